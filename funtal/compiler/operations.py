"""The form between F and T: each function is a list of operations on named values, in F's order."""

from __future__ import annotations

from dataclasses import dataclass, field

from funtal.syntax import terms as t
from funtal.syntax.types import Type


@dataclass(eq=False, slots=True)
class Value:
    """One word. It has an F type, whatever its representation in T."""

    type: Type
    about: str  # for comments: its name, or the expression that made it
    owner: Function | None = None
    constant: str | None = None  # an operand that stands for it anywhere


@dataclass(eq=False)
class Function:
    """A lambda, or else the code that a boundary starts with."""

    source: t.Expr
    name: str
    label: str
    type: Type
    parameters: list[Value] = field(default_factory=list)
    body: list[Operation] = field(default_factory=list)
    captured: dict[Value, None] = field(default_factory=dict)
    environment: Value | None = None  # the one value that it captures, or a tuple of several
    uses: dict[Value, list[int]] = field(default_factory=dict)  # the operations that read each value
    length: int = 0  # operations are numbered in the order of the text


@dataclass(eq=False)
class Operation:
    source: t.Expr
    operands: list[Value]
    result: Value | None  # none if it ends its function or branch
    number: int = field(init=False)


class Primitive(Operation):
    """Arithmetic, `fold`, `unfold`, `pi` or a long integer, as its source says."""


class MakeTuple(Operation):
    pass


@dataclass(eq=False)
class Close(Operation):
    """Makes a value of a function and its environment, if it has one."""

    function: Function


@dataclass(eq=False)
class Call(Operation):
    """`callee` is a function that is known here, or else the first operand is the one to call."""

    callee: Function | None
    arguments: list[Value]


@dataclass(eq=False)
class Import(Operation):
    """Its source stays in F: a variable from outside, or a boundary, which calls the operands `names`."""

    names: list[str]


@dataclass(eq=False)
class Branch(Operation):
    """if0. The operations of `otherwise` are numbered from `middle` up to `end`."""

    then: list[Operation] = field(default_factory=list)
    otherwise: list[Operation] = field(default_factory=list)
    middle: int = 0
    end: int = 0


class Join(Operation):
    """Gives its operand to the nearest `Branch` that has a result."""


class Return(Operation):
    pass
