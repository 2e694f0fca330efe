"""The diagram of a run as a column of rows, from which the text, the pictures and the Flow view are drawn."""

from __future__ import annotations

from typing import Literal, NamedTuple

from funtal.flow.edges import F_KINDS, WATCHED, WRAPPER, Edge, EdgeFinder
from funtal.flow.folding import Gap, Item, Loop, edges_in, folder
from funtal.history.sentences import describe_ending
from funtal.history.timeline import Search
from funtal.limits import collector_paused
from funtal.machine.read_back import brief
from funtal.machine.run import Ending, advance, start
from funtal.syntax import terms as t
from funtal.syntax.show_types import Notation

MOST_EDGES = 5000
_DEEPEST_REGION = 11
_VALUE_WIDTH = 24
_CELLS_SHOWN = 6
_STEPS_AT_A_TIME = 512


class Row(NamedTuple):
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

    def __init__(self, program: t.Program, notation: Notation, most_edges: int = MOST_EDGES) -> None:
        self.program, self.notation = program, notation
        self.steps, self.state = 0, start(program)
        self.ending: Ending | None = None
        self._finder, self._folder = EdgeFinder(program), folder(most_edges)

    def extending(self, last: int) -> Search[None]:
        while not self.ending and self.steps < last:
            with collector_paused():
                self._advance(min(last - self.steps, _STEPS_AT_A_TIME))
            yield self.steps
        if not self.ending and advance(self.state, 1)[2]:
            self._advance(1)

    def _advance(self, count: int) -> None:
        for _ in range(count):
            state = self.state
            self.state, taken, self.ending = advance(state, 1)
            self.steps += taken
            # The last `halt` of a whole T program is no step, but Figure 4 draws it.
            happened = not self.ending or self.ending.status == "ok"
            if happened and type(state[0]) in WATCHED and (edge := self._finder.edge(self.steps, state)):
                self._folder.push(edge)
            if self.ending:
                return

    def items(self) -> list[Item]:
        return self._folder.finished()

    def rows(self) -> list[Row]:
        return _Rows(self).all()


class _Rows:
    def __init__(self, flow: Flow) -> None:
        self.flow, self.items = flow, flow.items()
        self.outermost = t.language_of(flow.program.body)
        self.depths = _depths({0, *(edge.level for item in self.items for edge in edges_in(item))})
        self.rows: list[Row] = []
        self.depth = 0
        self.blocks: dict[int, str] = {}  # by depth, the block last drawn in the open region

    def all(self) -> list[Row]:
        flow, ending = self.flow, self.flow.ending
        self._nest(1, 0)
        for item in self.items:
            self._item(item)
        if ending and ending.status == "ok":
            if self.outermost == "F":
                self._nest(1, flow.steps)
                self.rows.append(Row("arrow", 1, flow.steps, brief(ending.value, 40, flow.notation), "F"))
        else:
            note = describe_ending(ending) if ending else f"Still running at step {flow.steps:,}."
            self.rows.append(Row("note", self.depth, flow.steps, note))
        self._nest(0, flow.steps)
        return self.rows

    def _item(self, item: Item) -> None:
        if isinstance(item, Gap):
            what = "calls in F" if item.only_f else "edges"
            self.rows.append(Row("note", self.depth, item.step, f"... {item.edges:,} more {what}"))
        elif isinstance(item, Loop):
            self._nest(min(self.depth, self.depths[edges_in(item)[0].level]), item.step)
            self.rows.append(Row("loop", self.depth, item.step, f"{item.rounds:,} times"))
            for inner in item.body:
                self._item(inner)
            self.rows.append(Row("end-loop", self.depth, self.rows[-1].step + 1, f"{item.rounds:,} times"))
        else:
            self._edge(item)

    def _edge(self, edge: Edge) -> None:
        notation, depth, step = self.flow.notation, self.depths[edge.level], edge.step
        self._nest(depth, step)
        if edge.kind in F_KINDS:
            self.rows.append(Row("arrow", depth, step, ", ".join(edge.values(notation, _VALUE_WIDTH)), "F"))
        else:
            if edge.source != WRAPPER and depth not in self.blocks:
                generated = t.wrapper_of(edge.state[0]) is not None
                self.rows.append(Row("block", depth, step, edge.source, generated=generated))
            registers = ", ".join(
                f"{r} ↦ {value}" for r, value in edge.registers(notation, _VALUE_WIDTH).items()
            )
            cells, height = edge.stack(notation, _VALUE_WIDTH, _CELLS_SHOWN), edge.state[4][2]
            stack = " :: ".join([*cells, "•" if height == len(cells) else f"({height - len(cells):,} more)"])
            self.rows.append(Row("arrow", depth, step, edge.kind, "T", registers, stack))
        if name := edge.target_name(notation, _VALUE_WIDTH):
            self.blocks[depth] = name
            generated = bool(edge.target and t.wrapper_of(edge.target.block))
            self.rows.append(
                Row("block", depth, step, name, "T" if edge.target else "F", generated=generated)
            )
        elif edge.kind in ("halt", "value"):
            self._nest(depth - 1, step)

    def _nest(self, depth: int, step: int) -> None:
        while self.depth > depth:
            self.blocks.pop(self.depth, None)
            self.depth -= 1
            self.rows.append(Row("close", self.depth, step, language=self._language(self.depth)))
        while self.depth < depth:
            self.rows.append(Row("open", self.depth, step, language=self._language(self.depth)))
            self.depth += 1

    def _language(self, depth: int) -> t.Language:
        return "T" if (depth % 2 == 0) == (self.outermost == "T") else "F"


def _depths(levels: set[int]) -> dict[int, int]:
    """Levels that a folded recursion puts thousands apart are drawn side by side, still alternating."""
    depths, previous, depth = {}, 0, 1
    for level in sorted(levels):
        if level != previous:
            depth += 1 if (level - previous) % 2 else 2
        depth -= 2 * (depth > _DEEPEST_REGION)
        depths[level], previous = depth, level
    return depths
