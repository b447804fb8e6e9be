"""What is the whole set of mixtures that have the given values?"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import whole_number, within_limit
from signature._base.arrays import Floats, read_only
from signature._base.budget import Budget
from signature._base.display import counted
from signature._base.labels import Entry, Labels
from signature._base.limits import USUAL_TIME_LIMIT
from signature._base.threads import one_blas_thread
from signature.errors import SolverError
from signature.extremal._facets import ALL_FACETS_UP_TO, short_facets
from signature.extremal._order import cut_vertices, even_subsets
from signature.extremal._subsets import Subsets, agreement_to_kappa
from signature.questions._asking import DECIMALS, asking, witness_for
from signature.questions._region import Region, region
from signature.questions._result import Result
from signature.solvers.backends._cdd import proposed_facets, proposed_vertices
from signature.solvers.enumeration._double_description import REMEDY
from signature.solvers.enumeration._standard_form import StandardForm
from signature.spec._spec import Spec, as_tau_spec
from signature.spec.certificates._inequality import Inequality
from signature.spec.certificates._tolerance import SHARP
from signature.spec.certificates._vertices import all_agreements, are_vertices, lie_within
from signature.spec.certificates._witness import Witness

_MOST_VARIABLES = 10
_MOST_FOR_A_SECOND_OPINION = 100


@dataclass(frozen=True, eq=False, repr=False)
class Polytope(Result):
    """The answer of `polytope`. Its vertices are listed on first use, and `project` does not need them.

    Attributes
    ----------
    spec : Spec
    """

    spec: Spec
    _witness: Witness
    _time_limit: float | None
    _progress: bool | None

    @cached_property
    def vertices(self) -> Floats:
        """One row of 2^(d-1) weights each, in lexicographic order. Too many raise `LimitError`."""
        with asking("vertices", self._time_limit, self._progress) as budget:
            weights = self._system.vertices(budget)[:, : 1 << (self.spec.d - 1)]
        if not lie_within(self.spec._problem, weights):
            raise SolverError(f"The given values are too near a boundary to list the vertices. {REMEDY}")
        if len(weights) <= _MOST_FOR_A_SECOND_OPINION and self.spec.d <= 5:
            for other in proposed_vertices(self._system.matrix, self._system.targets)[:, : weights.shape[1]]:
                if np.abs(weights - other).max(axis=1).min() > 10 * SHARP and are_vertices(
                    self.spec._problem, other[None]
                ):
                    raise SolverError("cdd finds a vertex that is not listed. Please report it.")
        return read_only(weights[np.lexsort(np.round(weights, DECIMALS).T[::-1])])

    @property
    def dimension(self) -> int:
        """The number of directions in which the weights can move. It does not list the vertices."""
        matrix = self._system.matrix[:, self._system.alive]
        return int(matrix.shape[1] - np.linalg.matrix_rank(matrix))

    @property
    def entries(self) -> list[Entry]:
        """The open part of the even signature: the even subsets that are not given as one number."""
        return [self.spec._labels.entry(subset) for subset in self._open.members]

    @property
    def kappa_vertices(self) -> pd.DataFrame:
        """The vertices of the open part: one row for each of `vertices`, one column for each of `entries`."""
        return self._frame(agreement_to_kappa(self.vertices @ all_agreements(self._open)))

    @property
    def tau_vertices(self) -> pd.DataFrame:
        """The same as `kappa_vertices`, in tau units."""
        agreements = self.vertices @ all_agreements(self._open)
        return self._frame((agreements - self._open.independent) * self._open.tau_per_agreement)

    def project(
        self,
        entries: Iterable[Entry],
        *,
        time_limit: float | None = USUAL_TIME_LIMIT,
        work_limit: int | None = None,
        progress: bool | None = None,
    ) -> Region:
        """Find the taus that one to three entries can take together.

        The region is ``{(tau_I(w) for I in entries): w in the polytope}``. Each facet of a growing hull
        costs one linear programme, solved by column generation, so the vertices are never listed.

        Parameters
        ----------
        entries : list of tuples of labels
            Subsets of any size, one for each axis.
        time_limit : float or None
            Seconds, after which the result holds attained vertices and proven inequalities.
        work_limit : int, optional
            The same limit in work, which repeats exactly: see `work` on the result. Given alone, it lifts
            the default time limit.
        progress : bool, optional
            By default a long search shows progress on a terminal or in a notebook.

        Returns
        -------
        Region

        Examples
        --------
        >>> square = polytope(Spec.from_tau({("a", "b"): 0}, labels=["a", "b", "c"]))
        >>> square.project([("a", "c"), ("b", "c")]).vertices.tolist()
        [[-1.0, 0.0], [0.0, -1.0], [1.0, 0.0], [0.0, 1.0]]
        """
        with asking("project", time_limit, progress, work_limit) as budget:
            return region(self.spec, self._witness, entries, budget)._after(budget)

    def verify(self) -> bool:
        """Re-check without a solver that `vertices` are distinct vertices that have the given values."""
        return are_vertices(self.spec._problem, self.vertices)

    @cached_property
    def _system(self) -> StandardForm:
        within_limit(self.spec.d, _MOST_VARIABLES, "The number of variables for vertices", REMEDY)
        with one_blas_thread():
            return StandardForm.of(self.spec._problem, Budget())

    @cached_property
    def _open(self) -> Subsets:
        box = self.spec._problem
        given = box.exact_subsets()
        return Subsets(box.d, (subset for subset in even_subsets(box.d)[1:] if subset not in given))

    def _frame(self, values: Floats) -> pd.DataFrame:
        columns = pd.Index(self.entries, tupleize_cols=False)
        return pd.DataFrame(np.round(values, DECIMALS) + 0.0, columns=columns)

    def _headline(self) -> str:
        start = f"Attainable. The polytope of mixtures of {counted(self.spec.d, 'variable')}"
        if "vertices" not in vars(self):
            return f"{start} has not had its vertices listed."
        vertices = counted(len(self.vertices), "vertex", "vertices")
        return f"{start} has dimension {self.dimension} and {vertices}."


def polytope(
    spec: Any,
    *,
    time_limit: float | None = USUAL_TIME_LIMIT,
    work_limit: int | None = None,
    progress: bool | None = None,
) -> Polytope:
    """Describe every extremal mixture that has the given values.

    The weights form the polytope ``{w >= 0: sum(w) = 1, low <= A w <= high}``, where A has a row for each
    given subset, with a 1 for each sign vector that is constant on it. This call costs as much as `check`.

    Parameters
    ----------
    spec : square array, DataFrame, Spec or Signature
    time_limit : float or None
        Seconds for finding one copula now, and again for listing the vertices later.
    work_limit : int, optional
        The same limit in work, which repeats exactly: see `work` on the result. Given alone, it lifts
        the default time limit.
    progress : bool, optional
        By default a long search shows progress on a terminal or in a notebook.

    Returns
    -------
    Polytope

    Raises
    ------
    UnattainableError
        If no distribution has the given values.
    UndecidedError
        If the search stops before that is known.

    See Also
    --------
    bounds : The range of each entry, at any size.
    model : The same set for cvxpy.

    References
    ----------
    Neslehova, McNeil and Smith (2020), Kendall's tau matrices and attainability of concordance signatures.

    Examples
    --------
    >>> chain = polytope(Spec.from_tau({("a", "b"): 0.75, ("b", "c"): 0.5}))
    >>> chain.vertices.tolist()
    [[0.625, 0.25, 0.0, 0.125], [0.75, 0.125, 0.125, 0.0]]
    >>> chain.tau_vertices["a", "c"].tolist()
    [0.25, 0.75]
    """
    with asking("polytope", time_limit, progress, work_limit) as budget:
        spec = as_tau_spec(spec)
        spec._require_kendall("polytope")
        return Polytope(spec, witness_for(spec, budget), time_limit, progress)._after(budget)


def cut_facets(d: int, *, labels: Iterable[Hashable] | None = None) -> list[Inequality]:
    """List the facets of the cut polytope: a Kendall matrix is attainable exactly when it meets them all.

    Each is ``sum(c_ij * tau_ij) >= bound`` in whole numbers. There are 4, 16, 56 and 368 for d = 3 to 6,
    all hypermetric. Where cdd is installed, it gives a second opinion.

    Parameters
    ----------
    d : int
        At most 6.
    labels : list, optional

    Returns
    -------
    list of Inequality
        The shortest first.

    See Also
    --------
    cut_vertices : The same polytope by its vertices.
    check : Finds a violated inequality in any dimension.

    References
    ----------
    Neslehova, McNeil and Smith (2020), Kendall's tau matrices and attainability of concordance signatures.

    Examples
    --------
    >>> cut_facets(3)[-1]
    Inequality(tau(0, 1) + tau(0, 2) + tau(1, 2) >= -1)
    """
    d = whole_number(d, "d", least=1)
    within_limit(d, ALL_FACETS_UP_TO, "d in cut_facets", "Use check, which finds a violated inequality.")
    names = Labels.of(labels, d)
    if d == 1:
        return []
    listed = short_facets(d)
    facets = [
        (tuple(np.flatnonzero(row).tolist()), tuple(row[row != 0].tolist()), int(bound))
        for row, bound in zip(listed.coefficients.astype(np.int64), listed.bounds, strict=True)
    ]
    normals = listed.coefficients / np.linalg.norm(listed.coefficients, axis=1, keepdims=True)
    for normal in proposed_facets(cut_vertices(d))[:, 1:]:
        if (normals @ normal).max() < (1 - SHARP) * np.linalg.norm(normal):
            raise SolverError(f"cdd finds a facet beyond the {len(facets)} that are known. Please report it.")
    pairs = [names.entry(pair) for pair in combinations(range(d), 2)]
    return [
        Inequality({pairs[k]: c for k, c in zip(rows, terms, strict=True)}, bound)
        for rows, terms, bound in sorted(facets, key=lambda facet: (len(facet[0]), facet))
    ]
