"""The oracle engine beside a dense linear programme over all sign vectors (HiGHS through scipy)."""

import os
import subprocess
import sys
import tempfile

import numpy as np

import signature as sg
from benchmarks.harness import DATA, real_matrix, row, run, timed
from tests import dense


def check():
    for atoms in 25, 40, 60:
        matrix = dense.random_matrix(16, atoms, np.random.default_rng(atoms))
        assert np.linalg.eigvalsh(np.sin(np.pi * matrix / 2))[0] < 0
        ours, verdict = timed(lambda m=matrix: sg.check(m), 7)
        theirs, solution = timed(lambda m=matrix: dense.solve(16, dense.kappas_of(m), options=None))
        assert verdict.verify()
        assert solution.status == 0
        measured = f"{1000 * ours:.0f} ms; dense {theirs:.1f} s; {theirs / ours:.0f}x"
        row(f"check, d = 16, {atoms} sign vectors, not elliptical", measured, "100x", theirs / ours >= 100)


def bounds():
    matrix = dense.random_matrix(14, 100, np.random.default_rng(14), blank=0.3)
    known = dense.kappas_of(matrix)
    ours, ranges = timed(lambda: sg.bounds(matrix), 3)
    costs = [sense * cost for cost in dense.rows(14, ranges.entries) for sense in (1, -1)]
    theirs, ends = timed(lambda: [abs(dense.solve(14, known, cost, options=None).fun) for cost in costs])
    assert ranges.sharp
    assert np.allclose(np.ravel([ranges.kappa(*entry) for entry in ranges.entries]), ends, atol=1e-6)
    measured = f"{ours:.2f} s; dense {theirs:.0f} s; {theirs / ours:.0f}x"
    row("all bounds, d = 14, 30% blank", measured, "20x", theirs / ours >= 20)


def nearest():
    spec = real_matrix("s2_natcat_windstorm")
    seconds, repair = timed(lambda: sg.nearest(spec), 3)
    assert repair.verify()
    row("nearest, windstorm, d = 23", f"{seconds:.2f} s", "optimal in 2 s", repair.optimal and seconds <= 2)


def command_line():
    path = (DATA / "matrices" / "s2_nonlife_premres.csv").resolve(strict=True)
    with tempfile.TemporaryDirectory() as empty:
        environment = {**os.environ, "NUMBA_CACHE_DIR": empty}
        command = [sys.executable, "-m", "signature", "check", path]
        seconds = timed(lambda: subprocess.run(command, env=environment, check=True, capture_output=True), 5)[
            0
        ]
    row(
        "`signature check`, non-life, d = 12, no compiled kernels",
        f"{seconds:.2f} s",
        "1.5 s",
        seconds <= 1.5,
    )


if __name__ == "__main__":
    run(check, bounds, nearest, command_line, packages=["highspy"])
