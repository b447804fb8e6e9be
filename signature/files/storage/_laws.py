"""How the copulas that came with later versions of the format are stored."""

from __future__ import annotations

import re

import numpy as np

from signature._base.arguments import NOISE
from signature._base.arrays import Flags, Floats, Numbers
from signature._base.labels import Labels
from signature.copulas._coins import CoinMixture
from signature.copulas._events import EventLaw
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.elliptical._gaussian_mixture import GaussianMixtureCopula
from signature.copulas.elliptical._spherical import SphericalMixture
from signature.copulas.extreme_value._max_linear import MaxLinearCopula
from signature.discrete.joint._convex import CopulaMixture
from signature.extremal._transforms import require_unit_sum
from signature.files.storage._kind import Data, Kind, exact_numbers, require
from signature.risk.extremes._patchwork import PatchworkCopula


def _rows(rows: Flags) -> list[str]:
    return [bytes(row + ord("0")).decode() for row in rows.astype(np.uint8)]


def _weighted_marks(data: Data, name: str, d: int, marks: str) -> tuple[Numbers, Floats]:
    weights = exact_numbers(data["weights"], 0).astype(float)
    whole = len(data[name]) == len(weights) and all(
        re.fullmatch(f"[{marks}]{{{d}}}", row) for row in data[name]
    )
    require(whole, f"the {name} do not match the labels and weights")
    return np.frombuffer("".join(data[name]).encode(), np.uint8).reshape(-1, d), weights


def _weighted_rows(data: Data, name: str, d: int) -> tuple[Flags, Floats]:
    marks, weights = _weighted_marks(data, name, d, "01")
    return marks == ord("1"), weights


def _events(data: Data, labels: Labels) -> EventLaw:
    outcomes, weights = _weighted_rows(data, "outcomes", len(labels))
    require_unit_sum(weights)
    return EventLaw(labels, outcomes, weights)


def _coin_fields(law: CoinMixture) -> Data:
    """A row marks each uncertain event with "?", and `chances` lists those in reading order."""
    table = law._chances
    marks = np.select([table == 0, table == 1], [ord("0"), ord("1")], ord("?")).astype(np.uint8)
    return {
        "outcomes": [row.tobytes().decode() for row in marks],
        "chances": table[marks == ord("?")].tolist(),
        "weights": law.weights.tolist(),
    }


def _coins(data: Data, labels: Labels) -> CoinMixture:
    marks, weights = _weighted_marks(data, "outcomes", len(labels), "01?")
    require_unit_sum(weights)
    table, uncertain = (marks == ord("1")).astype(float), marks == ord("?")
    require(len(data["chances"]) == uncertain.sum(), "the chances do not match the outcomes")
    if uncertain.any():
        table[uncertain] = exact_numbers(data["chances"], 0, 1)
    return CoinMixture(labels, table, weights)


def _max_linear(data: Data, labels: Labels) -> MaxLinearCopula:
    shocks, weights = _weighted_rows(data, "shocks", len(labels))
    require(bool(np.abs(weights @ shocks - 1).max() <= NOISE), "the weights of a variable do not sum to 1")
    return MaxLinearCopula(labels, shocks, weights)


def _spherical(data: Data, labels: Labels) -> SphericalMixture:
    axes, weights, gaussian = (
        np.array(data["axes"], float),
        exact_numbers(data["weights"], 0, 1),
        data["gaussian"],
    )
    require(axes.shape == (len(weights), len(labels), 3), "the axes do not match the labels and weights")
    require(bool(np.abs(np.linalg.norm(axes, axis=2) - 1).max() <= NOISE), "an axis is no unit vector")
    fits = (
        gaussian is not None
        and type(gaussian) is EllipticalCopula
        and (gaussian.d, gaussian.df) == (len(labels), None)
    )
    require(
        weights.sum() <= 1 + NOISE and (fits or (gaussian is None and weights.sum() >= 1 - NOISE)),
        "the components do not add up",
    )
    return SphericalMixture(labels, axes, weights.astype(float), gaussian)


def _patchwork_fields(copula: PatchworkCopula) -> Data:
    return {
        "ranks": copula.ranks.T.tolist(),
        "weights": copula.weights.tolist(),
        "patches": list(copula._patches),
        "patch_of_row": copula._patch_of_row.tolist(),
    }


def _patchwork(data: Data, labels: Labels) -> PatchworkCopula:
    ranks, kinds = np.array(data["ranks"]).T, np.array(data["patch_of_row"])
    require(ranks.dtype.kind == kinds.dtype.kind == "i", "a rank is no whole number")
    copula = PatchworkCopula(
        labels, ranks, exact_numbers(data["weights"], 0, 1).astype(float), data["patches"], kinds
    )
    require(copula._is_sound(), "the ranks, weights and patches make no copula")
    return copula


SECOND_VERSION_KINDS = {
    "copula_mixture": Kind(
        CopulaMixture,
        lambda x: {"copulas": list(x.copulas), "weights": x.weights.tolist()},
        lambda data, labels: CopulaMixture(data["copulas"], data["weights"], labels=labels.names),
        ("copulas",),
    ),
    "gaussian_mixture": Kind(
        GaussianMixtureCopula,
        lambda x: {"weights": x.weights.tolist(), "covariances": x.covariances.tolist()},
        lambda data, labels: GaussianMixtureCopula(data["weights"], data["covariances"], labels=labels.names),
    ),
    "event_law": Kind(
        EventLaw, lambda x: {"outcomes": _rows(x.outcomes), "weights": x.weights.tolist()}, _events
    ),
    "max_linear": Kind(
        MaxLinearCopula, lambda x: {"shocks": _rows(x.shocks), "weights": x.weights.tolist()}, _max_linear
    ),
    "spherical_mixture": Kind(
        SphericalMixture,
        lambda x: {"axes": x._axes.tolist(), "weights": x._weights.tolist(), "gaussian": x._gaussian},
        _spherical,
        ("gaussian",),
    ),
}
THIRD_VERSION_KINDS = {
    "patchwork": Kind(PatchworkCopula, _patchwork_fields, _patchwork, ("patches",)),
    "event_coins": Kind(CoinMixture, _coin_fields, _coins),
}
