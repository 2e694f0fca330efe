"""Which lambda the user means: the one that is selected, or running, or evident."""

from collections.abc import Iterable
from itertools import islice

from funtal.history.effects import VariablePlace
from funtal.machine.state import UNSET, Snapshot
from funtal.machine.values import Closure, Folded, Value
from funtal.syntax import terms as t
from funtal.syntax.source import shorten
from funtal_tui.controls.window import Window
from funtal_tui.state.run import Run
from funtal_tui.views import calls
from funtal_tui.views.code import SourceLine

_NEAREST_CALLS = 50
_NAME_WIDTH = 20


def meant_lambda(window: Window) -> t.Lambda | str:
    """Or else a sentence that says why there is none."""
    seat = window.seat
    run, state = seat.run, seat.run.timeline.at(seat.step)
    match window.selection() if seat.cursor is not None else None:
        case SourceLine(number):
            return _on_line(run, number) or f"There is no lambda on line {number}."
        case VariablePlace(binder):
            held = _held([state.env.get(binder, UNSET)])
            return held or f"`{shorten(binder.name, _NAME_WIDTH)}` holds no lambda of the program's."
        case calls.Call(activation):
            return _written([activation.owner]) or "The selected call is not of a lambda of the program's."
    if found := _running_or_evident(run, state):
        return found
    lambdas = list(islice(_lambdas(run), 2))
    if len(lambdas) == 1:
        return lambdas[0]
    if not lambdas:
        return "The program has no lambda to compile."
    return f"No lambda is running here. Select one with {window.key_for('select')} in Code."


def name_of(run: Run, function: t.Lambda) -> str:
    if function.name:
        return shorten(function.name, _NAME_WIDTH)
    return f"line {run.source.line_of(function.span.start)}"


def _running_or_evident(run: Run, state: Snapshot) -> t.Lambda | None:
    owners = [each.owner for each in islice(calls.backtracer_of(run).activations(state), _NEAREST_CALLS)]
    return _written(owners[:1]) or _held(state.values) or _written(owners)


def _written(nodes: Iterable[t.Node]) -> t.Lambda | None:
    """The first lambda that is in the text, and not in a wrapper."""
    return next((node for node in nodes if isinstance(node, t.Lambda) and not t.wrapper_of(node)), None)


def _held(values: Iterable[Value]) -> t.Lambda | None:
    return _written(each.function for each in map(_unfolded, values) if isinstance(each, Closure))


def _unfolded(value: Value) -> Value:
    while isinstance(value, Folded):
        value = value.value
    return value


def _lambdas(run: Run) -> Iterable[t.Lambda]:
    return (node for node in t.walk(run.program) if isinstance(node, t.Lambda))


def _on_line(run: Run, number: int) -> t.Lambda | None:
    """The first that starts on the line, or whose `let` does; or else the innermost around it."""
    line_of, around = run.source.line_of, None
    pending: list[t.Node] = [run.program.body]
    while pending:
        node = pending.pop()
        first = line_of(node.span.start)
        if not first <= number <= line_of(node.span.end - 1):
            continue
        function = node.operands[0] if isinstance(node, t.Let) and first == number else node
        if isinstance(function, t.Lambda):
            if first == number:
                return function
            around = function
        pending += reversed(t.children(node))
    return around
