"""Reading .xls, .xlsb and .ods, through calamine, which shows neither formulas nor their errors."""

from __future__ import annotations

import io
import zipfile

from signature.files._source import note
from signature.files.reading._grid import Grid, Row
from signature.files.reading._sheet_cells import as_text, require_cell_count, spread_merged_cells


class OtherWorkbook:
    def __init__(self, content: bytes) -> None:
        from python_calamine import SheetTypeEnum, SheetVisibleEnum, load_workbook

        self._book, self.is_ours = load_workbook(io.BytesIO(content)), False
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        is_open = zipfile.is_zipfile(io.BytesIO(content)) and b"opendocument" in content[:200]
        self._may_hide_errors = not is_open or b'value-type="error"' in zipfile.ZipFile(
            io.BytesIO(content)
        ).read("content.xml")

    def grid(self, name: str) -> Grid:
        sheet = self._book.get_sheet_by_name(name)
        bottom, right = sheet.end or (0, 0)
        require_cell_count((bottom + 1) * (right + 1))
        rows = [list(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        spread_merged_cells(rows, sheet.merged_cell_ranges)
        if self._may_hide_errors and sum(row.count("") for row in rows if any(row)) > 1:
            note("In this format an error such as #REF! reads as a blank. Save as .xlsx to have it refused.")
            self._may_hide_errors = False
        return Grid([Row(number, row) for number, row in enumerate(rows, 1)], None, name)
