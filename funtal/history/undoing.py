"""Where a value was one step earlier: each reduction, read backward, for `origins`."""

from __future__ import annotations

from typing import assert_never

from funtal.history import effects
from funtal.history.cursors import Captured, Cursor, Held, Made, Route, frame_at
from funtal.history.effects import (
    CellPlace,
    FieldPlace,
    RegisterPlace,
    shared_depth,
)
from funtal.machine.boundary_steps import enclosing_boundary
from funtal.machine.state import (
    DEPTH,
    NODE,
    VALUES,
    Frames,
    Snapshot,
)
from funtal.machine.values import Closure, Folded, Location, Value, known
from funtal.syntax import terms as t


def settle(state: Snapshot, cursor: Cursor) -> Cursor | Made:
    """An operand that needed no step to evaluate is explained by its own text."""
    if not isinstance(cursor.place, Held):
        return cursor
    depth, position = cursor.place
    node = frame_at(state, depth)[NODE]
    if isinstance(node, t.ImportedMv):
        return cursor
    operand = node.body if isinstance(node, t.Program) else node.operands[position]
    return _in_text(operand, cursor.path, depth) if _is_value(operand) else cursor


def _is_value(e: t.Node) -> bool:
    if isinstance(e, t.Tuple | t.Fold):
        return all([_is_value(operand) for operand in e.operands])  # noqa: C419
    return isinstance(e, t.Var | t.Int | t.Unit | t.Lambda)


def _in_text(e: t.Node, path: Route, depth: int) -> Cursor | Made:
    """Follow a path into a value that is written out, and evaluated in the frame at `depth`."""
    while path and isinstance(e, t.Tuple | t.Fold):
        e, path = e.operands[_operand_index(path)], path[1:]
    if isinstance(e, t.Var):
        return Cursor(Captured(depth, e.binder), path)
    if path and isinstance(path[0], t.Binder):
        return Cursor(Captured(depth, path[0]), path[1:])
    return Made(e)


def _operand_index(path: Route) -> int:
    """Which operand of a tuple or a `fold` the path goes into first. A `fold` has only one."""
    return path[0] if isinstance(path[0], int) else 0


