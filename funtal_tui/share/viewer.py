"""One student: following the presenter, or looking around what is recorded, and nothing else."""

from collections.abc import Mapping
from dataclasses import replace

from funtal.history.navigation import is_crossing
from funtal_tui.controls.looking import Browser
from funtal_tui.keys import BINDINGS, PANE_KEYS, key_for
from funtal_tui.share import limits
from funtal_tui.share.frames import Display
from funtal_tui.state.seat import ChainPage, FaultPage, HelpPage, Notice, RulePage, Seat
from funtal_tui.terminal import capabilities as terminal
from funtal_tui.views.flow import StepNumber
from funtal_tui.views.pages import LinkNumber
from funtal_tui.views.text import Room
from funtal_tui.views.themes import BUNDLED

_ALONE = Notice(f"You have left the presenter. Press {key_for('rejoin')} to rejoin.")
_KEEP_FOLLOWING = {"rejoin", "quit", "theme"}
# In other panes text wraps, and the presenter's row is not the same row at another width.
_SAME_ROWS_AT_ANY_WIDTH = ("registers", "stack", "heap")


def for_viewers(seat: Seat) -> Seat:
    """What the class sees of the presenter's seat. Prompts and notices may name files, and stay behind."""
    page = seat.page if isinstance(seat.page, FaultPage | ChainPage | RulePage) else None
    lost_focus = seat.focus == "page" and page is None
    return Seat(
        seat.run,
        seat.step,
        focus="code" if lost_focus else seat.focus,
        zoomed=seat.zoomed and not lost_focus,
        code_view=seat.code_view,
        cursor=seat.cursor if seat.focus in _SAME_ROWS_AT_ANY_WIDTH else None,
        top=None if lost_focus else seat.top,
        page=page,
        stops=seat.stops,
        notice=Notice("The presenter is editing the program.") if seat.editing else None,
        is_viewer=True,
    )


class Viewer(Browser):
    def __init__(self, presented: Seat, size: tuple[int, int], environ: Mapping[str, str]) -> None:
        # Most clients send no locale, and most of those speak UTF-8.
        locale = terminal.locale_name(environ)
        screen = terminal.Terminal(
            terminal.color_count(environ), bool(locale) and not terminal.is_utf8(locale)
        )
        super().__init__(presented, Room(80, 24, screen.ascii))
        self.resize(*size)
        self.colors, self.theme = screen.colors, screen.default_theme
        self.presented = presented
        self.following, self.leaving = True, False
        self._left_for_help = False

    @property
    def display(self) -> Display:
        return Display(self.room, self.colors, self.theme)

    def resize(self, width: int, height: int) -> None:
        super().resize(min(width or 80, limits.COLUMNS), min(height or 24, limits.ROWS))

    def present(self, presented: Seat) -> None:
        """A new program brings everyone back, so that nobody keeps an old run alive."""
        self.presented = presented
        if self.following or presented.run is not self.seat.run:
            self.act_rejoin(1)

    def press(self, key: str) -> None:
        if key == "ctrl+c" and (self.following or not self.seat.page):
            key = "q"  # with nothing of their own to close, a student means "get me out"
        action = BINDINGS[key][0] if key in BINDINGS else None
        if not (key in PANE_KEYS or (action and action.for_viewers)):
            return
        if self.following and action and action.name in _KEEP_FOLLOWING:
            getattr(self, f"act_{action.name}")(BINDINGS[key][1])
        elif self.following:
            self._set_off_alone(key)
        else:
            super().press(key)
            if self._left_for_help and not isinstance(self.seat.page, HelpPage):
                self._left_for_help = False
                if action and action.name in ("close", "help"):
                    self.act_rejoin(1)

    def _set_off_alone(self, key: str) -> None:
        """A key that changes nothing, such as a stray Enter, leaves the viewer with the presenter."""
        start = replace(self.presented, badges=(_ALONE,), notice=None)
        self.seat, self.following = replace(start), False
        super().press(key)
        self._left_for_help = isinstance(self.seat.page, HelpPage)
        if self.seat == start:
            self.act_rejoin(1)

    def act_step(self, direction: int) -> None:
        timeline = self.seat.run.timeline
        self.seat.move_to(max(min(self.seat.step + direction, timeline.last), 0))
        if self.seat.step == timeline.last and not timeline.ending:
            self.seat.notice = Notice("The presenter has not run the program further than this.")

    def act_end(self, direction: int) -> None:
        self.act_step(direction * self.seat.run.timeline.last)

    def act_crossing(self, direction: int) -> None:
        timeline, step = self.seat.run.timeline, self.seat.step
        for candidate in range(step + direction, step + direction * (limits.SEARCHED_STEPS + 1), direction):
            if not 0 < candidate <= timeline.last:
                break
            if is_crossing(*timeline.transition(candidate)):
                self.seat.move_to(candidate)
                return
        self.seat.notice = Notice("There is no crossing nearby in that direction.")

    def act_choose(self, _: int) -> None:
        target, page = self.selection(), self.seat.page
        if isinstance(target, StepNumber):
            self.seat.move_to(target.number)
        elif isinstance(target, LinkNumber) and isinstance(page, ChainPage):
            self.follow_link(target.number)

    def act_theme(self, direction: int) -> None:
        self.theme = BUNDLED[(BUNDLED.index(self.theme) + direction) % len(BUNDLED)]

    def act_rejoin(self, _: int) -> None:
        self.seat, self.following = self.presented, True

    def act_quit(self, _: int) -> None:
        self.leaving = True
