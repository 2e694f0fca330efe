"""The Textual app: passes keys and clicks to the debugger, and puts its screen on the terminal."""

from __future__ import annotations

import asyncio
import contextlib
import gc
from collections.abc import Callable
from time import monotonic
from typing import TYPE_CHECKING

from textual import events
from textual.app import App, ComposeResult, SuspendNotSupported
from textual.keys import key_to_character
from textual.timer import Timer

from funtal_tui.debugger import Debugger
from funtal_tui.external_editor import edit_externally, editor_command
from funtal_tui.views.code import SourceLine
from funtal_tui.views.screen import Panel
from funtal_tui.widgets.panel import PanelWidget, place

if TYPE_CHECKING:
    from funtal_tui.widgets.editor import Editor

_PROGRESS_SECONDS = 0.1
_WATCH_SECONDS = 0.25
_TYPING_PAUSE_SECONDS = 0.15
_SHIFTED = dict(zip(",./=", "<>?+", strict=True))
_NOT_FOR_THE_EDITOR = ("escape", "ctrl+s", "ctrl+q")


def key_name(event: events.Key) -> str:
    """One name for a key, whether it came in the legacy encoding or in Kitty's."""
    if (
        event.key != "space"
        and event.character
        and event.character.isprintable()
        and "ctrl+" not in event.key
    ):
        return event.character
    base = event.key.removeprefix("shift+")
    character = None if base == "space" or "+" in base else key_to_character(base)
    if character and len(character) == 1 and character.isprintable():
        return character if base == event.key else _SHIFTED.get(character, character.upper())
    return event.key


