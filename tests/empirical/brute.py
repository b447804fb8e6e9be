"""The estimators, straight from their definitions."""

from itertools import combinations, product

import numpy as np


def tied_data(rng, n, levels):
    """Dependent columns with these numbers of levels; None is no ties."""
    data = rng.normal(size=(n, len(levels))) + rng.normal(size=(n, 1)) * rng.choice([-1, 1], len(levels))
    for column, count in zip(data.T, levels, strict=True):
        if count:
            column[:] = np.digitize(column, np.linspace(-2, 2, count + 1)[1:-1])
    return data


def pair_signs(data):
    first, second = np.triu_indices(len(data), 1)
    return np.sign(data[second] - data[first])


def kappa(data, subset):
    signs = pair_signs(data[:, list(subset)])
    return (np.prod((1 + signs) / 2, axis=1) + np.prod((1 - signs) / 2, axis=1)).mean()


def weights(data):
    result = np.zeros(2 ** (data.shape[1] - 1))
    for a, b in combinations(data, 2):
        outcomes = list(product(*[(0, 1) if x == y else (int(x < y),) for x, y in zip(a, b, strict=True)]))
        for bits in outcomes:
            result[int("".join(str(bit ^ bits[0]) for bit in bits), 2)] += 1 / len(outcomes)
    return result / result.sum()


def kendall(data, variant):
    result = np.eye(data.shape[1])
    for pair in combinations(range(data.shape[1]), 2):
        x, y = pair_signs(data[~np.isnan(data[:, pair]).any(axis=1)][:, pair]).T
        scale = {"a": len(x), "b": np.sqrt((x @ x) * (y @ y)), "gamma": np.abs(x * y).sum()}[variant]
        result[pair] = result[pair[::-1]] = x @ y / scale if scale else np.nan
    return result
