"""Looking around one step: panes, pages and scrolling. The presenter and viewers both have this."""

from typing import Protocol

from funtal_tui.controls.derivation import DerivationKeys
from funtal_tui.controls.following import follow
from funtal_tui.controls.picture import PictureKeys
from funtal_tui.controls.window import Window, nearest_choice
from funtal_tui.state.keymap import Binding, Flags
from funtal_tui.state.seat import PANES, ChainPage, CodeView, FixPage, Page
from funtal_tui.views.pages import fills_screen
from funtal_tui.views.screen import first_row


class ViewKeys(Protocol):
    """Of a view in Code's place that is more than rows. Each says whether it has dealt with the key."""

    def opened(self) -> None: ...

    def scroll(self, lines: int) -> bool: ...

    def choose(self) -> bool: ...

    def click(self, row: int, column: int) -> bool: ...


class Looking:
    def __init__(self, window: Window) -> None:
        self._window = window
        self._views: dict[CodeView, ViewKeys] = {
            "picture": PictureKeys(window),
            "derivation": DerivationKeys(window),
        }

    @property
    def view_keys(self) -> ViewKeys | None:
        seat = self._window.seat
        return self._views.get(seat.code_view) if seat.focus == "code" else None

    def choose(self) -> bool:
        """False if what is selected needs more than looking."""
        if self.view_keys:
            return self.view_keys.choose()
        return self._window.seat.focus not in ("code", "page") and follow(self._window)

    def make_way_for(self, action: Binding) -> None:
        seat = self._window.seat
        if fills_screen(seat.page) and Flags.ON_A_FULL_PAGE not in action.flags:
            seat.open(None)
        seat.notice = None

    def show_pane(self, pane: str) -> None:
        seat = self._window.seat
        seat.focus_on(pane)
        if pane not in ("code", "page"):
            seat.cursor = nearest_choice(self._window.rows()[0])

    def next_pane(self, direction: int) -> None:
        seat = self._window.seat
        order = PANES if seat.page is None else (*PANES, "page")
        self.show_pane(order[(order.index(seat.focus) + direction) % len(order)])

    def scroll(self, lines: int) -> None:
        seat = self._window.seat
        if self.view_keys and self.view_keys.scroll(lines):
            return
        if isinstance(seat.page, ChainPage) and seat.focus == "page":
            self.follow_link(seat.page.selected + lines)
            return
        if (
            isinstance(seat.page, FixPage)
            and seat.focus == "page"
            and 0 <= seat.page.selected + lines < len(seat.page.fixes)
            and abs(lines) == 1
        ):
            seat.page, seat.top = seat.page._replace(selected=seat.page.selected + lines), None
            return
        rows, height = self._window.rows()
        top = first_row(seat, seat.focus, rows, height)
        if not rows.selectable and seat.focus == "code" and seat.code_view == "source" and abs(lines) == 1:
            seat.cursor = 0  # brings back the source in place of generated code, to pick a line in
            seat.cursor = self._window.rows()[0].anchor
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

    def turn_page(self, direction: int) -> None:
        self.scroll(direction * max(self._window.rows()[1] - 1, 2))

    def follow_link(self, number: int) -> None:
        seat = self._window.seat
        page = seat.page
        assert isinstance(page, ChainPage)
        number = max(min(number, len(page.chain.links)), 0)
        seat.page = page._replace(selected=number)
        seat.move_to(page.chain.links[number - 1].step if number else page.asked_at)

    def toggle(self, page: Page) -> None:
        seat = self._window.seat
        seat.open(None if type(seat.page) is type(page) else page)

    def toggle_view(self, view: CodeView) -> None:
        seat = self._window.seat
        seat.code_view = "source" if seat.code_view == view else view
        seat.focus_on("code")
        if self.view_keys:
            self.view_keys.opened()

    def zoom(self) -> None:
        seat = self._window.seat
        seat.zoomed, seat.top = not seat.zoomed, None
        if seat.cursor is not None:
            self.scroll(0)

    def close(self) -> None:
        seat = self._window.seat
        if seat.zoomed:
            seat.zoomed, seat.top = False, None
        elif seat.page is not None:
            seat.open(None)
        else:
            seat.code_view = "source"
            seat.focus_on("code")
