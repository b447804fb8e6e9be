"""Timing and reporting. Run a benchmark from the project's root, as in `python -m benchmarks.engine`."""

import os
import platform
import sys
import time
from importlib.metadata import version
from pathlib import Path

import signature as sg

DATA = Path(os.environ.get("SIGNATURE_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
_missed = []


def timed(work, repeats=1):
    """The median time of some runs, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return sorted(times)[len(times) // 2], result


def real_matrix(name):
    return sg.read_spec(DATA / "matrices" / f"{name}.csv")


def row(case, measured, target="", met=None):
    outcome = "" if met is None else "met" if met else "MISSED"
    print(f"| {case} | {measured} | {target} | {outcome} |", flush=True)
    if outcome == "MISSED":
        _missed.append(case)


def run(*sections, packages=()):
    """Run the sections named on the command line, or all. The exit status is 1 if a target was missed."""
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", *packages))
    print(f"Python {platform.python_version()}, {versions}; {os.cpu_count()} cores\n")
    print("| Case | Measured | Target | |\n|---|---|---|---|")
    for section in sections:
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            try:
                section()
            except (FileNotFoundError, sg.InvalidInputError):
                if DATA.is_dir():
                    raise
                row(section.__name__, "skipped: set SIGNATURE_DATA to the folder of real inputs")
    sys.exit(bool(_missed))
