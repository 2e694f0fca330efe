"""Setting and removing breakpoints and watchpoints."""

from dataclasses import replace

from funtal.cli.main import MOST_DIGITS
from funtal.history.breakpoints import Stops, Watched, WholeTuple, name_of_watched
from funtal.history.effects import CellPlace, FieldPlace, RegisterPlace
from funtal.machine.wrappers import WRAPPER_LABELS
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.show_types import GENERATED
from funtal.syntax.source import shorten
from funtal_tui.controls.navigation import Navigation
from funtal_tui.controls.window import Window
from funtal_tui.views.code import SourceLine
from funtal_tui.views.memory import BlockLabel


class Breakpoints:
    def __init__(self, window: Window, navigation: Navigation) -> None:
        self._window, self._navigation = window, navigation

    def toggle_selected(self) -> None:
        target = self._window.selection()
        if isinstance(target, RegisterPlace | CellPlace | WholeTuple):
            self._toggle_watch(target)
        elif isinstance(target, FieldPlace):
            self._toggle_watch(WholeTuple(target.address))
        elif isinstance(target, BlockLabel):
            self._toggle_label(target.name)
        elif isinstance(target, SourceLine):
            self._toggle_line(target.number)
        else:
            self.ask_for_name()

    def ask_for_name(self) -> None:
        def answer(text: str) -> None:
            if text == "-":
                self._set_stops(Stops(), "Removed every breakpoint and watchpoint.")
            elif text:
                self.toggle_named(text)

        self._window.ask("Label, line or register to stop at (- removes all):", answer)

    def toggle_named(self, name: str) -> bool:
        """False, with a notice, if there is no such place."""
        labels = self._window.seat.run.sites.labels
        if name.isascii() and name.isdigit():
            return self._toggle_line(int(name[:MOST_DIGITS]))
        if name in REGISTERS:
            self._toggle_watch(RegisterPlace(REGISTERS.index(name)))
        elif name in labels or name.removeprefix(GENERATED) in WRAPPER_LABELS:
            self._toggle_label(name.removeprefix(GENERATED))
        else:
            known = f"; there are {shorten(', '.join(labels), 40)}" if labels else ""
            self._window.say(f"No block is labelled `{shorten(name, 20)}`{known}.", "error")
            return False
        return True

    def _toggle_line(self, number: int) -> bool:
        stops, sites = self._window.seat.stops, self._window.seat.run.sites
        # A breakpoint on a label is drawn on that label's line, so it is removed there too.
        for label in stops.labels:
            if sites.labels.get(label) == number:
                self._toggle_label(label)
                return True
        line = sites.line_from(number) if number else None
        if line is None:
            self._window.say(f"No step starts on line {number} or after it.", "error")
            return False
        message = _toggled(f"line {line}", was_set=line in stops.lines)
        self._set_stops(replace(stops, lines=stops.lines ^ {line}), message)
        return True

    def _toggle_label(self, label: str) -> None:
        stops = self._window.seat.stops
        self._set_stops(replace(stops, labels=stops.labels ^ {label}), _toggled(label, label in stops.labels))

    def _toggle_watch(self, place: Watched) -> None:
        stops, name = (
            self._window.seat.stops,
            name_of_watched(place, self._window.seat.run.timeline.at(self._window.seat.step)),
        )
        message = f"Watching {name}: {self._window.key_for('continue')} runs to its next change."
        if place in stops.watched:
            message = f"No longer watching {name}."
        self._set_stops(replace(stops, watched=stops.watched ^ {place}), message)

    def _set_stops(self, stops: Stops, message: str) -> None:
        self._window.seat.stops = stops
        self._window.say(message)
        self._navigation.look_ahead()


def _toggled(place: str, was_set: bool) -> str:
    return f"{'Removed the' if was_set else 'Set a'} breakpoint on {place}."
