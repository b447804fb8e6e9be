"""Small files of each binary kind, written by their own libraries or from their specifications."""

# ruff: noqa: E501
import io
import struct
import zipfile

import numpy as np
import scipy.io

NAMES = ["rain", "wind", "hail"]
TAU = np.array([[1, 0.3, 0.1], [0.3, 1, -0.2], [0.1, -0.2, 1]])


def _written(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def npy(array):
    return _written(lambda stream: np.save(stream, array))


def npz(**arrays):
    return _written(lambda stream: np.savez_compressed(stream, **arrays))


def mat(variables, **options):
    return _written(lambda stream: scipy.io.savemat(stream, variables, **options))


def parquet(columns, **options):
    import polars as pl

    return _written(lambda stream: pl.DataFrame(columns).write_parquet(stream, **options))


def zipped(parts):
    def write(stream):
        with zipfile.ZipFile(stream, "w") as archive:
            for name, part in parts.items():
                archive.writestr(zipfile.ZipInfo(name), part)

    return _written(write)


def _covered(areas):
    inside = {
        (i, j) for top, left, low, right in areas for i in range(top, low + 1) for j in range(left, right + 1)
    }
    return inside - {area[:2] for area in areas}


def xlsx(rows, areas):
    from openpyxl import Workbook

    book = Workbook()
    for row in rows:
        book.active.append(row)
    for top, left, low, right in areas:
        book.active.merge_cells(None, top + 1, left + 1, low + 1, right + 1)
    return _written(book.save)


def ods(rows, areas):
    """Like cells are joined into one that is repeated, as LibreOffice does."""
    from itertools import groupby

    spans, covered = {(t, a): (b - t + 1, z - a + 1) for t, a, b, z in areas}, _covered(areas)

    def cell(place, value, count):
        tag = "table:covered-table-cell" if place in covered else "table:table-cell"
        marks = f'table:number-columns-repeated="{count}"'
        if place in spans:
            marks += ' table:number-rows-spanned="{}" table:number-columns-spanned="{}"'.format(*spans[place])
        if value is None:
            return f"<{tag} {marks}/>"
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<{tag} {marks} office:value-type={kind}><text:p>{value}</text:p></{tag}>"

    def line(i, row):
        runs = groupby(range(len(row)), lambda j: (row[j], (i, j) in covered, (i, j) in spans and j))
        return "".join(cell((i, j[0]), row[j[0]], len(j)) for j in (list(run) for _, run in runs))

    body = "".join(
        f'<table:table-row table:number-rows-repeated="{len(list(run))}">{text or "<table:table-cell/>"}</table:table-row>'
        for text, run in groupby(line(i, row) for i, row in enumerate(rows))
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<office:spreadsheet><table:table table:name="T">{body}</table:table></office:spreadsheet>',
        }
    )


def xlsb(rows, areas):
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(j, value):
        place = struct.pack("<II", j, 0)
        return (
            record(6, place + wide(value))
            if isinstance(value, str)
            else record(5, place + struct.pack("<d", value))
        )

    sheet = [
        record(129),
        record(148, struct.pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1)),
        record(145),
    ]
    for i, row in enumerate(rows):
        sheet += [
            record(0, struct.pack("<I13x", i)),
            *(cell(j, x) for j, x in enumerate(row) if x is not None),
        ]
    sheet += [record(146), record(177, struct.pack("<I", len(areas)))]
    sheet += [record(176, struct.pack("<4I", top, low, left, right)) for top, left, low, right in areas]
    listed = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("T"))
    link = '<Relationship Id="rId1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" Target="worksheets/sheet1.bin"/>'
    return zipped(
        {
            "_rels/.rels": '<Relationships><Relationship Id="rId1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.bin"/></Relationships>',
            "xl/workbook.bin": record(131)
            + record(143)
            + listed
            + record(144)
            + record(157, bytes(26))
            + record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
            "xl/worksheets/sheet1.bin": b"".join([*sheet, record(178), record(130)]),
        }
    )
