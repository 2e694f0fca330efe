"""Where a value is in one state, as `origins` follows it."""

from typing import NamedTuple

from funtal.history import effects
from funtal.history.effects import CellPlace, FieldPlace, RegisterPlace, shared_depth
from funtal.machine.state import (
    DEPTH,
    FRAMES,
    HEAP,
    NODE,
    OUTER,
    REGISTER_FILE,
    STACK,
    Frames,
    Snapshot,
    State,
)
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
