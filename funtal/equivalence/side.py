"""One program as a player: the one machine, started at a move and run until it replies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from funtal.equivalence.footprints import Field, Footprint, field_loaded, field_stored
from funtal.equivalence.moves import Callback, Given, Hidden, Move, Reply, Unsupported, cell_type, observe
from funtal.machine.boundary_steps import Translation
from funtal.machine.contexts import give
from funtal.machine.heap import EMPTY_HEAP, Heap
from funtal.machine.run import start, step
from funtal.machine.state import (
    BELOW,
    HEAP,
    HEIGHT,
    NO_FRAMES,
    NODE,
    TOP,
    VALUES,
    Frames,
    Operand,
    Snapshot,
    State,
)
from funtal.machine.values import EMPTY_ENV, Value, known
from funtal.syntax import terms as t
from funtal.syntax.source import Span
from funtal.syntax.types import UNIT, Arrow, Type

_NOWHERE = Span(0, 0)
_UNIT = t.Unit(_NOWHERE, ())
# The context's own call, whose operands are values already; and its own boundary, for stack cells.
_CALL = t.Application(_NOWHERE, (_UNIT, _UNIT))
_BOUNDARY = t.Boundary(
    _NOWHERE, (), t.Annotation(_NOWHERE, UNIT), None, t.Component(_NOWHERE, t.Instruction(_NOWHERE), ())
)


class Side(NamedTuple):
    program: t.Program
    footprint: Footprint  # shared by all plays
    state: State
    reply: Reply | None = None  # to the latest move, once it has been made
    waiting: tuple[Frames, ...] = ()  # for each callback that has not been answered
    functions: tuple[Value, ...] = ()  # those that it has handed over
    steps: int = 0
    heap_at_move: Heap = EMPTY_HEAP
    written: frozenset[Field] = frozenset()  # in this turn, of the fields that are older than it
    changed: frozenset[Field] = frozenset()  # by any turn of this play

    @staticmethod
    def at_start(program: t.Program) -> Side:
        return Side(program, Footprint(), start(program))

    @property
    def heap(self) -> Heap:
        return self.state[HEAP]

    @property
    def is_ready_to_reply(self) -> bool:
        node, values = self.state[NODE], self.state[VALUES]
        return type(node) is t.Program or (type(node) is t.Application and type(values[0]) is Callback)

    def has_changed_since(self, heap: Heap) -> bool:
        return any(field.is_in(heap) and field.differs_between(heap, self.heap) for field in self.changed)

    def facing(self, move: Move) -> Side:
        """About to run on from the context's call or answer."""
        state = Snapshot._make(self.state)
        translation, stack = _translation(state.heap), state.stack
        for cell, value in reversed(list(zip(move.prefix, move.cells, strict=True))):
            stack = (translation.into_t(cell_type(cell), value), stack, stack[HEIGHT] + 1)
        memory = state.registers, stack, translation.heap
        side = self._replace(reply=None, heap_at_move=state.heap, written=frozenset())
        if isinstance(move.function, Given):
            operands = (self.functions[move.function.number], *move.values)
            frames: Frames = (self.program, (), EMPTY_ENV, NO_FRAMES, 1, 0)
            return side._replace(state=(_CALL, operands, EMPTY_ENV, *memory, frames))
        return side._replace(state=give(move.values[0], *memory, self.waiting[-1]), waiting=self.waiting[:-1])

    def stepped(self) -> Side:
        """Raises what the machine and its symbolic integers raise."""
        loaded, stored, written = field_loaded(self.state), field_stored(self.state), self.written
        if loaded and loaded.is_in(self.heap_at_move) and loaded not in written:
            self.footprint.note_read(loaded)
        if stored and stored.is_in(self.heap_at_move) and stored not in written:
            written |= {stored}
        return self._replace(state=step(self.state), steps=self.steps + 1, written=written)

    def looping(self) -> Side:
        self.footprint.note_loop()
        return self._replace(reply=Reply("loop"))

    def replying(self, called: Arrow) -> Side:
        """Take what it says. `called` is the type of the context's call in progress."""
        state, functions = Snapshot._make(self.state), list(self.functions)

        def take(function: Value, type_: Arrow) -> Given:
            functions.append(function)
            return Given(len(functions) - 1, type_)

        callback: Callback | None = None
        types: Sequence[Type] = [called.result]
        operands, prefix, waiting = state.values, called.leaves, self.waiting
        if isinstance(state.node, t.Application):
            callback = known(Callback, state.values[0])
            types, prefix = callback.type.parameters, callback.type.takes
            operands, waiting = state.values[1 : 1 + len(types)], (*waiting, state.frames)
        values = [observe(type_, value, take) for type_, value in zip(types, operands, strict=True)]

        translation, stack, cells = _translation(state.heap), state.stack, list[Value]()
        for cell in prefix:
            try:
                type_ = cell_type(cell)
            except Unsupported as unsupported:
                cells.append(Hidden(str(unsupported)))
            else:
                cells.append(observe(type_, translation.into_f(type_, stack[TOP]), take))
            stack = stack[BELOW]

        changed = {field for field in self.written if field.differs_between(self.heap_at_move, state.heap)}
        for field in changed:
            self.footprint.note_change(field)
        return self._replace(
            state=state._replace(stack=stack, heap=translation.heap),
            reply=Reply("callback" if callback else "return", callback, tuple(values), tuple(cells)),
            waiting=waiting,
            functions=tuple(functions),
            changed=self.changed | changed,
        )


def _translation(heap: Heap) -> Translation:
    return Translation(_BOUNDARY, EMPTY_ENV, heap, Operand(0))
