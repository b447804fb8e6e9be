"""The file that an editor was started with, and the draft beside it that holds every unsaved change."""

from __future__ import annotations

import hashlib
import json
import secrets
import warnings
from glob import escape
from itertools import count
from pathlib import Path

from signature.editor._sheet import Sheet
from signature.errors import InvalidInputError
from signature.files._source import read_bytes
from signature.files.reading._book import Book
from signature.files.reading._cell_text import is_text
from signature.files.reading.matrices._finding import PROBABILITIES
from signature.files.storage._document import FORMAT_ROW, document_of, is_our_document
from signature.files.writing._atomic import replacing, require_writable
from signature.files.writing._save import TABLE_SUFFIXES, save, suffix_of

_DRAFT_VERSION = 1
_OUR_CORNERS = {FORMAT_ROW, *PROBABILITIES.split("|"), "probability"}


class Home:
    def __init__(self, path: str, saved: Sheet, output: str | None = None) -> None:
        """`saved` is what the file holds. Without an `output`, Save goes to it if nothing would be lost."""
        self.path, self.saved = Path(path).absolute(), saved
        self.target = Path(output).absolute() if output else self._safe_target()
        suffix_of(self.target)
        require_writable(self.target)
        if self.target != self.path and self.target.exists():
            raise InvalidInputError(
                f"{self.target.name} exists already. Edit that file, or choose a new name."
            )
        self._seen, self._opened = _digest(self.target), _digest(self.path)
        # Each editor has a draft of its own, so that two on one file cannot overwrite each other's.
        self._draft = self.target.with_name(f".{self.path.name}.{secrets.token_hex(4)}.draft")

    def restored(self) -> tuple[Sheet, str] | None:
        """The newest draft that an earlier editor left, and what to say of it."""
        left = self._draft.parent.glob(f".{escape(self.path.name)}.????????.draft")
        if (newest := max(left, key=lambda path: path.stat().st_mtime_ns, default=None)) is None:
            return None
        try:
            sheet, opened = _from_draft(read_bytes(newest))
        except (ValueError, TypeError, LookupError):
            return self.saved, f"The draft {newest.name} cannot be read, and is left as it is."
        newest.replace(self._draft)
        if sheet.has_the_values_of(self.saved):
            return sheet, ""
        if opened != self._opened:
            self._opened = opened
            if self.target == self.path:
                self._seen = opened
            return (
                sheet,
                f"Your unsaved draft is back, but {self.path.name} has changed since. Undo shows the file.",
            )
        return sheet, "Your unsaved draft is back. Undo shows the file as it was saved."

    def holds(self, sheet: Sheet) -> bool:
        return sheet.has_the_values_of(self.saved) and (self.path.exists() or self.target.exists())

    def keep(self, sheet: Sheet) -> None:
        """A file has no place for locks, so those stay in the draft."""
        if sheet.has_the_values_of(self.saved) and not sheet.locked:
            self._draft.unlink(missing_ok=True)
            return
        with replacing(self._draft) as stream:
            stream.write(_as_draft(sheet, self._opened))

    def save(self, sheet: Sheet) -> str:
        """What was done, in words. A file that was changed outside stays, and a new one is written."""
        kept = ""
        if _digest(self.target) != self._seen:
            kept = f"{self.target.name} was changed outside the editor, and is left as it is. "
            self.target = self._free_sibling()
        save(sheet.spec, self.target)
        self.saved, self._seen = sheet, _digest(self.target)
        self._opened = self._seen if self.target == self.path else self._opened
        self.keep(sheet)
        return f"{kept}Saved as {self.target.name}."

    def _safe_target(self) -> Path:
        if not self.path.exists() or (self.path.suffix.lower() in TABLE_SUFFIXES and self._holds_no_more()):
            return self.path
        return self._free_sibling()

    def _free_sibling(self) -> Path:
        suffix = self.path.suffix if self.path.suffix.lower() in TABLE_SUFFIXES else ".xlsx"
        names = (f"{self.path.stem}-edited{f'-{k}' if k > 1 else ''}{suffix}" for k in count(1))
        return next(path for name in names if not (path := self._folder / name).exists())

    @property
    def _folder(self) -> Path:
        return Path(vars(self).get("target", self.path)).parent

    def _holds_no_more(self) -> bool:
        """Whether the file is the matrix alone, with no other sheet, formula, title, note or result."""
        if is_our_document(content := read_bytes(self.path)):
            return bool(document_of(content).get("kind") == "spec")
        with warnings.catch_warnings(action="ignore"):
            book = Book.of(content, None, None)
            grid = book.grid(book.source.names[0])
        rows, d = [row for row in grid.rows if any(row.cells)], self.saved.d
        rows = [row for row in rows if row.at(0).casefold() not in _OUR_CORNERS]
        labels = set(map(str, self.saved.labels))
        return (
            len(book.source.names) == 1
            and not grid.formulas
            and len(rows) <= d + 1
            and all(len(row.filled()) <= d + 1 and not row.filled(d + 1) for row in rows)
            and all(
                cell in labels or not is_text(cell) for row in rows for cell in row.cells[row is rows[0] :]
            )
            and (len(rows[0].filled()) > 1)
        )


def _digest(path: Path) -> str:
    return hashlib.sha256(read_bytes(path)).hexdigest() if path.exists() else ""


def _as_draft(sheet: Sheet, opened: str) -> bytes:
    fields = {
        "draft version": _DRAFT_VERSION,
        "file": opened,
        "labels": sheet.labels,
        "measure": sheet.measure_name,
        "cells": [[*pair, *ends] for pair, ends in sheet.cells.items()],
        "locked": sorted(sheet.locked),
        "former labels": dict(sheet.former_labels),
    }
    return json.dumps(fields, default=str).encode()


def _from_draft(content: bytes) -> tuple[Sheet, str]:
    fields = json.loads(content)
    if fields["draft version"] != _DRAFT_VERSION:
        raise ValueError
    labels = tuple(tuple(label) if isinstance(label, list) else label for label in fields["labels"])
    sheet = Sheet(labels, {}, fields["measure"], former_labels=dict(fields["former labels"]))
    sheet = sheet.with_cells({(i, j): low if i == j else (low, high) for i, j, low, high in fields["cells"]})
    return sheet.with_locks(((i, j) for i, j in fields["locked"]), True), fields["file"]
