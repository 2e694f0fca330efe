"""What one step does: the places it writes, where it jumps, and what crosses a boundary."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, assert_never

from funtal.machine.boundary_steps import Translation, enclosing_boundary
from funtal.machine.state import DEPTH, NODE, OUTER, TOP, UNSET, VALUES, Frames, Snapshot, State, drop
from funtal.machine.t_steps import instantiate, word
from funtal.machine.values import Closure, CodePointer, Env, Location, Value, known
from funtal.syntax import terms as t
from funtal.syntax.types import Type


@dataclass(frozen=True, slots=True)
class RegisterPlace:
    index: int


@dataclass(frozen=True, slots=True)
class CellPlace:
    """A stack cell, counted from 1 at the bottom: its slot changes as the stack grows, and this does not."""

    height: int


@dataclass(frozen=True, slots=True)
class FieldPlace:
    address: int
    index: int


@dataclass(frozen=True, slots=True)
class VariablePlace:
    binder: t.Binder


@dataclass(frozen=True, slots=True)
class OperandPlace:
    """One of the values that the redex is about to use."""

    position: int


Place = RegisterPlace | CellPlace | FieldPlace | VariablePlace | OperandPlace

_WRITES_RD = t.Aop | t.Ld | t.Alloc | t.Mv | t.Sld | t.Unpack | t.UnfoldWord


def value_at(state: Snapshot, place: Place) -> Value:
    """UNSET if there is no such place in this state."""
    match place:
        case RegisterPlace(index):
            return state.registers[index]
        case CellPlace(height):
            return drop(state.stack, state.height - height)[TOP] if 0 < height <= state.height else UNSET
        case FieldPlace(address, index):
            fields = state.fields_at(address)
            return fields[index] if index < len(fields) else UNSET
        case VariablePlace(binder):
            return state.env.get(binder, UNSET)
        case OperandPlace(position):
            return state.values[position] if position < len(state.values) else UNSET
    assert_never(place)


def written_register(node: t.Node) -> int | None:
    if isinstance(node, t.ImportedMv):
        return node.origin.rd
    return node.rd if isinstance(node, _WRITES_RD) else None


def written_cells(before: Snapshot) -> range:
    """The heights of the cells that the next step stores into or pushes."""
    node, height = before.node, before.height
    if isinstance(node, t.Sst):
        return range(height - node.i, height - node.i + 1)
    return range(height + 1, height + node.n + 1) if isinstance(node, t.Salloc) else range(0)


def written_field(before: Snapshot) -> FieldPlace | None:
    node = before.node
    if not isinstance(node, t.St):
        return None
    return FieldPlace(known(Location, before.registers[node.rd]).address, node.i)


def jump_target(before: State) -> CodePointer | None:
    """Where a step that is not stuck jumps to, if it jumps."""
    node, _, env, registers, _, _, _ = before
    kind, target = type(node), None
    if kind is t.Jmp or (kind is t.Bnz and registers[node.r]):
        target = word(node.u, env, registers)
    elif kind is t.Call:
        target = instantiate(word(node.u, env, registers), (node.protected, node.marker), env)
    elif kind is t.Ret:
        target = registers[node.r]
    return target if isinstance(target, CodePointer) else None


def body_entered(before: State) -> t.Expr | None:
    """The expression that a step of F goes on with. If that is a value, it is never a redex itself."""
    node, values = before[NODE], before[VALUES]
    kind = type(node)
    if kind is t.Application:
        return values[0].function.body if type(values[0]) is Closure else None
    if kind is t.If0:
        body: t.Expr = node.otherwise if values[0] else node.then
        return body
    return node.body if kind is t.Let else None


def shared_depth(before: Frames, after: Frames) -> int:
    """How many of the outer frames a step left alone."""
    while before is not after:
        if before[DEPTH] >= after[DEPTH]:
            before = before[OUTER]
        else:
            after = after[OUTER]
    return before[DEPTH]


class Crossing(NamedTuple):
    """A value being translated by Figure 10."""

    into: t.Language
    type: Type  # in F
    env: Env
    before: Value
    after: Value

    @property
    def out_of(self) -> t.Language:
        return "F" if self.into == "T" else "T"

    @property
    def direction(self) -> str:
        return f"{self.out_of} → {self.into}"


def crosses(node: t.Node) -> bool:
    return type(node) is t.Halt or type(node) is t.Import


def crossing(before: Snapshot, after: Snapshot) -> Crossing | None:
    node = before.node
    if isinstance(node, t.Import):
        return Crossing("T", node.annotation.type, before.env, before.values[0], after.values[0])
    if isinstance(node, t.Halt):
        boundary, _, env, *_ = enclosing_boundary(before.frames)
        type_, result = boundary.annotation.type, before.registers[node.result]
        # The F value may be deep in the next state, so it is translated again.
        value = Translation(boundary, env, before.heap, node.result).into_f(type_, result)
        return Crossing("F", type_, env, result, value)
    return None


def trail(state: Snapshot, most: int = 9) -> list[str]:
    """The languages that enclose the redex, from the outside in. A long middle is left out."""
    inner, other = ("T", "F") if t.language_of(state.node) == "T" else ("F", "T")
    levels = state.nesting + 1

    def at(level: int) -> str:
        return inner if (levels - level) % 2 else other

    if levels <= most:
        return [at(level) for level in range(levels)]
    outermost, innermost = [at(0), at(1)], [other, inner]
    left_out = levels - len(outermost) - len(innermost)
    return [*outermost, f"({left_out:,} more)", *innermost]
