"""The game: one context plays the same moves against both programs, and compares their replies.

It follows the type, as Figures 13 and 14 do. Related integers are equal, related tuples and folds have
related parts, and related functions give related replies to the same call in any later world.

The search first calls each function once, just as it is handed over. If no run then stores into a tuple
older than the move that it is replying to, nothing that one call does can reach another, and that search
is a proof. Otherwise it starts again with every order and nesting of calls, and can only find a difference.
"""

from __future__ import annotations

import heapq
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from time import monotonic

from funtal.equivalence.integers import Path, Solver, Undecided
from funtal.equivalence.loops import LoopFinder
from funtal.equivalence.moves import (
    Callback,
    Exchange,
    Given,
    Move,
    Reply,
    Unsupported,
    build,
    cell_type,
    leaves,
)
from funtal.equivalence.side import Side
from funtal.equivalence.verdicts import Bounds, Difference, Parting, Progress
from funtal.limits import LimitExceeded
from funtal.machine.run import step
from funtal.machine.values import Value, is_integer
from funtal.syntax import terms as t
from funtal.syntax.types import Arrow, Type

# The cheapest play goes next. A move costs most, so the shortest story comes first; branches and long
# runs cost a little, so that one endless loop cannot starve the other plays.
_MOVE_COST, _BRANCH_COST, _SLICE_COST = 8, 1, 2
_SLICE_STEPS = 2000


class _KeepsState(Exception):
    pass


@dataclass(frozen=True)
class Play:
    """A play up to the context's latest move, to which the first `len(replies)` sides have replied.

    Once the programs have parted, only one side is played on, to see whether it can finish.
    """

    sides: tuple[Side, ...]
    move: Move
    open_calls: tuple[Arrow | Callback, ...]  # the context's calls and the programs' callbacks, alternating
    path: Path = field(default_factory=Path)
    replies: tuple[Reply, ...] = ()
    history: tuple[Exchange, ...] = ()
    given: tuple[Given, ...] = ()
    heap_sizes: tuple[int, ...] = (0, 0)  # as the move was made
    calls: int = 0
    cost: int = 0
    parting: Parting | None = None
    loop_finder: LoopFinder | None = None


