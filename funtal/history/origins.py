"""Why is this value here? Follows a value backward, one step at a time, to whatever made it.

Nothing is recorded for this. A cursor names a place in a state, and undoing a step moves it to where
the value was before. The value may be only a part of what that place holds: the cursor's path leads
into it, through elements of tuples, the insides of folds and packages, and the variables that a
closure or code pointer has captured.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from funtal.history import effects
from funtal.history.changes import Change
from funtal.history.cursors import Captured, Cursor, Held, Made, bindings_passed, untouched
from funtal.history.effects import (
    CellPlace,
    FieldPlace,
    OperandPlace,
    Place,
    VariablePlace,
)
from funtal.history.navigation import latest_step
from funtal.history.sentences import describe
from funtal.history.shortcuts import Shortcuts
from funtal.history.timeline import Notes, Search, Timeline
from funtal.history.undoing import Undo, settle
from funtal.machine.rebinding import binding_of
from funtal.machine.state import (
    HEIGHT,
    STACK,
    UNSET,
    Snapshot,
    State,
)
from funtal.syntax import terms as t
from funtal.syntax.show_types import Notation
from funtal.syntax.source import Span

_KEPT_AT_EACH_END = 100
_EXCERPT_WIDTH = 30
LOOKED_BACK = 20_000  # steps, for something that may never have happened
_LITERAL_KINDS: dict[type, str] = {t.Lambda: "function", t.Tuple: "tuple", t.Fold: "fold"}


class Link(NamedTuple):
    """At `step`, the debugger shows the value just where `node` has put it."""

    step: int
    node: t.Node
    message: str
    is_expectation: bool = False  # it tells where the expected type came from


@dataclass
class Chain:
    """From the latest copy back to the origin. A very long middle is only counted."""

    links: list[Link] = field(default_factory=list)
    skipped: int = 0
    skipped_after: int = _KEPT_AT_EACH_END


def trace(
    timeline: Timeline, step: int, place: Place, notation: Notation, cell_only: bool = False
) -> Search[Chain]:
    """With `cell_only`, the question is why a stack cell exists, which its `salloc` answers.

    Of a cell that is not there, the answer is the step that popped it.
    """
    state = timeline.at(step)
    found = _Links(timeline, notation)
    if effects.value_at(state, place) is UNSET:
        if isinstance(place, CellPlace):
            popped = yield from latest_step(timeline, step, partial(_pops, place.height), LOOKED_BACK)
            if popped:
                found.add(popped, Undo(*map(Snapshot._make, timeline.reduction(popped))))
        return found.chain(Made(), step)
    cursor, shortcuts = settle(state, _start(state, place)), Shortcuts()

    def passes_over(first: State, last: State, notes: Notes | None) -> bool:
        nonlocal cursor
        known = None if isinstance(cursor, Made) else shortcuts.across(cursor, first, last, notes)
        if known is None or not found.pass_over(known.links):
            return False
        cursor = known.cursor
        return True

    for first, states in timeline.backward(step, passes_over):
        if states and not cell_only and (change := _change_to(cursor, timeline, first + len(states) - 1)):
            return found.ending_at(change)
        links_before, in_the_heap = found.count, False
        for index in range(len(states) - 1, 0, -1):
            if isinstance(cursor, Made):
                return found.chain(cursor, step)
            before, after = states[index - 1], states[index]
            in_the_heap = in_the_heap or type(cursor.place) is FieldPlace
            if untouched(cursor.place, before, after):
                continue
            step, undo = first + index, Undo(Snapshot._make(before), Snapshot._make(after))
            moved = undo.cursor(cursor)
            if undo.copied and not any(isinstance(part, t.Binder) for part in cursor.path):
                found.add(step, undo)
            if isinstance(moved, Made):
                cursor = moved
            elif not cell_only:
                cursor, step = settle(undo.before, moved), step - 1
        if states and isinstance(cursor, Cursor) and not in_the_heap:
            shortcuts.learn(cursor, states[0], found.count - links_before)
        yield first
    change = _change_to(cursor, timeline, 0)
    return found.ending_at(change) if change else found.chain(cursor, step)


def _change_to(cursor: Cursor | Made, timeline: Timeline, step: int) -> Change | None:
    """The change by hand at this step that put the value where the cursor is."""
    if isinstance(cursor, Made):
        return None
    for change in reversed(timeline.changes_at(step)):
        if isinstance(change.place, VariablePlace):
            if binding_of(change.place.binder, change.old.env) in bindings_passed(change.old, cursor):
                return change
        elif change.place == cursor.place:
            return change
    return None


def _pops(height: int, before: State, after: State) -> bool:
    return before[STACK][HEIGHT] >= height > after[STACK][HEIGHT]


class _Links:
    def __init__(self, timeline: Timeline, notation: Notation) -> None:
        self.source, self.notation = timeline.program.source, notation
        self.latest: list[tuple[int, Undo]] = []
        self.earliest: deque[tuple[int, Undo]] = deque(maxlen=_KEPT_AT_EACH_END)
        self.count = 0

    def add(self, step: int, undo: Undo) -> None:
        self.count += 1
        if len(self.latest) < _KEPT_AT_EACH_END:
            self.latest.append((step, undo))
        else:
            self.earliest.append((step, undo))

    def pass_over(self, count: int) -> bool:
        """Count links without seeing them, if they are not among the latest."""
        if count and len(self.latest) < _KEPT_AT_EACH_END:
            return False
        if count:
            self.count += count
            self.earliest.clear()
        return True

    def ending_at(self, change: Change) -> Chain:
        chain, span = self.chain(Made(), change.step), change.new.node.span
        chain.links.append(Link(change.step, t.Node(Span(span.start, span.end)), f"You {change.text}."))
        return chain

    def chain(self, end: Cursor | Made, step: int) -> Chain:
        kept = [*self.latest, *self.earliest]
        links = [
            Link(at, undo.before.node, describe(undo.before, undo.after, self.notation)) for at, undo in kept
        ]
        if isinstance(end, Made) and end.literal:
            kind = _LITERAL_KINDS.get(type(end.literal), "literal")
            excerpt = self.source.excerpt(end.literal.span, _EXCERPT_WIDTH)
            links.append(Link(step, end.literal, f"The {kind} {excerpt} is written here."))
        return Chain(links, self.count - len(kept))


def _start(state: Snapshot, place: Place) -> Cursor:
    if isinstance(place, VariablePlace):
        return Cursor(Captured(state.depth + 1, place.binder))
    return Cursor(Held(state.depth + 1, place.position) if isinstance(place, OperandPlace) else place)
