"""The answer of pool."""

from __future__ import annotations

from typing import Any

import numpy as np

from signature.files._marks import pair_mask
from signature.files.drawing._disagreement import disagreement
from signature.files.writing._plain import frame_rows, records
from signature.files.writing._sheets import figures_sheet, given_sheet, list_sheet
from signature.files.writing._workbook import Sheet
from signature.files.writing.kinds._kind import ResultKind
from signature.files.writing.kinds._matrices import MATRIX_KINDS
from signature.questions._check import Verdict
from signature.questions._pool import WEIGHT_RULE, Pool

_VERDICT = MATRIX_KINDS[Verdict]


def _report(pool: Pool) -> dict[str, Any]:
    return _VERDICT.report(pool.verdict) | {
        "reason": pool._in_full()._headline(),
        "how": pool.how,
        "guaranteed": pool.guaranteed,
        "notes": pool.notes,
        "experts": records(_experts(pool).reset_index()),
        "entries": records(pool.table),
        "weights": frame_rows(pool.weights),
    }


def _experts(pool: Pool) -> Any:
    reasons = [None if x.status == "attainable" else x.reason for x in pool.verdicts.values()]
    return pool.experts.assign(reason=np.array(reasons, dtype=object))


def _pooled_sheet(pool: Pool) -> Sheet:
    spec = pool.spec
    sheet = given_sheet(spec, {"in conflict": pair_mask(spec, pool.verdict.conflict["entry"])})
    if spec._knows_measure or not spec._pairs_only:
        return sheet
    # No expert named a measure, so the corner claims none.
    return Sheet(sheet.name, [[None, *sheet.rows[0][1:]], *sheet.rows[1:]], sheet.marks)


def weights_sheet(pool: Pool) -> Sheet:
    labels = pool.spec.labels
    rows = [[label, *row] for label, row in zip(labels, frame_rows(pool.weights), strict=True)]
    return Sheet("repair weights", [[None, *labels], *rows])


def _more(pool: Pool) -> tuple[list[Sheet], dict[str, Any]]:
    table = pool.table.round({"spread": 4})
    table["answered"] = table["answered"].map(len)
    for column in (*pool.verdicts, "pooled"):
        table[column] = [f"[{x[0]}, {x[1]}]" if isinstance(x, tuple) else x for x in table[column]]
    sheets = [
        figures_sheet("experts", _experts(pool).dropna(axis="columns", how="all")),
        list_sheet("disagreement", table),
        weights_sheet(pool),
        *_VERDICT.more(pool.verdict)[0],
    ]
    return sheets, {
        "Notes": "\n".join(pool.notes) or None,
        "Spread": "The weighted standard deviation of the answers to an entry.",
        "Distance": "The root mean square of an expert's differences from the panel's mean.",
        "Repair weights": f"{WEIGHT_RULE} The command nearest takes them from a file of their own.",
    }


POOL_KINDS: dict[type, ResultKind] = {
    Pool: ResultKind(_report, disagreement, _pooled_sheet, _more, lambda x: _VERDICT.evidence(x.verdict))
}
