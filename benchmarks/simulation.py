"""Mixtures of Gaussians, the default copula, reordering, small designs, drawing, writing, and intervals."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import signature as sg
from benchmarks.harness import real_matrix, row, run, timed
from signature.copulas._tail_gap import tail_gap

TALK = [[1, -0.19, -0.29, 0.49], [-0.19, 1, -0.34, 0.30], [-0.29, -0.34, 1, -0.79], [0.49, 0.30, -0.79, 1]]
MIXTURES = {
    "talk": (1e-8, 5),
    "s2_nonlife_premres": (1e-8, 5),
    "s2_life": (1e-3, 60),
    "s2_zones_hail_CH": (0.02, 60),
    "s2_zones_hail_ES": (0.02, 60),
}


def mixtures():
    for name, (most, limit) in MIXTURES.items():
        spec = sg.Spec.from_matrix(TALK) if name == "talk" else real_matrix(name)
        seconds, found = timed(partial(sg.complete, spec, family="mixture"))
        miss = (found.copula.kendall_matrix() - spec.lower).abs().max(axis=None)
        sizes = np.corrcoef(np.abs(found.copula.sample(50_000, rng=1).T - 0.5))[
            np.triu_indices(spec.d, 1)
        ].mean()
        measured = (
            f"miss {miss:.1g} in {seconds:.1f} s; {len(found.copula.weights)} components; sizes {sizes:.2f}; "
            f"tail gap {tail_gap(found.copula).size:.2f}"
        )
        row(
            f"mixture, {name}, d = {spec.d}",
            measured,
            f"{most:g} in {limit} s; 0.5",
            miss <= most and seconds <= limit and sizes < 0.5,
        )


def defaults():
    for name in list(MIXTURES)[1:]:
        spec = real_matrix(name)
        seconds, drawn = timed(partial(sg.scenarios, spec, 1))
        miss, gap, limit = drawn.attrs["miss"], drawn.attrs["tail_gap"], 10 if spec.d <= 12 else 30
        row(
            f"default copula, {name}, d = {spec.d}",
            f"miss {miss:.1g} in {seconds:.1f} s; tail gap {gap:.2f}",
            f"0.005 in {limit} s; 0.2",
            miss <= 0.005 and gap <= 0.2 and seconds <= limit,
        )
    matrix, figures = real_matrix("s2_nonlife_premres").lower, []
    for order in list(matrix), sorted(matrix), list(matrix)[::-1]:
        drawn = sg.scenarios(
            matrix.loc[order, order], 1 << 20, stats.lognorm(0.5, scale=100), "auto", "sobol", 1
        )
        figures.append(drawn.sum(axis=1).quantile(0.995))
    measured = ", ".join(f"{figure:,.0f}" for figure in figures)
    row(
        "VaR of s2_nonlife_premres in three orders", measured, "within 1%", max(figures) < 1.01 * min(figures)
    )


def factor_model(d):
    return np.corrcoef(np.random.default_rng(0).normal(size=(d, 40))) * 0.7 + 0.2 + 0.1 * np.eye(d)


def reordering():
    samples, beyond = np.random.default_rng(1).lognormal(0, 0.5, (100_000, 20)), np.eye(20)
    for start in range(0, 20, 4):
        beyond[start : start + 4, start : start + 4] = TALK
    cases = {
        "Kendall": (sg.rho_to_tau(factor_model(20)), "kendall"),
        "Kendall, not elliptical": (beyond, "kendall"),
    }
    cases |= {measure.title(): (factor_model(20), measure) for measure in ("spearman", "pearson")}
    for name, (matrix, measure) in cases.items():
        seconds, arranged = timed(partial(sg.reorder, samples, matrix, rng=1, measure=measure))
        own = sg.kendall_matrix(arranged) if measure == "kendall" else arranged.corr(measure)
        miss = np.abs(own.to_numpy() - matrix).max()
        measured = (
            f"miss {miss:.1g} in {seconds:.1f} s; Iman-Conover {arranged.attrs['iman_conover_miss']:.2g}"
        )
        row(f"reorder 100,000 x 20, {name}", measured, "1e-4 in 10 s", miss <= 1e-4 and seconds <= 10)


def skewed_columns():
    matrix, misses, times = np.full((5, 5), 0.7) + 0.3 * np.eye(5), [], []
    for seed in range(100, 130):
        samples = np.random.default_rng(seed).lognormal(size=(200, 5))
        try:
            seconds, arranged = timed(partial(sg.reorder, samples, matrix, rng=1, measure="pearson"))
        except sg.OutOfReachError as error:
            row(f"the columns of seed {seed}", f"{error.entry} reaches {error.range[1]:.3f}")
            continue
        misses.append(np.abs(arranged.corr().to_numpy() - matrix).max())
        times.append(seconds)
    measured = (
        f"worst of {len(misses)}: {max(misses):.1g}, in {max(times):.1f} s; "
        f"median {np.median(misses):.1g}, in {np.median(times):.2f} s"
    )
    row("reorder 200 x 5 lognormal, Pearson 0.7", measured, "0.003", max(misses) <= 0.003)


def study(seed):
    """An invented study: ten inputs, most of them skewed, with correlations from two factors."""
    rng = np.random.default_rng(seed)
    loadings = rng.uniform([0.2, -0.5], [0.75, 0.5], (10, 2))
    matrix = loadings @ loadings.T
    np.fill_diagonal(matrix, 1)
    margins = [stats.lognorm(s) for s in rng.uniform(0.3, 1, 4)] + [stats.gamma(a) for a in (1, 2, 4)]
    return matrix, [*margins, stats.norm(), stats.uniform(), stats.triang(0.2)]


def by_probabilit(drawn, matrix, measure):
    """Iman-Conover and then its permutations, as in its own composite method. It has no Kendall's tau."""
    from probabilit.correlation import ImanConover, Permutation

    start = ImanConover().set_target(matrix)(drawn.to_numpy())
    search = Permutation(iterations=1000, tol=1e-4, correlation_type=measure, random_state=1)
    return pd.DataFrame(search.set_target(matrix)(start))


