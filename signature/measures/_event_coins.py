"""A mixture of coins for a full matrix of many binary events, built one event at a time.

Take a table of some thousands of equally likely rows, whose entries are the chances of independent coins.
Given the other columns, the probability and the correlations of an event are linear in its own column. So
each column is a random draw, projected onto those equations, and no later one disturbs it. Most entries
come out as 0 or 1, which leaves the later events the most to be correlated with.

Rare events go first, since they have the least room to meet many equations. The draws share the factors of
a latent Gaussian vector, so that the early events cluster as the later ones will need. A column can still
have no solution, which proves nothing.
"""

from __future__ import annotations

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature._base.labels import Labels
from signature.copulas._coins import CoinMixture
from signature.measures._event_column import Columns
from signature.measures._event_factors import factor_loadings
from signature.solvers._work import eigenvectors, sweeps
from signature.spec._box import Box
from signature.spec.certificates._event_halfspace import Embedding

_MOST_EVENTS = 1000
# More rows reach closer to the boundary, so a second try has more.
_ROWS_PER_EVENT, _FEWEST_EVENTS_COUNTED, _MOST_CELLS = (20, 50), 200, 10_000_000
# A logistic variable is close to a normal one with deviation 1.7. Factors a little too strong do better.
_PULL = 1.85
_SOFTEST = 0.6


def coins_for(embedding: Embedding, box: Box, tol: float, budget: Budget) -> CoinMixture | None:
    """For a full matrix. A pair within `tol` of an empty cell is given one."""
    if box.d > _MOST_EVENTS or budget.spend(3 * eigenvectors(box.d) + sweeps(350, box.d**2)):
        return None
    order, sides = np.argsort(embedding.chances, kind="stable"), np.where(embedding.flipped, -1, 1)
    chances, given = embedding.chances[order], (box.ends()[0] * np.outer(sides, sides))[np.ix_(order, order)]
    odds = np.sqrt(chances / (1 - chances))
    least, most = -np.outer(odds, odds), np.minimum(ratios := np.outer(odds, 1 / odds), ratios.T)
    faces = np.select([given < least + 0.9 * tol, given > most - 0.9 * tol], [-1, 1], 0)
    matrix = np.select([faces < 0, faces > 0], [least, most], given)
    if np.abs(matrix - given).max() > tol:
        return None
    try:
        unexplained = np.linalg.cholesky(matrix).diagonal() ** 2
    except np.linalg.LinAlgError:
        return None
    loadings, rng = factor_loadings(matrix, chances), np.random.default_rng(0)
    pulls = _PULL * loadings / np.sqrt(1 - np.square(loadings).sum(axis=1))[:, None]
    counted = max(box.d, _FEWEST_EVENTS_COUNTED)
    for rows in sorted({min(each * counted, _MOST_CELLS // box.d) for each in _ROWS_PER_EVENT}):
        scores = pulls @ rng.normal(size=(pulls.shape[1], rows)) + rng.logistic(size=(box.d, rows))
        table = _table(chances, matrix, faces, _sharpened(scores, chances, unexplained), budget)
        if table is not None:
            table = table[np.argsort(order)].T
            table[:, embedding.flipped] = 1 - table[:, embedding.flipped]
            return CoinMixture(Labels(range(box.d)), table, np.full(len(table), 1 / len(table)))
        if budget.expired:
            break
    return None


def _sharpened(scores: Floats, chances: Floats, unexplained: Floats) -> Floats:
    """Scaled and shifted so that, for each equation of an event, about two rows lie between 0 and 1."""
    between = 2 * np.arange(len(chances)) + 100
    widths = np.minimum(between / (scores.shape[1] * chances * (1 - chances) * unexplained), _SOFTEST)
    levels = np.array([np.quantile(own, 1 - chance) for own, chance in zip(scores, chances, strict=True)])
    return np.asarray((scores - levels[:, None]) / widths[:, None] + 0.5)


def _table(chances: Floats, matrix: Floats, faces: Floats, scores: Floats, budget: Budget) -> Floats | None:
    """A row for each event. In `faces`, -1 marks two events that exclude each other, and 1 an implication."""
    (d, rows), spreads = scores.shape, np.sqrt(chances * (1 - chances))
    table, columns = np.empty((d, rows)), Columns(rows, d)
    for k in range(d):
        budget.report(f"event {k + 1} of {d}")
        implied, excluded = ((table[:k][faces[k, :k] == face] > 0).any(axis=0) for face in (1, -1))
        if (implied & excluded).any():
            return None
        means = np.append(chances[k], matrix[k, :k] * spreads[k])
        found = columns.projected(scores[k], 1.0 * implied, 1.0 - excluded, means, budget)
        if found is None:
            return None
        table[k] = found
        columns.append((found - chances[k]) / spreads[k])
    return table
