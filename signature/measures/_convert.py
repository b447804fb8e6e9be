"""The same Gaussian copula in another measure."""

from __future__ import annotations

from typing import Any

from signature._base.arguments import one_of
from signature._base.arrays import Floats
from signature._base.matrices import is_labelled_matrix, labelled_table
from signature.copulas.elliptical._correlation import converted
from signature.errors import InvalidInputError
from signature.spec._frame_measure import measure_to_read
from signature.spec._measure import MEASURES
from signature.spec._spec import Spec, as_spec


def convert(values: Any, source: str | None = None, target: str | None = None) -> Any:
    """Turn one measure of a Gaussian copula into another.

    With r the Pearson correlation of normal margins, ``tau = 2 arcsin(r) / pi`` and
    ``spearman = 6 arcsin(r / 2) / pi``. Blomqvist's beta equals tau. Other copulas link them differently, so
    converting assumes the Gaussian one; between Kendall and Pearson it holds for t copulas too.

    Parameters
    ----------
    values : number, array, Series, DataFrame or Spec
        Labels, blanks and ranges are kept.
    source, target : {"kendall", "spearman", "pearson", "blomqvist"}
        A Spec or a frame from this library knows its own measure, so the target alone will do.

    Returns
    -------
    The same kind of object as `values`, with pandas for polars.

    See Also
    --------
    check : Whether a Gaussian copula has the values, with ``family="elliptical"``.

    Examples
    --------
    >>> convert([[1, 0.5], [0.5, 1]], "pearson", "kendall").round(4).tolist()
    [[1.0, 0.3333], [0.3333, 1.0]]
    >>> convert(sg.Spec.from_tau({("a", "b"): (0, 1 / 3)}), "pearson").upper.round(4).loc["a", "b"].item()
    0.5
    """
    if isinstance(values, Spec) and None in (source, target):
        source, target = values.measure, target or source
    elif None in (source, target) and is_labelled_matrix(values):
        own = measure_to_read(values, *labelled_table(values, None), None, None)[0]
        source, target = (source, target) if own is None else (own, target or source)
    links = {name: measure.link for name, measure in MEASURES.items() if measure.link}
    one_of(source, "source", tuple(links))
    one_of(target, "target", tuple(links))
    before, after = links[str(source)], links[str(target)]

    def change(numbers: Floats) -> Floats:
        return numbers if before == after else after.from_correlation(before.to_correlation(numbers))

    if not isinstance(values, Spec):
        return converted(values, MEASURES[str(source)].symbol, change, str(source), str(target))
    spec = as_spec(values, source)
    if not spec._pairs_only:
        raise InvalidInputError("Only pairs can be converted. Leave out the entries of more variables.")
    return Spec._of(spec._labels, spec._problem.mapped(change), measure=MEASURES[str(target)])
