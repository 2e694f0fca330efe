"""Weakening guessed invariants until every case keeps them. A case is run only once they allow it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Iterable
from contextlib import suppress
from random import Random

from funtal.equivalence.proofs.algebra import TRUE, Atom, TooLarge, evaluate, substitute, variables_of
from funtal.equivalence.proofs.checker import meaning
from funtal.equivalence.proofs.lemmas import (
    START,
    Branch,
    Claim,
    Demand,
    Descent,
    Endless,
    Exit,
    Kind,
    Lemma,
    Measure,
    Predicate,
    Proof,
)
from funtal.equivalence.proofs.models import Model
from funtal.equivalence.proofs.search.invariants import Guess, Language
from funtal.equivalence.proofs.search.measures import measures_for
from funtal.equivalence.proofs.search.samples import Point, Samples
from funtal.equivalence.proofs.search.sequences import recurrences_in
from funtal.equivalence.proofs.search.tree import Failure, Node, Tree
from funtal.equivalence.proofs.search.trimming import trimmed
from funtal.equivalence.proofs.solver import Solver
from funtal.equivalence.proofs.systems import System

_MOST_WEAKENINGS = 60  # of one invariant


class Fixpoint:
    def __init__(self, tree: Tree, samples: Samples, language: Language, solver: Solver) -> None:
        self._tree, self._samples, self._language, self._solver = tree, samples, language, solver
        self._invariants: dict[Predicate, tuple[Atom, ...]] = {}
        self._measures: dict[Lemma, Measure] = {}
        self._proof = Proof(self._invariants, self._measures)
        self._guesses: dict[Predicate, Guess] = {}
        self._weakenings: dict[Predicate, int] = defaultdict(int)
        self._pending: dict[Node, None] = {}
        self._reached: dict[Node, None] = {}
        self._opened: set[Node] = set()
        self._readers: dict[Predicate, list[Node]] = defaultdict(list)
        self._writers: dict[Predicate, dict[Node, None]] = defaultdict(dict)
        self._uses: dict[Predicate, list[Node]] = defaultdict(list)
        self._descents: list[Descent] = []
        self._systems: dict[Node, System] = {}
        self._random = Random(0)
        self._recurrences = recurrences_in(samples) if language.has_sequences else []

    def proof(self) -> Generator[None, None, Proof]:
        """Raises `Failure`."""
        if self._language.has_sequences and not self._recurrences:
            raise Failure(START, "no recurrence fits a loop", is_final=False)
        for predicate, points in self._samples.points.items():
            if points:
                self._begin(predicate, points)
        while self._pending:
            while self._pending:
                node = next(iter(self._pending))
                del self._pending[node]
                try:
                    self._visit(node)
                except TooLarge as too_large:
                    raise Failure(node.lemma, str(too_large), is_final=False) from None
                yield
            ends = {each: guess.points for each, guess in self._guesses.items() if isinstance(each, Exit)}
            measures = yield from measures_for(
                self._proof, self._descents, self._tree.tests, ends, self._solver
            )
            for lemma, measure in measures.items():
                earlier, self._measures[lemma] = self._measures[lemma], measure
                if measure.when != earlier.when:
                    self._changed(Endless(lemma))
        obligations = [node.step for node in self._reached if node not in self._opened]
        return (yield from trimmed(self._proof, [*obligations, *self._descents], self._solver))

    def _reach(self, node: Node) -> None:
        if node not in self._reached:
            self._reached[node] = None
            self._pending[node] = None
            for fact in node.step.given:
                if isinstance(fact, Claim):
                    self._readers[fact.predicate].append(node)

    def _visit(self, node: Node) -> None:
        step = node.step
        if isinstance(step, Demand):
            self._meet(node, step)
        elif isinstance(step, Branch):
            if not self._solver.refutes(self._system(node)):
                self._opened.add(node)
                for child in self._tree.children(node):
                    self._reach(child)
        elif isinstance(step, Descent):
            self._opened.add(node)
            self._descents.append(step)
        else:
            self._opened.add(node)
            self._uses[step.callee.predicate].append(node)
            for each in self._invariants:
                if isinstance(each, Exit) and each.lemma == step.callee.predicate:
                    self._reach(self._tree.resumption(node, each))

    def _meet(self, node: Node, demand: Demand) -> None:
        system, goal = self._system(node), demand.goal
        if isinstance(goal, Claim):
            self._writers[goal.predicate][node] = None
        answer = self._solver.ask(system, meaning(self._proof, goal))
        if answer.is_proved:
            return
        if isinstance(goal, Atom):
            raise Failure(node.lemma, demand.trouble, is_final=False, given=demand.given)
        predicate = goal.predicate
        self._pending[node] = None
        if predicate not in self._guesses:
            self._begin(predicate, [self._point(goal, system, answer.model or {})])
            return
        guess, atoms = self._guesses[predicate], self._invariants[predicate]
        self._weakenings[predicate] += 1
        is_refuted = False
        if answer.model is not None and self._weakenings[predicate] < _MOST_WEAKENINGS:
            with suppress(TooLarge):
                point = self._point(goal, system, answer.model)
                is_refuted = guess.can_admit(point) and not all(atom.holds_at(point) for atom in atoms)
        if is_refuted:
            guess.admit(point)
        else:
            goals = zip(atoms, meaning(self._proof, goal), strict=True)
            guess.drop(
                [atom for atom, each in goals if not self._solver.entails(system, [each])] or atoms[-1:]
            )
        self._invariants[predicate] = guess.atoms()
        self._changed(predicate)
        if (
            self._language.degree > 1 or self._recurrences or not is_refuted
        ):  # the new atoms need not follow from the old
            self._pending.update(self._writers[predicate])

    def _begin(self, predicate: Predicate, points: Iterable[Point]) -> None:
        lemma = predicate.lemma if isinstance(predicate, Exit) else predicate
        tests = self._tree.tests_of(lemma) if isinstance(lemma, Lemma) else {}
        guess = self._guesses[predicate] = Guess(self._language, points, tests, self._recurrences)
        self._invariants[predicate] = guess.atoms()
        if isinstance(predicate, Lemma):
            self._reach(self._tree.root(predicate))
            if predicate.kind is Kind.ASIDE:
                self._measures[predicate] = Measure(TRUE)
                self._changed(Endless(predicate))
        elif isinstance(predicate, Exit):
            for use in self._uses[predicate.lemma]:
                self._reach(self._tree.resumption(use, predicate))
        if predicate is not START:
            self._changed(predicate)

    def _changed(self, predicate: Predicate) -> None:
        for node in self._readers[predicate]:
            self._systems.pop(node, None)
            if node not in self._opened:
                self._pending[node] = None

    def _system(self, node: Node) -> System:
        unknown, above = [], node
        while above.parent and above not in self._systems:
            unknown.append(above)
            above = above.parent
        system = self._systems.get(above)
        for each in reversed(unknown if system else [*unknown, above]):
            atoms = [atom for fact in each.news for atom in meaning(self._proof, fact)]
            system = self._systems[each] = (system or System()).assuming(atoms)
        assert system
        return system

    def _point(self, claim: Claim, system: System, model: Model) -> Point:
        terms, values = [substitute(argument, system.solved) for argument in claim.arguments], dict(model)
        for number in sorted(frozenset[int]().union(*map(variables_of, terms)) - values.keys()):
            values[number] = self._random.randint(-20, 20)
        return tuple([evaluate(term, values) for term in terms])
