"""A proof, or the case that would not close, in the user's terms."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from funtal.equivalence.proofs.algebra import FALSE, TRUE, Atom, applications_in, variables_of
from funtal.equivalence.proofs.lemmas import (
    Endless,
    Exit,
    Family,
    Given,
    Kind,
    Lemma,
    Predicate,
    Proof,
    slots_of,
)
from funtal.equivalence.proofs.listing import Listing
from funtal.equivalence.proofs.notation import show_atom, show_definition, show_number, show_term
from funtal.equivalence.proofs.recurrences import Recurrence
from funtal.equivalence.proofs.rules import SIDES
from funtal.equivalence.proofs.shapes import Slot
from funtal.machine.values import known
from funtal.syntax import terms as t

_MOST_FACTS = 14
_MOST_WAYS = 6
_MOST_CONDITIONS = 4
_LOOPS = Kind.LOOP, Kind.ASIDE
_OCCASIONS = {Kind.START: "as the programs start", Kind.ALONE: "in a call", Kind.NESTED: "in a nested call"}


class Teller:
    def __init__(self, programs: Iterable[t.Program], listing: Listing, proof: Proof | None) -> None:
        self._listing, self._proof = listing, proof or Proof({}, {})
        self._lemmas = [each for each in self._proof.invariants if isinstance(each, Lemma)]
        self._sequences: dict[Recurrence, str] = {}
        self._names: dict[t.Node, str] = {}
        for program in programs:
            for node in t.walk(program):
                if isinstance(node, t.Lambda):
                    name = self._names[node] = node.name or self._names.get(node, "lam")
                    self._names[node.body] = name  # a curried function has one name

    def reason(self) -> str:
        kinds = {each.kind for each in self._lemmas}
        reason = "the programs agree for all integers, and for calls in any number, order and nesting"
        if Kind.ALONE not in kinds:
            reason = "the programs agree, and hand over no function to call"
        if kinds.intersection(_LOOPS):
            reason += "; by induction on their loops, both end or neither does"
        return reason

    def facts(self) -> list[str]:
        alone, nested = (
            [each for each in self._lemmas if each.kind is kind] for kind in (Kind.ALONE, Kind.NESTED)
        )
        exits = [exit_ for each in nested for exit_ in self._exits(each) if exit_.shape.slots]
        families = [each for each in self._proof.invariants if isinstance(each, Family)]
        facts = [
            *self._either("between calls", alone),
            *self._either("during a callback", nested),
            *self._either("after the calls that a callback makes", exits),
            *self._either("for each value handed over", families),
        ]
        for lines in dict.fromkeys(tuple(self._loop(each)) for each in self._lemmas if each.kind in _LOOPS):
            facts += lines
        if (more := len(facts) - _MOST_FACTS) > 1:
            facts[_MOST_FACTS:] = [f"and {more} more facts"]
        return facts + [show_definition(each, name) for each, name in self._sequences.items()]

    def case(self, lemma: Lemma, given: Given, trouble: str) -> str:
        parts = [f"from {self._calls(lemma)}" if lemma.kind in _LOOPS else _OCCASIONS[lemma.kind]]
        names, conditions = self._variables(lemma), _constants(lemma)
        for fact in given:
            if isinstance(fact, Atom):
                if 0 <= max(variables_of(fact.term), default=-1) < len(names):
                    conditions.append(show_atom(fact, names))
            elif isinstance(fact.predicate, Endless):
                parts.append(f"if {self._calls(fact.predicate.lemma)} never ends")
            elif isinstance(fact.predicate, Exit):
                used = fact.predicate.lemma
                parts.append(f"after {'a callback' if used.kind is Kind.NESTED else self._calls(used)}")
        if conditions:
            parts[0] += f" with {' and '.join(list(dict.fromkeys(conditions))[:_MOST_CONDITIONS])}"
        return ", ".join([*list(dict.fromkeys(parts))[:_MOST_CONDITIONS], trouble])

    def _loop(self, lemma: Lemma) -> Iterator[str]:
        calls, before, exits = self._calls(lemma), self._said(lemma), self._exits(lemma)
        if not exits:
            yield f"from {calls}{f' with {before}' if before else ''}, there is no return"
            return
        yield f"at {calls}: {before or 'nothing is assumed'}"
        yield from self._either("and on return", exits)
        if (measure := self._proof.measures.get(lemma)) and measure.when != FALSE:
            names = self._variables(lemma)
            when = "" if measure.when == TRUE else f" if {show_atom(measure.when, names)}"
            is_plain = isinstance(measure.rank, int)
            yield f"and it ends{when}{'' if is_plain else f', for {show_term(measure.rank, names)} falls'}"

    def _either(self, where: str, predicates: Sequence[Predicate]) -> Iterator[str]:
        """One of them holds. Those with no integers at all are about other things."""
        said = dict.fromkeys(self._said(each) for each in predicates if slots_of(each) or _constants(each))
        if ways := [each for each in said if each]:
            is_all = len(ways) == len(said) <= _MOST_WAYS
            yield f"{where}{'' if is_all else ', in some cases'}: {'; or '.join(ways[:_MOST_WAYS])}"

    def _said(self, predicate: Predicate) -> str:
        atoms, names, parts = self._proof.invariants[predicate], self._variables(predicate), []
        for position, atom in enumerate(atoms):
            for function, _ in applications_in(atom.term):
                self._sequences.setdefault(known(Recurrence, function), "STUVWXYZ"[len(self._sequences) % 8])
            if atom.relation == ">=" and (opposite := Atom(-atom.term, ">=")) in atoms:
                if opposite in atoms[:position]:
                    continue
                atom = Atom(atom.term, "=")
            parts.append(show_atom(atom, names, self._sequences))
        return " and ".join([*parts, *_constants(predicate)])

    def _exits(self, lemma: Lemma) -> list[Exit]:
        return [each for each in self._proof.invariants if isinstance(each, Exit) and each.lemma == lemma]

    def _calls(self, lemma: Lemma) -> str:
        sides = [side for side, form in enumerate(lemma.shape.states) if form]
        return " and ".join(f"{SIDES[side]}'s {self._call(lemma, side)}" for side in sides)

    def _call(self, lemma: Lemma, side: int) -> str:
        """A block has many integers at hand, so it is shown with those that the proof speaks of."""
        node, operands, *_ = lemma.shape.states[side]
        block = self._listing.block_starting_at.get(node)
        predicates: list[Predicate] = [lemma, *self._exits(lemma)]
        atoms = [atom for each in predicates for atom in self._proof.invariants.get(each, ())]
        spoken = {number for atom in atoms for number in variables_of(atom.term)}
        arguments = [
            slot.name
            for number, slot in enumerate(lemma.shape.slots)
            if slot.side == side and not slot.is_cell and (number in spoken or not block or not atoms)
        ]
        return (
            f"{block.label.name if block else self._names.get(operands[1][1], 'lam')}({', '.join(arguments)})"
        )

    def _variables(self, predicate: Predicate) -> list[str]:
        lemma = predicate.lemma if isinstance(predicate, Exit) else predicate
        if not isinstance(lemma, Lemma):
            return _distinct([_owned(slot) for slot in slots_of(predicate)])
        is_loop, counts = lemma.kind in _LOOPS, Counter(slot.name for slot in lemma.shape.slots)
        names = [
            slot.name if is_loop and counts[slot.name] == 1 and not slot.is_cell else _owned(slot)
            for slot in lemma.shape.slots
        ]
        if isinstance(predicate, Exit):
            names += [self._outcome(predicate, slot) for slot in predicate.shape.slots]
        return _distinct(names)

    def _outcome(self, exit_: Exit, slot: Slot) -> str:
        """The one integer that a loop returns is named as its call."""
        returned = [each for each in exit_.shape.slots if each.side == slot.side and not each.is_cell]
        if returned != [slot] or not isinstance(exit_.shape.states[slot.side][0], t.Program | t.Ret | t.Halt):
            return f"{SIDES[slot.side]}'s new {slot.name}"
        call, other = self._call(exit_.lemma, slot.side), 1 - slot.side
        is_alike = exit_.lemma.shape.states[other] and self._call(exit_.lemma, other) == call
        return f"{SIDES[slot.side]}'s {call}" if is_alike else call


def _constants(predicate: Predicate) -> list[str]:
    if isinstance(predicate, Endless):
        return []
    new = "new " if isinstance(predicate, Exit) else ""
    return [
        f"{SIDES[slot.side]}'s {new}{slot.name} = {show_number(n)}" for slot, n in predicate.shape.constants
    ]


def _owned(slot: Slot) -> str:
    return f"{SIDES[slot.side]}'s {slot.name}"


def _distinct(names: list[str]) -> list[str]:
    return [name + "'" * names[:position].count(name) for position, name in enumerate(names)]
