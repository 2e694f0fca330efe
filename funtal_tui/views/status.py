"""The lines around the panes: the header, the sentence or crossing banner, the timeline and the footer."""

from itertools import groupby
from pathlib import PurePath

from funtal.history.effects import Crossing, trail
from funtal.history.sentences import describe, describe_ending
from funtal.history.timeline import STRETCH_STEPS
from funtal.machine.read_back import RunTimeTypePrinter
from funtal.syntax.show_types import show_type
from funtal.syntax.terms import language_of
from funtal.syntax.translation import translate
from funtal_tui.keys import key_for
from funtal_tui.run import Run
from funtal_tui.seat import ChainPage, ExamplesPage, FaultPage, Notice, Seat
from funtal_tui.views.code import remembered
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Piece, Room

_EXACT_TIMELINE = 3 * STRETCH_STEPS
_HINTS = {
    "why": "why is it here?", "cursor": "select", "undo": "go back", "choose": "go there", "focus": "pane",
    "toggle_stop": "stop here", "resume": "continue", "paper": "E[redex]",
}  # fmt: skip


def header(scene: Scene, room: Room) -> Line:
    run, timeline = scene.run, scene.run.timeline
    more = "" if timeline.ending and timeline.ending.status != "out-of-steps" else "+"
    position = [(f" step {scene.seat.step}", "strong"), (f" of {timeline.last}{more} ", "dim")]
    nesting: list[Piece] = []
    for language in trail(scene.state):
        nesting += [(" > ", "dim"), (language, f"{language} bold" if len(language) == 1 else "dim")]
    nesting = [("  ", "text"), *nesting[1:], (" ", "text")]
    width = room.width - room.measure(position)
    title: list[Piece] = [(f" {PurePath(run.source.name).name}", "strong")]
    if scene.seat.edited:
        title.append((" (not saved)", "changed"))
    if errors := len(run.typing.diagnostics):
        title.append((f"  {errors} type error{'s' * (errors != 1)}", "error"))
    else:
        title.append(
            (f" : {show_type(run.typing.type, run.typing.language, run.notation, 30)}", run.typing.language)
        )
    title_width = min(room.measure(title), max(width - room.measure(nesting), width // 2, 0))
    return room.spread([*room.fit(title, title_width), *nesting], position)


def sentence(scene: Scene, room: Room) -> Line:
    if scene.crossing:
        return _banner(scene, scene.crossing, room)
    if scene.before:
        return [(f" {describe(scene.before, scene.state, scene.run.notation)}", "text")]
    return [(" Nothing has run yet. The highlighted code is next.", "dim")]


def _banner(scene: Scene, crossing: Crossing, room: Room) -> Line:
    notation, share = scene.run.notation, max((room.width - 26) // 2, 8)
    source, target = ("F", "T") if crossing.into == "T" else ("T", "F")
    types = {"F": crossing.type, "T": remembered(scene.run, crossing.type, lambda: translate(crossing.type))}

    def side(value: object, language: str) -> str:
        shown = scene.show_value(value, share * 2 // 3)
        printer = RunTimeTypePrinter(notation, max(share - len(shown), 6), crossing.env)
        return f"{shown} : {printer.show(types[language], 'F' if language == 'F' else 'T').text}"

    text = f" {crossing.direction}   {side(crossing.before, source)}  becomes  {side(crossing.after, target)}"
    assert scene.before
    nesting = " > ".join([*trail(scene.before), *["F"] * (target == "T")])
    role, where = f"{target} bold reverse", f"  from {nesting} "
    return room.spread(
        [(text, role)], [(where, role)] * (room.measure([(text + where, role)]) <= room.width), role
    )


def step_at_column(run: Run, column: int, width: int) -> int:
    """The first and last columns are the two ends of the run."""
    return round(min(max(column, 0), width - 1) * run.timeline.last / max(width - 1, 1))


def timeline_bar(scene: Scene, room: Room) -> Line:
    run, width = scene.run, room.width
    last = run.timeline.last
    cells = list(remembered(run, ("timeline", last, width), lambda: _languages(run, width)))
    marks = [(step, ("●", "changed")) for step in run.stop_steps.get(scene.seat.stops, ())]
    marks += [(step, ("!", "error reverse")) for step in run.error_steps if step <= last]
    for step, mark in [*marks, (scene.seat.step, ("▼", "strong"))]:
        column = round(step * (width - 1) / max(last, 1))
        cells[column] = ("▼", cells[column][1]) if mark[0] == "▼" and cells[column][0] == "!" else mark
    return [(text * len(list(run_of)), role) for (text, role), run_of in groupby(cells)]


def _languages(run: Run, width: int) -> list[Piece]:
    """T is tall and F is low, so that colour is not the only cue. A long run is only sampled."""
    state_at = run.timeline.at if run.timeline.last <= _EXACT_TIMELINE else run.timeline.near
    languages = [language_of(state_at(step_at_column(run, column, width)).node) for column in range(width)]
    return [("▄", "T") if language == "T" else ("▁", "F") for language in languages]


def footer(scene: Scene, room: Room) -> Line:
    seat = scene.seat
    if seat.prompt:
        return [
            (f" {seat.prompt.question} ", "changed"),
            (seat.prompt.typed[-40:], "strong"),
            (" ", "reverse"),
        ]
    if seat.is_half:
        notice = seat.notice or _outcome(scene)
        return [(f" {notice.text}", notice.role)] if notice else []
    if seat.editing and not seat.notice:
        return [*hints({"close": "run it", "save": "save"}), (" Ctrl+Z", "strong"), (" undo", "dim")]
    always = hints({"help": "help", "quit": "leave" if seat.is_viewer else "quit"})
    notice = seat.notice or _outcome(scene)
    if notice:
        line = [(f" {notice.text}", notice.role)]
        return room.spread(line, always) if room.measure([*line, *always]) < room.width else line
    offered = list(_offered(seat).items())
    while offered and room.measure([*hints(dict(offered)), *always]) > room.width:
        offered.pop()
    return room.spread(hints(dict(offered)), always)


def hints(actions: dict[str, str]) -> list[Piece]:
    return [
        piece
        for name, text in actions.items()
        for piece in ((f" {key_for(name)}", "strong"), (f" {text} ", "dim"))
    ]


def _outcome(scene: Scene) -> Notice | None:
    timeline = scene.run.timeline
    if scene.seat.step < timeline.last or not timeline.ending or scene.seat.focus == "page":
        return None
    text = describe_ending(timeline.ending, scene.run.notation)
    return Notice(text, "changed" if timeline.ending.status == "ok" else "error")


def _offered(seat: Seat) -> dict[str, str]:
    """The keys most likely to be wanted now, the likeliest first."""
    errors = len(seat.run.typing.diagnostics)
    blames = isinstance(seat.page, FaultPage) and seat.page.fault.offender is not None
    if seat.is_viewer:
        names = "step crossing focus zoom cursor paper flow"
    elif seat.focus == "page":
        pages: dict[type, str] = {
            FaultPage: f"{'why' * blames} {'error' * (errors > 1)} step cursor close",
            ChainPage: "cursor undo step close",
            ExamplesPage: "cursor choose close",
        }
        names = pages.get(type(seat.page), "cursor close")
    elif seat.focus != "code":
        names = "cursor why toggle_stop zoom focus"
    elif seat.code_view != "source":
        names = f"step cursor {'choose' * (seat.code_view == 'flow')} zoom close"
    else:
        names = (
            "error " * bool(errors) + "step crossing focus paper flow edit toggle_stop resume over rule zoom"
        )
    return {name: _HINTS.get(name, name) for name in names.split()}
