"""Elliptical signatures, polytopes and skeletons, on invented inputs. The baseline is the stated target."""

import numpy as np

import signature as sg
from benchmarks.harness import row, run, timed
from tests import dense


def elliptical():
    for rank in 20, 2:
        copula = sg.EllipticalCopula(np.corrcoef(np.random.default_rng(0).normal(size=(10, rank + 1))))
        seconds, signature = timed(copula.signature)
        name = f"elliptical signature, d = 10, rank {min(rank, 10)}"
        row(name, f"{seconds:.2f} s", "10 s", seconds <= 10 and signature.weights.min() >= 0)


def refusal(matrix):
    try:
        return sg.polytope(matrix).vertices
    except sg.LimitError as error:
        return error


def polytopes():
    seconds, vertices = timed(lambda: sg.polytope(dense.equicorrelated(6, 1 / 3)).vertices)
    row("vertices, d = 6, every tau 1/3", f"{len(vertices):,} in {seconds:.1f} s")
    seconds, error = timed(lambda: refusal(dense.random_matrix(6, 200, np.random.default_rng(0))))
    assert isinstance(error, sg.LimitError)
    row("vertices, d = 6, generic", f"refused after {seconds:.1f} s")
    matrix = dense.random_matrix(20, 200, np.random.default_rng(0), blank=0.3)
    entries = [tuple(pair) for pair in np.argwhere(np.isnan(matrix))[:2].tolist()]
    seconds, region = timed(lambda: sg.polytope(matrix).project(entries))
    row("region of two entries, d = 20, 30% blank", f"{seconds:.1f} s", "exact", region.sharp)


def skeletons():
    seconds, found = timed(lambda: sg.skeleton_bounds(sg.Skeleton.from_kappa(100, {2: 2 / 3, 4: 0.4})))
    row("all bounds of a skeleton, d = 100, two sizes given", f"{seconds:.2f} s", "exact", found.verify())


if __name__ == "__main__":
    run(elliptical, polytopes, skeletons)
