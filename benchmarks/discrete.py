"""Joint tables. The baseline for tau-b is scipy on the table's own observations. The data are simulated."""

import resource

import numpy as np
from scipy.stats import kendalltau, poisson

import signature as sg
from benchmarks.harness import row, run, timed


def large_table():
    counts = np.random.default_rng(0).poisson(1 + np.eye(2000) * 500)
    measures = {
        **{f"tau {v}": lambda t, v=v: t.tau(v) for v in ("a", "b", "gamma", "sharp", "vl")},
        **{f"rho {v}": lambda t, v=v: t.rho(v) for v in ("raw", "grade", "sharp")},
        "Gini": sg.JointTable.gini,
        "Blomqvist": sg.JointTable.blomqvist,
        "Carley tau": lambda t: t.carley_bounds().tau(),
        "Carley rho": lambda t: t.carley_bounds().upper.rho(),
    }
    results = {
        name: timed(lambda m=measure: m(sg.JointTable(counts)), 3) for name, measure in measures.items()
    }
    slowest = max(results, key=lambda name: results[name][0])
    observations = np.repeat(np.indices(counts.shape).reshape(2, -1), counts.ravel(), axis=1)
    theirs, expected = timed(lambda: kendalltau(*observations).statistic)
    assert abs(results["tau b"][1] - expected) < 1e-10
    row(
        "2000 x 2000 table, built and measured",
        f"tau-b {results['tau b'][0]:.2f} s (scipy {theirs:.2f} s); "
        f"slowest {results[slowest][0]:.2f} s ({slowest})",
        "1 s",
        results[slowest][0] <= 1,
    )


def long_sample():
    data = np.random.default_rng(0).poisson(3, (1_000_000, 10))
    seconds, table = timed(lambda: sg.JointTable.from_data(data))
    pairs = timed(lambda: table.signature(order=2))[0]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    row(
        "table of 1,000,000 rows, d = 10",
        f"{seconds:.1f} s, all taus {pairs:.1f} s; peak memory {peak:.2f} GB",
    )


def coverage():
    cells = sg.JointTable.from_copula(sg.ClaytonCopula(2), [poisson(1), poisson(2)]).probabilities
    samples = np.random.default_rng(0).multinomial(100, cells.ravel(), 1000).reshape(-1, *cells.shape)
    fits = [sg.fit(sg.JointTable(counts), "clayton") for counts in samples]
    estimates, errors = np.array([(fit.parameter, fit.standard_error) for fit in fits]).T
    held = np.mean([low <= 2 <= high for low, high in (fit.confidence_interval() for fit in fits)])
    row(
        "1,000 fits of Clayton(2) to 100 Poisson pairs",
        f"mean {estimates.mean():.2f}, deviation {estimates.std():.2f}, mean standard error "
        f"{errors.mean():.2f}; {held:.1%} of the 95% intervals hold 2",
    )


if __name__ == "__main__":
    run(long_sample, large_table, coverage)
