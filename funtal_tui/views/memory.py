"""The Registers, Stack and Heap panes: values with their types, and what the last step changed."""

from bisect import bisect_left
from typing import NamedTuple

from funtal.checker.stacks import UNNAMED_TAILS
from funtal.history import effects
from funtal.history.breakpoints import Watched, WholeTuple, same_word
from funtal.history.effects import CellPlace, FieldPlace, RegisterPlace
from funtal.machine.read_back import pointer_name, wrapped_by
from funtal.machine.state import HEIGHT, TOP, UNSET, drop
from funtal.machine.values import CodePointer, Stack, Value
from funtal.syntax import types
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.terms import wrapper_of
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Piece, Room, Row, Rows

_WIDE = 44  # from here on, a row has room for its notes in full
_TAIL_WIDTH = 12
_NARROWEST_TYPE = 8
_SORTED_LOCATIONS = 2000  # to look through more would hold up a key
_NARROWEST_VALUE, _WIDEST_VALUE = 6, 24


class BlockLabel(NamedTuple):
    name: str
    address: int


class _Word(NamedTuple):
    """What a row says of one register or stack cell."""

    place: RegisterPlace | CellPlace
    name: str
    value: Value
    type: Piece
    typed: bool  # χ or σ lists it
    returns: bool  # the marker q is here
    changed: bool
    old: Value  # UNSET, unless the last step overwrote something


def register_rows(scene: Scene, room: Room) -> Rows:
    context, before = scene.context, scene.before
    written = effects.written_register(before.node) if before else None

    def row(register: int) -> Row:
        value, name, place = scene.state.registers[register], REGISTERS[register], RegisterPlace(register)
        if value is UNSET:
            return Row([_mark(scene, place, changed=False), (f"{name} -", "dim")], place)
        typed, changed = register in context.registers, register == written
        type_ = ("not in χ", "dim")
        if typed:
            type_ = scene.word_type(value, context.registers[register], room.width)
        old = before.registers[register] if before and changed else UNSET
        returns = context.marker is types.InRegister(register)
        return _word_row(scene, room, _Word(place, name, value, type_, typed, returns, changed, old))

    registers = scene.run.registers
    return Rows.of(map(row, registers), registers.index(written) if written in registers else 0)


def stack_rows(scene: Scene, room: Room) -> Rows:
    return _StackView(scene, room).rows()


class _StackView:
    """From the top down: the cells that σ lists, any that it should, a line, and those in its tail."""

    def __init__(self, scene: Scene, room: Room) -> None:
        self.scene, self.room = scene, room
        state, sigma = scene.state, scene.context.stack
        self.listed = min(sigma.height, state.height)
        self.first_hidden = max(state.height - scene.hidden_cells, self.listed)
        self.has_line = isinstance(sigma.tail, types.Variable) and state.height > self.first_hidden
        self.written = effects.written_cells(scene.before) if scene.before else range(0)
        self.digits = len(str(max(state.height - 1, 0)))
        self._top = self._walked = (0, state.stack, sigma)

    def rows(self) -> Rows:
        height, before = self.scene.state.height, self.scene.before
        note = ""
        if before and before.height > height:
            note = f"{before.height - height:,} popped"
        elif height > self.room.height - 2:
            note = f"{height:,} cells"
        anchor = height - self.written[-1] if self.written else 0
        others = 2 if self.has_line else 1  # the line, and the • at the bottom
        return Rows(height + others, self._row, anchor, note)

    def _row(self, index: int) -> Row:
        if self.has_line and index == self.first_hidden:
            tail = self.scene.show_type(self.scene.context.stack.tail, _TAIL_WIDTH)
            if hider := UNNAMED_TAILS.get(tail):
                tail += f", by {hider}"
            return Row([(f"── hidden in {tail} ".ljust(self.room.width, "─"), "dim")])
        slot = index - 1 if self.has_line and index > self.first_hidden else index
        if slot == self.scene.state.height:
            return Row([(f" {'':{self.digits}} •", "dim"), ("" if slot else "  empty", "dim")])
        return _word_row(self.scene, self.room, self._word(slot))

    def _word(self, slot: int) -> _Word:
        scene, (stack, sigma) = self.scene, self._walk_to(slot)
        place, value = CellPlace(stack[HEIGHT]), stack[TOP]
        typed, changed = slot < self.listed, place.height in self.written
        if typed or slot >= self.first_hidden:
            type_ = scene.word_type(value, sigma.parts[0] if typed else None, self.room.width)
        else:
            type_ = ("not in σ", "error")
        old = effects.value_at(scene.before, place) if scene.before and changed else UNSET
        returns = scene.context.marker is types.InSlot(slot)
        return _Word(place, f"{slot:{self.digits}}", value, type_, typed, returns, changed, old)

    def _walk_to(self, slot: int) -> tuple[Stack, types.Type]:
        """The stack and σ from this slot down. Rows are asked for in order, so the walk is made once."""
        start, stack, sigma = self._walked
        if slot < start:
            start, stack, sigma = self._top
        stack, (_, sigma) = drop(stack, slot - start), types.split(sigma, slot - start)
        self._walked = slot, stack, sigma
        return stack, sigma


