"""Where a value that was changed by hand is caught."""

from itertools import pairwise

from funtal.checker.program import Typing
from funtal.history.faults import Fault, contradicted, stuck_fault
from funtal.history.monitor import Monitor
from funtal.history.timeline import Search, Timeline
from funtal.limits import LimitExceeded
from funtal.machine.state import HEIGHT, NODE, STACK, Snapshot, State, Stuck

_STEPS_AT_A_TIME = 64


def first_catch(typing: Typing, branch: Timeline) -> Search[Fault | None]:
    """The first contradiction or stuck state from the first change on."""
    start, changed_at = branch.changes[0].step, {change.step for change in branch.changes}
    monitor = Monitor(typing, branch.at(start), on_a_branch=True)

    def inspect(step: int, state: State, following: State | None, stuck: Stuck | None) -> Fault | None:
        nonlocal monitor
        try:
            if step in changed_at or state[STACK][HEIGHT] < monitor.types.floor:
                monitor = Monitor(typing, state, on_a_branch=True)
            if contradiction := monitor.before_step(state):
                return contradicted(step, state[NODE], contradiction)
            if stuck:
                return stuck_fault(monitor, step, Snapshot._make(state), stuck)
            if following and (contradiction := monitor.after_step(state, following)):
                return contradicted(step + 1, state[NODE], contradiction)
        except LimitExceeded:
            pass  # the live types are too large to compare
        return None

    for first, states in branch.forward(start):
        for step, (state, following) in enumerate(pairwise(states), first):
            if fault := inspect(step, state, following, None):
                return fault
            if step % _STEPS_AT_A_TIME == 0:
                yield step
    return inspect(branch.last, branch.at(branch.last), None, branch.ending and branch.ending.stuck)
