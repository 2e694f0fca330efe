"""One program as a player: the one machine, started at a move and run until it replies."""

from __future__ import annotations

from typing import NamedTuple

from funtal.equivalence.moves import Callback, Given, Hidden, Move, Reply, Unsupported, cell_type, observe
from funtal.machine.boundary_steps import Translation
from funtal.machine.contexts import give
from funtal.machine.run import NO_FRAMES, start
from funtal.machine.state import Frames, Operand, Snapshot, State
from funtal.machine.values import EMPTY_ENV, Value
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
    state: State
    waiting: tuple[Frames, ...] = ()  # for each callback that has not been answered
    functions: tuple[Value, ...] = ()  # those that it has handed over
    steps: int = 0

    @staticmethod
    def at_start(program: t.Program) -> Side:
        return Side(program, start(program))

    @property
    def has_replied(self) -> bool:
        node, values = self.state[:2]
        return type(node) is t.Program or (type(node) is t.Application and type(values[0]) is Callback)

    def facing(self, move: Move) -> Side:
        """About to run on from the context's call or answer."""
        assert move.function
        state, arrow = Snapshot._make(self.state), move.function.type
        translation, stack = Translation(_BOUNDARY, EMPTY_ENV, state.heap, Operand(0)), state.stack
        prefix = arrow.takes if move.kind == "call" else arrow.leaves
        for cell, value in reversed(list(zip(prefix, move.cells, strict=True))):
            stack = (translation.into_t(cell_type(cell), value), stack, stack[2] + 1)
        memory = state.registers, stack, translation.heap
        if isinstance(move.function, Callback):
            return self._replace(
                state=give(move.values[0], *memory, self.waiting[-1]), waiting=self.waiting[:-1]
            )
        frames: Frames = (self.program, (), EMPTY_ENV, NO_FRAMES, 1, 0)
        return self._replace(
            state=(_CALL, (self.functions[move.function.number], *move.values), EMPTY_ENV, *memory, frames)
        )

    def reply(self, called: Arrow, doubts: list[str]) -> tuple[Side, Reply]:
        """Take what it says. `called` is the type of the context's call in progress."""
        state, functions = Snapshot._make(self.state), list(self.functions)

        def take(function: Value, type_: Arrow) -> Given:
            functions.append(function)
            return Given(len(functions) - 1, type_)

        callback: Callback | None = None if isinstance(state.node, t.Program) else state.values[0]
        types, prefix = (
            (callback.type.parameters, callback.type.takes) if callback else ([called.result], called.leaves)
        )
        values = [
            observe(type_, value, take)
            for type_, value in zip(types, state.values[bool(callback) :], strict=False)
        ]
        translation, stack, cells = (
            Translation(_BOUNDARY, EMPTY_ENV, state.heap, Operand(0)),
            state.stack,
            list[Value](),
        )
        for cell in prefix:
            try:
                type_: Type = cell_type(cell)
            except Unsupported as unsupported:
                doubts.append(str(unsupported))
                cells.append(Hidden)
            else:
                cells.append(observe(type_, translation.into_f(type_, stack[0]), take))
            stack = stack[1]
        side = self._replace(
            state=state._replace(stack=stack, heap=translation.heap),
            waiting=(*self.waiting, state.frames) if callback else self.waiting,
            functions=tuple(functions),
        )
        return side, Reply("callback" if callback else "return", callback, tuple(values), tuple(cells))
