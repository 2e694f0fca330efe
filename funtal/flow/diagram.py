"""The diagram of a run as a column of rows, from which the text, the pictures and the Flow view are drawn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from funtal.flow.edges import EDGE_REDEXES, F_KINDS, LEAVING_KINDS, WRAPPER, Edge, EdgeFinder
from funtal.flow.folding import Gap, Item, Loop, edges_in, folder
from funtal.history.changes import Change
from funtal.history.sentences import describe_ending
from funtal.history.timeline import Search, ending_at
from funtal.host import collector_paused
from funtal.machine.packing import packed
from funtal.machine.read_back import brief
from funtal.machine.run import Ending, advance, start
from funtal.machine.state import NODE, State
from funtal.syntax import terms as t
from funtal.syntax.show_types import Notation

MOST_EDGES = 5000
_DEEPEST_REGION = 11
_VALUE_WIDTH = 24
_RESULT_WIDTH = 40
_CELLS_SHOWN = 6
_STEPS_AT_A_TIME = 512


class DiagramRow(NamedTuple):
    kind: Literal["open", "close", "block", "arrow", "loop", "end-loop", "note"]
    depth: int  # how many regions it is in; for `open` and `close`, not counting that one
    step: int
    text: str = ""
    language: t.Language = "T"
    registers: str = ""
    stack: str = ""
    generated: bool = False


class Flow:
    """Runs the program for itself, as far as it is asked to, and keeps only what it will draw."""

    def __init__(
        self,
        program: t.Program,
        notation: Notation,
        most_edges: int = MOST_EDGES,
        changes: Sequence[Change] = (),
    ) -> None:
        self.program, self.notation = program, notation
        self.changes = changes
        self._changed: dict[int, State] = {change.step: change.new for change in changes}
        self.steps, self.state = 0, self._changed.get(0) or start(program)
        self.ending: Ending | None = None
        self._finder, self._folder = EdgeFinder(program), folder(most_edges)

    def extending(self, last: int) -> Search[None]:
        while not self.ending and self.steps < last:
            earlier = self.state
            with collector_paused():
                self._advance(min(last - self.steps, _STEPS_AT_A_TIME))
            self.state = packed(earlier, self.state)
            yield self.steps
        if not self.ending and ending_at(self.state):
            self._advance(1)

    def _advance(self, count: int) -> None:
        for _ in range(count):
            state = self.state
            self.state, taken, self.ending = advance(state, 1)
            self.steps += taken
            self.state = self._changed.get(self.steps, self.state)
            # The last `halt` of a whole T program is no step, but Figure 4 draws it.
            happened = not self.ending or self.ending.status == "ok"
            if (
                happened
                and type(state[NODE]) in EDGE_REDEXES
                and (edge := self._finder.edge(self.steps, state))
            ):
                self._folder.push(edge)
            if self.ending:
                return

    def items(self) -> list[Item]:
        return self._folder.finished()

    def rows(self) -> list[DiagramRow]:
        return _RowMaker(self).all()


class _RowMaker:
    def __init__(self, flow: Flow) -> None:
        self.flow, self.items = flow, flow.items()
        self.outermost = t.language_of(flow.program.body)
        self.depths = _depths({0, *(edge.level for item in self.items for edge in edges_in(item))})
        self.rows: list[DiagramRow] = []
        self.depth = 0
        self.blocks: dict[int, str] = {}  # by depth, the block last drawn in the open region

    def all(self) -> list[DiagramRow]:
        flow, ending = self.flow, self.flow.ending
        self._nest(1, 0)
        for item in self.items:
            self._item(item)
        if ending and ending.status == "ok":
            if self.outermost == "F":
                self._nest(1, flow.steps)
                result = brief(ending.value, _RESULT_WIDTH, flow.notation)
                self.rows.append(DiagramRow("arrow", 1, flow.steps, result, "F"))
        else:
            note = describe_ending(ending) if ending else f"Still running at step {flow.steps:,}."
            self.rows.append(DiagramRow("note", self.depth, flow.steps, note))
        for change in flow.changes:
            self._note_change(change)
        self._nest(0, flow.steps)
        return self.rows

    def _note_change(self, change: Change) -> None:
        rows = self.rows
        last = len(rows) - 1 if rows[-1].kind in ("note", "arrow") else len(rows)  # the ending stays last
        index = next((index for index, row in enumerate(rows) if row.step > change.step), last)
        depth = sum((row.kind == "open") - (row.kind == "close") for row in rows[:index])
        if change.step <= self.flow.steps:
            rows.insert(index, DiagramRow("note", depth, change.step, f"What if: you {change.text}."))

    def _item(self, item: Item) -> None:
        if isinstance(item, Gap):
            what = "calls in F" if item.only_f else "edges"
            self.rows.append(DiagramRow("note", self.depth, item.step, f"... {item.edges:,} more {what}"))
        elif isinstance(item, Loop):
            self._nest(min(self.depth, self.depths[edges_in(item)[0].level]), item.step)
            rounds = f"{item.rounds:,} times"
            self.rows.append(DiagramRow("loop", self.depth, item.step, rounds))
            for inner in item.body:
                self._item(inner)
            self.rows.append(DiagramRow("end-loop", self.depth, self.rows[-1].step + 1, rounds))
        else:
            self._edge(item)

    def _edge(self, edge: Edge) -> None:
        notation, depth, step = self.flow.notation, self.depths[edge.level], edge.step
        self._nest(depth, step)
        if edge.kind in F_KINDS:
            values = ", ".join(edge.values(notation, _VALUE_WIDTH))
            self.rows.append(DiagramRow("arrow", depth, step, values, "F"))
        else:
            if edge.source != WRAPPER and depth not in self.blocks:
                generated = t.wrapper_of(edge.node) is not None
                self.rows.append(DiagramRow("block", depth, step, edge.source, generated=generated))
            self.rows.append(DiagramRow("arrow", depth, step, edge.kind, "T", *self._memory(edge)))
        if name := edge.target_name(notation, _VALUE_WIDTH):
            self.blocks[depth] = name
            generated = bool(edge.target and t.wrapper_of(edge.target.block))
            language: t.Language = "T" if edge.target else "F"
            self.rows.append(DiagramRow("block", depth, step, name, language, generated=generated))
        elif edge.kind in LEAVING_KINDS:
            self._nest(depth - 1, step)

    def _memory(self, edge: Edge) -> tuple[str, str]:
        """The registers and the stack, as the figures write them beside an edge."""
        registers = edge.registers(self.flow.notation, _VALUE_WIDTH)
        cells = edge.stack(self.flow.notation, _VALUE_WIDTH, _CELLS_SHOWN)
        left_out = edge.stack_height - len(cells)
        cells.append(f"({left_out:,} more)" if left_out else "•")
        return ", ".join(f"{name} ↦ {value}" for name, value in registers.items()), " :: ".join(cells)

    def _nest(self, depth: int, step: int) -> None:
        while self.depth > depth:
            self.blocks.pop(self.depth, None)
            self.depth -= 1
            self.rows.append(DiagramRow("close", self.depth, step, language=self._language(self.depth)))
        while self.depth < depth:
            self.rows.append(DiagramRow("open", self.depth, step, language=self._language(self.depth)))
            self.depth += 1

    def _language(self, depth: int) -> t.Language:
        return "T" if (depth % 2 == 0) == (self.outermost == "T") else "F"


def _depths(levels: set[int]) -> dict[int, int]:
    """Levels that a folded recursion puts thousands apart are drawn side by side, still alternating."""
    depths, previous, depth = {}, 0, 1
    for level in sorted(levels):
        if level != previous:
            depth += 1 if (level - previous) % 2 else 2
        if depth > _DEEPEST_REGION:
            depth -= 2
        depths[level], previous = depth, level
    return depths
