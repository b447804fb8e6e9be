"""Every range of a half-blank matrix, as the editor asks for them. The baseline is a linear programme."""

from functools import partial
from unittest.mock import patch

import numpy as np

import signature as sg
from benchmarks.cases import half_blank
from benchmarks.harness import row, run, timed
from signature.editor._answers import Memory, tell_ranges
from signature.editor._sheet import Sheet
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


def edited(values, found, kind, rng):
    """The values after a step of 0.01 or 0.1, a blank filled well inside its range, or a new blank."""
    pair = list(values)[rng.integers(len(values))]
    if kind == "fill":
        low, high = found.range(*(pair := found.entries[rng.integers(len(found.entries))]))
        return values | {pair: round(rng.uniform(0.7 * low + 0.3 * high, 0.3 * low + 0.7 * high), 2)}
    if kind == "clear":
        return {other: value for other, value in values.items() if other != pair}
    return values | {pair: values[pair] + rng.choice([-kind, kind])}


def as_the_editor_asks(sheet, memory):
    """The seconds from the verdict to the last ranges, and those ranges."""
    verdict, told = sg.check(sheet.spec), []
    seconds, _ = timed(partial(tell_ranges, sheet, verdict, memory, told.append, lambda: None))
    assert memory.ranges.verify()
    return seconds, np.array([[float(end) for end in cell[2:4]] for cell in told[-1]["cells"]])


def after_an_edit():
    cases = [("kendall", 12), ("kendall", 20), ("kendall", 30), ("pearson", 12), ("pearson", 20)]
    for measure, d in (*cases, ("pearson", 30), ("spearman", 12)):
        spec, memory, rng, times = half_blank(d, measure, SEEDS[0]), Memory(), np.random.default_rng(10), []
        values = {pair: spec.range(*pair)[0] for pair in spec.entries}
        as_the_editor_asks(Sheet.of(spec), memory)
        for kind in 0.01, "fill", 0.1, "clear", "fill", 0.1, "fill":
            values = edited(values, memory.ranges, kind, rng)
            sheet = Sheet.of(sg.Spec.from_tau(values, range(d), measure=measure))
            (warm, shown), (cold, anew) = (as_the_editor_asks(sheet, x) for x in (memory, Memory()))
            assert np.abs(shown - anew).max() <= 0.0101
            times.append([warm, cold])
        (warm, cold), gains = np.median(times, axis=0), [cold / warm for warm, cold in times]
        text = f"{warm:.2f} s, from nothing {cold:.2f} s; {np.median(gains):.1f}x (least {min(gains):.1f}x)"
        row(f"after an edit, {measure}, d = {d}", text, "3x", np.median(gains) >= 3)


if __name__ == "__main__":
    run(kendall, pearson, spearman, after_an_edit, packages=["highspy"])
