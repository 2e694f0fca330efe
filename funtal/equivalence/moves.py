"""What the context and the programs say to each other, and the values that pass between them.

In a move, a value is an integer (perhaps symbolic), None for unit, a tuple, a `Folded`, or a function
known only by who made it: the context's `Callback`, or the programs' `Given`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from funtal.machine.values import EMPTY_ENV, Folded, Function, Opaque, Value, known
from funtal.syntax.show_types import show_type
from funtal.syntax.substitution import unroll
from funtal.syntax.translation import untranslate
from funtal.syntax.types import INT, Arrow, Mu, Product, Type

MOST_PARTS = 2000


class Unsupported(Exception):
    """The message names a type that the game cannot handle, and why."""


@dataclass(eq=False)
class Callback(Function):
    """A function of the context's. The machine stops when it is called, and the context then moves."""

    type: Arrow


@dataclass(frozen=True)
class Given(Function):
    """A function that the programs have handed over, numbered in the order in which they did."""

    number: int
    type: Arrow


@dataclass(frozen=True)
class Hidden(Opaque):
    """A stack cell that the context cannot look into."""

    why: str


class Move(NamedTuple):
    """The context's. `values` are a call's arguments, or the one answer; `cells` are pushed, top first."""

    kind: Literal["start", "call", "answer"]
    function: Given | Callback | None = None
    values: tuple[Value, ...] = ()
    cells: tuple[Value, ...] = ()

    @property
    def prefix(self) -> tuple[Type, ...]:
        """The types of `cells`: φi for a call, and φo for an answer."""
        assert self.function
        return self.function.type.takes if self.kind == "call" else self.function.type.leaves


class Reply(NamedTuple):
    """A program's."""

    kind: Literal["return", "callback", "loop"]
    function: Callback | None = None
    values: tuple[Value, ...] = ()
    cells: tuple[Value, ...] = ()


class Exchange(NamedTuple):
    move: Move
    reply: Reply


# From a reply's `values` and `cells`, taken as a pair of tuples, down to a part: indices, and None to unfold.
Route = tuple[int | None, ...]


def cell_type(cell: Type) -> Type:
    """The F type whose values the context puts in, and takes out of, a stack cell of this T type."""
    if (type_ := untranslate(cell)) is None:
        raise Unsupported(
            f"the game cannot yet build or inspect a stack cell of type `{show_type(cell, budget=60)}`"
        )
    return type_


def build(root: Type, integer: Callable[[], Value]) -> Value:
    """The most general value of a type. F has no sums, so a type's values all have one shape."""
    parts = 0

    def visit(type_: Type, unrolled: frozenset[Type]) -> Value:
        nonlocal parts
        parts += 1
        if type_ in unrolled or parts > MOST_PARTS:
            why = "none is finite" if type_ in unrolled else "it is too large"
            raise Unsupported(
                f"the game cannot build a value of type `{show_type(root, 'F', budget=60)}`: {why}"
            )
        if isinstance(type_, Product):
            return tuple([visit(item, unrolled) for item in type_.parts])
        if isinstance(type_, Mu):
            return Folded(type_, EMPTY_ENV, visit(unroll(type_), unrolled | {type_}))
        if isinstance(type_, Arrow):
            return Callback(type_)
        return integer() if type_ is INT else None

    return visit(root, frozenset())


def observe(root: Type, whole: Value, take: Callable[[Value, Arrow], Given]) -> Value:
    """What the context sees of a program's value. `take` keeps each function for it to call."""
    parts = 0

    def visit(type_: Type, value: Value) -> Value:
        nonlocal parts
        parts += 1
        if parts > MOST_PARTS:
            raise Unsupported(
                f"a value of type `{show_type(root, 'F', budget=60)}` is too large to take apart"
            )
        if isinstance(type_, Product):
            return tuple(
                [visit(item, part) for item, part in zip(type_.parts, known(tuple, value), strict=True)]
            )
        if isinstance(type_, Mu):
            return Folded(type_, EMPTY_ENV, visit(unroll(type_), known(Folded, value).value))
        return take(value, type_) if isinstance(type_, Arrow) else value

    return visit(root, whole)


def leaves(reply: Reply) -> Iterator[tuple[Route, Value]]:
    """Each integer, unit and function in a reply, with the way to it."""
    pending: list[tuple[Route, Value]] = [((), (reply.values, reply.cells))]
    while pending:
        route, value = pending.pop()
        if isinstance(value, tuple):
            pending += reversed([((*route, index), item) for index, item in enumerate(value)])
        elif isinstance(value, Folded):
            pending.append(((*route, None), value.value))
        else:
            yield route, value


def functions_in(reply: Reply) -> list[Given]:
    return [value for _, value in leaves(reply) if isinstance(value, Given)]
