"""Recurrences that fit what a loop returns, as a function of one of its integers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count, takewhile

from funtal.equivalence.proofs.algebra import variables_of
from funtal.equivalence.proofs.lemmas import Exit, Kind, slots_of
from funtal.equivalence.proofs.recurrences import Recurrence
from funtal.equivalence.proofs.search.equations import equations_at
from funtal.equivalence.proofs.search.samples import Point, Samples
from funtal.equivalence.proofs.systems import solution_of

_FEWEST_VALUES = 7
_MOST_RECURRENCES = 2


def recurrences_in(samples: Samples) -> list[Recurrence]:
    found: dict[Recurrence, None] = {}
    for predicate, points in samples.points.items():
        if isinstance(predicate, Exit) and predicate.lemma.kind in (Kind.LOOP, Kind.ASIDE):
            for table in _tables(list(points), len(predicate.lemma.shape.slots), len(slots_of(predicate))):
                if recurrence := _fitted(table):
                    found[recurrence] = None
    return sorted(found, key=lambda each: (each.start, sum(map(abs, each.first))))[:_MOST_RECURRENCES]


def _tables(points: list[Point], inputs: int, size: int) -> Iterator[Mapping[int, int]]:
    """Of one output against one input, where the other inputs are fixed or copy that one."""
    for index in range(inputs):
        groups: dict[tuple[int | None, ...], list[Point]] = defaultdict(list)
        for point in points:
            groups[point[:index] + point[index + 1 : inputs]].append(point)
            groups[tuple([None if each == point[index] else each for each in point[:inputs]])].append(point)
        largest = max(groups.values(), key=len)
        for output in range(inputs, size):
            yield {point[index]: point[output] for point in largest}


def _fitted(table: Mapping[int, int]) -> Recurrence | None:
    start = min(table)
    values = [table[index] for index in takewhile(table.__contains__, count(start))]
    if len(values) < _FEWEST_VALUES or equations_at(list(enumerate(values)), 1):
        return None
    for degree, order in ((1, 1), (2, 1), (1, 2), (1, 3), (2, 2)):
        rows = [(start + n, *values[n - order : n][::-1], values[n]) for n in range(order, len(values))]
        for equation in equations_at(rows, degree):
            solution = solution_of(equation.term)
            if solution and solution[0] == order + 1 and variables_of(solution[1]) - {0}:
                return Recurrence(start, tuple(values[:order]), solution[1])
    return None
