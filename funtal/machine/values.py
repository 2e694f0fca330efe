"""Run-time values: F's values v and T's words w.

Integers are Python's, unit is `None`, and an F tuple is a Python tuple. A type at run time is never
written out: it is a type of the source, with the environment that gives its variables meaning.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TypeAlias, TypeGuard, TypeVar

from funtal.machine.environments import Environment
from funtal.syntax.terms import Block, Lambda
from funtal.syntax.types import Type


class SymbolicInteger(ABC):
    """An integer that is not known. The machine computes with it, and tests it with `bool`."""

    __slots__ = ()

    @abstractmethod
    def __bool__(self) -> bool: ...

    @abstractmethod
    def same_as(self, other: object) -> bool:
        """Whether the two are equal by their very form."""


class Opaque:
    """Stands where there is no value to be seen."""

    __slots__ = ()


class Function:
    """Whatever can be called in F."""

    __slots__ = ()


@dataclass(slots=True, eq=False, repr=False)
class Closure(Function):
    function: Lambda
    env: Env


@dataclass(slots=True, eq=False, repr=False)
class Folded:
    """fold μα.τ v, in either language."""

    type: Type
    env: Env
    value: Value


@dataclass(slots=True, eq=False, repr=False)
class Packed:
    """pack ⟨τ, w⟩ as ∃α.τ'."""

    witness: Type
    type: Type
    env: Env
    value: Value


@dataclass(slots=True, eq=False, repr=False)
class Location:
    """ℓ. Locations are numbered from 0, in the order in which they are made."""

    address: int
    label: str | None  # None for a tuple that no heap fragment names
    copy: int  # how many locations have had this label, counting this one
    mutable: bool = False

    @property
    def name(self) -> str:
        if self.label is None:
            return f"{'ref' if self.mutable else 'box'}'{self.address}"
        return self.label if self.copy == 1 else f"{self.label}'{self.copy}"


@dataclass(slots=True, eq=False, repr=False)
class CodePointer:
    """ℓ[ω, ...]. Code never changes, so a pointer carries its block and needs no lookup.

    `env` is the one that the block was loaded in, with its first `given` variables filled in.
    """

    location: Location
    block: Block
    env: Env
    given: int = 0


@dataclass(slots=True, eq=False, repr=False)
class TypeClosure:
    type: Type
    env: Env
    closed: Type | None = None  # the monitor's note of what this comes to


@dataclass(slots=True, eq=False, repr=False)
class StackTail:
    """What `protect` binds its variable to: the cells that it hides."""

    stack: Stack
    closed: Type | None = None


Integer: TypeAlias = int | SymbolicInteger
Value: TypeAlias = (
    "Integer | Function | tuple[Value, ...] | Folded | Packed | Location | CodePointer | Opaque | None"
)
Values: TypeAlias = tuple[Value, ...]
TypeMeaning: TypeAlias = TypeClosure | StackTail
Env: TypeAlias = Environment[Value, TypeMeaning]  # one serves both languages
Stack: TypeAlias = "tuple[Value, Stack, int]"  # (top, below, height)

EMPTY_ENV: Env = Environment.empty()


def is_integer(value: Value) -> TypeGuard[Integer]:
    return type(value) is int or isinstance(value, SymbolicInteger)


_Kind = TypeVar("_Kind")


def known(kind: type[_Kind], value: object) -> _Kind:
    """For a value whose kind is certain, as is that of an operand of a step that was not stuck."""
    assert isinstance(value, kind)
    return value


def kind_of(value: Value) -> str:
    """What sort of value this is, for a sentence."""
    if value is None:
        return "the unit value"
    if is_integer(value):
        return "an integer"
    kinds = {tuple: "a tuple", Folded: "a `fold`", Packed: "a package", CodePointer: "a code pointer"}
    return "a pointer to a tuple" if isinstance(value, Location) else kinds.get(type(value), "a function")
