"""The Textual app: passes keys and clicks to the debugger, and puts its screen on the terminal."""

import asyncio
import contextlib
import gc
from collections.abc import Callable
from dataclasses import replace
from time import monotonic

from textual import events
from textual.app import ComposeResult, SuspendNotSupported
from textual.driver import Driver

from funtal_tui.controls.debugger import Debugger
from funtal_tui.controls.side_by_side import SideBySide
from funtal_tui.terminal.external_editor import edit_externally, editor_command
from funtal_tui.terminal.textual_app import TerminalApp
from funtal_tui.views.screen import Panel
from funtal_tui.widgets.editing import EditorLink
from funtal_tui.widgets.panel import PanelWidget
from funtal_tui.widgets.routing import Router

_PROGRESS_SECONDS = 0.1
_WATCH_SECONDS = 0.25
_TURN_FOR_KEYS_SECONDS = 0.001


class DebuggerApp(TerminalApp, inherit_bindings=False):
    ENABLE_COMMAND_PALETTE = False
    CSS = "Screen { overflow: hidden; }"

    def __init__(self, desk: Debugger | SideBySide, driver: type[Driver] | None = None) -> None:
        super().__init__(driver, ansi_color=True)
        self.desk = desk
        self.link = EditorLink(self, desk.active, self.changed)
        self.now_and_then: list[Callable[[], None]] = [self._count_viewers]
        self._router = Router(desk, self.link)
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
        await self.link.follow()
        # Otherwise the collector visits every imported module at some key press, which is felt.
        gc.freeze()
        gc.enable()
        self.run_worker(self._keep_working())
        self.set_interval(_WATCH_SECONDS, self._look_around)

    async def on_event(self, event: events.Event) -> None:
        """To keep its order, input is dealt with here, and never passed to a widget's own queue."""
        if not isinstance(event, events.Key | events.Paste | events.MouseEvent):
            await super().on_event(event)
        elif self.debugger.session.finished:
            return
        elif isinstance(event, events.Key):
            for key in self._router.keys_in(event):
                if await self._router.press(key):
                    await self._follow()
        elif self._router.paste(event.text) if isinstance(event, events.Paste) else self._router.point(event):
            await self._follow()

    async def _follow(self) -> None:
        """Do what the debugger has asked for, before the next key is taken."""
        for side in self.desk.sides:
            while side.requests:
                match side.requests.popleft():
                    case "hand_over":
                        await self._hand_over()
                    case "suspend":
                        self._suspend(whole_job=True)
                    case "repaint":
                        self.repaint()
        await self.link.follow()
        self.changed()

    async def _hand_over(self) -> None:
        if share := self.debugger.session.share:
            share.audience.present(replace(self.debugger.seat, editing=True))
        try:
            command = editor_command()
            with self.terminal_lent():
                await edit_externally(self.debugger.editing, command)
        except (ValueError, SuspendNotSupported) as error:
            self.debugger.window.say(str(error), "error")

    def on_stopping(self) -> None:
        self._suspend(whole_job=False)

    def _suspend(self, whole_job: bool) -> None:
        self.debugger.editing.keep_edits_safe()  # a stopped job is easily forgotten
        if not self.stop_until_fg(whole_job):
            self.debugger.window.say("This system cannot suspend a program.")

    def on_resize(self, event: events.Resize) -> None:
        self.desk.resize(*event.size)
        self.link.position()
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
        else:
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
        self.link.position()

    async def _keep_working(self) -> None:
        """Runs searches and play. With neither, it sleeps, and nothing is sent to the terminal."""
        progress_due = played = 0.0
        while True:
            self._wake.clear()
            playing = [side.navigation for side in self.desk.sides if side.navigation.playing]
            busy = [side for side in self.desk.sides if side.jobs.busy]
            pause = played + 1 / playing[0].speed - monotonic() if playing else None
            if pause is not None and pause <= 0:
                played = monotonic()
                for navigation in playing:
                    navigation.play_one_step()
                self.changed()
            elif busy:
                side = max(busy, key=lambda each: each.jobs.current is not None)
                jobs = side.jobs
                job, ended = jobs.current, jobs.asides_ended
                side.work()
                self.link.show_review()
                has_news = not jobs.busy or job is not jobs.current or ended != jobs.asides_ended
                if has_news or (job and monotonic() > progress_due):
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

    async def _look_around(self) -> None:
        for check in self.now_and_then:
            check()
        if self.desk.watch_file():
            await self._follow()

    def _count_viewers(self) -> None:
        """A whole class joins within seconds, so its count is painted only now and then."""
        if (share := self.debugger.session.share) and len(share.audience.members) != self._viewers:
            self._viewers = len(share.audience.members)
            self.changed()
