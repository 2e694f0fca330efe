"""Letting the context keep the functions that the programs keep in cells, so that chains of them stay finite.

A function on each side is handed over, and one new function of the context's takes the place of both. That
only adds to what the context can do: it could make its function call the ones that it was handed.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from funtal.equivalence.moves import Callback
from funtal.equivalence.proofs.lemmas import Case, replaced
from funtal.equivalence.proofs.listing import Listing
from funtal.equivalence.proofs.shapes import Freezer, Known, Place
from funtal.machine.state import HEAP, Snapshot
from funtal.machine.values import Closure, CodePointer, Location, known
from funtal.syntax import terms as t
from funtal.syntax.types import Arrow, agree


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
        if agree(type_, pair[1].wrapper.type) and not type_.free:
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
