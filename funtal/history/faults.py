"""From a diagnostic to the step at which the run shows it.

A monitored step is several times as slow as a plain one. So past the start of a run, the monitor sees only
the stretches in which something new can happen: where code runs for the first time, and the last.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

from funtal.checker.program import Typing
from funtal.history.effects import CellPlace, Place, body_entered
from funtal.history.monitor import Contradiction, Expectation, Monitor
from funtal.history.origins import trace
from funtal.history.rejected_code import RejectedCode, place_in_premise, stuck_place
from funtal.history.survey import Stretch, Survey
from funtal.history.timeline import Search
from funtal.host import collector_paused
from funtal.limits import LimitExceeded
from funtal.machine.run import Ending
from funtal.machine.state import HEIGHT, NODE, STACK, Snapshot, StackTooShort, State, Stuck
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Diagnostic

_ALWAYS_MONITORED = 20_000  # steps


@dataclass(frozen=True)
class Fault:
    """`step` is where the debugger shows it: just after a bad jump, or just before any other `node`."""

    kind: Literal["contradiction", "stuck", "rejected", "never-runs"]
    diagnostic: Diagnostic | None
    message: str
    step: int | None = None
    node: t.Node | None = None
    rows: list[Expectation] = field(default_factory=list)
    offender: Place | None = None
    surplus: bool = False  # the offender is a stack cell that should not be there at all


def first_fault(typing: Typing, step_limit: int, survey: Survey | None = None) -> Search[Fault | None]:
    """The first contradiction or stuck state; failing that, the first rejected node that runs.

    A new `survey` is left holding the run up to there.
    """
    return _Hunt(typing, typing.diagnostics, survey or Survey(typing.program, step_limit), True).run()


def fault_of(typing: Typing, diagnostic: Diagnostic, step_limit: int) -> Search[Fault | None]:
    """As `first_fault`, for what goes wrong at this diagnostic's node alone."""
    return _Hunt(typing, [diagnostic], Survey(typing.program, step_limit), False).run()


def stuck_fault(monitor: Monitor, step: int, state: Snapshot, stuck: Stuck) -> Fault:
    place, rows = stuck_place(stuck, state), []
    if isinstance(stuck, StackTooShort):
        place = CellPlace(state.height + 1)
    elif place and isinstance(state.node, t.Aop | t.Arithmetic | t.If0):
        rows = [monitor.integer_row(place, state)]
    return Fault("stuck", None, f"the machine is stuck: {stuck.reason}", step, state.node, rows, place)


def contradicted(step: int, node: t.Node, contradiction: Contradiction) -> Fault:
    row = contradiction.offender
    place, surplus = (row.place, row.expected is None) if row else (None, False)
    return Fault("contradiction", None, contradiction.message, step, node, contradiction.rows, place, surplus)


