"""The bounds on capital, beside the usual copulas and the bounds that ignore the matrix."""

from functools import partial

import numpy as np
from scipy import stats

import signature as sg
from benchmarks.harness import DATA, row, run, timed

LOSSES = stats.lognorm(0.5, scale=100)
# The least and the greatest VaR that were known for the non-life matrix.
KNOWN = {"kendall": (1511, 5154), "pearson": (1654, 5003)}


def matrix(name, measure):
    return sg.read_spec(DATA / "matrices" / f"{name}.csv", measure=measure)


def report(case, spec, margins, statistic="var", known=None):
    seconds, found = timed(partial(sg.risk.aggregate_bounds, spec, margins, statistic=statistic))
    free = sg.risk.aggregate_bounds(np.where(np.eye(spec.d), 1, np.nan), margins, statistic=statistic)
    measured = (
        f"{found.lower:,.0f} to {found.upper:,.0f}; proven {found.proven[0]:,.0f} to {found.proven[1]:,.0f}; "
        f"no matrix {free.lower:,.0f} to {free.upper:,.0f}; miss {found.miss:.1g}; {seconds:.1f} s"
    )
    met = found.verify()
    if known:
        met &= found.lower <= 1.01 * known[0] and found.upper >= 0.99 * known[1] and seconds <= 20
        met &= spec.measure != "kendall" or found.upper >= 0.999 * found.proven[1]
    row(
        f"{case}, {spec.measure}, {statistic}",
        measured,
        "{:,} to {:,} in 20 s".format(*known) if known else "",
        met,
    )


def non_life():
    for measure in "kendall", "spearman", "pearson":
        report("non-life", matrix("s2_nonlife_premres", measure), LOSSES, known=KNOWN.get(measure))
    report("non-life", matrix("s2_nonlife_premres", "kendall"), LOSSES, "es")


def others():
    for name, measure in (
        ("s2_life", "kendall"),
        ("sst_life", "spearman"),
        ("georgescu2018_partial", "pearson"),
        ("s2_zones_hail_CH", "pearson"),
    ):
        report(name, matrix(name, measure), LOSSES)


def sensitivity():
    """Normal margins, where every change has a closed form, beside a rerun of one entry."""
    spec, sizes = matrix("s2_nonlife_premres", "pearson"), np.linspace(20, 130, 12)
    margins, given = [stats.norm(0, size) for size in sizes], spec.lower.to_numpy()
    seconds, table = timed(partial(sg.risk.sensitivity, spec, margins, rng=1))
    scores = []
    for seed in range(40):
        own = sg.risk.sensitivity(spec, margins, rng=seed)
        products = np.array([sizes[[spec.labels.index(x) for x in pair]].prod() for pair in own["entry"]])
        for side in "down", "up":
            variances = (variance := sizes @ given @ sizes) + 2 * products * (own[side] - own["base"])
            exact = stats.norm.ppf(0.995) * (np.sqrt(variances) - np.sqrt(variance))
            scores += list(((own[f"change {side}"] - exact) / own[f"error {side}"]).dropna())
    covered = np.mean(np.abs(scores) < 2)
    once, totals = timed(lambda: sg.scenarios(spec, 200_000, margins, rng=1).sum(axis=1))
    rerun = np.sqrt(2 * 0.995 * 0.005 / len(totals)) * totals.std() / stats.norm.pdf(stats.norm.ppf(0.995))
    measured = (
        f"{seconds:.1f} s; median error {table['error up'].median():.2g}; {covered:.1%} of {len(scores):,} "
        f"within two errors; 132 reruns {132 * once:.0f} s, error {rerun:.2g}"
    )
    row(
        "sensitivity, non-life, pearson",
        measured,
        "20 s; 93% to 97%",
        seconds <= 20 and 0.93 <= covered <= 0.97,
    )


if __name__ == "__main__":
    run(non_life, others, sensitivity)
