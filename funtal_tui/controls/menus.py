"""Choosing from a list: the examples, the actions, or the rows of a page."""

from collections.abc import Callable

from funtal_tui.controls.diagnosis import Diagnosis
from funtal_tui.controls.editing import Editing
from funtal_tui.controls.fixing import Fixing
from funtal_tui.controls.following import making_of, say_if_a_tail_call, selected_call
from funtal_tui.controls.looking import Looking
from funtal_tui.controls.navigation import Navigation
from funtal_tui.controls.saving import Saving
from funtal_tui.controls.window import Window
from funtal_tui.state import bundled
from funtal_tui.state.jobs import Job
from funtal_tui.state.prompt import MenuItem, Prompt
from funtal_tui.state.seat import ExamplesPage, FixPage
from funtal_tui.views.error_page import ErrorNumber
from funtal_tui.views.fixes import FixNumber
from funtal_tui.views.flow import StepNumber
from funtal_tui.views.why_page import LinkNumber


class Menus:
    """`press` is where keys come in: an action chosen by name is its key."""

    def __init__(
        self,
        window: Window,
        looking: Looking,
        navigation: Navigation,
        diagnosis: Diagnosis,
        editing: Editing,
        fixing: Fixing,
        saving: Saving,
        press: Callable[[str], None],
    ) -> None:
        self._window, self._looking, self._navigation = window, looking, navigation
        self._diagnosis, self._editing, self._saving, self.press = diagnosis, editing, saving, press
        self._fixing = fixing

    def choose(self) -> None:
        seat = self._window.seat
        if self._looking.choose():
            return
        if isinstance(seat.page, FixPage) and seat.focus == "page" and seat.cursor is None:
            self._fixing.fix()
            return
        if call := selected_call(self._window):
            self._navigation.take_over()
            self._navigation.jobs.start(Job("Searching", making_of(self._window, call), self._arrive_at_call))
            return
        match self._window.selection():
            case FixNumber(number) if not seat.is_half:
                self._fixing.fix(number)
            case bundled.Example(path=path):
                self._saving.unless_unsaved(lambda: self._editing.open_file(path))
            case StepNumber(number):
                self._navigation.jump(number)
            case ErrorNumber(number):
                self._diagnosis.show_error(number)
            case LinkNumber(number):
                self._looking.follow_link(number)

    def _arrive_at_call(self, step: int) -> None:
        self._navigation.jump(step)
        say_if_a_tail_call(self._window)

    def list_examples(self) -> None:
        seat = self._window.seat
        self._looking.toggle(ExamplesPage(bundled.examples()))
        seat.cursor = 0 if seat.page else None

    def list_actions(self) -> None:
        seat = self._window.seat
        items = [
            MenuItem(keys[0], " ".join(action.labels(direction)), action.name + way, action.help)
            for action in seat.keys
            for direction, way in ((1, ""), (-1, ", backward"))
            if (keys := action.keys(direction))
        ]
        seat.prompt = Prompt(":", self.press, menu=items)
