"""Searches through time: to a crossing, and over or out of a call, import or boundary.

Each gives the step to go to, or None if the run ends (or starts) first.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from math import inf

from funtal.history.effects import crosses, shared_depth
from funtal.history.timeline import Search, Timeline
from funtal.machine.state import DEPTH, FRAMES, NODE, State
from funtal.syntax import terms as t

# Asked of the states before and after a step.
StepTest = Callable[[State, State], bool]


def next_step(timeline: Timeline, step: int, test: StepTest) -> Search[int | None]:
    for first, states in timeline.forward(step):
        for number, (before, after) in enumerate(pairwise(states), first + 1):
            if test(before, after):
                return number
        yield first + len(states) - 1
    return None


def latest_step(timeline: Timeline, step: int, test: StepTest, within: float = inf) -> Search[int | None]:
    """The last step up to and including `step` that passes. It gives up after about `within` steps."""
    for first, states in timeline.backward(step):
        for index in range(len(states) - 1, 0, -1):
            if test(states[index - 1], states[index]):
                return first + index
        if step - first > within:
            break
        yield first
    return None


def is_crossing(before: State, after: State) -> bool:
    return crosses(before[NODE])


class Calls:
    """Tells which call, import or boundary a state is in.

    Each of these starts on top of some frames, which it leaves alone until it returns. Their count
    is its *base*, and differs between the calls of a recursion. A tail call keeps its caller's base.
    """

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self._own_frames: dict[t.Node, int] = {}

    def over(self, step: int) -> Search[int | None]:
        state = self.timeline.at(step)
        base = self.base(state)
        if _calls_at(state, base):
            return self.out(step)

        def is_back(old: State, new: State) -> bool:
            return self.base(new) <= base or _leaves(old, new, base)

        return next_step(self.timeline, step, is_back)

    def out(self, step: int) -> Search[int | None]:
        base = self.base(self.timeline.at(step))
        return next_step(self.timeline, step, lambda old, new: _leaves(old, new, base))

    def back_over(self, step: int) -> Search[int | None]:
        base = self.base(self.timeline.at(step))
        return self._before(step, lambda old, new: self.base(old) <= base or _leaves(old, new, base))

    def back_out(self, step: int) -> Search[int | None]:
        base = self.base(self.timeline.at(step))
        return self._before(step, lambda old, new: _calls_at(old, base) or _leaves(old, new, base))

    def base(self, state: State) -> int:
        node = state[NODE]
        if node not in self._own_frames:
            wrapper = t.wrapper_of(node)
            self._count_frames((wrapper.function or wrapper.block) if wrapper else self.timeline.program)
        return max(state[FRAMES][DEPTH] - self._own_frames.setdefault(node, 0), 1)

    def _before(self, step: int, test: StepTest) -> Search[int | None]:
        found = yield from latest_step(self.timeline, step, test)
        return None if found is None else found - 1

    def _count_frames(self, root: t.Node) -> None:
        """For each node, the frames between it and the start of the body that it is in."""
        if root in self._own_frames:
            return
        pending = [(root, 0)]
        while pending:
            node, frames = pending.pop()
            self._own_frames[node] = frames
            for index, child in enumerate(t.children(node)):
                if not isinstance(node, t.Expr) or isinstance(node, t.Lambda | t.Boundary):
                    pending.append((child, 0))
                elif index < len(node.operands):
                    pending.append((child, frames + 1))
                else:
                    pending.append((child, frames))  # in tail position


def _leaves(before: State, after: State, base: int) -> bool:
    return before[FRAMES] is not after[FRAMES] and shared_depth(before[FRAMES], after[FRAMES]) < base


def _calls_at(state: State, base: int) -> bool:
    return type(state[NODE]) is t.Application and state[FRAMES][DEPTH] == base
