"""Where a value is in one state, as `origins` follows it."""

from collections.abc import Iterator
from typing import NamedTuple

from funtal.history import effects
from funtal.history.effects import CellPlace, FieldPlace, RegisterPlace, shared_depth
from funtal.machine.rebinding import binding_of
from funtal.machine.state import (
    DEPTH,
    ENV,
    FRAMES,
    HEAP,
    NODE,
    OUTER,
    REGISTER_FILE,
    STACK,
    VALUES,
    Frames,
    Snapshot,
    State,
)
from funtal.machine.values import Closure, CodePointer, Env, Folded, Location, Packed, Value
from funtal.syntax import terms as t

# An element's index, None for the inside of a fold or package, or a captured variable.
Route = tuple[int | t.Binder | None, ...]


class Held(NamedTuple):
    """A value that the frame at `depth` holds. The redex counts as one frame more."""

    depth: int
    position: int


class Captured(NamedTuple):
    """A variable in the environment of the frame at `depth`."""

    depth: int
    binder: t.Binder


class Cursor(NamedTuple):
    place: RegisterPlace | CellPlace | FieldPlace | Held | Captured
    path: Route = ()


class Made(NamedTuple):
    """The end of the trail: a literal, or None for the step itself."""

    literal: t.Node | None = None


def untouched(place: object, before: State, after: State) -> bool:
    """A quick test that passes over most steps."""
    if isinstance(place, RegisterPlace):
        return (
            before[REGISTER_FILE] is after[REGISTER_FILE]
            or effects.written_register(before[NODE]) != place.index
        )
    if isinstance(place, CellPlace):
        return before[STACK] is after[STACK] or place.height not in effects.written_cells(
            Snapshot._make(before)
        )
    if isinstance(place, FieldPlace):
        old, new = before[HEAP], after[HEAP]
        return old is new or old.get(place.address) is new[place.address]
    assert isinstance(place, Held | Captured)
    return place.depth <= shared_depth(before[FRAMES], after[FRAMES])


def frame_at(state: Snapshot, depth: int) -> Frames:
    frame: Frames = (state.node, state.values, state.env, state.frames, state.depth + 1, 0)
    while frame[DEPTH] > depth:
        frame = frame[OUTER]
    return frame


def bindings_passed(state: Snapshot, cursor: Cursor) -> Iterator[Env]:
    """The bindings of variables on the way to a cursor's value."""
    place, path = cursor
    value: Value
    if isinstance(place, Captured):
        yield (link := binding_of(place.binder, frame_at(state, place.depth)[ENV]))
        value = link.meaning
    elif isinstance(place, Held):
        value = frame_at(state, place.depth)[VALUES][place.position]
    else:
        value = effects.value_at(state, place)
    for part in path:
        items = state.heap.fields(value) if isinstance(value, Location) else value
        if isinstance(part, t.Binder) and isinstance(value, Closure | CodePointer):
            yield (link := binding_of(part, value.env))
            value = link.meaning
        elif part is None and isinstance(value, Folded | Packed):
            value = value.value
        elif isinstance(part, int) and isinstance(items, tuple) and part < len(items):
            value = items[part]
        else:
            return
