"""The lines that say where the run is: the header, and the sentence or crossing banner."""

from pathlib import PurePath

from funtal.history.changes import Change
from funtal.history.effects import Crossing, trail
from funtal.history.sentences import describe
from funtal.machine.read_back import RunTimeTypePrinter
from funtal.machine.state import Snapshot
from funtal.machine.values import Value
from funtal.syntax.show_types import show_type
from funtal.syntax.source import noun_for
from funtal.syntax.terms import Language
from funtal.syntax.translation import translate
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Piece, Room

_PROGRAM_TYPE_WIDTH = 30
_BANNER_WORDS = 26  # the columns that are neither of the two values nor their types
_NARROWEST_SIDE = 8
_NARROWEST_TYPE = 6


def header(scene: Scene, room: Room) -> Line:
    if scene.seat.draft is not None:
        return _title(scene)
    title, nesting, position = _title(scene), _nesting(scene.state), _position(scene)
    width = room.width - room.measure(position)
    title_width = min(room.measure(title), max(width - room.measure(nesting), width // 2, 0))
    return room.spread([*room.fit(title, title_width), *nesting], position)


def _title(scene: Scene) -> Line:
    typing = scene.run.typing
    title = [(f" {PurePath(scene.run.source.name).name}", "strong")]
    if scene.run.changes:
        title.insert(0, (" WHAT IF ", "changed bold reverse"))
    if scene.seat.edited:
        title.append((" (not saved)", "changed"))
    if scene.seat.draft is not None:
        return title
    if errors := len(typing.diagnostics):
        kind = "hole" if all(each.code == "hole" for each in typing.diagnostics) else "type error"
        return [*title, (f"  {errors} {noun_for(errors, kind)}", "error")]
    type_ = show_type(typing.type, typing.language, typing.notation, _PROGRAM_TYPE_WIDTH)
    return [*title, (f" : {type_}", typing.language)]


def _nesting(state: Snapshot) -> Line:
    pieces: list[Piece] = []
    for part in trail(state):
        pieces.append((" > ", "dim") if pieces else ("  ", "text"))
        pieces.append((part, f"{part} bold" if part in ("F", "T") else "dim"))
    return [*pieces, (" ", "text")]


def _position(scene: Scene) -> Line:
    timeline = scene.run.timeline
    more = "" if timeline.ending and timeline.ending.status != "out-of-steps" else "+"
    position = [(f" step {scene.seat.step}", "strong"), (f" of {timeline.last}{more} ", "dim")]
    if scene.run.changes and not scene.seat.is_viewer:
        position.insert(0, (f" {scene.seat.keys.key_for('true run')} true run ", "changed"))
    return position


def sentence(scene: Scene, room: Room) -> Line:
    if changes := scene.run.timeline.changes_at(scene.seat.step):
        return _changes_made(scene, changes)
    if scene.before is None:
        return [(" Nothing has run yet. The highlighted code is next.", "dim")]
    if scene.crossing:
        return _banner(scene, scene.before, scene.crossing, room)
    return [(f" {describe(scene.before, scene.state, scene.run.notation)}", "text")]


def _changes_made(scene: Scene, changes: list[Change]) -> Line:
    who = "the presenter" if scene.seat.is_viewer else "you"
    line = [(f" What if: {who} {', and '.join(change.text for change in changes)}. ", "changed bold reverse")]
    if not scene.seat.is_viewer:
        line.append((f" {scene.seat.keys.key_for('true run')} returns to the true run.", "text"))
    return line


def _banner(scene: Scene, before: Snapshot, crossing: Crossing, room: Room) -> Line:
    run, side_width = scene.run, max((room.width - _BANNER_WORDS) // 2, _NARROWEST_SIDE)
    types = {"F": crossing.type, "T": run.remembered(crossing.type, lambda: translate(crossing.type))}

    def side(value: Value, language: Language) -> str:
        shown = scene.show_value(value, side_width * 2 // 3)
        printer = RunTimeTypePrinter(
            run.notation, max(side_width - len(shown), _NARROWEST_TYPE), crossing.env
        )
        return f"{shown} : {printer.show(types[language], language).text}"

    old, new = side(crossing.before, crossing.out_of), side(crossing.after, crossing.into)
    languages = trail(before)
    if crossing.out_of == "F":
        languages.append("F")  # the redex is T's `import`, but the value comes from inside it
    role = f"{crossing.into} bold reverse"
    text = (f" {crossing.direction}   {old}  becomes  {new}", role)
    where = (f"  from {' > '.join(languages)} ", role)
    both_fit = room.measure([text, where]) <= room.width
    return room.spread([text], [where] if both_fit else [], role)
