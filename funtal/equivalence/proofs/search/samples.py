"""Points at which each predicate must hold, from random walks through the cases with real integers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from random import Random
from typing import TypeAlias

from funtal.equivalence.proofs.algebra import Atom, Term, coefficients_of, evaluate, substitute, variables_of
from funtal.equivalence.proofs.lemmas import (
    START,
    Branch,
    Claim,
    Demand,
    Exit,
    Family,
    Kind,
    Lemma,
    Predicate,
    Use,
)
from funtal.equivalence.proofs.models import Model
from funtal.equivalence.proofs.search.tree import Failure, Node, Tree

Point: TypeAlias = tuple[int, ...]

_USES_A_WALK = 70
_DEEPEST = 18
_MOST_BITS = 100


class _Abandoned(Exception):
    pass


class Samples:
    def __init__(self, tree: Tree) -> None:
        self.points: dict[Predicate, dict[Point, None]] = defaultdict(dict, {START: {(): None}})
        self._tree, self._random = tree, Random(0)
        self._fuel = self._walks = 0
        self._ends: dict[tuple[Lemma, Point], tuple[Exit, Point]] = {}  # so that tree recursion gets far

    def walk(self, walks: int) -> Iterator[None]:
        """Until there have been so many. Raises `Failure` if one meets a demand that is not met."""
        while self._walks < walks:
            for lemma in [each for each in self.points if isinstance(each, Lemma)]:
                if lemma is START and self._walks and len(self.points) > 1 and self._walks % 4:
                    continue
                self._walks, self._fuel = self._walks + 1, _USES_A_WALK
                with suppress(_Abandoned):
                    self._through(lemma, self._random.choice(list(self.points[lemma])), 0)
                yield

    def _through(self, lemma: Lemma, point: Point, depth: int) -> tuple[Exit, Point]:
        if lemma.kind is not Kind.ASIDE:  # the one kind in which the context has no say
            return self._walked(lemma, point, depth)
        if (lemma, point) not in self._ends:
            self._ends[lemma, point] = self._walked(lemma, point, depth)
        return self._ends[lemma, point]

    def _walked(self, lemma: Lemma, point: Point, depth: int) -> tuple[Exit, Point]:
        self._fuel -= 1
        if self._fuel < 0 or depth > _DEEPEST:
            raise _Abandoned
        node, values = self._tree.root(lemma), dict(enumerate(point))
        while True:
            step = node.step
            if isinstance(step, Branch):
                node, values = self._choose(self._tree.children(node), values)
            elif isinstance(step, Use):
                assert isinstance(step.callee.predicate, Lemma)
                exit_, point = self._through(
                    step.callee.predicate, self._point(step.callee, values), depth + 1
                )
                node = self._tree.resumption(node, exit_)
                [claim] = node.news
                assert isinstance(claim, Claim)
                self._bind(claim, point, values)
            else:
                assert isinstance(step, Demand) and isinstance(step.goal, Claim)
                assert isinstance(step.goal.predicate, Exit)
                return step.goal.predicate, self._point(step.goal, values)

    def _choose(self, nodes: list[Node], values: Model) -> tuple[Node, Model]:
        """Meets the demands among them, and picks a way on."""
        ways = []
        for node in nodes:
            if not isinstance(node.step, Demand):
                ways += [node] if isinstance(node.step, Branch | Use) else []
            elif isinstance(goal := node.step.goal, Atom):
                self._fill(goal.term, values)
                if not goal.holds_at(values):
                    raise Failure(node.lemma, node.step.trouble, is_final=True, given=node.step.given)
            else:
                self.points[goal.predicate][self._point(goal, values)] = None
                ways += [node] if isinstance(goal.predicate, Exit) else []
        self._random.shuffle(ways)
        for node in ways:
            tried = dict(values)
            if all(self._satisfy(fact, tried) for fact in node.news):
                return node, tried
        raise _Abandoned

    def _satisfy(self, fact: Atom | Claim, values: Model) -> bool:
        if isinstance(fact, Claim):
            if not isinstance(fact.predicate, Family) or fact.predicate not in self.points:
                return False
            fixed = {
                position: evaluate(argument, values)
                for position, argument in enumerate(fact.arguments)
                if variables_of(argument) <= values.keys()
            }
            points = [
                point for point in self.points[fact.predicate] if fixed.items() <= set(enumerate(point))
            ]
            if points:
                self._bind(fact, self._random.choice(points), values)
            return bool(points)
        if fact.relation == "=" and (unknown := variables_of(fact.term) - values.keys()):
            last = max(unknown)
            values.update({number: self._input() for number in unknown - {last}})
            line = coefficients_of(substitute(fact.term, values))
            if line.keys() <= {(), (last,)} and (last,) in line:
                values[last] = -line.get((), 0) // line[last,]
        self._fill(fact.term, values)
        return fact.holds_at(values)

    def _bind(self, claim: Claim, point: Point, values: Model) -> None:
        """The arguments that have no value yet are new variables."""
        for argument, value in zip(claim.arguments, point, strict=True):
            for number in variables_of(argument):
                values.setdefault(number, value)

    def _point(self, claim: Claim, values: Model) -> Point:
        for argument in claim.arguments:
            self._fill(argument, values)
        point = tuple([evaluate(argument, values) for argument in claim.arguments])
        if any(value.bit_length() > _MOST_BITS for value in point):
            raise _Abandoned
        return point

    def _fill(self, term: Term, values: Model) -> None:
        for number in variables_of(term):
            if number not in values:
                values[number] = self._input()

    def _input(self) -> int:
        """Mostly small and positive, so that loops end."""
        return self._random.randint(-6, -1) if self._random.random() < 0.1 else self._random.randint(0, 13)
