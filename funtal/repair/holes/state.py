"""Δ; χ; σ; q at one place in a block, and the premises about it that several rules share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from funtal.repair.holes.agenda import Premise, Wait
from funtal.repair.holes.unification import Unifier
from funtal.repair.holes.unknowns import Applied, Delta, fresh, resolved
from funtal.syntax.types import Cell, Code, InRegister, InSlot, Sort, Type, Variable

_MOST_VARIABLES = 24  # every unknown takes all of Δ, so only the innermost are kept


def within(delta: Delta, *variables: Variable) -> Delta:
    return (*(each for each in delta[-_MOST_VARIABLES:] if each not in variables), *variables)


@dataclass(frozen=True)
class State:
    unifier: Unifier
    delta: Delta
    entry: Code | None  # the header, as long as its registers last
    written: Mapping[int, Type]  # the registers set since then
    stack: Type
    marker: Type

    def fresh(self, sort: Sort = Sort.VALUE) -> Type:
        return fresh(sort, self.delta)

    def read(self, register: int) -> Type:
        """χ(r). One that is read before it is set is live, so an open header gains it."""
        type_ = self.written.get(register) or (self.entry and self.unifier.register(self.entry, register))
        if not type_:
            self.unifier.conflict()
        return type_ or self.fresh()

    def write(self, register: int, type_: Type) -> State:
        return replace(self, written={**self.written, register: type_})

    def provide(self, target: Code) -> None:
        """χ ≤ χ'."""
        self.unifier.each_register(target, lambda r, type_: self.unifier.unify(type_, self.read(r)))

    def top(self, count: int) -> tuple[list[Type], Type]:
        """σ = τ0 :: ... :: σ'."""
        cells, rest = [], self.stack
        self.unifier.spend(count)
        for _ in range(count):
            if not isinstance(cell := resolved(rest), Cell):
                cell = Cell(self.fresh(), self.fresh(Sort.STACK))
                self.unifier.unify(rest, cell)
            cells.append(cell.parts[0])
            rest = cell.parts[1]
        return cells, rest

    def moving(self, source: Type, destination: Type) -> State:
        """If the marker is at the source, it moves."""
        return self._with_marker(
            lambda q: destination if q is source else q, lambda q: source if q is destination else q
        )

    def shifted(self, stack: Type, cells: int) -> State:
        """With a stack that is so many cells taller."""
        moved = self._with_marker(lambda q: shift_slot(q, cells), lambda q: shift_slot(q, -cells))
        return replace(moved, stack=stack)

    def _with_marker(self, forward: Callable[[Type], Type], backward: Callable[[Type], Type]) -> State:
        if not isinstance(marker := resolved(self.marker), Applied):
            return replace(self, marker=forward(marker))
        later = fresh(Sort.MARKER, self.delta, concrete=True)

        def follow() -> Premise:
            """A `ret` or `halt` tells the marker of the code before it."""
            while isinstance(before := resolved(marker), Applied):
                if not isinstance(after := resolved(later), Applied):
                    self.unifier.unify(before, backward(after))
                    return
                yield Wait([before, after])
            self.unifier.unify(later, forward(before))

        self.unifier.start(follow())
        return replace(self, marker=later)

    def return_address(self, marker: Type) -> Type | None:
        if isinstance(marker, InRegister):
            return self.read(marker.register)
        return self.top(marker.slot + 1)[0][-1] if isinstance(marker, InSlot) else None


def shift_slot(marker: Type, cells: int) -> Type:
    return InSlot(max(marker.slot + cells, 0)) if isinstance(marker, InSlot) else marker
