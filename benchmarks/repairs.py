"""Repairs by each objective and on a grid, and diagnoses, on real matrices."""

from functools import partial
from itertools import product

import numpy as np

import signature as sg
from benchmarks.harness import DATA, real_matrix, row, run, timed

# From an integer programme with lazily added inequalities: the fewest changes, and their least total.
FEWEST = {
    "sst_life": (1, 0.25),
    "s2_natcat_windstorm": (1, 0.25),
    "s2_natcat_flood": (2, 0.5),
    "higham_tec03": (1, 0.35),
    "higham_fing97": (3, 0.6),
    "higham_beyu11": (5, 0.4643),
}
# The leading variables of larger matrices stand in for real ones of 19 to 26.
CORNERS = [("flood_BG", 26), *product(["flood_UK", "hail_CZ", "earthquake_RO"], [19, 22, 26])]
SECONDS = 10


def proofs():
    sg.nearest(real_matrix("higham_tec03"), objective="fewest")
    for name, (count, total) in FEWEST.items():
        seconds, repair = timed(partial(sg.nearest, real_matrix(name), objective="fewest"))
        right = len(repair.changes) == count and abs(repair.total_change - total) < 5e-5
        measured = f"{len(repair.changes)}, in total {repair.total_change:.4f}; {seconds:.2f} s"
        row(
            f"fewest, {name}",
            measured,
            "proven in 2 s",
            right and repair.optimal and repair.verify() and seconds <= 2,
        )


def corners():
    for name, d in CORNERS:
        corner = real_matrix(f"s2_zones_{name}").lower.iloc[:d, :d]
        seconds, repair = timed(partial(sg.nearest, corner, objective="fewest", time_limit=30))
        measured = f"{repair.distance:.0f}, floor {repair.lower_bound:.0f}; {seconds:.1f} s"
        if repair.distance == repair.lower_bound and not repair.optimal:
            measured += "; total not proven"
        row(
            f"fewest, the first {d} of {name}", measured, "proven in 30 s", repair.optimal and repair.verify()
        )


def objectives():
    for path in sorted((DATA / "matrices").glob("*.csv")):
        if sg.check(spec := sg.read_spec(path)):
            continue
        asked = {name: {"objective": name} for name in ("squares", "absolute", "largest", "fewest")}
        runs = {
            name: timed(partial(sg.nearest, spec, time_limit=SECONDS, **own))
            for name, own in (asked | {"step": {"step": 0.01}}).items()
        }
        found, longest = (
            {name: repair for name, (_, repair) in runs.items()},
            max(x for x, _ in runs.values()),
        )
        checking, verdict = timed(partial(sg.check, found["step"].matrix.map(lambda x: float(f"{x:.6f}"))))
        few, more = len(found["fewest"].changes), len(found["absolute"].changes)
        met = all(x.verify() for x in found.values()) and few <= more and verdict.status == "attainable"
        measured = (
            f"fewest {few:,} (floor {found['fewest'].lower_bound:.0f}), absolute {more:,}; distance "
            f"{found['squares'].distance:.4f}, on the grid {found['step'].distance:.4f}, "
            f"checked in {checking:.1f} s; longest {longest:.1f} s"
        )
        row(
            f"{path.stem}, d = {spec.d}",
            measured,
            f"all verified in {SECONDS} s",
            met and longest <= 1.1 * SECONDS,
        )


def few_on_a_grid():
    for name in (
        "s2_zones_flood_BG",
        "s2_zones_earthquake_RO",
        "s2_zones_hail_CZ",
        "s2_zones_earthquake_GR",
        "higham_usgs13",
        "s2_zones_flood_UK",
    ):
        found = [
            sg.nearest(real_matrix(name), objective="fewest", step=x, time_limit=30) for x in (0.01, 0.25)
        ]
        assert all(repair.verify() and sg.check(repair.matrix.round(2)) for repair in found)
        # A blend with independence changes nearly every entry that is not zero.
        blend = np.count_nonzero(np.triu(real_matrix(name).lower, 1))
        row(
            f"fewest within 30 s, {name}",
            "{:,} in steps of 0.01; {:,} in steps of 0.25".format(*(len(x.changes) for x in found)),
            f"far fewer than the {blend:,} of a blend",
            all(len(x.changes) < 0.75 * blend for x in found),
        )


def convergence():
    upper = np.zeros((12, 12))
    upper[np.triu_indices(12, 1)] = np.random.default_rng(12).choice(
        [0, 0.25, 0.5, 0.75], 66, p=[0.3, 0.35, 0.25, 0.1]
    )
    seconds, repair = timed(partial(sg.nearest, upper + upper.T + np.eye(12), step=0.05, time_limit=None))
    measured = f"{repair.distance:.4f}, floor {repair.lower_bound:.4f}; {seconds:.1f} s"
    row("steps of 0.05 with no limit, d = 12", measured, "ends in 30 s", seconds <= 30 and repair.verify())


def diagnosis():
    seconds, found = timed(partial(sg.diagnose, real_matrix("s2_zones_flood_UK")))
    row(
        "diagnose, d = 124",
        f"{seconds:.1f} s, {found.count:,} conflicts",
        "5 s",
        seconds <= 5 and found.verify(),
    )


if __name__ == "__main__":
    run(proofs, corners, objectives, few_on_a_grid, convergence, diagnosis)
