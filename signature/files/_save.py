"""Writing a result to a file whose kind follows from its name."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from signature._base.labels import entry_name
from signature.empirical._summary import Summary
from signature.errors import InvalidInputError
from signature.files._atomic import replacing
from signature.files._document import as_document
from signature.files._grid import FilePath
from signature.files._reports import Scenarios, report
from signature.questions._bounds import Bounds
from signature.questions._check import Verdict
from signature.spec._spec import Spec


def require_known_suffix(path: FilePath) -> None:
    if Path(path).suffix.lower() not in (".csv", ".json"):
        raise InvalidInputError(f"Cannot tell what kind of file {path} is. End its name in .csv or .json.")


def save(result: Any, path: FilePath) -> None:
    require_known_suffix(path)
    text = as_document(report(result)) if Path(path).suffix.lower() == ".json" else _table(result).to_csv()
    with replacing(path) as stream:
        stream.write(text.encode())


def _table(result: Any) -> pd.DataFrame:
    if isinstance(result, Summary) and result.intervals is not None:
        result = result.intervals
    if isinstance(result, Bounds | Spec):
        cell = np.frompyfunc(lambda low, high: low if low == high else f"[{low}, {high}]", 2, 1)
        return pd.DataFrame(cell(result.lower, result.upper))
    if isinstance(result, Verdict):
        return result.conflict.set_index(result.conflict["entry"].map(entry_name)).drop(columns="entry")
    if isinstance(result, Scenarios):
        return result.frame.set_index(result.frame.columns[0])
    return result.matrix  # type: ignore[no-any-return]
