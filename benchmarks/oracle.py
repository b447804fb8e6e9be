"""The exact oracle on max-cut instances of the Biq Mac library, whose listed optima are the baseline."""

from functools import partial

import numpy as np

from benchmarks.harness import DATA, row, run, timed
from signature._base.budget import SECOND, Budget
from signature._base.threads import one_blas_thread
from signature.extremal._subsets import Subsets
from signature.solvers.oracle._oracle import Oracle

INSTANCES = {"g05_60.0": (536, 5), "g05_80.0": (929, 60), "pm1d_80.0": (227, None), "g05_100.0": (1430, None)}


def proofs():
    Oracle(Subsets.of_pairs(40, np.array(np.triu_indices(40, 1)))).maximise(np.cos(np.arange(780)), Budget())
    for name, (best, limit) in INSTANCES.items():
        edges = np.loadtxt(DATA / "maxcut" / name, int, skiprows=1)
        oracle = Oracle(Subsets.of_pairs(edges[:, :2].max(), np.sort(edges[:, :2] - 1).T))
        with one_blas_thread():
            seconds, (_, ceiling) = timed(partial(oracle.maximise, -1.0 * edges[:, 2], Budget(60 * SECOND)))
        cut = (ceiling + edges[:, 2].sum()) / 2
        assert cut in (best, np.inf)
        measured = f"{best} proven in {seconds:.1f} s" if cut == best else f"not proven in {seconds:.0f} s"
        row(
            f"max-cut, {name}", measured, *((f"{limit} s", cut == best and seconds <= limit) if limit else ())
        )


if __name__ == "__main__":
    run(proofs)
