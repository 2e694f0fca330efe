"""The Textual app: passes keys and clicks to the debugger, and puts its screen on the terminal."""

import asyncio
import contextlib
import gc
import re
from collections.abc import Callable
from time import monotonic

from textual import events
from textual.app import App, ComposeResult
from textual.keys import key_to_character

from funtal_tui.controls.debugger import Debugger
from funtal_tui.controls.side_by_side import SideBySide
from funtal_tui.views.screen import Panel
from funtal_tui.widgets.editing import Editing
from funtal_tui.widgets.panel import PanelWidget

_PROGRESS_SECONDS = 0.1
_WATCH_SECONDS = 0.25
_TURN_FOR_KEYS_SECONDS = 0.001
_WHEEL_LINES = 3
_SHIFTED = dict(zip(",./=", "<>?+", strict=True))
_NOT_FOR_THE_EDITOR = ("escape", "ctrl+s", "ctrl+q")


def key_name(event: events.Key) -> str:
    """One name for a key, whether it came in the legacy encoding or in Kitty's."""
    base = event.key.removeprefix("shift+")
    if base == "space" or "+" in base:
        return event.key
    if event.character and event.character.isprintable():
        return event.character
    character = key_to_character(base)
    if character and len(character) == 1 and character.isprintable():
        return character if base == event.key else _SHIFTED.get(character, character.upper())
    return event.key


class DebuggerApp(App[None], inherit_bindings=False):
    ENABLE_COMMAND_PALETTE = False
    CSS = "Screen { overflow: hidden; }"

    def __init__(self, desk: Debugger | SideBySide) -> None:
        super().__init__(ansi_color=True)
        self.desk = desk
        self.editing = Editing(self, desk.active, self.changed)
        self.now_and_then: list[Callable[[], None]] = [self._watch_file, self._count_viewers]
        self._panels: list[PanelWidget] = []
        self._stale, self._viewers = False, 0
        self._wake = asyncio.Event()

    @property
    def debugger(self) -> Debugger:
        return self.desk.active

    def compose(self) -> ComposeResult:
        self.desk.resize(*self.size)
        for panel in self.desk.screen():
            widget = PanelWidget()
            self._panels.append(widget)
            widget.show(panel, self.debugger.session.themes.theme)
            yield widget

    async def on_mount(self) -> None:
        await self.editing.follow()
        # Otherwise the collector visits every imported module at some key press, which is felt.
        gc.freeze()
        gc.enable()
        self.run_worker(self._keep_working())
        self.set_interval(_WATCH_SECONDS, self._look_around)

    async def on_event(self, event: events.Event) -> None:
        """Keys are taken here, and not as they bubble back up, so that they keep their order."""
        if not isinstance(event, events.Key):
            await super().on_event(event)
            return
        if re.fullmatch(r"alt\+(shift\+)?.", event.key):
            # Over a slow link, Escape and the key after it arrive as one.
            await self.on_event(events.Key("escape", None))
            event = events.Key(event.key.removeprefix("alt+"), event.character)
        key, editor = key_name(event), self.editing.editor
        if editor and not self.debugger.seat.prompt and key not in _NOT_FOR_THE_EDITOR:
            await editor.type(event)
            return
        self.editing.to_document()
        self.desk.press(key)
        await self.editing.follow()
        self.changed()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if not self.editing.editor:
            self.desk.click(event.screen_x, event.screen_y)
            self.changed()

    def on_mouse_scroll_down(self, event: events.MouseEvent) -> None:
        self._wheel(event, _WHEEL_LINES)

    def on_mouse_scroll_up(self, event: events.MouseEvent) -> None:
        self._wheel(event, -_WHEEL_LINES)

    def _wheel(self, event: events.MouseEvent, lines: int) -> None:
        if not self.editing.editor:
            self.desk.wheel(event.screen_x, event.screen_y, lines)
            self.changed()

    def on_paste(self, event: events.Paste) -> None:
        self.desk.paste(event.text)
        self.changed()

    def on_text_area_changed(self) -> None:
        self.editing.typed()

    def on_resize(self, event: events.Resize) -> None:
        self.desk.resize(*event.size)
        self.changed()

    def changed(self) -> None:
        """Painting waits until the keys that are queued have been taken, so a held key builds no backlog."""
        self._wake.set()
        if not self._stale:
            self._stale = True
            self.call_later(self._paint)

    def _paint(self) -> None:
        self._stale = False
        if self.debugger.session.finished:
            self.exit()
        elif not self.editing.handed_over:
            self._show(self.desk.screen())
            if share := self.debugger.session.share:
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
                widget.show(panels[index], self.debugger.session.themes.theme)
        self.editing.position()

    async def _keep_working(self) -> None:
        """Runs searches and play. With neither, it sleeps, and nothing is sent to the terminal."""
        progress_due = played = 0.0
        while True:
            self._wake.clear()
            playing = [side.navigation for side in self.desk.sides if side.navigation.playing]
            busy = [side.jobs for side in self.desk.sides if side.jobs.busy]
            pause = played + 1 / playing[0].speed - monotonic() if playing else None
            if self.debugger.requests:
                if self.debugger.requests.popleft() == "hand_over":
                    await self.editing.hand_over()
            elif pause is not None and pause <= 0:
                played = monotonic()
                for side in playing:
                    side.play_one_step()
                self.changed()
            elif busy:
                jobs = max(busy, key=lambda each: each.current is not None)
                job = jobs.current
                jobs.work()
                if not jobs.busy or job is not jobs.current or (job and monotonic() > progress_due):
                    progress_due = monotonic() + _PROGRESS_SECONDS
                    self.changed()
            else:
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._wake.wait(), pause)
            await asyncio.sleep(_TURN_FOR_KEYS_SECONDS)

    async def serve_class(self) -> None:
        if share := self.debugger.session.share:
            try:
                await share.serve()
            except Exception as error:  # the lecture goes on, but the presenter must know
                self.debugger.session.share = None
                self.debugger.window.say(f"Sharing has stopped: {error}", "error")
                self.changed()

    def _look_around(self) -> None:
        for check in self.now_and_then:
            check()

    def _watch_file(self) -> None:
        if not self.editing.handed_over:
            self.editing.to_document()
            if self.desk.watch_file():
                self.editing.from_document()
                self.changed()

    def _count_viewers(self) -> None:
        """A whole class joins within seconds, so its count is painted only now and then."""
        if (share := self.debugger.session.share) and len(share.audience.members) != self._viewers:
            self._viewers = len(share.audience.members)
            self.changed()
