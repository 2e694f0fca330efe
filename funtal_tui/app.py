"""The Textual app: passes keys and clicks to the debugger, and puts its screen on the terminal."""

import asyncio
import contextlib
from collections.abc import Callable
from time import monotonic

from textual import events
from textual.app import App, ComposeResult
from textual.keys import key_to_character

from funtal_tui.debugger import Debugger
from funtal_tui.views.screen import Panel
from funtal_tui.widgets.panel import PanelWidget

_PROGRESS_SECONDS = 0.1
_SHIFTED = dict(zip(",./=", "<>?+", strict=True))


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
        self.painted: list[Callable[[], None]] = []
        self._panels: list[PanelWidget] = []
        self._stale = False
        self._wake = asyncio.Event()

    def compose(self) -> ComposeResult:
        self.debugger.room = self.debugger.room._replace(width=self.size.width, height=self.size.height)
        self._panels = [PanelWidget() for _ in self.debugger.screen()]
        self._paint()
        yield from self._panels

    def on_mount(self) -> None:
        self.run_worker(self._keep_working())

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key):
            self.debugger.press(key_name(event))
        elif isinstance(event, events.MouseDown):
            self.debugger.click(event.screen_x, event.screen_y)
        elif isinstance(event, events.MouseScrollDown | events.MouseScrollUp):
            self.debugger.wheel(
                event.screen_x, event.screen_y, 3 if isinstance(event, events.MouseScrollDown) else -3
            )
        else:
            await super().on_event(event)
            return
        self.changed()

    def on_resize(self, event: events.Resize) -> None:
        self.debugger.room = self.debugger.room._replace(width=event.size.width, height=event.size.height)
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
            return
        self._show(self.debugger.screen())
        for listener in self.painted:
            listener()

    def _show(self, panels: list[Panel]) -> None:
        while len(self._panels) < len(panels):
            self._panels.append(PanelWidget())
            self.screen.mount(self._panels[-1])
        for index, widget in enumerate(self._panels):
            widget.display = index < len(panels)
            if widget.display:
                widget.show(panels[index], self.debugger.themes.theme)

    async def _keep_working(self) -> None:
        """Runs searches and play. With neither, it sleeps, and nothing is sent to the terminal."""
        debugger, shown, played = self.debugger, monotonic(), 0.0
        while True:
            self._wake.clear()
            if debugger.playing and monotonic() >= played + 1 / debugger.speed:
                played = monotonic()
                debugger.play_one_step()
                self.changed()
            elif debugger.busy:
                waiting = debugger.jobs.current
                debugger.work()
                if (
                    not debugger.busy
                    or waiting is not debugger.jobs.current
                    or (waiting and monotonic() > shown)
                ):
                    shown = monotonic() + _PROGRESS_SECONDS
                    self.changed()
                await asyncio.sleep(0.001)
            else:
                pause = played + 1 / debugger.speed - monotonic() if debugger.playing else None
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._wake.wait(), pause)
