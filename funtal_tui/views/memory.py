"""The Registers, Stack and Heap panes: values with their types, and what the last step changed."""

from typing import NamedTuple

from funtal.history import effects
from funtal.history.breakpoints import WholeTuple, same_word
from funtal.history.effects import InCell, InRegister
from funtal.machine.read_back import wrapped_by
from funtal.machine.state import UNSET, drop
from funtal.machine.values import CodePointer, Value
from funtal.syntax import types
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.terms import wrapper_of
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Piece, Room, Row, Rows

_WIDE = 44


class BlockLabel(NamedTuple):
    name: str


def register_rows(scene: Scene, room: Room) -> Rows:
    context, before = scene.context, scene.before
    written = effects.written_register(before.node) if before else None

    def row(register: int) -> Row:
        word, name, place = scene.state.registers[register], REGISTERS[register], InRegister(register)
        if word is UNSET:
            return Row([_mark(scene, place, False), (f"{name} -", "dim")], place)
        listed = register in context.registers
        type_ = (
            scene.word_type(word, context.registers[register], room.width) if listed else ("not in χ", "dim")
        )
        old = before.registers[register] if before and register == written else UNSET
        returns = context.marker is types.InRegister(register)
        line = _entry(scene, room, name, word, type_, register == written, listed, returns, old)
        return Row([_mark(scene, place, register == written), *line], place)

    registers = scene.run.registers
    return Rows.of(map(row, registers), registers.index(written) if written in registers else 0)


def stack_rows(scene: Scene, room: Room) -> Rows:
    state, context, before = scene.state, scene.context, scene.before
    visible, tail = min(context.stack.height, state.height), context.stack.tail
    first_hidden = max(state.height - scene.hidden_cells, visible)
    has_line = isinstance(tail, types.Variable) and state.height > first_hidden
    written = effects.written_cells(before) if before else range(0)
    digits = len(str(max(state.height - 1, 0)))
    walked = (0, state.stack, context.stack)  # rows are asked for in order, so the walk is made once

    def row(index: int) -> Row:
        nonlocal walked
        if has_line and index == first_hidden:
            return Row([(f"── hidden in {scene.show_type(tail, 12)} ".ljust(room.width, "─"), "dim")])
        slot = index - (has_line and index > first_hidden)
        if slot == state.height:
            return Row([(f" {'':{digits}} •", "dim"), ("  empty" * (not slot), "dim")])
        start, stack, typing = walked if slot >= walked[0] else (0, state.stack, context.stack)
        _, stack, typing = walked = (slot, drop(stack, slot - start), types.split(typing, slot - start)[1])
        place = InCell(stack[2])
        type_ = scene.word_type(stack[0], typing.parts[0] if slot < visible else None, room.width)
        if visible <= slot < first_hidden:
            type_ = ("not in σ", "error")
        old = effects.value_at(before, place) if before and place.height in written else UNSET
        returns = context.marker is types.InSlot(slot)
        changed = place.height in written
        line = _entry(scene, room, f"{slot:{digits}}", stack[0], type_, changed, slot < visible, returns, old)
        return Row([_mark(scene, place, changed), *line], place)

    popped = before.height - state.height if before else 0
    note = (
        f"{popped:,} popped" if popped > 0 else f"{state.height:,} cells" * (state.height > room.height - 2)
    )
    anchor = state.height - written[-1] if written else 0
    return Rows(state.height + has_line + 1, row, anchor, note)


def heap_rows(scene: Scene, room: Room) -> Rows:
    cells, before = scene.state.heap[0], scene.before
    known = len(before.heap[0]) if before else len(cells)
    stored = effects.written_field(before) if before else None
    if not cells:
        return Rows.of([[("  empty", "dim")]])
    name_width = max(7, min(room.width // 5, 14), len(str(len(cells))) + 4)

    def row(address: int) -> Row:
        location, contents = cells[address]
        changed = address >= known or bool(stored and stored.address == address)
        name = room.column(location.name, name_width) + " "
        if isinstance(contents, CodePointer):
            flag = "●" if location.label in scene.seat.stops.labels else "*" if changed else " "
            line: Line = [(flag + name, "changed" if changed else "text"), *_block(scene, contents, room)]
            return Row(line, BlockLabel(location.label or ""))
        fields = scene.show_value(contents, max(room.width - name_width - 14, 12))
        type_ = scene.own_type(location, room.width)
        line = [_mark(scene, WholeTuple(address), changed), (name + fields, "changed" if changed else "text")]
        return Row([*line, (f" {type_}", "T")], WholeTuple(address))

    note = f"{len(cells):,} locations" * (len(cells) > room.height)
    return Rows(len(cells), row, stored.address if stored else len(cells) - 1, note)


def _block(scene: Scene, pointer: CodePointer, room: Room) -> list[Piece]:
    type_ = scene.own_type(pointer, room.width + 10).removeprefix("box forall")
    if not wrapper_of(pointer.block):
        return [("code ", "dim"), (type_, "T")]
    inner = wrapped_by(pointer)
    what = "generated" if inner is pointer else f"wraps {scene.show_value(inner, 20)}"
    return [(f"{what} : {type_}", "dim")]


def _mark(scene: Scene, place: object, changed: bool) -> Piece:
    return ("●" if place in scene.seat.stops.watched else "*" if changed else " ", "changed")


def _entry(
    scene: Scene,
    room: Room,
    name: str,
    word: Value,
    type_: Piece,
    changed: bool,
    typed: bool,
    returns: bool,
    old: Value,
) -> Line:
    """name, value, type, and at the right edge whichever notes there is room for."""
    width = room.width - 1
    column = min(max(width * 3 // 10, 6), 24)
    value = scene.show_value(word, max(column, width - len(name) - 8))
    notes: list[Piece] = []
    if (
        old is not UNSET
        and not same_word(old, word)
        and (room.width >= _WIDE or (not returns and len(value) <= column))
    ):
        notes.append((f" was {scene.show_value(old, max(width // 6, 6))}", "dim"))
    if returns:
        notes.append((" ← return" if room.width >= _WIDE else " ← ret", "changed"))
    role = "changed" if changed else "text" if typed else "dim"
    left = [(f"{name} {value:{column}} ", role), type_]
    return room._replace(width=width).spread(left, notes)
