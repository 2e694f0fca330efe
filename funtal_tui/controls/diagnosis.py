"""Finding a type error: going to where it shows, and following the offending value back."""

from string import digits

from funtal.history import effects
from funtal.history.breakpoints import WholeTuple
from funtal.history.effects import CellPlace, FieldPlace, OperandPlace, Place, RegisterPlace, VariablePlace
from funtal.history.faults import Fault
from funtal.history.origins import Chain, trace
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
        if not count:
            self._window.say("The program is well typed, so there is no error to go to.")
        elif isinstance(page, FaultPage) and page.fault.step in (self._window.seat.step, None):
            self.show_error((page.number + direction) % count)
        else:
            self.show_error(page.number if isinstance(page, FaultPage) else None)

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
        target = self._window.selection() if seat.focus not in ("code", "page") else None
        if isinstance(target, WholeTuple):
            self._ask_which_field(target.address)
        elif isinstance(target, RegisterPlace | CellPlace | VariablePlace):
            self._follow(seat.step, target)
        elif isinstance(target, BlockLabel):
            self._window.say(
                "A block has no origin to follow. Select a tuple, or a register or cell that points to it."
            )
        elif isinstance(page, FaultPage):
            if page.fault.step is None or page.fault.offender is None:
                self._window.say("No value is to blame for this error, so there is none to follow.")
            else:
                self._follow(page.fault.step, page.fault.offender, page.fault.surplus)
        elif isinstance(page, ChainPage) and seat.focus == "page":
            self._looking.follow_link(len(page.chain.links))
        elif seat.focus == "code" and seat.run.typing.diagnostics:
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

    def _follow(self, step: int, place: Place, cell_only: bool = False) -> None:
        run = self._window.seat.run
        state = run.timeline.at(step)
        value = effects.value_at(state, place)
        subject = "The stack is too short"
        if value is not UNSET:
            subject = f"{_name(state, place)} holds {brief(value, _VALUE_WIDTH, run.notation)}"
        subject += ", and should not be there." if cell_only else "."
        asked_from = self._window.seat.page if isinstance(self._window.seat.page, FaultPage) else None

        def found(chain: Chain) -> None:
            if chain.links:
                self._navigation.jumps.append(step)
                self._window.seat.open(ChainPage(subject, step, chain, 0, asked_from))
                self._looking.follow_link(len(chain.links))
            elif isinstance(place, CellPlace):
                self._window.say("That cell was never pushed.")
            else:
                self._window.say(f"{_name(state, place)} has not been set.")

        search = trace(run.timeline, step, place, run.notation, cell_only)
        self._navigation.jobs.start(Job("Following the value back", search, found))


def _just_written(scene: Scene) -> Place | None:
    if scene.before is None:
        return None
    if (register := effects.written_register(scene.before.node)) is not None:
        return RegisterPlace(register)
    if cells := effects.written_cells(scene.before):
        return CellPlace(cells[-1])
    values = scene.state.values
    return effects.written_field(scene.before) or (OperandPlace(len(values) - 1) if values else None)


def _name(state: Snapshot, place: Place) -> str:
    match place:
        case RegisterPlace(index):
            return REGISTERS[index]
        case CellPlace(height):
            return f"slot {state.height - height}"
        case FieldPlace(address, index):
            return f"{state.location_at(address).name}[{index}]"
        case VariablePlace(binder):
            return binder.name
    return "the operand"
