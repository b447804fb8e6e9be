"""Large problems. The baseline for each is its target in seconds: no peer reaches these sizes."""

import json
import resource
from functools import partial
from itertools import combinations

import numpy as np
from scipy.linalg import block_diag

import signature as sg
from benchmarks import cases
from benchmarks.harness import DATA, real_matrix, row, run, timed
from tests import dense


def warm_up():
    rng = np.random.default_rng(0)
    sg.complete(cases.sparse_spec(400, 10, rng, "loops"))
    sg.check(cases.sparse_spec(1000, 8, rng, "loops"))
    sg.nearest(dense.equicorrelated(26, -0.1))


def real_checks():
    expected, slowest = json.loads((DATA / "expected.json").read_text()), (0, "")
    for name, known in expected.items():
        seconds, verdict = timed(lambda name=name: sg.check(real_matrix(name)))
        assert (bool(verdict), verdict.verify()) == (known["attainable"], True)
        slowest = max(slowest, (seconds, name))
    row(
        f"check, all {len(expected)} real matrices",
        f"slowest {slowest[0]:.1f} s ({slowest[1]})",
        "all decided",
        True,
    )
    for name, spec, target in [
        ("hail_ES, d = 50", real_matrix("s2_zones_hail_ES"), 2),
        ("FTSE-120, d = 98", cases.ftse(120), 5),
        ("FTSE-60, d = 98", cases.ftse(60), 60),
    ]:
        seconds, verdict = timed(lambda spec=spec: sg.check(spec))
        row(
            f"check, {name}",
            f"{seconds:.1f} s",
            f"{target} s",
            bool(verdict) and verdict.verify() and seconds <= target,
        )


def hard_cases(d, rng):
    for atoms in 5, d // 2, d, 2 * d:
        yield f"{atoms} vectors", dense.random_matrix(d, atoms, rng), True
    for name, points in (
        ("large face", cases.near_a_face(d, rng)),
        ("small face", cases.near_a_small_face(d, rng)),
    ):
        yield f"inside a {name}", points[0], True
        yield f"outside a {name}", points[1], False
    yield "hidden conflict", cases.hidden_conflict(d, rng), False
    yield "hidden clique-web", cases.hidden_conflict(d, rng, web=True), False
    if d <= 40:
        inside, outside = cases.near_a_random_face(d, rng)
        yield "inside a random face", inside, True
        yield "outside a random face", outside, False


def hard_checks():
    for d in 20, 30, 40, 60, 100:
        times, undecided = [], []
        for name, matrix, attainable in hard_cases(d, np.random.default_rng(d)):
            seconds, verdict = timed(lambda matrix=matrix: sg.check(matrix))
            if verdict.status == "undecided":
                undecided.append(name)
                continue
            assert (bool(verdict), verdict.verify()) == (attainable, True)
            times.append(seconds)
        measured = f"{len(times)} of {len(times) + len(undecided)} decided, slowest {max(times):.1f} s"
        measured += f"; not: {', '.join(undecided)}" if undecided else ""
        row(f"check, hard cases, d = {d}", measured, *(("all", not undecided) if d <= 30 else ()))


def sparse():
    for kind in "chordal", "loops", "units":
        spec = cases.sparse_spec(1000, 10, np.random.default_rng(0), kind)
        given = set(spec.entries)
        blank = next(pair for k in range(501, 1000) if (pair := (500, k)) not in given)
        check, complete, bounds = (
            timed(lambda question=question, spec=spec: question(spec))
            for question in (sg.check, sg.complete, lambda spec, blank=blank: sg.bounds(spec, [blank]))
        )
        assert all(result.verify() for _, result in (check, complete, bounds))
        name, met = f"d = 1000, treewidth 10, {kind}", bool(check[1]) and check[0] + complete[0] <= 10
        row(f"check and complete, {name}", f"{check[0]:.1f} s and {complete[0]:.1f} s", "10 s", met)
        row(f"one sharp range, {name}", f"{bounds[0]:.1f} s", "5 s", bounds[1].sharp and bounds[0] <= 5)
    specs = [cases.sparse_spec(d, 10, np.random.default_rng(0), "loops") for d in (500, 1000, 2000)]
    times = [timed(lambda spec=spec: bool(sg.check(spec)))[0] for spec in specs]
    measured = ", ".join(f"{seconds:.1f} s" for seconds in times)
    row("check, loops, d = 500, 1000, 2000", measured, "about linear", times[2] <= 6 * times[0])


