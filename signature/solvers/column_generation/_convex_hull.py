"""The shadow of the mixtures in a box on a few taus, grown by one linear programme for each facet."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import null_space

from signature._base.arrays import Floats
from signature._base.clock import Clock
from signature.errors import SolverError
from signature.extremal._subsets import Subsets
from signature.solvers.column_generation._linear import MixtureProgram
from signature.spec._box import Box
from signature.spec.certificates._witness import Atoms

SHARP = 1e-7
_THIN = 1e-8
_ON = 1e-9


@dataclass(frozen=True, eq=False)
class Wall:
    """The proven statement normal'tau <= limit."""

    normal: Floats
    limit: float
    prices: Floats
    """Multipliers of the box's rows."""
    ceiling: float
    """No sign vector scores more on the prices and the normal together."""


@dataclass(frozen=True, eq=False)
class Hull:
    """The true shadow holds the hull of the points, and lies within the walls."""

    points: Floats
    witnesses: list[Atoms]
    faces: list[tuple[int, ...]]
    dimension: int
    walls: list[Wall]
    complete: bool


def taus_of(atoms: Atoms, goals: Subsets) -> Floats:
    return (atoms.means(goals) - goals.independent) * goals.tau_per_agreement


def limit_from(box: Box, goals: Subsets, normal: Floats, prices: Floats, ceiling: float) -> float:
    """The most that a ceiling and the box leave for normal'tau."""
    return ceiling - box.lowest(prices) - float(normal * goals.tau_per_agreement @ goals.independent)


def distance_to_hull(points: Floats, point: Floats) -> float:
    """The distance to the nearest mixture of some points."""
    shifted = (points - point).T
    from scipy.optimize import nnls

    weights = nnls(np.vstack([np.ones(len(points)), shifted]), np.eye(len(point) + 1)[0], maxiter=10_000)[0]
    return float(np.linalg.norm(shifted @ weights) / weights.sum())


def grow_hull(box: Box, goals: Subsets, start: Atoms, tol: float, clock: Clock) -> Hull:
    """Push every facet of the hull outwards until none moves."""
    search = _Search(box, goals, start, tol, clock)
    for axis in np.eye(len(goals)):
        search.push(axis)
        search.push(-axis)
    while True:
        along = _span(np.array(search.points))
        search.keep(_corners(np.array(search.points) @ along.T))
        points = np.array(search.points)
        sides = _sides(points @ along.T)
        across = null_space(along).T if len(along) else np.eye(len(goals))
        normals = [*across, *-across, *(normal @ along for normal in sides.values())]
        waiting = [normal for normal in normals if _key(normal) not in search.walls]
        if not waiting or clock.expired:
            break
        for normal in waiting:
            clock.report(f"{len(points):,} vertices so far")
            if not clock.expired:
                search.push(normal)
    walls = [search.walls[_key(normal)] for normal in normals if _key(normal) in search.walls]
    complete = not waiting and all(wall.limit - (points @ wall.normal).max() <= SHARP for wall in walls)
    order = np.lexsort(np.round(points, 9).T[::-1]).tolist()
    if len(along) == 2:
        flat = points if len(goals) == 2 else points @ along.T
        order = _around(flat, order)
    place = np.argsort(order)
    faces = [tuple(range(len(points)))] if len(along) == 2 else []
    if len(along) == 3:
        faces = sorted(
            _face(points[order], sorted(place[list(side)].tolist()), normal @ along)
            for side, normal in sides.items()
        )
    witnesses = [search.witnesses[k] for k in order]
    walls = walls if complete else list(search.walls.values())
    return Hull(points[order], witnesses, faces, len(along), walls, complete)


