"""A fit with a margin that is 0 unless an event occurs."""

import numpy as np
import pytest
from scipy import optimize, stats

import signature as sg


def test_the_fit_maximises_the_likelihood_in_closed_form(rng):
    z = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 400)
    event = sg.margin("event", probability=0.3, size=sg.margin("lognormal", mean=10, sd=3))
    data = np.column_stack([event.ppf(stats.norm.cdf(z[:, 0])), z[:, 1]])
    occurs = data[:, 0] > 0

    def loss(rho):
        given = stats.norm(rho * z[:, 1], np.sqrt(1 - rho**2))
        return -np.where(occurs, given.logpdf(z[:, 0]), given.logcdf(stats.norm.ppf(0.7))).sum()

    best = optimize.minimize_scalar(loss, bounds=(0, 0.95)).x
    found = sg.fit(data, "gaussian", margins=[event, stats.norm()])
    assert repr(found)
    assert found.copula.correlation[0, 1] == pytest.approx(best, abs=1e-3)
