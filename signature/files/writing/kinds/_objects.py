"""Matrices, specs, signatures, copulas and tables, which are saved as they are."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from signature.copulas._copula import Copula, ExtremalMixture, Signature
from signature.copulas._events import EventLaw
from signature.discrete._carley import CarleyCopula
from signature.discrete._checkerboard import CheckerboardCopula
from signature.discrete._table import Extremes, JointTable
from signature.discrete.joint._distribution import JointDistribution
from signature.empirical._estimate import Estimate
from signature.files.drawing import _studies
from signature.files.drawing._canvas import Target
from signature.files.drawing._matrix import matrix
from signature.files.drawing._signatures import signature, weights
from signature.files.drawing._tables import carley, checkerboard, frechet
from signature.files.storage._document import natural_spec
from signature.files.storage._stored import stored
from signature.files.writing._sheets import given_sheet
from signature.files.writing._workbook import Sheet
from signature.files.writing.kinds._kind import ResultKind
from signature.spec._spec import Spec, as_spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _values_sheet(item: Any) -> Sheet:
    spec = as_spec(item)
    sheet = given_sheet(spec, {})
    if spec._knows_measure or not spec._pairs_only:
        return sheet
    # An empty corner makes no claim about the measure.
    return replace(sheet, rows=[[None, *sheet.rows[0][1:]], *sheet.rows[1:]])


def _events_picture(law: EventLaw, ax: Target) -> Axes:
    return matrix(natural_spec(law), ax=ax)


def _checkerboard_picture(copula: CheckerboardCopula, ax: Target) -> Axes:
    return checkerboard(copula, ax=ax) if copula.d == 2 else matrix(copula, ax=ax)


def _table_picture(table: JointTable, ax: Target) -> Axes:
    return checkerboard(table, ax=ax) if table.d == 2 else matrix(table.checkerboard(), ax=ax)


def _joint_picture(joint: JointDistribution, ax: Target) -> Axes:
    return checkerboard(_studies.coarse_table(joint).checkerboard(), ax=ax)


def _extremes_picture(ends: Extremes[Any], ax: Target) -> Axes:
    if isinstance(ends.upper, JointTable):
        return frechet(ends, ax, ends.tau())
    if isinstance(ends.upper, JointDistribution):
        return frechet(Extremes(*map(_studies.coarse_table, (ends.lower, ends.upper))), ax, ends.tau())
    return carley(ends, ax=ax)


_BARE_MATRIX = ResultKind(lambda x: stored(Spec.from_matrix(x)), matrix, _values_sheet)
OBJECT_KINDS: dict[type, ResultKind] = {
    pd.DataFrame: _BARE_MATRIX,
    np.ndarray: _BARE_MATRIX,
    list: ResultKind(picture=matrix),
    tuple: ResultKind(picture=matrix),
    Spec: ResultKind(picture=matrix, sheet=_values_sheet),
    Signature: ResultKind(picture=signature, sheet=_values_sheet),
    Estimate: ResultKind(picture=matrix, sheet=_values_sheet),
    Copula: ResultKind(picture=matrix),
    ExtremalMixture: ResultKind(picture=weights),
    EventLaw: ResultKind(picture=_events_picture),
    CheckerboardCopula: ResultKind(picture=_checkerboard_picture),
    CarleyCopula: ResultKind(picture=carley),
    JointTable: ResultKind(picture=_table_picture),
    JointDistribution: ResultKind(picture=_joint_picture),
    Extremes: ResultKind(picture=_extremes_picture),
}
