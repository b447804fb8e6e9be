"""From the bytes of a text file to its text."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress

from signature._base.labels import listing
from signature.errors import InvalidInputError
from signature.files._source import note

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_CODE_PAGES = ["cp1252", "cp1250", "cp1254", "cp1257"]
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
        # Words in Latin letters have accents here and there. Other scripts come as runs of high bytes.
        if encoding is not None or re.search(
            rb"[\x80-\xff]{4}|(?<![A-Za-z])[\x80-\xff]{3}(?![A-Za-z])", content
        ):
            raise InvalidInputError(
                f"Line {line} is not {encoding or 'UTF-8'} text. {_NAME_THE_ENCODING}"
            ) from error
        text = _in_a_code_page(content, line)
    text = text.rstrip("\x1a\x00").removeprefix("\ufeff")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InvalidInputError(
            f"Line {line} holds a NUL byte, so this is no text table. Save it as CSV or .xlsx."
        )
    return text


def _in_a_code_page(content: bytes, line: int) -> str:
    import chardet

    words = list(dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]{2,}", content[: 1 << 20])))[:2000]
    accented = [word for word in words if not word.isascii()]
    guess = chardet.detect(b" ".join(words), include_encodings=_CODE_PAGES)["encoding"] if accented else None
    for name in filter(None, [guess, *_CODE_PAGES]):
        with suppress(UnicodeDecodeError):
            text, page = content.decode(name), codecs.lookup(name).name.replace("cp", "Windows-")
            shown = f", with {listing([word.decode(name) for word in accented], 3)}" if accented else ""
            note(
                f"Line {line} is not UTF-8, so the file is read as {page}{shown}. If labels look wrong, "
                "name its encoding."
            )
            return text
    raise InvalidInputError(f"Line {line} is not UTF-8 text. {_NAME_THE_ENCODING}")
