"""Changing a value by hand, and running on from there."""

from funtal.history.assignments import BadAssignment, read_assignment
from funtal.history.breakpoints import WholeTuple
from funtal.history.changes import Change, Changeable, changed, name_of_place
from funtal.history.effects import VariablePlace
from funtal.machine.read_back import brief
from funtal_tui.controls.navigation import Navigation
from funtal_tui.controls.window import Window
from funtal_tui.state.prompt import Prompt
from funtal_tui.state.run import Run
from funtal_tui.state.seat import ChainPage, FaultPage

_VALUE_WIDTH = 24


class WhatIf:
    def __init__(self, window: Window, navigation: Navigation) -> None:
        self._window, self._navigation = window, navigation
        self._refused: tuple[Prompt | None, str] = None, ""

    @property
    def complaint(self) -> str:
        """What was wrong with the answer that is being mended. The prompt's own line has no room for it."""
        prompt, message = self._refused
        return message if prompt is self._window.seat.prompt else ""

    def ask(self) -> None:
        seat = self._window.seat
        state = seat.run.timeline.at(seat.step)
        target = self._window.selection() if seat.focus != "page" else None
        if isinstance(target, Changeable):
            self._prompt("What if", f"{name_of_place(state, target)} = ", target)
        elif isinstance(target, WholeTuple):
            self._prompt("What if", f"{state.location_at(target.address).name}[0] = ")
        else:
            self._prompt("What if (r1 = 21, slot 0 = 5, l[1] = 5, x = 3)", "")

    def _prompt(self, question: str, typed: str, selected: Changeable | None = None) -> None:
        self._window.ask(f"{question}:", lambda text: self._answer(text, selected))
        assert self._window.seat.prompt
        self._window.seat.prompt.add(typed)

    def _answer(self, text: str, selected: Changeable | None) -> None:
        if not text:
            return
        seat = self._window.seat
        run, state = seat.run, seat.run.timeline.at(seat.step)
        if selected and text.count("=") == 2 and text.startswith(f"{name_of_place(state, selected)} ="):
            text = text.partition("=")[2].strip()  # a whole assignment, typed after the one offered
        try:
            place, value = read_assignment(text, run.program, state)
        except BadAssignment as error:
            self._prompt("What if", text, selected)
            self._refused = seat.prompt, str(error)
            return
        name = name_of_place(state, place)
        if (
            isinstance(selected, VariablePlace)
            and name == selected.binder.name
            and selected.binder in state.env
        ):
            place = selected  # which may be shadowed
        told = f"set {name} to {brief(value, _VALUE_WIDTH, run.notation)}"
        dropped = sum(change.step > seat.step for change in run.changes)
        self._take(run.branch(Change(seat.step, place, told, state, changed(state, place, value))))
        self._window.say("The changes after this step are dropped." if dropped else "")

    def return_to_the_true_run(self) -> None:
        """To where the two part, unless the user has gone back beyond that."""
        seat = self._window.seat
        if not seat.run.changes:
            self._window.say(f"This is the true run. {self._window.key_for('what if')} changes a value.")
            return
        seat.move_to(min(seat.step, seat.run.changes[0].step))
        self._take(seat.run.true_run)
        self._window.say(f"Back in the true run, at step {seat.step}.")

    def _take(self, run: Run) -> None:
        seat = self._window.seat
        seat.run = run
        if isinstance(seat.page, FaultPage | ChainPage):
            seat.open(None)
        self._navigation.go_on_from_here()
