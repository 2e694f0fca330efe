"""One step of a run, with what several panes want to know about it."""

from __future__ import annotations

from copy import copy
from functools import cached_property, lru_cache

from funtal.checker.context import Context
from funtal.checker.derivation import Derivation
from funtal.history.effects import Crossing, crossing
from funtal.machine.read_back import RunTimeTypePrinter, glimpse, pointer_type
from funtal.machine.state import HEIGHT, Snapshot
from funtal.machine.values import CodePointer, Env, Folded, Location, Packed, StackTail, TypeClosure, Value
from funtal.syntax import terms as t
from funtal.syntax import types
from funtal.syntax.show_types import Notation, TypePrinter
from funtal.syntax.types import Type, Variable
from funtal_tui.state.seat import Seat

_FORMS: dict[type, tuple[type, ...]] = {
    types.Code: (CodePointer,),
    types.Box: (Location,),
    types.Ref: (Location,),
    types.Mu: (Folded,),
    types.Exists: (Packed,),
}
_UNKNOWN_CONTEXT = Context(sigma=types.UNKNOWN, marker=types.UNKNOWN)


class Scene:
    def __init__(self, seat: Seat) -> None:
        self.seat, self.run = seat, seat.run
        self.is_waiting = False
        self.before: Snapshot | None = None
        if seat.step:
            self.before, self.state = map(Snapshot._make, self.run.timeline.transition(seat.step))
        else:
            self.state = self.run.timeline.at(0)

    def waiting_at(self, node: t.Node, env: Env, hidden_cells: int) -> Scene:
        """As a call sees it that waits at `node`."""
        scene = copy(self)
        scene.is_waiting, scene.state = True, self.state._replace(node=node, values=(), env=env)
        scene.rule, scene.hidden_cells = self.run.typing.derivation(node), hidden_cells
        scene.context = scene.next_context = scene.rule.before if scene.rule else _UNKNOWN_CONTEXT
        scene.names = scene.context.names()
        return scene

    @cached_property
    def crossing(self) -> Crossing | None:
        return crossing(self.before, self.state) if self.before else None

    @cached_property
    def rule(self) -> Derivation | None:
        return self.run.typing.derivation(self.state.node)

    @cached_property
    def context(self) -> Context:
        """The typing context that the live machine is in."""
        node, typing = self.state.node, self.run.typing
        if self.rule is None:
            return _UNKNOWN_CONTEXT
        if isinstance(node, t.Import | t.ImportedMv):
            imported = typing.derivation(node if isinstance(node, t.Import) else node.origin) or self.rule
            return imported.after._replace(registers={})
        # A redex's operands have run, and may have changed the stack.
        last = typing.derivation(node.operands[-1]) if isinstance(node, t.Expr) and node.operands else None
        return self.rule.before.with_stack(last.after.stack) if last else self.rule.before

    @cached_property
    def next_context(self) -> Context:
        """That context as the next step will leave it."""
        node = self.state.node
        if self.rule is None or isinstance(node, t.Import):
            return self.context
        if isinstance(node, t.ImportedMv):
            return self.context._replace(registers=self.rule.after.registers)
        if isinstance(node, t.Let):
            return self.context._replace(variables=self.context.variables.extended([node.binder]))
        if isinstance(node, t.Instruction | t.Component | t.Application):
            return self.rule.after
        return self.context

    @cached_property
    def hidden_cells(self) -> int:
        """How many cells σ's tail stands for. In an ill-typed run, the stack may not have that many."""
        tail, left = self.context.stack.tail, max(self.state.height - self.context.stack.height, 0)
        if tail is types.EMPTY:
            return 0
        if not self.run.typing.diagnostics:
            return left
        count, meaning = 0, self.state.env.get(tail)
        while isinstance(meaning, TypeClosure):
            count, tail = count + meaning.type.height, meaning.type.tail
            meaning = meaning.env.get(tail)
        if isinstance(meaning, StackTail):
            return count + meaning.stack[HEIGHT]
        return count if tail is types.EMPTY else left

    @cached_property
    def names(self) -> dict[Variable, str]:
        return self.next_context.names()

    def show_type(self, type_: Type, budget: int, language: t.Language = "T") -> str:
        names = tuple((variable, self.names[variable]) for variable in type_.free if variable in self.names)
        return _printed(type_, self.run.notation, budget, language, names)

    def own_type(self, word: Value, budget: int) -> str:
        """The type that a word has by its own form."""
        if isinstance(word, CodePointer) and not (type_ := pointer_type(word)).free:
            return self.show_type(type_, budget)
        return self.live_printer(budget).show_type_of(word)

    def show_value(self, value: Value, budget: int) -> str:
        return glimpse(value, budget, self.run.notation)

    def label_name(self, label: t.Binder) -> str:
        return self.run.notation.mark_of(label) + label.name

    def live_printer(self, budget: int) -> RunTimeTypePrinter:
        return RunTimeTypePrinter(self.run.notation, budget, self.state.env, self.state.heap)

    def word_type(self, word: Value, static: Type | None, budget: int) -> tuple[str, str]:
        """The type that the context gives a word, or its own where that is silent or plainly wrong."""
        if static is None or isinstance(static, types.Hole):
            return self.own_type(word, budget), "dim"
        if _could_have(word, static):
            return self.show_type(static, budget), "T"
        return self.own_type(word, budget), "error"


@lru_cache(1024)
def _printed(
    type_: Type,
    notation: Notation,
    budget: int,
    language: t.Language,
    names: tuple[tuple[Variable, str], ...],
) -> str:
    """Most of the types on the screen were there at the step before."""
    return TypePrinter(notation, budget, dict(names)).show(type_, language).text


def _could_have(word: Value, type_: Type) -> bool:
    if isinstance(type_, types.Constant):
        return isinstance(word, int) if type_ is types.INT else word is None
    return isinstance(word, _FORMS.get(type(type_), object))
