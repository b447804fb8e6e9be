"""What the pictures share: their axes, colours and lettering."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

from signature.errors import InvalidInputError
from signature.files._provenance import Provenance
from signature.questions._asking import restricts
from signature.questions._result import SpecResult

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Target: TypeAlias = "Axes | Figure | None"
_Draw = TypeVar("_Draw", bound=Callable[..., "Axes"])

# Okabe and Ito's colours stay apart under every common colour blindness.
BLUE = "#0072B2"
SKY = "#56B4E9"
ORANGE = "#E69F00"
VERMILION = "#D55E00"
INK, GREY, FAINT = "#222222", "#888888", "#E4E4E4"
TAU = "Kendall's τ"
MOST_ROWS = 40


def axes(ax: Target, size: tuple[float, float], *, solid: bool = False) -> Axes:
    """The caller's Axes, or new ones on a figure of this size in inches."""
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure()
    if isinstance(ax, Figure) and not ax.axes:
        ax.set_size_inches(size)
        ax.set_layout_engine("compressed")
        return ax.add_subplot(projection="3d" if solid else None)
    if not isinstance(ax, Axes):
        raise InvalidInputError(f"ax must be one matplotlib Axes or an empty Figure, not {ax!r}.")
    if solid and ax.name != "3d":
        raise InvalidInputError("Three entries need 3-D axes. Make them with add_subplot(projection='3d').")
    if not solid and ax.name == "3d":
        raise InvalidInputError("This picture is flat. Make its axes without projection='3d'.")
    return ax


def rows(ax: Target, names: Sequence[str], inches: float = 0.2) -> Axes:
    """Axes with a row for each name, from the top. Past `MOST_ROWS` the names are left out."""
    shown = names if len(names) <= MOST_ROWS else []
    width = 5.5 + 0.07 * max(map(len, shown), default=0)
    ax = axes(ax, (width, 1.7 + inches * len(shown) if shown else 6))
    ax.set_yticks(range(len(shown)), shown, fontsize="small")
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines[["left", "top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    ax.grid(axis="x", color=FAINT)
    return ax


def notice(ax: Target, text: str) -> Axes:
    """A result with nothing to draw is still an answer."""
    ax = axes(ax, (5, 1))
    ax.set_axis_off()
    ax.text(0.5, 0.5, text, ha="center", va="center", transform=ax.transAxes)
    return ax


def legend(ax: Axes, handles: Sequence[Artist], *, drop: float = 34, title: str | None = None) -> None:
    """A legend `drop` points below the axes, where it hides nothing."""
    from matplotlib.transforms import ScaledTranslation

    ax.legend(
        handles=handles,
        title=title,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + ScaledTranslation(0, -drop / 72, ax.figure.dpi_scale_trans),
        ncols=4,
        frameon=False,
        fontsize="small",
        title_fontsize="small",
        columnspacing=1.2,
        handlelength=1.4,
    )


def lettered(label: Hashable, most: int = 22) -> str:
    """A label on one line, shortened in the middle, that matplotlib does not read as a formula."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(label))
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[1 - (most + 1) // 2 :]}"
    return text.replace("$", r"\$")


def entry_text(entry: Iterable[Hashable]) -> str:
    labels = list(entry)
    return ", ".join(lettered(label, max(5, 44 // len(labels))) for label in labels)


def wrong_kind(function: str, wanted: str, item: Any) -> InvalidInputError:
    return InvalidInputError(f"{function} takes {wanted}, not {type(item).__name__}.")


def family_note(result: SpecResult) -> str:
    """What a title adds if the result is not about all copulas."""
    return f" ({result.family} family)" if restricts(result._family) else ""


def saying_if_stopped(draw: _Draw) -> _Draw:
    """A picture of a result that a limit stopped says so, above its title."""

    @wraps(draw)
    def drawn(*arguments: Any, **options: Any) -> Axes:
        ax = draw(*arguments, **options)
        for item in (*arguments, *options.values()):
            say_if_stopped(ax, item)
        return ax

    return cast(_Draw, drawn)


def say_if_stopped(ax: Axes, item: Any) -> None:
    if (run := Provenance.of(item)).timed_out and not any(text.get_gid() == "stopped" for text in ax.texts):
        ax.annotate(
            f"Stopped by a limit; a work limit of {run.work} repeats it",
            (0.5, 1),
            (0, 4),
            xycoords=ax.title if ax.get_title() else "axes fraction",
            textcoords="offset points",
            ha="center",
            va="bottom",
            color=VERMILION,
            fontsize="small",
            gid="stopped",
        )
