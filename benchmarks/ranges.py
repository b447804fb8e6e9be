"""Every range of a half-blank matrix, as the editor asks for them. The baseline is a linear programme."""

from functools import partial
from unittest.mock import patch

import numpy as np

import signature as sg
from benchmarks.cases import half_blank
from benchmarks.harness import row, run, timed
from signature.solvers.drivers import _bounds

# Seeds below ten were used for tuning.
SEEDS = 10, 11, 12


def measured(measure, d, target, gap=0.0):
    sg.bounds(half_blank(d, measure), time_limit=1)
    ask = partial(sg.bounds, absolute_gap=gap) if gap else sg.bounds
    seconds, found = zip(*(timed(partial(ask, half_blank(d, measure, seed))) for seed in SEEDS), strict=True)
    assert all(ranges.verify() for ranges in found)
    widest = max(ranges.absolute_gap for ranges in found)
    text = f"median {np.median(seconds):.2f} s, slowest {max(seconds):.2f} s; largest gap {widest:.1g}"
    row(f"{measure}, d = {d}", text, f"{target} s", max(seconds) <= target and widest <= max(gap, 1e-7))


def kendall():
    for d, target in (20, 1), (30, 10):
        measured("kendall", d, target)
        with patch.object(_bounds, "STRATEGIES", [x for x in _bounds.STRATEGIES if x.method != "recoupling"]):
            seconds, found = timed(partial(sg.bounds, half_blank(d, "kendall", SEEDS[0]), time_limit=20))
        row("the first of those, without recoupling", f"{seconds:.1f} s; gap {found.absolute_gap:.1g}")


def pearson():
    for d, target in (8, 0.1), (12, 0.25), (20, 1.5), (30, 10):
        measured("pearson", d, target)


def spearman():
    measured("spearman", 12, 1, gap=0.001)


if __name__ == "__main__":
    run(kendall, pearson, spearman, packages=["highspy"])
