"""Compiled rounding that keeps linear totals, by the cube method (Deville and Tille 2004)."""

import numpy as np

from signature._base.arrays import Floats, Integers
from signature._base.compiled import large_lean_kernel, lean_part
from signature.solvers.settings import NEGLIGIBLE

_INDEPENDENT = 1e-7


def balance(features: Floats, amounts: Floats, limits: Floats, uniforms: Floats) -> None:
    """Move each amount to -limit or limit, without bias, while `amounts @ features` stays as it is.

    No more amounts stay in between than there are features. Those form a basis, and each newcomer trades
    with the basis until one of them hits an end.
    """
    width = features.shape[1]
    _balance(features, amounts, limits, uniforms, np.empty(width, np.int64), np.zeros((width + 3, width)))


@large_lean_kernel
def _balance(
    features: Floats, amounts: Floats, limits: Floats, uniforms: Floats, basis: Integers, room: Floats
) -> None:
    n, width = features.shape
    along, wanted, errors = room[width], room[width + 1], room[width + 2]
    _coordinates(features, amounts, wanted)
    # The inverse of the basis, as in the simplex method. It starts from artificial columns, marked -1.
    inverse = room
    for j in range(width):
        inverse[j, j], basis[j] = 1, -1
    for new in range(n):
        if abs(amounts[new]) >= limits[new]:
            continue
        _coordinates(inverse, features[new], along)
        place, largest = -1, _INDEPENDENT
        for j in range(width):
            if basis[j] < 0 and abs(along[j]) > largest:
                place, largest = j, abs(along[j])
        if place < 0:
            place = _trade(amounts, limits, basis, along, new, uniforms[new])
        if place >= 0:
            basis[place] = new
            for j in range(width):
                factor = inverse[j, place] / along[place]
                for k in range(width):
                    inverse[j, k] -= factor * along[k]
                inverse[j, place] = factor
    # The basis absorbs the rounding errors.
    for _ in range(2):
        _coordinates(features, amounts, errors)
        for j in range(width):
            errors[j] = wanted[j] - errors[j]
        _coordinates(inverse, errors, along)
        for j in range(width):
            if basis[j] >= 0:
                amounts[basis[j]] = min(
                    max(amounts[basis[j]] + along[j], -limits[basis[j]]), limits[basis[j]]
                )


@lean_part
def _trade(amounts: Floats, limits: Floats, basis: Integers, along: Floats, new: int, uniform: float) -> int:
    """The place in the basis whose amount reached an end, or -1 for the newcomer's."""
    up, down = limits[new] - amounts[new], limits[new] + amounts[new]
    stops_up = stops_down = -1
    for j in range(len(basis)):
        if basis[j] >= 0 and abs(along[j]) > NEGLIGIBLE / 10:
            signed, limit = amounts[basis[j]] * np.sign(along[j]), limits[basis[j]]
            if limit + signed < up * abs(along[j]):
                up, stops_up = (limit + signed) / abs(along[j]), j
            if limit - signed < down * abs(along[j]):
                down, stops_down = (limit - signed) / abs(along[j]), j
    step, place = (up, stops_up) if uniform * (up + down) < down else (-down, stops_down)
    amounts[new] += step
    for j in range(len(basis)):
        if basis[j] >= 0:
            amounts[basis[j]] -= step * along[j]
    leaving = new if place < 0 else basis[place]
    amounts[leaving] = np.copysign(limits[leaving], amounts[leaving])
    return place


@lean_part
def _coordinates(inverse: Floats, vector: Floats, out: Floats) -> None:
    for k in range(len(out)):
        out[k] = 0
    for j in range(len(vector)):
        for k in range(len(out)):
            out[k] += vector[j] * inverse[j, k]
