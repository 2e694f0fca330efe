"""Checking the text as it is typed, without ever holding up a key."""

from funtal_tui.controls.window import Window
from funtal_tui.state.jobs import SHORT_TEXT, Jobs, apart
from funtal_tui.state.seat import TextPage
from funtal_tui.views.cursor_typing import TypesByPlace
from funtal_tui.views.review import Review, review

_CHECKING = TextPage("Problems", ([("Checking.", "dim")],))


class Reviewing:
    def __init__(self, window: Window, jobs: Jobs) -> None:
        self._window, self._jobs = window, jobs
        self.latest: Review | None = None
        self._types: TypesByPlace | None = None  # of the last text that parsed
        self._cursor = ("", 0)

    def check(self, text: str) -> None:
        if self.latest and self.latest.text == text:
            self._show(self.latest)
        elif len(text) <= SHORT_TEXT:
            self._show(review(text))
        else:
            self._window.seat.page = self._window.seat.page or _CHECKING
            self._jobs.start_aside("review", apart(review, text), self._show, self._failed)

    def cancel(self) -> None:
        self._jobs.cancel_aside("review")

    def forget(self) -> None:
        self.cancel()
        self.latest = self._types = None

    def follow_cursor(self, text: str, offset: int) -> bool:
        """True if there is something new to show."""
        seat, self._cursor = self._window.seat, (text, offset)
        types = self._types.at(text, offset) if self._types else None
        if types and self.latest and not self.latest.types:
            types = types._replace(is_stale=True)
        is_new, seat.at_cursor = types != seat.at_cursor, types
        return is_new

    def _show(self, found: Review) -> None:
        self.cancel()
        self.latest, self._types = found, found.types or self._types
        if self._window.seat.editing:
            self._window.seat.page = found.problems
            self.follow_cursor(*self._cursor)

    def _failed(self, reason: str) -> None:
        self._window.say(f"Cannot check the text: {reason}", "error")
