"""Suspects, and the Fix page, which shows an edit as a diff."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from funtal.repair.suspect import Suspect
from funtal.syntax.edits import apply_edits
from funtal.syntax.source import Source, displayed
from funtal_tui.state.lines import shared_start
from funtal_tui.state.seat import FixPage
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Piece, Room, Row, Rows

_MOST_DIFF_LINES = 400
_MENDS = " Checked: it removes its error and adds none. Well typed does not mean right."
_READS_ON = " Checked: the text now reads past this place. There may be more to mend."


class FixNumber(NamedTuple):
    number: int


def fix_rows(scene: Scene, page: FixPage, room: Room) -> Rows:
    def made() -> Rows:
        rows = suspect_rows(page.source, page.fixes, room, page.selected)
        rows += map(Row, [[], *_diff(page.source, page.fixes[page.selected], room)])
        rows += map(Row, room.wrap([(_MENDS if page.parses else _READS_ON, "dim")], 1))
        return Rows(len(rows), rows.__getitem__)

    return scene.run.remembered((page, room), made)


def suspect_rows(source: Source, suspects: Sequence[Suspect], room: Room, selected: int = 0) -> list[Row]:
    """The selected one is given in full, and the others in a line each."""
    rows = []
    for number, suspect in enumerate(suspects):
        place = f" Suspect {number + 1}, line {source.line_of(suspect.span.start)}: "
        stop = "" if suspect.message.endswith("?") else "."
        line = [(place, "changed"), (suspect.message + stop, "strong" if number == selected else "text")]
        lines = room.wrap(line, 3) if number == selected else [line]
        rows += [Row(each, FixNumber(number)) for each in lines]
    return rows


def _diff(source: Source, fix: Suspect, room: Room) -> list[Line]:
    """The lines that the edits touch, with one of context, and what changes in each underlined."""
    first = max(source.line_of(min(edit.span.start for edit in fix.edits)) - 2, 0)
    below = max(len(source.lines) - source.line_of(max(edit.span.end for edit in fix.edits)) - 1, 0)
    old, new = (
        [displayed(line) for line in side[first : len(side) - below]]
        for side in (source.lines, apply_edits(source.text, fix.edits).split("\n"))
    )
    digits = len(str(len(source.lines)))
    lines: list[Line] = []

    def add(sign: str, index: int | None, pieces: list[Piece]) -> None:
        number = "" if index is None else first + index + 1
        lines.extend(room.wrap([(f" {number:>{digits}} ", "dim"), (sign, "strong"), *pieces], digits + 6))

    for group in SequenceMatcher(None, old, new).get_grouped_opcodes(1):
        if len(lines) > _MOST_DIFF_LINES:
            return [*lines, [(" ... and more; `funtal fix --diff` shows all.", "dim")]]
        for kind, start, end, new_start, new_end in group:
            before, after = old[start:end], new[new_start:new_end]
            for index, text in enumerate(before):
                if kind == "equal":
                    add("  ", start + index, [(text, "dim")])
                else:
                    add("- ", start + index, _contrasted(text, after, index, len(before), "error"))
            for index, text in enumerate(after if kind != "equal" else ()):
                add("+ ", None, _contrasted(text, before, index, len(after), "changed"))
    return lines


def _contrasted(text: str, others: list[str], index: int, count: int, role: str) -> list[Piece]:
    if len(others) != count:
        return [(text, role)]
    start = shared_start(text, others[index])
    end = len(text) - shared_start(text[start:][::-1], others[index][start:][::-1])
    return [(text[:start], "text"), (text[start:end], f"{role} underline"), (text[end:], "text")]
