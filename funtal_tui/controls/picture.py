"""Selecting in the heap picture, and following its pointers."""

from collections.abc import Iterable

from funtal.history.reachability import pointee
from funtal.machine.values import Values
from funtal_tui.controls.window import Window
from funtal_tui.state.picture import PictureState
from funtal_tui.views.picture.boxes import BOX_HEIGHT, place
from funtal_tui.views.picture.tuples import Tuples
from funtal_tui.views.scene import Scene
from funtal_tui.views.tiling import pane_room

_FURTHEST_FIELD = 10_000  # how far to look for a tuple's next pointer


class PictureKeys:
    def __init__(self, window: Window) -> None:
        self._window = window

    def opened(self) -> None:
        self._window.seat.picture = PictureState()

    def scroll(self, lines: int) -> bool:
        """A line is the next pointer or tuple. Past either end, the picture follows the run again."""
        seat, scene = self._window.seat, Scene(self._window.seat)
        tuples, way = Tuples(scene), 1 if lines > 0 else -1
        if not tuples.count:
            return True
        selected = tuples.selected()
        address, field = selected or tuples.followed()
        assert address is not None
        number, words = tuples.number(address), scene.state.fields_at(address)
        if abs(lines) > 1:
            number = max(min(number + way * max(abs(lines) // (BOX_HEIGHT + 1), 1), tuples.count - 1), 0)
        elif selected:
            onward = range(field + way, len(words) if way > 0 else -1, way) if field is not None else range(0)
            if (found := _first_pointer(words, onward[:_FURTHEST_FIELD])) is not None:
                seat.picture = PictureState(address, found)
                return True
            number += way
        if 0 <= number < tuples.count:
            self._select(scene, tuples.address(number), way if selected else 1)
        else:
            seat.picture = PictureState()
        return True

    def choose(self) -> bool:
        scene = Scene(self._window.seat)
        if not (selected := Tuples(scene).selected()):
            return self.scroll(1)
        address, field = selected
        assert address is not None
        words = scene.state.fields_at(address)
        field = _first_pointer(words, range(len(words))[:_FURTHEST_FIELD]) if field is None else field
        if field is not None and (target := pointee(words[field])):
            self._select(scene, target.address)
        else:
            self._window.say("There is no pointer to a tuple here.")
        return True

    def click(self, row: int, column: int) -> bool:
        """A click on no tuple selects none."""
        seat, scene = self._window.seat, Scene(self._window.seat)
        tuples, room = Tuples(scene), pane_room(self._window.boxes()["code"], self._window.room.ascii)
        boxes = place(scene, tuples, tuples.selected() or tuples.followed(), room) if tuples.count else []
        seat.picture = PictureState()
        for box in boxes:
            if 0 <= row - box.y < BOX_HEIGHT and column <= box.right:
                under = (field.position for field in box.fields if field.x - 1 <= column <= field.wall)
                seat.picture = PictureState(box.location.address, next(under, None))
        return True

    def _select(self, scene: Scene, address: int, way: int = 1) -> None:
        """With its first pointer, or its last."""
        words = scene.state.fields_at(address)
        field = _first_pointer(words, range(len(words))[::way][:_FURTHEST_FIELD])
        self._window.seat.picture = PictureState(address, field)


def _first_pointer(words: Values, positions: Iterable[int]) -> int | None:
    return next((position for position in positions if pointee(words[position])), None)
