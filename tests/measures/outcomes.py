"""Binary events and tail coefficients over all 2^d outcomes. It shares no code with the library."""

from itertools import product

import numpy as np
from scipy.optimize import linprog

from tests import dense


class Outcomes:
    """Each value is offset + weights @ column. `probabilities` is None for tail coefficients."""

    def __init__(self, d, probabilities=None):
        self.d, self.events = d, np.array(list(product((0.0, 1.0), repeat=d)))
        self.probabilities = p = None if probabilities is None else np.array(probabilities)
        self.equations = (
            self.events.T if p is None else np.vstack([self.events.T / p[:, None], np.ones(2**d)])
        )

    def line(self, pair):
        both = self.events[:, pair].prod(axis=1)
        if self.probabilities is None:
            return 0.0, both
        p = self.probabilities[list(pair)]
        return -p.prod() / np.sqrt((p * (1 - p)).prod()), both / np.sqrt((p * (1 - p)).prod())

    def lines(self, pairs):
        offsets, columns = zip(*map(self.line, pairs), strict=True)
        return np.array(offsets), np.array(columns)

    def least(self, matrix, terms):
        """The least value of a combination, given the entries of a matrix; None if they are unattainable."""
        known = [pair for pair in dense.pairs(self.d) if not np.isnan(matrix[pair])]
        rows, sides = self.equations, np.ones(len(self.equations))
        if known:
            offsets, columns = self.lines(known)
            rows, sides = np.vstack([rows, columns]), np.append(sides, [matrix[p] for p in known] - offsets)
        (offsets, columns), c = self.lines(terms), np.array(list(terms.values()), float)
        size = np.abs(c).max()
        found = linprog(c / size @ columns, A_eq=rows, b_eq=sides, options=dense.TIGHT)
        return None if found.status == 2 else size * found.fun + c @ offsets

    def distance(self, matrix, weights=1.0, fixed=(), norm=2):
        import cvxpy as cp

        known = [pair for pair in dense.pairs(self.d) if not np.isnan(matrix[pair])]
        (offsets, columns), w = self.lines(known), cp.Variable(2**self.d, nonneg=True)
        changes = offsets + columns @ w - [matrix[pair] for pair in known]
        held = [changes[known.index(pair)] == 0 for pair in fixed]
        goal = cp.Minimize(cp.norm(cp.multiply(np.sqrt(weights), changes), norm))
        return cp.Problem(goal, [self.equations @ w == 1, *held]).solve(solver="CLARABEL")