def small_designs():
    for n, measure in product((100, 200, 1000), ("kendall", "spearman", "pearson")):
        ours, theirs = [], []
        for seed in range(500, 505):
            matrix, margins = study(seed)
            matrix = np.asarray(sg.rho_to_tau(matrix)) if measure == "kendall" else matrix
            draw = partial(sg.scenarios, matrix, n, margins, design="lhs", rng=seed, measure=measure)
            runs = [(ours, partial(draw, match=True))]
            if measure != "kendall":
                runs.append((theirs, partial(by_probabilit, draw(), matrix, measure)))
            for results, work in runs:
                seconds, rows = timed(work)
                results.append((np.abs(rows.corr(measure).to_numpy() - matrix).max(), seconds))
        miss, seconds = np.max(ours, axis=0)
        measured = f"miss {miss:.1g} in {seconds:.1f} s"
        measured += "; probabilit {:.1g} in {:.1f} s".format(*np.max(theirs, axis=0)) if theirs else ""
        target = ("0.005 in 2 s", miss <= 0.005 and seconds <= 2) if n == 200 else ()
        row(f"match {n:,} x 10, {measure.title()}, worst of 5", measured, *target)


def joint_look():
    """Matching should leave the rows as ordinary as draws: in their joint tails, and with no odd row."""
    matrix, margins = study(500)
    for measure in ("kendall", "spearman", "pearson"):
        given, looks = sg.rho_to_tau(matrix) if measure == "kendall" else matrix, {False: [], True: []}
        for seed, match in product(range(12), looks):
            rows = sg.scenarios(given, 200, margins, design="lhs", rng=seed, measure=measure, match=match)
            scores = stats.norm.ppf(rows.rank() / 201)
            high = (scores > stats.norm.ppf(0.9)).astype(float)
            distances = (scores @ np.linalg.inv(np.corrcoef(scores.T)) * scores).sum(axis=1)
            looks[match].append([(high.T @ high)[np.triu_indices(10, 1)].mean() / 20, distances.max()])
        drawn, matched = (np.mean(own, axis=0) for own in looks.values())
        measured = (
            f"top tenth shared {matched[0]:.3f}, as drawn {drawn[0]:.3f}; "
            f"oddest row {matched[1]:.0f}, as drawn {drawn[1]:.0f}"
        )
        row(f"look of 200 matched rows, {measure.title()}", measured)


def coverage():
    """Of the 95% intervals of `estimate`, each over 2,000 samples."""
    rng, at_once = np.random.default_rng(1), 50

    def pairs(n, count, shape):
        first, noise = rng.normal(size=(2, n, count))
        return np.hstack(shape(np.array([first, 0.6 * first + 0.8 * noise])))

    shapes = {
        "normal": lambda x: x,
        "t, df = 5": lambda x: x / np.sqrt(rng.chisquare(5, x.shape[1:])),
        "three levels": lambda x: np.digitize(x, [-0.3, 0.8]),
        "lognormal, sigma = 1": np.exp,
        "lognormal, sigma = 2": lambda x: np.exp(2 * x),
    }
    entries = [(k, k + at_once) for k in range(at_once)]
    for (name, shape), measure in product(shapes.items(), ("spearman", "pearson")):
        truth, shares = pd.DataFrame(pairs(10**6, 1, shape)).corr(measure).iloc[0, 1], []
        if measure == "pearson" and name.startswith("lognormal"):
            variance = np.log(shape(1.0)) ** 2
            truth = np.expm1(0.6 * variance) / np.expm1(variance)
        for n in (30, 200):
            found = (sg.estimate(pairs(n, at_once, shape), measure=measure) for _ in range(40))
            ranges = (own.confidence_intervals(0.95, entries) for own in found)
            ends = np.array([own.range(*entry) for own in ranges for entry in entries])
            shares.append(f"{((ends[:, 0] <= truth) & (truth <= ends[:, 1])).mean():.1%} at {n} rows")
        row(f"coverage, {measure.title()}, {name}", "; ".join(shares))


