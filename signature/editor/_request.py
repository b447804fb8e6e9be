"""A message from the page."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from signature.editor._sheet import Pair
from signature.editor._words import pair_of
from signature.errors import InvalidInputError


@dataclass(frozen=True)
class Request:
    """A message whose fields are checked as they are read."""

    message: Any
    d: int

    def field(self, name: str, kind: type) -> Any:
        if not isinstance(self.message, dict) or type(value := self.message.get(name)) is not kind:
            raise InvalidInputError(f"The message has no proper {name!r}.")
        return value

    def place(self, name: str) -> int:
        return self._checked(self.field(name, int))

    def pairs(self) -> list[Pair]:
        cells = self.field("cells", list)
        if not all(isinstance(cell, list) and len(cell) == 2 for cell in cells):
            raise InvalidInputError("The message has no proper 'cells'.")
        return [pair_of(*map(self._checked, cell)) for cell in cells]

    def _checked(self, place: Any) -> int:
        if type(place) is not int or not 0 <= place < self.d:
            raise InvalidInputError("That cell is not in the matrix any more.")
        return place
