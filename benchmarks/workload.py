"""Questions that between them reach every strategy: real matrices, and invented ones of each hard kind."""

from functools import partial
from itertools import combinations

import numpy as np
from scipy.linalg import block_diag

import signature as sg
from benchmarks import cases
from benchmarks.harness import DATA, real_matrix
from tests import dense


def rng(seed=0):
    return np.random.default_rng(seed)


def fourth_order(d, count, atoms, stretch=1.0):
    """All pairs and some quadruples of a mixture. A stretch of the pairs makes it unattainable."""
    signs = np.where(rng(1).normal(size=(atoms, d)) + rng(2).normal(size=(atoms, 1)) > 0, 1, -1)
    source, quadruples = (
        sg.ExtremalMixture(signs, rng(3).dirichlet(np.ones(atoms))),
        list(combinations(range(d), 4)),
    )
    kappas = {pair: float(np.clip(0.5 + stretch * source.tau(*pair) / 2, 0, 1)) for pair in dense.pairs(d)}
    return sg.Spec.from_kappa(
        kappas
        | {quadruples[k]: source.kappa(*quadruples[k]) for k in rng(4).permutation(len(quadruples))[:count]}
    )


def copies(matrix, times, between=1.0):
    """Each variable several times over. Between the copies, a fixed 1 makes ties and a blank twins."""
    larger = np.kron(matrix, np.ones((times, times)))
    larger[np.kron(np.eye(len(matrix)), 1 - np.eye(times)) > 0] = between
    return larger


def chained(blocks):
    """Each block shares one variable with the next, and all else is blank."""
    size = len(blocks[0]) - 1
    matrix = np.full((size * len(blocks) + 1,) * 2, np.nan)
    for k, block in enumerate(blocks):
        matrix[k * size : (k + 1) * size + 1, k * size : (k + 1) * size + 1] = block
    return matrix


def past(d, atoms, seed=0, stretch=1.05):
    return np.clip(stretch * dense.random_matrix(d, atoms, rng(seed)), -1, 1)


def partial_matrix(d, atoms, seed=0, blank=0.3):
    return dense.random_matrix(d, atoms, rng(seed), blank=blank)


def stretched(spec, factor):
    return sg.Spec.from_tau(
        {e: float(np.clip(factor * spec.tau(*e)[0], -1, 1)) for e in spec.entries}, spec.labels
    )


def to_check():
    for d in 4, 6, 12, 16:
        yield f"{2 * d} vectors, d = {d}", partial(dense.random_matrix, d, 2 * d, rng(d))
        yield f"past a face, d = {d}", partial(past, d, d, d)
        yield f"blanks, d = {d}", partial(partial_matrix, d, d, d)
    for d in 20, 30, 60:
        yield f"{d} vectors, d = {d}", partial(dense.random_matrix, d, d, rng(d))
        yield f"{2 * d} vectors, d = {d}", partial(dense.random_matrix, d, 2 * d, rng(d))
        for side, where in enumerate(["inside", "outside"]):
            yield f"{where} a large face, d = {d}", lambda d=d, side=side: cases.near_a_face(d, rng(d))[side]
            yield (
                f"{where} a small face, d = {d}",
                lambda d=d, side=side: cases.near_a_small_face(d, rng(d))[side],
            )
        yield f"hidden clique-web, d = {d}", partial(cases.hidden_conflict, d, rng(d), web=True)
    yield "outside a random face, d = 30", lambda: cases.near_a_random_face(30, rng(30))[1]
    yield "ties and blanks, d = 120", lambda: with_blanks(copies(dense.random_matrix(20, 20, rng()), 6))
    yield "wide tree on a face, d = 60", partial(cases.sparse_spec, 60, 18, rng(), "chordal", 12)
    yield "wide tree, d = 200", partial(cases.sparse_spec, 200, 17, rng(), "loops", 40)
    yield "equal taus, d = 250", partial(dense.equicorrelated, 250, -0.01)
    yield "equal taus and blanks, d = 60", lambda: with_blanks(dense.equicorrelated(60, -0.04), 0.1)
    yield "noisy copies, d = 58", partial(cases.noisy_copies, 58, rng())
    yield "blocks, d = 80", lambda: block_diag(*(dense.random_matrix(8, 8, rng(k)) for k in range(10)))
    yield "ties, d = 60", lambda: copies(dense.random_matrix(12, 12, rng()), 5)
    yield "twins, d = 60", lambda: copies(dense.random_matrix(12, 12, rng()), 5, np.nan)
    yield "chain of blocks, d = 88", lambda: chained([dense.random_matrix(30, 20, rng(k)) for k in range(3)])
    yield "sparse, d = 300", partial(cases.sparse_spec, 300, 8, rng(), "loops")
    yield (
        "sparse and stretched, d = 300",
        lambda: stretched(cases.sparse_spec(300, 8, rng(), "loops", 12), 1.02),
    )
    yield "wide tree, d = 60", partial(cases.sparse_spec, 60, 18, rng(), "chordal")
    yield "one factor and blanks, d = 510", lambda: with_blanks(dense.equicorrelated(510, 0.2))
    yield "indefinite, d = 250", partial(past, 250, 100, 0, 1.2)
    yield "indefinite, d = 600", partial(past, 600, 100, 0, 1.2)
    yield (
        "whole signature, d = 12",
        lambda: sg.Signature.from_weights(np.insert(1.0001 * rng().dirichlet(np.ones(2047)), 700, -1e-4)),
    )
    yield "fourth order, d = 18, 30 vectors", partial(fourth_order, 18, 1500, 30)
    yield "fourth order, d = 18, 3,000 vectors", partial(fourth_order, 18, 1500, 3000)
    yield "fourth order, d = 30", partial(fourth_order, 30, 50, 40)
    yield "fourth order and stretched, d = 30", partial(fourth_order, 30, 50, 40, 1.03)
    yield (
        "hidden clique-web and a quadruple, d = 30",
        lambda: sg.Spec.from_matrix(cases.hidden_conflict(30, rng(), web=True)).merge(
            {(0, 1, 2, 3): (-1 / 7, 1)}
        ),
    )
    yield (
        "outside a face and a quadruple, d = 40",
        lambda: sg.Spec.from_matrix(cases.near_a_small_face(40, rng())[1]).merge({(0, 1, 2, 3): (-1 / 7, 1)}),
    )
    if DATA.is_dir():
        yield "FTSE-120", partial(cases.ftse, 120)
        for path in sorted((DATA / "matrices").glob("*.csv")):
            yield path.stem, partial(real_matrix, path.stem)


