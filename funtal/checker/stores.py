"""A stack typing after a deep `sst`, which is built only when a rule needs all of it.

A store copies the cells above its slot, so to build each would make filling a tall stack quadratic.
The loads, stores, pushes and pops that follow such a store are noted instead, in one run.
"""

from __future__ import annotations

from functools import cached_property

from funtal.syntax.types import UNIT, Type, push, split


class _Run:
    """What the stack typings along one run share. Cells are counted from the bottom here."""

    def __init__(self, stack: Type) -> None:
        self.untouched = stack
        self.first: dict[int, Type] = {}  # the cells above that, before the run
        self.stores: list[tuple[int, Type]] = []
        self.latest: dict[int, Type] = {}


class Stored:
    """σ after the stores that its run has so far. Only the newest of a run may be changed or read by slot."""

    def __init__(self, run: _Run, height: int) -> None:
        self._run, self._count, self.height = run, len(run.stores), height

    @staticmethod
    def starting_from(stack: Type) -> Stored:
        return Stored(_Run(stack), stack.height)

    @property
    def is_built(self) -> bool:
        return "type" in vars(self)

    def reach(self, count: int) -> int:
        """Bring the top `count` cells into the run. Gives how many more that leaves to be copied."""
        run, height = self._run, self._run.untouched.height
        cells, run.untouched = split(run.untouched, max(height - (self.height - count), 0))
        for position, cell in zip(range(height - 1, -1, -1), cells, strict=False):
            run.first[position] = run.latest[position] = cell
        return len(cells)

    def cell(self, slot: int) -> Type:
        return self._run.latest[self.height - 1 - slot]

    def storing(self, slot: int, type_: Type) -> Stored:
        self._note(self.height - 1 - slot, type_)
        return Stored(self._run, self.height)

    def allocating(self, count: int) -> Stored:
        for position in range(self.height, self.height + count):
            self._note(position, UNIT)
        return Stored(self._run, self.height + count)

    def freeing(self, count: int) -> Stored:
        return Stored(self._run, self.height - count)

    def _note(self, position: int, type_: Type) -> None:
        self._run.stores.append((position, type_))
        self._run.latest[position] = type_

    @cached_property
    def type(self) -> Type:
        run = self._run
        cells = run.first | dict(run.stores[: self._count])
        return push(
            [cells[each] for each in reversed(range(run.untouched.height, self.height))], run.untouched
        )
