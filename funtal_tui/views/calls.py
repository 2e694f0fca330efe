"""The Calls pane: one backtrace through both languages, innermost first."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from funtal.history.backtrace import Activation, Backtracer, is_at_a_boundary
from funtal.history.stack_frames import StackFrame, StackFrames
from funtal.machine.read_back import show_waiting
from funtal.machine.state import DEPTH
from funtal.syntax import terms as t
from funtal.syntax.show_types import GENERATED
from funtal.syntax.source import noun_for
from funtal_tui.state.run import Run
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Room, Row, Rows

_INNERMOST, _OUTERMOST, _SLACK = 8, 4, 3
_WIDE = 44
_NARROWEST_VALUE = 8


class Call(NamedTuple):
    activation: Activation
    frame: StackFrame


class Crossing(NamedTuple):
    """The boundary or import at which a call waits."""

    call: Call


class Folded(NamedTuple):
    note: str


Entry = Call | Crossing | Folded
_entries_by_scene: WeakKeyDictionary[Scene, list[Entry]] = WeakKeyDictionary()


def backtracer_of(run: Run) -> Backtracer:
    return run.remembered("backtracer", lambda: Backtracer(run.program))


def _stack_frames(run: Run) -> StackFrames:
    return run.remembered("stack frames", lambda: StackFrames(run.typing))


def _entries(scene: Scene) -> list[Entry]:
    """Code, Typing and Calls all ask of the same scene."""
    if scene not in _entries_by_scene:
        _entries_by_scene[scene] = _listed(scene)
    return _entries_by_scene[scene]


def _listed(scene: Scene) -> list[Entry]:
    """The same at any size, so that a viewer's row is the presenter's."""
    run, state = scene.run, scene.state
    trace = backtracer_of(run).backtrace(state, _INNERMOST + scene.seat.unfolded_calls, _OUTERMOST, _SLACK)
    entries: list[Entry] = []
    for part in (trace.inner, trace.outer):
        frames = _stack_frames(run).of(state, part, from_the_top=part is trace.inner)
        for call in map(Call, part, frames):
            entries += [Crossing(call), call] if is_at_a_boundary(call.activation) else [call]
        if part is trace.inner and trace.folded is None:
            entries.append(Folded(f"{part[-1].base[DEPTH]:,} more frames"))
        elif part is trace.inner and trace.folded:
            entries.append(Folded(f"{trace.folded:,} more"))
    return entries


def calls_rows(scene: Scene, room: Room) -> Rows:
    entries = _entries(scene)
    if not entries:
        return Rows.of([[("  none", "dim")]])
    return Rows(len(entries), lambda index: Row(_line(scene, entries[index], room), entries[index]))


def selected_scene(scene: Scene) -> Scene:
    """What Code and Typing show: the call that is selected, if it is one that waits."""
    seat = scene.seat
    if seat.focus != "calls" or not seat.cursor:
        return scene
    entries = _entries(scene)
    entry = entries[seat.cursor] if seat.cursor < len(entries) else None
    entry = entry.call if isinstance(entry, Crossing) else entry
    if not isinstance(entry, Call):
        return scene
    node, env = entry.activation.node, entry.activation.env
    rule = scene.run.typing.derivation(node)
    hidden = _stack_frames(scene.run).height(rule.before.stack.tail, env) if rule else None
    return scene.waiting_at(node, env, hidden or 0)


def _line(scene: Scene, entry: Entry, room: Room) -> Line:
    if isinstance(entry, Folded):
        return [(f"   ... {entry.note}", "dim")]
    if isinstance(entry, Crossing):
        site = entry.call.activation.node
        assert isinstance(site, t.Boundary | t.Import)
        type_ = scene.show_type(site.annotation.type, room.width // 2, "F")
        text = f"FT[{type_}]" if isinstance(site, t.Boundary) else f"import {type_}"
        return [(f" ── {text} ", "dim"), ("─" * max(room.width - room.measure([(text, "")]) - 5, 0), "dim")]
    activation = entry.activation
    language = activation.language
    left = _f_call(scene, activation, room) if language == "F" else _t_call(scene, entry, room)
    line = [(" " if activation.waiting else "▶", "changed"), (f"{language} ", language), *left]
    if (first := activation.first_called) is not None:
        line.append((f"  via {scene.show_value(first, room.width // 3)}", "dim"))
    where = [(f" line {scene.run.source.line_of(activation.node.span.start)}", "dim")]
    fits = room.width >= _WIDE and room.measure([*line, *where]) <= room.width
    return room.spread(line, where) if fits else line


def _f_call(scene: Scene, activation: Activation, room: Room) -> Line:
    owner, env = activation.owner, activation.env
    line = [("program" if isinstance(owner, t.Program) else "the import's expression", "dim")]
    if isinstance(owner, t.Lambda):
        budget = max(room.width // 2 // max(len(owner.parameters), 1), _NARROWEST_VALUE)
        arguments = [f"{x.name}={scene.show_value(env[x], budget)}" for x in owner.parameters[: room.width]]
        line = [(_function_name(scene, owner), "strong"), (f"({', '.join(arguments)})", "text")]
    if activation.waiting:
        hole = "[]" if room.ascii else "□"
        context = show_waiting(activation.waiting, hole, scene.run.notation, room.width)
        if context != hole:
            right = [(f"  {context}", "F")]
            # Neither the call nor what it waits to do may push the other out.
            width = max(room.width - 3 - room.measure(right), room.width // 2)
            line = [*(room.fit(line, width) if room.measure(line) > width else line), *right]
    return line


def _function_name(scene: Scene, function: t.Lambda) -> str:
    """The inner function of a curried `f` is `f(..)`."""
    if t.wrapper_of(function):
        return f"{GENERATED}wrapper"
    applied = ""
    while not function.name and (outer := backtracer_of(scene.run).returned_by(function)):
        function, applied = outer, f"{applied}(..)"
    return function.name + applied if function.name else "lam"


def _t_call(scene: Scene, call: Call, room: Room) -> Line:
    activation, frame = call
    owner = activation.owner
    line = [("program" if activation.is_the_program else "the boundary's own code", "dim")]
    if isinstance(owner, t.Block):
        line = [(scene.label_name(owner.label), "strong")]
    if frame.returns_to:
        verb = "returns to" if room.width >= _WIDE else "ret"
        line.append((f" {verb} {scene.show_value(frame.returns_to, room.width // 3)}", "T"))
    if count := len(frame.heights):
        words = [scene.show_value(word, max(room.width // 4, _NARROWEST_VALUE)) for word in frame.words]
        rest = count - len(words)
        more = [f"{rest:,} {noun_for(rest, 'cell')}"] if rest else []
        line += [(", holds ", "dim"), (" :: ".join([*words, *more]), "text")]
    return line
