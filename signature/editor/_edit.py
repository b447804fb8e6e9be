"""The editor in a notebook."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from signature._base.labels import Labels
from signature.editor._session import Session
from signature.editor._sheet import Sheet
from signature.errors import SignatureError
from signature.simulation._scenarios import checked_margins
from signature.spec._spec import as_spec

if TYPE_CHECKING:
    from signature.editor._widget import Editor


class MissingExtraError(SignatureError, ImportError):
    """A package of the extra "edit" is not installed."""


def require_extra(*modules: str) -> None:
    if missing := [name for name in modules if find_spec(name) is None]:
        raise MissingExtraError(
            f"The editor needs {' and '.join(missing)}. In the folder that signature was installed "
            "from, run: "
            'pip install ".[edit]"'
        )


def edit(
    spec: Any = None, margins: Any = None, *, measure: str | None = None, probabilities: Any = None
) -> Editor:
    """Show a matrix in a grid that checks it, and gives the range of each blank, while it is typed.

    It needs the extra "edit". Outside a notebook, use the command ``signature edit FILE``.

    Parameters
    ----------
    spec : square array, DataFrame, Spec or Signature, optional
        Of pairs only. By default three variables with no values.
    margins : optional
        As in `scenarios`. With them, the editor shows the value at risk of the sum.
    measure, probabilities
        As in `check`.

    Returns
    -------
    widget
        Its `spec` is what the grid now holds. It lives in the kernel: keep it with `save`.

    See Also
    --------
    pool : Joins the matrices of several experts.

    Examples
    --------
    >>> edit(sg.read_spec("examples/crypto.csv")).spec
    Spec(4 variables: 4 numbers, 0 ranges, 2 blank pairs)
    """
    require_extra("anywidget")
    from signature.editor._widget import Editor

    if spec is not None:
        sheet = Sheet.of(as_spec(spec, measure, probabilities))
    else:
        sheet = Sheet.new() if measure is None else Sheet.new().in_measure(measure)
    if margins is not None:
        margins = dict(
            zip(map(str, sheet.labels), checked_margins(Labels(sheet.labels), margins), strict=True)
        )
    return Editor(Session(sheet, margins=margins))
