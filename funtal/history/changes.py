"""Changing one value of a state by hand. The state that was there is left as it is."""

from typing import Any, NamedTuple

from funtal.history.effects import CellPlace, FieldPlace, Place, RegisterPlace, VariablePlace
from funtal.host import collector_paused
from funtal.machine.state import BELOW, DEPTH, ENV, HEIGHT, OUTER, TOP, Frames, Snapshot
from funtal.machine.t_steps import write
from funtal.machine.values import Closure, Env, Folded, Stack, Value, Values
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS

Changeable = RegisterPlace | CellPlace | FieldPlace | VariablePlace


class Change(NamedTuple):
    step: int
    place: Changeable
    text: str  # completes "you ...": "set r1 to 21"
    old: Snapshot
    new: Snapshot


def piled_up(changes: tuple[Change, ...], new: Change) -> tuple[Change, ...]:
    """Without those after the new one, and one that it overwrites."""
    kept = []
    for change in changes:
        if (change.step, change.place) == (new.step, new.place):
            new = new._replace(old=change.old)
        elif change.step <= new.step:
            kept.append(change)
    return (*kept, new)


def name_of_place(state: Snapshot, place: Place) -> str:
    match place:
        case RegisterPlace(index):
            return REGISTERS[index]
        case CellPlace(height):
            return f"slot {state.height - height}"
        case FieldPlace(address, index):
            return f"{state.location_at(address).name}[{index}]"
        case VariablePlace(binder):
            return binder.name
    return "the operand"


@collector_paused()
def changed(state: Snapshot, place: Changeable, value: Value) -> Snapshot:
    if isinstance(place, RegisterPlace):
        return state._replace(registers=write(state.registers, place.index, value))
    if isinstance(place, CellPlace):
        return state._replace(stack=_with_cell(state.stack, place.height, value))
    if isinstance(place, FieldPlace):
        fields = [*state.fields_at(place.address)]
        fields[place.index] = value
        return state._replace(heap=state.heap.store(state.location_at(place.address), tuple(fields)))
    return _Rebinding(state.env, place.binder, value).in_state(state)


def _with_cell(stack: Stack, height: int, word: Value) -> Stack:
    above = []
    while stack[HEIGHT] > height:
        above.append(stack[TOP])
        stack = stack[BELOW]
    stack = (word, stack[BELOW], height)
    for each in reversed(above):
        stack = (each, stack, stack[HEIGHT] + 1)
    return stack


class _Rebinding:
    """Changes one binding, in the redex and in each frame that has it: not another call's of the same name.

    A closure or block that was made earlier is a value, and keeps what it captured.
    """

    def __init__(self, env: Env, binder: t.Binder, value: Value) -> None:
        while env.name is not binder:
            env = env.outer
        self._binder, self._rebound = binder, {env: env.outer.set(binder, value)}

    def in_state(self, state: Snapshot) -> Snapshot:
        waiting: list[tuple[Frames, Env]] = []
        frame, affected = state.frames, 0
        while frame[DEPTH]:
            old = frame[ENV]
            waiting.append((frame, env := self._env(old)))
            if env is not old:
                affected = len(waiting)
            frame = frame[OUTER]
        del waiting[affected:]
        outer = waiting[-1][0][OUTER] if waiting else state.frames
        for (node, values, old, _, depth, nesting), env in reversed(waiting):
            if values and env is not old:
                values = _read_again(node, values, env)
            outer = (node, values, env, outer, depth, nesting)
        env = self._env(state.env)
        return state._replace(values=_read_again(state.node, state.values, env), env=env, frames=outer)

    def _env(self, env: Env) -> Env:
        new = self._rebound.get(env)
        if new is None:
            name: Any = env.name
            if name is None or name is self._binder:
                return env
            outer = self._env(env.outer)
            new = self._rebound[env] = env if outer is env.outer else outer.set(name, env.meaning)
        return new


def _read_again(node: t.Node, values: Values, env: Env) -> Values:
    """The machine reads a variable as soon as it is an operand, but the user still sees it in the text."""
    if not isinstance(node, t.Expr | t.Import):
        return values
    return tuple([_value_of(e, value, env) for e, value in zip(node.operands, values, strict=False)])


def _value_of(e: t.Expr, old: Value, env: Env) -> Value:
    if type(e) is t.Var:
        return env[e.binder]
    if type(e) is t.Lambda:
        return Closure(e, env)
    if isinstance(e, t.Tuple) and isinstance(old, tuple):
        return _read_again(e, old, env)
    if isinstance(e, t.Fold) and isinstance(old, Folded):
        return Folded(old.type, old.env, _value_of(e.operands[0], old.value, env))
    return old
