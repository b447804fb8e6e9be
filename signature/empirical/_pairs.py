"""The pairs of rows to count, cut into tiles. Counts over tiles add up, whoever computes them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np

from signature._base.arrays import Numbers, Signs
from signature._base.clock import Progress
from signature._base.threads import map_blocks
from signature.empirical._ranks import Ranks, pairs_among
from signature.empirical._weights import RowWeights
from signature.errors import InvalidInputError

SMALL = 8_000_000
"""Up to this many operations NumPy finishes before a compiled kernel could be loaded."""
_SAMPLED_CELLS = 1 << 22


@dataclass(frozen=True, eq=False)
class Tile:
    """Each left row with each right row; with `triangular`, the sides are equal and it is each later row."""

    left: Numbers
    right: Numbers
    triangular: bool = False
    copies: tuple[Numbers, Numbers] | None = None
    """How often each left and each right row occurs, if not once."""

    @property
    def size(self) -> int:
        left, right = self.left.shape[1], self.right.shape[1]
        return int(pairs_among(left) if self.triangular else left * right)

    def signs(self) -> Signs:
        """One row for each variable, one column for each pair; 0 is a tie."""
        left, right = self.left[:, :, None], self.right[:, None, :]
        signs = (right > left).view(np.int8) - (right < left).view(np.int8)
        return self.each_pair(signs)

    def sides(self) -> tuple[Numbers, Numbers]:
        return self.copies or (np.ones(self.left.shape[1], np.int64), np.ones(self.right.shape[1], np.int64))

    def weights(self) -> Numbers:
        return self.each_pair(np.outer(*self.sides()))

    def each_pair(self, grid: Numbers) -> Numbers:
        """The last two axes, for the left and the right rows, as one for the pairs."""
        flat = grid.reshape(*grid.shape[:-2], -1)
        return flat.compress(~np.tri(grid.shape[-1], dtype=bool).ravel(), -1) if self.triangular else flat

    def padded(self, multiple: int) -> Numbers:
        """The right rows in the form that the bit kernels take."""
        d, n = self.right.shape
        padded = np.zeros((d + 1, n + -n % multiple), self.right.dtype)
        padded[:d, :n], padded[d, :n] = self.right, np.arange(1, n + 1) if self.triangular else 1
        return padded


@dataclass(frozen=True, eq=False)
class Pairs:
    """Every pair of distinct rows, or `sampled` of them drawn with replacement."""

    ranks: Ranks
    sampled: int | None = None
    seed: int = 0
    copies: Numbers | None = None
    weights: RowWeights | None = None
    """Sampled pairs are drawn by these, and then count alike."""

    @property
    def count(self) -> int:
        return self.sampled or int(pairs_among(self.ranks.n))

    @property
    def observations(self) -> int:
        return self.ranks.n if self.weights is None else self.weights.observations

    @property
    def count_alike(self) -> bool:
        return self.weights is None or bool(self.sampled)

    def of_columns(self, positions: Any) -> Pairs:
        return replace(self, ranks=Ranks(self.ranks.values[positions]))

    def tiles(self, size: float) -> Iterator[Tile]:
        """Tiles of about `size` pairs."""
        values = self.ranks.values
        if self.sampled:
            for first, second in self._draws(int(min(size, _SAMPLED_CELLS / len(values))) + 1):
                # The differences, set against one row of zeros, compare as the pairs do.
                differences = values.take(second, axis=1) - values.take(first, axis=1)
                yield Tile(np.zeros((len(values), 1), values.dtype), differences)
            return
        side = max(16, int(size**0.5))
        side -= side % 256 if side > 256 else 0
        parts = [slice(start, start + side) for start in range(0, self.ranks.n, side)]
        for k, left in enumerate(parts):
            for right in parts[k:]:
                copies = None if self.copies is None else (self.copies[left], self.copies[right])
                yield Tile(values[:, left].copy(), values[:, right].copy(), left == right, copies)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Numbers, Numbers]:
        """The rows of `count` pairs, each equally likely to be any of these."""
        if self.weights is not None and not self.sampled:
            return self.weights.draw_pairs(count, rng)
        if not self.sampled:
            first = rng.integers(self.ranks.n, size=count)
            return first, (first + rng.integers(1, self.ranks.n, size=count)) % self.ranks.n
        wanted, rows, done = rng.integers(self.sampled, size=count), np.empty((2, count), np.int64), 0
        for block in self._draws(_SAMPLED_CELLS):
            inside = (wanted >= done) & (wanted < done + len(block[0]))
            rows[:, inside] = np.array(block)[:, wanted[inside] - done]
            done += len(block[0])
        return rows[0], rows[1]

    def _draws(self, size: int) -> Iterator[tuple[Numbers, Numbers]]:
        """The sampled pairs, which the seed alone fixes, in pieces of at most `size`."""
        rng, total, batch = np.random.default_rng(self.seed), self.count, 1 << 18
        for done in range(0, total, batch):
            first, second = replace(self, sampled=None).draw(min(batch, total - done), rng)
            for start in range(0, len(first), size):
                yield first[start : start + size], second[start : start + size]


class _Sized(Protocol):
    @property
    def size(self) -> int: ...


_Block = TypeVar("_Block", bound=_Sized)
_Result = TypeVar("_Result")


def require_executor(executor: Executor | None) -> None:
    if executor is not None and not hasattr(executor, "submit"):
        raise InvalidInputError(f"executor must be a concurrent.futures Executor, not {executor!r}.")


@dataclass(frozen=True)
class Workers:
    """Who does the counting, and whether it shows progress."""

    executor: Executor | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        require_executor(self.executor)

    def map(
        self, work: Callable[[_Block], _Result], blocks: Iterable[_Block], total: int
    ) -> Iterator[_Result]:
        done = 0
        with closing(Progress("counting pairs", total, self.progress)) as bar:
            for size, result in map_blocks(partial(_with_size, work), blocks, self.executor):
                done += size
                bar.show(done)
                yield result

    def add_up(self, work: Callable[[Tile], Numbers], pairs: Pairs, tile_size: float) -> Numbers:
        results = self.map(work, pairs.tiles(tile_size), pairs.count)
        total = next(results).copy()
        for result in results:
            total += result
        return total


def _with_size(work: Callable[[_Block], _Result], block: _Block) -> tuple[int, _Result]:
    return block.size, work(block)
