"""The merged cells of .ods and .xlsb, which calamine does not list."""

from __future__ import annotations

import posixpath
import struct
import zipfile
from collections.abc import Iterator
from typing import TypeAlias
from xml.etree import ElementTree
from xml.parsers import expat

MergedArea: TypeAlias = tuple[tuple[int, int], tuple[int, int]]
"""The row and column, from 0, of its first and of its last cell."""

# These are BrtBundleSh and BrtMergeCell in Microsoft's specification [MS-XLSB].
_SHEET_RECORD, _MERGE_RECORD = 156, 176
_MOST_AREAS = 1 << 20


def merged_in_ods(archive: zipfile.ZipFile) -> dict[str, list[MergedArea]]:
    if b"-spanned" not in (xml := archive.read("content.xml")):
        return {}
    walk, parser = _OdsWalk(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = walk.enter, walk.leave
    parser.Parse(xml, True)
    return walk.areas


class _OdsWalk:
    """A cell has no address: its place follows from the rows and cells before it, which may be repeated."""

    def __init__(self) -> None:
        self.areas: dict[str, list[MergedArea]] = {}
        self._sheet: list[MergedArea] = []
        self._depth = self._count = self._column = 0
        self._rows = range(0)

    def enter(self, tag: str, attributes: dict[str, str]) -> None:
        def number(name: str) -> int:
            return max(int(attributes.get(f"table:number-{name}", 1)), 1)

        self._depth += tag == "table:table"
        if self._depth != 1:
            return
        if tag == "table:table":
            self._sheet, self._rows = self.areas.setdefault(attributes.get("table:name", ""), []), range(0)
        elif tag == "table:table-row":
            self._rows, self._column = range(self._rows.stop, self._rows.stop + number("rows-repeated")), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            columns = range(self._column, self._column + number("columns-repeated"))
            down, across = number("rows-spanned") - 1, number("columns-spanned") - 1
            self._column = columns.stop
            if (down or across) and tag == "table:table-cell" and "office:value-type" in attributes:
                self._count += len(self._rows) * len(columns)
                if self._count > _MOST_AREAS:
                    raise ValueError(f"it has more than {_MOST_AREAS:,} merged areas")
                self._sheet += [((i, j), (i + down, j + across)) for i in self._rows for j in columns]

    def leave(self, tag: str) -> None:
        self._depth -= tag == "table:table"


def merged_in_xlsb(archive: zipfile.ZipFile) -> dict[str, list[MergedArea]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels"))
    parts = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
    areas = {}
    for record in _records(archive.read("xl/workbook.bin"), _SHEET_RECORD):
        link, rest = _wide_text(record[8:])
        if link in parts:
            merges = (
                struct.unpack_from("<4I", x) for x in _records(archive.read(parts[link]), _MERGE_RECORD)
            )
            areas[_wide_text(rest)[0]] = [((top, left), (low, right)) for top, low, left, right in merges]
    return areas


def _records(part: bytes, wanted: int) -> Iterator[bytes]:
    start = 0
    while start < len(part):
        kind, start = _seven_bit_number(part, start)
        size, start = _seven_bit_number(part, start)
        if kind == wanted:
            yield part[start : start + size]
        start += size


def _seven_bit_number(part: bytes, start: int) -> tuple[int, int]:
    """The number, whose bytes have their top bit set while more follow, and where it ends."""
    number = 0
    for k, byte in enumerate(part[start : start + 4]):
        number |= (byte & 0x7F) << 7 * k
        if byte < 0x80:
            return number, start + k + 1
    raise ValueError("a record is cut short")


def _wide_text(record: bytes) -> tuple[str, bytes]:
    end = 4 + 2 * int.from_bytes(record[:4], "little")
    return record[4:end].decode("utf-16-le", "replace"), record[end:]
