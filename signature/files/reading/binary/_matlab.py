"""Reading the .mat files of MATLAB and Octave, from version 4 to 7."""

from __future__ import annotations

import re
import struct

from signature.files.reading.binary._isolation import parsed_apart
from signature.files.reading.binary._variables import Variables

_VERSION_4_HEADER = 20


def is_mat(content: bytes) -> bool:
    if content.startswith(b"MATLAB 5.0 MAT-file") or content[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return True
    # Version 4 has no mark. It starts with a code of the type, a shape, a flag and the first name.
    name = re.match(rb"[A-Za-z]\w*\x00", content[_VERSION_4_HEADER:100])
    return name is not None and any(
        0 <= code < 2000 and is_complex in (0, 1) and length == name.end()
        for code, _, _, is_complex, length in (struct.unpack_from(order + "5i", content) for order in "<>")
    )


def mat_source(content: bytes) -> Variables:
    (names, unreadable), arrays = parsed_apart("mat", content)
    return Variables(dict(zip(names, arrays, strict=True)), unreadable)
