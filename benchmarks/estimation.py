"""Counting pairs, beside pandas, scipy and OpenTURNS. Needs the `benchmark` extra. The data are simulated."""

import resource
from itertools import combinations

import fast_kendall_sc
import numpy as np
import openturns
import pandas as pd
from scipy.stats import kendalltau

import signature as sg
from benchmarks.harness import row, run, timed


def sample(n, d, ties):
    rng = np.random.default_rng(0)
    data = rng.normal(size=(n, d)) + rng.normal(size=(n, 1))
    return np.digitize(data, [-1.5, -0.5, 0.5, 1.5]).astype(float) if ties else data


def warm(work, repeats):
    work()
    return timed(work, repeats)


def wide():
    for ties in False, True:
        frame, name = pd.DataFrame(sample(2500, 100, ties)), "five levels" if ties else "no ties"
        ours, matrix = warm(lambda f=frame: sg.kendall_matrix(f, "b"), 7)
        pandas, expected = timed(lambda f=frame: f.corr("kendall"))
        turns = timed(openturns.Sample(frame.to_numpy()).computeKendallTau, 3)[0]
        assert np.allclose(matrix, expected, rtol=0, atol=1e-12)
        row(
            f"Kendall matrix, n = 2,500, d = 100, {name}",
            f"{ours:.3f} s; pandas {pandas:.2f} s ({pandas / ours:.0f}x); "
            f"OpenTURNS {turns:.2f} s ({turns / ours:.1f}x)",
            "20x pandas, ahead of OpenTURNS",
            pandas / ours >= 20 and ours < turns,
        )


def margin_model():
    """This runs first, so that the peak memory is its own. The peers' times are scaled up from 400 series."""
    data = sample(1044, 5853, ties=False).round(4)
    sg.kendall_matrix(data[:, :100])
    ours, matrix = timed(lambda: sg.kendall_matrix(data, "b"))
    peak, part = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20, data[:, :400]
    assert np.allclose(matrix.iloc[:20, :20], pd.DataFrame(part[:, :20]).corr("kendall"), rtol=0, atol=1e-12)
    with np.errstate(invalid="ignore"):
        fast = timed(lambda: fast_kendall_sc.pairwise_kendall_tau(part, part))[0] * (5853 / 400) ** 2
    turns = timed(openturns.Sample(part).computeKendallTau)[0] * (5853 / 400) ** 2
    measured = f"{ours:.1f} s, {peak:.2f} GB; fast-kendall-sc {fast:.0f} s; OpenTURNS {turns:.0f} s"
    row(
        "Kendall matrix, n = 1,044, d = 5,853",
        measured,
        "15 s, 1.5 GB, ahead",
        ours <= min(15, fast, turns) and peak <= 1.5,
    )


def long():
    data, pairs = sample(1_000_000, 10, ties=False), list(combinations(range(10), 2))
    ours, matrix = warm(lambda: sg.kendall_matrix(data, "b"), 3)
    theirs, expected = timed(lambda: [kendalltau(data[:, i], data[:, j]).statistic for i, j in pairs])
    assert np.allclose([matrix.iloc[pair] for pair in pairs], expected, rtol=0, atol=1e-12)
    measured = f"{ours:.2f} s; scipy {theirs:.1f} s ({theirs / ours:.1f}x)"
    row("Kendall matrix, n = 1,000,000, d = 10", measured, "3x scipy", theirs / ours >= 3)


def full():
    plain, tied = sample(20_000, 10, ties=False), sample(20_000, 10, ties=True)
    seconds, estimate = warm(lambda: sg.estimate(plain), 7)
    rate = estimate.pairs / max(timed(lambda: sg.estimate(plain))[0] for _ in range(10)) / 1e9
    row(
        "full signature, n = 20,000, d = 10, no ties",
        f"{seconds:.3f} s, in the slowest of ten runs {rate:.1f} billion pairs/s",
        "1",
        rate >= 1,
    )
    slower = warm(lambda: sg.estimate(tied), 7)[0] / seconds
    row("the same with five levels", f"{slower:.1f} times as long", "at most 5", slower <= 5)


if __name__ == "__main__":
    run(margin_model, wide, long, full, packages=["numba", "pandas", "openturns"])