class _Search:
    """The points attained and the walls proven so far."""

    def __init__(self, box: Box, goals: Subsets, start: Atoms, tol: float, clock: Clock) -> None:
        self._box, self._goals, self._tol, self._clock = box, goals, tol, clock
        self._program = MixtureProgram(box.reaching(start.means(box.subsets)), start.signs)
        self.points, self.witnesses = [taus_of(start, goals)], [start]
        self.walls: dict[tuple[float, ...], Wall] = {}

    def push(self, normal: Floats) -> None:
        """Find the farthest point in one direction, and the wall behind it."""
        box, goals, normal = self._box, self._goals, np.array(_key(normal))
        gains = normal * goals.tau_per_agreement
        proofs, best = [(np.zeros(len(box)), float(np.abs(gains).sum()))], None
        for vertex in self._program.maximise_sum(goals, gains, self._clock):
            proofs.append((vertex.direction[: len(box)], vertex.ceiling))
            if box.miss(vertex.atoms.means(box.subsets)) <= self._tol:
                best = vertex.atoms
        walls = [Wall(normal, limit_from(box, goals, normal, *proof), *proof) for proof in proofs]
        self.walls[_key(normal)] = min(walls, key=lambda wall: wall.limit)
        if best is not None and ((taus_of(best, goals) - np.array(self.points)) @ normal).min() > _THIN:
            self.points.append(taus_of(best, goals))
            self.witnesses.append(best)

    def keep(self, rows: list[int]) -> None:
        self.points, self.witnesses = [self.points[k] for k in rows], [self.witnesses[k] for k in rows]


def _key(normal: Floats) -> tuple[float, ...]:
    return tuple((np.round(normal / np.abs(normal).max(), 11) + 0.0).tolist())


def _span(points: Floats) -> Floats:
    """Orthonormal directions in which the points differ by more than rounding."""
    centred = points - points.mean(axis=0)
    axes = np.linalg.svd(centred, full_matrices=False)[2]
    wide = np.ptp(centred @ axes.T, axis=0) > _THIN / 2
    return np.eye(points.shape[1]) if wide.sum() == points.shape[1] else np.asarray(axes[wide])


def _qhull(points: Floats) -> Any:
    from scipy.spatial import ConvexHull, QhullError

    try:
        return ConvexHull(points)
    except QhullError as error:
        raise SolverError("The region is too thin for a hull. Project onto fewer entries.") from error


def _corners(points: Floats) -> list[int]:
    """The vertices of the hull, without those that only rounding lifts off an edge or a face."""
    if points.shape[1] < 2:
        return [int(points.argmin()), int(points.argmax())] if points.size else [0]
    kept: list[int] = sorted(_qhull(points).vertices.tolist())
    for corner in list(kept):
        others = [k for k in kept if k != corner]
        if len(others) > points.shape[1] and distance_to_hull(points[others], points[corner]) <= _ON:
            kept = others
    return kept


def _sides(points: Floats) -> dict[frozenset[int], Floats]:
    """The vertices of each facet, and its outward normal. Triangles in one plane are joined."""
    if points.shape[1] < 2:
        return {frozenset([k]): np.array([2.0 * k - 1]) for k in range(2 * points.shape[1])}
    sides: dict[frozenset[int], Floats] = {}
    for plane in _qhull(points).equations:
        sides.setdefault(
            frozenset(np.flatnonzero(points @ plane[:-1] + plane[-1] > -_ON).tolist()), plane[:-1]
        )
    large = [side for side in sides if len(side) > points.shape[1]]
    return {side: normal for side, normal in sides.items() if not any(side < other for other in large)}


def _around(flat: Floats, rows: list[int]) -> list[int]:
    """The corners of a polygon anticlockwise, from the first of them."""
    x, y = (flat[rows] - flat[rows].mean(axis=0)).T
    angles = np.arctan2(y, x)
    return [rows[k] for k in np.argsort((angles - angles[0]) % (2 * np.pi))]


def _face(points: Floats, rows: list[int], normal: Floats) -> tuple[int, ...]:
    first = null_space(normal[None])[:, 0]
    return tuple(_around(points @ np.column_stack([first, np.cross(normal, first)]), rows))
