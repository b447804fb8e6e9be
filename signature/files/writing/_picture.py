"""The picture that suits a result, on axes or in a file."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from signature._base.from_polars import matrix_from_polars
from signature.files._source import FilePath
from signature.files.drawing._canvas import Target, saying_if_stopped
from signature.files.writing._atomic import replacing
from signature.files.writing._save import suffix_of
from signature.files.writing.kinds import kind_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


@saying_if_stopped
def picture(item: Any, ax: Target = None) -> Axes:
    """Draw a result, a spec, a signature, a copula or a table, and return the Axes."""
    item = matrix_from_polars(item)
    return kind_of(item).picture(item, ax=ax)


def save_picture(item: Any, path: FilePath) -> None:
    """Write the picture without pyplot, so that no display is needed."""
    from matplotlib.figure import Figure

    picture(item, figure := Figure())
    with replacing(path) as stream:
        figure.savefig(stream, format=suffix_of(path, PICTURE_SUFFIXES)[1:], dpi=150, bbox_inches="tight")
