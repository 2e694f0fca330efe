"""The debugger without its terminal: keys and clicks come in, and the seat changes."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from funtal_tui.controls.editing import Author
from funtal_tui.keys import BINDINGS, key_for
from funtal_tui.state import bundled
from funtal_tui.state.document import Document
from funtal_tui.state.jobs import Job
from funtal_tui.state.run import Run
from funtal_tui.state.seat import ExamplesPage, Notice, Seat, TextPage
from funtal_tui.views.flow import StepNumber
from funtal_tui.views.pages import ErrorNumber, LinkNumber
from funtal_tui.views.scene import Scene
from funtal_tui.views.screen import first_row, pane_rows
from funtal_tui.views.text import Room
from funtal_tui.views.themes import ThemeCycle
from funtal_tui.views.tiling import Box, pane_room
from funtal_tui.views.timeline_bar import step_at_column

if TYPE_CHECKING:
    from funtal_tui.share.server import Share

# These leave a long run or a play going; any other action takes over from it.
_BESIDE_A_RUN = {"speed", "play", "theme", "focus", "zoom", "cursor", "page", "paper", "rule", "flow"}
_GUTTER = 6  # the columns of Code in which a click sets a breakpoint
_ONLY_LOCAL = "Only users of this machine can join; --share 0.0.0.0:PORT lets others in."


class Debugger(Author):
    def __init__(self, document: Document, run: Run, room: Room, themes: ThemeCycle) -> None:
        super().__init__(document, run, room)
        self.themes = themes
        self.finished = False
        self.share: Share | None = None
        self.greet()

    def start_at(self, step: int | None) -> None:
        """Open at a step, or else at the first breakpoint."""
        if step is not None:
            self.go_to(step)
        elif self.seat.stops:
            self.seat.notice = None
            if not self.stop_test().starts_stopped(self.seat.run.timeline.at(0)):
                self.act_resume(1)

    @property
    def sides(self) -> tuple[Debugger, ...]:
        """With `active`, this lets the app treat one program as it treats two."""
        return (self,)

    @property
    def active(self) -> Debugger:
        return self

    def shown_seat(self) -> Seat:
        badges = []
        if share := self.share:
            badges.append(Notice(f"{share.command}   {len(share.audience.members)} watching", "strong"))
        if self.trouble and not self.seat.editing:
            badges.append(self.trouble)
        seat = replace(self.seat, badges=tuple(badges), edited=self.document.modified)
        if job := self.jobs.current:
            seat.notice = Notice(f"{job.doing}: step {job.reached:,}. {key_for('close')} stops.")
        return seat

    def press(self, key: str) -> None:
        if self.seat.prompt:
            self._type(key)
        elif self.seat.editing and key == "escape":
            self.stop_editing()
        else:
            self._command(key)
        flow_is_stale = self.seat.code_view == "flow" and self.seat.run.flow_is_behind
        # Escape may just have interrupted this very job.
        if flow_is_stale and not self.jobs.current and key != "escape":
            self.jobs.start(Job("Drawing", self.seat.run.drawing_flow(), lambda _: None))

    def _command(self, key: str) -> None:
        action = BINDINGS[key][0] if key in BINDINGS else None
        if action and action.name not in _BESIDE_A_RUN and (self.jobs.current or self.playing):
            self.take_over()
            if action.name == "close":
                return
        elif key == "ctrl+c" and not (self.seat.page or self.seat.zoomed):
            self.say(f"Nothing is running. {key_for('quit')} quits.")
            return
        super().press(key)

    def _type(self, key: str) -> None:
        prompt = self.seat.prompt
        assert prompt
        key = " " if key == "space" else key
        if key in ("escape", "ctrl+c"):
            self.seat.prompt = None
        elif prompt.choices:
            if len(key) == 1 and key.lower() in prompt.choices:
                self.seat.prompt = None
                prompt.answer(key.lower())
            elif key == "q" and not self.document.modified:
                self._finish()
        elif key == "enter":
            self.seat.prompt = None
            prompt.answer(prompt.typed.strip())
        elif key == "backspace":
            prompt.typed = prompt.typed[:-1]
        elif len(key) == 1:
            prompt.add(key)

    def click(self, x: int, y: int) -> None:
        seat = self.seat
        for name, box in self.boxes().items():
            if not box.holds(x, y) or seat.prompt or (box.height == 1 and name != "timeline"):
                continue
            seat.notice = None
            if name == "timeline":
                self.take_over()
                self.jump(step_at_column(seat.run, x - box.x, box.width))
                return
            self._click_in_pane(name, box, x - box.x, y - box.y)

    def _click_in_pane(self, name: str, box: Box, x: int, y: int) -> None:
        """`x` and `y` count from the pane's corner, so its title is at `y` = 0."""
        seat, room = self.seat, pane_room(box, self.room.ascii)
        rows = pane_rows(Scene(seat), name, room)
        top = first_row(seat, name, rows, room.height)
        seat.focus_on(name)
        index = top + y - 1
        if not rows.selectable or y == 0 or index >= rows.length:
            return
        seat.cursor, seat.top = index, top
        if name == "code" and seat.code_view == "source" and x < _GUTTER:
            self.act_toggle_stop(1)
        else:
            self.act_choose(1)

    def wheel(self, x: int, y: int, lines: int) -> None:
        for name, box in self.boxes().items():
            if box.holds(x, y) and box.height > 1:
                if name != self.seat.focus:
                    self.seat.focus_on(name)
                self.scroll(lines)

    def act_choose(self, _: int) -> None:
        target = self.selection()
        if isinstance(target, bundled.Example):
            self.unless_unsaved(lambda: self.open_file(target.path))
        elif isinstance(target, StepNumber):
            self.jump(target.number)
        elif isinstance(target, ErrorNumber):
            self.show_error(target.number)
        elif isinstance(target, LinkNumber):
            self.follow_link(target.number)

    def act_examples(self, _: int) -> None:
        self.toggle(ExamplesPage(bundled.examples()))
        self.seat.cursor = 0 if self.seat.page else None

    def act_sharing(self, _: int) -> None:
        if not (share := self.share):
            self.say("Start with --share to show the demo to a class over SSH.")
            return
        reach = _ONLY_LOCAL if share.is_local else ""
        lines = [f"To watch: {share.command}", f"Host key: {share.key.get_fingerprint()}", reach]
        self.toggle(TextPage("Sharing", tuple([(line, "strong")] for line in lines)))

    def act_theme(self, direction: int) -> None:
        self.say(self.themes.turn(direction))

    def act_quit(self, _: int) -> None:
        self.unless_unsaved(self._finish)

    def _finish(self) -> None:
        self.finished = True
