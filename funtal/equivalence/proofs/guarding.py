"""Cells that are known only by an invariant, so that calls which each hold some can nest without end.

A guard is a set of cells of integers, on both sides, with some integers that never change. Its invariant is
demanded at every reply, and after every move the cells hold any integers that meet it. So the cells tie
nothing together, and each function that reaches them can have a copy of its own. That needs no run to reach
two copies: so only functions and calls in progress may reach a guarded cell, and never another cell, a ref or
a value of a hidden type.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from funtal.equivalence.moves import Unsupported
from funtal.equivalence.proofs.algebra import Term
from funtal.equivalence.proofs.knowledge import Item, Ties, family_of, groups, heaps_of, item_of, ties_of
from funtal.equivalence.proofs.lemmas import Case, Claim, Demand, Family
from funtal.equivalence.proofs.listing import Listing
from funtal.equivalence.proofs.shapes import Freezer, Known, Place, States
from funtal.machine.heap import Heap
from funtal.machine.state import HEAP, Snapshot
from funtal.machine.values import Location, Values, known
from funtal.syntax.types import UNIT, Arrow


def with_new_guards(case: Case, listing: Listing) -> Case:
    """Guards the cells of each loose object that shares state, if the call in progress reaches them too."""
    if case.is_doomed:
        return case
    states = heaps_of(case)
    items = [item_of(each, states, listing) for each in case.known]
    loose = [item for item in items if item.known.is_loose and not item.known.guard]
    others = [item.ties for item in items if item.known.guard or not item.known.is_loose]
    common = _ties(case.places).union(*others)  # what the lemma's user may hold is never guarded
    reached = ties_of(Freezer(listing).freeze(case.states))
    for group in groups(loose, but=common):
        places = {_tie(place): place for item in group for place in item.frozen.places}
        own = [place for tie, place in places.items() if tie not in common]
        holds_integers = all(isinstance(field, Term) for place in own for field in _fields(case, place))
        if holds_integers and len(own) < len(places) and _ties(own) & reached:
            case = case._replace(known=(*case.known, _guard(own, group, states, listing)))
    return case


def released(case: Case, listing: Listing) -> tuple[Case, list[Demand]]:
    """At a reply. Each function that reaches guarded cells joins a family, whose members have their own."""
    guards = _guards_of(case)
    if not guards:
        return case, []
    states = heaps_of(case)
    guarded = _ties([place for guard in guards for place in _places(guard)])
    items = [item_of(each, states, listing) for each in case.known if not each.guard]
    _require_out_of_reach(guarded, items, case, listing)
    claims = []
    for guard in guards:
        assert guard.guard
        claims.append(Claim(Family(guard.guard), Freezer(listing).freeze(states, [guard]).integers))
        for place in _places(guard):
            case = _stored(case, place, (None,) * len(_fields(case, place)))
    kept = [guard._replace(is_loose=False) for guard in guards]
    for item in items:
        if its := [guard for guard in guards if _ties(_places(guard)) & item.ties]:
            parts = [each._replace(is_loose=False) for each in (item.known, *its)]
            family, claim = family_of(parts, heaps_of(case), listing, item.ties - guarded)
            kept.append(family)
            claims.append(claim)
        else:
            kept.append(item.known)
    return case._replace(known=tuple(kept)), [Demand(case.given, claim) for claim in claims]


def refilled(case: Case) -> Case:
    """At a move: any call may have changed the guarded cells."""
    for guard in _guards_of(case):
        assert guard.guard
        arguments = [each for each in known(tuple, guard.values[0]) if isinstance(each, Term)]
        for place in _places(guard):
            case, integers = case.fresh(len(_fields(case, place)))
            case = _stored(case, place, integers)
            arguments += integers
        case = case.assuming(Claim(Family(guard.guard), tuple(arguments)))
    return case


def _guard(places: Sequence[Place], group: Sequence[Item], states: States, listing: Listing) -> Known:
    """Its invariant goes by a shape that has its variables, and the object's code to tell it apart."""
    captured = Freezer(listing).freeze(states, [item.known for item in group], lambda _: True).integers
    left, right = ([cell for its, cell in places if its == side] for side in (0, 1))
    cells = Known(UNIT, ((*captured, *left), tuple(right)))
    code = tuple([each for item in group for each in item.frozen.shape.known])
    return cells._replace(guard=replace(Freezer(listing).freeze(states, [cells]).shape, known=code))


def _require_out_of_reach(guarded: Ties, items: Sequence[Item], case: Case, listing: Listing) -> None:
    places = Freezer(listing, places=case.places).freeze(case.states, case.known).places
    cells = [place for place in places if _tie(place) not in guarded]
    holders = [item.ties for item in items if not isinstance(item.known.type, Arrow)]
    if guarded & ties_of(Freezer(listing, places=cells).freeze(heaps_of(case))).union(*holders):
        raise Unsupported("an object's own cell comes to be reached from other state")


def _guards_of(case: Case) -> list[Known]:
    guards = [each for each in case.known if each.guard]
    if guards and case.is_doomed:
        raise Unsupported("one side alone cannot keep an invariant of both")
    return guards


def _places(guard: Known) -> list[Place]:
    held = [(side, each) for side, values in enumerate(guard.values) for each in known(tuple, values)]
    return [(side, each) for side, each in held if isinstance(each, Location)]


def _tie(place: Place) -> tuple[int, int]:
    return place[0], place[1].address


def _ties(places: Sequence[Place]) -> Ties:
    return frozenset(map(_tie, places))


def _heap(case: Case, side: int) -> Heap:
    return dict(case.sides())[side][HEAP]


def _fields(case: Case, place: Place) -> Values:
    return _heap(case, place[0]).fields(place[1])


def _stored(case: Case, place: Place, fields: Values) -> Case:
    side, cell = place
    state = Snapshot._make(dict(case.sides())[side])
    return case.with_state(side, state._replace(heap=state.heap.store(cell, fields)))
