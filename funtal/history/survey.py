"""A timeline that notes which code runs in each stretch, so that a search can tell which to replay."""

from collections.abc import Iterator, Set
from typing import NamedTuple

from funtal.history.effects import body_entered
from funtal.history.timeline import Notes, Timeline
from funtal.limits import LimitExceeded
from funtal.machine.run import Ending, step
from funtal.machine.state import NODE, Finished, State, Stuck
from funtal.syntax import terms as t

_STRETCH_STEPS = 512  # whatever the clock says, so that what is found does not depend on it


class Stretch(NamedTuple):
    number: int
    first: int  # step
    ran: Set[t.Node]


class Survey(Timeline):
    def __init__(self, program: t.Program, step_limit: int) -> None:
        super().__init__(program, step_limit)
        self._notes: list[Notes] = []
        self._shared: dict[frozenset[t.Node], frozenset[t.Node]] = {}

    def stretches(self) -> Iterator[Stretch]:
        """Records them one by one."""
        while not self.ending:
            first = self.last
            self._record_stretch()
            yield Stretch(len(self._notes) - 1, first, self._notes[-1].ran)

    def states_of(self, stretch: Stretch) -> list[State]:
        return self._stretch(stretch.number)

    def _notes_on(self, index: int) -> Notes:
        return self._notes[index]

    def _run_a_stretch(self, state: State, most: int) -> tuple[State, int, Ending | None]:
        ran: list[t.Node] = []
        taken, note, branching = 0, ran.append, (t.Application, t.If0, t.Let)
        try:
            for taken in range(min(most, _STRETCH_STEPS)):  # noqa: B007
                note(node := state[NODE])
                if type(node) in branching and (body := body_entered(state)):
                    note(body)
                state = step(state)
            taken += 1
        except (Finished, Stuck, LimitExceeded):
            pass  # the timeline asks the last state why nothing follows it
        nodes = frozenset(ran)
        self._notes.append(Notes(self._shared.setdefault(nodes, nodes), hash(tuple(ran))))
        return state, taken, None
