"""Why is this value here? Follows a value backward, one step at a time, to whatever made it.

Nothing is recorded for this. A cursor names a place in a state, and undoing a step moves it to where
the value was before. The value may be only a part of what that place holds: the cursor's path leads
into it, through elements of tuples, the insides of folds and packages, and the variables that a
closure or code pointer has captured.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Set
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, assert_never

from funtal.history import effects
from funtal.history.effects import (
    CellPlace,
    FieldPlace,
    OperandPlace,
    Place,
    RegisterPlace,
    VariablePlace,
    shared_depth,
)
from funtal.history.navigation import latest_step
from funtal.history.sentences import describe
from funtal.history.timeline import Search, Timeline
from funtal.machine.boundary_steps import enclosing_boundary
from funtal.machine.state import (
    DEPTH,
    FRAMES,
    HEAP,
    HEIGHT,
    NODE,
    OUTER,
    REGISTER_FILE,
    STACK,
    UNSET,
    VALUES,
    Frames,
    Snapshot,
    State,
    drop,
)
from funtal.machine.values import Closure, Folded, Location, Value, known
from funtal.syntax import terms as t
from funtal.syntax.show_types import Notation

_KEPT_AT_EACH_END = 100
_EXCERPT_WIDTH = 30
_DEEPEST_COMPARED = 2_000
LOOKED_BACK = 20_000  # steps, for something that may never have happened
_LITERAL_KINDS: dict[type, str] = {t.Lambda: "function", t.Tuple: "tuple", t.Fold: "fold"}

# An element's index, None for the inside of a fold or package, or a captured variable.
_Route = tuple[int | t.Binder | None, ...]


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


class _Held(NamedTuple):
    """A value that the frame at `depth` holds. The redex counts as one frame more."""

    depth: int
    position: int


class _Captured(NamedTuple):
    """A variable in the environment of the frame at `depth`."""

    depth: int
    binder: t.Binder


class _Cursor(NamedTuple):
    place: RegisterPlace | CellPlace | FieldPlace | _Held | _Captured
    path: _Route = ()


class _Made(NamedTuple):
    """The end of the trail: a literal, or None for the step itself."""

    literal: t.Node | None = None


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
                found.add(popped, _Undo(*map(Snapshot._make, timeline.transition(popped))))
        return found.chain(_Made(), step)
    cursor = _settle(state, _start(state, place))

    def left_alone(first: State, last: State, ran: Set[t.Node] | None) -> bool:
        return _left_alone(cursor, first, last, ran)

    for first, states in timeline.backward(step, left_alone):
        for index in range(len(states) - 1, 0, -1):
            if isinstance(cursor, _Made):
                return found.chain(cursor, step)
            before, after = states[index - 1], states[index]
            if _untouched(cursor.place, before, after):
                continue
            step, undo = first + index, _Undo(Snapshot._make(before), Snapshot._make(after))
            moved = undo.cursor(cursor)
            if undo.copied and not any(isinstance(part, t.Binder) for part in cursor.path):
                found.add(step, undo)
            if isinstance(moved, _Made):
                cursor = moved
            elif not cell_only:
                cursor, step = _settle(undo.before, moved), step - 1
        yield first
    return found.chain(cursor, step)


def _pops(height: int, before: State, after: State) -> bool:
    return before[STACK][HEIGHT] >= height > after[STACK][HEIGHT]


class _Links:
    def __init__(self, timeline: Timeline, notation: Notation) -> None:
        self.source, self.notation = timeline.program.source, notation
        self.latest: list[tuple[int, _Undo]] = []
        self.earliest: deque[tuple[int, _Undo]] = deque(maxlen=_KEPT_AT_EACH_END)
        self.count = 0

    def add(self, step: int, undo: _Undo) -> None:
        self.count += 1
        if len(self.latest) < _KEPT_AT_EACH_END:
            self.latest.append((step, undo))
        else:
            self.earliest.append((step, undo))

    def chain(self, end: _Cursor | _Made, step: int) -> Chain:
        kept = [*self.latest, *self.earliest]
        links = [
            Link(at, undo.before.node, describe(undo.before, undo.after, self.notation)) for at, undo in kept
        ]
        if isinstance(end, _Made) and end.literal:
            kind = _LITERAL_KINDS.get(type(end.literal), "literal")
            excerpt = self.source.excerpt(end.literal.span, _EXCERPT_WIDTH)
            links.append(Link(step, end.literal, f"The {kind} {excerpt} is written here."))
        return Chain(links, self.count - len(kept))


def _start(state: Snapshot, place: Place) -> _Cursor:
    if isinstance(place, VariablePlace):
        return _Cursor(_Captured(state.depth + 1, place.binder))
    return _Cursor(_Held(state.depth + 1, place.position) if isinstance(place, OperandPlace) else place)


def _untouched(place: object, before: State, after: State) -> bool:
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
    assert isinstance(place, _Held | _Captured)
    return place.depth <= shared_depth(before[FRAMES], after[FRAMES])


def _left_alone(cursor: _Cursor | _Made, first: State, last: State, ran: Set[t.Node] | None) -> bool:
    """As `_untouched`, for a whole stretch, which then need not be replayed."""
    if isinstance(cursor, _Made):
        return False
    place = cursor.place
    if isinstance(place, RegisterPlace):
        return ran is not None and all(effects.written_register(node) != place.index for node in ran)
    if isinstance(place, CellPlace):
        old, new = (state[STACK][HEIGHT] - place.height for state in (first, last))
        return 0 <= old < _DEEPEST_COMPARED and drop(first[STACK], old) is drop(last[STACK], new)
    return _untouched(place, first, last)


def _frame(state: Snapshot, depth: int) -> Frames:
    frame: Frames = (state.node, state.values, state.env, state.frames, state.depth + 1, 0)
    while frame[DEPTH] > depth:
        frame = frame[OUTER]
    return frame


def _settle(state: Snapshot, cursor: _Cursor) -> _Cursor | _Made:
    """An operand that needed no step to evaluate is explained by its own text."""
    if not isinstance(cursor.place, _Held):
        return cursor
    depth, position = cursor.place
    node = _frame(state, depth)[NODE]
    if isinstance(node, t.ImportedMv):
        return cursor
    operand = node.body if isinstance(node, t.Program) else node.operands[position]
    return _in_text(operand, cursor.path, depth) if _is_value(operand) else cursor


def _is_value(e: t.Node) -> bool:
    if isinstance(e, t.Tuple | t.Fold):
        return all([_is_value(operand) for operand in e.operands])  # noqa: C419
    return isinstance(e, t.Var | t.Int | t.Unit | t.Lambda)


def _in_text(e: t.Node, path: _Route, depth: int) -> _Cursor | _Made:
    """Follow a path into a value that is written out, and evaluated in the frame at `depth`."""
    while path and isinstance(e, t.Tuple | t.Fold):
        e, path = e.operands[_operand_index(path)], path[1:]
    if isinstance(e, t.Var):
        return _Cursor(_Captured(depth, e.binder), path)
    if path and isinstance(path[0], t.Binder):
        return _Cursor(_Captured(depth, path[0]), path[1:])
    return _Made(e)


def _operand_index(path: _Route) -> int:
    """Which operand of a tuple or a `fold` the path goes into first. A `fold` has only one."""
    return path[0] if isinstance(path[0], int) else 0


class _Undo:
    """Moves a cursor from the state after a step to the state before it."""

    def __init__(self, before: Snapshot, after: Snapshot) -> None:
        self.before, self.after = before, after
        self.redex = before.depth + 1
        self.copied = True  # whether the step did anything to the value that is worth a link

    def cursor(self, cursor: _Cursor) -> _Cursor | _Made:
        place, path = cursor
        match place:
            case RegisterPlace():
                return self._register(path)
            case CellPlace():
                node = self.before.node
                return _Cursor(RegisterPlace(node.rs), path) if isinstance(node, t.Sst) else _Made()
            case FieldPlace():
                return self._field(place, path)
            case _Held():
                return self._operand(place, path)
            case _Captured():
                return self._captured(place, path)
        assert_never(place)

    def _register(self, path: _Route) -> _Cursor | _Made:
        before, node = self.before, self.before.node
        match node:
            case t.Mv():
                return self._small(node.u, path)
            case t.Unpack() | t.UnfoldWord():
                return self._small(node.u, (None, *path))
            case t.Sld():
                return _Cursor(CellPlace(before.height - node.i), path)
            case t.Ld():
                return _Cursor(FieldPlace(known(Location, before.registers[node.rs]).address, node.i), path)
            case t.ImportedMv():
                return _Cursor(_Held(self.redex, 0), path)
            case t.Aop() | t.Alloc():
                return _Made()
        raise AssertionError(f"no origin for what a {type(node).__name__} writes")

    def _small(self, u: t.Small, path: _Route) -> _Cursor | _Made:
        while isinstance(u, t.Instantiation) or (path and isinstance(u, t.Pack | t.FoldWord)):
            if not isinstance(u, t.Instantiation):
                path = path[1:]
            u = u.value
        if isinstance(u, t.Register):
            return _Cursor(RegisterPlace(u.index), path)
        if isinstance(u, t.Label) and (wrapper := t.wrapper_of(u)) and u.binder is wrapper.wrapped:
            return _Cursor(_Captured(self.redex, u.binder), path)
        if path and isinstance(path[0], t.Binder):
            # Whatever a block has captured is in scope wherever its label is.
            return _Cursor(_Captured(self.redex, path[0]), path[1:])
        return _Made(u if isinstance(self.before.node, t.Component) else None)

    def _field(self, place: FieldPlace, path: _Route) -> _Cursor | _Made:
        before, node = self.before, self.before.node
        if isinstance(node, t.St):
            self.copied = node.i == place.index
            return _Cursor(RegisterPlace(node.rs) if self.copied else place, path)
        if isinstance(node, t.Alloc):
            return _Cursor(CellPlace(before.height - place.index), path)
        if isinstance(node, t.Component):
            loaded = node.fragment[place.address - len(before.heap)]
            assert isinstance(loaded, t.HeapTuple)
            return self._small(loaded.items[place.index], path)
        return self._imported((*self._path_to_new_tuple(place.address), place.index, *path))

    def _path_to_new_tuple(self, address: int) -> _Route:
        pending: list[tuple[Value, _Route]] = [(self.after.values[0], ())]
        while True:
            word, path = pending.pop()
            if isinstance(word, Folded):
                pending.append((word.value, (*path, None)))
            elif isinstance(word, Location) and word.address == address:
                return path
            elif isinstance(word, Location):
                fields = self.after.heap.fields(word)
                pending += [(item, (*path, index)) for index, item in enumerate(fields)]

    def _imported(self, path: _Route) -> _Cursor:
        return _Cursor(_Held(self.redex, 0), _without_wrapper(path))

    def _operand(self, place: _Held, path: _Route) -> _Cursor | _Made:
        if isinstance(self.before.node, t.Import):
            return self._imported(path)
        return self._waiting(_frame(self.before, place.depth), place.position, path)

    def _waiting(self, frame: Frames, position: int, path: _Route) -> _Cursor | _Made:
        """An operand of a frame to which this step returned a value."""
        node, values, depth = frame[NODE], frame[VALUES], frame[DEPTH]
        if position != len(values):
            self.copied = False
            if position < len(values):
                return _Cursor(_Held(depth, position), path)
            return _in_text(node.operands[position], path, depth)
        halts = isinstance(self.before.node, t.Halt)
        if depth + 1 == self.redex or (halts and depth + 1 >= self._boundary_depth()):
            return self._result(path)
        inner = _frame(self.before, depth + 1)
        if not path:
            self.copied = False
            return _Made(inner[NODE])
        return self._waiting(inner, _operand_index(path), path[1:])

    def _boundary_depth(self) -> int:
        return enclosing_boundary(self.before.frames)[DEPTH]

    def _result(self, path: _Route) -> _Cursor | _Made:
        """The value that the redex reduced to."""
        node = self.before.node
        match node:
            case t.Arithmetic():
                return _Made()
            case t.Projection():
                return _Cursor(_Held(self.redex, 0), (node.index, *path))
            case t.Unfold():
                return _Cursor(_Held(self.redex, 0), (None, *path))
            case t.Halt():
                return self._halted(node.result, _without_wrapper(path))
            case t.If0():
                body = node.otherwise if self.before.values[0] else node.then
            case t.Let():
                body = node.body
            case t.Application():
                body = known(Closure, self.before.values[0]).function.body
            case _:
                raise AssertionError(f"no origin for the result of a {type(node).__name__}")
        inside = _in_text(body, path, self.redex)
        if isinstance(inside, _Made):
            self.copied = False
            return inside
        assert isinstance(inside.place, _Captured)
        return self._bound_by_redex(inside.place.binder, inside.path)

    def _halted(self, register: int, path: _Route) -> _Cursor:
        """An element of an F tuple was a field of a tuple in the heap."""
        cursor, word = _Cursor(RegisterPlace(register), path), self.before.registers[register]
        for index, part in enumerate(path):
            if isinstance(part, t.Binder):
                break
            if part is None:
                word = known(Folded, word).value
            else:
                location = known(Location, word)
                cursor = _Cursor(FieldPlace(location.address, part), path[index + 1 :])
                word = self.before.heap.fields(location)[part]
        return cursor

    def _captured(self, place: _Captured, path: _Route) -> _Cursor | _Made:
        node, kept = self.before.node, shared_depth(self.before.frames, self.after.frames)
        self.copied = False
        if effects.jump_target(self.before):
            assert isinstance(node, t.Ret | t.Jmp | t.Bnz | t.Call)
            path = (place.binder, *path)
            return (
                _Cursor(RegisterPlace(node.r), path) if isinstance(node, t.Ret) else self._small(node.u, path)
            )
        if kept < self.before.depth:
            # A value was returned, and evaluation goes on in the environment of the frame that took it.
            return _Cursor(_Captured(kept + 1, place.binder), path)
        return self._bound_by_redex(place.binder, path)

    def _bound_by_redex(self, binder: t.Binder, path: _Route) -> _Cursor:
        node = self.before.node
        self.copied = True
        if isinstance(node, t.Let) and binder is node.binder:
            return _Cursor(_Held(self.redex, 0), path)
        if isinstance(node, t.Application):
            parameters = known(Closure, self.before.values[0]).function.parameters
            if binder in parameters:
                return _Cursor(_Held(self.redex, 1 + parameters.index(binder)), path)
        self.copied = False
        if isinstance(node, t.Application):
            return _Cursor(_Held(self.redex, 0), (binder, *path))
        return _Cursor(_Captured(self.redex, binder), path)


def _without_wrapper(path: _Route) -> _Route:
    """A function that has just crossed has captured one thing: the function from the other side."""
    index = next((index for index, part in enumerate(path) if isinstance(part, t.Binder)), None)
    return path if index is None else path[:index] + path[index + 1 :]
