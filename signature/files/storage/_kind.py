"""How one class is stored as plain data. Every number survives exactly."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from signature._base.arguments import number_vector
from signature._base.arrays import Numbers, read_only
from signature._base.labels import Labels
from signature.errors import InvalidInputError

Data = dict[str, Any]


class Kind(NamedTuple):
    """How one class is stored. Its labels are stored for it."""

    cls: Any
    fields: Callable[[Any], Data]
    build: Callable[[Data, Labels], Any]
    nested: tuple[str, ...] = ()
    """The fields that hold another stored object, or None."""


def stored_label(label: Hashable) -> Any:
    if isinstance(label, tuple):
        return [stored_label(part) for part in label]
    if not isinstance(label, str | int | float):
        raise InvalidInputError(
            f"The label or value {label!r} cannot be saved. Use text, numbers or tuples of them."
        )
    return label


def restored_label(label: Any) -> Hashable:
    return tuple(map(restored_label, label)) if isinstance(label, list) else label


def plain_numbers(values: Numbers) -> list[Any]:
    """Fractions become text such as "1/3"."""
    return [str(x) for x in values] if values.dtype == object else values.tolist()


def exact_numbers(values: list[Any], least: float = -np.inf, most: float = np.inf) -> Numbers:
    result = number_vector([Fraction(x) if isinstance(x, str) else x for x in values], "a list")
    require(bool(((result >= least) & (result <= most)).all()), "a number is out of range")
    return read_only(result)


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise ValueError(fault)
