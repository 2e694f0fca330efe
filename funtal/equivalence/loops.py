"""Proving that a run never ends: it has come back to a state that it was in before."""

from __future__ import annotations

from itertools import islice

from funtal.machine.state import HEIGHT, NODE, STACK, Frames, Snapshot, State, fields_of, words_of
from funtal.machine.values import Closure, CodePointer, Env, Folded, Location, Packed, SymbolicInteger, Value
from funtal.syntax import terms as t

_MOST_COMPARISONS = 2000
_COMPARISONS_A_STEP = 4  # on average, so that looking for a loop costs about as much as the run does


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
        self._untouched = min(self._untouched, height - _cells_reached(state[NODE]))
        return False


def _cells_reached(node: t.Node) -> int:
    """How far down the stack a step reads, writes or pops."""
    if isinstance(node, t.Sld | t.Sst):
        return node.i + 1
    if isinstance(node, t.Sfree | t.Alloc):
        return node.n
    return 0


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
        if later[4] - earlier[4] > _MOST_COMPARISONS:
            return False
        below = later
        while below[4] > earlier[4]:
            below = below[3]
            self.work += 1
        if below is earlier:
            return True
        while earlier is not later:
            if earlier[0] is not later[0] or earlier[4] != later[4]:
                return False
            self.work += 1
            self.pending.append((earlier[1], later[1]))
            self._environments(earlier[2], later[2])
            earlier, later = earlier[3], later[3]
        return True

    def _environments(self, one: Env, other: Env) -> None:
        self.pending += [
            (value, other.get(name, self)) for name, value in one.items() if isinstance(name, t.Binder)
        ]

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
                self.pending += zip(one, other, strict=False)
                return len(one) == len(other)
            case Folded() | Packed():
                self.pending.append((one.value, other.value))
            case Closure():
                self._environments(one.env, other.env)
                return one.function is other.function
            case CodePointer():
                self._environments(one.env, other.env)
                return one.block is other.block
            case Location():
                self.pending.append((fields_of(self.earlier.heap, one), fields_of(self.later.heap, other)))
                return (
                    one.mutable == other.mutable
                    and self.forward.setdefault(one.address, other.address) == other.address
                    and self.backward.setdefault(other.address, one.address) == one.address
                )
            case _:
                return one is other
        return True