def with_blanks(matrix, share=0.2):
    blank = np.triu(rng().random(matrix.shape) < share, 2)
    return np.where(blank | blank.T, np.nan, matrix)


def to_repair():
    yield "past a face, d = 14", partial(past, 14, 14)
    yield "past a face, d = 30", partial(past, 30, 20)
    yield "blocks, d = 80", lambda: block_diag(*(past(8, 8, k) for k in range(10)))
    yield "twins, d = 48", lambda: copies(past(12, 12, 0, 1.2), 4)
    yield "chain of blocks, d = 53", lambda: chained([past(14, 10, k) for k in range(4)])
    yield "chain of large blocks, d = 64", lambda: chained([past(22, 12, k) for k in range(3)])
    yield "one block attainable, d = 58", lambda: block_diag(dense.random_matrix(50, 120, rng()), past(8, 8))
    yield "sparse, d = 100", lambda: stretched(cases.sparse_spec(100, 5, rng(), "loops", 12), 1.1)
    yield "sparse, d = 300", lambda: stretched(cases.sparse_spec(300, 4, rng(), "loops", 12), 1.05)
    if DATA.is_dir():
        for name in "s2_natcat_windstorm", "s2_zones_flood_BG", "s2_zones_earthquake_RO", "s2_zones_hail_CZ":
            yield name, partial(real_matrix, name)


def to_bound():
    yield "blanks, d = 14", partial(partial_matrix, 14, 40)
    yield "blanks, d = 32", partial(partial_matrix, 32, 200, 0, 0.05)
    yield "nearly singular, d = 40", partial(partial_matrix, 40, 60, 0, 0.004)
    yield "blocks, d = 48", lambda: block_diag(*(partial_matrix(8, 8, k, 0.2) for k in range(6)))
    yield "ties, d = 30", lambda: copies(partial_matrix(10, 30, 0, 0.1), 3)
    yield "twins, d = 30", lambda: copies(partial_matrix(10, 30, 0, 0.1), 3, np.nan)


def first_blanks(matrix):
    return [tuple(pair) for pair in np.argwhere(np.triu(np.isnan(matrix[:22, :22]))).tolist()[:2]]


def workload():
    """Each is a question's name, a case's name, a function that builds its input, and one that asks."""
    for name, build in to_check():
        yield "check", name, build, sg.check
    for name, build in to_repair():
        yield "squares", name, build, partial(sg.nearest, gap=0.005)
        yield "absolute", name, build, partial(sg.nearest, objective="absolute", gap=0.01)
    tied = [(2 * k, 2 * k + 1) for k in range(30)]
    yield (
        "squares",
        "fixed ties, d = 60",
        lambda: with_blanks(copies(past(30, 20), 2), 0.02),
        partial(sg.nearest, fixed=tied, gap=0.005),
    )
    for name, build in to_bound():
        yield "bounds", name, build, sg.bounds
    chain = lambda: chained([partial_matrix(14, 30, k, 0.05) for k in range(3)])  # noqa: E731
    wide = lambda: chained([partial_matrix(22, 60, k, 0.01) for k in range(3)])  # noqa: E731
    yield (
        "bounds",
        "chain of large blocks, d = 64",
        wide,
        lambda spec, **limits: sg.bounds(spec, first_blanks(spec), **limits),
    )
    yield "bounds", "chain of blocks, d = 40", chain, partial(sg.bounds, entries=[(0, 20), (1, 2), (3, 30)])
    yield (
        "bounds",
        "sparse, d = 200",
        partial(cases.sparse_spec, 200, 6, rng(), "loops"),
        partial(sg.bounds, entries=[(50, 70)]),
    )
    yield (
        "bounds",
        "quadruples, d = 30",
        partial(dense.random_matrix, 30, 200, rng()),
        partial(sg.bounds, entries=[(0, 1, 2, 3)]),
    )
