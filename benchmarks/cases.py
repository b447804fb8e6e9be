"""Invented hard cases, whose answers are known by construction."""

import numpy as np
import pandas as pd

import signature as sg
from benchmarks.harness import DATA
from tests import dense


def ftse(days):
    prices = pd.read_csv(DATA / "samples" / "ftse100_prices_2015.csv", index_col=0)
    return sg.kendall_matrix(np.log(prices).diff().dropna().tail(days))


def near_a_face(d, rng):
    """Points 1e-3 inside and outside a face with many vertices: b's is 1 or -1 for three dense b."""
    vectors = np.zeros((3, d))
    for vector in vectors:
        size = d // 2 | 1
        vector[rng.choice(d, size, replace=False)] = rng.choice([1, -1], size)
    signs = np.zeros((0, d))
    while len(signs) < 10 * d:
        drawn = rng.choice([1.0, -1.0], (20_000, d))
        signs = np.vstack([signs, drawn[(np.abs(drawn @ vectors.T) == 1).all(axis=1)]])[: 10 * d]
    return either_side(signs.T @ signs / len(signs))


def either_side(boundary):
    """The identity lies inside, so a step away from it leaves the polytope."""
    step = boundary - np.eye(len(boundary))
    step *= 1e-3 / np.abs(step).max()
    return boundary - step, boundary + step


def near_a_small_face(d, rng):
    """The same around a mixture of d/2 vectors, whose Kendall matrix is singular."""
    while np.abs(np.triu(boundary := dense.random_matrix(d, d // 2, rng), 1)).max() > 0.998:
        pass
    return either_side(boundary)


def noisy_copies(d, rng):
    """Six variables just inside a facet. Each of the others copies one of them, with some chance."""
    tight = (signs := dense.all_signs(6))[np.abs(signs @ [2, 1, 1, 1, 1, 1]) == 1]
    core = either_side(tight.T @ (tight * rng.dirichlet(np.ones(len(tight)))[:, None]))[0]
    sources = np.append(np.arange(6), rng.integers(6, size=d - 6))
    likeness = np.append(np.ones(6), rng.uniform(0.5, 0.99, d - 6) * rng.choice([1, -1], d - 6))
    matrix = core[np.ix_(sources, sources)] * np.outer(likeness, likeness)
    np.fill_diagonal(matrix, 1)
    return matrix


def near_a_random_face(d, rng):
    """The same around the proven repair of a noisy matrix: a face that no simple inequality describes."""
    noise = np.triu(rng.normal(0, 0.6 / d**0.5, (d, d)), 1)
    repair = sg.nearest(np.clip(dense.random_matrix(d, 2 * d, rng) + noise + noise.T, -1, 1), time_limit=None)
    assert repair.optimal
    return either_side(repair.matrix.to_numpy())


def hidden_conflict(d, rng, web=False):
    """Seven variables that pass every smaller test and miss their own facet by 1%, among many others.

    The facet is the sum of all their taus or, with `web`, a clique-web one, which is not hypermetric.
    """
    ring = {(0, 1), (1, 2), (2, 3), (3, 4), (0, 4)}
    terms = (
        [0 if pair in ring else -1 if pair[0] < 5 <= pair[1] else 1 for pair in dense.pairs(7)] if web else 1
    )
    values = (np.reshape(terms, (-1, 1)) * dense.rows(7, dense.pairs(7))).sum(axis=0)
    tight = np.tile(dense.all_signs(7)[values == values.min()], (max(1, d // 4), 1))
    signs = np.hstack([tight, rng.choice([1, -1], (len(tight), d - 7))]) * rng.choice([1, -1], d)
    matrix = signs.T @ signs / len(signs)
    matrix[:7, :7] = 1.01 * matrix[:7, :7] - 0.01 * np.eye(7)
    order = rng.permutation(d)
    return matrix[np.ix_(order, order)]


def sparse_pattern(d, width, rng, kind):
    """Pairs with this treewidth: "chordal", "loops" (a third of them dropped) or "units" that share risks."""
    if kind == "units":
        shared = width // 2
        units = [
            [*range(shared), *range(k, min(d, k + width + 1 - shared))]
            for k in range(shared, d, width + 1 - shared)
        ]
        return sorted({(unit[i], unit[j]) for unit in units for i, j in dense.pairs(len(unit))})
    cliques, pairs = [list(range(width + 1))], dense.pairs(width + 1)
    for new in range(width + 1, d):
        kept = rng.permutation(cliques[max(0, len(cliques) - rng.integers(1, 4))])[:width].tolist()
        pairs += [(old, new) for old in kept]
        cliques.append([*kept, new])
    return pairs if kind == "chordal" else [pair for pair in pairs if rng.random() > 1 / 3]


def sparse_spec(d, width, rng, kind, atoms=200):
    signs = np.where(rng.normal(size=(atoms, d)) + rng.normal(size=(atoms, 1)) > 0, 1.0, -1.0)
    weights = rng.dirichlet(np.ones(atoms))
    taus = {
        (i, j): np.clip(weights @ (signs[:, i] * signs[:, j]), -1, 1)
        for i, j in sparse_pattern(d, width, rng, kind)
    }
    return sg.Spec.from_tau(taus, range(d))


def banded(d, rng):
    """Zones on a strip, whose correlations fall with distance, in quarter steps with an expert's noise."""
    places = np.column_stack([np.sort(rng.uniform(0, d / 8, d)), rng.uniform(0, 2, d)])
    smooth = np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 1.5)
    upper = np.triu(np.round(4 * np.clip(smooth * rng.lognormal(0, 0.15, (d, d)), 0, 0.8)) / 4, 1)
    return upper + upper.T + np.eye(d)


def half_blank(d, measure, seed=0):
    """Half the pairs of a Gaussian copula with one common factor, to two decimals."""
    rng = np.random.default_rng([d, seed])
    correlations = np.corrcoef(rng.normal(size=(d, 2 * d)) + 0.6 * rng.normal(size=2 * d))
    matrix, pairs = sg.convert(correlations, "pearson", measure).round(2), np.transpose(np.triu_indices(d, 1))
    given = {(i, j): matrix[i, j] for i, j in rng.permutation(pairs)[: len(pairs) // 2].tolist()}
    return sg.Spec.from_tau(given, range(d), measure=measure)
