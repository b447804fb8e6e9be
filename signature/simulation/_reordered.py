"""What the command line reports about the columns of a file that it reordered."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from signature._base.display import Displayed, counted
from signature._base.labels import listing


@dataclass(frozen=True, eq=False, repr=False)
class Reordered(Displayed):
    frame: pd.DataFrame
    left_out: list[str]
    """The file's other columns."""

    @property
    def attrs(self) -> dict[Any, Any]:
        return {**self.frame.attrs, "left_out": self.left_out}

    @property
    def miss(self) -> float:
        return float(self.frame.attrs["miss"])

    def _headline(self) -> str:
        n, d = self.frame.shape
        text = f"Reordered {counted(n, 'row')} of {counted(d, 'variable')}. {self.frame.attrs['summary']}"
        if self.left_out:
            text += (
                f"\nThe other columns are left out: {listing(self.left_out)}. A new row takes its values "
                "from several old ones, so no id, date or remark belongs to it."
            )
        return text
