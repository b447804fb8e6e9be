"""Files that give each variable a margin, or an amount."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from signature._base.labels import listing
from signature.copulas.margins._families import CONSTANT, EVENT, family_named
from signature.copulas.margins._margins import as_margin
from signature.errors import InvalidInputError
from signature.files._source import FilePath, naming, note, read_bytes
from signature.files.reading._cell_text import (
    UnreadableError,
    decimal_mark,
    holds_a_value,
    is_unknown,
    numbers_in,
    value_of,
)
from signature.files.reading._grid import Grid, Row
from signature.files.reading._tables import IsValue, Table, read_first, table_in
from signature.files.reading.margins._margin_columns import Columns, is_value, with_plain_headings
from signature.files.reading.margins._margin_text import Call, looks_like_a_margin, margin_in, margin_of
from signature.files.reading.margins._spare_figures import Figure, margin_with_spares


def read_margins(path: FilePath, encoding: str | None) -> list[tuple[str | None, Any]]:
    """Rows of a label and a distribution, whose parameters may have columns; or of a label, a level and its
    probability."""
    with naming(path):
        return read_first(read_bytes(path), None, encoding, None, _margins_in, is_value, "margins")


def read_amounts(path: FilePath, encoding: str | None) -> dict[str, Any]:
    """Rows of a label and a number, under a header or not."""
    with naming(path):
        return read_first(read_bytes(path), None, encoding, None, _amounts_in, holds_a_value)


def _records(grid: Grid, is_a_value: IsValue, example: str, is_spelt: IsValue | None = None) -> Table:
    """Every record holds a value, and no header does."""
    header, body = table_in(grid, is_a_value, headed=True, is_spelt=is_spelt)
    if header is not None and any(map(is_a_value, header.cells)):
        return Table(None, [header, *body])
    if not body:
        raise InvalidInputError(f"There is only a header. Add a row for each variable, such as: {example}")
    return Table(header, body)


def _decimal_in(grid: Grid, body: list[Row]) -> str | None:
    own = decimal_mark(cell for row in body for cell in row.cells)
    return own or (None if grid.delimiter == ";" else ".")


def _number(row: Row, column: int, decimal: str | None) -> int | float:
    text = row.at(column)
    try:
        if isinstance(value := value_of(text, decimal), int | float):
            return value
    except UnreadableError:
        if holds_a_value(text):
            raise InvalidInputError(
                f"Cell {row.address(column)}: {text!r} may have a decimal mark or a thousands mark. Leave "
                "out a thousands mark, or add a 0 to the decimals."
            ) from None
    raise InvalidInputError(f"Cell {row.address(column)}: {text!r} is not one number. Give one.")


def _amounts_in(grid: Grid) -> dict[str, Any]:
    amounts: dict[str, Any] = {}
    body = _records(grid, holds_a_value, "fire,30").body
    decimal = decimal_mark(cell for row in body for cell in row.cells)
    for row in body:
        places = row.filled()
        if (
            len(places) < 2
            or row.at(places[0]) in amounts
            or any(holds_a_value(row.at(k)) for k in places[2:])
        ):
            raise InvalidInputError(f"Row {row.number} must hold a new label and one number.")
        amounts[row.at(places[0])] = _number(
            row, places[1], decimal or (None if "," in row.at(places[1]) else ".")
        )
    if remarks := [row.address(k) for row in body for k in row.filled()[2:]]:
        note(f"The text in {listing(remarks, 4)} is set aside.")
    return amounts


def _margins_in(grid: Grid) -> list[tuple[str | None, Any]]:
    header, body = _records(
        with_plain_headings(grid), is_value, 'cost,"pert(10, 20, 60)"', looks_like_a_margin
    )
    if not any(is_value(cell) for row in body for cell in row.cells):
        raise InvalidInputError(
            "No row has a distribution. Give one after each label, such as pert(10, 20, 60)."
        )
    columns = Columns.of(header, body)
    return _Sheet(header or Row(0, []), body, columns, _decimal_in(grid, body)).margins()


@dataclass(frozen=True)
class _Sheet:
    header: Row
    body: list[Row]
    columns: Columns
    decimal: str | None

    def margins(self) -> list[tuple[str | None, Any]]:
        found: list[tuple[str | None, Any]] = []
        tables: dict[str, dict[Any, Any]] = {}
        read = set[int]()
        for row in self.body:
            if len(row.filled()) == 1 and not any(map(is_value, row.cells)):
                note(f"Row {row.number} holds only text, and is set aside.")
                continue
            if not (label := row.at(self.columns.label)):
                raise InvalidInputError(
                    f"Cell {row.address(self.columns.label)} has no label. Name the variable."
                )
            try:
                if places := self._level_and_chance(row):
                    self._add_level(tables.setdefault(label, {}), row, *places)
                    read.update(places)
                else:
                    found.append((label, self._margin(row)))
            except InvalidInputError as error:
                raise InvalidInputError(f"In row {row.number}, for {label!r}: {error}") from None
        self._note_unread(read)
        return found + [(label, as_margin(table, label)) for label, table in tables.items()]

    def _note_unread(self, read: set[int]) -> None:
        remarks = [k for k in self.columns.unnamed if any(_is_a_remark(row.at(k)) for row in self.body)]
        if unread := sorted({*self.columns.others, *remarks} - read):
            names = [
                repr(self.header.at(k)) if self.header.at(k) else self.header.address(k).rstrip("0123456789")
                for k in unread
            ]
            subject = (
                "column {} holds no parameter, and is"
                if len(names) == 1
                else "columns {} hold no parameters, and are"
            )
            note(f"The {subject.format(listing(names))} set aside.")

    @cached_property
    def _rows_of(self) -> Counter[str]:
        return Counter(row.at(self.columns.label) for row in self.body)

    def _level_and_chance(self, row: Row) -> tuple[int, int] | None:
        """Their columns, if the row gives one level of a table."""
        columns = self.columns
        is_headed = columns.level is not None and bool(row.at(columns.level))
        named = {name: k for k, name in columns.parameters.items() if not is_unknown(row.at(k))}
        candidates = (
            columns.level if is_headed else None,
            named.pop("value", None),
            named.pop("size", None),
            columns.kind,
        )
        level = next((k for k in candidates if k is not None and row.at(k)), None)
        if (
            level is None
            or named.keys() - {"probability", "trials"}
            or ("(" in row.at(level) and looks_like_a_margin(row.at(level)))
        ):
            return None
        unnamed = [k for k in columns.unnamed if holds_a_value(row.at(k))]
        others = [k for k in columns.others if k > level and holds_a_value(row.at(k))]
        if len(chances := list(named.values()) or unnamed or others[:1]) != 1:
            return None
        # A lone row with a size and a probability is an event, and one with a family's name is a margin.
        is_a_margin = looks_like_a_margin(row.at(level)) or (holds_a_value(row.at(level)) and not unnamed)
        if is_headed or self._rows_of[row.at(columns.label)] > 1 or not is_a_margin:
            return level, chances[0]
        return None

    def _add_level(self, table: dict[Any, Any], row: Row, level: int, chance: int) -> None:
        key = (
            _number(row, level, self.decimal or ".") if len(numbers_in(row.at(level))) == 1 else row.at(level)
        )
        if key in table:
            raise InvalidInputError(f"The level in cell {row.address(level)} comes twice. Give it once.")
        table[key] = _number(row, chance, "either")

    def _margin(self, row: Row) -> Any:
        figures = [
            Figure(name, self._value(row, k), row.at(k), row.address(k))
            for k, name in self.columns.parameters.items()
            if not is_unknown(row.at(k))
        ]
        return margin_with_spares(figures, partial(self._stated, row, has_figures=bool(figures)))

    def _stated(self, row: Row, figures: list[Figure], *, has_figures: bool) -> Any:
        columns = self.columns
        text = "" if columns.kind is None or is_unknown(row.at(columns.kind)) else row.at(columns.kind)
        numbers = [
            self._value(row, k)
            for k in columns.unnamed
            if is_value(row.at(k)) or (self.header.at(k) and not is_unknown(row.at(k)))
        ]
        keywords = [(figure.name, figure.value) for figure in figures]
        names = {name for name, _ in keywords}
        if columns.kind is not None and (
            holds_a_value(text) or (text and ("(" in text or not (numbers or has_figures)))
        ):
            if numbers or names - {"probability"}:
                raise InvalidInputError(
                    f"{text!r} is a whole margin, and other columns give parameters too. Keep one of them."
                )
            whole = self._value(row, columns.kind) if holds_a_value(text) else margin_in(text)
            if keywords:
                return margin_of(Call(EVENT.name, [], [*keywords, ("size", whole)]))
            return margin_of(Call(CONSTANT.name, [whole], [])) if holds_a_value(text) else whole
        if not text and names not in ({"probability", "size"}, {"value"}):
            raise InvalidInputError(
                "No distribution is named. Give one, such as PERT, in a column headed Distribution."
            )
        call = Call(text or (CONSTANT if names == {"value"} else EVENT).name, numbers, keywords)
        if family_named(call.name) is None and looks_like_a_margin(text):
            # Only scipy has this family.
            arguments = [
                *map(repr, numbers),
                *(f"{'loc' if key == 'location' else key}={x!r}" for key, x in keywords),
            ]
            return margin_in(f"{text}({', '.join(arguments)})")
        return margin_of(call)

    def _value(self, row: Row, column: int) -> Any:
        if looks_like_a_margin(row.at(column)):
            return margin_in(row.at(column))
        return _number(
            row, column, "either" if self.columns.parameters.get(column) == "probability" else self.decimal
        )


def _is_a_remark(text: str) -> bool:
    return not is_unknown(text) and not is_value(text)
