"""Proving that a run never ends: it has come back to a state that it was in before."""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice
from typing import Any, assert_never

from funtal.machine.state import (
    DEPTH,
    ENV,
    HEIGHT,
    NODE,
    OUTER,
    STACK,
    VALUES,
    Frames,
    Snapshot,
    State,
    words_of,
)
from funtal.machine.values import (
    Closure,
    CodePointer,
    Env,
    Folded,
    Function,
    Location,
    Opaque,
    Packed,
    SymbolicInteger,
    Value,
    known,
)
from funtal.syntax import terms as t

_MOST_COMPARISONS = 2000
_ABSENT = Opaque()
_COMPARISONS_A_STEP = 4  # on average, so that looking for a loop costs about as much as the run does

# How far down the stack each step reads, writes or pops. A proof rests on this, so there is no default.
CELLS_REACHED: dict[type, Callable[[Any], int]] = {
    **dict.fromkeys([t.Sld, t.Sst], lambda node: node.i + 1),
    **dict.fromkeys([t.Sfree, t.Alloc], lambda node: node.n),
    **dict.fromkeys(
        [
            t.Arithmetic, t.If0, t.Application, t.Let, t.Unfold, t.Projection, t.Var, t.Program,
            t.Component, t.Aop, t.Bnz, t.Ld, t.St, t.Mv, t.Salloc, t.Unpack, t.UnfoldWord, t.Protect,
            t.Jmp, t.Call, t.Ret, t.Halt, t.Import, t.ImportedMv,
        ],
        lambda _: 0,
    ),
}  # fmt: skip


class LoopFinder:
    """Brent's method: each state is held against one earlier state, which moves up ever more rarely.

    It must be shown every state of the run, in order.
    """

    def __init__(self) -> None:
        self._earlier: State | None = None
        self._untouched = 0  # cells at the bottom of the stack, since the earlier state
        self._steps, self._next_move = 0, 1
        self._allowance = _MOST_COMPARISONS

    def loops(self, state: State) -> bool:
        earlier = self._earlier
        if earlier and earlier[NODE] is state[NODE] and self._allowance > 0:
            comparison = _Comparison(Snapshot._make(earlier), Snapshot._make(state))
            if comparison.repeats(self._untouched):
                return True
            self._allowance -= comparison.work
        self._allowance += _COMPARISONS_A_STEP
        self._steps += 1
        height = state[STACK][HEIGHT]
        if self._steps == self._next_move:
            self._earlier, self._untouched = state, height
            self._next_move = self._next_move * 3 // 2 + 1
        node = state[NODE]
        self._untouched = min(self._untouched, height - CELLS_REACHED[type(node)](node))
        return False


class _Comparison:
    """Types are ignored, since no step depends on them; so are garbage and the addresses of locations."""

    def __init__(self, earlier: Snapshot, later: Snapshot) -> None:
        self.earlier, self.later = earlier, later
        self.work = 0
        self.pending: list[tuple[Value, Value]] = []
        self.seen: set[tuple[int, int]] = set()
        # The renaming of locations, which must be one to one.
        self.forward: dict[int, int] = {}
        self.backward: dict[int, int] = {}

    def repeats(self, untouched: int) -> bool:
        """The stack may have grown: if the cells that were used are on top again, it will grow for ever."""
        earlier, later = self.earlier, self.later
        used = earlier.height - untouched
        if later.height < earlier.height or used > _MOST_COMPARISONS:
            return False
        if not self._frames(earlier.frames, later.frames):
            return False
        self._environments(earlier.env, later.env)
        self.pending += islice(zip(words_of(earlier.stack), words_of(later.stack), strict=False), used)
        self.pending.append((earlier.values, later.values))
        self.pending += zip(earlier.registers, later.registers, strict=True)
        self.work += len(self.pending) // _COMPARISONS_A_STEP
        for _ in range(_MOST_COMPARISONS):
            if not self.pending:
                return True
            self.work += 1
            if not self._alike(*self.pending.pop()):
                return False
        return False

    def _frames(self, earlier: Frames, later: Frames) -> bool:
        """Either alike, or never returned to since: then the run will only pile more frames on them."""
        if later[DEPTH] - earlier[DEPTH] > _MOST_COMPARISONS:
            return False
        below = later
        while below[DEPTH] > earlier[DEPTH]:
            below = below[OUTER]
            self.work += 1
        if below is earlier:
            return True
        while earlier is not later:
            if earlier[NODE] is not later[NODE] or earlier[DEPTH] != later[DEPTH]:
                return False
            self.work += 1
            self.pending.append((earlier[VALUES], later[VALUES]))
            self._environments(earlier[ENV], later[ENV])
            earlier, later = earlier[OUTER], later[OUTER]
        return True

    def _environments(self, one: Env, other: Env) -> None:
        others = dict(other.variables())
        self.pending += [(value, others.get(name, _ABSENT)) for name, value in one.variables()]

    def _alike(self, one: Value, other: Value) -> bool:
        if type(one) is not type(other):
            return False
        if isinstance(one, int | SymbolicInteger):
            return one == other if isinstance(one, int) else one.same_as(other)
        # Even the same object must be looked into, for it may lead to a tuple that has changed since.
        if (id(one), id(other)) in self.seen:
            return True
        self.seen.add((id(one), id(other)))
        match one:
            case tuple():
                items = known(tuple, other)
                self.pending += zip(one, items, strict=False)
                return len(one) == len(items)
            case Folded() | Packed():
                assert isinstance(other, Folded | Packed)
                self.pending.append((one.value, other.value))
                return True
            case Closure():
                other = known(Closure, other)
                self._environments(one.env, other.env)
                return one.function is other.function
            case CodePointer():
                other = known(CodePointer, other)
                self._environments(one.env, other.env)
                return one.block is other.block
            case Location():
                other = known(Location, other)
                self.pending.append((self.earlier.heap.fields(one), self.later.heap.fields(other)))
                return (
                    one.mutable == other.mutable
                    and self.forward.setdefault(one.address, other.address) == other.address
                    and self.backward.setdefault(other.address, one.address) == one.address
                )
            case None | Function() | Opaque():
                return one is other
        assert_never(one)
