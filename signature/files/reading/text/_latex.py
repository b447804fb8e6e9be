"""A tabular of LaTeX, as xtable, stargazer, estout and pandas write it. Only what a table needs is known."""

from __future__ import annotations

import re
import unicodedata

from signature.files.reading._sheet_cells import require_cell_count

# An argument in braces, which may hold two more levels of them.
_ARGUMENT = r"\{((?:[^{}]|\{(?:[^{}]|\{[^{}]{0,80}+\}){0,200}+\}){0,400}+)\}"
_KINDS = r"(?:tabular[x*y]?|longtable|array|[pbv]?matrix)"
_BEGIN = re.compile(rf"\\begin\{{{_KINDS}\}}")
_END = re.compile(rf"\\end\{{{_KINDS}\}}")
_COLUMNS = re.compile(rf"(?:\[\w\]|{_ARGUMENT}){{0,3}}")
_CAPTION = re.compile(rf"\\caption\*?{_ARGUMENT}")
_COMMENT = re.compile(r"(?<!\\)%.*")
_ROW_END = re.compile(r"\\\\(?:\[[-.\w ]{1,20}\])?|\\tabularnewline")
_SPAN = re.compile(r"\\multicolumn\{(\d{1,4})\}" + _ARGUMENT)
_INVISIBLE = re.compile(
    r"\\(?:c(?:mid)?(?:line|rule)(?:\(\w*\))?|label|[hv]?phantom|[hv]space\*?|cellcolor|rowcolor|textcolor"
    rf"|multirow{_ARGUMENT}|rotatebox)(?:\[\w*\])?{_ARGUMENT}|\\addlinespace(?:\[[.\w]*\])?"
)
_FOOTNOTE_MARK = re.compile(r"(?<=\d)[$ ]{0,3}(?:\^|\\textsuperscript|\\tnote)(?:\{[a-z,]{1,5}\}|[a-z])")
_ACCENTS = {'"': "\u0308", "'": "\u0301", "`": "\u0300", "^": "\u0302", "~": "\u0303"}
_SYMBOLS = {
    "tau": "\u03c4",
    "rho": "\u03c1",
    "ast": "*",
    "star": "*",
    "dag": "\u2020",
    "dagger": "\u2020",
    "textminus": "-",
    "textendash": "-",
    "textemdash": "-",
    "dots": "...",
    "cdots": "...",
    "ldots": "...",
    "vdots": "...",
    "ss": "\u00df",
    "o": "\u00f8",
    "O": "\u00d8",
}


def latex_rows(text: str) -> list[list[str]] | None:
    if not _BEGIN.search(text):
        return None
    above, *tables = _BEGIN.split(_COMMENT.sub("", text))
    rows, cells = [[_plain(caption)] for caption in _CAPTION.findall(above)], 0
    for table in tables:
        inside, below, *_ = [*_END.split(table, 1), ""]
        for line in _ROW_END.split(_COLUMNS.sub("", inside, count=1)):
            rows.append([])
            for cell in re.split(r"(?<!\\)&", line):
                width = max(int(span[1]), 1) if (span := _SPAN.search(cell)) else 1
                require_cell_count(cells := cells + width)
                rows[-1] += [_plain(_SPAN.sub("", cell)), *[""] * (width - 1)]
        rows += [[], *([_plain(caption)] for caption in _CAPTION.findall(below))]
    return rows


def _plain(cell: str) -> str:
    cell = _FOOTNOTE_MARK.sub("", _INVISIBLE.sub("", cell))
    cell = re.sub(r"""\\(["'`^~])\{?([A-Za-z])""", lambda x: x[2] + _ACCENTS[x[1]], cell)
    cell = re.sub(r"\\([A-Za-z]+) ?|\\[,;! ()]", lambda x: _SYMBOLS.get(x[1] or "", ""), cell)
    cell = re.sub(r"\\([&%$#_])|[{}$^]", lambda x: x[1] or "", cell.replace("~", " ").replace("---", "-"))
    cell = unicodedata.normalize("NFC", " ".join(cell.split()))
    return re.sub(r"^-{1,2} ?(?=[.\d])", "-", cell)
