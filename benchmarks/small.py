"""Small matrices, one by one and in stacks, and the first run after installing. The inputs are invented."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

import signature as sg
from benchmarks.harness import row, run, timed
from tests import dense


def quarter_steps(d, count, rng):
    """Rounded mixtures of sign vectors, half of them unattainable."""
    found = {True: [], False: []}
    while min(map(len, found.values())) < count // 2:
        matrix = np.round(4 * dense.random_matrix(d, int(rng.integers(2, 6 * d)), rng)) / 4
        if d < 5:
            upper = np.triu(rng.integers(-3, 4, (d, d)) / 4, 1)
            matrix = upper + upper.T + np.eye(d)
        found[bool(sg.check(matrix))].append(matrix)
    return found[True][: count // 2] + found[False][: count // 2]


def by_dense_programme(matrices):
    """Its columns are built once for all the matrices."""
    d = len(matrices[0])
    columns, upper = (
        np.vstack([2 * dense.rows(d, dense.pairs(d)) - 1, np.ones(2 ** (d - 1))]),
        np.triu_indices(d, 1),
    )
    return [
        linprog(np.zeros(2 ** (d - 1)), A_eq=columns, b_eq=np.append(x[upper], 1)).status == 0
        for x in matrices
    ]


def checks():
    for d in range(3, 13):
        matrices = quarter_steps(d, 40 if d < 11 else 16, np.random.default_rng(d))
        ours, verdicts = timed(lambda matrices=matrices: [bool(sg.check(x)) for x in matrices], 3)
        theirs, truths = timed(partial(by_dense_programme, matrices), 3 if d < 10 else 1)
        assert verdicts == truths
        each = 1000 / len(matrices)
        measured = f"{each * ours:.2f} ms; dense {each * theirs:.1f} ms; {theirs / ours:.1f}x"
        row(f"check, quarter steps, d = {d}", measured, "3x", theirs / ours >= 3)


def stack():
    upper = np.triu(np.random.default_rng(5).integers(-2, 3, (100_000, 5, 5)) / 4, 1)
    matrices = upper + upper.transpose(0, 2, 1) + np.eye(5)
    seconds, answers = timed(partial(sg.attainable, matrices), 3)
    loop, truths = timed(partial(by_dense_programme, matrices[:500]))
    assert answers[:500].tolist() == truths
    measured = f"{seconds:.2f} s, {answers.mean():.0%} attainable; dense {200 * loop:.0f} s, scaled up"
    row("attainable, 100,000 matrices, d = 5", measured, "1 s", seconds <= 1)


_FIRST = """
import time, numpy as np, signature as sg
from benchmarks import cases
from tests import dense
rng = np.random.default_rng(0)
spec = {spec}
start = time.perf_counter()
result = sg.{call}
print(time.perf_counter() - start, result.verify())
"""


def first_run():
    """Each is a new process: once with no compiled kernels, and once more with those that it left."""
    for name, spec, call in [
        ("check, d = 60", "dense.random_matrix(60, 150, rng)", "check(spec)"),
        (
            "nearest, d = 30, limit 3 s",
            "np.clip(dense.random_matrix(30, 9, rng) * 1.2, -1, 1)",
            "nearest(spec, time_limit=3)",
        ),
        ("check, d = 1000, sparse", "cases.sparse_spec(1000, 10, rng, 'loops')", "check(spec)"),
    ]:
        with tempfile.TemporaryDirectory() as empty:
            command, environment = (
                [sys.executable, "-c", _FIRST.format(spec=spec, call=call)],
                {**os.environ, "NUMBA_CACHE_DIR": empty},
            )
            (cold, right), (warm, _) = (
                subprocess.check_output(command, env=environment).split() for _ in range(2)
            )
        cold, warm = float(cold), float(warm)
        met = right == b"True" and cold - warm < 3 and ("limit" not in name or cold < 3.5)
        row(f"first {name}", f"{cold:.1f} s; the next {warm:.1f} s", "under 3 s more; the limit holds", met)


def large_file():
    rng = np.random.default_rng(0)
    taus = sg.rho_to_tau(np.corrcoef(rng.normal(size=(1000, 4000)) + rng.normal(size=4000) / 2))
    with tempfile.TemporaryDirectory() as folder:
        sg.save(np.round((taus + taus.T) / 2, 6), path := Path(folder, "taus.csv"))
        command = [sys.executable, "-m", "signature", "check", path]
        seconds = timed(partial(subprocess.run, command, check=True, capture_output=True), 3)[0]
    row("`signature check`, a CSV of 1,000 variables", f"{seconds:.1f} s", "3 s", seconds <= 3)


if __name__ == "__main__":
    run(checks, stack, first_run, large_file)
