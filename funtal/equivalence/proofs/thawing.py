"""From a shape back to states. What freezing dropped is missing, so the machine is stuck if it needs it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from funtal.equivalence.moves import Callback
from funtal.equivalence.proofs.algebra import Term
from funtal.equivalence.proofs.listing import Scope
from funtal.equivalence.proofs.shapes import Form, Known, Place, ReturnAddress, Shape, States
from funtal.machine.state import DEPTH, FRAMES, HEAP, HEIGHT, NESTING, STACK, UNSET, State
from funtal.machine.values import (
    EMPTY_ENV,
    Closure,
    CodePointer,
    Env,
    Folded,
    Location,
    Packed,
    Value,
    Values,
)
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.types import UNKNOWN

_NO_PLACE = Location(0, "code", 1)  # a pointer carries its block, so nothing looks here


class Thawed(NamedTuple):
    states: States
    known: tuple[Known, ...]
    places: tuple[Place, ...]
    names: tuple[Any, ...]


class Thawer:
    """Makes one instance of a shape, on top of the stack, heap and frames of each state in `bases`.

    The places and names that are not given are new.
    """

    def __init__(
        self,
        shape: Shape,
        integers: Sequence[Term],
        bases: States,
        places: Mapping[int, Location] = {},
        names: Sequence[Value] = (),
    ) -> None:
        self._shape, self._integers, self._bases = shape, integers, bases
        self._heaps = {side: base[HEAP] for side, base in enumerate(bases) if base and shape.states[side]}
        self._names = (
            *names,
            *[Callback(each) if each else ReturnAddress() for each in shape.names[len(names) :]],
        )
        self._places = dict(places)
        for number, (side, label, fields) in enumerate(shape.cells):
            if number not in places and side in self._heaps:
                _, heap = self._heaps[side].allocate(True, (None,) * (len(fields) - 1))
                self._places[number] = Location(len(heap) - 1, label, 1, True)
                self._heaps[side] = heap
        self._side = 0

    def thaw(self) -> Thawed:
        shape = self._shape
        for number, (self._side, _, fields) in enumerate(shape.cells):
            if fields and self._side in self._heaps:
                contents = self._value(fields)
                self._heaps[self._side] = self._heaps[self._side].store(self._places[number], contents)
        known = tuple([item._replace(values=self._on_each_side(item)) for item in shape.known])
        states = tuple([self._state(side) for side in range(len(shape.states))])
        places = tuple([(shape.cells[number][0], place) for number, place in sorted(self._places.items())])
        return Thawed(states, known, places, self._names)

    def _on_each_side(self, item: Known) -> Values:
        values = []
        for self._side, form in enumerate(item.values):
            values.append(self._value(form) if self._side in self._heaps else None)
        return tuple(values)

    def _state(self, side: int) -> State | None:
        self._side, base = side, self._bases[side]
        if base is None or side not in self._heaps:
            return None
        node, operands, scope, held, cells, waiting = self._shape.states[side]
        registers: list[Value] = [UNSET] * len(REGISTERS)
        for r, word in held:
            registers[r] = self._value(word)
        stack = base[STACK]
        for cell in reversed(cells):
            stack = (self._value(cell), stack, stack[HEIGHT] + 1)
        frames = base[FRAMES]
        for parent, done, outer in reversed(waiting):
            frames = (parent, self._value(done), self._env(outer), frames, frames[DEPTH] + 1, frames[NESTING])
        values, env = self._value(operands), self._env(scope) if scope else EMPTY_ENV
        return node, values, env, registers, stack, self._heaps[side], frames

    def _value(self, form: Form) -> Any:
        match form:
            case "int", number:
                return self._integers[number]
            case "ref", number:
                return self._places[number]
            case "name", number:
                return self._names[number]
            case "closure", function, env:
                return Closure(function, self._env(env))
            case "code", block, given, env:
                return CodePointer(_NO_PLACE, block, self._env(env), given)
            case "tuple", *items:
                return tuple([self._value(item) for item in items])
            case "box", *items:
                fields = tuple([self._value(item) for item in items])
                location, self._heaps[self._side] = self._heaps[self._side].allocate(False, fields)
                return location
            case "fold", inside:
                return Folded(UNKNOWN, EMPTY_ENV, self._value(inside))
            case "pack", inside:
                return Packed(UNKNOWN, UNKNOWN, EMPTY_ENV, self._value(inside))
        return form

    def _env(self, form: Form) -> Env:
        scope: Scope = form[0]
        env = scope.types
        for binder, value in zip(scope.binders, form[1:], strict=True):
            env = env.set(binder, self._value(value))
        pointers = [CodePointer(_NO_PLACE, block, env) for block in scope.blocks]
        for pointer in pointers:
            env = env.set(pointer.block.label, pointer)
        for pointer in pointers:
            pointer.env = env
        return env
