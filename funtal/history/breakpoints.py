"""Where a run stops: at a line or label, or when a watched place changes.

A stop is a property of a step, so a search meets the same stops in both directions.
"""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

from funtal.history.changes import Change
from funtal.history.effects import CellPlace, FieldPlace, RegisterPlace, jump_target, value_at, written_cells
from funtal.machine.run import RULES
from funtal.machine.state import HEAP, NODE, REGISTER_FILE, STACK, Snapshot, State
from funtal.machine.values import CodePointer, Folded, Packed, Value
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS


@dataclass(frozen=True, slots=True)
class WholeTuple:
    address: int


Watched = RegisterPlace | CellPlace | WholeTuple
JUMPS = frozenset({t.Jmp, t.Bnz, t.Call, t.Ret})


class StopSites:
    """The lines and labels of a program at which it can stop."""

    def __init__(self, program: t.Program) -> None:
        self.program = program

    @cached_property
    def redexes(self) -> dict[t.Node, int]:
        """Every node of the source that can be a redex, with its line."""
        return {
            node: self.program.source.line_of(node.span.start)
            for node in t.walk(self.program.body)
            if type(node) in RULES
            and not isinstance(node, t.Var)
            and not (isinstance(node, t.Component) and not node.fragment)
        }

    @cached_property
    def labels(self) -> dict[str, int]:
        """The label of each block, with its line."""
        blocks = [node for node in t.walk(self.program) if isinstance(node, t.Block)]
        return {block.label.name: self.program.source.line_of(block.span.start) for block in blocks}

    @cached_property
    def _lines(self) -> list[int]:
        return sorted(set(self.redexes.values()))

    def line_from(self, line: int) -> int | None:
        """The first line from this one on at which a step starts."""
        index = bisect_left(self._lines, line)
        return self._lines[index] if index < len(self._lines) else None


@dataclass(frozen=True)
class Stops:
    lines: frozenset[int] = frozenset()
    labels: frozenset[str] = frozenset()
    watched: frozenset[Watched] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.lines or self.labels or self.watched)


class StopTest:
    def __init__(self, stops: Stops, sites: StopSites) -> None:
        self.stops = stops
        self._lines: dict[t.Node, int] = {}
        if stops.lines:
            self._lines = {node: line for node, line in sites.redexes.items() if line in stops.lines}

    def __call__(self, before: State, after: State) -> bool:
        return self.reason(before, after) is not None

    def starts_stopped(self, first: State) -> bool:
        return first[NODE] in self._lines

    def notices(self, change: Change) -> str | None:
        """As `reason`, for a change made by hand."""
        place = change.place
        watched = WholeTuple(place.address) if isinstance(place, FieldPlace) else place
        if not isinstance(watched, Watched) or watched not in self.stops.watched:
            return None
        if same_word(value_at(change.old, place), value_at(change.new, place)):
            return None
        return f"watchpoint on {name_of_watched(watched, change.new)}"

    def reason(self, before: State, after: State) -> str | None:
        node, line = before[NODE], self._lines.get(after[NODE])
        # Several steps in a row on one line are one visit, unless control comes round again.
        if line:
            written = node.origin if type(node) is t.ImportedMv else node
            if self._lines.get(written) != line or _transfers(before):
                return f"breakpoint on line {line}"
        if self.stops.labels and type(node) in JUMPS:
            target = jump_target(before)
            if target and target.location.label in self.stops.labels:
                return f"breakpoint on {target.location.label}"
        for watched in self.stops.watched:
            if _changes(watched, before, after):
                return f"watchpoint on {name_of_watched(watched, after)}"
        return None


def _transfers(before: State) -> bool:
    return type(before[NODE]) is t.Application or jump_target(before) is not None


def name_of_watched(watched: Watched, state: State) -> str:
    if isinstance(watched, RegisterPlace):
        return REGISTERS[watched.index]
    if isinstance(watched, CellPlace):
        return f"cell {watched.height} from the bottom"
    return Snapshot._make(state).location_at(watched.address).name


def _changes(watched: Watched, before: State, after: State) -> bool:
    if isinstance(watched, RegisterPlace):
        return not same_word(before[REGISTER_FILE][watched.index], after[REGISTER_FILE][watched.index])
    if isinstance(watched, CellPlace):
        if before[STACK] is after[STACK]:
            return False
        old, new = Snapshot._make(before), Snapshot._make(after)
        touched = watched.height in written_cells(old) or new.height < watched.height <= old.height
        return touched and not same_word(value_at(old, watched), value_at(new, watched))
    was, now = before[HEAP].get(watched.address), after[HEAP].get(watched.address)
    if was is now or now is None:
        return False
    (_, old_fields), (_, new_fields) = was or (None, None), now
    if not isinstance(new_fields, tuple):
        return False
    return not isinstance(old_fields, tuple) or not all(map(same_word, old_fields, new_fields))


def same_word(one: Value, other: Value) -> bool:
    """Whether two words look the same once their types are erased."""
    while (
        isinstance(one, Folded | Packed) and isinstance(other, Folded | Packed) and type(one) is type(other)
    ):
        one, other = one.value, other.value
    if isinstance(one, CodePointer) and isinstance(other, CodePointer):
        return one.location is other.location
    return bool(one is other or (type(one) is int and one == other))
