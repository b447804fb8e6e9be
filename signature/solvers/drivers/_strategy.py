"""A driver is a table of strategies, which are tried in order on one shared search."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Flag, auto
from functools import cached_property, partial
from typing import Generic, TypeVar

from signature._base.clock import Clock
from signature._base.threads import core_count
from signature.copulas.junction_tree._layout import Tree
from signature.solvers.settings import LARGE, MOST_DENSE, MOST_FOR_BEAMS, QUICK_TREEWIDTH, SMALL
from signature.spec._box import Box

# The rest is for writing out a proof.
_SHARE_BESIDE = 0.88


class Proves(Flag):
    """A witness gives a yes, an attained end or a repair. A halfspace gives a no, a proven end or a floor."""

    WITNESS = auto()
    HALFSPACE = auto()
    EITHER = WITNESS | HALFSPACE


WITNESS, HALFSPACE, EITHER = Proves.WITNESS, Proves.HALFSPACE, Proves.EITHER


class Search(ABC):
    """What has been found so far. `method` names the strategy that is running."""

    box: Box
    method = "none"

    @property
    @abstractmethod
    def done(self) -> bool: ...

    @cached_property
    def tree(self) -> Tree | None:
        return Tree.of(self.box.subsets)


_Search = TypeVar("_Search", bound=Search)


@dataclass(frozen=True)
class Strategy(Generic[_Search]):
    method: str
    applies: Callable[[_Search], bool]
    share: float | Callable[[_Search], float]
    """Of the time that is left."""
    proves: Proves
    run: Callable[[_Search, Clock], None]
    quick: bool = False
    """Whether it is worth one step when time is up."""
    beside: bool = False
    """Whether a second core may run it while the later ones go on. It then has nearly all the time."""


def pursue(
    table: Iterable[Strategy[_Search]], search: _Search, clock: Clock, wanted: Proves = EITHER
) -> None:
    strategies = iter(table)
    for strategy in strategies:
        if search.done:
            return
        if strategy.proves & wanted and (strategy.quick or not clock.expired) and strategy.applies(search):
            if strategy.beside and core_count() > 1:
                with _beside(partial(strategy.run, search), clock.share(_SHARE_BESIDE), search):
                    pursue(strategies, search, clock, wanted)
                return
            search.method, share = strategy.method, strategy.share
            strategy.run(search, clock.share(share(search) if callable(share) else share))


@contextmanager
def _beside(work: Callable[[Clock], None], clock: Clock, search: Search) -> Iterator[None]:
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work, clock.until(stop))
        try:
            yield
            while not (search.done or running.done()):
                wait([running], 0.05)
        finally:
            stop.set()
        running.result()


def past_small(search: Search) -> bool:
    return search.box.d > SMALL


def large(search: Search) -> bool:
    return search.box.d > LARGE


def large_pairs(search: Search) -> bool:
    return LARGE < search.box.d <= MOST_DENSE and search.box.subsets.pairs_only


def has_a_tree(search: Search) -> bool:
    return large(search) and search.tree is not None


def has_a_narrow_tree(search: Search) -> bool:
    return large(search) and search.tree is not None and max(map(len, search.tree.scopes)) <= QUICK_TREEWIDTH


def past_small_and_dense(search: Search) -> bool:
    return past_small(search) and not has_a_narrow_tree(search)


def splittable(search: Search) -> bool:
    return LARGE < search.box.d <= MOST_DENSE


def relaxable(search: Search) -> bool:
    return large_pairs(search) and search.box.d <= MOST_FOR_BEAMS
