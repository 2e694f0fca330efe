"""From a diagnostic to the step at which the run shows it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from funtal.checker.program import Typing
from funtal.history.effects import CellPlace, OperandPlace, Place, RegisterPlace
from funtal.history.monitor import Contradiction, Expectation, Monitor
from funtal.history.timeline import STRETCH_STEPS, Search
from funtal.host import collector_paused
from funtal.limits import LimitExceeded
from funtal.machine.packing import packed
from funtal.machine.run import Ending, advance, start
from funtal.machine.state import NODE, Operand, Snapshot, StackTooShort, State, Stuck
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.show_types import surplus_cells

_MOST_DIAGNOSTICS = 200
_STEPS_AT_A_TIME = STRETCH_STEPS // 4  # a monitored step is several times as slow as a plain one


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


def first_fault(typing: Typing, step_limit: int) -> Search[Fault | None]:
    """The first contradiction or stuck state; failing that, the first rejected node that runs."""
    return _Hunt(typing, typing.diagnostics, any_fault=True).run(step_limit)


def fault_of(typing: Typing, diagnostic: Diagnostic, step_limit: int) -> Search[Fault | None]:
    """As `first_fault`, for what goes wrong at this diagnostic's node alone."""
    return _Hunt(typing, [diagnostic], any_fault=False).run(step_limit)


class _Hunt:
    def __init__(self, typing: Typing, diagnostics: list[Diagnostic], any_fault: bool) -> None:
        self.typing, self.diagnostics, self.any_fault = typing, diagnostics, any_fault
        self.monitor = Monitor(typing)
        self.rejected = _redexes_of(typing.program, diagnostics)
        self.first_run: Fault | None = None

    def run(self, step_limit: int) -> Search[Fault | None]:
        state, step, ending = start(self.typing.program), 0, None
        while not ending and step <= step_limit:
            earlier = state
            with collector_paused():
                for _ in range(min(_STEPS_AT_A_TIME, step_limit + 1 - step)):
                    following, _, ending = advance(state, 1)
                    try:
                        if ending:
                            fault = self._inspect(step, state, None, ending.stuck)
                        else:
                            fault = self._inspect(step, state, following, None)
                    except LimitExceeded:
                        fault = None
                    if fault and fault.step is not None and fault.step <= step_limit:
                        return fault
                    if ending:
                        break
                    state, step = following, step + 1
            state = packed(earlier, state)
            yield step
        if self.first_run or not self.diagnostics:
            return self.first_run
        return self._never_runs(ending, step, step_limit)

    def _never_runs(self, ending: Ending | None, step: int, step_limit: int) -> Fault:
        if ending is None:
            within = f" in the first {step_limit:,} steps"
        elif ending.status == "ok":
            within = ""
        else:
            within = f" before the run is stopped by another fault at step {step:,}"
        message = f"the rejected code never runs{within}, so there is no step to go to"
        return Fault("never-runs", self.diagnostics[0], message)

    def _inspect(self, step: int, state: State, following: State | None, stuck: Stuck | None) -> Fault | None:
        node = state[NODE]
        if node in self.rejected:
            self.first_run = self.first_run or self._rejected(step, Snapshot._make(state))
        elif not self.any_fault:
            if following and type(node) is t.St:
                self.monitor.after_step(state, following)
            return None
        if contradiction := self.monitor.before_step(state):
            return self._contradicted(step, node, contradiction)
        if stuck:
            return self._stuck(step, Snapshot._make(state), stuck)
        if following and (contradiction := self.monitor.after_step(state, following)):
            return self._contradicted(step + 1, node, contradiction)
        return None

    def _stuck(self, step: int, state: Snapshot, stuck: Stuck) -> Fault:
        place, rows = _culprit_place(stuck), []
        if isinstance(stuck, StackTooShort):
            place = CellPlace(state.height + 1)
        elif place and isinstance(state.node, t.Aop | t.Arithmetic | t.If0):
            rows = [self.monitor.integer_row(place, state)]
        message = f"the machine is stuck: {stuck.reason}"
        return Fault("stuck", self._blame(state.node), message, step, state.node, rows, place)

    def _contradicted(self, step: int, node: t.Node, contradiction: Contradiction) -> Fault:
        row = contradiction.offender
        place, surplus = (row.place, row.expected is None) if row else (None, False)
        message, rows = contradiction.message, contradiction.rows
        return Fault("contradiction", self._blame(node), message, step, node, rows, place, surplus)

    def _blame(self, node: t.Node) -> Diagnostic | None:
        """The diagnostic at this node, or else the one that has run already, or else the first."""
        earlier = self.first_run.diagnostic if self.first_run else None
        return self.rejected.get(node) or earlier or next(iter(self.diagnostics), None)

    def _rejected(self, step: int, state: Snapshot) -> Fault:
        diagnostic = self.rejected[state.node]
        message = f"the rejected code runs for the first time: {diagnostic.message}"
        offender, surplus = self._static_offender(diagnostic, state)
        return Fault("rejected", diagnostic, message, step, state.node, [], offender, surplus)

    def _static_offender(self, diagnostic: Diagnostic, state: Snapshot) -> tuple[Place | None, bool]:
        """The place that the failed premise speaks of, where that can be told."""
        node, derivation = state.node, self.typing.derivation(state.node)
        if isinstance(node, t.Expr | t.Import):
            spans = [operand.span for operand in node.operands]
            return (OperandPlace(spans.index(diagnostic.span)) if diagnostic.span in spans else None), False
        for premise in derivation.premises if derivation else ():
            if not (premise.expected and premise.found):
                continue
            if surplus := surplus_cells(premise.expected, premise.found):
                return CellPlace(state.height - surplus.start), True
        for register_read in ("rs", "result", "r"):
            if hasattr(node, register_read):
                return RegisterPlace(getattr(node, register_read)), False
        return None, False


def _culprit_place(stuck: Stuck) -> Place | None:
    if isinstance(stuck.culprit, Operand):
        return OperandPlace(stuck.culprit.position)
    return RegisterPlace(stuck.culprit) if isinstance(stuck.culprit, int) else None


def _redexes_of(program: t.Program, diagnostics: list[Diagnostic]) -> dict[t.Node, Diagnostic]:
    """For each diagnostic, the nodes at which the machine is running the code that it rejects."""
    exact: dict[t.Node, Diagnostic] = {}
    around: dict[t.Node, Diagnostic] = {}
    for diagnostic in diagnostics[:_MOST_DIAGNOSTICS]:
        path = _path_to(program, diagnostic)
        if path[-1] is program:
            continue  # in a `type` declaration
        exact.setdefault(path[-1], diagnostic)
        if isinstance(path[-1], t.Lambda | t.Block | t.Boundary):
            for node in t.walk(path[-1]):
                around.setdefault(node, diagnostic)
        # A value is no redex: it runs as a part of what uses it.
        while isinstance(path[-1], t.Var | t.Int | t.Unit | t.Tuple | t.Fold | t.HeapTuple):
            path.pop()
        around.setdefault(path[-1], diagnostic)
    return around | exact


def _path_to(program: t.Program, diagnostic: Diagnostic) -> list[t.Node]:
    path: list[t.Node] = [program]
    while path[-1] is not diagnostic.node:
        inner = next((child for child in t.children(path[-1]) if child.span.contains(diagnostic.span)), None)
        if inner is None:
            break
        path.append(inner)
    return path
