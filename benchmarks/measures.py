"""The Pearson repair beside statsmodels and a cvxpy model solved by SCS, and many binary events."""

import resource
import warnings
from functools import partial

import cvxpy as cp
import numpy as np
import scipy.io
from scipy.special import ndtri
from statsmodels.stats.correlation_tools import corr_nearest

import signature as sg
from benchmarks.harness import DATA, row, run, timed

ACCURACY = 1e-6


def invalid(d):
    """A factor model whose entries experts have moved."""
    rng = np.random.default_rng(d)
    upper = np.triu(
        np.corrcoef(rng.normal(size=(d, 6)) + rng.normal(size=6)) * 0.7 + rng.uniform(-0.25, 0.25, (d, d)), 1
    )
    return upper + upper.T + np.eye(d)


def by_scs(matrix, eps):
    x = cp.Variable(matrix.shape, symmetric=True)
    cp.Problem(cp.Minimize(cp.sum_squares(x - matrix)), [cp.diag(x) == 1, x >> 0]).solve(
        solver="SCS", eps=eps
    )
    return x.value


def error(matrix, found, least):
    """The relative error of the distance, or the worst miss on an eigenvalue or the diagonal."""
    misses = -np.linalg.eigvalsh(found)[0], np.abs(found.diagonal() - 1).max()
    return max(abs(np.linalg.norm(np.triu(found - matrix, 1)) / least - 1), *misses)


def pearson():
    """SCS gets, with hindsight, the cheapest setting that reaches the accuracy.

    statsmodels has no test of accuracy, and takes 100 d steps: their time is scaled up from a shorter run.
    """
    for d in 100, 500:
        matrix = invalid(d)
        ours, repair = timed(partial(sg.nearest, matrix, measure="pearson"), 9 if d == 100 else 3)
        assert (repair.optimal, repair.verify()) == (True, True)
        assert error(matrix, repair.matrix.to_numpy(), repair.lower_bound) < ACCURACY
        for eps in 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9:
            scs, found = timed(partial(by_scs, matrix, eps), 3 if d == 100 else 1)
            if error(matrix, found, repair.distance) < ACCURACY:
                break
        for steps in np.rint(np.geomspace(10, 10_000, 31)):
            with warnings.catch_warnings(action="ignore"):
                cut_off, found = timed(partial(corr_nearest, matrix, n_fact=(steps + 0.5) / d))
            if error(matrix, found, repair.distance) < ACCURACY:
                break
        default = cut_off / steps * 100 * d
        measured = (
            f"{ours:.3f} s; SCS {scs:.2f} s ({scs / ours:.0f}x); statsmodels {default:.0f} s, scaled up"
        )
        row(f"Pearson repair, d = {d}", measured, "20x", min(scs, default) / ours >= 20)
        measured = f"{steps:.0f} steps, {cut_off:.2f} s ({cut_off / ours:.0f}x)"
        row(
            f"statsmodels stopped with hindsight at that accuracy, d = {d}",
            measured,
            "20x",
            cut_off / ours >= 20,
        )


def options():
    for d in 59, 200:
        rng, matrix = np.random.default_rng(0), invalid(d)
        weights = np.triu(rng.choice([1, 4, 25], (d, d)))
        fixed = [(k, k + 1) for k in range(0, d - 1, 3)]
        work = partial(
            sg.nearest, matrix, np.maximum(weights, weights.T), fixed, measure="pearson", min_eigenvalue=1e-4
        )
        seconds, repair = timed(work)
        case = f"Pearson repair with weights, fixed entries and a floor, d = {d}"
        row(case, f"{seconds:.2f} s", "optimal", repair.optimal and repair.verify())


def banks():
    matrix = scipy.io.loadmat(DATA / "large" / "bccd16.mat")["A"]
    for measure in "pearson", "kendall":
        seconds, verdict = timed(lambda measure=measure: sg.check(matrix, measure=measure))
        shown = timed(partial(repr, verdict))[0]
        measured = f"{seconds:.1f} s, and {shown:.1f} s to show {len(verdict.inequality.variables)} variables"
        row(f"check as {measure}, bccd16, d = 3,250", measured, "5 s", seconds <= 5 and verdict.verify())
    del verdict
    seconds, repair = timed(lambda: sg.nearest(matrix, measure="pearson"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    met = seconds <= 60 and peak <= 2 and repair.optimal and repair.verify()
    row(
        "Pearson repair, bccd16",
        f"{seconds:.0f} s, {peak:.2f} GB; distance {repair.distance:.4f}",
        "optimal in 60 s, 2 GB",
        met,
    )


def binary_columns(kind, d, rows, rng):
    """Invented data, with probabilities from 0.02 to 0.5."""
    chances, latent = rng.uniform(0.02, 0.5, d), rng.normal(size=(rows, d))
    if kind == "a Markov chain":
        data = latent < ndtri(chances)
        for k in range(1, d):
            data[:, k] = np.where(rng.random(rows) < 0.5, data[:, k - 1], data[:, k])
        return data
    if kind != "independent":
        groups, loadings = 1 if kind == "one factor" else 10, rng.uniform(0.3, 0.8, d)
        shared = rng.normal(size=(rows, groups))[:, rng.integers(groups, size=d)]
        latent = loadings * shared + np.sqrt(1 - loadings**2) * latent
    return latent < ndtri(chances)


def binary_data():
    """The witness is compared with the data's own joint counts, by plain sums."""
    rng = np.random.default_rng(100)
    for kind, rows in (
        ("independent", 2000),
        ("one factor", 3000),
        ("clusters", 4000),
        ("a Markov chain", 5000),
    ):
        for d in 100, 400:
            data = binary_columns(kind, d, rows, rng).astype(float)
            matrix, options = np.corrcoef(data.T), {"measure": "binary", "probabilities": data.mean(axis=0)}
            seconds, verdict = timed(partial(sg.check, matrix, time_limit=10, **options))
            met = verdict.status == "attainable" and verdict.verify()
            if met:
                chances, weights = np.asarray(verdict.copula.outcomes, float), verdict.copula.weights
                met = np.abs(np.triu(chances.T * weights @ chances - data.T @ data / rows, 1)).max() < 1e-9
            case = f"{d} binary columns of {rows:,} rows, {kind}"
            row(case, f"{verdict.status}, {seconds:.1f} s", "10 s", met and seconds <= 10)


if __name__ == "__main__":
    run(banks, pearson, options, binary_data, packages=["cvxpy", "scs", "statsmodels"])
