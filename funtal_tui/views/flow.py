"""The Flow view: the run as Figures 4 and 12 draw it, following the current step."""

from bisect import bisect_right
from typing import NamedTuple

from funtal.flow.diagram import DiagramRow
from funtal.flow.text import pieces
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Room, Row, Rows, styled

_ARROW_WIDTH = 2
_BAR_WIDTH = 2  # for each region that a row is in
_EDGE_SPACING = 8  # an edge's own arrow, and the gaps between its parts


class StepNumber(NamedTuple):
    number: int


def flow_rows(scene: Scene, room: Room) -> Rows:
    run, rows = scene.run, scene.run.flow_rows
    if not rows:
        return Rows.of([[("  The diagram has not been drawn yet.", "dim")]])
    last = rows[-1].step
    digits = len(str(last))
    parts = run.remembered(
        ("flow", last, room.width), lambda: _parts(rows, room.width - digits - _ARROW_WIDTH)
    )
    landings = run.remembered(("flow landings", last, room.width), lambda: _landings(parts))
    passed = bisect_right(landings, scene.seat.step, key=lambda index: parts[index].step)
    here = landings[max(passed - 1, 0)]

    def row(index: int) -> Row:
        part = parts[index]
        if part.kind == "arrow" and not part.text:
            part = _continued(part)
        number = str(part.step) if part.kind == "arrow" else ""
        line = pieces(part, rows[0].language)
        if index == here:
            line[part.depth :] = styled(line[part.depth :], "redex")
        gutter = [(number.rjust(digits), "dim"), ("▶ " if index == here else "  ", "changed")]
        return Row([*gutter, *line], StepNumber(part.step))

    return Rows(len(parts), row, here)


def _parts(rows: list[DiagramRow], width: int) -> list[DiagramRow]:
    """An edge whose stack does not fit beside it has that on a row of its own."""
    parts = []
    for row in rows:
        if (
            row.stack
            and _BAR_WIDTH * row.depth + len(row.text + row.registers + row.stack) + _EDGE_SPACING > width
        ):
            parts += [row._replace(stack=""), row._replace(text="", registers="")]
        else:
            parts.append(row)
    return parts


def _continued(row: DiagramRow) -> DiagramRow:
    return row._replace(kind="note", text=f"    {row.stack}")


def _landings(parts: list[DiagramRow]) -> list[int]:
    """The rows that can be the current one: in a loop's later rounds, that is the end of the loop."""
    kinds = ("arrow", "end-loop", "note")
    return [0, *(index for index, part in enumerate(parts) if part.text and part.kind in kinds)]
