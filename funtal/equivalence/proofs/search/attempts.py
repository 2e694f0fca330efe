"""Trying plans, and ever richer invariants for each, until the checker accepts a proof."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from time import process_time

from funtal.equivalence.proofs.algebra import TooLarge
from funtal.equivalence.proofs.checker import flaw_in
from funtal.equivalence.proofs.lemmas import START, Kind, Proof
from funtal.equivalence.proofs.listing import Listing
from funtal.equivalence.proofs.rules import Rules
from funtal.equivalence.proofs.search.fixpoint import Fixpoint
from funtal.equivalence.proofs.search.invariants import (
    BOUNDED,
    CUBIC,
    LINEAR,
    QUADRATIC,
    WITH_SEQUENCES,
    Language,
)
from funtal.equivalence.proofs.search.plans import Plan, Replan, likely_plans, other_plans
from funtal.equivalence.proofs.search.samples import Samples
from funtal.equivalence.proofs.search.tree import Failure, Tree
from funtal.equivalence.proofs.shapes import States
from funtal.equivalence.proofs.solver import Solver
from funtal.syntax import terms as t
from funtal.syntax.types import Arrow

_SLICE_SECONDS = 0.3
_FEW_LEMMAS = 7


class Attempt:
    """One plan, with the cases and samples that it has led to."""

    def __init__(self, plan: Plan, rules: Rules) -> None:
        self.plan, self.rules = plan, rules
        self.is_hopeless = self.is_busy = False
        self._start()

    def _start(self) -> None:
        self.tree = Tree(self.rules)
        self._samples = Samples(self.tree)

    def proof(self, language: Language, solver: Solver) -> Generator[None, None, Proof]:
        """One that has been checked. Raises `Failure`."""
        while True:
            try:
                yield from self._samples.walk(language.walks)
                proof = yield from Fixpoint(self.tree, self._samples, language, solver).proof()
                if flaw := (yield from flaw_in(proof, self.rules, solver)):
                    raise Failure(START, flaw, is_final=False)
                return proof
            except TooLarge as too_large:
                raise Failure(START, str(too_large), is_final=False) from None
            except Replan:
                self._start()
                yield


class Attempts:
    def __init__(self, program: t.Program, listing: Listing, starts: States, whole: Arrow) -> None:
        self._claim = program, listing, starts, whole
        self._solver = Solver()
        self._attempts: list[Attempt] = []
        self.proof: Proof | None = None
        self.rules: Rules | None = None  # that the proof follows
        self._failure: Failure | None = None

    @property
    def failure(self) -> Failure:
        """That of the first plan, which is the most natural; or else where it had got to."""
        reached = [START, *[lemma for attempt in self._attempts[:1] for lemma in attempt.tree.roots]]
        return self._failure or Failure(reached[-1], "there was no time to close every case", is_final=False)

    def search(self) -> Iterator[None]:
        """A slow attempt is put aside, and from then on shares the time with those that come after it."""
        schedule, slow = self._schedule(), deque[Iterator[None]]()
        credit = 0.0  # of the slow ones
        while not self.proof:
            allowed = _SLICE_SECONDS
            if slow and credit >= _SLICE_SECONDS:
                task, credit = slow.popleft(), 0
            elif turn := next(schedule, None):
                task = self._task(*turn)
                allowed *= 4 if self._is_the_best_hope(turn[0].plan) else 1
            elif slow:
                task = slow.popleft()
            else:
                return
            spent, began = 0.0, process_time()
            for _ in task:
                spent += process_time() - began
                if spent > allowed:
                    slow.append(task)
                    break
                yield
                began = process_time()
            credit += spent / 3

    def _is_the_best_hope(self, plan: Plan) -> bool:
        """Where the state keeps growing, the plans that do nothing about it seldom end."""
        return plan.guards or (plan.lends and len(self._attempts[0].tree.roots) > _FEW_LEMMAS)

    def _task(self, attempt: Attempt, languages: Sequence[Language]) -> Iterator[None]:
        if attempt.is_busy:
            attempt = self._attempt(attempt.plan.copy())
        attempt.is_busy = True
        for language in languages:
            if attempt.is_hopeless:
                break
            try:
                self.proof, self.rules = (yield from attempt.proof(language, self._solver)), attempt.rules
                return
            except Failure as failure:
                attempt.is_hopeless = failure.is_final
                if attempt is self._attempts[0] and (failure.given or not self._failure):
                    self._failure = failure
        attempt.is_busy = False

    def _schedule(self) -> Iterator[tuple[Attempt, Sequence[Language]]]:
        """The cheap and the likely come first."""
        for plan in likely_plans():
            yield self._attempt(plan), [LINEAR, BOUNDED, QUADRATIC, *WITH_SEQUENCES * (not plan.pairs_loops)]
        first, bases = self._attempts[0], self._attempts[::-1]
        if first.is_hopeless or first.is_busy:  # as when the state grows without bound
            nested = [lemma.shape for lemma in first.tree.roots if lemma.kind is Kind.NESTED]
            if any(item.is_loose for shape in nested for item in shape.known):
                yield self._attempt(Plan(guards=True)), [LINEAR, BOUNDED]
            yield self._attempt(Plan(lends=True)), [LINEAR, BOUNDED]
        for by_sign in (False, True):
            for each in bases:
                if any((tests := each.tree.tests_by_shape()).values()) and (first.plan.heads or not by_sign):
                    yield self._attempt(each.plan.splitting(tests, by_sign)), [BOUNDED]
        for plan in other_plans(first.plan):
            yield self._attempt(plan), [LINEAR, BOUNDED]
        for each in bases:
            yield each, [CUBIC]
        for each in [*self._attempts]:
            yield each, [] if each in bases else [QUADRATIC]
        yield first, WITH_SEQUENCES

    def _attempt(self, plan: Plan) -> Attempt:
        self._attempts.append(Attempt(plan, Rules(*self._claim, plan)))
        return self._attempts[-1]