class _Hunt:
    def __init__(
        self, typing: Typing, diagnostics: list[Diagnostic], survey: Survey, any_fault: bool
    ) -> None:
        self.typing, self.diagnostics, self.survey, self.any_fault = typing, diagnostics, survey, any_fault
        self.monitor, self.monitored_to = Monitor(typing, survey.at(0)), 0
        self.rejected = RejectedCode(typing.program, diagnostics)
        self.first_runs: dict[Diagnostic, Fault] = {}

    def run(self) -> Search[Fault | None]:
        self._entered(0, self.typing.program.body)
        if fault := (yield from self._search()):
            return replace(fault, diagnostic=(yield from self._blame(fault)))
        if self.first_runs or not self.diagnostics:
            return next(iter(self.first_runs.values()), None)
        assert self.survey.ending
        return self._never_runs(self.survey.ending)

    def _search(self) -> Search[Fault | None]:
        survey, seen, was_new = self.survey, set[t.Node](), False
        rejected = self.rejected.redexes.keys() | self.rejected.bodies.keys()
        passed_over: list[Stretch] = []
        for stretch in survey.stretches():
            # Until rejected code has run, nothing can go wrong.
            is_new = not stretch.ran <= seen and bool(self.first_runs or rejected & stretch.ran)
            seen |= stretch.ran
            if survey.ending or is_new or was_new or stretch.first < _ALWAYS_MONITORED:
                for each in [*passed_over, stretch] if survey.ending else [stretch]:
                    if fault := self._watch(each):
                        return fault
                passed_over = []
            else:
                passed_over = [stretch]
            was_new = is_new
            yield survey.last
        return self._inspect(survey.last, survey.at(survey.last), None, survey.ending and survey.ending.stuck)

    def _watch(self, stretch: Stretch) -> Fault | None:
        states = self.survey.states_of(stretch)
        if stretch.first != self.monitored_to or states[0][STACK][HEIGHT] < self.monitor.types.floor:
            self.monitor = Monitor(self.typing, states[0])
        self.monitored_to = stretch.first + len(states) - 1
        with collector_paused():
            for step, (state, following) in enumerate(pairwise(states), stretch.first):
                if fault := self._inspect(step, state, following, None):
                    return fault
        return None

    def _never_runs(self, ending: Ending) -> Fault:
        if self.diagnostics[0] not in self.rejected.nodes:
            message = "the error is in a `type` declaration, so there is no step to go to"
            return Fault("never-runs", self.diagnostics[0], message)
        if ending.status == "out-of-steps":
            within = f" in the first {self.survey.step_limit:,} steps"
        elif ending.status == "ok":
            within = ""
        else:
            within = f" before the run is stopped by another fault at step {self.survey.last:,}"
        message = f"the rejected code never runs{within}, so there is no step to go to"
        return Fault("never-runs", self.diagnostics[0], message)

    def _inspect(self, step: int, state: State, following: State | None, stuck: Stuck | None) -> Fault | None:
        node = state[NODE]
        if (diagnostic := self.rejected.redexes.get(node)) and diagnostic not in self.first_runs:
            self._first_run(step, node, diagnostic, *self._static_offender(diagnostic, Snapshot._make(state)))
        if following and self.rejected.bodies:
            self._entered(step + 1, body_entered(state))
        try:
            if not diagnostic and not self.any_fault:
                if following and type(node) is t.St:
                    self.monitor.after_step(state, following)
            elif contradiction := self.monitor.before_step(state):
                return contradicted(step, node, contradiction)
            elif stuck:
                return stuck_fault(self.monitor, step, Snapshot._make(state), stuck)
            elif following and (contradiction := self.monitor.after_step(state, following)):
                return contradicted(step + 1, node, contradiction)
        except LimitExceeded:
            pass  # the live types are too large to compare
        return None

    def _entered(self, step: int, body: t.Node | None) -> None:
        if body and (diagnostic := self.rejected.bodies.get(body)) and diagnostic not in self.first_runs:
            self._first_run(step, self.rejected.nodes[diagnostic], diagnostic, None, False)

    def _first_run(
        self, step: int, node: t.Node, diagnostic: Diagnostic, offender: Place | None, surplus: bool
    ) -> None:
        message = f"the rejected code runs for the first time: {diagnostic.message}"
        self.first_runs[diagnostic] = Fault(
            "rejected", diagnostic, message, step, node, [], offender, surplus
        )

    def _static_offender(self, diagnostic: Diagnostic, state: Snapshot) -> tuple[Place | None, bool]:
        premise = self.typing.failed_premise(diagnostic)
        return (
            place_in_premise(premise, state) if premise and diagnostic.node is state.node else (None, False)
        )

    def _blame(self, fault: Fault) -> Search[Diagnostic | None]:
        """The diagnostic at the fault's node, or else one on the offender's way there, or else the latest."""
        assert fault.step is not None
        nodes, ran = self.rejected.nodes, list(self.first_runs)
        if here := [diagnostic for diagnostic, node in nodes.items() if node is fault.node]:
            state = self.survey.at(fault.step)._replace(node=nodes[here[0]])
            return next(
                (each for each in here if self._static_offender(each, state)[0] == fault.offender), here[0]
            )
        if len(ran) > 1 and fault.offender:
            chain = yield from trace(
                self.survey, fault.step, fault.offender, self.typing.notation, fault.surplus
            )
            on_the_way = [
                each for each in ran if any(nodes[each].span.contains(link.node.span) for link in chain.links)
            ]
            if on_the_way:
                return min(on_the_way, key=lambda each: nodes[each].span.end - nodes[each].span.start)
        return ran[-1] if ran else next(iter(self.diagnostics), None)
