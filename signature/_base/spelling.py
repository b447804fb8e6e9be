"""When two spellings are one label, and when they only look as if they were."""

from __future__ import annotations

import re
import unicodedata
from difflib import SequenceMatcher


def label_key(label: str) -> str:
    """Labels with one key differ only in case or spaces, or as 7 and 7.0 do."""
    return " ".join(label.split()).casefold().removesuffix(".0")


def look_alike(a: str, b: str) -> bool:
    """But for accents and punctuation, or for one slip within a long word."""
    a, b = (re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", x).casefold()).lstrip("0") for x in (a, b))
    if min(len(a), len(b)) < 5 or a[-1] != b[-1] or re.sub(r"\D", "", a) != re.sub(r"\D", "", b):
        return a == b
    return a[0] == b[0] and (sorted(a) == sorted(b) or SequenceMatcher(None, a, b).ratio() > 0.88)
