"""Where each value of a function is, as its code is written, and the instructions that move it.

A value is a constant, or is in registers, in cells of the stack, or inside a tuple that is itself a value.
Every header spells out the stack, so a frame is kept short: surplus values go into a tree of tuples.
"""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from funtal.compiler.operations import Function, Value
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.types import RA, UNIT, Product

NOTHING = Value(UNIT, "()", constant="()")
BACK = Value(UNIT, "the return address")  # in `ra` or in one cell: wherever the marker is
STALE = Value(UNIT, "what the return address leaves in its cell")
GENERAL = range(RA)
_NEVER = 2**62
_GROUP = 6  # values to a tuple
_AT_ONCE = 8  # to type a store takes as long as its cell is deep, so more cells are pushed one by one


class Layout(NamedTuple):
    registers: dict[int, Value]
    cells: list[Value]  # from the bottom up


class Frame:
    def __init__(self, function: Function, emit: Callable[[str, str], None]) -> None:
        self.emit, self._uses = emit, dict(function.uses)
        self.registers: dict[int, Value] = {}
        self.cells = list(function.parameters)
        self._inside: dict[Value, tuple[Value, int]] = {}
        self._heights: dict[Value, int] = {}  # of the tuples that hold surplus values
        # A value is needed if an operation from `now` up to `horizon` reads it, or if it is pinned.
        self.now, self.horizon = 0, function.length
        self.pinned: frozenset[Value] = frozenset()
        self._floor = 0  # the cells below it are spoken for

    # What is known.

    def _next_use(self, value: Value) -> int:
        uses = self._uses.get(value, ())
        index = bisect_left(uses, self.now)
        return uses[index] if index < len(uses) else _NEVER

    def needs(self, value: Value) -> bool:
        return value is BACK or value in self.pinned or self._next_use(value) < self.horizon

    def pin(self, values: Iterable[Value]) -> None:
        pinned = set(self.pinned)
        for value in values:
            pinned.add(value)
            holder = value
            while holder in self._inside:
                pinned.add(holder := self._inside[holder][0])
        self.pinned = frozenset(pinned)

    def _is_loose(self, value: Value) -> bool:
        """It is needed, and only a register or a cell can have it."""
        return value.constant is None and value not in self._inside and self.needs(value)

    def _register_of(self, value: Value) -> int | None:
        return next((r for r, held in self.registers.items() if held is value), None)

    def _is_only_copy(self, r: int) -> bool:
        value = self.registers.get(r, NOTHING)
        return (
            self._is_loose(value) and value not in self.cells and [*self.registers.values()].count(value) == 1
        )

    def slot_of(self, value: Value) -> int:
        return len(self.cells) - 1 - self.cells.index(value)

    def loose(self) -> Layout:
        """One place for each value that must have one."""
        cells = [value for value in dict.fromkeys(self.cells) if self._is_loose(value)]
        only = {v: r for r, v in self.registers.items() if self._is_loose(v) and v not in self.cells}
        return Layout({r: value for value, r in only.items()}, cells)

    def _free_cells(self) -> list[int]:
        first = {value: index for index, value in reversed(list(enumerate(self.cells)))}
        above = range(self._floor, len(self.cells))
        return [i for i in above if first[self.cells[i]] != i or not self._is_loose(self.cells[i])]

    def snapshot(self) -> tuple[Layout, int]:
        return Layout(dict(self.registers), list(self.cells)), len(self._inside)

    def restore(self, layout: Layout, inside: int) -> None:
        self.registers, self.cells = dict(layout.registers), list(layout.cells)
        while len(self._inside) > inside:
            self._inside.popitem()

    def note_inside(self, holder: Value, values: Collection[Value]) -> None:
        self._inside.update({value: (holder, index) for index, value in enumerate(values)})
        self._uses[holder] = sorted(chain.from_iterable(self._uses.get(value, ()) for value in values))
        self.pin([value for value in values if value in self.pinned])

    # Registers.

    def spare(self, busy: Collection[int] = ()) -> int:
        """A register that may be overwritten. If there is none, the value needed last goes to the stack."""
        choices = [r for r in GENERAL if r not in busy]
        for r in choices:
            if r not in self.registers or not self.needs(self.registers[r]):
                return r
        r = max(choices, key=lambda r: (not self._is_only_copy(r), self._next_use(self.registers[r])))
        if self._is_only_copy(r):
            self._spill(r)
        del self.registers[r]
        return r

    def load(self, value: Value, busy: Collection[int] = ()) -> int:
        r = self._register_of(value)
        if r is None:
            if value in self._inside and value not in self.cells:
                # Its tuple stays in a register, since its neighbours are likely to be read next.
                busy = [*busy, self._hold(self._inside[value][0], busy)]
            r = RA if value is BACK else self.spare(busy)
            self._fetch(value, r)
        return r

    def _hold(self, holder: Value, busy: Collection[int]) -> int:
        r = self._register_of(holder)
        if r is None:
            self._fetch(holder, r := self.spare(busy))
        return r

    def operand(self, value: Value, busy: Collection[int] = ()) -> str:
        return value.constant or REGISTERS[self.load(value, busy)]

    def place(self, value: Value, r: int, busy: Collection[int] = ()) -> None:
        if self.registers.get(r) is value:
            return
        if self._is_only_copy(r):
            other = next((o for o in GENERAL if o not in busy and not self._is_only_copy(o)), None)
            if other is None:
                self._spill(r)
            else:
                self._fetch(self.registers[r], other)
        self._fetch(value, r)

    def _fetch(self, value: Value, r: int) -> None:
        held = self._register_of(value)
        if value.constant:
            self.emit(f"mv {REGISTERS[r]}, {value.constant}", value.about * (value.about != value.constant))
        elif held is not None:
            self.emit(f"mv {REGISTERS[r]}, {REGISTERS[held]}", value.about)
        elif value in self.cells:
            self.emit(f"sld {REGISTERS[r]}, {self.slot_of(value)}", value.about)
            if value is BACK:
                self.cells[self.cells.index(BACK)] = STALE
        else:
            holder, index = self._inside[value]
            if (held := self._register_of(holder)) is None:
                self._fetch(holder, held := r)
            self.emit(f"ld {REGISTERS[r]}, {REGISTERS[held]}[{index}]", value.about)
        self.registers[r] = value

    # The stack.

    def resize(self, height: int) -> None:
        if more := height - len(self.cells):
            self.emit(f"salloc {more}" if more > 0 else f"sfree {-more}", "")
            self.cells[height:] = [NOTHING] * more

    def _store(self, r: int, index: int, verb: str) -> None:
        value = self.cells[index] = self.registers[r]
        self.emit(f"sst {len(self.cells) - 1 - index}, {REGISTERS[r]}", verb and f"{verb} {value.about}")
        if value is BACK:
            del self.registers[r]

    def _spill(self, r: int) -> None:
        index = min(self._free_cells(), default=len(self.cells))
        self.resize(max(len(self.cells), index + 1))
        self._store(r, index, "save")

    def push(self, values: Sequence[Value], verb: str = "", *, saving: bool = False) -> None:
        """Puts the last on top. With `saving`, what later operations need leaves the registers first."""
        scratch = self.spare() if any(self._register_of(value) is None for value in values) else None
        if scratch is not None:
            self.registers.pop(scratch, None)
        self.now += 1
        saved = sorted(self.loose().registers, reverse=True) if saving else []
        self.now -= 1
        free = self._free_cells()
        places = [*free, *range(len(self.cells), len(self.cells) + len(saved))][: len(saved)]
        base = max([*places, *set(range(len(self.cells))).difference(free)], default=-1) + 1
        self.resize(base + (len(values) if len(values) <= _AT_ONCE else 0))
        for r, index in zip(saved, places, strict=True):
            self._store(r, index, "save")
        for index, value in enumerate(values, base):
            self.resize(max(len(self.cells), index + 1))
            if (source := self._register_of(value)) is None:
                assert scratch is not None
                self._fetch(value, source := scratch)
            self._store(source, index, verb)

    def allocate(self, result: Value, items: Sequence[Value], comment: str, *, ends: bool = True) -> int:
        """Makes a tuple. With `ends`, that is the last that this operation does with its operands."""
        if all(self._is_only_copy(r) for r in GENERAL):
            self.spare()  # now, since nothing may be spilled on top of the items
        self.push(items[::-1])
        self.now += ends
        del self.cells[len(self.cells) - len(items) :]
        r = self.spare()
        self.emit(f"balloc {REGISTERS[r]}, {len(items)}", comment)
        self.registers[r] = result
        return r

    def arrange(self, layout: Layout, verb: str = "keep") -> None:
        """Fills the layout's cells and registers. What is above those cells is left to be freed."""
        self.pin([*layout.cells, *layout.registers.values()])
        self._floor = len(layout.cells)
        self.resize(max(len(self.cells), self._floor))
        for index, value in enumerate(layout.cells):
            if self.cells[index] is not value:
                old = self.cells[index]
                rescued = [self.load(old)] if self._is_loose(old) and self.cells.count(old) == 1 else []
                self._store(self.load(value, rescued), index, verb)
        filled: list[int] = []
        for r, value in sorted(layout.registers.items()):
            self.place(value, r, filled)
            filled.append(r)
        self._floor = 0

    def shorten(self, most: int) -> None:
        """Leaves about `most` values loose, and few cells that hold none."""
        if self._heights:  # a function that has been crowded once may be long, with many headers
            most = max(most // 2, _GROUP + 1)
        if len(self.cells) + len(self.registers) <= most:
            return
        while group := self._surplus(most):
            holder = Value(Product([value.type for value in group]), "a tuple set aside")
            self._heights[holder] = self._heights.get(group[0], 0) + 1
            self.allocate(holder, group, "set these aside", ends=False)
            self.note_inside(holder, group)
        if len(self._free_cells()) > most:
            pinned, layout = self.pinned, self.loose()
            self.arrange(layout)
            self.resize(len(layout.cells))
            self.pinned = pinned

    def _surplus(self, most: int) -> list[Value]:
        """Values of one height, so that the tree stays shallow."""
        layout, by_height = self.loose(), dict[int, list[Value]]()
        for value in (*layout.cells, *layout.registers.values()):
            if value is not BACK:
                by_height.setdefault(self._heights.get(value, 0), []).append(value)
        for height, values in by_height.items():
            if len(values) >= (_GROUP if height else most):
                return sorted(values, key=self._next_use)[
                    -(_GROUP if height else max(_GROUP, len(values) // 2)) :
                ]
        return []
