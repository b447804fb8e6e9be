"""Specs, signatures, tables and copulas as plain data, and back."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from signature._base.labels import Labels
from signature._base.matrices import require_variable_count
from signature.errors import InvalidInputError
from signature.files.storage._kind import Data, Kind, restored_label, stored_label
from signature.files.storage._laws import SECOND_VERSION_KINDS, THIRD_VERSION_KINDS
from signature.files.storage._signatures import SIGNATURE_KINDS
from signature.files.storage._tables import TABLE_KINDS
from signature.spec._spec import Spec

_KINDS = SIGNATURE_KINDS | TABLE_KINDS | SECOND_VERSION_KINDS | THIRD_VERSION_KINDS


def stored(item: Any) -> Data:
    for name, kind in _KINDS.items():
        # An estimate of correlations is a Spec, and is stored as one.
        if kind.cls is (Spec if isinstance(item, Spec) else type(item)):
            fields = _with_nested(kind, kind.fields(item), stored)
            return {"kind": name, "labels": [stored_label(x) for x in item.labels], **fields}
    raise InvalidInputError(
        f"A {type(item).__name__} cannot be saved. Save a result, Spec, Signature, JointTable or copula."
    )


def restored(data: Data) -> Any:
    """Damaged data raises whatever it runs into; the caller reports it."""
    require_variable_count(len(data["labels"]))
    kind = _KINDS[data["kind"]]
    return kind.build(_with_nested(kind, data, restored), Labels([restored_label(x) for x in data["labels"]]))


def _with_nested(kind: Kind, fields: Data, convert: Callable[[Any], Any]) -> Data:
    nested = {name: fields[name] for name in kind.nested if fields.get(name) is not None}
    return fields | {
        k: list(map(convert, x)) if isinstance(x, list) else convert(x) for k, x in nested.items()
    }
