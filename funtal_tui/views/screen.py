"""The whole screen: each pane and status line, drawn into its box."""

from collections.abc import Callable
from typing import NamedTuple

from funtal_tui.state.seat import PANES, Seat
from funtal_tui.views import status
from funtal_tui.views.calls import calls_rows, selected_scene
from funtal_tui.views.code import code_rows
from funtal_tui.views.cursor_typing import cursor_rows
from funtal_tui.views.derivation import derivation_rows
from funtal_tui.views.flow import flow_rows
from funtal_tui.views.footer import footer
from funtal_tui.views.help import menu_rows
from funtal_tui.views.memory import heap_rows, register_rows, stack_rows
from funtal_tui.views.needs import needed_panes
from funtal_tui.views.pages import draft_rows, is_covered, page_rows, page_title
from funtal_tui.views.picture import picture_rows
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Piece, Room, Rows, styled
from funtal_tui.views.tiling import Box, arrange, pane_room, standing_lines
from funtal_tui.views.timeline_bar import timeline_bar
from funtal_tui.views.typing_context import typing_rows

_VIEWS: dict[str, Callable[[Scene, Room], Rows]] = {
    "code": code_rows,
    "registers": register_rows,
    "stack": stack_rows,
    "heap": heap_rows,
    "typing": typing_rows,
    "calls": calls_rows,
    "page": page_rows,
    "at the cursor": cursor_rows,
    "actions": menu_rows,
    "draft": draft_rows,
}
_IN_PLACE_OF_CODE = {
    "flow": ("Flow", flow_rows),
    "picture": ("Heap picture", picture_rows),
    "derivation": ("Derivation", derivation_rows),
}
_STATUS_LINES: dict[str, Callable[[Scene, Room], Line]] = {
    "header": status.header,
    "sentence": status.sentence,
    "timeline": timeline_bar,
    "footer": footer,
}


class Panel(NamedTuple):
    """Exactly `box.height` lines of exactly `box.width` cells."""

    box: Box
    lines: tuple[tuple[Piece, ...], ...]


def pane_rows(scene: Scene, name: str, room: Room) -> Rows:
    if name == "code" and scene.seat.code_view in _IN_PLACE_OF_CODE:
        return _IN_PLACE_OF_CODE[scene.seat.code_view][1](scene, room)
    return _VIEWS[name](selected_scene(scene) if name in ("code", "typing") else scene, room)


def first_row(seat: Seat, name: str, rows: Rows, height: int) -> int:
    """Panes turn pages, because scrolling by a line would send the whole pane at every step."""
    if name == seat.focus and seat.top is not None:
        top = seat.top
    elif rows.top is not None:
        top = rows.top
    elif rows.anchor < height - 1:
        top = 0
    elif height <= 2:
        top = rows.anchor
    else:
        stride = height - 2  # leaves a row of context at each edge
        top = rows.anchor // stride * stride - 1
    return max(min(top, rows.length - height), 0)


def compose(seat: Seat, room: Room) -> list[Panel]:
    scene, panels = Scene(seat), []
    for name, box in arrange(seat, room).items():
        row = Room(box.width, 1, room.ascii)
        lines = _pane(scene, name, box, room.ascii) if name in _VIEWS else [_status_line(scene, name, row)]
        panels.append(Panel(box, tuple(row.fit(line) for line in lines)))
    return panels


def flatten(panels: list[Panel], height: int) -> list[tuple[Piece, ...]]:
    lines: list[tuple[Piece, ...]] = [()] * height
    for box, rows in sorted(panels, key=lambda panel: panel.box.x):
        for y, row in enumerate(rows, box.y):
            lines[y] += row
    return lines


def _status_line(scene: Scene, name: str, room: Room) -> Line:
    if name in _STATUS_LINES:
        return _STATUS_LINES[name](scene, room)
    badge = standing_lines(scene.seat, room)[int(name.removeprefix("badge "))]
    return room.fit([(f" {badge.text}", f"{badge.role} reverse")], padding=f"{badge.role} reverse")


def _pane(scene: Scene, name: str, box: Box, ascii: bool) -> list[Line]:
    seat, room = scene.seat, pane_room(box, ascii)
    if not room.height and name in PANES:
        return [_title_line(scene, name, box, "" if name in needed_panes(seat.run) else "unused", "", ascii)]
    rows = pane_rows(scene, name, room)
    top = first_row(seat, name, rows, room.height)
    arrows = _scroll_arrows(top, room.height, rows.length)
    lines = [_title_line(scene, name, box, rows.note, arrows, ascii)]
    bar = [("│", "dim")] if box.x else []
    for index in range(top, top + room.height):
        line = rows.at(index).line if index < rows.length else []
        if name == seat.focus and index == seat.cursor:
            line = styled(room.fit(line), "reverse")
        lines.append([*bar, *line])
    return lines


def _scroll_arrows(top: int, height: int, length: int) -> str:
    up = "▲" if top > 0 else ""
    down = "▼" if top + height < length else ""
    return up + down


def _title_line(scene: Scene, name: str, box: Box, note: str, arrows: str, ascii: bool) -> Line:
    seat, room = scene.seat, Room(box.width, 1, ascii)
    focused = name == seat.focus
    # At a crossing, the frames take the colour of the language that the value enters.
    frame = scene.crossing.into if scene.crossing and not is_covered(seat) else "dim"
    rule = corner = "═" if focused else "─"
    if box.x:
        corner = "┬" if name == "registers" else "├"
    left = [(corner, frame), (f" {_title(seat, name)} ", "strong reverse" if focused else "strong")]
    if note:
        left.append((f" {note} " if focused else f"{note} ", "changed" if name == "code" else "dim"))
    right = [(f" {arrows} {rule}" if arrows else "", frame)]
    left.append((rule * max(box.width - room.measure([*left, *right]), 0), frame))
    return room.spread(left, right)


def _title(seat: Seat, name: str) -> str:
    if name == "page" and seat.page is not None:
        return page_title(seat.page)
    if name == "code" and seat.code_view in _IN_PLACE_OF_CODE:
        return _IN_PLACE_OF_CODE[seat.code_view][0]
    return name.capitalize()