class DebuggerApp(App[None], inherit_bindings=False):
    ENABLE_COMMAND_PALETTE = False
    CSS = "Screen { overflow: hidden; }"

    def __init__(self, debugger: Debugger) -> None:
        super().__init__(ansi_color=True)
        self.debugger = debugger
        self.now_and_then: list[Callable[[], None]] = [self._watch_file]
        self._panels: list[PanelWidget] = []
        self._editor: Editor | None = None
        self._typing_pause: Timer | None = None
        self._stale = self._handed_over = self._recounted = False
        self._wake = asyncio.Event()

    def compose(self) -> ComposeResult:
        self.debugger.resize(*self.size)
        for panel in self.debugger.screen():
            self._panels.append(widget := PanelWidget())
            widget.show(panel, self.debugger.themes.theme)
            yield widget

    def on_mount(self) -> None:
        self.run_worker(self._keep_working())
        if self.debugger.share:
            self.debugger.share.count_changed = self._recount
        # Otherwise the collector visits every imported module at some key press, which is felt.
        gc.freeze()
        gc.enable()
        self.set_interval(_WATCH_SECONDS, self._look_around)

    async def on_event(self, event: events.Event) -> None:
        """Keys are taken here, and not as they bubble back up, so that they keep their order."""
        if not isinstance(event, events.Key):
            await super().on_event(event)
            return
        debugger, key = self.debugger, key_name(event)
        if self._editor and not debugger.seat.prompt and key not in _NOT_FOR_THE_EDITOR:
            await self._editor.type(event)
            return
        if self._editor:
            debugger.take_text(self._editor.program)
        debugger.press(key)
        await self._follow_editing()
        self.changed()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if not self._editor:
            self.debugger.click(event.screen_x, event.screen_y)
            self.changed()

    def on_mouse_scroll_down(self, event: events.MouseEvent, lines: int = 3) -> None:
        if not self._editor:
            self.debugger.wheel(event.screen_x, event.screen_y, lines)
            self.changed()

    def on_mouse_scroll_up(self, event: events.MouseEvent) -> None:
        self.on_mouse_scroll_down(event, -3)

    def on_paste(self, event: events.Paste) -> None:
        if (prompt := self.debugger.seat.prompt) and not prompt.choices:
            prompt.typed += event.text.partition("\n")[0][:200]
            self.changed()

    def on_resize(self, event: events.Resize) -> None:
        self.debugger.resize(*event.size)
        self.changed()

    def changed(self) -> None:
        """Painting waits until the keys that are queued have been taken, so a held key builds no backlog."""
        self._wake.set()
        if not self._stale:
            self._stale = True
            self.call_later(self._paint)

    def _paint(self) -> None:
        self._stale = False
        if self.debugger.finished:
            self.exit()
        elif not self._handed_over:
            self._show(self.debugger.screen())
            if share := self.debugger.share:
                # The presenter's own screen goes out first.
                self.call_after_refresh(lambda: share.audience.present(self.debugger.seat))

    def _show(self, panels: list[Panel]) -> None:
        while len(self._panels) < len(panels):
            self._panels.append(PanelWidget())
            self.screen.mount(self._panels[-1], before=0)
        for index, widget in enumerate(self._panels):
            if widget.display != (index < len(panels)):
                widget.display = index < len(panels)
            if widget.display:
                widget.show(panels[index], self.debugger.themes.theme)
        if self._editor and (box := self.debugger.boxes().get("code")):
            place(self._editor, box._replace(y=box.y + 1, height=box.height - 1))

    async def _keep_working(self) -> None:
        """Runs searches and play. With neither, it sleeps, and nothing is sent to the terminal."""
        debugger, next_progress, played = self.debugger, 0.0, 0.0
        while True:
            self._wake.clear()
            if debugger.wants_external_editor:
                await self._hand_over()
            elif debugger.playing and monotonic() >= played + 1 / debugger.speed:
                played = monotonic()
                debugger.play_one_step()
                self.changed()
                await asyncio.sleep(0.001)
            elif debugger.jobs.busy:
                job = debugger.jobs.current
                debugger.jobs.work()
                if (
                    not debugger.jobs.busy
                    or job is not debugger.jobs.current
                    or (job and monotonic() > next_progress)
                ):
                    next_progress = monotonic() + _PROGRESS_SECONDS
                    self.changed()
                await asyncio.sleep(0.001)
            else:
                pause = played + 1 / debugger.speed - monotonic() if debugger.playing else None
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._wake.wait(), pause)

    def _recount(self) -> None:
        """A whole class joins within seconds, so its count is painted only now and then."""
        self._recounted = True

    def _look_around(self) -> None:
        if self._recounted:
            self._recounted = False
            self.changed()
        for check in self.now_and_then:
            check()

    def _watch_file(self) -> None:
        if self._handed_over:
            return
        if self._editor:
            self.debugger.take_text(self._editor.program)
        if self.debugger.watch_file():
            self._sync_editor()
            self.changed()

    async def _hand_over(self) -> None:
        self.debugger.wants_external_editor, self._handed_over = False, True
        try:
            command = editor_command()
            with self.batch_update(), self.suspend():
                await edit_externally(self.debugger, command)
        except (ValueError, SuspendNotSupported) as error:
            self.debugger.say(str(error), "error")
        self._handed_over = False
        self.changed()

    async def _follow_editing(self) -> None:
        debugger = self.debugger
        if debugger.seat.editing and not self._editor:
            from funtal_tui.widgets.editor import Editor  # TextArea is slow to import

            target = debugger.selection()
            line = target.number if isinstance(target, SourceLine) else debugger.current_line
            line = (
                debugger.diagnostics[0].line
                if debugger.diagnostics and debugger.seat.cursor is None
                else line
            )
            self._editor = Editor(debugger.document.text, line, debugger.themes.theme, debugger.room.ascii)
            self._show(debugger.screen())
            await self.screen.mount(self._editor)
            self.screen.set_focus(self._editor)
        elif self._editor and not debugger.seat.editing:
            editor, self._editor = self._editor, None
            await editor.remove()
        self._sync_editor()

    def _sync_editor(self) -> None:
        if self._editor:
            if self._editor.program != self.debugger.document.text:
                self._editor.replace_program(self.debugger.document.text)
            self._editor.recolour([diagnostic.span for diagnostic in self.debugger.diagnostics[:100]])

    def on_text_area_changed(self) -> None:
        if self._editor:
            self.debugger.take_text(self._editor.program)
            self.debugger.seat.notice = None
            self._editor.recolour()
            if self._typing_pause:
                self._typing_pause.stop()
            self._typing_pause = self.set_timer(_TYPING_PAUSE_SECONDS, self._check_typing)

    def _check_typing(self) -> None:
        if self._editor:
            self.debugger.take_text(self._editor.program)
            self.debugger.check_text()
            self.debugger.keep_edits_safe()
            self._sync_editor()
            self.changed()

    def keep_edits_safe(self) -> None:
        if self._editor:
            self.debugger.take_text(self._editor.program)
        self.debugger.keep_edits_safe()
