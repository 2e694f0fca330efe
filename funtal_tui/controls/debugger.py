"""The debugger without its terminal: it puts the parts together, and gives each key to its action."""

from __future__ import annotations

from collections import deque
from dataclasses import replace

from funtal.syntax.diagnostics import Rejected
from funtal_tui.controls import pointer
from funtal_tui.controls.actions import PRESENTER_KEYS, ForAnyone, ForPresenter, ForTwo
from funtal_tui.controls.breakpoints import Breakpoints
from funtal_tui.controls.compiling import Compiling
from funtal_tui.controls.diagnosis import Diagnosis
from funtal_tui.controls.editing import Editing
from funtal_tui.controls.fixing import Fixing
from funtal_tui.controls.looking import Looking
from funtal_tui.controls.menus import Menus
from funtal_tui.controls.navigation import Navigation
from funtal_tui.controls.saving import Saving
from funtal_tui.controls.session import Request, Session
from funtal_tui.controls.what_if import WhatIf
from funtal_tui.controls.window import Window
from funtal_tui.state.document import Document
from funtal_tui.state.jobs import Job, Jobs
from funtal_tui.state.keymap import Flags
from funtal_tui.state.prompt import Prompt
from funtal_tui.state.reloading import load_run, quoted, stand_in
from funtal_tui.state.seat import Notice, Seat
from funtal_tui.views.screen import Panel
from funtal_tui.views.text import Room
from funtal_tui.views.themes import ThemeCycle

_MENU_MOVES = {
    "up": -1, "down": 1, "ctrl+p": -1, "ctrl+n": 1, "shift+tab": -1, "tab": 1, "pageup": -10, "pagedown": 10,
}  # fmt: skip