class Undo:
    """Moves a cursor from the state after a step to the state before it."""

    def __init__(self, before: Snapshot, after: Snapshot) -> None:
        self.before, self.after = before, after
        self.redex = before.depth + 1
        self.copied = True  # whether the step did anything to the value that is worth a link

    def cursor(self, cursor: Cursor) -> Cursor | Made:
        place, path = cursor
        match place:
            case RegisterPlace():
                return self._register(path)
            case CellPlace():
                node = self.before.node
                return Cursor(RegisterPlace(node.rs), path) if isinstance(node, t.Sst) else Made()
            case FieldPlace():
                return self._field(place, path)
            case Held():
                return self._operand(place, path)
            case Captured():
                return self._captured(place, path)
        assert_never(place)

    def _register(self, path: Route) -> Cursor | Made:
        before, node = self.before, self.before.node
        match node:
            case t.Mv():
                return self._small(node.u, path)
            case t.Unpack() | t.UnfoldWord():
                return self._small(node.u, (None, *path))
            case t.Sld():
                return Cursor(CellPlace(before.height - node.i), path)
            case t.Ld():
                return Cursor(FieldPlace(known(Location, before.registers[node.rs]).address, node.i), path)
            case t.ImportedMv():
                return Cursor(Held(self.redex, 0), path)
            case t.Aop() | t.Alloc():
                return Made()
        raise AssertionError(f"no origin for what a {type(node).__name__} writes")

    def _small(self, u: t.Small, path: Route) -> Cursor | Made:
        while isinstance(u, t.Instantiation) or (path and isinstance(u, t.Pack | t.FoldWord)):
            if not isinstance(u, t.Instantiation):
                path = path[1:]
            u = u.value
        if isinstance(u, t.Register):
            return Cursor(RegisterPlace(u.index), path)
        if isinstance(u, t.Label) and (wrapper := t.wrapper_of(u)) and u.binder is wrapper.wrapped:
            return Cursor(Captured(self.redex, u.binder), path)
        if path and isinstance(path[0], t.Binder):
            # Whatever a block has captured is in scope wherever its label is.
            return Cursor(Captured(self.redex, path[0]), path[1:])
        return Made(u if isinstance(self.before.node, t.Component) else None)

    def _field(self, place: FieldPlace, path: Route) -> Cursor | Made:
        before, node = self.before, self.before.node
        if isinstance(node, t.St):
            self.copied = node.i == place.index
            return Cursor(RegisterPlace(node.rs) if self.copied else place, path)
        if isinstance(node, t.Alloc):
            return Cursor(CellPlace(before.height - place.index), path)
        if isinstance(node, t.Component):
            loaded = node.fragment[place.address - len(before.heap)]
            assert isinstance(loaded, t.HeapTuple)
            return self._small(loaded.items[place.index], path)
        return self._imported((*self._path_to_new_tuple(place.address), place.index, *path))

    def _path_to_new_tuple(self, address: int) -> Route:
        pending: list[tuple[Value, Route]] = [(self.after.values[0], ())]
        while True:
            word, path = pending.pop()
            if isinstance(word, Folded):
                pending.append((word.value, (*path, None)))
            elif isinstance(word, Location) and word.address == address:
                return path
            elif isinstance(word, Location):
                fields = self.after.heap.fields(word)
                pending += [(item, (*path, index)) for index, item in enumerate(fields)]

    def _imported(self, path: Route) -> Cursor:
        return Cursor(Held(self.redex, 0), _without_wrapper(path))

    def _operand(self, place: Held, path: Route) -> Cursor | Made:
        if isinstance(self.before.node, t.Import):
            return self._imported(path)
        return self._waiting(frame_at(self.before, place.depth), place.position, path)

    def _waiting(self, frame: Frames, position: int, path: Route) -> Cursor | Made:
        """An operand of a frame to which this step returned a value."""
        node, values, depth = frame[NODE], frame[VALUES], frame[DEPTH]
        if position != len(values):
            self.copied = False
            if position < len(values):
                return Cursor(Held(depth, position), path)
            return _in_text(node.operands[position], path, depth)
        halts = isinstance(self.before.node, t.Halt)
        if depth + 1 == self.redex or (halts and depth + 1 >= self._boundary_depth()):
            return self._result(path)
        inner = frame_at(self.before, depth + 1)
        if not path:
            self.copied = False
            return Made(inner[NODE])
        return self._waiting(inner, _operand_index(path), path[1:])

    def _boundary_depth(self) -> int:
        return enclosing_boundary(self.before.frames)[DEPTH]

    def _result(self, path: Route) -> Cursor | Made:
        """The value that the redex reduced to."""
        node = self.before.node
        match node:
            case t.Arithmetic():
                return Made()
            case t.Projection():
                return Cursor(Held(self.redex, 0), (node.index, *path))
            case t.Unfold():
                return Cursor(Held(self.redex, 0), (None, *path))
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
        if isinstance(inside, Made):
            self.copied = False
            return inside
        assert isinstance(inside.place, Captured)
        return self._bound_by_redex(inside.place.binder, inside.path)

    def _halted(self, register: int, path: Route) -> Cursor:
        """An element of an F tuple was a field of a tuple in the heap."""
        cursor, word = Cursor(RegisterPlace(register), path), self.before.registers[register]
        for index, part in enumerate(path):
            if isinstance(part, t.Binder):
                break
            if part is None:
                word = known(Folded, word).value
            else:
                location = known(Location, word)
                cursor = Cursor(FieldPlace(location.address, part), path[index + 1 :])
                word = self.before.heap.fields(location)[part]
        return cursor

    def _captured(self, place: Captured, path: Route) -> Cursor | Made:
        node, kept = self.before.node, shared_depth(self.before.frames, self.after.frames)
        self.copied = False
        if effects.jump_target(self.before):
            assert isinstance(node, t.Ret | t.Jmp | t.Bnz | t.Call)
            path = (place.binder, *path)
            return (
                Cursor(RegisterPlace(node.r), path) if isinstance(node, t.Ret) else self._small(node.u, path)
            )
        if kept < self.before.depth:
            # A value was returned, and evaluation goes on in the environment of the frame that took it.
            return Cursor(Captured(kept + 1, place.binder), path)
        return self._bound_by_redex(place.binder, path)

    def _bound_by_redex(self, binder: t.Binder, path: Route) -> Cursor:
        node = self.before.node
        self.copied = True
        if isinstance(node, t.Let) and binder is node.binder:
            return Cursor(Held(self.redex, 0), path)
        if isinstance(node, t.Application):
            parameters = known(Closure, self.before.values[0]).function.parameters
            if binder in parameters:
                return Cursor(Held(self.redex, 1 + parameters.index(binder)), path)
        self.copied = False
        if isinstance(node, t.Application):
            return Cursor(Held(self.redex, 0), (binder, *path))
        return Cursor(Captured(self.redex, binder), path)


def _without_wrapper(path: Route) -> Route:
    """A function that has just crossed has captured one thing: the function from the other side."""
    index = next((index for index, part in enumerate(path) if isinstance(part, t.Binder)), None)
    return path if index is None else path[:index] + path[index + 1 :]
