"""Reading a matrix, or a list of entries, from a file."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from signature._base.arguments import one_of
from signature._base.labels import Labels
from signature.errors import InvalidInputError
from signature.files._source import FilePath, naming, note, read_bytes
from signature.files.reading._book import Book, readable_grid
from signature.files.reading._cell_text import holds_a_value
from signature.files.reading._grid import Area, Grid, Row
from signature.files.reading._layout import Layout, cell_value, labelled_layout, positional_layout
from signature.files.reading._measure_names import Naming, measures_in, texts_in
from signature.files.reading._papers import with_names, without_stars
from signature.files.reading.listings._cut_short import require_whole
from signature.files.reading.matrices._choosing import Chooser
from signature.files.reading.matrices._finding import PROBABILITIES
from signature.files.reading.matrices._long_form import long_form
from signature.files.reading.matrices._scales import as_correlations, settle_mirrors, settle_ties
from signature.files.reading.matrices._triangles import one_triangle, refuse_p_values
from signature.files.reading.matrices._unused import mind_unused_numbers
from signature.files.reading.matrices._values import DASHES, as_meant, cells_of
from signature.files.storage._document import FORMAT_ROW, SHEET_VERSION, document_of, is_our_document, spec_in
from signature.files.storage._evidence import EVIDENCE_SHEET, with_evidence, with_packed_evidence
from signature.spec._measure import KENDALL, MEASURES, measure_named
from signature.spec._overshoot import clip_overshoots, with_overshoots
from signature.spec._spec import Spec, as_spec

_MOST_BYTES_TO_SEARCH = 1 << 20


def read_spec(
    path: FilePath,
    sheet: str | int | None = None,
    *,
    cells: str | None = None,
    measure: str | None = None,
    probabilities: Any = None,
    dash: str | None = None,
    encoding: str | None = None,
) -> Spec:
    """Read a matrix, or a list of entries, from a file.

    The encoding, delimiter, decimal mark and layout are read from the file. What is set aside is said in a
    `ReadingWarning`. Where a cell can be read in two ways, the error names it.

    Parameters
    ----------
    path : str or Path
        A text table, the output of a statistical program, a workbook, JSON, npy, mat or parquet. "-" is
        standard input.
    sheet : str or int, optional
        The name of a workbook's sheet, or its position from 0. By default the first that holds a matrix.
    cells : str, optional
        Such as "B3:K12", with the labels. Needed only where a sheet holds several matrices.
    measure : {"kendall", "pearson", "spearman", "blomqvist", "binary", "tail"}, optional
        What the numbers are. By default what the file names, and otherwise Kendall's tau. As "pearson", a
        matrix of covariances gives its correlations.
    probabilities : number, list, or dict by label
        For "binary", unless the file has a row "probability" under its matrix.
    dash : {"unknown", "zero"}, optional
        What a lone dash means. By default unknown, with a warning.
    encoding : str, optional
        For text that is neither Unicode nor in Latin letters.

    Returns
    -------
    Spec

    See Also
    --------
    read_data : Reads observations.
    save : Writes what this reads.

    Examples
    --------
    >>> read_spec("examples/crypto.csv")
    Spec(4 variables: 4 numbers, 0 ranges, 2 blank pairs)
    """
    if measure is not None:
        measure_named(measure)
    if dash is not None:
        one_of(dash, "dash", DASHES)
    area = None if cells is None else Area.named(cells)
    with naming(path):
        content = read_bytes(path)
        if is_our_document(content) and area is None:
            document = document_of(content)
            spec = with_evidence(as_spec(spec_in(document), measure, probabilities), document.get("copula"))
        else:
            book, read = (
                Book.of(content, sheet, encoding),
                partial(_from_grid, measure=measure, probabilities=probabilities, dash=dash),
            )
            if {"aggregate", "risks"} <= {*book.source.names}:
                book = book.preferring("matrix").preferring("entries")
            spec = Chooser(book, read, measure).spec(area, thorough=len(content) <= _MOST_BYTES_TO_SEARCH)
            if EVIDENCE_SHEET in book.source.names:
                spec = with_packed_evidence(spec, [row.at(0) for row in book.grid(EVIDENCE_SHEET).rows])
    if spec._overshoot:
        note(f"{spec._overshoot} Only nearest takes such a value, and repairs it.")
    spec._origins = () if path == "-" else (os.path.abspath(path),)
    return spec


def spec_in_bytes(content: bytes) -> Spec:
    """`read_spec` with no options, for a table that was pasted."""
    read = partial(_from_grid, measure=None, probabilities=None, dash=None)
    return Chooser(Book.of(content, None, None), read, None).spec(None, thorough=False)


def read_table(path: FilePath, encoding: str | None = None, sheet: str | None = None) -> pd.DataFrame:
    """A square table of any numbers, such as weights or a mask. It is read from `sheet`, if there is one."""
    with naming(path):
        book = Book.of(read_bytes(path), None, encoding)
        if sheet in book.source.names:
            book = replace(book, sheets=[str(sheet)])
        layout = _layout(with_names(readable_grid(book)))
        return Labels(layout.labels).frame(cells_of(layout))


def _layout(grid: Grid) -> Layout:
    layout = labelled_layout(grid) or positional_layout(grid)
    for title in layout.set_aside:
        note(f"The column {title!r} holds text, and is set aside.")
    return layout


def _without_rows(grid: Grid, title: str, use: Callable[[Row], None]) -> Grid:
    """The grid less a row with this title, unless that is a variable, which has a column too."""
    found = [
        row for row in grid.rows if any(re.fullmatch(title, cell, re.IGNORECASE) for cell in row.cells[:3])
    ]
    if len(found) != 1 or any(
        re.fullmatch(title, x, re.IGNORECASE) for row in grid.rows[:50] for x in row.cells[3:]
    ):
        return grid
    if not all(holds_a_value(found[0].at(k)) for k in found[0].filled()[1:]):
        return grid
    use(found[0])
    return replace(grid, rows=[Row(row.number, []) if row is found[0] else row for row in grid.rows])


def _require_known_format(row: Row) -> None:
    if row.at(row.filled()[-1]) != str(SHEET_VERSION):
        raise InvalidInputError(f"Row {row.number} gives a newer format than this release reads. Upgrade.")


def _naming(grid: Grid, layout: Layout) -> Naming:
    numbers, labels = [row.number for row in layout.rows if row], set(map(str, layout.labels))
    above, below = (
        [row for row in grid.rows if sign * (row.number - edge) > 0 and any(row.cells)]
        for sign, edge in [(-1, min(numbers)), (1, max(numbers))]
    )
    corner, columns = None, [column for column in layout.columns if column is not None]
    # pandas prints the title of the labels on a line of its own, under the header.
    for header in above[-2:][::-1]:
        if any(header.at(k) in labels for k in columns):
            places = [k for k in header.filled() if k < min(columns) or measures_in(header.at(k))]
            places = [k for k in places if header.at(k) not in labels]
            corner = (header.at(places[0]), f"cell {header.address(places[0])}") if places else None
            above.remove(header)
            break
    return Naming(corner, [*grid.sheet_title, *texts_in(above)], [*texts_in(below), *grid.notes])


def _from_grid(grid: Grid, measure: str | None, probabilities: Any, dash: str | None) -> Spec:
    grid.require_readable()
    require_whole(grid)
    for remark in grid.remarks:
        note(remark)
    grid = without_stars(_without_rows(grid, FORMAT_ROW, _require_known_format))
    chances: list[Row] = []
    corner = texts_in(Row(x.number, x.cells[:20]) for x in grid.rows[:5]) + grid.sheet_title
    named = {measure, *(name for text, _ in corner for name in measures_in(text))}
    if any(x.takes_probabilities and x.name in named for x in MEASURES.values()):
        grid = _without_rows(grid, PROBABILITIES, chances.append)
    if (spec := long_form(grid, measure, probabilities, dash)) is not None:
        return spec
    layout = _layout(grid)
    mind_unused_numbers(grid, layout.rows, len(layout.labels))
    said = _naming(grid, layout)
    layout = one_triangle(layout, said, measure)
    refuse_p_values(layout, said)
    measure, own = said.measure(measure), None
    cells = as_meant(cells_of(layout), layout, grid, said.texts, dash)
    settle_mirrors(cells, layout)
    settle_ties(cells, layout, said.texts)
    cells = as_correlations(cells, layout, said.texts, MEASURES.get(measure or ""))
    if chances and MEASURES[measure or KENDALL.name].takes_probabilities:
        own = [None if column is None else cell_value(chances[0], column) for column in layout.columns]
    beyond = clip_overshoots(cells)
    try:
        spec = Spec.from_matrix(
            cells, labels=layout.labels, measure=measure, probabilities=own or probabilities
        )
    except InvalidInputError as error:
        raise type(error)(
            _with_addresses(str(error), layout, MEASURES[measure or KENDALL.name].symbol)
        ) from None
    return with_overshoots(
        as_spec(spec, measure, probabilities) if own else spec,
        {spec._labels.entry(pair): value for pair, value in beyond.items()},
        {spec._labels.entry(pair): layout.address(*pair) for pair in beyond},
    )


def _with_addresses(message: str, layout: Layout, symbol: str) -> str:
    """The checks of a matrix know its labels. The file knows its cells."""
    names = [str(label) for label in layout.labels]
    for first, second in dict.fromkeys(re.findall(symbol + r"\((.*?), (.*?)\) (?:is|has)", message[:2000])):
        if (
            first in names
            and second in names
            and layout.text(*(pair := (names.index(first), names.index(second))))
        ):
            name = f"{symbol}({first}, {second})"
            message = message.replace(name, f"{name} in cell {layout.address(*pair)}")
    return message
