"""One record for each kind of result, with its JSON report, its sheets and its picture."""

from __future__ import annotations

from typing import Any

from signature.files.writing._scenarios import holds_scenarios
from signature.files.writing.kinds._kind import ResultKind
from signature.files.writing.kinds._matrices import MATRIX_KINDS
from signature.files.writing.kinds._objects import OBJECT_KINDS
from signature.files.writing.kinds._pool import POOL_KINDS
from signature.files.writing.kinds._risk import RISK_KINDS
from signature.files.writing.kinds._shapes import SHAPE_KINDS
from signature.files.writing.kinds._statistics import STATISTIC_KINDS
from signature.simulation._scenarios import ScenarioStream

KINDS: dict[type, ResultKind] = (
    MATRIX_KINDS | POOL_KINDS | SHAPE_KINDS | RISK_KINDS | STATISTIC_KINDS | OBJECT_KINDS
)


def kind_of(item: Any) -> ResultKind:
    """That of the nearest class in the table. A frame of scenarios counts as their stream."""
    classes = (ScenarioStream,) if holds_scenarios(item) else type(item).__mro__
    return next((KINDS[cls] for cls in classes if cls in KINDS), ResultKind())