def ranges():
    seconds, found = timed(
        lambda: sg.bounds(dense.random_matrix(20, 200, np.random.default_rng(20), blank=0.3))
    )
    row("all bounds, d = 20, 30% blank", f"{seconds:.1f} s", "sharp in 20 s", found.sharp and seconds <= 20)
    seconds, found = timed(
        lambda: sg.bounds(dense.random_matrix(50, 200, np.random.default_rng(50), blank=0.3))
    )
    table = found.table
    gaps = np.concatenate(
        [table["upper"] - table["attained_upper"], table["attained_lower"] - table["lower"]]
    )
    assert found.verify()
    row(
        f"all bounds, d = 50, 30% blank, after {seconds:.0f} s",
        f"gap at an end: median {np.median(gaps):.3f}, largest {gaps.max():.2f}; "
        f"median proven width {np.median(table['upper'] - table['lower']):.2f}",
        "median 0.02",
        np.median(gaps) <= 0.02,
    )


def repairs():
    seconds, repair = timed(lambda: sg.nearest(real_matrix("s2_zones_flood_BG")))
    row("nearest, flood_BG, d = 28", f"{seconds:.1f} s", "optimal in 10 s", repair.optimal and seconds <= 10)
    mask = np.loadtxt(DATA / "masks" / "higham_usgs13_fixed.csv", str, delimiter=",")[1:, 1:].astype(float)
    for name, fixed in [
        ("s2_zones_earthquake_RO", None),
        ("s2_zones_hail_CZ", None),
        ("higham_usgs13", None),
        ("higham_usgs13", mask),
        ("s2_zones_flood_UK", None),
    ]:
        spec = real_matrix(name)
        for limit, wanted in (10, 0.01), (60, 0.0025):
            seconds, repair = timed(partial(sg.nearest, spec, fixed=fixed, gap=wanted, time_limit=limit))
            assert repair.verify()
            gap = 1 - repair.lower_bound / repair.distance
            case = f"nearest, {name.removeprefix('s2_zones_')}, d = {spec.d}" + ", with its mask" * (
                fixed is not None
            )
            measured = f"{seconds:.1f} s; distance {repair.distance:.5f}, " + (
                "optimal" if repair.optimal else f"floor {gap:.2%} below"
            )
            row(case, measured, f"{wanted:.2%} in {limit} s", gap <= wanted)
            if repair.optimal:
                break


