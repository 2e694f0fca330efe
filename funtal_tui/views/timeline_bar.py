"""The timeline: the whole run on one line, with its stops, its errors and the current step."""

from itertools import groupby

from funtal.history.timeline import STRETCH_STEPS
from funtal.syntax.terms import language_of
from funtal_tui.state.run import Run
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Piece, Room

_LONGEST_UNSAMPLED = 3 * STRETCH_STEPS
_STOP, _ERROR = ("●", "changed"), ("!", "error reverse")
_CHANGE = ("?", "changed bold reverse")
_HERE, _HERE_AT_AN_ERROR = ("▼", "strong"), ("▼", "error reverse")
_HERE_AT_A_CHANGE = ("▼", "changed bold reverse")


def timeline_bar(scene: Scene, room: Room) -> Line:
    run, width = scene.run, room.width
    last = run.timeline.last

    def column_of(step: int) -> int:
        return round(step * (width - 1) / max(last, 1))

    cells = list(run.remembered(("timeline", last, width), lambda: _languages(run, width)))
    for step in run.stop_steps.get(scene.seat.stops, ()):
        cells[column_of(step)] = _STOP
    for change in run.changes:
        cells[column_of(change.step)] = _CHANGE
    for step in run.error_steps:
        if step <= last:
            cells[column_of(step)] = _ERROR
    here = column_of(scene.seat.step)
    cells[here] = {_ERROR: _HERE_AT_AN_ERROR, _CHANGE: _HERE_AT_A_CHANGE}.get(cells[here], _HERE)
    return [(text * len(list(alike)), role) for (text, role), alike in groupby(cells)]


def step_at_column(run: Run, column: int, width: int) -> int:
    """The first and last columns are the two ends of the run."""
    return round(min(max(column, 0), width - 1) * run.timeline.last / max(width - 1, 1))


def _languages(run: Run, width: int) -> list[Piece]:
    """T is tall and F is low, so that colour is not the only cue. A long run is only sampled."""
    state_at = run.timeline.at if run.timeline.last <= _LONGEST_UNSAMPLED else run.timeline.near
    languages = [language_of(state_at(step_at_column(run, column, width)).node) for column in range(width)]
    return [("▄", "T") if language == "T" else ("▁", "F") for language in languages]
