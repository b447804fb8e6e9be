"""Scenarios, and the figures of risk that follow from a matrix."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from signature.files.drawing._canvas import Target
from signature.files.drawing._matrix import matrix
from signature.files.drawing._scatter import scatter
from signature.files.drawing._tails import capital_bars, figure_range, tails
from signature.files.drawing._tornado import tornado
from signature.files.storage._signatures import measure_fields
from signature.files.writing._plain import frame_rows, optional, plain, records
from signature.files.writing._scenarios import whole
from signature.files.writing._sheets import figures_sheet, list_sheet, matrix_sheet
from signature.files.writing._workbook import Sheet
from signature.files.writing.kinds._audit import audit_fields, audit_notes, audit_sheets
from signature.files.writing.kinds._kind import ResultKind
from signature.files.writing.kinds._matrices import MATRIX_KINDS
from signature.questions._repair import Repair
from signature.risk._aggregate import Aggregate
from signature.risk._capital import Capital
from signature.risk._repair_effect import RepairWithEffect
from signature.risk._sensitivity import is_sensitivity
from signature.risk.extremes._bounds import AggregateBounds
from signature.simulation._scenarios import ScenarioStream

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_More = tuple[list[Sheet], dict[str, Any]]
_REPAIR = MATRIX_KINDS[Repair]


def _scenarios(scenarios: Any) -> dict[str, Any]:
    if is_sensitivity(scenarios):
        return {"status": "ranked", **_frame_fields(scenarios)}
    frame = whole(scenarios)
    return {
        "status": "sampled",
        "labels": list(frame.columns),
        "about": frame.attrs,
        "scenarios": frame.astype(object).to_numpy().tolist(),
    }


def _scenario_picture(scenarios: Any, ax: Target) -> Axes:
    if is_sensitivity(scenarios):
        return tornado(scenarios, ax=ax)
    if isinstance(scenarios, ScenarioStream):
        return scatter(next(iter(scenarios)), scenarios.n, ax)
    # A frame that was not drawn here is more likely a faulty matrix, whose fault `matrix` names.
    return scatter(scenarios, len(scenarios), ax) if "copula" in scenarios.attrs else matrix(scenarios, ax=ax)


def _scenario_sheet(scenarios: Any) -> Sheet:
    if is_sensitivity(scenarios):
        return _sensitivity_sheet(scenarios)
    frame = whole(scenarios)
    rows = [list(frame.columns), *frame.astype(object).to_numpy().tolist()]
    return Sheet("scenarios", rows, frozen="A2", rounded=True)


def _more_of_scenarios(scenarios: Any) -> _More:
    return [], {
        name.capitalize(): scenarios.attrs.get(name)
        for name in ("summary", "copula", "family", "df", "design")
    }


def _frame_fields(table: Any) -> Any:
    return None if table is None else plain({"about": table.attrs, "rows": records(table)})


def _sensitivity_sheet(table: pd.DataFrame) -> Sheet:
    return replace(list_sheet("sensitivity", table), rounded=True)


def _with_sensitivity(table: pd.DataFrame | None, sheets: list[Sheet], notes: dict[str, Any]) -> _More:
    if table is None:
        return sheets, notes
    return [*sheets, _sensitivity_sheet(table)], notes | {"Sheet 'sensitivity'": table.attrs["summary"]}


def _repair_with_effect(found: RepairWithEffect) -> dict[str, Any]:
    effect = _frame_fields(found.effect.rename_axis("when").reset_index())
    return _REPAIR.report(found) | {"effect": effect, "sensitivity": _frame_fields(found.sensitivity)}


def _more_of_an_effect(found: RepairWithEffect) -> _More:
    sheets, notes = _REPAIR.more(found)
    sheets.append(figures_sheet("effect", found.effect.rename_axis("when")))
    return _with_sensitivity(found.sensitivity, sheets, notes | {"Effect": found.effect.attrs["summary"]})


def _aggregate(found: Aggregate) -> dict[str, Any]:
    return {
        "status": "aggregated",
        "reason": found._headline(),
        **measure_fields(found.spec),
        "p": found.p,
        "n": found.n,
        "labels": found.spec.labels,
        "table": plain(records(found.table.reset_index())),
        "spread": found.spread,
        "left_out": found.left_out,
        "standalone": found.standalone.tolist(),
        "contributions": plain(found.contributions.to_dict("list")),
        "bounds": None if found.bounds is None else _ends_of(found.bounds),
        "var_contributions": plain(found.var_contributions.to_dict("list")),
        "var_contribution_errors": plain(found.var_contribution_errors.to_dict("list")),
        "sensitivity": _frame_fields(found.sensitivity),
        **audit_fields(found),
    }


def _aggregate_picture(found: Aggregate, ax: Target) -> Axes:
    if found.sensitivity is not None:
        return tornado(found.sensitivity, ax=ax)
    return tails(found, ax=ax) if found.bounds is None else figure_range(found.bounds, found, ax)


def _more_of_an_aggregate(found: Aggregate) -> _More:
    shares = found.contributions.add_prefix("in the ES: ").assign(**{"own VaR": found.standalone})
    for name in found.copulas:
        shares[f"in the VaR: {name}"] = found.var_contributions[name]
        shares[f"its error: {name}"] = found.var_contribution_errors[name]
    sheets = [figures_sheet("risks", shares.rename_axis("risk"))]
    if found.bounds is not None:
        sheets.append(_bounds_sheet(found.bounds))
    sheets, notes = _with_sensitivity(found.sensitivity, sheets, _notes(found))
    return sheets + audit_sheets(found), notes | audit_notes(found)


def _aggregate_bounds(found: AggregateBounds) -> dict[str, Any]:
    witnesses = dict(zip(("lower_copula", "upper_copula"), map(optional, found.copulas), strict=True))
    return {"status": "bounded", **measure_fields(found.spec), **_ends_of(found), **witnesses}


def _ends_of(found: AggregateBounds) -> dict[str, Any]:
    return {
        "reason": found._headline(),
        "labels": found.spec.labels,
        "attained": [found.lower, found.upper],
        **{name: getattr(found, name) for name in ("proven", "sharp", "miss", "p", "statistic", "methods")},
    }


def _bounds_sheet(found: AggregateBounds) -> Sheet:
    return figures_sheet("bounds", found.table)


def _notes(found: Aggregate | AggregateBounds) -> dict[str, Any]:
    return {"Notes": found._footnote() or None}


def _capital(found: Capital) -> dict[str, Any]:
    return {
        "status": "attainable",
        "reason": found._headline(),
        **measure_fields(found.spec),
        "capital": [found.lower, found.upper],
        "proven": found.proven,
        "sharp": found.sharp,
        "labels": found.spec.labels,
        "charges": found.charges.tolist(),
        "lower_matrix": frame_rows(found.lower_matrix),
        "upper_matrix": frame_rows(found.upper_matrix),
    }


def _capital_sheet(found: Capital) -> Sheet:
    ends = {"capital": [found.lower, found.upper], "proven limit": found.proven}
    return figures_sheet("capital", pd.DataFrame(ends, pd.Index(["lower", "upper"], name="end")))


def _more_of_capital(found: Capital) -> _More:
    sheets = [figures_sheet("charges", found.charges.rename_axis("risk").to_frame())]
    if (blanks := found.spec._open_pairs()).any():
        for end, values in ("lower", found.lower_matrix), ("upper", found.upper_matrix):
            sheets.append(matrix_sheet(f"{end} matrix", found.spec, values, values, {"filled in": blanks}))
    return sheets, {}


RISK_KINDS: dict[type, ResultKind] = {
    ScenarioStream: ResultKind(_scenarios, _scenario_picture, _scenario_sheet, _more_of_scenarios),
    Aggregate: ResultKind(
        _aggregate, _aggregate_picture, lambda x: figures_sheet("aggregate", x.table), _more_of_an_aggregate
    ),
    AggregateBounds: ResultKind(
        _aggregate_bounds, lambda x, ax: figure_range(x, None, ax), _bounds_sheet, lambda x: ([], _notes(x))
    ),
    RepairWithEffect: replace(_REPAIR, report=_repair_with_effect, more=_more_of_an_effect),
    Capital: ResultKind(_capital, capital_bars, _capital_sheet, _more_of_capital),
}
