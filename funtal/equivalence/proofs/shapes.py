"""A shape is a pair of states and what the context knows, with all that is accidental taken out.

Freezing follows only what code can still read. It numbers the mutable tuples (`places`) and the context's
functions (`names`) as it meets them, and puts variables for integers. `thawing.py` goes back.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from funtal.equivalence.moves import Callback
from funtal.equivalence.proofs.algebra import Polynomial, Term, TooLarge
from funtal.equivalence.proofs.listing import Listing, Scope
from funtal.machine.heap import Heap
from funtal.machine.state import DEPTH, HEAP, UNSET, State, words_of
from funtal.machine.values import (
    Closure,
    CodePointer,
    Env,
    Folded,
    Location,
    Opaque,
    Packed,
    Value,
    Values,
)
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.types import Arrow, Type, agree

_MOST_PARTS = 4000
_MOST_DEPTH = 60

Form: TypeAlias = Any  # a frozen value: an `int`, None, or a tuple that starts with its kind
States: TypeAlias = tuple[State | None, ...]  # left and right; None for a side that is not there
Place: TypeAlias = tuple[int, Location]  # a side, and a mutable tuple of its


class ReturnAddress(Opaque):
    """Stands for the one that a lemma was entered with."""


Name: TypeAlias = Callback | ReturnAddress


class Slot(NamedTuple):
    """Where an integer is kept, in the user's terms."""

    side: int
    name: str
    is_cell: bool = False


class Known(NamedTuple):
    """What the context holds: a function, a ref or a value of a hidden type, on each side.

    Or else any number of objects of one `family`: then the values are the places that they have in common.
    Or else a `guard`, which names an invariant: then the values are the cells and integers that it is about.
    """

    type: Type
    values: Values
    family: Shape | None = None
    is_loose: bool = False  # just handed over, or just drawn from its family
    guard: Shape | None = None


@dataclass(frozen=True)
class Shape:
    states: tuple[Form, ...]
    known: tuple[Known, ...]  # with forms as values
    cells: tuple[tuple[int, str | None, Form], ...]  # each place's side, label and fields (None if left out)
    names: tuple[Arrow | None, ...]
    slots: tuple[Slot, ...] = field(compare=False)  # one for each variable
    constants: tuple[tuple[Slot, int], ...] = field(compare=False)
    tag: tuple[bool, ...] = ()  # tells apart copies of a shape, so that each can have its own invariant

    @cached_property
    def _hash(self) -> int:
        return hash((self.states, self.known, self.cells, self.names, self.tag))

    def __hash__(self) -> int:
        return self._hash


class Frozen(NamedTuple):
    """A shape, and what its variables, places and names stood for."""

    shape: Shape
    integers: tuple[Term, ...]
    places: tuple[Place, ...]
    names: tuple[Name, ...]