def unseen_repairs():
    """The search was tuned on the three whole real matrices, and on banded ones of another seed."""
    rng, names = np.random.default_rng(2026), ("flood_DE", "windstorm_AT", "earthquake_GR")
    real = {name: real_matrix(f"s2_zones_{name}").lower.to_numpy() for name in (*names, "flood_UK")}
    chosen = {name: real[name] for name in names}
    for name, matrix in real.items():
        block = np.sort(rng.choice(len(matrix), 2 * len(matrix) // 3, replace=False))
        chosen[f"a random block of {name}"] = matrix[np.ix_(block, block)]
    chosen |= {f"banded {k}": cases.banded(d, rng) for k, d in enumerate((45, 60, 75, 90, 110), 1)}
    for name, matrix in chosen.items():
        for limit, wanted in (10, 0.01), (60, 0.0025):
            seconds, repair = timed(partial(sg.nearest, matrix, gap=wanted, time_limit=limit))
            checking, holds = timed(repair.verify)
            assert holds
            gap = 1 - repair.lower_bound / repair.distance if repair.distance else 0
            measured = f"{seconds:.1f} s; distance {repair.distance:.4f}, floor {gap:.2%} below"
            measured += f"; verified in {checking:.1f} s"
            row(f"nearest, {name}, d = {len(matrix)}", measured, f"{wanted:.2%} in {limit} s", gap <= wanted)
            if gap <= 0.0025:
                break


def thin_faces():
    rng = np.random.default_rng(0)
    for name, spec in [
        ("noisy copies of a core 1e-3 inside a face, d = 58", cases.noisy_copies(58, rng)),
        ("60 sign vectors, d = 60", dense.random_matrix(60, 60, rng)),
        ("64 sign vectors, d = 60", dense.random_matrix(60, 64, rng)),
        ("30 sign vectors, d = 1000, loops", cases.sparse_spec(1000, 10, rng, "loops", 30)),
        ("8 sign vectors, d = 1000, chordal", cases.sparse_spec(1000, 10, rng, "chordal", 8)),
    ]:
        seconds, verdict = timed(partial(sg.check, spec, time_limit=20))
        row(f"check, {name}", f"{verdict.status}, {seconds:.1f} s", "decided in 20 s", verdict.verify())
    taus = [np.round(4 * dense.random_matrix(6 + k % 3, 40, rng, blank=0.2)) / 4 for k in range(300)]
    left = sum(sg.check(x, family="elliptical").status == "undecided" for x in taus)
    row("elliptical check, 300 quarter-step matrices, d = 6 to 8", f"{left} undecided", "none", not left)


def blocks():
    """The baseline is the time that the blocks take one by one."""
    rng = np.random.default_rng(8)
    for count in 4, 10:
        past = [np.clip(1.02 * dense.random_matrix(8, 8, rng), -1, 1) for _ in range(count)]
        on = [dense.random_matrix(8, 8, rng, blank=0.2) for _ in range(count)]
        for question, parts, proven in (sg.nearest, past, "optimal"), (sg.bounds, on, "sharp"):
            alone = timed(lambda question=question, parts=parts: list(map(question, parts)), 3)[0]
            seconds, found = timed(lambda question=question, parts=parts: question(block_diag(*parts)), 3)
            assert found.verify()
            name = f"{question.__name__}, {count} blocks of 8 at a face, zeros between"
            met = getattr(found, proven) and seconds <= 2 * alone
            row(name, f"{seconds:.2f} s; one by one {alone:.2f} s", f"{proven}, within 2x", met)


def fourth_order():
    rng, quadruples = np.random.default_rng(4), list(combinations(range(20), 4))
    for count, atoms in (200, 100), (1000, 100), (4845, 50), (4845, 5000), (4845, 1000):
        signs = np.where(rng.normal(size=(atoms, 20)) + rng.normal(size=(atoms, 1)) > 0, 1, -1)
        source = sg.ExtremalMixture(signs, rng.dirichlet(np.ones(atoms))).signature(order=4)
        entries = dense.pairs(20) + [quadruples[k] for k in rng.permutation(len(quadruples))[:count]]
        spec = sg.Spec.from_kappa({entry: source.kappa(*entry) for entry in entries})
        seconds, verdict = timed(lambda spec=spec: sg.check(spec))
        name = f"check, d = 20, all pairs and {count:,} fourth-order entries of {atoms:,} vectors"
        met = verdict.status == "attainable" and verdict.verify() and seconds <= 10
        row(name, f"{seconds:.1f} s" + ", undecided" * (verdict.status == "undecided"), "10 s", met)


def memory():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    row("peak memory of this run", f"{peak:.2f} GB", "2 GB", peak <= 2)


if __name__ == "__main__":
    warm_up()
    run(
        real_checks,
        hard_checks,
        thin_faces,
        sparse,
        ranges,
        repairs,
        unseen_repairs,
        blocks,
        fourth_order,
        memory,
        packages=["numba", "highspy"],
    )
