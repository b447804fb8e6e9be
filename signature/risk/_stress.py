"""Stressed distributions."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, overload

import numpy as np
import pandas as pd

from signature._base.arguments import one_of
from signature._base.arrays import Numbers
from signature._base.labels import Labels
from signature.discrete._cells import Cells, narrowed, totals
from signature.discrete._table import JointTable
from signature.empirical._ranks import Ranks
from signature.errors import InvalidInputError
from signature.risk._inputs import aligned, raw_columns, require_no_weights, row_masses
from signature.risk._stress_function import StressFunction
from signature.risk._tail import COPULAS


@overload
def stress(
    data: JointTable,
    *labels: Hashable,
    g: Any = None,
    form: str = "sum",
    copula: str = "checkerboard",
    loss: Hashable = None,
    weights: Any = None,
) -> JointTable: ...
@overload
def stress(
    data: Any,
    *labels: Hashable,
    g: Any = None,
    form: str = "sum",
    copula: str = "checkerboard",
    loss: Hashable = None,
    weights: Any = None,
) -> Any: ...
def stress(
    data: Any,
    *labels: Hashable,
    g: Any = None,
    form: str = "sum",
    copula: str = "checkerboard",
    loss: Hashable = None,
    weights: Any = None,
) -> Any:
    """Move probability towards the large values of some variables.

    The density of the stressed distribution is ``g(U_1)`` for one variable. For several it is the mean of
    the ``g_i(U_i)``, or their product rescaled. Under the checkerboard copula each factor becomes the mean
    of g from ``F(x-)`` to ``F(x)``, so nothing is simulated.

    Parameters
    ----------
    data : JointTable, array, pandas or polars frame, or dict of columns
        **Large values are bad**: negate returns.
    *labels
        The variables to stress. By default the keys of `g` if it is a dict, else all.
    g : function, or dict of them by label, optional
        Non-negative and increasing on [0, 1], with integral 1. The default, ``2 * u``, keeps Fractions
        exact. Any other is integrated adaptively to about 1e-10, or 1e-7 when it is unbounded at 1.
    form : {"sum", "product"}
    copula : {"checkerboard", "upper", "lower"}
        How scenarios that tie in a stressed variable share its stress: alike, in the order of `loss`, or
        in the opposite order. For form "sum" the last two stress that loss the most and the least.
    loss : label, optional
        For "upper" and "lower". Of two variables it is by default the other one.
    weights : sequence, optional
        How much each row of a sample counts before the stress.

    Returns
    -------
    JointTable or Series
        For a table, the stressed table. For a sample, the probability of each row, to pass as ``weights=``.

    See Also
    --------
    marginal_es : The mean under a stress that is a step.

    References
    ----------
    Lin, Wang, Zhang and Zhao (2025), The checkerboard copula and dependence concepts, Sections 1 and 3.

    Examples
    --------
    >>> stress({"x": [0, 0, 1, 1], "y": [5, 7, 6, 9]}, "x").tolist()
    [0.125, 0.125, 0.375, 0.375]
    >>> stress(sg.JointTable([[1, 1], [1, 1]]), form="product").probabilities
    array([[0.0625, 0.1875],
           [0.1875, 0.5625]])
    """
    one_of(form, "form", ("sum", "product"))
    one_of(copula, "copula", COPULAS)
    if loss is not None and copula == "checkerboard":
        raise InvalidInputError("loss only orders the ties under copula='upper' or 'lower'. Leave it out.")
    is_table = isinstance(data, JointTable)
    known, columns = (data._labels, []) if is_table else raw_columns(data, "data")
    functions = _functions(known, labels, g)
    rivals = {k: k if copula == "checkerboard" else _rival(known, k, loss) for k in functions}
    used = list(dict.fromkeys([*functions, *rivals.values()]))
    if is_table:
        require_no_weights(data, weights)
        cells = data._cells.floats() if any(functions.values()) else data._cells
        codes, masses = cells.codes[used], cells.masses
    else:
        codes = Ranks.of(aligned([(known.names[k], columns[k]) for k in used])).values
        masses = row_masses(weights, codes.shape[1], [columns[k] for k in used])
    factors = []
    for k, function in functions.items():
        levels, ties = codes[[used.index(k), used.index(rivals[k])]].astype(np.int64)
        if rivals[k] != k:
            levels = np.unique(
                levels * (ties.max() + 1) + (ties if copula == "upper" else -ties), return_inverse=True
            )[1]
        edges = np.append(masses[:1] * 0, np.cumsum(totals(levels, masses, int(levels.max()) + 1)))
        factors.append(_means(function, edges / edges[-1])[levels])
    masses = _reweighted(masses, factors, form)
    if is_table:
        return _with_masses(data, masses)
    index = next((columns[k].index for k in used if isinstance(columns[k], pd.Series)), None)
    return pd.Series(masses, index, name="weight")


def _functions(known: Labels, labels: Sequence[Hashable], g: Any) -> dict[int, StressFunction | None]:
    """The function for each stressed position, with None for the default."""
    if not isinstance(g, Mapping):
        return dict.fromkeys(
            known.positions(labels or known.names), g if g is None else StressFunction(g, "g")
        )
    positions = known.positions(g)
    if not positions or (labels and set(known.positions(labels)) != set(positions)):
        raise InvalidInputError(f"g has the keys {list(g)}. Give one function for each stressed variable.")
    return {k: StressFunction(g[name], f"g[{name!r}]") for k, name in zip(positions, g, strict=True)}


def _rival(known: Labels, stressed: int, loss: Hashable) -> int:
    if loss is None and len(known) != 2:
        raise InvalidInputError("Name the variable that orders the ties, with loss=.")
    return 1 - stressed if loss is None else known.position(loss)


def _means(function: StressFunction | None, edges: Numbers) -> Numbers:
    return edges[:-1] + edges[1:] if function is None else function.means(edges)


def _reweighted(masses: Numbers, factors: list[Numbers], form: str) -> Numbers:
    # Rescaling after each factor keeps a long product in range.
    for factor in factors if form == "product" else [np.sum(factors, axis=0)]:
        masses = masses * factor
        if not masses.sum() > 0:
            raise InvalidInputError(
                "The product of the stress functions is 0 in every scenario. Use form='sum', or milder ones."
            )
        masses = masses / masses.sum()
    return masses


def _with_masses(table: JointTable, masses: Numbers) -> JointTable:
    """The same cells with other masses. Cells and levels that are left without any are dropped."""
    kept = masses > 0
    levels, codes = zip(
        *(np.unique(row[kept], return_inverse=True) for row in table._cells.codes), strict=True
    )
    used = [before[own] for before, own in zip(table._contents.used, levels, strict=True)]
    cells = Cells(narrowed(np.array(codes)), masses[kept])
    return JointTable._of(replace(table._contents, cells=cells, used=used, n=None))
