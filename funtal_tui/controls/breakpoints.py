"""Setting and removing breakpoints and watchpoints."""

from dataclasses import replace

from funtal.cli.main import MOST_DIGITS
from funtal.history.breakpoints import Stops, Watched, WholeTuple, name_of_watched
from funtal.history.effects import CellPlace, RegisterPlace
from funtal.machine.wrappers import WRAPPER_LABELS
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.source import shorten
from funtal_tui.controls.navigation import Traveller
from funtal_tui.keys import key_for
from funtal_tui.views.code import SourceLine
from funtal_tui.views.memory import BlockLabel


class Stopper(Traveller):
    def act_toggle_stop(self, _: int) -> None:
        target = self.selection()
        if isinstance(target, RegisterPlace | CellPlace | WholeTuple):
            self._toggle_watch(target)
        elif isinstance(target, BlockLabel):
            self._toggle_label(target.name)
        elif isinstance(target, SourceLine):
            self._toggle_line(target.number)
        else:
            self.act_named_stop(1)

    def act_named_stop(self, _: int) -> None:
        def answer(text: str) -> None:
            if text == "-":
                self._set_stops(Stops(), "Removed every breakpoint and watchpoint.")
            elif text:
                self.toggle_named_stop(text)

        self.ask("Label, line or register to stop at (- removes all):", answer)

    def toggle_named_stop(self, name: str) -> bool:
        """False, with a notice, if there is no such place."""
        labels = self.seat.run.sites.labels
        if name.isascii() and name.isdigit():
            return self._toggle_line(int(name[:MOST_DIGITS]))
        if name in REGISTERS:
            self._toggle_watch(RegisterPlace(REGISTERS.index(name)))
        elif name in labels or name in WRAPPER_LABELS:
            self._toggle_label(name)
        else:
            known = f"; there are {shorten(', '.join(labels), 40)}" if labels else ""
            self.say(f"No block is labelled `{shorten(name, 20)}`{known}.", "error")
            return False
        return True

    def _toggle_line(self, number: int) -> bool:
        stops, sites = self.seat.stops, self.seat.run.sites
        # A breakpoint on a label is drawn on that label's line, so it is removed there too.
        for label in stops.labels:
            if sites.labels.get(label) == number:
                self._toggle_label(label)
                return True
        line = sites.line_from(number) if number else None
        if line is None:
            self.say(f"No step starts on line {number} or after it.", "error")
            return False
        message = _toggled(f"line {line}", was_set=line in stops.lines)
        self._set_stops(replace(stops, lines=stops.lines ^ {line}), message)
        return True

    def _toggle_label(self, label: str) -> None:
        stops = self.seat.stops
        self._set_stops(replace(stops, labels=stops.labels ^ {label}), _toggled(label, label in stops.labels))

    def _toggle_watch(self, place: Watched) -> None:
        stops, name = self.seat.stops, name_of_watched(place, self.seat.run.timeline.at(self.seat.step))
        message = f"Watching {name}: {key_for('resume')} runs to its next change."
        if place in stops.watched:
            message = f"No longer watching {name}."
        self._set_stops(replace(stops, watched=stops.watched ^ {place}), message)

    def _set_stops(self, stops: Stops, message: str) -> None:
        self.seat.stops = stops
        self.say(message)
        self.look_ahead()


def _toggled(place: str, was_set: bool) -> str:
    return f"{'Removed the' if was_set else 'Set a'} breakpoint on {place}."
