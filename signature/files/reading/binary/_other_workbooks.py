"""Reading .xls, .xlsb and .ods, through calamine, which shows neither formulas nor their errors."""

from __future__ import annotations

import zipfile

from signature.files._source import note
from signature.files.reading._grid import Grid, Row
from signature.files.reading._sheet_cells import as_text, require_cell_count, spread_merged_cells
from signature.files.reading.binary._isolation import parsed_apart
from signature.files.reading.binary._merged_areas import merged_in_ods, merged_in_xlsb


class OtherWorkbook:
    def __init__(self, content: bytes, archive: zipfile.ZipFile | None) -> None:
        """An .xls file is no archive."""
        sheets, _ = parsed_apart("workbook", content)
        self.names = [name for name, *_ in sheets]
        self.visible = [name for name, is_visible, *_ in sheets if is_visible]
        self._cells = {name: (count, values) for name, _, count, values, _ in sheets}
        self._merged, self._may_hide_errors = {name: areas for name, *_, areas in sheets}, True
        if archive is not None and "content.xml" in archive.namelist():
            self._merged = merged_in_ods(archive)
            self._may_hide_errors = b'value-type="error"' in archive.read("content.xml")
        elif archive is not None:
            self._merged = merged_in_xlsb(archive)

    def grid(self, name: str) -> Grid:
        count, values = self._cells[name]
        require_cell_count(count)
        rows = [list(map(as_text, row)) for row in values]
        spread_merged_cells(rows, self._merged.get(name))
        if self._may_hide_errors and sum(row.count("") for row in rows if any(row)) > 1:
            note("In this format an error such as #REF! reads as a blank. Save as .xlsx to have it refused.")
            self._may_hide_errors = False
        return Grid([Row(number, row) for number, row in enumerate(rows, 1)], None, name)
