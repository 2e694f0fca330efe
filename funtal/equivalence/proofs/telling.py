"""A proof, or the case that would not close, in the user's terms."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby

from funtal.equivalence.proofs.algebra import FALSE, TRUE, Atom, Term, coefficients_of, term_of, variables_of
from funtal.equivalence.proofs.lemmas import Exit, Family, Kind, Lemma, Predicate, Proof, slots_of
from funtal.equivalence.proofs.listing import Listing
from funtal.equivalence.proofs.rules import SIDES
from funtal.equivalence.proofs.shapes import Shape, Slot
from funtal.syntax import terms as t
from funtal.syntax.integers import show_integer

_MOST_FACTS = 12
_MOST_DIGITS = 40


class Teller:
    def __init__(self, programs: Iterable[t.Program], listing: Listing) -> None:
        self._listing = listing
        self._names: dict[t.Node, str] = {}
        for program in programs:
            for node in t.walk(program):
                if isinstance(node, t.Lambda):
                    name = self._names[node] = node.name or self._names.get(node, "lam")
                    self._names[node.body] = name  # a curried function has one name

    def reason(self, proof: Proof) -> str:
        kinds = {each.kind for each in proof.invariants if isinstance(each, Lemma)}
        if kinds == {Kind.START}:
            return "both programs end alike, and hand over no function"
        reason = "the programs agree for all integers, and for calls in any number, order and nesting"
        if Kind.ALONE not in kinds:
            reason = "the programs agree"
        if kinds & {Kind.LOOP, Kind.ASIDE}:
            reason += "; by induction on their loops, both end or neither does"
        return reason

    def facts(self, proof: Proof) -> list[str]:
        found: dict[str, dict[str, None]] = {}
        for predicate, atoms in proof.invariants.items():
            if isinstance(predicate, Exit):
                atoms = tuple([each for each in atoms if _is_news(each, predicate)])
            names = self._variables(predicate)
            parts = [show_atom(atom, names) for atom in atoms]
            if isinstance(predicate, Lemma):
                parts += [f"{_owned(slot)} = {_number(value)}" for slot, value in predicate.shape.constants]
            if parts and (where := self._where(predicate)):
                found.setdefault(where, {})[" and ".join(parts)] = None
        facts = [f"{where}: {'; or '.join(ways)}" for where, ways in found.items()]
        for lemma, measure in proof.measures.items():
            names, call = self._variables(lemma), self._calls(lemma)
            if measure.when != FALSE:
                when = "" if measure.when == TRUE else f" if {show_atom(measure.when, names)}"
                facts.append(f"{call} ends{when}, as {show_term(measure.rank, names)} falls")
        ending = {each.lemma for each in proof.invariants if isinstance(each, Exit)}
        for each in proof.invariants:
            if isinstance(each, Lemma) and each.kind in (Kind.LOOP, Kind.ASIDE) and each not in ending:
                facts.append(f"from {self._calls(each)}, there is no return")
        facts = list(dict.fromkeys(facts))
        more = len(facts) - _MOST_FACTS
        return facts if more <= 1 else [*facts[:_MOST_FACTS], f"and {more} more facts"]

    def case(self, lemma: Lemma, trouble: str) -> str:
        if lemma.kind in (Kind.LOOP, Kind.ASIDE):
            return f"from {self._calls(lemma)}, {trouble}"
        where = {
            Kind.START: "as the programs start",
            Kind.ALONE: "in a call",
            Kind.NESTED: "in a nested call",
        }
        flags = " and ".join(
            f"{_owned(slot)} = {_number(value)}" for slot, value in lemma.shape.constants[:4]
        )
        return f"{where[lemma.kind]}{f' with {flags}' if flags else ''}, {trouble}"

    def _where(self, predicate: Predicate) -> str | None:
        if isinstance(predicate, Family):
            return "of each value handed over"
        if isinstance(predicate, Exit):
            return "after calls from a callback" if predicate.lemma.kind is Kind.NESTED else "on return"
        if not isinstance(predicate, Lemma):
            return None
        where = {Kind.ALONE: "between calls", Kind.NESTED: "during a callback"}
        return where.get(predicate.kind) or f"at {self._calls(predicate)}"

    def _calls(self, lemma: Lemma) -> str:
        sides = [side for side, form in enumerate(lemma.shape.states) if form]
        return " and ".join(f"{SIDES[side]}'s {self._call(lemma.shape, side)}" for side in sides)

    def _call(self, shape: Shape, side: int) -> str:
        node, operands, *_ = shape.states[side]
        block = self._listing.block_starting_at.get(node)
        name = block.label.name if block else self._names.get(operands[1][1], "lam")
        arguments = [slot.name for slot in shape.slots if slot.side == side and not slot.is_cell]
        return f"{name}({', '.join(arguments)})"

    def _variables(self, predicate: Predicate) -> list[str]:
        lemma = predicate.lemma if isinstance(predicate, Exit) else predicate
        if not isinstance(lemma, Lemma):
            return _distinct([_owned(slot) for slot in slots_of(predicate)])
        is_loop, slots = lemma.kind in (Kind.LOOP, Kind.ASIDE), lemma.shape.slots
        counts = Counter(slot.name for slot in slots)
        is_plain = [is_loop and counts[slot.name] == 1 and not slot.is_cell for slot in slots]
        names = [slot.name if plain else _owned(slot) for slot, plain in zip(slots, is_plain, strict=True)]
        if isinstance(predicate, Exit):
            calls = {
                side: self._call(lemma.shape, side) for side in (0, 1) if is_loop and lemma.shape.states[side]
            }
            for slot in predicate.shape.slots:
                node = predicate.shape.states[slot.side][0]
                is_result = isinstance(node, t.Program | t.Ret | t.Halt) and not slot.is_cell
                if (
                    is_result
                    and sum(not each.is_cell and each.side == slot.side for each in predicate.shape.slots)
                    == 1
                ):
                    is_shared = len(set(calls.values())) < len(calls)
                    names.append(f"{SIDES[slot.side]}'s " * is_shared + calls[slot.side])
                else:
                    names.append(f"{SIDES[slot.side]}'s new {slot.name}")
        return _distinct(names)


def show_atom(atom: Atom, names: Sequence[str]) -> str:
    coefficients = coefficients_of(atom.term)
    if atom.relation == "even":
        constant = coefficients.get((), 0)
        return f"{show_term(atom.term - constant, names)} is {'odd' if constant % 2 else 'even'}"
    lone = [
        each
        for each in coefficients
        if len(each) == 1 and not any(each[0] in m for m in coefficients if m != each)
    ]
    # What is new comes first; of the rest, the left's.
    new = [each for each in lone if "new " in names[each[0]] or "(" in names[each[0]]]
    subject = max(new) if new else min(lone) if lone else max(coefficients, key=len)
    sign = 1 if coefficients[subject] > 0 else -1
    relation = "<=" if atom.relation == ">=" and sign < 0 else atom.relation
    first = term_of({subject: sign * coefficients[subject]})
    return f"{show_term(first, names)} {relation} {show_term(first - sign * atom.term, names)}"


def show_term(term: Term, names: Sequence[str]) -> str:
    text = ""
    ordered = sorted(coefficients_of(term).items(), key=lambda each: (each[1] < 0, -len(each[0]), each[0]))
    for monomial, factor in ordered:
        powers = [(names[number], len(list(run))) for number, run in groupby(monomial)]
        factors = [name if power == 1 else f"{_enclosed(name)}^{power}" for name, power in powers]
        product = " * ".join([_number(abs(factor))] * (abs(factor) != 1 or not factors) + factors)
        if text:
            text += f" {'-' if factor < 0 else '+'} {product}"
        else:
            text = f"-{_enclosed(product)}" if factor < 0 else product
    return text


def _is_news(atom: Atom, exit_: Exit) -> bool:
    """Whether it says more than the precondition could."""
    return max(variables_of(atom.term), default=-1) >= len(exit_.lemma.shape.slots)


def _owned(slot: Slot) -> str:
    return f"{SIDES[slot.side]}'s {slot.name}"


def _distinct(names: list[str]) -> list[str]:
    return [name + "'" * names[:position].count(name) for position, name in enumerate(names)]


def _enclosed(text: str) -> str:
    return f"({text})" if " " in text else text


def _number(value: int) -> str:
    return show_integer(value, _MOST_DIGITS)
