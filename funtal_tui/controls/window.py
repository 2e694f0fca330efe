"""A seat on a screen of some size. Every group of keys works on one of these."""

from collections.abc import Callable

from funtal_tui.state.prompt import Prompt
from funtal_tui.state.seat import Notice, Seat
from funtal_tui.views.scene import Scene
from funtal_tui.views.screen import Panel, compose, pane_rows
from funtal_tui.views.text import Room, Rows
from funtal_tui.views.tiling import Box, arrange, pane_room

_NEAREST_ROWS = 100  # how far to look for a row that can be selected


class Window:
    """`as_shown` adds what is worked out for each frame, such as the lines above the panes."""

    def __init__(self, seat: Seat, room: Room, as_shown: Callable[[Seat], Seat] = lambda seat: seat) -> None:
        self.seat, self.room, self._as_shown = seat, room, as_shown

    def screen(self) -> list[Panel]:
        return compose(self._as_shown(self.seat), self.room)

    def boxes(self) -> dict[str, Box]:
        return arrange(self._as_shown(self.seat), self.room)

    def resize(self, width: int, height: int) -> None:
        self.room = self.room._replace(width=max(width, 1), height=max(height, 1))

    def rows(self) -> tuple[Rows, int]:
        """The focused pane's content and its height."""
        box = self.boxes().get(self.seat.focus, Box(0, 0, self.room.width, 1))
        room = pane_room(box, self.room.ascii)
        return pane_rows(Scene(self.seat), self.seat.focus, room), max(room.height, 1)

    def selection(self) -> object:
        """What the cursor is on, or else what the focused pane is following."""
        rows = self.rows()[0]
        index = self.seat.cursor if self.seat.cursor is not None else nearest_choice(rows)
        return rows.at(index).target if index is not None and index < rows.length else None

    def key_for(self, action: str) -> str:
        return self.seat.keys.key_for(action)

    def say(self, text: str, role: str = "changed") -> None:
        self.seat.notice = Notice(text, role) if text else None

    def ask(self, question: str, answer: Callable[[str], None], choices: str = "") -> None:
        self.seat.prompt = Prompt(question, answer, choices)

    def confirm(self, question: str, if_yes: Callable[[], None]) -> None:
        def answer(choice: str) -> None:
            if choice == "y":
                if_yes()

        self.ask(f"{question} (y/n)", answer, "yn")


def nearest_choice(rows: Rows) -> int | None:
    if not rows.selectable:
        return None
    candidates = range(rows.anchor, min(rows.anchor + _NEAREST_ROWS, rows.length))
    return next((index for index in candidates if rows.at(index).target is not None), None)
