"""Correlations of binary events, and tail-dependence coefficients: the four questions on d + 1 signs."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np

from signature._base.arguments import NOISE
from signature._base.budget import SECOND, Budget
from signature.copulas._coins import CoinMixture
from signature.copulas.diagonal._product_mixture import ProductMixture
from signature.extremal._signature import subsets_to_order
from signature.extremal._subsets import Subsets
from signature.measures._event_coins import coins_for
from signature.measures._event_laws import MANY_EVENTS, coins_of, law_of, signs_of
from signature.solvers.drivers._bounds import tighten
from signature.solvers.drivers._check import Decision, Form, decide, few_atoms
from signature.solvers.drivers._complete import Filled, as_filled
from signature.solvers.drivers._ends import SENSES, Ends
from signature.solvers.drivers._nearest import Closest, closest
from signature.solvers.families._any import ANY, farthest
from signature.solvers.families._family import Completing, Family, Pushing, Repairing, simplest
from signature.solvers.separation._batches import violated_halfspaces
from signature.solvers.separation._triples import Census, triangle_census
from signature.solvers.settings import LAST_DIGIT, NEGLIGIBLE, ROUNDING
from signature.spec._box import Box
from signature.spec._measure import Measure
from signature.spec.certificates._claims import Scope
from signature.spec.certificates._event_halfspace import Embedding, EventHalfspace
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._optimality import OnlyMatrix, SameMatrix
from signature.spec.certificates._tolerance import TOLERANCE, refuted_within
from signature.spec.certificates._witness import Atoms, Implicit, Witness, reproduces

_MOST_TO_LIST_WHOLE = 150
_WORK_TO_LIST = 2 * SECOND
_SHORT_COEFFICIENTS = 10 ** np.arange(3, 13)


def event_families(measure: Measure, d: int) -> dict[str, Family]:
    events = _Events(Embedding(measure, d))
    scope = Scope(cast(type, measure.witness), (measure,))
    solvers = events.decide, events.closest, events.complete, events.tighten, events.neutral
    return {
        "any": Family(
            "any",
            scope,
            *solvers,
            start=events.start,
            simplify=events.simplify,
            separate=events.separate,
            census=events.census,
            farthest=events.farthest,
        )
    }


def _leaving_time(budget: Budget) -> Budget:
    """For a search on the signs, whose witness is turned into a law afterwards."""
    budget.reserve(_WORK_TO_LIST)
    return budget


@dataclass(frozen=True)
class _Events:
    embedding: Embedding

    def decide(self, box: Box, tol: float, budget: Budget, form: Form = "listed") -> Decision:
        """Decide on the given values, and then on the box widened by `tol`.

        For rare events, a small tolerance on the signs is a large one on the correlations.
        """
        if self._suits_coins and box.is_full_matrix and (built := self._built(box, tol, budget)):
            return Decision("coins, event by event", built)
        reach = (tol + refuted_within(tol)) / 2
        for trial in box, box.widened(reach):
            signs, fine = self.embedding.box(trial), self._fine(box)
            decision = decide(signs, fine, budget, "listed")
            if isinstance(decision.evidence, Halfspace):
                halfspace = EventHalfspace.from_signs(self.embedding, decision.evidence)
                if halfspace.excludes(box, tol if trial is box else refuted_within(tol)):
                    return Decision(decision.method, halfspace)
            elif (
                found := self._as_coins(best := decision.evidence or decision.closest, box, tol)
                or self._law(best, signs, trial, budget)
            ) and reproduces(found.copula, box, tol, found.measure):
                return Decision(decision.method, found)
        return Decision(decision.method, None)

    def simplify(self, box: Box, halfspace: Halfspace, tol: float, budget: Budget) -> Halfspace:
        """Few events, and then short coefficients that keep nearly all of the miss."""
        margin, source = refuted_within(tol), cast(EventHalfspace, halfspace).source
        source = simplest(self.embedding.box(box.widened(margin)), source, LAST_DIGIT, budget)
        exact = EventHalfspace.from_signs(self.embedding, source)
        for short in (
            EventHalfspace.from_signs(self.embedding, source, int(size)) for size in _SHORT_COEFFICIENTS
        ):
            if (
                short.excludes(box, margin)
                and short.shortfall(box) / short.scale > exact.shortfall(box) / exact.scale * 0.99
            ):
                return short
        return exact if exact.excludes(box, margin) else halfspace

    def separate(self, box: Box, most: int, budget: Budget) -> list[Halfspace]:
        found = violated_halfspaces(self.embedding.box(box), most, budget, self._fine(box))
        return [EventHalfspace.from_signs(self.embedding, halfspace) for halfspace in found]

    def census(self, box: Box, most: int) -> Census:
        """A triangle of signs is a conflict among two or three events."""
        signs = triangle_census(self.embedding.box(box), most, self._fine(box))
        worst: list[Halfspace] = [
            EventHalfspace.from_signs(self.embedding, halfspace) for halfspace in signs.worst
        ]
        slopes = np.abs(self.embedding.lines(box.subsets)[1])
        return Census(
            signs.conflicts, signs.tested, signs.counts[: len(box)], signs.loads[: len(box)] / slopes, worst
        )

    def closest(self, problem: Repairing, budget: Budget) -> Closest:
        box, objective, decision, feasible, wanted = problem
        known = decision.evidence.source if isinstance(decision.evidence, EventHalfspace) else None
        signs = Repairing(
            self.embedding.box(box),
            self._objective(objective),
            Decision("none", known),
            signs_of(self.embedding, feasible),
            wanted,
        )
        return self._back(ANY.closest(signs, _leaving_time(budget)), objective, feasible, budget)

    def complete(self, problem: Completing, budget: Budget) -> Filled:
        box, method, target, member = problem
        witness = member()
        if box.is_full_matrix and isinstance(cast(Implicit, witness).copula, CoinMixture):
            return Filled("nearby" if target is None else method, witness, OnlyMatrix())
        if target is not None:
            objective = Objective.holding(box, target)
            found = closest(
                self._objective(objective), signs_of(self.embedding, witness), _leaving_time(budget)
            )
            return as_filled(method, self._back(found, objective, witness, budget))
        # More weight on rare events would change which law has the most entropy.
        plain = _Events(replace(self.embedding, boosted=False))
        signs, start = plain.embedding.box(box), signs_of(plain.embedding, witness)
        method, best, proof = ANY.complete(
            Completing(signs, method, None, lambda: start), _leaving_time(budget)
        )
        if not isinstance(best, Atoms) and box.d <= _MOST_TO_LIST_WHOLE:
            pairs = subsets_to_order(signs.d, 2)
            signs = Box(pairs, *[best.means(pairs)] * 2)
        law = plain._law(best, signs, box, budget)
        if law is None or not reproduces(law.copula, box, TOLERANCE, law.measure):
            return Filled("nearby", witness, OnlyMatrix() if box.is_full_matrix else None)
        same = SameMatrix(best, proof, plain.embedding) if proof and method == "max_entropy" else None
        return Filled(method if same else "nearby", law, same if same and same.matches(law, box) else None)

    def neutral(self, repaired: Box, witness: Witness, budget: Budget) -> Witness:
        if len(repaired) == math.comb(repaired.d, 2):
            return witness
        plain = _Events(replace(self.embedding, boosted=False))
        filled = ANY.neutral(plain.embedding.box(repaired), signs_of(plain.embedding, witness), budget)
        law = law_of(plain.embedding, filled, repaired) if isinstance(filled, Atoms) else None
        return law if law and reproduces(law.copula, repaired, NEGLIGIBLE, law.measure) else witness

    def start(self, box: Box, goals: Subsets, witness: Witness | None) -> Ends:
        atoms = None if witness is None else signs_of(self.embedding, witness)
        outer = np.ones((2, len(goals)))
        ends = _EventEnds(
            box, goals, witness, outer, np.full_like(outer, -np.inf), np.empty(outer.shape, object)
        )
        ends.embedding, ends.signs = (
            self.embedding,
            Ends.start(self.embedding.box(box), self.embedding.subsets(goals), atoms),
        )
        if witness is not None:
            ends.reach(witness)
        ends.follow()
        return ends

    def tighten(self, ends: Ends, budget: Budget) -> str:
        signs = cast(_EventEnds, ends).signs
        method = tighten(signs, _leaving_time(budget))
        cast(_EventEnds, ends).follow()
        afterwards = Budget(_WORK_TO_LIST)
        for witness in {id(x): x for x in signs.witnesses.flat if x is not None}.values():
            # A list of sign vectors must keep the ends that the witness attains.
            own = signs.goals.take(np.flatnonzero(np.equal(signs.witnesses, witness).any(axis=0)))
            box = (
                signs.box
                if isinstance(witness, Atoms)
                else signs.box.joined(Box(own, *[witness.means(own)] * 2))
            )
            law = self._law(witness, box, ends.box, budget, afterwards)
            if law is not None and reproduces(law.copula, ends.box, TOLERANCE, law.measure):
                ends.reach(law)
        return method

    def farthest(self, problem: Pushing, budget: Budget) -> tuple[Witness, Halfspace | None]:
        box, goals, gains, witness = problem
        embedding, gains = self.embedding, gains / self.embedding.lines(goals)[1]
        signs = Pushing(
            embedding.box(box),
            embedding.subsets(goals),
            gains / np.abs(gains).max(),
            signs_of(embedding, witness),
        )
        found, halfspace = farthest(signs, _leaving_time(budget))
        law = self._law(found, signs.box, box, budget)
        witness = law if law and reproduces(law.copula, box, TOLERANCE, law.measure) else witness
        return witness, halfspace and EventHalfspace.from_signs(embedding, halfspace)

    @property
    def _suits_coins(self) -> bool:
        """Coins cannot set aside the weight of "nothing happens", which a boost needs."""
        embedding = self.embedding
        return bool(embedding.measure.probabilities) and embedding.d > MANY_EVENTS and embedding.boost == 1

    def _built(self, box: Box, tol: float, budget: Budget) -> Implicit | None:
        """A conflict among three events is far quicker to see than a failure of this search."""
        if budget.spend(box.d**3 / 300) or self.census(box.widened(tol), 0).conflicts:
            return None
        return self._if_within(coins_for(self.embedding, box, tol, budget), box, tol)

    def _as_coins(self, witness: Witness | None, box: Box, tol: float) -> Implicit | None:
        """A mixture of independent signs that was too long to list."""
        if self._suits_coins and isinstance(witness, Implicit) and isinstance(witness.copula, ProductMixture):
            return self._if_within(coins_of(self.embedding, witness.copula), box, tol)
        return None

    def _if_within(self, law: CoinMixture | None, box: Box, tol: float) -> Implicit | None:
        measure = self.embedding.measure
        return Implicit(law, None, measure) if law and reproduces(law, box, tol, measure) else None

    def _fine(self, box: Box) -> float:
        """A tolerance for the signs that is at most a fifth of the default in the measure."""
        return max(
            TOLERANCE / 5 * float(np.abs(self.embedding.lines(box.subsets)[1]).min(initial=1)), ROUNDING
        )

    def _law(
        self, witness: Any, signs: Box, held: Box, budget: Budget, afterwards: Budget | None = None
    ) -> Implicit | None:
        """A witness as a law. It must be listed first, which goes on for a while after the limit."""
        if isinstance(witness, Implicit):
            listed = partial(
                few_atoms, signs.reaching(witness.means(signs.subsets)), witness, self._fine(held)
            )
            witness = None if budget.expired else listed(budget)
            if witness is None and budget.stopped and not (afterwards and afterwards.expired):
                witness = listed(afterwards or Budget(_WORK_TO_LIST))
        return law_of(self.embedding, witness, held) if isinstance(witness, Atoms) else None

    def _objective(self, objective: Objective) -> Objective:
        slopes, own = np.abs(self.embedding.lines(objective.box.subsets)[1]), np.ones(self.embedding.d, bool)
        scales, hard = np.append(objective.scales / slopes, own), np.append(objective.hard, own)
        return replace(objective, box=self.embedding.box(objective.box), scales=scales, hard=hard)

    def _back(self, found: Closest, objective: Objective, feasible: Witness, budget: Budget) -> Closest:
        best, rows = (
            Closest(objective, feasible, "first attainable point", TOLERANCE / 10),
            len(objective.box),
        )
        still = np.abs(found.given.box.excess(found.witness.means(found.box.subsets)))[:rows] < NOISE
        held, best.method = objective.box.take(np.flatnonzero(objective.hard | still)), found.found_by
        if (law := self._law(found.witness, found.box, held, budget)) and law.measure.defect(
            law.copula
        ) <= NEGLIGIBLE:
            best.offer(law)
        best.halfspace = found.halfspace and EventHalfspace.from_signs(self.embedding, found.halfspace)
        return best


class _EventEnds(Ends):
    embedding: Embedding
    signs: Ends
    """The same ranges, of the taus of the signs."""

    @property
    def searched(self) -> Ends:
        return self.signs

    def follow(self) -> None:
        """Take the proven ends from the signs."""
        offsets, slopes = self.embedding.lines(self.goals)
        turned = np.where(slopes > 0, self.signs.outer, self.signs.outer[::-1])
        outer = (turned - np.outer(SENSES, offsets * np.sign(slopes)) + ROUNDING) / np.abs(slopes)
        self.outer = np.minimum(outer, np.array([[-self.embedding.measure.least], [1]]))
        for side, goal in self.signs.halfspaces:
            side ^= bool(slopes[goal] < 0)
            limit = self.proof(side, goal).limit(self.box, self.goals.members[goal], SENSES[side])
            self.outer[side, goal] = min(limit, 1 if side else -self.embedding.measure.least)

    def proof(self, side: int, goal: int) -> Halfspace:
        turned = self.embedding.flipped[list(self.goals.members[goal])].sum() % 2
        return EventHalfspace.from_signs(self.embedding, self.signs.proof(side ^ int(turned), goal))
