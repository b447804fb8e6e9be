"""Who simulates makes no difference to any figure."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from threadpoolctl import threadpool_limits

import signature as sg

MATRIX = 0.3 + 0.7 * np.eye(4)


def figures(executor=None, design="random"):
    margins = [stats.lognorm(1.5), stats.gamma(2), sg.margin("pert", min=1, mode=2, max=6), lambda u: u**2]
    found = sg.risk.aggregate(MATRIX, margins, n=300_000, design=design, rng=3, executor=executor)
    assert len(found.table) > 1
    parts = found.table.T, found.contributions, found.var_contributions, found.var_contribution_errors
    return pd.concat([*parts, found._curves])


def test_a_dask_cluster_of_processes_gives_the_same_figures():
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as client:
        assert figures(client.get_executor()).equals(figures())
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 1


@pytest.mark.parametrize("design", ["random", "sobol"])
def test_threads_give_the_same_figures(design):
    with ThreadPoolExecutor(3) as threads:
        assert figures(threads, design).equals(figures(None, design))


def test_scenarios_are_the_same_on_one_core():
    with threadpool_limits(1):
        alone = sg.scenarios(MATRIX, 600_000, stats.gamma(2), rng=1)
    assert alone.equals(sg.scenarios(MATRIX, 600_000, stats.gamma(2), rng=1))


def test_a_number_is_no_executor():
    with pytest.raises(sg.InvalidInputError, match="executor must be"):
        figures(4)
