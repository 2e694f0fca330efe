"""Whether one call can leave anything in the heap for another to find. If not, the game tries fewer plays.

A *turn* is one program's run from a move of the context's to its reply. Only the heap outlasts a turn: a
component starts with no registers, and the stack below a function's prefix is abstract.
"""

from __future__ import annotations

from typing import NamedTuple

from funtal.machine.heap import Heap
from funtal.machine.state import NODE, REGISTER_FILE, State
from funtal.machine.values import Location, SymbolicInteger, Value, known
from funtal.syntax import terms as t


class Field(NamedTuple):
    """A `Location` is equal only to itself, and is shared by all the plays that go on from its making."""

    location: Location
    position: int

    def is_in(self, heap: Heap) -> bool:
        return self.location.address < len(heap)

    def differs_between(self, earlier: Heap, later: Heap) -> bool:
        before, after = (heap.fields(self.location)[self.position] for heap in (earlier, later))
        return not _same_word(before, after)


def _same_word(one: Value, other: Value) -> bool:
    if isinstance(one, SymbolicInteger):
        return one.same_as(other)
    if isinstance(one, int):
        return isinstance(other, int) and one == other
    return one is other


def field_loaded(state: State) -> Field | None:
    """The field of a `ref` that the next step reads."""
    node, registers = state[NODE], state[REGISTER_FILE]
    if type(node) is t.Ld and (location := known(Location, registers[node.rs])).mutable:
        return Field(location, node.i)
    return None


def field_stored(state: State) -> Field | None:
    """The field that the next step writes."""
    node, registers = state[NODE], state[REGISTER_FILE]
    return Field(known(Location, registers[node.rd]), node.i) if type(node) is t.St else None


class Footprint:
    """What one program's turns, over all plays, have done to the tuples that earlier turns made."""

    def __init__(self) -> None:
        self._read: set[Field] = set()
        self._changed: set[Field] = set()
        self._loops = False
        self.carries_state = False

    def note_read(self, field: Field) -> None:
        """A turn has read the field without writing it first."""
        self._read.add(field)
        if field in self._changed:
            self.carries_state = True

    def note_change(self, field: Field) -> None:
        """A turn has left the field with another value than it found there."""
        self._changed.add(field)
        if field in self._read or self._loops:
            self.carries_state = True

    def note_loop(self) -> None:
        """A loop is proved up to renaming of locations, so its later rounds may read any field."""
        self._loops = True
        if self._changed:
            self.carries_state = True
