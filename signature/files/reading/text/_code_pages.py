"""Which code page a text in Latin letters is in, judged by the spelling of its words.

A few labels are too little for the statistics of letters alone, so the vote of chardet only breaks ties.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from contextlib import suppress
from itertools import pairwise

from signature.files.reading.text._spelling import BALTIC, CENTRAL, TURKISH, WESTERN, Language

# Each page has its languages, and a handicap that makes the most common one win where the evidence is even.
_PAGES = {
    "cp1252": (WESTERN, 0.0),
    "cp1250": (CENTRAL, 0.4),
    "cp1254": (TURKISH, 0.5),
    "cp1257": (BALTIC, 0.6),
    "mac_roman": (WESTERN, 2.5),
    "cp850": (WESTERN, 2.6),
}
_VOTE, _BORROWED_WORD, _CAPITAL_INSIDE = 0.35, 2.0, 3.0
_MOST_WORDS, _LONGEST_WORD = 200, 40
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
# Words in Latin letters have accents here and there. Other scripts come as runs of high bytes.
_RUN = re.compile(rb"[\x80-\xff]{4}|(?<![A-Za-z])[\x80-\xff]{3}(?![A-Za-z])")


def words_beyond_ascii(content: bytes) -> list[bytes]:
    """The first that differ, each cut to a length that can be shown."""
    words: dict[bytes, None] = {}
    for line in content.splitlines():
        if not line.isascii():
            words |= {x[:_LONGEST_WORD]: None for x in _WORD.findall(line) if not x.isascii()}
        if len(words) >= _MOST_WORDS:
            break
    return list(words)[:_MOST_WORDS]


def likely_code_pages(content: bytes) -> list[str]:
    """Those that can decode it, the likeliest first. There are none for another script, or for no text."""
    words, oddness = words_beyond_ascii(content), {}
    voted = _vote(content)
    for page, (languages, handicap) in _PAGES.items():
        with suppress(UnicodeDecodeError):
            content.decode(page)
            spelling = _oddness([word.decode(page) for word in words], languages.values())
            oddness[page] = spelling + handicap - _VOTE * (page == voted)
    pages = sorted(oddness, key=oddness.__getitem__)
    if runs := {run[0] for run in _RUN.finditer(content)}:
        # Turkish and Czech have a few such runs, in words that are spelt as they should be.
        suspects = [word.decode(pages[0]) for word in words if _RUN.search(word)]
        latin = sum(bool(re.search(rb"[A-Za-z]", word)) for word in words)
        if not suspects or 2 * latin < max(len(words), len(runs)):
            return []
        if _oddness(suspects, _PAGES[pages[0]][0].values()) > 0:
            return []
    return pages


def _vote(content: bytes) -> str | None:
    import chardet

    words = list(dict.fromkeys(_WORD.findall(content[: 1 << 20])))[:2000]
    windows = [page for page in _PAGES if page.startswith("cp125")]
    guess = chardet.detect(b" ".join(words), include_encodings=windows)["encoding"]
    return guess and guess.lower().replace("windows-", "cp")


def _oddness(words: list[str], languages: Collection[Language]) -> float:
    """In the language that fits best. A file may borrow a word from another of the same page."""
    lowered = [word.replace("\u0130", "i").lower() for word in words]
    table = [[language.oddness(word) for word in lowered] for language in languages]
    borrowed = [min(column) + _BORROWED_WORD for column in zip(*table, strict=True)]
    capitals = sum(
        a.islower() and b.isupper() and not (a + b).isascii() for x in words for a, b in pairwise(x)
    )
    totals = (x.handicap + sum(map(min, row, borrowed)) for x, row in zip(languages, table, strict=True))
    return min(totals) + _CAPITAL_INSIDE * capitals
