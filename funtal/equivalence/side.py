"""One program as a player: the one machine, started at a move and run until it replies.

    side = Side.at_start(program)
    while not side.is_ready_to_reply: side = side.stepped()
    side = side.replying(type of the context's call in progress)       # then `side.reply` is set
    for move in side.moves(call_of(given) or answer_to(reply), integer): side.facing(move) ...

Between a reply and the next move, all that a side can still use is reached from its stack, `waiting`,
`functions`, `refs` and `tokens`. While two sides' replies are related, they have the same `moves`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from funtal.equivalence.crossing import ENTERED, NOWHERE, RETURN_ADDRESS, RETURNED, TARGET, Crossing
from funtal.equivalence.entries import Entry
from funtal.equivalence.moves import Callback, Given, Move, Reply, Shared, Token, Unsupported, most_general
from funtal.machine.boundary_steps import enclosing_boundary
from funtal.machine.contexts import give
from funtal.machine.heap import Heap
from funtal.machine.run import start, step
from funtal.machine.state import (
    BELOW,
    DEPTH,
    FRAMES,
    HEAP,
    HEIGHT,
    NESTING,
    NO_FRAMES,
    NODE,
    OUTER,
    TOP,
    UNSET,
    VALUES,
    Frames,
    Registers,
    Snapshot,
    State,
)
from funtal.machine.values import EMPTY_ENV, Location, Stack, Value, known
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.translation import translate
from funtal.syntax.types import Arrow, InRegister, InSlot

_UNIT = t.Unit(NOWHERE, ())
# The context's own call, whose operands are values already; its jump to the programs' code; and the node
# of the frame in which its own code keeps its return address.
_CALL = t.Application(NOWHERE, (_UNIT, _UNIT))
_JUMP = t.Jmp(NOWHERE, t.Label(NOWHERE, TARGET))
_KEEPING = t.Tuple(NOWHERE, (_UNIT, _UNIT))
# Its `ret`, for each register that can hold the result. The return address goes in the one before.
_RETURNS = [t.Ret(NOWHERE, (r - 1) % len(REGISTERS), r) for r in range(len(REGISTERS))]


class Side(NamedTuple):
    program: t.Program
    state: State
    reply: Reply | None = None  # to the latest move, once it has been made
    waiting: tuple[Frames, ...] = ()  # for each callback that has not been answered
    functions: tuple[Value, ...] = ()  # those that it has handed over
    refs: tuple[tuple[Shared, Location], ...] = ()  # those that the context knows
    tokens: tuple[tuple[Token, Value], ...] = ()  # the words of hidden types that it has handed over
    hidden_types: int = 0
    steps: int = 0

    @staticmethod
    def at_start(program: t.Program) -> Side:
        return Side(program, start(program))

    @property
    def heap(self) -> Heap:
        return self.state[HEAP]

    @property
    def is_ready_to_reply(self) -> bool:
        node, values = self.state[NODE], self.state[VALUES]
        if type(node) is t.Application:
            return type(values[0]) is Callback
        if type(node) is t.Halt:
            return type(enclosing_boundary(self.state[FRAMES])[NODE]) is t.Program
        return type(node) is t.Program or node is ENTERED or node is RETURNED

    def moves(self, move: Move, integer: Callable[[], Value]) -> Iterator[Move]:
        """`most_general`, from what the context knows. Raises `Unsupported`, perhaps after some moves."""
        return most_general(move, integer, [ref for ref, _ in self.refs], [token for token, _ in self.tokens])

    def facing(self, move: Move) -> Side:
        """About to run on from the context's call or answer."""
        crossing = self._crossing()
        for ref in move.made:
            crossing.share(ref)
        for (ref, location), fields in zip(crossing.refs, move.heap, strict=True):
            words = [crossing.word(*field) for field in zip(ref.type.parts, fields, strict=True)]
            crossing.heap = crossing.heap.store(location, tuple(words))
        values, cells = (
            list(move.values),
            [crossing.word(*c) for c in zip(move.prefix, move.cells, strict=True)],
        )
        if isinstance(move.type, Entry):
            values = [crossing.word(*each) for each in zip(move.types, values, strict=True)]
        side = self._replace(reply=None, refs=crossing.refs)
        if isinstance(move.function, Given):
            return side._replace(state=self._called(move.function, values, cells, crossing.heap))
        answered = self._answered(move, values[0], cells, crossing.heap)
        return side._replace(state=answered, waiting=self.waiting[:-1])

    def _called(self, function: Given, values: list[Value], cells: list[Value], heap: Heap) -> State:
        state, target, type_ = Snapshot._make(self.state), self.functions[function.number], function.type
        frames: Frames = (self.program, (), EMPTY_ENV, NO_FRAMES, 1, 0)
        if not isinstance(type_, Entry):
            return (
                _CALL,
                (target, *values),
                EMPTY_ENV,
                state.registers,
                _pushed(cells, state.stack),
                heap,
                frames,
            )
        registers = dict(zip(type_.registers, values, strict=True))
        if isinstance(marker := type_.code.marker, InSlot):
            cells.insert(marker.slot, RETURN_ADDRESS)
        else:
            registers[known(InRegister, marker).register] = RETURN_ADDRESS
        return (
            _JUMP,
            (),
            EMPTY_ENV.set(TARGET, target),
            _only(registers),
            _pushed(cells, state.stack),
            heap,
            frames,
        )

    def _answered(self, move: Move, value: Value, cells: list[Value], heap: Heap) -> State:
        state, frames = Snapshot._make(self.state), self.waiting[-1]
        stack = _pushed(cells, state.stack)
        if not isinstance(move.type, Entry):
            return give(value, state.registers, stack, heap, frames)
        ret = _RETURNS[move.type.result_register]
        return (
            ret,
            (),
            EMPTY_ENV,
            _only({ret.r: frames[VALUES][0], ret.result: value}),
            stack,
            heap,
            frames[OUTER],
        )

    def stepped(self) -> Side:
        """Raises what the machine and its symbolic integers raise."""
        return self._replace(state=step(self.state), steps=self.steps + 1)

    def looping(self) -> Side:
        return self._replace(reply=Reply("loop"))

    def replying(self, called: Arrow) -> Side:
        """Take what it says. `called` is the type of the context's call in progress. Raises `Unsupported`."""
        state, crossing = Snapshot._make(self.state), self._crossing()
        callback: Callback | None = None
        if state.node is ENTERED or isinstance(state.node, t.Application):
            callback = known(Callback, state.env[TARGET] if state.node is ENTERED else state.values[0])
        type_ = crossing.instantiated(callback.type) if callback else called
        types, prefix = (type_.parameters, type_.takes) if callback else ((type_.result,), type_.leaves)

        marker = type_.code.marker if callback and isinstance(type_, Entry) else None
        words, stack = _popped(len(prefix) + isinstance(marker, InSlot), state.stack)
        frames = state.frames
        if marker:
            address = words.pop(marker.slot) if isinstance(marker, InSlot) else state.registers[marker.tag]
            frames = (_KEEPING, (address,), EMPTY_ENV, frames, frames[DEPTH] + 1, frames[NESTING])

        if isinstance(state.node, t.Halt):  # of a whole T program
            values = [crossing.observe(translate(type_.result), state.registers[state.node.result], "T")]
        elif isinstance(type_, Entry):
            held = [state.registers[r] for r in (type_.registers if callback else [type_.result_register])]
            values = [crossing.observe(*each, "T") for each in zip(types, held, strict=True)]
        else:
            operands = state.values[1 : 1 + len(types)] if callback else state.values
            values = [crossing.observe(*each, "F") for each in zip(types, operands, strict=True)]
        cells = [crossing.observe(*each, "T") for each in zip(prefix, words, strict=True)]
        heap: list[tuple[Value, ...]] = []
        while len(heap) < len(crossing.refs):  # which grows as it is read
            ref, location = crossing.refs[len(heap)]
            fields = zip(ref.type.parts, state.heap.fields(location), strict=True)
            heap.append(tuple([crossing.observe(*field, "T") for field in fields]))

        return self._replace(
            state=state._replace(stack=stack, heap=crossing.heap),
            reply=Reply(
                "callback" if callback else "return",
                callback,
                tuple(values),
                tuple(cells),
                tuple(heap),
                type_,
            ),
            waiting=(*self.waiting, frames) if callback else self.waiting,
            functions=crossing.functions,
            refs=crossing.refs,
            tokens=crossing.tokens,
            hidden_types=crossing.hidden_types,
        )

    def _crossing(self) -> Crossing:
        return Crossing(self.heap, self.functions, self.refs, self.tokens, self.hidden_types)


def _only(words: dict[int, Value]) -> Registers:
    return [words.get(r, UNSET) for r in range(len(REGISTERS))]


def _pushed(words: list[Value], stack: Stack) -> Stack:
    for word in reversed(words):
        stack = (word, stack, stack[HEIGHT] + 1)
    return stack


def _popped(count: int, stack: Stack) -> tuple[list[Value], Stack]:
    if count > stack[HEIGHT]:  # a proof has cut the stack down to what a loop's type shows
        raise Unsupported("a callback takes cells that a loop's own type hides")
    words = []
    for _ in range(count):
        words.append(stack[TOP])
        stack = stack[BELOW]
    return words, stack