class Game:
    def __init__(self, programs: tuple[t.Program, t.Program], whole: Arrow, bounds: Bounds) -> None:
        """`whole` has the programs' type as its result, and leaves the stack that they leave."""
        self.programs, self.whole, self.bounds = programs, whole, bounds
        self.solver, self.progress = Solver(), Progress()
        self.doubts: dict[str, None] = {}  # why there is no proof
        self.keeps_state = False
        self._deadline = monotonic() + bounds.seconds
        self._queue: list[tuple[int, int, Play]] = []
        self._order = count()

    def differences(self) -> Generator[Difference | None, None, None]:
        """Yields None now and then, so that its caller can show progress."""
        try:
            yield from self._search()
        except _KeepsState:
            self.keeps_state, self.doubts, self.progress = True, {}, Progress()
            yield from self._search()

    def doubt(self, reason: str) -> None:
        self.doubts[reason] = None

    def _search(self) -> Iterator[Difference | None]:
        self._queue = []
        self._push(Play(tuple(map(Side.at_start, self.programs)), Move("start"), (self.whole,)))
        while self._queue:
            if self.progress.paths >= self.bounds.paths or monotonic() > self._deadline:
                by_paths = self.progress.paths >= self.bounds.paths
                bound = (
                    f"{self.bounds.paths:,} paths (--paths)"
                    if by_paths
                    else f"{self.bounds.seconds:g} s (--seconds)"
                )
                self.doubts = {f"it stopped at the bound of {bound}": None, **self.doubts}
                return
            play = heapq.heappop(self._queue)[2]
            self.solver.path = play.path
            try:
                if len(play.replies) < len(play.sides):
                    self._run(play)
                    yield None
                else:
                    yield self._judge(play)
            except (Unsupported, LimitExceeded) as obstacle:
                self.doubt(str(obstacle))

    def _push(self, play: Play, extra_cost: int = 0) -> None:
        play = replace(play, cost=play.cost + extra_cost)
        heapq.heappush(self._queue, (play.cost, next(self._order), play))

    def _run(self, play: Play) -> None:
        """Run the next side for a while: until it replies, branches or is seen to loop."""
        index = len(play.replies)
        side, finder = play.sides[index], play.loop_finder or LoopFinder()
        reply, paths = None, None
        for _ in range(_SLICE_STEPS):
            if side.has_replied:
                doubts, called = list[str](), play.open_calls[-1]
                assert isinstance(called, Arrow)
                side, reply = side.reply(called, doubts)
                self.doubts |= dict.fromkeys(doubts)
                break
            if finder.loops(side.state):
                reply = Reply("loop")
                break
            if side.steps >= self.bounds.steps:
                self.progress.note(play.calls, side.steps)
                self.doubt(f"a run reached the bound of {self.bounds.steps:,} steps (--steps)")
                return
            self._watch_for_state(side, play.heap_sizes[index])
            try:
                side = side._replace(state=step(side.state), steps=side.steps + 1)
            except Undecided as undecided:
                paths = undecided.paths
                break
            if monotonic() > self._deadline:
                break
        play = replace(
            play, sides=(*play.sides[:index], side, *play.sides[index + 1 :]), path=self.solver.path
        )
        if reply:
            self._push(replace(play, replies=(*play.replies, reply), loop_finder=None))
        elif paths:
            for path in paths:
                self._push(replace(play, path=path, loop_finder=None), _BRANCH_COST)
        else:
            self._push(replace(play, loop_finder=finder), _SLICE_COST)

    def _watch_for_state(self, side: Side, heap_size: int) -> None:
        node, registers = side.state[0], side.state[3]
        if not self.keeps_state and type(node) is t.St and registers[node.rd].address < heap_size:
            raise _KeepsState

    def _judge(self, play: Play) -> Difference | None:
        self.progress.note(play.calls, max(side.steps for side in play.sides))
        if play.parting:
            return self._go_on(play)
        left, right = play.replies
        if (left.kind, left.function) != (right.kind, right.function):
            self._part(play, Parting(len(play.history), left, right, None))
            return None
        for (route, one), (_, other) in zip(leaves(left), leaves(right), strict=True):
            if monotonic() > self._deadline:
                self._push(play)  # so that the search ends at its bound, and not as if it were complete
                return None
            path = is_integer(one) and self.solver.telling_apart(one, other)
            if isinstance(path, Path):
                self._part(replace(play, path=path), Parting(len(play.history), left, right, route))
            elif path:
                self.doubt("z3 could not decide whether two integers are always equal")
        return self._go_on(play)

    def _part(self, play: Play, parting: Parting) -> None:
        """A context cannot stop in mid-call to report what it saw, so one side must be played to the end."""
        self.doubt(
            "the programs can be made to part, but no play was found in which one of them then finishes"
        )
        for index, (side, reply) in enumerate(zip(play.sides, play.replies, strict=True)):
            self._push(
                replace(play, sides=(side,), replies=(reply,), parting=parting._replace(finisher=index))
            )

    def _go_on(self, play: Play) -> Difference | None:
        reply = play.replies[0]
        if reply.kind == "loop":
            return None
        history = (*play.history, Exchange(play.move, reply))
        new = [value for _, value in leaves(reply) if isinstance(value, Given)]
        open_calls = (*play.open_calls, reply.function) if reply.function else play.open_calls[:-1]
        if play.parting and not open_calls:
            example = self.solver.example(play.path)
            return Difference(history, play.parting, example) if example else None
        sizes = tuple(len(side.state[5][0]) for side in play.sides)
        play = replace(
            play,
            history=history,
            given=(*play.given, *new),
            open_calls=open_calls,
            replies=(),
            heap_sizes=sizes,
        )
        if open_calls and (reply.function or self.keeps_state or play.parting):
            assert isinstance(open_calls[-1], Callback)
            self._move(play, open_calls[-1])
        if not play.parting:
            for function in play.given if self.keeps_state else new:
                self._move(play, function)
        return None

    def _move(self, play: Play, function: Given | Callback) -> None:
        """Call one of the programs' functions, or answer one of the context's."""
        arrow, is_call = function.type, isinstance(function, Given)
        if is_call and play.calls >= self.bounds.depth:
            self.doubt(f"a play reached the bound of {self.bounds.depth} calls (--depth)")
            return
        try:
            values = self._built(*(arrow.parameters if is_call else [arrow.result]))
            cells = self._built(*map(cell_type, arrow.takes if is_call else arrow.leaves))
        except Unsupported as unsupported:
            self.doubt(str(unsupported))
            return
        move = Move("call" if is_call else "answer", function, values, cells)
        open_calls = (*play.open_calls, arrow) if is_call else play.open_calls[:-1]
        sides = tuple(side.facing(move) for side in play.sides)
        play = replace(play, sides=sides, move=move, open_calls=open_calls, calls=play.calls + is_call)
        self._push(play, _BRANCH_COST if play.parting else _MOVE_COST)

    def _built(self, *types: Type) -> tuple[Value, ...]:
        return tuple(build(type_, self.solver.fresh) for type_ in types)