class HeapOrder:
    """Tuples and then blocks, each oldest first. The fields of an opened tuple follow it."""

    def __init__(self, scene: Scene) -> None:
        heap, opened = scene.state.heap, scene.seat.opened_tuple
        # What is at an address never changes its kind, so the run's steps share these lists.
        kinds: tuple[list[int], list[int]] = scene.run.remembered("heap order", lambda: ([], []))
        self._sorted = min(len(heap), _SORTED_LOCATIONS)
        for address in range(sum(map(len, kinds)), self._sorted):
            kinds[isinstance(heap[address][1], CodePointer)].append(address)
        self._tuples, self._blocks = (each[: bisect_left(each, self._sorted)] for each in kinds)
        self._data = len(heap) - len(self._blocks)
        self._fields = 0 if opened is None else len(scene.state.fields_at(opened))
        self._opened = self._position(opened) if opened is not None and self._fields else len(heap)
        self.length = len(heap) + self._fields
        self.newest = self._address(self._data - 1) if self._data else len(heap) - 1

    def row_of(self, address: int) -> int:
        position = self._position(address)
        return position + self._fields if position > self._opened else position

    def at(self, row: int) -> int | FieldPlace:
        if self._opened < row <= self._opened + self._fields:
            return FieldPlace(self._address(self._opened), row - self._opened - 1)
        return self._address(row - self._fields if row > self._opened else row)

    def _position(self, address: int) -> int:
        before = bisect_left(self._blocks, address)
        return self._data + before if self._blocks[before : before + 1] == [address] else address - before

    def _address(self, position: int) -> int:
        if position >= self._data:
            return self._blocks[position - self._data]
        return self._tuples[position] if position < len(self._tuples) else position + len(self._blocks)


def heap_rows(scene: Scene, room: Room) -> Rows:
    cells, before = scene.state.heap, scene.before
    known = len(before.heap) if before else len(cells)
    stored = effects.written_field(before) if before else None
    if not cells:
        return Rows.of([[("  empty", "dim")]])
    order = HeapOrder(scene)
    name_width = max(7, min(room.width // 5, 14), len(str(len(cells))) + 4)

    def row(index: int) -> Row:
        address = order.at(index)
        if isinstance(address, FieldPlace):
            return _field_row(scene, room, address, changed=address == stored)
        location, contents = cells[address]
        changed = address >= known or bool(stored and stored.address == address)
        role = "changed" if changed else "text"
        if isinstance(contents, CodePointer):
            flag = _flag(location.label in scene.seat.stops.labels, changed)
            name = room.column(pointer_name(contents, scene.run.notation), name_width + 1)
            line: Line = [(f"{flag}{name} ", role), *_block(scene, contents, room)]
            return Row(line, BlockLabel(location.label or "", address))
        fields = scene.show_value(contents, max(room.width - name_width - 2, _NARROWEST_VALUE))
        name = room.column(location.name, name_width)
        line = [_mark(scene, WholeTuple(address), changed), (f"{name} {fields}", role)]
        if (left := room.width - room.measure(line)) > _NARROWEST_TYPE:
            line = [*line, (f" {scene.own_type(location, left)}", "T")]
        return Row(line, WholeTuple(address))

    followed = order.newest if order.newest >= known or known == len(cells) else len(cells) - 1
    note = f"{len(cells):,} locations" if len(cells) > room.height else ""
    return Rows(order.length, row, order.row_of(stored.address if stored else followed), note)


def _field_row(scene: Scene, room: Room, place: FieldPlace, changed: bool) -> Row:
    word, name = effects.value_at(scene.state, place), f"{_flag(False, changed)}  [{place.index}] "
    value = name + scene.show_value(word, room.width - len(name))
    return Row(
        [(value, "changed" if changed else "text"), (f" {scene.own_type(word, room.width)}", "T")], place
    )


def _block(scene: Scene, pointer: CodePointer, room: Room) -> list[Piece]:
    type_ = scene.own_type(pointer, room.width + 10).removeprefix("box forall")
    if not wrapper_of(pointer.block):
        return [("code ", "dim"), (type_, "T")]
    inner = wrapped_by(pointer)
    what = "generated" if inner is pointer else f"wraps {scene.show_value(inner, 20)}"
    return [(f"{what} : {type_}", "dim")]


def _flag(stops: bool, changed: bool) -> str:
    if stops:
        return "●"
    return "*" if changed else " "


def _mark(scene: Scene, place: Watched, changed: bool) -> Piece:
    return _flag(place in scene.seat.stops.watched, changed), "changed"


def _word_row(scene: Scene, room: Room, word: _Word) -> Row:
    """Name, value, type, and at the right edge whichever notes there is room for."""
    width, is_wide = room.width - 1, room.width >= _WIDE
    column = min(max(width * 3 // 10, _NARROWEST_VALUE), _WIDEST_VALUE)
    value = scene.show_value(word.value, max(column, width - len(word.name) - 8))
    notes: list[Piece] = []
    room_for_old = is_wide or (not word.returns and len(value) <= column)
    if room_for_old and word.old is not UNSET and not same_word(word.old, word.value):
        notes.append((f" was {scene.show_value(word.old, max(width // 6, _NARROWEST_VALUE))}", "dim"))
    if word.returns:
        notes.append((" ← return" if is_wide else " ← ret", "changed"))
    role = "text" if word.typed else "dim"
    left = [(f"{word.name} {value:{column}} ", "changed" if word.changed else role), word.type]
    line = room._replace(width=width).spread(left, notes)
    return Row([_mark(scene, word.place, word.changed), *line], word.place)
