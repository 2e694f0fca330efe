"""`Enter` in a pane: from a pointer to what it points at, and from a call to the step that made it."""

from bisect import bisect_left
from math import inf

from funtal.history.backtrace import Activation
from funtal.history.breakpoints import WholeTuple
from funtal.history.effects import Place, value_at
from funtal.history.navigation import latest_step
from funtal.history.timeline import Search
from funtal.machine.state import NODE
from funtal.machine.values import Closure, CodePointer, Folded, Location, Packed, Value
from funtal.syntax import terms as t
from funtal.syntax.source import Span
from funtal_tui.controls.window import Window
from funtal_tui.views import calls
from funtal_tui.views.code import SourceLine
from funtal_tui.views.memory import BlockLabel, HeapOrder
from funtal_tui.views.scene import Scene

_UNFOLDED_AT_ONCE, _MOST_UNFOLDED = 20, 200
_Pointer = Location | CodePointer | Closure


def follow(window: Window) -> bool:
    """False if what is selected is not something to follow within this step."""
    seat, target = window.seat, window.selection()
    state = Scene(seat).state
    if isinstance(target, calls.Folded):
        if seat.unfolded_calls >= _MOST_UNFOLDED:
            window.say("No more unfold here. Go to the step that made an outer call, and look from there.")
        seat.unfolded_calls = min(seat.unfolded_calls + _UNFOLDED_AT_ONCE, _MOST_UNFOLDED)
    elif isinstance(target, BlockLabel):
        _, block = state.heap[target.address]
        assert isinstance(block, CodePointer)
        show_source(window, block.block.span)
    elif isinstance(target, WholeTuple):
        pointers = [found for field in state.fields_at(target.address) if (found := _pointer_in(field))]
        if len(pointers) == 1 and seat.opened_tuple != target.address:
            _go_to(window, pointers[0])
        else:
            seat.opened_tuple = None if seat.opened_tuple == target.address else target.address
            seat.cursor = HeapOrder(Scene(seat)).row_of(target.address)
    elif isinstance(target, Place):
        if pointer := _pointer_in(value_at(state, target)):
            _go_to(window, pointer)
        else:
            window.say("That is not a pointer.")
    else:
        return False
    return True


def _pointer_in(value: Value) -> _Pointer | None:
    while isinstance(value, Folded | Packed):
        value = value.value
    return value if isinstance(value, _Pointer) else None


def _go_to(window: Window, pointer: _Pointer) -> None:
    if isinstance(pointer, Closure):
        show_source(window, pointer.function.span)
    elif isinstance(pointer, CodePointer) and not t.wrapper_of(pointer.block):
        show_source(window, pointer.block.span)
    else:
        location = pointer.location if isinstance(pointer, CodePointer) else pointer
        window.seat.focus_on("heap")
        _select(window, HeapOrder(Scene(window.seat)).row_of(location.address))


def show_source(window: Window, span: Span) -> None:
    seat = window.seat
    seat.focus_on("code")
    seat.code_view, seat.cursor = "source", 0
    rows, line = window.rows()[0], seat.run.source.line_of(span.start)

    def line_at(index: int) -> int:
        target = rows.at(index).target
        return target.number if isinstance(target, SourceLine) else 0

    _select(window, bisect_left(range(rows.length), line, key=line_at))
    if isinstance(span, t.GeneratedSpan):
        window.say("That code is a wrapper, which this boundary generated.")


def _select(window: Window, row: int) -> None:
    height = window.rows()[1]
    window.seat.cursor, window.seat.top = row, max(row - (height - 1) // 2, 0)


def selected_call(window: Window) -> Activation | None:
    """A boundary stands for the code inside it, which is the row above."""
    target = window.selection()
    if isinstance(target, calls.Crossing):
        waiting = target.call.activation
        return waiting._replace(owner=waiting.node, base=waiting.waiting[0])
    return target.activation if isinstance(target, calls.Call) else None


def making_of(window: Window, activation: Activation, within: float = inf) -> Search[int | None]:
    """The step that made a call. None only if that is further back than `within`."""
    timeline, step = window.seat.run.timeline, window.seat.step
    if activation.is_the_program:
        return 0
    found = yield from latest_step(timeline, step, activation.made_by, within)
    return 0 if found is None and step <= within else found


def say_if_a_tail_call(window: Window) -> None:
    seat = window.seat
    node = seat.run.timeline.transition(seat.step)[0][NODE] if seat.step else None
    if isinstance(node, t.Application) and calls.backtracer_of(seat.run).is_tail_call(node):
        line = seat.run.source.line_of(node.span.start)
        window.say(f"This was a tail call, on line {line}: it took its caller's place.")
