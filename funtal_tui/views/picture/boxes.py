"""Where each tuple on the screen goes, and each of its fields."""

from typing import NamedTuple

from funtal.history.reachability import pointee
from funtal.machine.values import Folded, Location, Packed, Value
from funtal.syntax.source import shorten
from funtal_tui.state.picture import PictureState
from funtal_tui.views.picture.canvas import one_cell_each
from funtal_tui.views.picture.tuples import Tuples
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Room

BOX_HEIGHT = 3
_FOR_GAPS = 16  # the least height at which boxes have a row between them
_MARGINS = (14, 24)  # the least and most for names and roots, on the left
_LANES = 4  # the columns that are kept for arrows, on the right
_WIDEST_FIELD = 16
_PADDING = 3  # a wall, and a space on each side
_MOST_COATS = 2


class Field(NamedTuple):
    position: int | None  # None where it stands for fields that are left out
    x: int  # of the text
    text: str
    target: Location | None = None
    coats: str = ""  # the `fold` and `pack` that the text of a pointer starts with

    @property
    def wall(self) -> int:
        return self.x + len(self.text) + 1


class TupleBox(NamedTuple):
    location: Location
    x: int
    y: int
    fields: list[Field]

    @property
    def right(self) -> int:
        return self.fields[-1].wall


def place(scene: Scene, tuples: Tuples, focus: PictureState, room: Room) -> list[TupleBox]:
    """The page that has the focus. A box's place on it depends on nothing but its number."""
    assert focus.address is not None
    pitch = BOX_HEIGHT + (room.height >= _FOR_GAPS)
    fit = max(room.height // pitch, 1)
    stride = max(fit - 1, 1)  # pages overlap, so that a tuple is seen with the one before it
    first = max(tuples.number(focus.address) - (fit > 1), 0) // stride * stride
    x = min(max(room.width // 4, _MARGINS[0]), _MARGINS[1], room.width // 2)
    boxes = []
    for number in range(first, min(first + fit, tuples.count)):
        address = tuples.address(number)
        wanted = (focus.field or 0) if address == focus.address else 0
        fields = _fields(scene, address, 0, x, room)
        if wanted and all(field.position != wanted for field in fields):
            fields = _fields(scene, address, wanted, x, room)
        boxes.append(TupleBox(scene.state.location_at(address), x, (number - first) * pitch, fields))
    return boxes


def _fields(scene: Scene, address: int, start: int, x: int, room: Room) -> list[Field]:
    """As many as fit from `start` on. The others are counted."""
    words = scene.state.fields_at(address)
    fields = [Field(None, x + 2, f"{start:,} more")] if start else []
    for position in range(start, len(words)):
        x = fields[-1].wall if fields else x
        field = _field(scene, words[position], position, x + 2, room)
        rest = f"{len(words) - position:,} more"
        needed = len(rest) + _PADDING if position + 1 < len(words) else 0
        if position > start and field.wall + needed >= room.width - _LANES:
            return [*fields, Field(None, x + 2, rest)]
        fields.append(field)
    return fields or [Field(None, x + 2, "")]


def _field(scene: Scene, word: Value, position: int, x: int, room: Room) -> Field:
    if not (target := pointee(word)):
        return Field(position, x, one_cell_each(scene.show_value(word, _WIDEST_FIELD), room))
    coats = []
    while isinstance(word, Folded | Packed):
        coats.append("fold " if isinstance(word, Folded) else "pack ")
        word = word.value
    before = "".join(coats) if len(coats) <= _MOST_COATS else coats[0] + "… "
    return Field(position, x, before + name_of(target, _WIDEST_FIELD, room), target, before)


def name_of(location: Location, width: int, room: Room) -> str:
    """A long label loses its end, but not the number of its copy."""
    label, mark, copy = one_cell_each(location.name, room).partition("'")
    return shorten(label, max(width - len(mark + copy), 4)) + mark + copy