def fastest(*works, repeats=5):
    """For each work its least seconds on the clock and of processor time. They take turns."""
    times = []
    for _, work in product(range(repeats), works):
        start = time.process_time()
        times.append((timed(work)[0], time.process_time() - start))
    return np.reshape(times, (repeats, len(works), 2)).min(axis=0)


def beside(ours, name, theirs):
    return "{:.2f} s ({:.2f} s of processor time); {} {:.2f} s ({:.2f})".format(*ours, name, *theirs)


def drawing():
    correlation, n = factor_model(20), 500_000
    matrix, root = sg.rho_to_tau(correlation), np.linalg.cholesky(correlation)
    uniforms = sg.scenarios(matrix, n, rng=1).to_numpy()[::10]

    def by_numpy():
        return np.exp(np.random.default_rng(1).standard_normal((n, 20)) @ root.T)

    cases = {
        "lognormal": [stats.lognorm(1)] * 20,
        "gamma": [stats.gamma(2)] * 20,
        "t": [stats.t(4)] * 20,
        "beta": [stats.beta(2, 5)] * 20,
        "20 different betas": [stats.beta(1 + k / 4, 5) for k in range(20)],
    }
    for name, margins in cases.items():
        draw = partial(sg.scenarios, matrix, n, margins, rng=1)
        values = draw().to_numpy()[::10]
        error = max(np.abs(own.cdf(values[:, k]) - uniforms[:, k]).max() for k, own in enumerate(margins))
        ours, theirs = fastest(draw, by_numpy)
        row(
            f"500,000 x 20, Gaussian copula, {name}",
            f"{beside(ours, 'numpy, lognormal', theirs)}; error in probability {error:.0e}",
            "no slower than numpy; 1e-9",
            ours[0] <= theirs[0] and error <= 1e-9,
        )


def writing():
    import polars as pl

    drawn = sg.scenarios(sg.rho_to_tau(factor_model(20)), 500_000, stats.lognorm(1), rng=1)
    table = pl.DataFrame(drawn.to_numpy())
    with tempfile.TemporaryDirectory() as folder:
        for kind in "csv", "parquet":
            path, other = Path(folder, f"ours.{kind}"), Path(folder, f"theirs.{kind}")
            works = partial(sg.save, drawn, path), partial(getattr(table, f"write_{kind}"), other)
            ours, theirs = fastest(*works, repeats=3)
            assert np.array_equal(getattr(pl, f"read_{kind}")(path).to_numpy(), drawn)
            measured = beside(ours, "polars", theirs)
            row(f"save 500,000 x 20 as {kind}", measured, "twice polars", ours[0] <= 2 * theirs[0])


def _ten_million(kind, folder, *options):
    """Runs the command, and gives the number of lines that it printed."""
    sg.save(sg.rho_to_tau(factor_model(20)), path := Path(folder, "matrix.csv"))
    command = [sys.executable, "-m", "signature", "sample", path, "-n", "10000000", "--margin", "lognorm(1)"]
    start = time.perf_counter()
    with subprocess.Popen([*command, *options], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        lines = sum(x.count(b"\n") for x in iter(partial(process.stdout.read, 1 << 20), b""))
        usage = os.wait4(process.pid, 0)[2]
    seconds, peak = time.perf_counter() - start, usage.ru_maxrss / 2**20
    row(
        f"`signature sample`, 10,000,000 x 20, as {kind}",
        f"{seconds:.0f} s ({usage.ru_utime + usage.ru_stime:.0f} s of processor time), {peak:.2f} GB",
        "30 s, 1 GB",
        seconds <= 30 and peak < 1,
    )
    return lines


def streaming():
    """The streams run first, since a child's peak memory starts from that of its parent."""
    with tempfile.TemporaryDirectory() as folder:
        assert _ten_million("CSV, to a pipe", folder) == 10_000_001


def streaming_parquet():
    import polars as pl

    with tempfile.TemporaryDirectory() as folder:
        _ten_million("parquet", folder, "-o", path := Path(folder, "scenarios.parquet"))
        assert pl.scan_parquet(path).select(pl.len()).collect().item() == 10_000_000


if __name__ == "__main__":
    run(
        *(streaming, streaming_parquet, drawing, writing, mixtures, defaults),
        *(reordering, skewed_columns, small_designs, joint_look, coverage),
        packages=["polars"],
    )
