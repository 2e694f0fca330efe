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
from funtal.syntax.types import EMPTY, INT, UNIT, UNKNOWN, Box, Cell, Product, Ref, Type

_MOST_REMEMBERED = 10_000


class LiveTypes:
    """`heap` must be kept up to date by whoever runs the machine."""

    def __init__(self, typing: Typing, heap: Heap) -> None:
        self.typing, self.heap = typing, heap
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
        if meaning.closed is None:
            if isinstance(meaning, StackTail):
                meaning.closed = self.of_stack(meaning.stack)
            else:
                meaning.closed = self.close(meaning.type, meaning.env)
        return meaning.closed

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
        type_: Type = EMPTY
        while height := stack[HEIGHT]:
            if height <= len(known):
                known_stack, known_type = known[height - 1]
                if known_stack is stack:
                    type_ = known_type
                    break
            new.append(stack)
            stack = stack[BELOW]
        for cell in reversed(new):
            type_ = Cell(self.of_word(cell[TOP]), type_)
            known[cell[HEIGHT] - 1 : cell[HEIGHT]] = [(cell, type_)]  # replaces, or else appends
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
