"""Which of many matrices are attainable?"""

from __future__ import annotations

from contextlib import closing
from typing import Any

import numpy as np

from signature._base.arguments import NOISE, number_between
from signature._base.arrays import Floats, Integers, row_blocks
from signature._base.clock import Progress
from signature._base.from_polars import from_polars, matrix_from_polars
from signature._base.limits import USUAL_TIME_LIMIT
from signature._base.matrices import is_labelled_matrix, labelled_table
from signature._base.remembered import tell
from signature._base.threads import one_blas_thread
from signature.errors import InvalidInputError, UndecidedError
from signature.extremal._facets import ALL_FACETS_UP_TO, short_facets
from signature.questions._check import check
from signature.solvers.enumeration._small import MOST_LISTED, weights_for
from signature.solvers.settings import CONVERGED
from signature.spec._frame_measure import measure_to_read
from signature.spec._measure import KENDALL, Measure, measure_named
from signature.spec.certificates._tolerance import TOLERANCE

_YES, _NO, _OPEN = 1, 0, -1


class Answers(np.ndarray[Any, np.dtype[np.bool_]]):
    """An array of booleans that also has the `work` and `timed_out` of every result."""

    work = 0
    timed_out = False

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """What is computed from it is a plain array or number."""
        plain = np.asarray(array)
        return plain if plain.ndim else plain[()]

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def attainable(
    stack: Any,
    tol: float = TOLERANCE,
    *,
    time_limit: float | None = USUAL_TIME_LIMIT,
    work_limit: int | None = None,
    measure: str | None = None,
    probabilities: Any = None,
    progress: bool | None = None,
) -> Answers:
    """The verdict of `check` on each matrix of a stack, without its evidence.

    Up to six variables, the facets of the cut polytope decide all full Kendall matrices at once.

    Parameters
    ----------
    stack : array of shape (n, d, d)
        NaN is unknown.
    tol : float
    time_limit : float or None
        Seconds for each matrix that needs a search.
    work_limit : int, optional
        The same limit in work. Given alone, it lifts the default time limit.
    measure, probabilities, progress
        As in `check`.

    Returns
    -------
    ndarray of n booleans
        Its `work` is the most that one matrix took, and `timed_out` says whether a limit stopped any.

    Raises
    ------
    UndecidedError
        If a matrix was not decided within the limit. No answer is guessed.

    See Also
    --------
    check : One matrix, with its evidence.

    Examples
    --------
    >>> attainable([np.eye(3), 1.5 * np.eye(3) - 0.5]).tolist()
    [True, False]
    """
    tol = number_between(tol, "tol", NOISE, 1)
    stack, measure, probabilities = _with_frames_read(stack, measure, probabilities)
    reading = KENDALL if measure is None else measure_named(measure)
    matrices = _checked(stack)
    answers, work, timed_out = np.full(len(matrices), _OPEN), 0, False
    with closing(Progress("attainable", len(matrices), progress)) as bar, one_blas_thread():
        for block in row_blocks(len(matrices), 64 * matrices.shape[1] ** 2) if probabilities is None else ():
            own = matrices[block]
            # A matrix that has blanks or is malformed is left to `check`, which reads it or names the fault.
            plain = (np.abs(own - own.transpose(0, 2, 1)) <= CONVERGED) & (np.abs(own) <= 1 + CONVERGED)
            rows = np.flatnonzero(
                plain.all(axis=(1, 2)) & (np.abs(np.einsum("kii->ki", own) - 1) <= CONVERGED).all(axis=1)
            )
            answers[block][rows] = _at_once(own[rows], reading, tol)
            bar.show(float((answers != _OPEN).sum()))
        for k in np.flatnonzero(answers == _OPEN).tolist():
            bar.show(k, f"matrix {k:,} of {len(matrices):,}")
            try:
                verdict = check(
                    matrices[k],
                    tol,
                    time_limit,
                    work_limit=work_limit,
                    measure=measure,
                    probabilities=probabilities,
                    progress=False,
                )
                answers[k] = bool(verdict)
            except (InvalidInputError, UndecidedError) as error:
                error.args = (f"In matrix {k} of the stack: {error}",)
                raise
            work, timed_out = max(work, verdict.work), timed_out or verdict.timed_out
    found: Answers = (answers == _YES).view(Answers)
    found.work, found.timed_out = work, timed_out
    return found


def _with_frames_read(stack: Any, measure: str | None, probabilities: Any) -> tuple[Any, str | None, Any]:
    """A list of frames is read in the measure that they all remember."""
    if not isinstance(stack, list | tuple):
        return from_polars(stack), measure, probabilities
    tables, readings = [], []
    for table in map(matrix_from_polars, stack):
        if is_labelled_matrix(table):
            labels, cells = labelled_table(table, None)
            tables.append(cells)
            readings.append(measure_to_read(table, labels, cells, measure, probabilities))
        else:
            tables.append(table)
            readings.append((measure, probabilities))
    names = {name or KENDALL.name for name, _ in readings}
    if len(names) == 1 and (probabilities is not None or all(x == readings[0][1] for _, x in readings)):
        return tables, *readings[0]
    if readings:
        tell(
            "The frames of this stack remember different measures or probabilities, and none of that is "
            "used. Give measure=, or use check on each."
        )
    return tables, measure, probabilities


def _checked(stack: Any) -> Floats:
    try:
        matrices: Floats = np.asarray(np.ma.filled(np.ma.asarray(stack, float), np.nan))
    except (TypeError, ValueError) as error:
        raise InvalidInputError(
            f"The stack must be an array of numbers, of shape (n, d, d): {error}"
        ) from None
    if matrices.ndim != 3 or matrices.shape[1] != matrices.shape[2] or not matrices.shape[1]:
        raise InvalidInputError(f"The stack has shape {matrices.shape}. Give shape (n, d, d), or use check.")
    return matrices


def _at_once(matrices: Floats, measure: Measure, tol: float) -> Integers:
    """A matrix that lies about `tol` outside is left open."""
    d = matrices.shape[1]
    if measure.semidefinite_suffices(d):
        least = np.linalg.eigvalsh(matrices)[:, 0]
        return np.select([least >= -CONVERGED, least < -2 * d * tol], [_YES, _NO], _OPEN)
    if not measure.is_tau_on_signs or d > MOST_LISTED:
        return np.full(len(matrices), _OPEN)
    facets, values, misses = short_facets(d), matrices[:, *np.triu_indices(d, 1)], np.empty(len(matrices))
    for block in row_blocks(len(values), len(facets.bounds) + 1):
        misses[block] = ((facets.bounds - values[block] @ facets.coefficients.T) / facets.sizes).max(
            axis=1, initial=-1
        )
    answers = np.select(
        [misses > tol + CONVERGED, (misses <= CONVERGED) & (d <= ALL_FACETS_UP_TO)], [_NO, _YES], _OPEN
    )
    for k in np.flatnonzero(answers == _OPEN):
        answers[k] = _OPEN if weights_for(d, values[k]) is None else _YES
    return answers
