"""The strongest invariant of a given kind that holds at some points."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from funtal.equivalence.proofs.algebra import (
    TRUE,
    Atom,
    Term,
    TooLarge,
    applications_in,
    applied,
    coefficients_of,
    evaluate,
    variable,
)
from funtal.equivalence.proofs.recurrences import Recurrence
from funtal.equivalence.proofs.search.equations import equations_at
from funtal.equivalence.proofs.search.samples import Point
from funtal.equivalence.proofs.systems import System

_MOST_POINTS = 130
_MOST_PAIRED = 14
_MOST_INDEX = 25


class Language(NamedTuple):
    """What invariants may say, and how many walks it takes to guess them."""

    degree: int
    has_bounds: bool
    walks: int
    has_sequences: bool = False


LINEAR, BOUNDED = Language(1, False, 6), Language(1, True, 25)
QUADRATIC, CUBIC = Language(2, True, 90), Language(3, True, 250)
WITH_SEQUENCES = Language(1, True, 90, has_sequences=True), Language(2, True, 200, has_sequences=True)


class Guess:
    def __init__(
        self,
        language: Language,
        points: Iterable[Point],
        tests: Iterable[Term],
        recurrences: Iterable[Recurrence],
    ) -> None:
        self.points, self._degree = list(points), language.degree
        self._bounds = list(_bounds(len(self.points[0]), tests)) if language.has_bounds else []
        self._bounds = [each for each in self._bounds if all(each.holds_at(point) for point in self.points)]
        self._basis = self.points[:: 1 + len(self.points) // _MOST_POINTS]
        self._features = [term for each in recurrences for term in _applications(each, self.points)]
        self._equations = self._fitted()
        self._dropped: set[Atom] = set()
        for point in self.points:
            self._fit(point)

    def can_admit(self, point: Point) -> bool:
        indices = [each.argument for feature in self._features for each in applications_in(feature)]
        return all(evaluate(index, point) <= 2 * _MOST_INDEX for index in indices)

    def admit(self, point: Point) -> None:
        self.points.append(point)
        self._bounds = [each for each in self._bounds if each.holds_at(point)]
        self._fit(point)

    def drop(self, atoms: Iterable[Atom]) -> None:
        self._dropped.update(atoms)

    def atoms(self) -> tuple[Atom, ...]:
        """Without the bounds that plainly follow from the rest."""
        equations = [each for each in self._equations if each not in self._dropped]
        linear = System().assuming(each for each in equations if _is_linear(each.term))
        bounds: dict[Atom, Atom] = {}
        for bound in self._bounds:
            if bound not in self._dropped and (reduced := linear.reduced(bound)) is not TRUE:
                bounds.setdefault(reduced, bound)
        return *equations, *[bound for reduced, bound in bounds.items() if not _is_implied(reduced, bounds)]

    def _fit(self, point: Point) -> None:
        if not all(each.holds_at(point) for each in self._equations):
            self._basis.append(point)
            self._equations = self._fitted()

    def _fitted(self) -> list[Atom]:
        count = len(self._basis[0])
        rows = [(*point, *[evaluate(each, point) for each in self._features]) for point in self._basis]
        features = dict(enumerate(self._features, count))
        return [each.under(features) for each in equations_at(rows, self._degree, count)]


def _applications(recurrence: Recurrence, points: list[Point]) -> Iterator[Term]:
    """At, and next to, each variable that stays small."""
    for number, values in enumerate(map(set, zip(*points, strict=True))):
        if len(values) > 2 and recurrence.start <= min(values) and max(values) <= _MOST_INDEX:
            offsets = [*range(max(2, len(recurrence.first))), *[-1] * (min(values) > recurrence.start)]
            try:
                recurrence(max(values) + max(offsets))
            except TooLarge:
                continue
            yield from (applied(recurrence, variable(number) + offset) for offset in offsets)


def quantities(count: int, tests: Iterable[Term]) -> list[Term]:
    """What may be worth bounding, or may count down."""
    variables = [variable(number) for number in range(count)]
    differences = [one - other for one, other in combinations(variables[:_MOST_PAIRED], 2)]
    return list(dict.fromkeys([*variables, *tests, *differences]))


def _bounds(count: int, tests: Iterable[Term]) -> Iterator[Atom]:
    for term in quantities(count, tests):
        yield from (Atom(each, ">=") for each in (term, term - 1, -term, -term - 1))
        yield from (Atom(term, "!="), Atom(term, "even"), Atom(term + 1, "even"))


def _is_linear(term: Term) -> bool:
    return max(map(len, coefficients_of(term))) <= 1 and not applications_in(term)


def _is_implied(atom: Atom, others: dict[Atom, Atom]) -> bool:
    if atom.relation == ">=":
        return Atom(atom.term - 1, ">=") in others
    return atom.relation == "!=" and any(Atom(each - 1, ">=") in others for each in (atom.term, -atom.term))
