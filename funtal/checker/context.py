"""The left side of a typing judgment: Ψ; Δ; Γ; χ; σ; q."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

from funtal.checker.stores import Stored
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.show_types import distinct_names
from funtal.syntax.terms import Binder, Import, Instruction
from funtal.syntax.types import EMPTY, OUT, UNKNOWN, Hole, Type, Variable

_Item = TypeVar("_Item")


class Chain(Generic[_Item]):
    """An immutable list that grows at the front, so that the contexts of all nodes share it."""

    __slots__ = ("_link",)

    def __init__(self, link: tuple[_Item, Chain[_Item]] | None = None) -> None:
        self._link = link

    def extended(self, items: Iterable[_Item]) -> Chain[_Item]:
        chain = self
        for item in items:
            chain = Chain((item, chain))
        return chain

    def __iter__(self) -> Iterator[_Item]:
        """From the innermost out."""
        link = self._link
        while link:
            yield link[0]
            link = link[1]._link


class _ToBeInferred(Hole):
    __slots__ = ()


TO_BE_INFERRED = _ToBeInferred()


class Forgotten(NamedTuple):
    """Why a register is no longer in χ."""

    by: Import
    movable: Instruction | None  # what set it, if that would do as well after the import


class Context(NamedTuple):
    """Ψ and Γ list binders; their types are in `Typing.types`."""

    labels: Chain[Binder] = Chain()  # Ψ
    type_variables: Chain[Variable] = Chain()  # Δ
    variables: Chain[Binder] = Chain()  # Γ
    registers: Mapping[int, Type] = {}  # χ
    sigma: Type | Stored = EMPTY  # σ, to be read as `stack`
    marker: Type = OUT  # q
    # For the hint about a register that is not in χ.
    forgotten: Mapping[int, Forgotten] = {}
    block: Binder | None = None

    @property
    def stack(self) -> Type:
        return self.sigma if isinstance(self.sigma, Type) else self.sigma.type

    @property
    def listed_registers(self) -> dict[int, Type]:
        """χ as it is shown. Under a header's `{?}` every register is unknown, which is not worth listing."""
        is_open = len(self.registers) == len(REGISTERS)
        return {r: type_ for r, type_ in sorted(self.registers.items()) if not (is_open and type_ is UNKNOWN)}

    def binding(self, *variables: Variable) -> Context:
        return self._replace(type_variables=self.type_variables.extended(variables))

    def with_variables(self, binders: Iterable[Binder]) -> Context:
        return self._replace(variables=self.variables.extended(binders))

    def with_register(self, register: int, type_: Type) -> Context:
        """χ[r: τ]."""
        return self._replace(registers={**self.registers, register: type_})

    def with_stack(self, stack: Type | Stored) -> Context:
        return self if stack is self.sigma else self._replace(sigma=stack)

    def with_marker(self, marker: Type) -> Context:
        return self._replace(marker=marker)

    def for_f(self, stack: Type) -> Context:
        return Context(self.labels, self.type_variables, self.variables, {}, stack, OUT)

    def names(self) -> dict[Variable, str]:
        return distinct_names(islice(self.type_variables, 200))
