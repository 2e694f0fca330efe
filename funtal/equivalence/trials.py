"""Concrete plays, for the differences that come too late for the game to reach them case by case.

They pass large integers, and repeat a call or a pair of calls, or nest a call in itself, thousands of times.
The sizes tried are the programs' own constants, their neighbours and their negatives, and a growing series.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, combinations, repeat
from time import monotonic
from typing import Any

from funtal.equivalence import repeats
from funtal.equivalence.concrete import Abandoned, ConcretePlay, Parted, Running
from funtal.equivalence.idleness import changed_a_ref
from funtal.equivalence.moves import Given, Move, call_of, functions_in
from funtal.equivalence.side import Side
from funtal.equivalence.verdicts import Bounds, Difference, Progress
from funtal.host import collector_paused
from funtal.machine.values import Folded, Packed, Value, is_integer
from funtal.syntax import terms as t
from funtal.syntax.types import Arrow

_ROUNDS_A_PATH = 6  # so that `--paths` bounds these plays too
_GROWING = (0, 1, 2, 3, 5, 10, 30, 100, 300, 1000, 3000, 10_000)
_MOST_CONSTANTS = 40
_MOST_POSITIONS = 4  # of the one large integer among small ones
_MOST_CYCLES = 24
_MOST_REFS = 4  # rounds that hand over new refs cannot be rolled up
_CHAIN = 3  # calls, each of a function that the one before returned
_LEAST_PATIENCE, _STEPS_A_ROUND = 4000, 100
_EXCHANGES_A_ROUND = 10  # on average
_SHRINKING_SECONDS = 1
_YIELDS_A_TURN = 20

_Trial = Running[Difference | None]


class Trials:
    def __init__(
        self, programs: tuple[t.Program, t.Program], whole: Arrow, bounds: Bounds, deadline: float
    ) -> None:
        self.programs, self.bounds = programs, bounds
        self.most_rounds = _ROUNDS_A_PATH * bounds.paths
        self.longest = Progress()
        self.sizes, self.depths, self._cycles = list[int](), set[int](), 0
        sides = [Side.at_start(program) for program in programs]
        self._unstarted = ConcretePlay(sides, [whole], bounds.steps, deadline, bounds.steps)
        self._waiting: deque[_Trial] = deque([self._start()])

    def __bool__(self) -> bool:
        return bool(self._waiting)

    @collector_paused()
    def advance(self) -> Difference | None:
        """Give the next trial a short turn."""
        trial = self._waiting.popleft()
        try:
            for _ in range(_YIELDS_A_TURN):
                next(trial)
        except StopIteration as stop:
            found: Difference | None = stop.value
            return found
        except Abandoned:
            return None
        self._waiting.append(trial)
        return None

    def follow(self, moves: Sequence[Move], number: Callable[[Value], int]) -> None:
        """Try a play of the game's, with these values for its unknowns."""

        def script(play: ConcretePlay) -> Running[None]:
            for move in moves:
                values, cells, heap = _numbered((move.values, move.cells, move.heap), number)
                yield from play.make(move._replace(values=values, cells=cells, heap=heap))

        self._waiting.appendleft(self._outcome(script(self._unstarted.copy())))

    def _outcome(self, script: Running[object], starts: Sequence[int] = (), nest: int = 0) -> _Trial:
        try:
            yield from script
        except Parted as parted:
            history, parting = parted.finished.history, parted.finished.parting
            assert parting
            rolls = repeats.of_calls(history, starts) if starts else repeats.of_answers(history, parting)
            if nest:
                rolls = repeats.of_nesting(history, parting, nest)
            steps = parted.finished.sides[0].steps + self.bounds.steps
            return repeats.rolled_up(history, parting, list(rolls), steps)
        return None

    def _note(self, play: ConcretePlay, calls: int) -> None:
        self.longest.calls = max(self.longest.calls, calls)
        self.longest.steps = max(self.longest.steps, *(side.steps for side in play.sides))

    def _start(self) -> _Trial:
        play = self._unstarted.copy()
        if found := (yield from self._outcome(play.make(Move("start")))):
            return found
        if not play.history:
            return None
        nodes = chain(*map(t.walk, self.programs))
        constants = sorted({abs(node.value) for node in nodes if isinstance(node, t.Int)})[-_MOST_CONSTANTS:]
        near = {constant + offset for constant in constants for offset in (-1, 0, 1)}
        self.sizes = sorted({*map(abs, near), *[size for size in _GROWING if size <= self.most_rounds]})
        self.depths = {constant + 1 for constant in constants} | {1}
        functions = functions_in(play.history[0].reply)
        if self.bounds.depth:
            self._waiting += [self._large_integers(play, function) for function in functions]
        # A bound on calls that has been lowered is meant; the usual one only keeps the game's search small.
        if self.bounds.depth >= Bounds().depth:
            yield from self._queue_cycles(play, [], functions, _CHAIN)
        return None

    def _large_integers(self, start: ConcretePlay, function: Given) -> _Trial:
        """Every integer is large; then each of the first few in turn, while the others are 2."""
        # For each position and sign, the last size at which they agreed; None once a run has not ended.
        agreed: dict[tuple[int | None, int], int | None] = {}
        positions = 0
        for size in self.sizes:
            for position in (None, *range(positions if positions > 1 else 0)):
                for sign in (1, -1)[: 2 if size else 1]:
                    if (low := agreed.get((position, sign), 0)) is None:
                        continue
                    drawn: list[int] = []
                    try:
                        found = yield from self._with_integer(start, function, position, sign * size, drawn)
                    except Abandoned:
                        agreed[position, sign] = None if size > 1 else low
                        continue
                    finally:
                        positions = max(positions, min(len(drawn), _MOST_POSITIONS))
                    high, until = size, monotonic() + _SHRINKING_SECONDS
                    while found and high - low > 1 and monotonic() < until:  # halving, for a smaller one
                        middle, smaller = (low + high) // 2, None
                        with suppress(Abandoned):
                            smaller = yield from self._with_integer(
                                start, function, position, sign * middle, []
                            )
                        found, low, high = (smaller, low, middle) if smaller else (found, middle, high)
                    if found or not drawn:
                        return found
                    agreed[position, sign] = size
        return None

    def _with_integer(
        self, start: ConcretePlay, function: Given, position: int | None, value: int, drawn: list[int]
    ) -> _Trial:
        integers = repeat(value) if position is None else chain([2] * position, [value], repeat(2))

        def integer() -> int:
            drawn.append(next(integers))
            return drawn[-1]

        play = start.copy()
        play.integer, play.patience = integer, _LEAST_PATIENCE + _STEPS_A_ROUND * abs(value)
        play.most_answers += 2 * min(abs(value) + max(self.depths), self.most_rounds)
        return (yield from self._outcome(self._chain(play, function, 1)))

    def _chain(self, play: ConcretePlay, function: Given, calls: int) -> Running[None]:
        yield from _call(play, function)
        self._note(play, calls)
        if calls < min(_CHAIN, self.bounds.depth):
            for returned in functions_in(play.history[-1].reply)[:_MOST_POSITIONS]:
                yield from self._chain(play.copy(), returned, calls + 1)

    def _queue_cycles(
        self, play: ConcretePlay, old: list[Given], new: list[Given], depth: int
    ) -> Running[None]:
        """Each new function, alone and with each other; and the same for those that they return."""
        pairs = (pair for pair in combinations([*old, *new], 2) if pair[1] in new)
        cycles: Iterable[Sequence[Given]] = chain(([each] for each in new), pairs)
        for cycle in cycles:
            if self._cycles >= _MOST_CYCLES:
                return
            self._cycles += 1
            starts: list[int] = []
            self._waiting.append(self._outcome(self._repeating(play.copy(), cycle, starts), starts))
            if len(cycle) == 1:
                self._waiting.append(
                    self._outcome(self._nesting(play.copy(), *cycle), nest=len(play.history))
                )
        for function in new if depth > 1 else ():
            later = play.copy()
            with suppress(Abandoned, Parted):  # which the other trials meet too
                yield from _call(later, function)
                returned = functions_in(later.history[-1].reply)
                yield from self._queue_cycles(later, [*old, *new], returned, depth - 1)

    def _repeating(self, play: ConcretePlay, cycle: Sequence[Given], starts: list[int]) -> Running[None]:
        for round_ in range(self.most_rounds):
            if len(play.sides[0].refs) > _MOST_REFS:
                return
            before = play.sides
            starts.append(len(play.history))
            for function in cycle:
                yield from _call(play, function)
            self._note(play, (round_ + 1) * len(cycle))
            if (
                _is_idle(round_, before, play.sides)
                or len(play.history) > _EXCHANGES_A_ROUND * self.most_rounds
            ):
                return

    def _nesting(self, play: ConcretePlay, function: Given) -> Running[None]:
        for depth in range(1, self.most_rounds + 1):
            before = play.sides
            yield from play.make(play.filled(call_of(function)))
            self._note(play, depth)
            is_innermost = len(play.open_calls) < depth
            if is_innermost or depth in self.depths or depth in (10, 100, 1000):
                yield from play.copy().answering(name=None)
            if is_innermost or play.sides[0].refs or _is_idle(depth - 1, before, play.sides):
                return


def _call(play: ConcretePlay, function: Given) -> Running[None]:
    yield from play.make(play.filled(call_of(function), "call"))
    yield from play.answering()


def _is_idle(round_: int, before: Sequence[Side], after: Sequence[Side]) -> bool:
    """A round that changes no older ref will be followed by others just like it. Few rounds are looked at."""
    return round_ in (1, 4, 16, 64) and not changed_a_ref(before, after)


def _numbered(values: Iterable[Value], number: Callable[[Value], int]) -> Iterator[Any]:
    for value in values:
        if isinstance(value, tuple):
            yield tuple(_numbered(value, number))
        elif isinstance(value, Folded | Packed):
            yield replace(value, value=next(_numbered([value.value], number)))
        else:
            yield number(value) if is_integer(value) else value
