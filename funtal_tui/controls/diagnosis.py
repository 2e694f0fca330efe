"""Finding a type error: going to where it shows, and following the offending value back."""

from string import digits

from funtal.checker.derivation import Part
from funtal.history import effects
from funtal.history.breakpoints import WholeTuple
from funtal.history.changes import name_of_place
from funtal.history.effects import CellPlace, FieldPlace, OperandPlace, Place, RegisterPlace, VariablePlace
from funtal.history.faults import Fault
from funtal.history.origins import Chain
from funtal.history.sentences import describe_ending
from funtal.history.timeline import Search
from funtal.history.why import TypeOf, lacks_register, story_of_fault, story_of_type, story_of_value
from funtal.machine.read_back import brief
from funtal.machine.state import UNSET, Snapshot
from funtal.syntax.lexer import REGISTERS
from funtal_tui.controls.looking import Looking
from funtal_tui.controls.navigation import Navigation
from funtal_tui.controls.window import Window
from funtal_tui.state.jobs import Job
from funtal_tui.state.seat import ChainPage, FaultPage
from funtal_tui.views.memory import BlockLabel
from funtal_tui.views.scene import Scene

_VALUE_WIDTH = 30


class Diagnosis:
    def __init__(self, window: Window, looking: Looking, navigation: Navigation) -> None:
        self._window, self._looking, self._navigation = window, looking, navigation

    def next_error(self, direction: int) -> None:
        page, count = self._window.seat.page, len(self._window.seat.run.typing.diagnostics)
        if self._window.seat.run.changes:
            self._show_catch()
        elif not count:
            self._window.say("The program is well typed, so there is no error to go to.")
        elif isinstance(page, FaultPage) and page.fault.step in (self._window.seat.step, None):
            self.show_error((page.number + direction) % count)
        else:
            self.show_error(page.number if isinstance(page, FaultPage) else None)

    def _show_catch(self) -> None:
        run = self._window.seat.run

        def found(fault: Fault | None) -> None:
            ending = run.timeline.ending
            if fault and fault.step is not None:
                self._navigation.go_to(fault.step, lambda: self._window.seat.open(FaultPage(fault, 0, ())))
            elif ending:
                so_far = "" if ending.status == "ok" else " so far"
                self._window.say(
                    f"Nothing catches your change{so_far}. {describe_ending(ending, run.notation)}"
                )

        self._navigation.jobs.start(Job("Looking for where it is caught", run.fault().resume(), found))

    def show_error(self, number: int | None, then_why: bool = False) -> None:
        run = self._window.seat.run

        def found(fault: Fault | None) -> None:
            assert fault and fault.diagnostic
            index = run.typing.diagnostics.index(fault.diagnostic) if number is None else number
            page = FaultPage(fault, index)

            def show() -> None:
                self._window.seat.open(page)
                if then_why:
                    self.why()

            if fault.step is None:
                show()
            else:
                self._navigation.go_to(fault.step, show)

        self._navigation.jobs.start(Job("Looking for the error", run.fault(number).resume(), found))

    def why(self) -> None:
        seat, page = self._window.seat, self._window.seat.page
        in_picture = seat.focus == "code" and seat.code_view == "picture" and seat.picture.address is not None
        target = self._window.selection() if in_picture or seat.focus not in ("code", "page") else None
        if isinstance(target, WholeTuple):
            self._ask_which_field(target.address)
        elif isinstance(target, RegisterPlace | CellPlace | VariablePlace):
            self._follow(seat.step, target)
        elif isinstance(target, TypeOf):
            self._follow_type(target)
        elif isinstance(target, BlockLabel):
            self._window.say(
                "A block has no origin to follow. Select a tuple, or a register or cell that points to it."
            )
        elif isinstance(page, FaultPage):
            self._follow_error(page.fault)
        elif isinstance(page, ChainPage) and seat.focus == "page":
            self._looking.follow_link(len(page.chain.links))
        elif seat.focus == "code" and seat.run.typing.diagnostics and not seat.run.changes:
            self.show_error(None, then_why=True)
        elif seat.focus == "code" and (place := _just_written(Scene(seat))):
            self._follow(seat.step, place)
        else:
            key = self._window.key_for("focus")
            self._window.say(f"Select a register, cell, tuple or variable first: {key} moves between panes.")

    def _ask_which_field(self, address: int) -> None:
        step = self._window.seat.step
        count = len(self._window.seat.run.timeline.at(step).fields_at(address))

        def answer(text: str) -> None:
            if text in map(str, range(count)):
                self._follow(step, FieldPlace(address, int(text)))
            elif text:
                self._window.say(f"The tuple has the fields 0 to {count - 1}.", "error")

        if count == 0:
            self._window.say("This tuple has no fields.")
        elif count == 1:
            answer("0")
        else:
            one_key_each = digits[:count] if count <= len(digits) else ""
            self._window.ask(f"Which field (0 to {count - 1})?", answer, one_key_each)

    def _follow(self, step: int, place: Place) -> None:
        run = self._window.seat.run
        state = run.timeline.at(step)
        unset = f"{name_of_place(state, place)} has not been set."
        if isinstance(place, CellPlace):
            unset = "That cell was never pushed."
        search = story_of_value(run.typing, run.timeline, step, place)
        self._tell(search, step, f"{self._holding(state, place)}.", unset)

    def _follow_type(self, target: TypeOf) -> None:
        seat, subject = self._window.seat, target.subject
        name = REGISTERS[subject] if isinstance(subject, int) else "σ" if subject is Part.STACK else "q"
        search = story_of_type(seat.run.typing, seat.run.timeline, seat.step, target)
        question = f"The type of {name}." if isinstance(subject, int) else f"What made {name}."
        self._tell(search, seat.step, question, f"Nothing in the program sets {name} here.")

    def _follow_error(self, fault: Fault) -> None:
        seat = self._window.seat
        step, place = seat.step if fault.step is None else fault.step, fault.offender
        state, subject = (
            seat.run.timeline.at(step),
            "The checker objects." if fault.diagnostic else "It is caught.",
        )
        if place and lacks_register(fault, seat.run.typing, state):
            subject = f"{name_of_place(state, place)} is missing."
        elif place:
            subject = self._holding(state, place) + (", and should not be there." if fault.surplus else ".")
        search = story_of_fault(seat.run.typing, seat.run.timeline, fault, step)
        self._tell(search, step, subject, "Nothing earlier is to blame for this error.")

    def _holding(self, state: Snapshot, place: Place) -> str:
        value = effects.value_at(state, place)
        if value is UNSET:
            return (
                "The stack is too short"
                if isinstance(place, CellPlace)
                else f"{name_of_place(state, place)} is missing"
            )
        shown = brief(value, _VALUE_WIDTH, self._window.seat.run.notation)
        return f"{name_of_place(state, place)} holds {shown}"

    def _tell(self, search: Search[Chain], step: int, subject: str, if_none: str) -> None:
        asked_from = self._window.seat.page if isinstance(self._window.seat.page, FaultPage) else None

        def found(chain: Chain) -> None:
            if chain.links:
                self._navigation.jumps.append(step)
                self._window.seat.open(ChainPage(subject, step, chain, 0, asked_from))
                self._looking.follow_link(len(chain.links))
            else:
                self._window.say(if_none)

        self._navigation.jobs.start(Job("Following it back", search, found))


def _just_written(scene: Scene) -> Place | None:
    if changes := scene.run.timeline.changes_at(scene.seat.step):
        return changes[-1].place
    if scene.before is None:
        return None
    if (register := effects.written_register(scene.before.node)) is not None:
        return RegisterPlace(register)
    if cells := effects.written_cells(scene.before):
        return CellPlace(cells[-1])
    values = scene.state.values
    return effects.written_field(scene.before) or (OperandPlace(len(values) - 1) if values else None)
