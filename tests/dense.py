"""The independent reference: every question written out over all 2^(d-1) sign vectors.

It shares no code with the library. `known` maps a subset to a kappa or to a (low, high) range of kappas.
"""

from itertools import combinations, product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp, nnls

TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def all_signs(d):
    return np.array([(1, *rest) for rest in product((1, -1), repeat=d - 1)])


def pairs(d):
    return list(combinations(range(d), 2))


def rows(d, subsets, signs=None):
    """1 where a sign vector is constant on a subset."""
    signs = all_signs(d) if signs is None else np.asarray(signs, dtype=int)
    constant = [np.abs(signs[:, list(subset)].sum(axis=1)) == len(subset) for subset in subsets]
    return np.array(constant, dtype=float).reshape(len(constant), len(signs))


def ends(known):
    return np.array([np.broadcast_to(value, 2) for value in known.values()], dtype=float).reshape(-1, 2).T


def kappas_of(matrix):
    matrix = np.asarray(matrix, dtype=float)
    return {pair: (1 + matrix[pair]) / 2 for pair in pairs(len(matrix)) if not np.isnan(matrix[pair])}


def solve(d, known, cost=None, options=TIGHT):
    a, (low, high) = rows(d, known), ends(known)
    exact = low == high
    return linprog(
        np.zeros(a.shape[1]) if cost is None else cost,
        A_ub=np.vstack([a[~exact], -a[~exact]]),
        b_ub=np.concatenate([high[~exact], -low[~exact]]),
        A_eq=np.vstack([a[exact], np.ones(a.shape[1])]),
        b_eq=np.append(low[exact], 1),
        options=options,
    )


def attainable(d, known):
    status = solve(d, known).status
    assert status in (0, 2)
    return status == 0


def kappa_range(d, known, subset):
    cost = rows(d, [subset])[0]
    return solve(d, known, cost).fun, -solve(d, known, -cost).fun


def exit_point(d, subsets, direction):
    """Independence, and the kappas where a ray from there leaves the polytope."""
    a, start = rows(d, subsets), np.array([0.5 ** (len(subset) - 1) for subset in subsets])
    matrix = np.block([[a, -direction[:, None]], [np.ones(a.shape[1]), 0]])
    result = linprog(-np.eye(a.shape[1] + 1)[-1], A_eq=matrix, b_eq=np.append(start, 1), options=TIGHT)
    return start, a @ result.x[:-1]


def distance(matrix):
    """The Euclidean distance of the given pairs to the cut polytope."""
    known = kappas_of(matrix)
    shifted = 2 * (rows(len(matrix), known) - ends(known)[0][:, None])
    target = np.eye(len(known) + 1)[0]
    weights = nnls(np.vstack([np.ones(shifted.shape[1]), shifted]), target, maxiter=100_000)[0]
    return np.linalg.norm(shifted @ weights / weights.sum())


def convex_weights(d, known, objective):
    """The weights that minimise a cvxpy expression of them, and its value."""
    import cvxpy as cp

    weights, (low, high) = cp.Variable(2 ** (d - 1), nonneg=True), ends(known)
    a, exact = rows(d, known), low == high
    constraints = [cp.sum(weights) == 1]
    if exact.any():
        constraints.append(a[exact] @ weights == low[exact])
    if not exact.all():
        constraints += [a[~exact] @ weights >= low[~exact], a[~exact] @ weights <= high[~exact]]
    problem = cp.Problem(cp.Minimize(objective(cp, weights)), constraints)
    problem.solve(solver="CLARABEL")
    return weights.value, problem.value


def least_value(d, inequality):
    """The minimum of an inequality's left side over all sign vectors. Labels must be positions."""
    halves = np.array([2 ** (len(subset) - 1) for subset in inequality.terms])[:, None]
    taus = (halves * rows(d, inequality.terms) - 1) / (halves - 1)
    return (np.array(list(inequality.terms.values()), dtype=float) @ taus).min()


