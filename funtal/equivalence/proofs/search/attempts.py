"""Trying plans, and ever richer invariants for each, until the checker accepts a proof."""

from __future__ import annotations

from collections.abc import Generator, Iterator

from funtal.equivalence.proofs.checker import flaw_in
from funtal.equivalence.proofs.lemmas import START, Proof
from funtal.equivalence.proofs.listing import Listing
from funtal.equivalence.proofs.rules import Rules
from funtal.equivalence.proofs.search.fixpoint import Fixpoint
from funtal.equivalence.proofs.search.invariants import LANGUAGES, Language
from funtal.equivalence.proofs.search.plans import Replan, plans
from funtal.equivalence.proofs.search.samples import Samples
from funtal.equivalence.proofs.search.tree import Failure, Tree
from funtal.equivalence.proofs.shapes import States
from funtal.equivalence.proofs.solver import Solver
from funtal.syntax import terms as t
from funtal.syntax.types import Arrow


class Attempt:
    """One plan, with the cases and samples that it has led to."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.is_hopeless = False
        self._start()

    def _start(self) -> None:
        self._tree = Tree(self.rules)
        self._samples = Samples(self._tree)

    def proof(self, language: Language, solver: Solver) -> Generator[None, None, Proof]:
        """One that has been checked. Raises `Failure`."""
        while True:
            try:
                yield from self._samples.walk(language.walks)
                proof = yield from Fixpoint(self._tree, self._samples, language, solver).proof()
                if flaw := (yield from flaw_in(proof, self.rules, solver)):
                    raise Failure(START, flaw, is_final=False)
                return proof
            except Replan:
                self._start()
                yield


class Attempts:
    def __init__(self, program: t.Program, listing: Listing, starts: States, whole: Arrow) -> None:
        self._claim = program, listing, starts, whole
        self._solver = Solver()
        self.proof: Proof | None = None
        self.rules: Rules | None = None  # that the proof follows
        self.failure: Failure | None = None  # of the first plan, which is the most natural

    def search(self) -> Iterator[None]:
        """Every plan has its turn with the cheap invariants, before any has the dear ones."""
        attempts: list[Attempt] = []
        for plan in plans():
            attempts.append(Attempt(Rules(*self._claim, plan)))
            yield from self._try(attempts[-1], LANGUAGES[:-1], is_first=len(attempts) == 1)
            if self.proof:
                return
        for attempt in attempts:
            yield from self._try(attempt, LANGUAGES[-1:], is_first=False)
            if self.proof:
                return

    def _try(self, attempt: Attempt, languages: tuple[Language, ...], is_first: bool) -> Iterator[None]:
        for language in languages:
            if attempt.is_hopeless:
                return
            try:
                self.proof, self.rules = (yield from attempt.proof(language, self._solver)), attempt.rules
                return
            except Failure as failure:
                attempt.is_hopeless = failure.is_final
                if is_first:
                    self.failure = failure
