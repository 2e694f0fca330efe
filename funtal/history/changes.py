"""Changing one value of a state by hand. The state that was there is left as it is."""

from typing import NamedTuple

from funtal.history.effects import CellPlace, FieldPlace, Place, RegisterPlace, VariablePlace
from funtal.host import collector_paused
from funtal.machine.rebinding import rebound
from funtal.machine.state import BELOW, HEIGHT, TOP, Snapshot
from funtal.machine.t_steps import write
from funtal.machine.values import Stack, Value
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
    return rebound(state, place.binder, value)


def _with_cell(stack: Stack, height: int, word: Value) -> Stack:
    above = []
    while stack[HEIGHT] > height:
        above.append(stack[TOP])
        stack = stack[BELOW]
    stack = (word, stack[BELOW], height)
    for each in reversed(above):
        stack = (each, stack, stack[HEIGHT] + 1)
    return stack
