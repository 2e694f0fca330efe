"""One program with its recorded run, and whatever has been worked out about it so far."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import copy
from functools import cached_property
from itertools import pairwise
from typing import Generic, TypeVar, cast

from funtal.checker.program import Typing
from funtal.derivations.tree import Tree
from funtal.flow.diagram import DiagramRow, Flow
from funtal.history.breakpoints import Stops, StopSites, StopTest
from funtal.history.catching import first_catch
from funtal.history.changes import Change
from funtal.history.effects import RegisterPlace
from funtal.history.faults import Fault, fault_of, first_fault
from funtal.history.navigation import Calls
from funtal.history.timeline import Search, Timeline
from funtal.machine.wrappers import R2
from funtal.syntax import terms as t
from funtal.syntax.types import R1, RA
from funtal_tui.state.picture import TupleIndex

_Result = TypeVar("_Result")
_MARKED_ERRORS = 10
_MARKS_ON_A_TIMELINE = 500
_MOST_REMEMBERED = 500  # a class has many sizes of terminal
# How a stack-modifying function's type is spelled. Its wrapper needs a second register.
_STACK_PREFIX = "::]"


class Memo(Generic[_Result]):
    """A search that can be left and taken up again, and that keeps its result."""

    def __init__(self, search: Search[_Result]) -> None:
        self._search: Search[_Result] | None = search
        self.result: _Result | None = None

    def resume(self) -> Search[_Result | None]:
        while self._search:
            try:
                reached = next(self._search)
            except StopIteration as stop:
                self._search, self.result = None, stop.value
            else:
                yield reached
        return self.result


class Run:
    def __init__(self, program: t.Program, step_limit: int) -> None:
        self.program, self.source = program, program.source
        self.typing = Typing(program)
        self.notation = self.typing.notation
        self.notation.marks_generated = True
        self.sites, self.tree = StopSites(program), Tree(self.typing)
        self._branched_from: Run | None = None
        self._follow(Timeline(program, step_limit))

    def _follow(self, timeline: Timeline) -> None:
        """All that depends on the run, and not only on the program, starts here."""
        self.timeline, self.changes, self.calls = timeline, timeline.changes, Calls(timeline)
        self.flow = Flow(self.program, self.notation, changes=timeline.changes)
        self.tuples = TupleIndex()
        self.flow_rows: list[DiagramRow] = []
        self.stop_steps: dict[Stops, list[int]] = {}
        self._remembered: dict[object, object] = {}
        self._faults: dict[int | None, Memo[Fault | None]] = {}

    def branch(self, change: Change) -> Run:
        branch = copy(self)
        branch._branched_from = self.true_run
        branch._follow(self.timeline.branch(change))
        by_hand = {each.place.index for each in branch.changes if isinstance(each.place, RegisterPlace)}
        branch.registers = sorted({*self.true_run.registers, *by_hand})
        return branch

    @property
    def true_run(self) -> Run:
        return self._branched_from or self

    def remembered(self, key: object, make: Callable[[], _Result]) -> _Result:
        """A bounded cache, for what a view works out from only the run and the key."""
        kept = self._remembered
        value = kept.pop(key) if key in kept else make()
        kept[key] = value
        if len(kept) > _MOST_REMEMBERED:
            del kept[next(iter(kept))]
        return cast(_Result, value)

    @cached_property
    def registers(self) -> list[int]:
        """Those that the program or its wrappers can write, so that the pane needs no more rows."""
        used = {R1, RA}
        for node in t.walk(self.program):
            used.add(getattr(node, "rd", R1))
            if isinstance(node, t.Boundary | t.Import) and _STACK_PREFIX in (node.annotation.text or ""):
                used.add(R2)
            if isinstance(node, t.Block):
                used.update(register for register, type_ in node.registers if type_.text)
        if any(_STACK_PREFIX in abbreviation.text for abbreviation in self.program.abbreviations):
            used.add(R2)
        return sorted(used)

    def fault(self, index: int | None = None) -> Memo[Fault | None]:
        """Where a diagnostic shows in the run; without `index`, where any first does.

        On a branch, it is where the changes are caught.
        """
        first = self._faults.get(None)
        diagnostics, limit = self.typing.diagnostics, self.timeline.step_limit
        if index is not None and first and first.result and first.result.diagnostic is diagnostics[index]:
            return first
        if index not in self._faults:
            if self.changes:
                search = first_catch(self.typing, self.timeline)
            elif index is None:
                search = first_fault(self.typing, limit)
            else:
                search = fault_of(self.typing, diagnostics[index], limit)
            self._faults[index] = Memo(search)
        return self._faults[index]

    def raise_step_limit(self, steps: int) -> None:
        self.timeline.step_limit += steps
        self._faults = {key: memo for key, memo in self._faults.items() if memo.result and memo.result.node}

    @property
    def error_steps(self) -> list[int]:
        faults = [memo.result for memo in self._faults.values()]
        steps = [fault.step for fault in faults if fault and fault.step is not None]
        ending = self.timeline.ending
        if ending and ending.status in ("stuck", "limit"):
            steps.append(self.timeline.last)
        return steps

    def looking_for_errors(self) -> Iterator[int]:
        if self.changes:
            yield from self.fault().resume()
        elif self.typing.status == "type-error":
            yield from self.fault().resume()
            for index in range(min(len(self.typing.diagnostics), _MARKED_ERRORS)):
                yield from self.fault(index).resume()

    @property
    def flow_is_behind(self) -> bool:
        return not self.flow_rows or self.flow_rows[-1].step < self.timeline.last

    def drawing_flow(self) -> Search[None]:
        """The diagram of what has been recorded."""
        if self.flow_is_behind:
            yield from self.flow.extending(self.timeline.last)
            self.flow_rows = self.flow.rows()

    def looking_for_stops(self, stops: Stops) -> Iterator[int]:
        """Find enough of the recorded stops to mark the timeline."""
        test, last, found = StopTest(stops, self.sites), self.timeline.last, list[int]()
        self.stop_steps = {stops: found}
        if not stops or not last:
            return
        if test.starts_stopped(self.timeline.at(0)):
            found.append(0)
        found_by_hand = [change.step for change in self.changes if test.notices(change)]
        gap = last // _MARKS_ON_A_TIMELINE
        for first, states in self.timeline.forward(0):
            for step, (before, after) in enumerate(pairwise(states), first + 1):
                if step in found_by_hand or ((not found or step > found[-1] + gap) and test(before, after)):
                    found.append(step)
            if first + len(states) > last:
                return
            yield first