class Freezer:
    """Makes one shape. Any choice of the integers that `keeps` leaves in it as constants is sound."""

    def __init__(
        self,
        listing: Listing,
        keeps: Callable[[Slot, Term], bool] = lambda *_: False,
        places: Sequence[Place] = (),
        names: Sequence[Name] = (),
    ) -> None:
        self._listing, self._keeps = listing, keeps
        self._places = list(places)
        self._numbers = {(side, place.address): number for number, (side, place) in enumerate(places)}
        self._names = {name: number for number, name in enumerate(names)}
        self._integers: list[Term] = []
        self._slots: list[Slot] = []
        self._constants: list[tuple[Slot, int]] = []
        self._states: States = ()
        self._side = self._parts = 0

    def freeze(
        self, states: States, known: Sequence[Known] = (), left_out: Callable[[Place], bool] = lambda _: False
    ) -> Frozen:
        self._states = states
        forms = tuple([state and self._state(side, state) for side, state in enumerate(states)])
        items = tuple([item._replace(values=self._on_each_side(item)) for item in known])
        cells = []
        for number, place in enumerate(self._places):  # which grows as it is read
            self._side, location = place
            is_there = states[self._side] and not left_out(place)
            cells.append((self._side, location.label, self._fields(location, number) if is_there else None))
        names = tuple([name.type if isinstance(name, Callback) else None for name in self._names])
        shape = Shape(forms, items, tuple(cells), names, tuple(self._slots), tuple(self._constants))
        return Frozen(shape, tuple(self._integers), tuple(self._places), tuple(self._names))

    def _on_each_side(self, item: Known) -> tuple[Form, ...]:
        forms = []
        for self._side, value in enumerate(item.values):
            forms.append(self._states[self._side] and self._value(value, "value"))
        return tuple(forms)

    def _state(self, side: int, state: State) -> Form:
        self._side = side
        node, values, env, registers, stack, _, frames = state
        names = ["result"] * len(values)
        if type(node) is t.Application and type(values[0]) is Closure:
            names[1:] = [*[parameter.name for parameter in values[0].function.parameters], "unit"]
        waiting = []
        while frames[DEPTH] > 1:  # the outermost stands for whatever waits for the lemma
            parent, operands, outer, frames, _, _ = frames
            self._count(0)
            scope = self._listing.scope(parent, len(operands) + 1)
            waiting.append((parent, self._value(operands, "operand"), self._env(scope, outer, 0)))
        has_env = node is not None and type(node) is not t.Program
        return (
            node,
            ("tuple", *[self._value(value, name) for value, name in zip(values, names, strict=False)]),
            self._env(self._listing.scope(node, len(values)), env, 0) if has_env else None,
            tuple(
                [
                    (r, self._value(word, REGISTERS[r]))
                    for r, word in enumerate(registers)
                    if word is not UNSET
                ]
            ),
            tuple([self._value(word, f"slot {slot}") for slot, word in enumerate(words_of(stack))]),
            tuple(waiting),
        )

    def _fields(self, location: Location, number: int) -> Form:
        fields, name = self._heap.fields(location), location.label or f"ref{number + 1}"
        names = [name] if len(fields) == 1 else [f"{name}[{index}]" for index in range(len(fields))]
        return ("tuple", *[self._value(*each, is_cell=True) for each in zip(fields, names, strict=True)])

    @property
    def _heap(self) -> Heap:
        state = self._states[self._side]
        assert state
        return state[HEAP]

    def _value(self, value: Value, name: str, depth: int = 0, is_cell: bool = False) -> Form:
        self._count(depth)
        depth += 1
        match value:
            case None:
                return None
            case int() | Polynomial():
                return self._integer(value, Slot(self._side, name, is_cell))
            case Closure():
                if (inner := _unwrapped(value)) is not value:
                    return self._value(inner, name, depth)
                return (
                    "closure",
                    value.function,
                    self._env(self._listing.scope(value.function), value.env, depth),
                )
            case CodePointer():
                scope = self._listing.scope(value.block.body)
                return "code", value.block, value.given, self._env(scope, value.env, depth)
            case Location() if value.mutable:
                number = self._numbers.setdefault((self._side, value.address), len(self._places))
                if number == len(self._places):
                    self._places.append((self._side, value))
                return "ref", number
            case Location() | tuple():
                kind, items = (
                    ("tuple", value) if isinstance(value, tuple) else ("box", self._heap.fields(value))
                )
                return kind, *[self._value(item, f"{name}[{i}]", depth) for i, item in enumerate(items)]
            case Folded() | Packed():
                return "fold" if type(value) is Folded else "pack", self._value(value.value, name, depth)
        assert isinstance(value, Callback | ReturnAddress)
        return "name", self._names.setdefault(value, len(self._names))

    def _integer(self, value: Term, slot: Slot) -> Form:
        if self._keeps(slot, value) and isinstance(value, int):
            self._constants.append((slot, value))
            return value
        self._integers.append(value)
        self._slots.append(slot)
        return "int", len(self._integers) - 1

    def _env(self, scope: Scope, env: Env, depth: int) -> Form:
        return scope, *[self._value(env[binder], binder.name, depth) for binder in scope.binders]

    def _count(self, depth: int) -> None:
        self._parts += 1
        if self._parts > _MOST_PARTS or depth > _MOST_DEPTH:
            raise TooLarge("the programs build data that grows without a bound that the prover can see")


def _unwrapped(closure: Closure) -> Value:
    """τFT(TFτ v) is v. Without this law, a function that goes round through a cell would grow each time."""
    outer = t.wrapper_of(closure.function)
    if outer and type(pointer := closure.env[outer.wrapped]) is CodePointer:
        inner = t.wrapper_of(pointer.block)
        if inner and not inner.function and agree(inner.type, outer.type):
            return pointer.env[inner.wrapped]
    return closure
