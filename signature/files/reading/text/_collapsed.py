"""A print whose runs of spaces became single ones, as happens in a web page or a mail."""

from __future__ import annotations

from signature.files.reading._cell_text import holds_a_value, is_unknown
from signature.files.reading._papers import unstarred


def collapsed_rows(text: str) -> list[list[str]] | None:
    """Blocks of one-word labels. A row must be full or end on the diagonal, or its columns are unknown."""
    # Labels in quotation marks are R's write.table.
    if any(mark in f"\n{text}" for mark in ("  ", "\t", '\n"')):
        return None
    lines = [line.replace("|", " ").removesuffix("\\").split() for line in text.splitlines()]
    labels = {words[0] for words in lines if len(words) > 1 and all(map(_is_figure, words[1:]))}
    labels |= {_as_stata_heads(label) for label in labels}
    rows, header, has_a_row = list[list[str]](), list[str](), False
    for line, words in zip(text.splitlines(), lines, strict=True):
        # Stata's counts stand behind a bar, with no label before it.
        is_beneath = bool(header and words) and (_is_a_result(words[0]) or line.lstrip().startswith("|"))
        if not words:
            rows.append([])
        elif is_beneath and all(map(_is_figure, words)):
            rows.append(["", *words])
        elif labels.issuperset(words) and not any(map(_is_a_result, words)):
            header = words
            rows.append(["", *words])
        elif header and len(words) > 1 and all(map(_is_figure, words[1:])):
            if not _fits(words[0], len(words) - 1, header):
                return None
            has_a_row = True
            rows.append(words)
        else:
            header = []
            rows.append([line.strip(" |")])
    return rows if has_a_row else None


def _fits(label: str, count: int, header: list[str]) -> bool:
    return count == len(header) or (
        count < len(header) and header[count - 1] in (label, _as_stata_heads(label))
    )


def _as_stata_heads(label: str) -> str:
    """It has room for eight letters over a column."""
    return label if len(label) <= 8 else f"{label[:6]}~{label[-1]}"


def _is_figure(word: str) -> bool:
    return is_unknown(word) or holds_a_value(unstarred(word).lstrip("<"))


def _is_a_result(word: str) -> bool:
    """A whole number may be a label."""
    return _is_figure(word) and not word.isdigit()
