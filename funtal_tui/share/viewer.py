"""One student: following the presenter, or looking around what is recorded, and nothing else."""

from collections.abc import Mapping
from dataclasses import replace

from funtal.history.navigation import is_crossing
from funtal.history.timeline import complete
from funtal_tui.controls.actions import VIEWER_KEYS, ForAnyone, ForViewer
from funtal_tui.controls.following import making_of, say_if_a_tail_call, selected_call
from funtal_tui.controls.looking import Looking
from funtal_tui.controls.window import Window
from funtal_tui.share import limits
from funtal_tui.share.frames import Display
from funtal_tui.state.keymap import Flags
from funtal_tui.state.seat import ChainPage, FaultPage, FixPage, HelpPage, Notice, RulePage, Seat
from funtal_tui.terminal import capabilities as terminal
from funtal_tui.views.flow import StepNumber
from funtal_tui.views.text import Room
from funtal_tui.views.themes import BUNDLED
from funtal_tui.views.why_page import LinkNumber

_ALONE = Notice(f"You have left the presenter. Press {VIEWER_KEYS.key_for('rejoin')} to rejoin.")
_NO_PROGRAM = ([("The presenter has no program to run yet.", "dim")],)
# In other panes text wraps, and the presenter's row is not the same row at another width.
_SAME_ROWS_AT_ANY_WIDTH = ("registers", "stack", "heap", "calls")


def for_viewers(seat: Seat) -> Seat:
    """What the class sees of the presenter's seat. Prompts and notices may name files, and stay behind."""
    page = seat.page if isinstance(seat.page, FaultPage | ChainPage | FixPage | RulePage) else None
    if seat.draft is not None or (isinstance(page, FixPage) and page.source.text != seat.run.source.text):
        page = None  # of a text that the class has not been shown
    lost_focus = seat.focus == "page" and page is None
    return Seat(
        seat.run,
        VIEWER_KEYS,
        seat.step,
        focus="code" if lost_focus else seat.focus,
        zoomed=seat.zoomed and not lost_focus,
        code_view=seat.code_view,
        cursor=seat.cursor if seat.focus in _SAME_ROWS_AT_ANY_WIDTH else None,
        top=None if lost_focus else seat.top,
        unfolded_calls=seat.unfolded_calls,
        opened_tuple=seat.opened_tuple,
        picture=seat.picture,
        derivation=seat.derivation,
        page=page,
        stops=seat.stops,
        notice=Notice("The presenter is editing the program.") if seat.editing else None,
        report=seat.report,
        draft=None if seat.draft is None else _NO_PROGRAM,
        is_viewer=True,
    )


class _WithinTheRecording:
    """A viewer's moves in time, which never make the presenter's machine run further."""

    def __init__(self, window: Window) -> None:
        self._window = window

    def step(self, direction: int) -> None:
        timeline = self._window.seat.run.timeline
        self._window.seat.move_to(max(min(self._window.seat.step + direction, timeline.last), 0))
        if self._window.seat.step == timeline.last and not timeline.ending:
            self._window.seat.notice = Notice("The presenter has not run the program further than this.")

    def to_end(self, direction: int) -> None:
        self.step(direction * self._window.seat.run.timeline.last)

    def to_crossing(self, direction: int) -> None:
        timeline, step = self._window.seat.run.timeline, self._window.seat.step
        for candidate in range(step + direction, step + direction * (limits.SEARCHED_STEPS + 1), direction):
            if not 0 < candidate <= timeline.last:
                break
            if is_crossing(*timeline.transition(candidate)):
                self._window.seat.move_to(candidate)
                return
        self._window.seat.notice = Notice("There is no crossing nearby in that direction.")


class Viewer:
    def __init__(self, presented: Seat, size: tuple[int, int], environ: Mapping[str, str]) -> None:
        # Most clients send no locale, and most of those speak UTF-8.
        locale = terminal.locale_name(environ)
        screen = terminal.Terminal(
            terminal.color_count(environ), bool(locale) and not terminal.is_utf8(locale)
        )
        self.window = Window(presented, Room(80, 24, screen.ascii))
        self.looking, self.navigation = Looking(self.window), _WithinTheRecording(self.window)
        self.menus = self.session = self
        self.resize(*size)
        self.colors, self.theme = screen.colors, screen.default_theme
        self.presented = presented
        self.following, self.leaving = True, False
        self._left_for_help = False

    @property
    def seat(self) -> Seat:
        return self.window.seat

    @property
    def display(self) -> Display:
        return Display(self.window.room, self.colors, self.theme)

    def resize(self, width: int, height: int) -> None:
        self.window.resize(min(width or 80, limits.COLUMNS), min(height or 24, limits.ROWS))

    def present(self, presented: Seat) -> None:
        """A new program brings everyone back, so that nobody keeps an old run alive."""
        self.presented = presented
        if self.following or presented.run is not self.seat.run:
            self.rejoin()

    def press(self, key: str) -> None:
        if key == "ctrl+c" and (self.following or not self.seat.page):
            key = "q"  # with nothing of their own to close, a student means "get me out"
        if not (bound := VIEWER_KEYS.bound_to(key)):
            return
        action, direction = bound
        if self.seat.draft is not None and Flags.WITHOUT_A_PROGRAM not in action.flags:
            return
        if self.following and Flags.KEEPS_FOLLOWING in action.flags:
            action.run(self, direction)
        elif self.following:
            self._set_off_alone(action, direction)
        else:
            self._perform(action, direction)
            if self._left_for_help and not isinstance(self.seat.page, HelpPage):
                self._left_for_help = False
                if action.name in ("close", "help"):
                    self.rejoin()

    def _perform(self, action: ForAnyone | ForViewer, direction: int) -> None:
        self.looking.make_way_for(action)
        action.run(self, direction)

    def _set_off_alone(self, action: ForAnyone | ForViewer, direction: int) -> None:
        """A key that changes nothing, such as a stray Enter, leaves the viewer with the presenter."""
        start = replace(self.presented, badges=(_ALONE,), notice=None)
        self.window.seat, self.following = replace(start), False
        self._perform(action, direction)
        self._left_for_help = isinstance(self.seat.page, HelpPage)
        if self.seat == start:
            self.rejoin()

    def choose(self) -> None:
        if self.looking.choose():
            return
        target, page = self.window.selection(), self.seat.page
        if call := selected_call(self.window):
            step = complete(making_of(self.window, call, limits.SEARCHED_STEPS))
            if step is None:
                self.window.say("That call was made too long ago for a viewer to search.")
            else:
                self.seat.move_to(step)
                say_if_a_tail_call(self.window)
        elif isinstance(target, StepNumber):
            self.seat.move_to(target.number)
        elif isinstance(target, LinkNumber) and isinstance(page, ChainPage):
            self.looking.follow_link(target.number)

    def turn_theme(self, direction: int) -> None:
        self.theme = BUNDLED[(BUNDLED.index(self.theme) + direction) % len(BUNDLED)]

    def rejoin(self) -> None:
        self.window.seat, self.following = self.presented, True

    def quit(self) -> None:
        self.leaving = True
