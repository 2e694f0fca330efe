"""Keeping the editor widget and the debugger's document in step, and handing over to $EDITOR."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from textual.app import App, SuspendNotSupported
from textual.timer import Timer

from funtal_tui.controls.debugger import Debugger
from funtal_tui.terminal.external_editor import edit_externally, editor_command
from funtal_tui.widgets.panel import place

if TYPE_CHECKING:
    from funtal_tui.widgets.editor import Editor

_TYPING_PAUSE_SECONDS = 0.15
_MOST_UNDERLINED = 100


class Editing:
    def __init__(self, app: App[None], debugger: Debugger, changed: Callable[[], None]) -> None:
        self._app, self._debugger, self._changed = app, debugger, changed
        self.editor: Editor | None = None
        self.handed_over = False
        self._typing_pause: Timer | None = None

    def to_document(self) -> None:
        if self.editor:
            self._debugger.editing.take_text(self.editor.program)

    def from_document(self) -> None:
        if self.editor:
            if self.editor.program != self._debugger.document.text:
                self.editor.replace_program(self._debugger.document.text)
            self.editor.recolour(
                [each.span for each in self._debugger.editing.diagnostics[:_MOST_UNDERLINED]]
            )

    def keep_safe(self) -> None:
        self.to_document()
        self._debugger.editing.keep_edits_safe()

    def position(self) -> None:
        if self.editor and (box := self._debugger.window.boxes().get("code")):
            place(self.editor, box._replace(y=box.y + 1, height=box.height - 1))

    async def follow(self) -> None:
        """Open or close the editor, as the last key has asked."""
        debugger = self._debugger
        if debugger.seat.editing and not self.editor:
            from funtal_tui.widgets.editor import Editor  # TextArea is slow to import

            self.editor = Editor(
                debugger.document.text,
                debugger.editing.place[0],
                debugger.session.themes.theme,
                debugger.window.room.ascii,
            )
            self.position()
            await self._app.screen.mount(self.editor)
            self._app.screen.set_focus(self.editor)
        elif self.editor and not debugger.seat.editing:
            editor, self.editor = self.editor, None
            await editor.remove()
        self.from_document()

    def typed(self) -> None:
        """Colours follow each key. Checking waits for a pause."""
        if self.editor:
            self.to_document()
            self._debugger.seat.notice = None
            self.editor.recolour()
            if self._typing_pause:
                self._typing_pause.stop()
            self._typing_pause = self._app.set_timer(_TYPING_PAUSE_SECONDS, self._check)

    def _check(self) -> None:
        if self.editor:
            self.keep_safe()
            self._debugger.editing.check_text()
            self.from_document()
            self._changed()

    async def hand_over(self) -> None:
        self.handed_over = True
        if share := self._debugger.session.share:
            share.audience.present(replace(self._debugger.seat, editing=True))
        try:
            command = editor_command()
            with self._app.batch_update(), self._app.suspend():
                await edit_externally(self._debugger.editing, command)
        except (ValueError, SuspendNotSupported) as error:
            self._debugger.window.say(str(error), "error")
        self.handed_over = False
        self._changed()
