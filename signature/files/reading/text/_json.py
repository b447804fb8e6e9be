"""A table as JSON, in each of the orientations that pandas and R's jsonlite write."""

from __future__ import annotations

import json
import re
from typing import Any

from signature.errors import InvalidInputError
from signature.files.reading._sheet_cells import as_text, require_cell_count

_ROW_NAMES = ("_row", "index")
_NO_TABLE = (
    "This JSON was not written by signature, and holds no table. Give a file from save or --output, or from "
    "pandas' to_json."
)


def json_rows(text: str) -> list[list[str]] | None:
    if not re.match(r'\s*(?:\[\s*)?\{\s*"', text):
        return None
    try:
        return _rows(json.loads(text, object_pairs_hook=_without_repeats))
    except InvalidInputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InvalidInputError(f"This JSON is damaged: {error}. Write it again.") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InvalidInputError(f"The label {key!r} is used twice. Give each variable its own label.")
        found[key] = value
    return found


def _rows(table: Any) -> list[list[str]]:
    if isinstance(table, list):
        return _of_records(table)
    if "schema" in table and isinstance(table.get("data"), list):
        return _of_records(table["data"])
    if {"columns", "data"} <= set(table) <= {"columns", "data", "index"} and _all(list, table.values()):
        if not _all(list, body := table["data"]) or len(names := table.get("index", body)) != len(body):
            raise InvalidInputError(_NO_TABLE)
        return _with_names(table["columns"], names if "index" in table else None, body)
    if _all(list, table.values()):
        table = {name: dict(enumerate(column)) for name, column in table.items()}
    if not _all(dict, table.values()):
        raise InvalidInputError(_NO_TABLE)
    names = list(dict.fromkeys(name for column in table.values() for name in column))
    require_cell_count(len(names) * len(table))
    body = [[column.get(name) for column in table.values()] for name in names]
    return _with_names(list(table), names if _all(str, names) else None, body)


def _of_records(records: list[Any]) -> list[list[str]]:
    if not _all(dict, records):
        raise InvalidInputError(_NO_TABLE)
    titles = list(dict.fromkeys(title for record in records for title in record))
    require_cell_count(len(records) * len(titles))
    key = next((name for name in _ROW_NAMES if name in titles), None)
    titles = [title for title in titles if title != key]
    body = [[record.get(title) for title in titles] for record in records]
    return _with_names(titles, None if key is None else [record.get(key) for record in records], body)


def _with_names(titles: list[Any], names: list[Any] | None, body: list[list[Any]]) -> list[list[str]]:
    rows = [titles, *body]
    if names is not None:
        rows = [[name, *row] for name, row in zip([None, *names], rows, strict=True)]
    return [[as_text(cell) for cell in row] for row in rows]


def _all(kind: type, items: Any) -> bool:
    return all(isinstance(item, kind) for item in items)
