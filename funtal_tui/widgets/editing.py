"""Keeping the editor widget and the debugger's document in step."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from textual.app import App
from textual.timer import Timer

from funtal_tui.controls.debugger import Debugger

if TYPE_CHECKING:
    from funtal_tui.widgets.editor import Editor

_PAUSE_SECONDS = 0.15
_VERSIONS_KEPT = 50


class EditorLink:
    """The document gets each edit at once. So where it differs from the editor, it was changed outside."""

    def __init__(self, app: App[None], debugger: Debugger, changed: Callable[[], None]) -> None:
        self._app, self._debugger, self._changed = app, debugger, changed
        self._document = debugger.document
        self._widget: Editor | None = None  # hidden between visits, for its undo history
        self._versions = deque([self._document.text], _VERSIONS_KEPT)  # those before the first visit
        self._pause: Timer | None = None

    @property
    def editor(self) -> Editor | None:
        """None unless it is open."""
        return self._widget if self._widget and self._widget.display else None

    def position(self) -> None:
        if self.editor and (box := self._debugger.window.boxes().get("code")):
            self.editor.fit(box._replace(y=box.y + 1, height=box.height - 1))

    async def follow(self) -> None:
        """Open, close or change the editor, as the debugger has it."""
        debugger = self._debugger
        if debugger.document is not self._document:
            self._document, widget, self._widget = debugger.document, self._widget, None
            self._versions.clear()
            if widget:
                await widget.remove()
        if self._widget:
            if self._widget.program != self._document.text:
                self._widget.replace_program(self._document.text)
        elif not self._versions or self._versions[-1] != self._document.text:
            self._versions.append(self._document.text)
        if debugger.seat.editing and not self.editor:
            await self._open()
        elif self.editor and not debugger.seat.editing:
            self.editor.display = False
        self.show_review()
        self.follow_cursor()

    async def _open(self) -> None:
        from funtal_tui.widgets.editor import Editor  # TextArea is slow to import

        theme = self._debugger.session.themes.theme
        if not self._widget:
            self._widget = Editor(self._versions.popleft(), theme, self._debugger.window.room.ascii)
            self.position()
            await self._app.screen.mount(self._widget)
            while self._versions:
                self._widget.replace_program(self._versions.popleft())
        self._widget.display = True
        self._widget.use_palette(theme)
        self.position()
        self._widget.open_at(*self._debugger.editing.place)
        self._app.screen.set_focus(self._widget, scroll_visible=False)

    @contextmanager
    def edit(self) -> Iterator[Editor]:
        """Checking the text, and copying it for recovery, wait for a pause."""
        editor = self.editor
        assert editor
        try:
            yield editor
        finally:
            if (text := editor.program) != self._document.text:
                self._debugger.editing.take_text(text)
                self._debugger.seat.notice = None
                self._check_after_a_pause()
            self.follow_cursor()

    def follow_cursor(self) -> None:
        editor = self.editor
        if editor and self._debugger.editing.reviewing.follow_cursor(
            self._document.text, editor.cursor_offset
        ):
            self._changed()

    def show_review(self) -> None:
        editor, review = self.editor, self._debugger.editing.reviewing.latest
        if editor and review and review.text == self._document.text:
            editor.recolour(review.colours, review.errors)

    def _check_after_a_pause(self) -> None:
        if self._pause:
            self._pause.stop()
        self._pause = self._app.set_timer(_PAUSE_SECONDS, self._check)

    def _check(self) -> None:
        if self.editor and not self._debugger.session.finished:
            self._debugger.editing.keep_edits_safe()
            self._debugger.editing.reviewing.check(self._document.text)
            self.show_review()
            self._changed()
