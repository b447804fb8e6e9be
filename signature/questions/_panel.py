"""Bringing the specs of several experts onto one set of labels, in one measure."""

from __future__ import annotations

import copy
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np

from signature._base.arguments import NOISE
from signature._base.labels import Labels, listing
from signature._base.matrices import require_variable_count
from signature._base.spelling import label_key, look_alike
from signature.errors import InvalidInputError
from signature.spec._measure import KENDALL, Measure, measure_for, measure_named
from signature.spec._spec import Spec, _measured, as_spec

Remedy: TypeAlias = Callable[[str, Measure], str]
"""How to convert an expert's values into a measure."""
OWN_COLUMNS = ("entry", "answered", "pooled", "spread", "weight")
_MOST_TO_COMPARE = 500


@dataclass(frozen=True)
class Panel:
    specs: dict[str, Spec]
    """Each expert's own variables and values, in the panel's spelling and measure."""
    labels: Labels
    measure: Measure
    notes: tuple[str, ...]

    @staticmethod
    def of(opinions: Any, measure: str | None, probabilities: Any) -> Panel:
        specs, notes = _named_specs(opinions), list[str]()
        _require_like_labels(specs)
        specs = _spelt_alike(specs, notes)
        labels = Labels({str(x): x for spec in specs.values() for x in spec.labels}.values())
        require_variable_count(len(labels))
        notes += _lone_variables(specs)

        common = common_measure(specs, measure)
        silent = [name for name, spec in specs.items() if not spec._knows_measure]
        is_stated = measure is not None or len(silent) < len(specs)
        if silent and is_stated:
            why = "as was asked" if measure else "like those of the others"
            notes.append(
                f"The values of {listing(silent)} name no measure, and are read as {common.title}, {why}."
            )
        if common.takes_probabilities:
            probabilities = _agreed_probabilities(specs, labels, common, probabilities)
        whole = measure_for(labels, common.name, probabilities)
        for name, spec in specs.items() if is_stated else ():
            own = [whole.probabilities[k] for k in labels.positions(spec.labels)] if probabilities else None
            with _about(name):
                specs[name] = _measured(spec, measure_for(spec._labels, common.name, own))
        return Panel(specs, labels, whole, tuple(notes))


@contextmanager
def _about(name: str) -> Iterator[None]:
    try:
        yield
    except InvalidInputError as error:
        raise type(error)(f"In the values of {name}: {error}") from None


def _named_specs(opinions: Any) -> dict[str, Spec]:
    if isinstance(opinions, Mapping):
        named = [(str(name), opinion) for name, opinion in opinions.items()]
    elif isinstance(opinions, list | tuple) or (isinstance(opinions, np.ndarray) and opinions.ndim == 3):
        named = [(f"expert {k}", opinion) for k, opinion in enumerate(opinions, 1)]
    else:
        raise InvalidInputError(
            f"pool takes a dict from names to matrices, or a list of matrices, not {type(opinions).__name__}."
        )
    if len(named) < 2:
        raise InvalidInputError(f"A pool needs at least two experts, not {len(named)}. For one, use check.")
    specs: dict[str, Spec] = {}
    for name, opinion in named:
        if name in specs or name in OWN_COLUMNS:
            taken = "another expert" if name in specs else "a column of the pool's table"
            raise InvalidInputError(f"{name!r} is the name of {taken}. Give this expert another name.")
        with _about(name):
            specs[name] = as_spec(opinion)
    return specs


def _require_like_labels(specs: dict[str, Spec]) -> None:
    bare = {name: spec.d for name, spec in specs.items() if spec.labels == tuple(range(spec.d))}
    if bare and len(bare) < len(specs):
        raise InvalidInputError(
            f"The variables of {listing(list(bare))} have no labels, and those of "
            f"{listing([x for x in specs if x not in bare])} have, so they cannot be matched. Label them all."
        )
    if len(set(bare.values())) > 1:
        sizes = listing([f"{name} has {d}" for name, d in bare.items()])
        raise InvalidInputError(
            f"The variables have no labels, and their numbers differ: {sizes}. Label them, so that they can "
            "be matched."
        )


