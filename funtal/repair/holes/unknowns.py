"""Types with parts that are still to be found.

A block's header is used at many instantiations before it is known. So an unknown is a function of the type
variables in scope, and occurs applied to arguments, `?m[ω, ...]`, into which substitution goes as usual.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import cast

from funtal.syntax.lexer import REGISTERS
from funtal.syntax.substitution import substitute
from funtal.syntax.types import Code, Hole, Sort, Type, Variable

Delta = tuple[Variable, ...]  # outermost first


@dataclass(eq=False)
class Unknown:
    sort: Sort
    parameters: Delta
    concrete: bool = False  # the marker of running code, which is never a variable
    nesting: int = 0  # how many unknown arguments lie between it and those whose solutions it is in
    solution: Type | None = None  # in terms of the parameters


class Applied(Hole):
    """?m[ω, ...]."""

    __slots__ = ()

    @property
    def unknown(self) -> Unknown:
        return cast(Unknown, self.tag)


def fresh(sort: Sort, delta: Delta, *, concrete: bool = False) -> Applied:
    return Applied.make(Unknown(sort, delta, concrete), delta)


def resolved(type_: Type) -> Type:
    """The same type, with no solved unknown at its head."""
    passed = []
    while isinstance(type_, Applied) and type_.unknown.solution:
        passed.append(type_)
        type_ = type_.unknown.solution
    # From the far end of the chain, so that each unknown on it is left one step from the answer.
    for each in reversed(passed):
        each.unknown.solution = type_
        if each.parts != each.unknown.parameters:
            type_ = substitute(type_, dict(zip(each.unknown.parameters, each.parts, strict=True)))
            while isinstance(type_, Applied) and type_.unknown.solution:
                type_ = resolved(type_)
    return type_


@dataclass(eq=False)
class Row:
    """The registers that an open header lists. It gains one whenever some rule needs that."""

    listed: list[int] = field(default_factory=list)
    watchers: list[Callable[[int], None]] = field(default_factory=list)


def open_code(row: Row, registers: Sequence[Type], stack: Type, marker: Type) -> Code:
    """A code type that has a type ready for every register, and lists those in the row."""
    assert len(registers) == len(REGISTERS)
    return Code.make(((), row), (*registers, stack, marker))


def row_of(type_: Type) -> Row | None:
    return type_.tag[1] if isinstance(type_, Code) and isinstance(type_.tag[1], Row) else None


def registers_of(code: Code) -> dict[int, Type]:
    row = row_of(code)
    return {register: code.parts[register] for register in row.listed} if row else code.registers


def closed(code: Code) -> Code:
    """The code type with just the registers that it lists so far."""
    plain = Code(registers_of(code), code.stack, code.marker)
    return Code.make((code.sorts, plain.tag[1]), plain.parts, code.names)


def sorts_bound_by(type_: Type) -> Iterable[Sort]:
    return type_.sorts if isinstance(type_, Code) else [Sort.VALUE] * len(type_.names)


def variables_for(type_: Type) -> Delta:
    """New variables for those that a type binds."""
    return tuple(map(Variable, type_.names, sorts_bound_by(type_)))


def nameable(delta: Delta) -> Delta:
    """The variables that a program can mention: those with a name, and not shadowed."""
    innermost = {variable.name: variable for variable in delta}
    return tuple(variable for variable in delta if variable.name and innermost[variable.name] is variable)
