"""The command `pool`."""

from __future__ import annotations

import argparse
import copy
import os
import shlex
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from signature.cli._options import Option, choice, limits, matrix_options, numbers_by_label, tell
from signature.files.reading._panel import read_panel
from signature.files.writing._atomic import replacing
from signature.files.writing._delimited import as_delimited
from signature.files.writing.kinds._pool import weights_sheet
from signature.questions._opinions import RULES
from signature.questions._panel import common_measure
from signature.questions._pool import Pool, pool
from signature.spec._measure import Measure

SUMMARY = "Pool the matrices of several experts."
EXAMPLE = "pool ann.xlsx bob.xlsx --weights ann=2 bob=1 -o pooled.xlsx"


def add_options(option: Option) -> None:
    def for_a_panel(flag: str, *names: str, **more: Any) -> None:
        if flag == "file":
            text = "a matrix for each expert, or one workbook with a sheet for each"
            flag, more = "files", {"nargs": "+", "metavar": "FILE", "help": text}
        elif flag == "--sheet":
            text = "of one workbook, the experts' sheets (default: all with a matrix); else that of each file"
            more |= {"nargs": "+", "action": "extend", "help": text}
        elif flag == "--measure":
            choices = more["help"].partition("\n")[2]
            more["help"] = f"for files that name none (default: that of the others, else kendall)\n{choices}"
        option(flag, *names, **more)

    matrix_options(for_a_panel, families=())
    option(
        "--weights",
        dest="shares",
        nargs="+",
        metavar="NAME=W",
        help="how much each expert counts, by the name of the file or sheet (default: equally)",
    )
    choice(option, "--how", {name: rule.meaning for name, rule in RULES.items()}, "for each entry", "mean")


def answer(options: argparse.Namespace) -> Any:
    reading = {name: getattr(options, name) for name in ("measure", "cells", "dash", "encoding")}
    panel = read_panel(options.files, options.sheet or (), **reading)
    specs = {name: submission.spec for name, submission in panel.items()}

    def converting(name: str, target: Measure) -> str:
        _, path, sheet = panel[name]
        output = _unused(Path(path).with_name(f"{sheet or Path(path).stem}-{target.name}.csv"))
        given = {"--sheet": sheet} | {f"--{x}": reading[x] for x in ("cells", "dash", "encoding")}
        part = [word for flag, value in given.items() if value for word in (flag, value)]
        return shlex.join(["signature", "convert", path, *part, "--to", target.name, "-o", _word(output)])

    common_measure(specs, options.measure, converting)
    found = pool(
        specs,
        options.shares and numbers_by_label(options.shares, "--weights"),
        options.how,
        measure=options.measure,
        probabilities=options.probabilities and numbers_by_label(options.probabilities, "--probabilities"),
        **limits(options),
    )
    if found.status != "unattainable":
        return found
    remedy, found = _way_to_repair(found, options.output), copy.copy(found)
    vars(found).update(_remedy=remedy)
    if options.json:
        tell(remedy)
    return found


def _way_to_repair(found: Pool, output: str | None) -> str:
    if output is None:
        return "To repair it, add -o pooled.xlsx: that saves the pool, and prints the command for nearest."
    pooled = Path(output)
    weights = pooled if pooled.suffix.lower() == ".xlsx" else _weights_beside(found, pooled)
    repaired = _unused(pooled.with_name(f"{pooled.stem}-repaired{pooled.suffix}"))
    words = ["signature", "nearest", _word(pooled), "--weights", _word(weights), "-o", _word(repaired)]
    return f"The weights in {weights} move disputed entries first. To repair the pool:\n  {shlex.join(words)}"


def _weights_beside(found: Pool, pooled: Path) -> Path:
    """Only a workbook has room for the weights. The user did not name this file, so it replaces none."""
    text = as_delimited(weights_sheet(found).rows)
    content = text.encode("utf-8" if text.isascii() else "utf-8-sig")
    for weights in _numbered(pooled.with_name(f"{pooled.stem}-weights.csv")):
        if not os.path.lexists(weights):
            with replacing(weights) as stream:
                stream.write(content)
        if weights.is_file() and weights.stat().st_size == len(content) and weights.read_bytes() == content:
            break
    return weights


def _numbered(path: Path) -> Iterator[Path]:
    yield path
    yield from (path.with_stem(f"{path.stem}-{k}") for k in count(2))


def _unused(path: Path) -> Path:
    return next(name for name in _numbered(path) if not os.path.lexists(name))


def _word(path: Path) -> str:
    """A name that starts with a dash would pass for an option."""
    return os.path.join(os.curdir, path) if str(path).startswith("-") else str(path)
