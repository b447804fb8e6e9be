"""The picture that suits each kind of result, on axes or in a file."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from signature.copulas._copula import Copula, ExtremalMixture, Signature
from signature.discrete._carley import CarleyCopula
from signature.discrete._checkerboard import CheckerboardCopula
from signature.discrete._table import Extremes, JointTable
from signature.empirical._estimate import Estimate
from signature.empirical._summary import Summary
from signature.files._source import FilePath
from signature.files.writing._atomic import replacing
from signature.files.writing._save import suffix_of
from signature.files.writing._scenarios import holds_scenarios
from signature.plot._canvas import Target, wrong_kind
from signature.plot._conflicts import conflicts
from signature.plot._entries import changes, ranges
from signature.plot._matrix import matrix
from signature.plot._region import region
from signature.plot._scatter import scatter
from signature.plot._signatures import signature, weights
from signature.plot._tables import carley, checkerboard
from signature.plot._tails import capital_bars, tails
from signature.questions._bounds import Bounds
from signature.questions._check import Verdict
from signature.questions._complete import Completion
from signature.questions._diagnose import Diagnosis
from signature.questions._polytope import Polytope
from signature.questions._region import Region
from signature.questions._repair import Repair
from signature.risk._aggregate import Aggregate
from signature.risk._capital import Capital
from signature.simulation._scenarios import ScenarioStream
from signature.spec._spec import Spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def natural(item: Any, ax: Target = None) -> Axes:
    """Draw a result, a spec, a signature, a copula or a table, and return the Axes."""
    match item:
        case ScenarioStream():
            return scatter(next(iter(item)), item.n, ax)
        case pd.DataFrame() if holds_scenarios(item) and "copula" in item.attrs:
            return scatter(item, len(item), ax)
        case Aggregate():
            return tails(item, ax=ax)
        case Capital():
            return capital_bars(item, ax)
        case Summary():
            ax = matrix(item.matrix, ax=ax)
            ax.set_title(item._headline().partition(".")[0], fontsize="medium")
            return ax
        case Bounds():
            return ranges(item, ax=ax)
        case Repair():
            return changes(item, ax=ax)
        case Diagnosis():
            return conflicts(item, ax=ax)
        case Region() | Polytope():
            return region(item, ax=ax)
        case JointTable() | CheckerboardCopula() if item.d == 2:
            return checkerboard(item, ax=ax)
        case JointTable():
            return matrix(item.checkerboard(), ax=ax)
        case CarleyCopula() | Extremes():
            return carley(item, ax=ax)
        case ExtremalMixture():
            return weights(item, ax=ax)
        case Signature() if not isinstance(item, Estimate):
            return signature(item, ax=ax)
        case Verdict() | Completion() | Estimate() | Copula() | Spec():
            return matrix(item, ax=ax)
        case pd.DataFrame() | np.ndarray() | list() | tuple():
            return matrix(item, ax=ax)
    raise wrong_kind("plot", "a matrix, a spec, a signature, a copula, a table or a result about one", item)


def save_picture(item: Any, path: FilePath) -> None:
    """Write the natural picture without pyplot, so that no display is needed."""
    from matplotlib.figure import Figure

    natural(item, figure := Figure())
    with replacing(path) as stream:
        figure.savefig(stream, format=suffix_of(path, PICTURE_SUFFIXES)[1:], dpi=150, bbox_inches="tight")
