"""What stands in the editor's grid. It may be unattainable, and every change gives a new sheet."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, count
from typing import Any, TypeAlias

from signature._base.arguments import within_limit
from signature._base.labels import Labels, entry_name, listing
from signature._base.matrices import cell_range
from signature.errors import InvalidInputError
from signature.spec._measure import KENDALL, Measure, measure_named
from signature.spec._spec import Spec

Pair: TypeAlias = tuple[int, int]
"""Two positions, the lower first. A cell on the diagonal holds the probability of a binary event."""
Ends: TypeAlias = tuple[float, float]
MOST_VARIABLES, LONGEST_LABEL = 130, 200


@dataclass(frozen=True)
class Sheet:
    labels: tuple[Hashable, ...]
    cells: Mapping[Pair, Ends] = field(default_factory=dict)
    measure_name: str | None = None
    """None until somebody says what the numbers are. They are then taken as Kendall's tau."""
    locked: frozenset[Pair] = frozenset()
    former_labels: Mapping[str, str] = field(default_factory=dict)
    """The first name of each renamed variable, under which a file of margins may know it."""

    def __post_init__(self) -> None:
        within_limit(
            self.d, MOST_VARIABLES, "The number of variables in the editor", "Edit a part of the matrix."
        )
        if self.d < 2:
            raise InvalidInputError("The editor needs at least two variables.")
        Labels(self.labels)

    @staticmethod
    def new() -> Sheet:
        return Sheet(("A", "B", "C"))

    @staticmethod
    def of(spec: Spec) -> Sheet:
        if not spec._pairs_only:
            larger = max(spec.entries, key=len)
            raise InvalidInputError(
                f"The editor shows pairs only. Leave out {entry_name(larger)} and other larger entries."
            )
        box = spec._problem
        cells: dict[Any, Ends] = dict(
            zip(box.subsets.members, zip(box.low.tolist(), box.high.tolist(), strict=True), strict=True)
        )
        cells |= {(k, k): (chance, chance) for k, chance in enumerate(spec._measure.probabilities)}
        return Sheet(spec.labels, cells, spec.measure if spec._knows_measure else None)

    @property
    def d(self) -> int:
        return len(self.labels)

    @property
    def measure(self) -> Measure:
        return KENDALL if self.measure_name is None else measure_named(self.measure_name)

    @cached_property
    def spec(self) -> Spec:
        """It raises while a binary event lacks its probability."""
        chances = None
        if self.measure.takes_probabilities:
            if missing := [label for k, label in enumerate(self.labels) if (k, k) not in self.cells]:
                raise InvalidInputError(f"Give the probability of {listing(missing)} on the diagonal.")
            chances = [self.cells[k, k][0] for k in range(self.d)]
        values = {self.entry(pair): ends for pair, ends in self.cells.items() if pair[0] != pair[1]}
        spec = Spec.from_tau(values, self.labels, measure=self.measure.name, probabilities=chances)
        spec._stated = self.measure_name is not None
        return spec

    @cached_property
    def open_pairs(self) -> list[Pair]:
        """The blanks and the ranges."""
        pairs = combinations(range(self.d), 2)
        return [pair for pair in pairs if (ends := self.cells.get(pair)) is None or ends[0] < ends[1]]

    def entry(self, pair: Pair) -> tuple[Hashable, Hashable]:
        return self.labels[pair[0]], self.labels[pair[1]]

    def name(self, pair: Pair) -> str:
        return listing(list(dict.fromkeys(self.entry(pair))))

    def has_the_values_of(self, other: Sheet) -> bool:
        """Whether they are the same in all that a file keeps."""
        return (self.labels, self.cells, self.measure_name) == (other.labels, other.cells, other.measure_name)

    def with_cells(self, values: Mapping[Pair, Any]) -> Sheet:
        """Each value is a number, a range or None. Either all are taken, or none."""
        cells = dict(self.cells)
        for pair, value in values.items():
            ends = self._checked(pair, value)
            if pair in self.locked and ends != cells.get(pair):
                raise InvalidInputError(f"The cell for {self.name(pair)} is locked. Unlock it first.")
            cells.pop(pair, None)
            cells |= {} if ends is None else {pair: ends}
        return replace(self, cells=cells)

    def _checked(self, pair: Pair, value: Any) -> Ends | None:
        where, is_diagonal = f"The value for {self.name(pair)}", pair[0] == pair[1]
        if value is None or (is_diagonal and value == 1 and not self.measure.takes_probabilities):
            return None
        if not is_diagonal:
            return cell_range(value, where, self.measure.least)
        if not self.measure.takes_probabilities:
            raise InvalidInputError(f"{where} with itself is always 1.")
        if isinstance(value, tuple) or not 0 < value < 1:
            raise InvalidInputError(
                f"The probability of {self.name(pair)} must be one number between 0 and 1."
            )
        return float(value), float(value)

    def in_measure(self, name: str) -> Sheet:
        """The numbers stay as they are."""
        keeps_diagonal = measure_named(name).takes_probabilities
        cells = {pair: ends for pair, ends in self.cells.items() if keeps_diagonal or pair[0] != pair[1]}
        for pair, ends in cells.items():
            cell_range(ends[0], f"The value for {self.name(pair)}", measure_named(name).least)
        return replace(self, cells=cells, measure_name=name)

    def with_locks(self, pairs: Iterable[Pair], locked: bool) -> Sheet:
        own = {pair for pair in pairs if pair[0] != pair[1]}
        return replace(self, locked=self.locked | own if locked else self.locked - own)

    def with_variable(self, label: Hashable | None = None) -> Sheet:
        taken = set(map(str, self.labels))
        fresh = next(name for k in count(self.d + 1) if (name := f"Variable {k}") not in taken)
        return replace(self, labels=(*self.labels, fresh if label is None else label))

    def renamed(self, place: int, label: str) -> Sheet:
        old = str(self.labels[place])
        if not (label := " ".join(label.split())) or len(label) > LONGEST_LABEL or not label.isprintable():
            raise InvalidInputError(f"A name needs 1 to {LONGEST_LABEL} printable characters.")
        if label == old:
            return self
        former = {**self.former_labels, label: self.former_labels.get(old, old)}
        return replace(
            self, labels=(*self.labels[:place], label, *self.labels[place + 1 :]), former_labels=former
        )

    def without_variable(self, place: int) -> Sheet:
        def moved(pair: Pair) -> Pair:
            return pair[0] - (pair[0] > place), pair[1] - (pair[1] > place)

        if locked := sorted(pair for pair in self.locked if place in pair):
            raise InvalidInputError(f"The cell for {self.name(locked[0])} is locked. Unlock it first.")
        return replace(
            self,
            labels=(*self.labels[:place], *self.labels[place + 1 :]),
            cells={moved(pair): ends for pair, ends in self.cells.items() if place not in pair},
            locked=frozenset(map(moved, self.locked)),
        )
