"""Reading .xlsx through openpyxl, which shows each formula beside the value that was stored for it."""

from __future__ import annotations

import io
import re
import zipfile
from functools import cached_property
from typing import Any

from signature.files.reading._grid import Grid, Place, Row, place_of
from signature.files.reading._sheet_cells import as_text, require_cell_count, spread_merged_cells
from signature.files.reading.binary._companions import without_companions

_LONGEST_CHAIN = 20
_CONSTANT = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)%?")
_REFERENCE = re.compile(r"\+?(?:(?:'((?:[^']|'')+)'|([\w.]+))!)?(\$?[A-Za-z]+\$?\d+)")


class Workbook:
    def __init__(self, content: bytes, archive: zipfile.ZipFile) -> None:
        from openpyxl import load_workbook

        self._content, self._archive, self._sheets = content, archive, dict[str, Any]()
        self._values, self._formulas = (
            load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (True, False)
        )
        self.names = [sheet.title for sheet in self._values.worksheets]
        self.visible = [sheet.title for sheet in self._values.worksheets if sheet.sheet_state == "visible"]
        if self._values.properties.creator == "signature":
            self.visible = without_companions(self.visible)
        # A program that writes formulas without calculating them stores 0 and sets this flag.
        self._stale = any(
            re.search(rb"""fullCalcOnLoad=["'](?:1|true)""", archive.read(name))
            for name in archive.namelist()
            if name.endswith("workbook.xml")
        )

    def grid(self, name: str) -> Grid:
        stored, formulas = self._sheet(name)
        rows, lacking = [list(row) for row in stored], set()
        for place in formulas:
            text = self._result(name, place, _LONGEST_CHAIN)
            rows[place[0] - 1][place[1]] = "0" if text is None else text
            lacking |= {place} if text is None else set()
        if self._has_merged_cells:
            from python_calamine import load_workbook

            # When openpyxl reads a sheet as a stream, it does not list the merged cells.
            require_cell_count(len(rows) * max(map(len, rows), default=0))
            spread_merged_cells(
                rows, load_workbook(io.BytesIO(self._content)).get_sheet_by_name(name).merged_cell_ranges
            )
        return Grid(
            [Row(k, row) for k, row in enumerate(rows, 1)],
            None,
            name,
            frozenset(formulas),
            frozenset(lacking),
        )

    @cached_property
    def _has_merged_cells(self) -> bool:
        return any(
            b"mergeCell " in self._archive.read(x) for x in self._archive.namelist() if "worksheets/" in x
        )

    def _sheet(self, name: str) -> tuple[list[list[str]], dict[Place, tuple[str, bool]]]:
        """The stored text of each cell. For each formula, its text and whether that stored text is real."""
        if name not in self._sheets:
            values, typed, rows, formulas, count = self._values[name], self._formulas[name], [], {}, 0
            # The stored dimensions are often wrong.
            values.reset_dimensions()
            typed.reset_dimensions()
            for shown, written in zip(values.iter_rows(), typed.iter_rows(), strict=True):
                rows.append([as_text(cell.value) for cell in shown])
                require_cell_count(count := count + len(shown))
                for column, (result, cell) in enumerate(zip(shown, written, strict=True)):
                    if cell.data_type == "f":
                        missing = result.data_type == "n" and (
                            result.value is None or (self._stale and not result.value)
                        )
                        formulas[len(rows), column] = (
                            str(getattr(cell.value, "text", cell.value)),
                            not missing,
                        )
            self._sheets[name] = rows, formulas
        return self._sheets[name]  # type: ignore[no-any-return]

    def _result(self, name: str, place: Place, depth: int) -> str | None:
        """None if it was never calculated. A reference to a blank is blank, though it shows as 0."""
        rows, formulas = self._sheet(name)
        stored = "".join(rows[place[0] - 1][place[1] : place[1] + 1]) if place[0] <= len(rows) else ""
        formula, real = formulas.get(place, ("", True))
        if not formula or (real and stored != "0"):
            return stored
        if _CONSTANT.fullmatch(formula := formula.lstrip("=").strip()):
            return formula if "%" in formula else as_text(float(formula))
        if (parts := _REFERENCE.fullmatch(formula)) and (target := place_of(parts[3])) and depth:
            sheet = (parts[1] or parts[2] or name).replace("''", "'")
            if sheet in self.names:
                return self._result(sheet, target, depth - 1)
        return stored if real else None