class Debugger:
    """A text that is no program yet opens in the editor."""

    def __init__(
        self, document: Document, room: Room, themes: ThemeCycle, step_limit: int, context: str = ""
    ) -> None:
        rejected = None
        try:
            seat = Seat(load_run(document.source, step_limit, context), PRESENTER_KEYS)
        except Rejected as rejection:
            rejected = rejection.diagnostic
            seat = Seat(stand_in(document.name, step_limit), PRESENTER_KEYS, draft=quoted(rejected))
        self.window = window = Window(seat, room, self._as_shown)
        self.looking, self.navigation = Looking(window), Navigation(window)
        self.breakpoints = Breakpoints(window, self.navigation)
        self.diagnosis = Diagnosis(window, self.looking, self.navigation)
        self.what_if = WhatIf(window, self.navigation)
        self.editing = Editing(window, self.navigation, document, context, rejected)
        self.fixing = Fixing(window, self.navigation.jobs, self.editing)
        self.compiling = Compiling(window, self.navigation, self.editing)
        self.saving = Saving(window, self.editing)
        self.session = Session(window, self.looking, self.saving, themes)
        self.menus = Menus(
            window,
            self.looking,
            self.navigation,
            self.diagnosis,
            self.editing,
            self.fixing,
            self.saving,
            self.press,
        )
        if seat.draft is None:
            self.editing.greet()
        else:
            self.editing.start()

    @property
    def seat(self) -> Seat:
        return self.window.seat

    @property
    def document(self) -> Document:
        return self.editing.document

    @property
    def jobs(self) -> Jobs:
        return self.navigation.jobs

    @property
    def requests(self) -> deque[Request]:
        return self.session.requests

    # The app treats one program as it treats two. It uses these, and `SideBySide` has them too.

    @property
    def sides(self) -> tuple[Debugger, ...]:
        return (self,)

    @property
    def active(self) -> Debugger:
        return self

    def screen(self) -> list[Panel]:
        return self.window.screen()

    def resize(self, width: int, height: int) -> None:
        self.window.resize(width, height)

    def work(self) -> None:
        """A slice of whatever is being searched for."""
        self.jobs.work()
        self._catch_up()

    def _catch_up(self) -> None:
        self.fixing.follow_page()
        self.compiling.follow_run()

    def watch_file(self) -> bool:
        has_news = self.editing.watch_file()
        self.compiling.follow_run()
        return has_news

    def click(self, x: int, y: int) -> None:
        pointer.click(self, x, y)
        self._catch_up()

    def wheel(self, x: int, y: int, lines: int) -> None:
        pointer.wheel(self, x, y, lines)

    def paste(self, text: str) -> None:
        if (prompt := self.seat.prompt) and not prompt.choices:
            prompt.add(text.replace("\r", "\n").partition("\n")[0])

    def press(self, key: str) -> None:
        bound = PRESENTER_KEYS.bound_to(key)
        if (prompt := self.seat.prompt) and key not in ("ctrl+l", "ctrl+z"):
            self._type(prompt, key)
        elif self.seat.editing and key == "escape":
            self.editing.stop()
        elif bound:
            self._perform(*bound, key)
        self._catch_up()
        flow_is_stale = self.seat.code_view == "flow" and self.seat.run.flow_is_behind
        # Escape may just have interrupted this very job.
        if flow_is_stale and not self.jobs.current and key != "escape":
            self.jobs.start(Job("Drawing", self.seat.run.drawing_flow(), lambda _: None))

    def _perform(self, action: ForPresenter | ForAnyone | ForTwo, direction: int, key: str) -> None:
        seat, window = self.seat, self.window
        if Flags.BESIDE_A_RUN not in action.flags and self.navigation.is_running:
            self.navigation.take_over()
            if action.name == "close":
                return
        elif self._is_for_the_compiler(action.name):
            return
        elif key == "ctrl+c" and not (seat.page or seat.zoomed):
            window.say(f"Nothing is running. {window.key_for('quit')} quits.")
            return
        stays_on_the_page = seat.page is not None and Flags.ON_A_FULL_PAGE in action.flags
        if seat.draft is not None and not (Flags.WITHOUT_A_PROGRAM in action.flags or stays_on_the_page):
            window.say(
                f"There is no program to run until the text parses. {window.key_for('edit')} edits it."
            )
        elif isinstance(action, ForTwo):
            window.say("That key is for two programs: funtal-tui LEFT RIGHT.")
        else:
            self.looking.make_way_for(action)
            action.run(self, direction)

    def _is_for_the_compiler(self, action: str) -> bool:
        """Does it too. The report is the last thing to be closed."""
        seat = self.seat
        has_more_open = seat.page or seat.zoomed or seat.code_view != "source" or seat.cursor is not None
        if action == "close" and not has_more_open:
            return self.compiling.dismiss()
        return action in ("close", "take back") and self.compiling.give_up()

    def _type(self, prompt: Prompt, key: str) -> None:
        if key in ("escape", "ctrl+c"):
            self.seat.prompt = None
        elif prompt.choices:
            if len(key) == 1 and key.lower() in prompt.choices:
                self.seat.prompt = None
                prompt.answer(key.lower())
            elif key == "q" and not self.document.modified:
                self.session.finish()
        elif prompt.menu and key in _MENU_MOVES:
            prompt.select(_MENU_MOVES[key])
        elif key != "enter":
            prompt.edit(key)
        elif not prompt.menu or prompt.matches:
            self.seat.prompt = None
            prompt.answer(prompt.matches[prompt.selected].answer if prompt.menu else prompt.typed.strip())

    def _as_shown(self, seat: Seat) -> Seat:
        badges = []
        if share := self.session.share:
            badges.append(Notice(f"{share.command}   {len(share.audience.members)} watching", "strong"))
        if self.editing.trouble and not seat.editing:
            badges.append(self.editing.trouble)
        if complaint := self.what_if.complaint:
            badges.append(Notice(complaint, "error"))
        seat = replace(seat, badges=tuple(badges), edited=self.document.modified)
        if job := self.jobs.current:
            progress = f": {job.unit} {job.reached:,}" if job.unit else ""
            seat.notice = Notice(f"{job.doing}{progress}. {seat.keys.key_for('close')} stops.")
        return seat
