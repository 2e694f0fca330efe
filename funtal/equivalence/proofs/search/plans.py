"""Strategies for the rules: where loops are cut, how they are paired, and which constants are kept."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

from funtal.equivalence.proofs.algebra import Atom, Term
from funtal.equivalence.proofs.lemmas import Code, Kind
from funtal.equivalence.proofs.shapes import Shape, Slot
from funtal.machine.state import DEPTH, OUTER, Frames


class Replan(Exception):
    """The plan has learnt something that changes cases that were made already."""


@dataclass
class Plan:
    unrolls: int = 2
    pairs_loops: bool = True
    separates: bool = True
    lends: bool = False
    guards: bool = False
    outlasts_partings: bool = False
    lead: tuple[int, int] = (0, 0)  # the rounds that each side makes before its loop is paired
    stride: tuple[int, int] = (1, 1)  # and then, for each use of the lemma
    most_constants: int = 3  # of one cell: these are flags, and each value has cases of its own
    mixes: bool = False  # whether anything can be a flag in some shapes, and a variable in others
    rounds: int = 1  # after which a loop that tests unknowns is cut
    concrete_rounds: int = 200  # and one that does not
    tests: Mapping[Shape, Sequence[Atom]] = field(default_factory=dict)  # by which to split a shape
    heads: set[Code] = field(default_factory=set)
    cut_a_concrete_loop: bool = False
    _constants: dict[Slot, set[int] | None] = field(default_factory=dict)

    def keeps(self, slot: Slot, value: Term) -> bool:
        if not (slot.is_cell or self.mixes) or (seen := self._constants.setdefault(slot, set())) is None:
            return False
        if isinstance(value, int) and (value in seen or len(seen) < self.most_constants):
            seen.add(value)
            return True
        if not self.mixes:
            self._constants[slot] = None
            if seen:
                raise Replan
        return False

    def splits(self, shape: Shape) -> Sequence[Atom]:
        return self.tests.get(shape, ())

    def splitting(self, tests: Mapping[Shape, Iterable[Term]], by_sign: bool) -> Plan:
        """This plan, with a lemma for each outcome of the first few tests that a shape leads to."""
        atoms = {}
        for shape, terms in tests.items():
            zeros = list(dict.fromkeys(Atom(term, "=").normal() for term in terms))[: 2 if by_sign else 3]
            atoms[shape] = [Atom(zero.term, ">=") for zero in zeros if by_sign] + zeros
        return replace(self.copy(), tests=atoms)

    def copy(self) -> Plan:
        return replace(self, heads=set(self.heads), _constants=deepcopy(self._constants))

    def heads_to_pass(self, kind: Kind, side: int) -> int:
        return {Kind.LOOP: self.stride, Kind.ASIDE: (1, 1)}.get(kind, self.lead)[side]

    def is_head(self, code: Code, frames: Frames, trail: dict[Code, Any], moment: int) -> bool:
        """Code is a head once it has been entered again before it had returned."""
        if code in self.heads:
            return True
        earlier, then, rounds = trail.get(code, (None, moment, 0))
        rounds = rounds + 1 if earlier and _is_within(frames, earlier) else 0
        if rounds >= (self.concrete_rounds if then == moment else self.rounds):
            self.heads.add(code)
            self.cut_a_concrete_loop |= then == moment
            raise Replan
        trail[code] = frames, moment, rounds
        return False


def _is_within(frames: Frames, earlier: Frames) -> bool:
    while frames[DEPTH] > earlier[DEPTH]:
        frames = frames[OUTER]
    return frames is earlier


def likely_plans() -> Iterator[Plan]:
    """What the first one learns decides which others are worth trying."""
    yield (first := Plan())
    if first.cut_a_concrete_loop:
        yield Plan(concrete_rounds=100_000)
    if first.heads:
        yield Plan(pairs_loops=False, unrolls=0, heads=set(first.heads))


def other_plans(first: Plan) -> Iterator[Plan]:
    if first.heads:
        for lead in ((1, 0), (0, 1)):
            yield Plan(lead=lead, heads=set(first.heads))
        for stride in ((2, 1), (1, 2)):
            yield Plan(stride=stride, unrolls=3, heads=set(first.heads))
    yield Plan(most_constants=12)
    yield Plan(mixes=True, most_constants=2)
    yield Plan(outlasts_partings=True)
    if first.heads:
        yield Plan(outlasts_partings=True, separates=False)
        yield Plan(rounds=12)
        for lead in ((1, 1), (2, 0), (0, 2)):
            yield Plan(lead=lead, unrolls=3, heads=set(first.heads))
        for stride in ((3, 1), (1, 3)):
            yield Plan(stride=stride, unrolls=4, heads=set(first.heads))
