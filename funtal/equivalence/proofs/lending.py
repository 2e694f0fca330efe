"""Letting the context keep the functions that the programs keep in cells or pass round a recursion.

A function on each side is handed over, and one new function of the context's takes the place of both. So
chains of them stay finite. It only adds to what the context can do: it could make its function call them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from funtal.equivalence.moves import Callback
from funtal.equivalence.proofs.knowledge import has_refs, heaps_of, item_of
from funtal.equivalence.proofs.lemmas import Case, replaced
from funtal.equivalence.proofs.listing import Listing
from funtal.equivalence.proofs.shapes import Freezer, Frozen, Known, Place
from funtal.machine.state import HEAP, VALUES, Snapshot
from funtal.machine.values import Closure, CodePointer, Location, Value, known
from funtal.syntax import terms as t
from funtal.syntax.types import Arrow, Type, agree


class _Kept(NamedTuple):
    """An F function in its wrapper, in a field of a mutable tuple."""

    location: Location
    field: int
    pointer: CodePointer
    wrapper: t.Wrapper


def lent(case: Case, listing: Listing) -> Case:
    """For a case in which the context has the move."""
    if case.is_doomed:
        return case
    places = Freezer(listing).freeze(case.states, case.known).places
    for pair in zip(_kept(case, places, 0), _kept(case, places, 1), strict=False):
        type_ = known(Arrow, pair[0].wrapper.type)
        if _can_lend(type_, pair[1].wrapper.type):
            functions, callback = (
                tuple([each.pointer.env[each.wrapper.wrapped] for each in pair]),
                Callback(type_),
            )
            case = case._replace(known=(*case.known, Known(type_, functions, None, True)))
            for (side, state), (location, field, pointer, wrapper) in zip(case.sides(), pair, strict=True):
                word = replace(pointer, env=pointer.env.set(wrapper.wrapped, callback))
                heap = state[HEAP].store(location, replaced(state[HEAP].fields(location), field, word))
                case = case.with_state(side, Snapshot._make(state)._replace(heap=heap))
    return case


def lent_arguments(case: Case, listing: Listing) -> tuple[Case, list[Frozen]]:
    """With both sides at a head. Only functions with no ties are lent, so each is a group alone."""
    if case.is_doomed:
        return case, []
    groups = []
    for pair in zip(_arguments(case, 0), _arguments(case, 1), strict=False):
        (_, type_, left), (_, other, right) = pair
        if left is right or not _can_lend(type_, other):
            continue
        item, callback = item_of(Known(type_, (left, right)), heaps_of(case), listing), Callback(type_)
        if not item.ties:
            groups.append(item.frozen)
            for (side, state), (position, _, _) in zip(case.sides(), pair, strict=True):
                values = replaced(state[VALUES], position, callback)
                case = case.with_state(side, Snapshot._make(state)._replace(values=values))
    return case, groups


def _can_lend(type_: Arrow, other: Type) -> bool:
    """Not if it passes refs: the rules take the programs' own type to say whether the context can."""
    return agree(type_, other) and not type_.free and not has_refs(type_)


def _arguments(case: Case, side: int) -> Iterator[tuple[int, Arrow, Value]]:
    """The functions among those of the call that is about to be made."""
    state = Snapshot._make(dict(case.sides())[side])
    if type(state.node) is t.Application:
        for position, annotation in enumerate(known(Closure, state.values[0]).function.annotations, 1):
            if isinstance(type_ := annotation.type, Arrow):
                yield position, type_, state.values[position]


def _kept(case: Case, places: tuple[Place, ...], side: int) -> Iterator[_Kept]:
    heap = dict(case.sides())[side][HEAP]
    for location in [location for its, location in places if its == side]:
        for field, word in enumerate(heap.fields(location)):
            wrapper = t.wrapper_of(word.block) if type(word) is CodePointer else None
            if (
                wrapper
                and not wrapper.function
                and type(known(CodePointer, word).env[wrapper.wrapped]) is Closure
            ):
                yield _Kept(location, field, known(CodePointer, word), wrapper)
