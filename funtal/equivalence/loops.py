"""Proving that a run never ends: it has come back to a state that it was in before."""

from __future__ import annotations

from funtal.machine.state import Frames, State, fields_of
from funtal.machine.values import Closure, CodePointer, Env, Folded, Location, Packed, SymbolicInteger, Value
from funtal.syntax.terms import Binder

_MOST_COMPARISONS = 2000


class LoopFinder:
    """Brent's method: each state is held against one earlier state, which moves up ever more rarely."""

    def __init__(self) -> None:
        self._earlier: State | None = None
        self._steps, self._next_move = 0, 1

    def loops(self, state: State) -> bool:
        earlier = self._earlier
        if earlier and earlier[0] is state[0] and _Comparison(earlier, state).repeats():
            return True
        self._steps += 1
        if self._steps == self._next_move:
            self._earlier, self._next_move = state, self._next_move * 3 // 2 + 1
        return False


class _Comparison:
    """Types are ignored, since no step depends on them; so are garbage and the addresses of locations."""

    def __init__(self, earlier: State, later: State) -> None:
        self.earlier, self.later = earlier, later
        self.pending: list[tuple[Value, Value]] = []
        self.seen: set[tuple[int, int]] = set()
        self.forward: dict[int, int] = {}
        self.backward: dict[int, int] = {}

    def repeats(self) -> bool:
        (_, values, env, registers, stack, _, frames), later = self.earlier, self.later
        if stack[2] != later[4][2] or not self._frames(frames, later[6]):
            return False
        self._environments(env, later[2])
        self.pending += [(stack, later[4]), (values, later[1]), *zip(registers, later[3], strict=True)]
        for _ in range(_MOST_COMPARISONS):
            if not self.pending:
                return True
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
        if below is earlier:
            return True
        while earlier is not later:
            if earlier[0] is not later[0] or earlier[4] != later[4]:
                return False
            self.pending.append((earlier[1], later[1]))
            self._environments(earlier[2], later[2])
            earlier, later = earlier[3], later[3]
        return True

    def _environments(self, one: Env, other: Env) -> None:
        self.pending += [
            (value, other.get(name, self)) for name, value in one.items() if isinstance(name, Binder)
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
                self.pending.append((fields_of(self.earlier[5], one), fields_of(self.later[5], other)))
                return (
                    one.mutable == other.mutable
                    and self.forward.setdefault(one.address, other.address) == other.address
                    and self.backward.setdefault(other.address, one.address) == one.address
                )
            case _:
                return one is other
        return True
