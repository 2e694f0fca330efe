"""The Flow view: the run as Figures 4 and 12 draw it, following the current step."""

from bisect import bisect_right
from typing import NamedTuple

from funtal.flow.diagram import DiagramRow
from funtal.flow.text import pieces
from funtal_tui.views.code import remembered
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Room, Row, Rows


class StepNumber(NamedTuple):
    number: int


def flow_rows(scene: Scene, room: Room) -> Rows:
    run, rows = scene.run, scene.run.flow_rows
    if not rows:
        return Rows.of([[("  The diagram has not been drawn yet.", "dim")]])
    digits = len(str(rows[-1].step))
    parts = remembered(
        run, ("flow", rows[-1].step, room.width), lambda: _parts(rows, room.width - digits - 2)
    )
    stops = remembered(run, ("flow stops", rows[-1].step, room.width), lambda: _stops(parts))
    here = stops[max(bisect_right(stops, scene.seat.step, key=lambda stop: parts[stop].step) - 1, 0)]

    def row(index: int) -> Row:
        part = parts[index]
        number = str(part.step) * (part.kind == "arrow" and bool(part.text))
        line: Line = pieces(part if part.text or part.kind != "arrow" else _continued(part), rows[0].language)
        if index == here:
            line = [*line[: part.depth], *((text, f"{role} redex") for text, role in line[part.depth :])]
        return Row(
            [(number.rjust(digits), "dim"), ("▶ " if index == here else "  ", "changed"), *line],
            StepNumber(part.step),
        )

    return Rows(len(parts), row, here)


def _parts(rows: list[DiagramRow], width: int) -> list[DiagramRow]:
    """An edge whose stack does not fit beside it has that on a row of its own."""
    parts = []
    for row in rows:
        if row.stack and 2 * row.depth + len(row.text + row.registers + row.stack) + 8 > width:
            parts += [row._replace(stack=""), row._replace(text="", registers="")]
        else:
            parts.append(row)
    return parts


def _continued(row: DiagramRow) -> DiagramRow:
    return row._replace(kind="note", text=f"    {row.stack}")


def _stops(parts: list[DiagramRow]) -> list[int]:
    """The rows that can be the current one: in a loop's later rounds, that is the end of the loop."""
    return [
        0,
        *(
            index
            for index, part in enumerate(parts)
            if part.text and part.kind in ("arrow", "end-loop", "note")
        ),
    ]
