"""Following a value back across a stretch of the run without replaying it.

Either the stretch leaves the value's place alone, or it runs the same code as one that has been replayed, as
the stretches of a loop do. Outside the heap, where a value goes depends only on which code runs.
"""

from itertools import takewhile
from typing import NamedTuple

from funtal.history.cursors import Captured, Cursor, Held, untouched
from funtal.history.effects import CellPlace, FieldPlace, RegisterPlace, shared_depth, written_register
from funtal.history.timeline import Notes
from funtal.machine.state import DEPTH, FRAMES, HEIGHT, NODE, STACK, VALUES, State, drop, frames_of

_DEEPEST_COMPARED = 2_000
_MOST_REMEMBERED = 2_000


class Shortcut(NamedTuple):
    cursor: Cursor  # at the start of the stretch
    links: int


class Shortcuts:
    def __init__(self) -> None:
        self._known: dict[object, Shortcut] = {}
        self._asked: object = None

    def across(self, cursor: Cursor, first: State, last: State, notes: Notes | None) -> Shortcut | None:
        self._asked = None
        if _left_alone(cursor, first, last, notes):
            return Shortcut(cursor, 0)
        if notes is None or isinstance(cursor.place, FieldPlace):
            return None
        kept = shared_depth(first[FRAMES], last[FRAMES])
        used = takewhile(lambda frame: frame[DEPTH] > kept, frames_of(first[FRAMES]))
        context = hash(tuple((frame[NODE], len(frame[VALUES])) for frame in used))
        self._asked = notes.order, last[NODE], context, type(cursor.place), _moved(cursor, last, -1)
        known = self._known.get(self._asked)
        return known and known._replace(cursor=_moved(known.cursor, first, 1))

    def learn(self, cursor: Cursor, first: State, links: int) -> None:
        """What came of replaying the stretch last asked about."""
        if self._asked and not isinstance(cursor.place, FieldPlace) and len(self._known) < _MOST_REMEMBERED:
            self._known[self._asked] = Shortcut(_moved(cursor, first, -1), links)


def _moved(cursor: Cursor, state: State, sign: int) -> Cursor:
    """Between counting cells and frames from the bottom, and from the top."""
    place = cursor.place
    if isinstance(place, CellPlace):
        place = CellPlace(place.height + sign * state[STACK][HEIGHT])
    elif isinstance(place, Held | Captured):
        place = place._replace(depth=place.depth + sign * state[FRAMES][DEPTH])
    return cursor._replace(place=place)


def _left_alone(cursor: Cursor, first: State, last: State, notes: Notes | None) -> bool:
    place = cursor.place
    if isinstance(place, RegisterPlace):
        return notes is not None and all(written_register(node) != place.index for node in notes.ran)
    if isinstance(place, CellPlace):
        old, new = (state[STACK][HEIGHT] - place.height for state in (first, last))
        return 0 <= old < _DEEPEST_COMPARED and drop(first[STACK], old) is drop(last[STACK], new)
    return untouched(place, first, last)
