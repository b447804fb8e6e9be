"""The measure that a file names, in a title, its corner cell, a column's heading or a sheet's name."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from itertools import takewhile

from signature._base.labels import listing
from signature.errors import InvalidInputError
from signature.files._source import note
from signature.files.reading._grid import Row
from signature.spec._measure import KENDALL, MEASURES, PEARSON, SPEARMAN

_PROMPT = re.compile(r"(?:\.|>{1,3}|In \[\d+\]:|julia>) ")
_STATA = re.compile(
    r"\. (?:[^:]{1,200}: ?)?(?:(?:qui\w*|cap\w*|estpost|asdoc) )*"
    r"(cor(?:r|rel|relate)?|pwcorr|spearman|ktau)\b(?![.(])"
)
_STATA_RESULT = re.compile(r"symmetric (r\((?:c|rho)\))\[")
_STATA_COMMANDS = {"spearman": SPEARMAN, "r(rho)": SPEARMAN, "ktau": KENDALL}
_OF_RANKS = re.compile(r"\brank\(|apply\([^()]{0,200}\brank\)")
# The functions of R, pandas, NumPy, MATLAB and Julia that give Pearson's correlation unless told otherwise.
_CALL = re.compile(
    r"(?<![\w])(?:r?corr?|corrcoef|corr\.test|lowercor|correlate|cov|cov2cor)\((?=[^()]{0,300}[()]|$)"
)
_METHOD = re.compile(r"(?:method|type)['\"]? ?[=,] ?['\"]([a-z]+)")
_FROM_SAS = re.compile(r"_TYPE_ CO(?:RR|V)$")
# Where Stata is asked for both, the first is the one that is read.
_TAU_B = re.compile(r"(?<!taua )(?:tau|\u03c4)[-_ ]?b(?![a-z])", re.IGNORECASE)
_EITHER = re.compile(r"rho|r|\u03c1")
_NO_MEASURE = re.compile(r"\b(?:covariances?|cov|distances?|p[- _]?values?|gamma|weights?|counts?)\b")
# Headings that say only that a column holds numbers.
_PLAIN = re.compile(
    r"(?:(?:rank|expert|agreed|given)[ _])?(?:values?|val|estimates?|entry|number|coef\w*|[ck]orr\w*"
    r"|dependen\w+|freq|opinion|score|wert|valeur|valor\w*|[a-z]|(?:v|x|col|column|field)[ _]?\d+|)"
)


@dataclass(frozen=True)
class Naming:
    """What a file says about its numbers, each text with its place."""

    heading: tuple[str, str] | None
    """The text that stands right over them: a corner cell, or the heading of a column."""
    titles: Sequence[tuple[str, str]]
    notes: Sequence[tuple[str, str]] = ()
    """These count only where nothing else names a measure."""
    is_column: bool = False

    @property
    def texts(self) -> list[str]:
        return [text for text, _ in self._above]

    @property
    def named(self) -> dict[str, str]:
        """The measures, each with the place that first names it."""
        # What follows a table in a log is the next command, and not a note on the table.
        notes = takewhile(lambda item: not is_command(item[0]), self.notes)
        sas = {PEARSON.name: "the layout of SAS's OUTP="} if any(map(_FROM_SAS.match, self.texts)) else {}
        return _named(self._above) or _named(notes) or sas

    @property
    def _above(self) -> list[tuple[str, str]]:
        """In a log, only what follows the last command that names a measure."""
        commands = [k for k, (text, _) in enumerate(self.titles) if is_command(text) and measures_in(text)]
        return [*filter(None, [self.heading]), *self.titles[max(commands, default=0) :]]

    def measure(self, wanted: str | None) -> str | None:
        """The measure to read in, or None where nobody has said."""
        named = self.named
        if self.heading is not None and not measures_in(self.heading[0]):
            self._require_plain_heading(*self.heading, settled=bool(named or wanted))
        places = listing([f"{MEASURES[name].title} in {place}" for name, place in named.items()])
        if named and wanted is not None and wanted not in named:
            note(
                f"The file names {places}, but is read as {MEASURES[wanted].title}, as measure={wanted!r} "
                "asks. The numbers are not converted."
            )
        elif len(named) > 1 and wanted is None:
            raise InvalidInputError(
                f"The file names {places}. Say which its numbers are, as in measure={next(iter(named))!r}."
            )
        elif named and wanted is None and not self._is_plain_tau(named):
            note(f"The file names {places}, and is read in that measure.")
        if (name := wanted or next(iter(named), None)) and MEASURES[name].is_tau:
            self._mind_ties()
        return name

    def _is_plain_tau(self, named: dict[str, str]) -> bool:
        """The default goes without saying, unless it is taken from a command."""
        return MEASURES[next(iter(named))].is_tau and not any(map(is_command, self.texts))

    def _mind_ties(self) -> None:
        for place in [place for text, place in self._above if _TAU_B.search(text)][:1]:
            note(
                f"The file names Kendall's tau-b in {place}. That is tau only for data without ties. With "
                "ties it is rescaled, so it need not be attainable, though it comes from real data."
            )

    def _require_plain_heading(self, text: str, place: str, *, settled: bool) -> None:
        word = text.casefold()
        if self.is_column and _NO_MEASURE.search(word):
            raise InvalidInputError(
                f"The heading {text!r} in {place} names no measure of dependence. If the numbers are one, "
                f"put its name there: {listing([measure.symbol for measure in MEASURES.values()])}."
            )
        if not settled and (_EITHER.fullmatch(word) or (self.is_column and not _PLAIN.fullmatch(word))):
            raise InvalidInputError(
                f"The heading {text!r} in {place} does not say which measure the numbers are. State it, "
                "as in measure='pearson', measure='spearman' or measure='kendall'."
            )


def is_command(text: str) -> bool:
    return _PROMPT.match(text) is not None


def measures_in(text: str) -> list[str]:
    """A command is judged by its name and options, since its variables may be called anything."""
    text = text.casefold()
    if stata := _STATA.match(text) or _STATA_RESULT.match(text):
        return [_STATA_COMMANDS.get(stata[1], PEARSON).name]
    if (call := _CALL.search(text)) and (is_command(text) or text.endswith(")")):
        if method := _METHOD.search(text, call.end()):
            # R takes any first letters of a method's name.
            return [name for name in MEASURES if name.startswith(method[1])][:1]
        named = _by_pattern(" ".join(re.findall(r"['\"](\w+)['\"]", text)))
        if named or "method" in text:
            return named
        return [(SPEARMAN if _OF_RANKS.search(text) else PEARSON).name]
    return _by_pattern(text)


def _by_pattern(text: str) -> list[str]:
    return [name for name, measure in MEASURES.items() if re.search(measure.pattern, text)]


def texts_in(rows: Iterable[Row], skipped: Container[str] = ()) -> list[tuple[str, str]]:
    return [
        (row.at(k), f"cell {row.address(k)}")
        for row in rows
        for k in row.filled()
        if row.at(k) not in skipped
    ]


def _named(texts: Iterable[tuple[str, str]]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text, place in texts:
        for name in measures_in(text):
            found.setdefault(name, place)
    return found
