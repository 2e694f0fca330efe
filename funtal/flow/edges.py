"""The arrows of a run: T's jumps and halts, and F's calls and results."""

from __future__ import annotations

from itertools import islice
from typing import NamedTuple

from funtal.history.effects import jump_target
from funtal.machine.boundary_steps import enclosing_boundary
from funtal.machine.read_back import brief, pointer_name
from funtal.machine.run import rule_name
from funtal.machine.state import (
    FRAMES,
    HEIGHT,
    NESTING,
    NODE,
    REGISTER_FILE,
    STACK,
    UNSET,
    VALUES,
    State,
    words_of,
)
from funtal.machine.values import Closure, CodePointer, known
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.show_types import Notation
from funtal.syntax.types import Arrow

EDGE_REDEXES = frozenset({t.Jmp, t.Bnz, t.Call, t.Ret, t.Halt, t.Application, t.Import})
WRAPPER = "wrapper"  # the source of the call that a generated lambda makes
F_KINDS = ("apply", "value")
LEAVING_KINDS = ("halt", "value")  # these end the region that they are in
_MOST_ARGUMENTS = 8


class Edge(NamedTuple):
    """`state` is the one before the step; what is shown of it is worked out only for edges that are drawn."""

    key: object  # equal for edges that a loop repeats
    step: int
    kind: str  # call, jmp, bnz, ret or halt; or in F, apply or value
    level: int  # how many regions enclose its own
    source: str
    target: CodePointer | None
    state: State

    @property
    def last_step(self) -> int:
        return self.step

    @property
    def node(self) -> t.Node:
        node: t.Node = self.state[NODE]
        return node

    @property
    def stack_height(self) -> int:
        return self.state[STACK][HEIGHT]

    def registers(self, notation: Notation, width: int) -> dict[str, str]:
        """Those that matter: the result, or what the target block lists."""
        node, registers = self.node, self.state[REGISTER_FILE]
        if isinstance(node, t.Ret | t.Halt):
            listed = [node.result]
        else:
            listed = sorted({register for register, _ in self.target.block.registers}) if self.target else []
        return {
            REGISTERS[r]: brief(registers[r], width, notation) for r in listed if registers[r] is not UNSET
        }

    def stack(self, notation: Notation, width: int, most: int) -> list[str]:
        return [brief(word, width, notation) for word in islice(words_of(self.state[STACK]), most)]

    def values(self, notation: Notation, width: int) -> list[str]:
        """What an arrow in F carries."""
        values = self.state[VALUES]
        if self.kind == "apply":
            values = values[1 : 1 + _MOST_ARGUMENTS]
        return [brief(value, width, notation) for value in values]

    def target_name(self, notation: Notation, width: int) -> str | None:
        """The block or F function that it enters. A wrapper's lambda shows only as its T region."""
        if self.kind == "apply":
            called = known(Closure, self.state[VALUES][0])
            return None if t.wrapper_of(called.function) else brief(called, width, notation)
        return pointer_name(self.target, notation) if self.target else None


class EdgeFinder:
    """Show it, in order, every step whose redex is one of `EDGE_REDEXES`."""

    def __init__(self, program: t.Program) -> None:
        self.program = program
        self._owners: dict[t.Node, t.Block | t.Component] = {}
        self._entered: dict[int, CodePointer] = {}  # by level, the block last jumped to
        self._level = 0  # of the last edge

    def edge(self, step: int, state: State) -> Edge | None:
        node, level = state[NODE], state[FRAMES][NESTING]
        if type(node) is t.Application:
            edge = Edge(
                (node, known(Closure, state[VALUES][0]).function), step, "apply", level, "F", None, state
            )
        elif type(node) is t.Import and self._level > level:
            edge = Edge(node, step, "value", level + 1, "F", None, state)
        elif type(node) is t.Halt and not self._only_fetches(node, state):
            edge = Edge(node, step, "halt", level, self._source(node, level), None, state)
        elif target := jump_target(state):
            source = self._source(node, level)
            edge = Edge((node, target.block), step, rule_name(node), level, source, target, state)
            self._entered[level] = target
        else:
            return None
        self._level = edge.level - 1 if edge.kind in LEAVING_KINDS else edge.level
        return edge

    def _only_fetches(self, halt: t.Halt, state: State) -> bool:
        """Figure 12 draws no region for a component that only hands F an argument or a function."""
        boundary = enclosing_boundary(state[FRAMES])[NODE]
        if isinstance(self._owner(halt), t.Block) or not isinstance(boundary, t.Boundary):
            return False
        return t.wrapper_of(halt) is not None or isinstance(boundary.annotation.type, Arrow)

    def _source(self, node: t.Instruction, level: int) -> str:
        owner = self._owner(node)
        if isinstance(owner, t.Block):
            entered = self._entered.get(level)
            return entered.location.name if entered and entered.block is owner else owner.label.name
        if owner is self.program.body:
            return "main"
        return WRAPPER if t.wrapper_of(node) else f"FT, line {self.program.source.line_of(owner.span.start)}"

    def _owner(self, instruction: t.Instruction) -> t.Block | t.Component:
        if instruction not in self._owners:
            wrapper = t.wrapper_of(instruction)
            roots = [self.program] if not wrapper else [wrapper.block, wrapper.function or wrapper.block]
            for owner in (node for root in roots for node in t.walk(root)):
                if isinstance(owner, t.Block | t.Component):
                    self._owners.update(dict.fromkeys(t.unlink(owner.body), owner))
        return self._owners[instruction]
