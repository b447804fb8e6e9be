"""What a terminal, a notebook or a report adds to a table. Every line keeps its number."""

from __future__ import annotations

import re

_COLOURS = re.compile(r"\x1b\[[0-9;]{0,40}m")
_OUTPUT_MARK = re.compile(r"^(?:##|#>)(?: |$)", re.MULTILINE)
_BARS = str.maketrans(dict.fromkeys("\u2502\u2503\u2506\u250a\u2551", "|"))
_RULE = re.compile(r"[-=+|:_ \u2500-\u257f]+")
_STROKE = re.compile(r"---|===|___|:-|[\u2500-\u257f]")
# The row of column types that R's tibbles and polars print under the header.
_TYPES = re.compile(
    r"(?:[ |]+(?:<(?:dbl|int|chr|fct|lgl|ord|date|dttm)>"
    r"|[fiu](?:8|16|32|64)|str|cat|bool|date)(?![^ |]))+[ |]*"
)
# The markup of Stata's own logs.
_SMCL = re.compile(r"\{(?:smcl|txt|res|com|err|sf|ul off|hline(?: \d{1,3})?|c [-+|A-Z]{1,3})\}")
# A web page keeps the columns of a print in line with spaces that do not break.
_HARD_PADDING = re.compile(r"[^\s,;] ?\xa0[ \xa0]{1,200}+-?[\d.]")
_CONTINUED_COMMAND = re.compile(r"^> .*(?:\n\+ .*)+", re.MULTILINE)
_FENCES = ("```", "~~~")
_PAUSES = ("--more--", "\u2014more\u2014")
# The first line of a new page, if it ends in the page's number.
_RUNNING_HEAD = re.compile(r"\f[^.]*\S(?:  +| +[Pp]age )\d{1,4} *")


def without_decoration(text: str) -> str:
    """Colours, markup, the fences and output marks of Markdown, rules, page heads and column types."""
    text = text.replace("\xa0", " ") if "\xa0" in text and _HARD_PADDING.search(text) else text
    text = _COLOURS.sub("", text) if "\x1b" in text else text
    text = _SMCL.sub(_as_shown, text) if "{smcl}" in text[:100] or "{c |}" in text else text
    if ("## " in text or "#> " in text) and len(_OUTPUT_MARK.findall(text)) > 2:
        text = _OUTPUT_MARK.sub("", text)
    text = _CONTINUED_COMMAND.sub(_on_one_line, text) if "\n+ " in text else text
    lines = (text if text.isascii() else text.translate(_BARS)).split("\n")
    return "\n".join("" if _is_decoration(line.rstrip("\r")) else line for line in lines)


def _on_one_line(command: re.Match[str]) -> str:
    """R marks the further lines of a command with a plus."""
    first, *rest = command[0].split("\n+ ")
    return " ".join(line.strip() for line in [first, *rest]) + "\n" * len(rest)


def _as_shown(directive: re.Match[str]) -> str:
    return "|" if directive[0] == "{c |}" else "---" if directive[0].startswith("{hline") else ""


def _is_decoration(line: str) -> bool:
    if _RULE.fullmatch(line):
        return _STROKE.search(line) is not None
    if line.startswith(_FENCES + _PAUSES) or _RUNNING_HEAD.fullmatch(line[:300]):
        return True
    return (line[:1] in " |") and _TYPES.fullmatch(line) is not None