def random_matrix(d, atoms, rng, blank=0.0):
    """The Kendall matrix of a random mixture, with a share of its pairs left blank."""
    signs = rng.choice([1.0, -1.0], (atoms, d))
    matrix = signs.T @ (signs * rng.dirichlet(np.ones(atoms))[:, None])
    matrix = np.clip((matrix + matrix.T) / 2, -1, 1)
    np.fill_diagonal(matrix, 1)
    every = np.array(pairs(d)).reshape(-1, 2)
    first, second = every[rng.permutation(len(every))[: round(blank * len(every))]].T
    matrix[first, second] = matrix[second, first] = np.nan
    return matrix


def random_known(d, rng, atoms=None, ranges=0.3):
    """Attainable kappas and ranges for some pairs and some larger subsets."""
    larger = [subset for size in range(3, d + 1) for subset in combinations(range(d), size)]
    subsets = [pair for pair in pairs(d) if rng.random() < 0.7] or [(0, 1)]
    subsets += [larger[k] for k in rng.permutation(len(larger))[: rng.integers(4)]]
    atoms = atoms or int(rng.integers(2, 4 * d))
    values = np.minimum(rows(d, subsets, rng.choice([1, -1], (atoms, d))) @ rng.dirichlet(np.ones(atoms)), 1)
    known = dict(zip(subsets, values, strict=True))
    for subset in subsets:
        if rng.random() < ranges:
            known[subset] = tuple(np.clip(known[subset] + rng.random(2) * [-0.1, 0.1], 0, 1))
    return known


def equicorrelated(d, value):
    return np.where(np.eye(d, dtype=bool), 1.0, value)


def best_repair(low, high, objective, weights=None, fixed=(), step=None):
    """The least cost and, under "fewest", the least total at that count: one integer programme.

    Columns: a weight for each sign vector; for each pair its size of change, whether it changes, and its
    multiple of the step; and the largest change. None if there is no repair.
    """
    d, every = len(low), pairs(len(low))
    a, n = 2 * rows(d, every) - 1, len(every)
    lo, hi = (np.nan_to_num(np.array([x[p] for p in every]), nan=end) for x, end in [(low, -1), (high, 1)])
    w = np.array([1.0 if weights is None else weights[p] for p in every])
    eye, zero, last = np.eye(n), np.zeros((n, n)), np.zeros((n, 1))
    blocks = [
        ([a, eye, zero, zero, last], lo, np.inf),
        ([a, -eye, zero, zero, last], -np.inf, hi),
        ([0 * a, eye, -2 * eye, zero, last], -np.inf, 0),
        ([0 * a, np.diag(w), zero, zero, last - 1], -np.inf, 0),
        ([a[:1] * 0 + 1, zero[:1], zero[:1], zero[:1], last[:1]], 1, 1),
    ]
    if step:
        stays = 4.0 * (lo == hi)
        blocks.append(([a, zero, np.diag(stays), -step * eye, last], -np.inf, stays))
        blocks.append(([a, zero, -np.diag(stays), -step * eye, last], -stays, np.inf))
    constraints = [LinearConstraint(np.hstack(parts), *ends) for parts, *ends in blocks]
    m, movable = a.shape[1], np.array([p not in fixed for p in every], float)
    limits = Bounds(
        np.r_[np.zeros(m + 2 * n), np.full(n, -1000), 0],
        np.r_[np.ones(m), 2 * movable, movable, np.full(n, 1000), np.inf],
    )
    costs = {
        "absolute": np.r_[np.zeros(m), w, np.zeros(2 * n + 1)],
        "fewest": np.r_[np.zeros(m + n), w, np.zeros(n + 1)],
        "largest": np.r_[np.zeros(m + 3 * n), 1],
    }
    whole, found = np.r_[np.zeros(m + n), np.ones(2 * n), 0], []
    for name in [objective, "absolute"][: 1 + (objective == "fewest")]:
        solved = milp(
            costs[name], constraints=constraints, bounds=limits, integrality=whole, options={"mip_rel_gap": 0}
        )
        if solved.status == 2:
            return None
        found.append(solved.fun)
        constraints.append(LinearConstraint(costs[name], -np.inf, solved.fun + 1e-6))
    return found
