"""Integers at which a goal fails, found by trying some. That is far quicker than asking z3."""

from collections.abc import Sequence
from contextlib import suppress
from random import Random
from typing import TypeAlias

from funtal.equivalence.proofs.algebra import Atom, TooLarge, variables_of

Model: TypeAlias = dict[int, int]

_RANGES = ((-40, 40), (0, 30), (1, 9), (-30, 0), (-3, 3), (0, 2), (-1, 1)) * 3


def guess_model(facts: Sequence[Atom], goals: Sequence[Atom]) -> Model | None:
    numbers = sorted({number for atom in (*facts, *goals) for number in variables_of(atom.term)})
    random = Random(len(facts) + len(goals)).random
    for low, high in _RANGES if numbers else _RANGES[:1]:
        model = {number: low + int(random() * (high - low + 1)) for number in numbers}
        with suppress(TooLarge):
            if all(fact.holds_at(model) for fact in facts) and not all(
                each.holds_at(model) for each in goals
            ):
                return model
    return None
