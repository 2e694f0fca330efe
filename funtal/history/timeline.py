"""A run, recorded as one state every so many steps. The states between are replayed on demand."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Generator, Iterator, Set
from time import perf_counter
from typing import NamedTuple, TypeVar

from funtal import limits
from funtal.history.changes import Change, piled_up
from funtal.host import collector_paused
from funtal.machine.packing import packed
from funtal.machine.run import Ending, advance, out_of_steps, start
from funtal.machine.run import step as one_step
from funtal.machine.state import Snapshot, State
from funtal.syntax.terms import Node, Program

_Result = TypeVar("_Result")
# Work that may take long. It yields the step that it has reached, so its caller can show progress
# or give up, and then returns its result.
Search = Generator[int, None, _Result]


class Notes(NamedTuple):
    """What ran in a stretch: its redexes, and the bodies and branches that it entered."""

    ran: Set[Node]
    order: int  # a hash of them all, in order


# Asked of a stretch: its first and last states, and its notes if there are any.
StretchTest = Callable[[State, State, Notes | None], bool]

# A stretch ends at whichever comes first, so that replaying one is quick even if its steps are slow.
STRETCH_STEPS = 2048
_STRETCH_SECONDS = 0.008
_BATCH = 32
_CACHED_STRETCHES = 3


def complete(search: Search[_Result]) -> _Result:
    while True:
        try:
            next(search)
        except StopIteration as stop:
            result: _Result = stop.value
            return result


def ending_at(state: State) -> Ending | None:
    """Why no step follows this state, if none does."""
    _, _, ending = advance(state, 1)
    return ending


class Timeline:
    """Step k is the state after k reductions. `last` is the furthest step recorded so far."""

    def __init__(self, program: Program, step_limit: int = limits.DEFAULT_STEPS) -> None:
        self.program, self.step_limit = program, step_limit
        self.last = 0
        self._steps, self._states = [0], [start(program)]
        self._ending: Ending | None = ending_at(self._states[0])
        self._stretches: dict[int, list[State]] = {}
        self.changes: tuple[Change, ...] = ()  # made by hand, in order
        self._changed: dict[int, tuple[State, State]] = {}  # the transitions to their steps

    def branch(self, change: Change) -> Timeline:
        """This run up to the change, going on from the changed state. Later changes are dropped.

        A change is no step. A stretch ends at it with the old state, and the next starts with the new.
        """
        branch, step = Timeline(self.program, self.step_limit), change.step
        kept = bisect_left(self._steps, step)
        branch._steps, branch._states = [*self._steps[:kept], step], [*self._states[:kept], change.new]
        branch.last, branch._ending = step, ending_at(change.new)
        branch.changes = piled_up(self.changes, change)
        branch._changed = {at: states for at, states in self._changed.items() if at < step}
        if step:
            branch._changed[step] = self.transition(step)[0], change.new
            branch._stretches[kept - 1] = self._stretch(kept - 1)[: step - self._steps[kept - 1] + 1]
        return branch

    def changes_at(self, step: int) -> list[Change]:
        return [change for change in self.changes if change.step == step]

    @property
    def ending(self) -> Ending | None:
        """Why nothing follows `last`, or None if there is more to record."""
        return self._ending or (out_of_steps(self.step_limit) if self.last >= self.step_limit else None)

    def recording(self, step: int) -> Search[int]:
        """Record as far as `step`. Gives `step`, or the end of the run if that comes first."""
        while self.last < step and not self.ending:
            self._record_stretch()
            yield self.last
        return min(step, self.last)

    def at(self, step: int) -> Snapshot:
        return Snapshot._make(self.transition(step)[1] if step else self._states[0])

    def transition(self, step: int) -> tuple[State, State]:
        """The states before and after a step. Replayed together, they share what it left alone."""
        return self._changed.get(step) or self.reduction(step)

    def reduction(self, step: int) -> tuple[State, State]:
        """As `transition`, without what was then changed by hand."""
        index = bisect_right(self._steps, step - 1) - 1
        stretch, offset = self._stretch(index), step - self._steps[index]
        return stretch[offset - 1], stretch[offset]

    def near(self, step: int) -> Snapshot:
        """A recorded state at or shortly before `step`, found without replaying."""
        return Snapshot._make(self._states[bisect_right(self._steps, step) - 1])

    def forward(self, step: int) -> Iterator[tuple[int, list[State]]]:
        """Runs of consecutive states from `step` on, each with its first step. Records as it goes.

        Each run starts with the state that the one before ended with, but for a change made by hand.
        """
        while step < self.last or not self.ending:
            if step >= self.last:
                self._record_stretch()
            index = bisect_right(self._steps, step) - 1
            yield step, self._stretch(index)[step - self._steps[index] :]
            step = self._steps[index + 1]

    def backward(self, step: int, skip: StretchTest | None = None) -> Iterator[tuple[int, list[State]]]:
        """As `forward`, for the runs that lead up to `step`, latest first. One that is skipped is empty."""
        while step > 0:
            index = bisect_right(self._steps, step - 1) - 1
            first = self._steps[index]
            notes = self._notes_on(index) if step == self._steps[index + 1] else None
            ends_unchanged = self._steps[index + 1] not in self._changed
            if skip and ends_unchanged and skip(self._states[index], self._states[index + 1], notes):
                yield first, []
            else:
                yield first, self._stretch(index)[: step - first + 1]
            step = first

    def _notes_on(self, index: int) -> Notes | None:
        return None

    def _run_a_stretch(self, state: State, most: int) -> tuple[State, int, Ending | None]:
        taken, ending = 0, None
        most, deadline = min(STRETCH_STEPS, most), perf_counter() + _STRETCH_SECONDS
        while not ending and taken < most and (not taken or perf_counter() < deadline):
            state, count, ending = advance(state, min(_BATCH, most - taken))
            taken += count
        return state, taken, ending

    def _record_stretch(self) -> None:
        with collector_paused():
            state, taken, ending = self._run_a_stretch(self._states[-1], self.step_limit - self.last)
        self.last += taken
        self._steps.append(self.last)
        self._states.append(packed(self._states[-1], state))
        self._ending = ending or ending_at(state)

    def _stretch(self, index: int) -> list[State]:
        stretch = self._stretches.pop(index, None)
        if stretch is None:
            state = self._states[index]
            stretch = [state]
            with collector_paused():
                for _ in range(self._steps[index + 1] - self._steps[index]):
                    state = one_step(state)
                    stretch.append(state)
        self._stretches[index] = stretch
        if len(self._stretches) > _CACHED_STRETCHES:
            del self._stretches[next(iter(self._stretches))]
        return stretch