def _spelt_alike(specs: dict[str, Spec], notes: list[str]) -> dict[str, Spec]:
    """The first spelling stands. Where one expert tells two labels apart by case alone, case counts."""
    counts = (Counter(label_key(str(x)) for x in spec.labels) for spec in specs.values())
    told_apart = {key for count in counts for key, times in count.items() if times > 1}
    first: dict[str, tuple[Hashable, str]] = {}
    respelt = {}
    for name, spec in specs.items():
        labels = []
        for label in spec.labels:
            key = label_key(str(label))
            usual, source = first.setdefault(str(label) if key in told_apart else key, (label, name))
            if str(usual) != str(label):
                notes.append(f"{label!r} ({name}) is taken to be {usual!r} ({source}).")
            labels.append(usual)
        respelt[name] = spec
        if tuple(labels) != spec.labels:
            respelt[name] = copy.copy(spec)
            respelt[name]._labels, respelt[name]._hint = Labels(labels), None
    return respelt


def _lone_variables(specs: dict[str, Spec]) -> list[str]:
    """Notes on near misses, and on the other variables that nobody else names, which may be worse misses."""
    users: dict[str, list[str]] = {}
    for name, spec in specs.items():
        for label in spec.labels:
            users.setdefault(str(label), []).append(name)
    partial = [label for label, names in users.items() if len(names) < len(specs)]
    notes, suspects = [], set()
    if len(partial) > _MOST_TO_COMPARE:
        notes.append(f"{len(partial):,} labels are not shared by all: too many to search for near misses.")
        partial = []
    for a, b in combinations(partial, 2):
        if set(users[a]).isdisjoint(users[b]) and look_alike(a, b):
            suspects |= {a, b}
            notes.append(
                f"{a!r} ({listing(users[a])}) and {b!r} ({listing(users[b])}) are taken as two variables. "
                "If they are one, spell them alike."
            )
    for name in specs:
        if alone := [repr(x) for x, names in users.items() if names == [name] and x not in suspects]:
            notes.append(f"Only {name} names {listing(alone)}.")
    return notes


def _by_convert(name: str, target: Measure) -> str:
    return f"convert(values, target={target.name!r}) for {name}"


def common_measure(specs: Mapping[str, Spec], asked: str | None, remedy: Remedy = _by_convert) -> Measure:
    """The one that was asked for, or else the one that the experts state. No expert is overruled."""
    stated = {name: measure_named(spec.measure) for name, spec in specs.items() if spec._knows_measure}
    if asked is None and not stated:
        return KENDALL
    common = Counter(stated.values()).most_common(1)[0][0] if asked is None else measure_named(asked)
    if not (others := {name: own for name, own in stated.items() if own != common}):
        return common
    agreeing = [name for name in stated if name not in others]
    wanted = f"those of {listing(agreeing)} are" if agreeing else "the pool is to be"
    clash = listing([f"those of {name} are {own.title}" for name, own in others.items()])
    if all(own.link for own in (common, *others.values())):
        steps = "".join(f"\n  {remedy(name, common)}" for name in others)
        advice = f"Convert them first, which assumes a Gaussian copula:{steps}"
    else:
        advice = "No conversion links these. Ask the experts for one measure, or pool each measure apart."
    raise InvalidInputError(
        f"Values in different measures cannot be pooled: {clash}, but {wanted} {common.title}. {advice}"
    )


def _agreed_probabilities(
    specs: dict[str, Spec], labels: Labels, measure: Measure, given: Any
) -> Sequence[float]:
    """A mixture of events with other probabilities would not have the mean correlation."""
    sources = [(name, spec.labels, spec._measure.probabilities) for name, spec in specs.items()]
    if given is not None:
        sources.append(("the options", labels.names, measure_for(labels, measure.name, given).probabilities))
    first: dict[int, tuple[float, str]] = {}
    for name, events, chances in sources:
        for event, chance in zip(events, chances, strict=False):
            usual, source = first.setdefault(labels.position(event), (chance, name))
            if not math.isclose(usual, chance, rel_tol=NOISE):
                raise InvalidInputError(
                    f"The probability of {event!r} is {usual} for {source} and {chance} for {name}. What a "
                    "correlation of events means depends on it: agree on the probabilities first."
                )
    if missing := [repr(x) for k, x in enumerate(labels.names) if k not in first]:
        raise InvalidInputError(
            f"Nobody gives the probability of {listing(missing)}. Give them all with probabilities=."
        )
    return [first[k][0] for k in range(len(labels))]
