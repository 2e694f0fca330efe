"""The closed types that live values have, for the monitor.

Written out, the type of a stack doubles with each frame. Interned and remembered as the run goes,
it costs a few new parts for each call.
"""

from __future__ import annotations

from funtal.checker.program import Typing
from funtal.machine.heap import Heap
from funtal.machine.read_back import pointer_type
from funtal.machine.state import BELOW, HEIGHT, TOP
from funtal.machine.values import (
    Closure,
    CodePointer,
    Env,
    Folded,
    Location,
    Packed,
    Stack,
    StackTail,
    TypeClosure,
    Value,
)
from funtal.syntax.substitution import substitute
from funtal.syntax.types import (
    EMPTY,
    INT,
    UNIT,
    UNKNOWN,
    Box,
    Cell,
    Product,
    Ref,
    Sort,
    Type,
    push,
    sort_of,
    split,
)

_MOST_REMEMBERED = 10_000


class LiveTypes:
    """`heap` must be kept up to date by whoever runs the machine.

    The lowest `floor` cells of the stack are left unknown, for a monitor that starts deep in a recursion.
    """

    def __init__(self, typing: Typing, heap: Heap, floor: int = 0, on_a_branch: bool = False) -> None:
        self.typing, self.heap, self.floor = typing, heap, floor
        # A branch shares its states with runs in which the heap differs, so it leaves no notes in them.
        self._keeps_own_notes = on_a_branch or floor > 0
        self._own_notes: dict[TypeClosure | StackTail, Type] = {}
        self._heights: dict[TypeClosure | StackTail | None, int] = {}
        self.tuples: dict[int, Type] = {}
        self._stacks: list[tuple[Stack, Type]] = []  # by height, for the stack last asked about
        self._instances: dict[tuple[Type, ...], Type] = {}

    def close(self, type_: Type, env: Env) -> Type:
        if not type_.free:
            return type_
        meanings = [self._meaning(env.get(variable)) for variable in type_.free]
        key = (type_, *meanings)
        if key not in self._instances:
            if len(self._instances) > _MOST_REMEMBERED:
                self._instances.clear()
            self._instances[key] = substitute(type_, dict(zip(type_.free, meanings, strict=True)))
        return self._instances[key]

    def _meaning(self, meaning: TypeClosure | StackTail | None) -> Type:
        if meaning is None:
            return UNKNOWN
        if self._keeps_own_notes:
            if meaning not in self._own_notes:
                self._own_notes[meaning] = self._closed(meaning)
            return self._own_notes[meaning]
        if meaning.closed is None:
            meaning.closed = self._closed(meaning)
        return meaning.closed

    def _closed(self, meaning: TypeClosure | StackTail) -> Type:
        if isinstance(meaning, StackTail):
            return self.of_stack(meaning.stack)
        if not self.floor or sort_of(meaning.type) is not Sort.STACK:
            return self.close(meaning.type, meaning.env)
        if (known := self._height(meaning) - self.floor) <= 0:
            return UNKNOWN
        stack = self.close(meaning.type, meaning.env)
        return push(split(stack, known)[0], UNKNOWN) if stack.height > known else stack

    def _height(self, stack: TypeClosure) -> int:
        height = 0
        below: TypeClosure | StackTail | None = stack
        while isinstance(below, TypeClosure) and below not in self._heights:
            height, below = height + below.type.height, below.env.get(below.type.tail)
        height += below.stack[HEIGHT] if isinstance(below, StackTail) else self._heights.get(below, 0)
        self._heights[stack] = height
        return height

    def of_word(self, word: Value) -> Type:
        if type(word) is int:
            return INT
        if isinstance(word, CodePointer):
            return self.close(pointer_type(word), word.env)
        if isinstance(word, Folded | Packed):
            return self.close(word.type, word.env)
        if isinstance(word, Location):
            if word.address not in self.tuples:
                self.tuples[word.address] = UNKNOWN  # only an ill-typed tuple meets itself here
                items = [self.of_word(field) for field in self.heap.fields(word)]
                self.tuples[word.address] = Ref(items) if word.mutable else Box(items)
            return self.tuples[word.address]
        assert word is None
        return UNIT

    def of_stack(self, stack: Stack) -> Type:
        """Only the cells above the part that was there at the last call are looked at."""
        known, new = self._stacks, []
        type_: Type = UNKNOWN if self.floor else EMPTY
        while (height := stack[HEIGHT] - self.floor) > 0:
            if height <= len(known):
                known_stack, known_type = known[height - 1]
                if known_stack is stack:
                    type_ = known_type
                    break
            new.append(stack)
            stack = stack[BELOW]
        for cell in reversed(new):
            type_ = Cell(self.of_word(cell[TOP]), type_)
            height = cell[HEIGHT] - self.floor
            known[height - 1 : height] = [(cell, type_)]  # replaces, or else appends
        return type_

    def of_value(self, value: Value, shared: dict[int, Type] | None = None) -> Type:
        """An F value's type. A function and a `fold` are taken at their word."""
        if isinstance(value, tuple):
            shared = {} if shared is None else shared
            if id(value) not in shared:
                shared[id(value)] = Product([self.of_value(item, shared) for item in value])
            return shared[id(value)]
        if isinstance(value, Closure):
            derivation = self.typing.derivation(value.function)
            return self.close(derivation.type, value.env) if derivation and derivation.type else UNKNOWN
        return self.of_word(value)
