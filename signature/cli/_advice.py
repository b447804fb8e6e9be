"""The library's advice, spelt with the flags and commands that the parser really has."""

from __future__ import annotations

import re
import shlex
from argparse import Action
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

from signature.errors import InvalidInputError

Flags = Mapping[str, Action]
"""The options of one command, by each of their spellings."""

_OTHER_NAMES = {"rng": "seed", "level": "intervals"}
# These describe one file. Where no flag reaches that file, the remedy is to change it.
_IN_THE_FILE = {
    "sheet": "To read another sheet, save it as a file of its own.",
    "cells": "Save the matrix alone, as a file of its own.",
    "header": "Start the file with a row of labels that are words.",
    "columns": "To leave a column out, delete it from the file.",
    "decimal": "Leave out a thousands mark, or add a 0 to the decimals.",
    "dash": "If it is an accounting zero, write 0.",
    "measure": "Name one measure in the file, in the corner of the matrix.",
}
# The functions and keywords in these have other names on the command line.
_PHRASES = {
    "scenarios(matrix, n, margins)": "signature sample, given the matrix,",
    # --work-limit lifts the time limit by itself.
    " and time_limit=None": "",
    "Use scenarios.": "Use signature sample.",
    "Name it in entries": "Name it with --entry",
    "keep the pairs with Spec.from_signature(signature, order=2)": "keep only the pairs in the file",
    "Give kendall_matrix(data, 'b') and the discrete margins to scenarios, or use fit.": (
        "Give the matrix from estimate with variant='b', and the discrete margins, to signature sample."
    ),
}
_VALUE = r"'[^'\s]*'|\"[^\"\s]*\"|True|None|-?\d+(?:\.\d+)?(?:e-?\d+)?"
_SETTING = rf"([a-z_]+)=({_VALUE}|(?=[\s.,;]|$))(?!\w)(?: \(--[a-z-]+\))?"
# Quoted text, the argument of a flag, and a call such as a margin are the user's own.
_AS_WRITTEN = (
    r"(?<![\w=])'[^'\n]*'(?!\w)|(?<![\w=])\"[^\"\n]*\"|--[a-z-]+ \S+=\S+"
    r"|\b\w+\((?:[^()\n]|\((?:[^()\n]|\([^()\n]*\))*\))*\)"
)
_SUBJECT = r"(?:^|(?<=: ))[a-z_]+(?= (?:must|is about|applies to|gives a|go with|only draws) )"
_OBJECT = r"(?<=[Ll]eave out )[a-z_]+(?=[.,])|(?<=without )df\b|(?<=[Rr]aise )[a-z]+_limit\b"


@dataclass(frozen=True)
class _Speaker:
    command: str
    commands: Mapping[str, Flags]
    users_words: set[str] = field(default_factory=set)
    counts_work: bool = False
    """Whether --work-limit was given, and so is what stops a search."""
    reading: Mapping[str, str] | None = None
    """While a second file is read: the flag for each keyword that reaches it."""

    def flag(self, keyword: str, command: str, value: str = "") -> str | None:
        if self.reading is not None and keyword in _IN_THE_FILE:
            return self.reading.get(keyword)
        name, flags = _OTHER_NAMES.get(keyword, keyword).replace("_", "-"), self.commands[command]
        if (action := flags.get(flag := f"-{name}" if len(name) == 1 else f"--{name}")) is None:
            return None
        return flag if not value or action.choices is None or value in action.choices else None

    def setting(self, keyword: str, value: str, command: str) -> str | None:
        """None if the command does not take it."""
        value = "none" if value == "None" else value.strip("'\"")
        if (flag := self.flag(keyword, command, value)) is None:
            return None
        if (action := self.commands[command][flag]).nargs == 0:
            return " or ".join(action.option_strings)
        return f"{flag} {shlex.quote(value)}" if value else flag

    def anywhere(self, keyword: str, value: str) -> str | None:
        if own := self.setting(keyword, value, self.command):
            return own
        # Whoever lacks a way to choose the copula is drawing scenarios, as sample does.
        for command in sorted(self.commands, key=lambda name: name != "sample"):
            if other := self.setting(keyword, value, command):
                return f"signature {command} {other}"
        return None

    def spelt(self, found: re.Match[str]) -> str:
        if command := found["called"] or found["named"]:
            settings = [self.setting(key, value, command) for key, value in re.findall(_SETTING, found[0])]
            return " ".join(["signature", command, *filter(None, settings)])
        if found["setting"]:
            ((keyword, value),) = re.findall(_SETTING, found[0])
            return self.anywhere(keyword, value) or found[0]
        if found["subject"] in self.users_words:
            return found[0]
        keyword = found["subject"] or found["object"]
        if found["object"] == "time_limit" and self.counts_work:
            keyword = "work_limit"
        return (keyword and self.flag(keyword, self.command)) or found[0]

    def without_a_flag(self, sentence: re.Match[str]) -> str:
        for keyword, _ in re.findall(_SETTING, re.sub(self.untouched, "", sentence[0])):
            if keyword in _IN_THE_FILE and self.flag(keyword, self.command) is None:
                return _IN_THE_FILE[keyword]
        return sentence[0]

    @property
    def untouched(self) -> str:
        odd = sorted((word for word in self.users_words if "=" in word), key=len, reverse=True)
        return "|".join([*(rf"(?<!\w){re.escape(word)}(?![\w'\"]|\.\d)" for word in odd), _AS_WRITTEN])

    def say(self, text: str) -> str:
        for phrase, instead in _PHRASES.items():
            text = text.replace(phrase, instead)
        if "=" in text:
            text = re.sub(r"\S(?:[^.\n]|\.(?=\S))*\.?", self.without_a_flag, text)
        names = "|".join(self.commands)
        pattern = (
            rf"\b(?P<called>{names})\((?:\.\.\.|matrix)(?:, {_SETTING})*\)"
            rf"|\b(?P<named>{names}) with {_SETTING}|{self.untouched}"
            rf"|(?<![\w/-])(?P<setting>(?!df=){_SETTING})|(?P<subject>{_SUBJECT})|(?P<object>{_OBJECT})"
        )
        return re.sub(pattern, self.spelt, text)


_SPEAKER: ContextVar[_Speaker] = ContextVar("speaker")


@contextmanager
def _as(speaker: _Speaker) -> Iterator[None]:
    token = _SPEAKER.set(speaker)
    try:
        yield
    finally:
        _SPEAKER.reset(token)


@contextmanager
def advising(command: str, commands: Mapping[str, Flags], arguments: Sequence[str] = ()) -> Iterator[None]:
    """Advice is for someone who has run this command."""
    counts_work = any(word.startswith("--work") for word in arguments)
    with _as(_Speaker(command, commands, {word for word in arguments if "=" in word}, counts_work)):
        yield


@contextmanager
def second_file(**flags: str) -> Iterator[None]:
    """--sheet and its like are about the first file. `flags` are those that this one has instead."""
    with _as(replace(_SPEAKER.get(), reading=flags)):
        try:
            yield
        except InvalidInputError as error:
            error.args = (in_options(str(error)),)
            raise


def keep_as_written(labels: Iterable[Hashable]) -> None:
    """A label may look like a keyword."""
    _SPEAKER.get().users_words.update(map(str, labels))


def in_options(text: str) -> str:
    """The same advice, as it is spelt on the command line."""
    return _SPEAKER.get().say(text)
