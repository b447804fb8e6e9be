"""From the bytes of a text file to its text."""

from __future__ import annotations

import codecs

from signature._base.labels import listing
from signature.errors import InvalidInputError
from signature.files._source import note
from signature.files.reading.text._code_pages import likely_code_pages, words_beyond_ascii

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_PAGE_NAMES = {"mac_roman": "Mac Roman", "cp850": "DOS 850"}
_NAME_THE_ENCODING = "Name its encoding, as in encoding='cp1251' (--encoding), or save it as UTF-8."


def decoded(content: bytes, encoding: str | None) -> str:
    head = content[:4096]
    if encoding is None:
        encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and 4 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except (LookupError, TypeError):
        raise InvalidInputError(f"There is no encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if encoding is not None or not (pages := likely_code_pages(content)):
            raise InvalidInputError(
                f"Line {line} is not {encoding or 'UTF-8'} text. {_NAME_THE_ENCODING}"
            ) from error
        text = content.decode(pages[0])
        _say_the_guess(content, pages, line)
    text = text.rstrip("\x1a\x00").removeprefix("\ufeff")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InvalidInputError(
            f"Line {line} holds a NUL byte, so this is no text table. Save it as CSV or .xlsx."
        )
    return text


def _say_the_guess(content: bytes, pages: list[str], line: int) -> None:
    """The words in doubt are shown both ways, so that a glance settles it."""
    words = words_beyond_ascii(content)
    page, instead = pages[0], "If that is wrong, name another, as in encoding='cp1250' (--encoding)."
    for other in pages[1:]:
        if differing := [word for word in words if word.decode(page) != word.decode(other)]:
            words, reading = differing, _shown(differing, other)
            instead = f"If that should be {reading}, give encoding={other!r} (--encoding)."
            break
    name = _PAGE_NAMES.get(page, page.replace("cp", "Windows-"))
    note(
        f"Line {line} is not UTF-8, so the encoding is a guess: {name}, "
        f"which gives {_shown(words, page)}. {instead}"
    )


def _shown(words: list[bytes], page: str) -> str:
    return listing([repr(word.decode(page)) for word in words], 3)
