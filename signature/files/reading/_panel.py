"""The matrices of a panel: a file to an expert, or one workbook with a sheet to an expert."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from signature._base.labels import listing
from signature.errors import InvalidInputError, LimitError
from signature.files._source import naming, note, read_bytes
from signature.files.reading._book import Book
from signature.files.reading.matrices._finding import count_of_taus, matrices_in
from signature.files.reading.matrices._matrix import read_spec
from signature.files.storage._document import is_our_document
from signature.files.storage._evidence import EVIDENCE_SHEET
from signature.spec._spec import Spec

_MOST_TAUS_ON_A_COVER = 2
_WAYS = "Give a file for each expert, or one workbook with a sheet for each."


class Submission(NamedTuple):
    spec: Spec
    path: str
    sheet: str | None


def read_panel(
    paths: Sequence[str],
    sheets: Sequence[str] = (),
    *,
    measure: str | None = None,
    cells: str | None = None,
    dash: str | None = None,
    encoding: str | None = None,
) -> dict[str, Submission]:
    """By the name of the file or sheet. `measure` helps to read those that name none, and overrules none."""
    if "-" in paths:
        raise InvalidInputError(f"Standard input has no name to give an expert. {_WAYS}")

    def read(name: str, path: str, sheet: str | None) -> Submission:
        reader = partial(read_spec, path, sheet, cells=cells, dash=dash, encoding=encoding)
        with warnings.catch_warnings(record=True, action="always") as said:
            spec = _as_it_states(reader, measure)
        for notice in said:
            warnings.warn(f"{name}: {notice.message}", notice.category, stacklevel=2)
        return Submission(spec, path, sheet)

    if len(paths) == 1:
        return _by_sheet(paths[0], sheets, encoding, read)
    if len(sheets) > 1:
        raise InvalidInputError("Of several files, one sheet each is read. Give --sheet once.")
    sheet = sheets[0] if sheets else None
    return {name: read(name, path, sheet) for name, path in zip(_names(paths), paths, strict=True)}


def _names(paths: Sequence[str]) -> list[str]:
    """The shortest that tell the files apart."""
    real = list(map(os.path.realpath, paths))
    for k, path in enumerate(paths):
        if real[k] in real[:k]:
            raise InvalidInputError(f"{path} is given twice. To count an expert twice, use --weights.")
    files = [Path(os.path.abspath(path)) for path in paths]
    forms = [x.stem for x in files], [x.name for x in files], [f"{x.parent.name}/{x.stem}" for x in files]
    return next((names for names in forms if len(set(names)) == len(names)), list(paths))


def _as_it_states(read: Callable[..., Spec], measure: str | None) -> Spec:
    own = None
    with suppress(InvalidInputError), warnings.catch_warnings(action="ignore"):
        own = _without_needing_probabilities(read, None)
    if own is not None and own._knows_measure:
        return _without_needing_probabilities(read, None)
    spec = _without_needing_probabilities(read, measure)
    if own is not None:
        spec._stated = False
    return spec


def _without_needing_probabilities(read: Callable[..., Spec], measure: str | None) -> Spec:
    """A matrix of events may leave its probabilities to the rest of the panel."""
    try:
        return read(measure=measure)
    except InvalidInputError as error:
        try:
            spec = read(measure=measure, probabilities=0.5)
        except InvalidInputError:
            raise error from None
    spec._measure = replace(spec._measure, probabilities=())
    return spec


def _by_sheet(
    path: str, chosen: Sequence[str], encoding: str | None, read: Callable[[str, str, str], Submission]
) -> dict[str, Submission]:
    with naming(path):
        content = read_bytes(path)
        if is_our_document(content) or (book := Book.of(content, None, encoding)).sheets == [""]:
            raise InvalidInputError(f"This file holds one expert, and a pool needs two. {_WAYS}")
    panel, covers = {}, []
    for sheet in chosen or book.sheets:
        try:
            found = read(sheet, path, sheet)
        except InvalidInputError as error:
            if chosen or isinstance(error, LimitError):
                raise
            # A faulty matrix must not pass for a cover, or its expert would drop out of the pool.
            if count_of_taus(grid := book.grid(sheet)) > _MOST_TAUS_ON_A_COVER or matrices_in(grid):
                raise InvalidInputError(
                    f"In the sheet {sheet!r} of {error} To leave it out, name the others with --sheet."
                ) from None
            covers.append(sheet)
            continue
        if chosen or found.spec._given:
            panel[sheet] = found
        else:
            covers.append(sheet)
    unread = [] if chosen else [x for x in book.source.names if x not in (*book.sheets, EVIDENCE_SHEET)]
    for names, why in (
        (covers, "with no matrix of values"),
        (unread, "as hidden, or as part of a saved result"),
    ):
        if names:
            note(f"Passed over, {why}: {listing([f'the sheet {name!r}' for name in names])}.")
    if len(panel) < 2:
        holds = f"only the sheet {next(iter(panel))!r}" if panel else "no sheet"
        raise InvalidInputError(f"{path}: {holds} gives a matrix, and a pool needs two. {_WAYS}")
    return panel
