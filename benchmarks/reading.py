"""Texts that are built to make a parser slow. Four times the text should take about four times as long."""

import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import signature as sg
from benchmarks.harness import row, run, timed
from signature.files.reading.margins._distributions import read_margins


def lines(n, line):
    return "".join(line.format(k) + "\n" for k in range(n))


SHAPES = {
    "one long cell": lambda n: ",a\na," + "1-" * 4 * n,
    "open brackets": lambda n: "[" * 4 * n + "(" * 4 * n,
    "open calls": lambda n: "f(1," * 2 * n,
    "open ranges": lambda n: "[1," * 3 * n,
    "spaces": lambda n: " " * 8 * n + "1\n" + "\n" * 8 * n + "[ x",
    "stars": lambda n: "a  b\nc  1" + " *" * 4 * n + "x",
    "digits": lambda n: "a b\n" + "1" * 8 * n + "x 0.5",
    "commands": lambda n: ". " + "cor(pwcorr " * n + "\n,a,b\na,1,0.5\nb,0.5,1",
    "lines of prose": lambda n: lines(n, "   some words {}x"),
    "bare labels": lambda n: lines(n, "        b{}x") + lines(n, "a{}x"),
    "a wide header over narrow rows": lambda n: (
        lines(n, "  h{}").replace("\n", "") + "\n" + lines(n, "r 0.5")
    ),
    "the same with commas": lambda n: lines(n, ",h{}").replace("\n", "") + "\n" + lines(n, "r{},0.5"),
    "many small tables": lambda n: lines(n // 3 + 1, ",a{0},b{0}\na{0},1,0.5\nb{0},0.5,1"),
    "many blocks": lambda n: lines(n // 2 + 1, "     c{0}\na   0.5"),
    "many named statistics": lambda n: lines(n // 4 + 1, ",,a,b\na,Pearson,1,.5\n,N,9,9\nb,Pearson,.5,1"),
    "a list of pairs": lambda n: "x,y,tau\n" + lines(n, "a{0},b{0},0.5"),
    "open braces": lambda n: r"\begin{tabular}{l}" + r"\label{{" * n,
    "many tabulars": lambda n: r"\begin{array}\caption{" * n,
    "open tags": lambda n: "<table><tr>" + "<td <a" * 2 * n,
    "spanning cells": lambda n: "<table>" + "<tr><td rowspan=9 colspan=9>1" * (n // 3 + 1),
    "nested JSON": lambda n: '{"a":' * 2 * n,
}


def read_all(path):
    for read in sg.read_spec, sg.read_data, lambda path: read_margins(path, None):
        with suppress(sg.InvalidInputError), warnings.catch_warnings(action="ignore"):
            read(path)


def growth():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "text"
        for name, text in SHAPES.items():
            seconds = []
            for size in 1, 2500, 10_000:
                path.write_text(text(size))
                seconds.append(timed(lambda: read_all(path))[0])
            measured = f"{seconds[1]:.2f} s, then {seconds[2]:.2f} s for {path.stat().st_size / 1000:.0f} kB"
            row(name, measured, "at most 8 times as long", seconds[2] <= 8 * seconds[1] + 0.05)


if __name__ == "__main__":
    run(growth)
