"""Looking around a recorded run: what the presenter and a viewer can both do."""

from collections.abc import Callable

from funtal_tui.keys import BINDINGS, PANE_KEYS, Action
from funtal_tui.state.seat import PANES, ChainPage, HelpPage, Page, RulePage, Seat
from funtal_tui.views.pages import fills_screen
from funtal_tui.views.scene import Scene
from funtal_tui.views.screen import Panel, compose, first_row, pane_rows
from funtal_tui.views.text import Room, Rows
from funtal_tui.views.tiling import Box, arrange, pane_room

# While a page fills the screen, a key that moved the run would do so unseen.
_ON_A_FULL_PAGE = {"cursor", "page", "choose", "close", "help", "quit", "theme", "examples", "rejoin"}
_NEAREST_ROWS = 100  # how far to look for a row that can be selected


class Browser:
    """The method `act_NAME` carries out the action NAME. It is given 1 for forward and -1 for backward."""

    def __init__(self, seat: Seat, room: Room) -> None:
        self.seat, self.room = seat, room

    def screen(self) -> list[Panel]:
        return compose(self.shown_seat(), self.room)

    def boxes(self) -> dict[str, Box]:
        return arrange(self.shown_seat(), self.room)

    def resize(self, width: int, height: int) -> None:
        self.room = self.room._replace(width=max(width, 1), height=max(height, 1))

    def shown_seat(self) -> Seat:
        return self.seat

    def press(self, key: str) -> None:
        if key in PANE_KEYS and not fills_screen(self.seat.page):
            self.show_pane(PANE_KEYS[key])
        elif key in BINDINGS:
            self.perform(*BINDINGS[key])

    def perform(self, action: Action, direction: int) -> None:
        act: Callable[[int], None] | None = getattr(self, f"act_{action.name}", None)
        if act is None:
            return
        if fills_screen(self.seat.page) and action.name not in _ON_A_FULL_PAGE:
            self.seat.open(None)
        self.seat.notice = None
        act(direction)

    def show_pane(self, pane: str) -> None:
        self.seat.focus_on(pane)
        if pane in ("registers", "stack", "heap", "typing"):
            self.seat.cursor = self._nearest_choice(self.rows()[0])

    def rows(self) -> tuple[Rows, int]:
        """The focused pane's content and its height."""
        box = self.boxes().get(self.seat.focus, Box(0, 0, self.room.width, 1))
        room = pane_room(box, self.room.ascii)
        return pane_rows(Scene(self.seat), self.seat.focus, room), max(room.height, 1)

    def selection(self) -> object:
        """What the cursor is on, or else what the focused pane is following."""
        rows = self.rows()[0]
        index = self.seat.cursor if self.seat.cursor is not None else self._nearest_choice(rows)
        return rows.at(index).target if index is not None and index < rows.length else None

    def _nearest_choice(self, rows: Rows) -> int | None:
        if not rows.selectable:
            return None
        candidates = range(rows.anchor, min(rows.anchor + _NEAREST_ROWS, rows.length))
        return next((index for index in candidates if rows.at(index).target is not None), None)

    def scroll(self, lines: int) -> None:
        seat = self.seat
        if isinstance(seat.page, ChainPage) and seat.focus == "page":
            self.follow_link(seat.page.selected + lines)
            return
        rows, height = self.rows()
        top = first_row(seat, seat.focus, rows, height)
        if not rows.selectable and seat.focus == "code" and seat.code_view == "source" and abs(lines) == 1:
            seat.cursor = 0  # brings back the source in place of generated code, to pick a line in
            seat.cursor = self.rows()[0].anchor
            return
        if rows.selectable:
            start = rows.anchor if seat.cursor is None else seat.cursor
            seat.cursor = max(min(start + lines, rows.length - 1), 0)
            if abs(lines) > 1:
                top += lines  # a page or the wheel moves the text along with the cursor
            top = min(max(top, seat.cursor - height + 1), seat.cursor)
        else:
            top += lines
        seat.top = max(min(top, rows.length - height), 0)

    def follow_link(self, number: int) -> None:
        page = self.seat.page
        assert isinstance(page, ChainPage)
        number = max(min(number, len(page.chain.links)), 0)
        self.seat.page = page._replace(selected=number)
        self.seat.move_to(page.chain.links[number - 1].step if number else page.asked_at)

    def toggle(self, page: Page) -> None:
        self.seat.open(None if type(self.seat.page) is type(page) else page)

    def act_cursor(self, direction: int) -> None:
        self.scroll(direction)

    def act_page(self, direction: int) -> None:
        self.scroll(direction * max(self.rows()[1] - 1, 2))

    def act_focus(self, direction: int) -> None:
        order = PANES if self.seat.page is None else (*PANES, "page")
        self.show_pane(order[(order.index(self.seat.focus) + direction) % len(order)])

    def act_zoom(self, _: int) -> None:
        self.seat.zoomed, self.seat.top = not self.seat.zoomed, None
        if self.seat.cursor is not None:
            self.scroll(0)

    def act_paper(self, _: int) -> None:
        self.seat.code_view = "source" if self.seat.code_view == "paper" else "paper"
        self.seat.focus_on("code")

    def act_flow(self, _: int) -> None:
        self.seat.code_view = "source" if self.seat.code_view == "flow" else "flow"
        self.seat.focus_on("code")

    def act_rule(self, _: int) -> None:
        self.toggle(RulePage())

    def act_help(self, _: int) -> None:
        self.toggle(HelpPage())

    def act_close(self, _: int) -> None:
        seat = self.seat
        if seat.zoomed:
            seat.zoomed, seat.top = False, None
        elif seat.page is not None:
            seat.open(None)
        else:
            seat.code_view = "source"
            seat.focus_on("code")
