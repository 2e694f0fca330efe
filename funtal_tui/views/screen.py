"""The whole screen: where each pane goes at a given size, and the lines in it."""

from collections.abc import Callable
from typing import NamedTuple

from funtal_tui.seat import Seat
from funtal_tui.views import status
from funtal_tui.views.code import code_rows
from funtal_tui.views.flow import flow_rows
from funtal_tui.views.memory import heap_rows, register_rows, stack_rows
from funtal_tui.views.pages import fills_screen, page_rows, page_title
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Piece, Room, Rows, styled
from funtal_tui.views.typing_context import typing_rows

_VIEWS: dict[str, Callable[[Scene, Room], Rows]] = {
    "code": code_rows,
    "registers": register_rows,
    "stack": stack_rows,
    "heap": heap_rows,
    "typing": typing_rows,
    "page": page_rows,
}
_TWO_COLUMNS = 70


class Box(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    def holds(self, x: int, y: int) -> bool:
        return 0 <= x - self.x < self.width and 0 <= y - self.y < self.height


class Panel(NamedTuple):
    """Exactly `box.height` lines of exactly `box.width` cells."""

    box: Box
    lines: tuple[tuple[Piece, ...], ...]


def arrange(seat: Seat, room: Room) -> dict[str, Box]:
    """Boxes that tile the screen. A small one has fewer of them."""
    above = ["header", *(f"badge {index}" for index in range(len(seat.badges)))][
        : max(min(room.height - 1, room.height // 3), 1)
    ]
    below = ["footer"] if fills_screen(seat.page) or seat.editing else ["sentence", "timeline", "footer"]
    if room.height < 12:
        below = [name for name in below if name != "timeline"][-(room.height // 4) :] * (room.height >= 4)
    boxes = {name: Box(0, y, room.width, 1) for y, name in enumerate(above)}
    boxes |= {name: Box(0, y, room.width, 1) for y, name in enumerate(below, room.height - len(below))}
    body = Box(0, len(above), room.width, room.height - len(above) - len(below))
    return boxes | (_panes(seat, body) if body.height > 0 else {})


def _panes(seat: Seat, body: Box) -> dict[str, Box]:
    if fills_screen(seat.page):
        return {"page": body}
    if seat.zoomed or body.height < 9:
        return {seat.focus: body}
    if seat.editing:
        return _column(body, "code", {"page": min(body.height // 3, 10)})
    registers, boxes = len(seat.run.registers) + 1, {}
    if seat.page is not None:
        height = min(body.height * 3 // 5, 16)
        boxes["page"] = Box(0, body.y + body.height - height, body.width, height)
        body = body._replace(height=body.height - height)
    if body.width < _TWO_COLUMNS:
        second = seat.focus if seat.focus in ("heap", "typing") else "stack"
        if body.height < 16:
            lower = {} if seat.focus in ("code", "page") and body.height < 12 else {second: body.height // 2}
            lower = {"registers": body.height // 2} if seat.focus == "registers" else lower
        else:
            lower = {"registers": min(registers, body.height // 4), second: body.height * 3 // 10}
        return boxes | _column(body, "code", lower)
    right_width = max(body.width * 3 // 8, min(body.width - 66, body.width // 2))
    left = body._replace(width=body.width - right_width)
    right = body._replace(x=left.width, width=right_width)
    registers = min(registers, body.height // 2)
    typing, heap = max(body.height // 3, 7), (body.height - registers) * 4 // 9
    if body.height < 15:
        shown = seat.focus if seat.focus in ("heap", "typing") else "stack"
        return boxes | {"code": left} | _column(right, "registers", {shown: body.height - registers})
    lower = {"stack": body.height - registers - heap, "heap": heap}
    return boxes | _column(left, "code", {"typing": typing}) | _column(right, "registers", lower)


def _column(box: Box, first: str, heights: dict[str, int]) -> dict[str, Box]:
    """The first pane takes what the others leave."""
    boxes, y = {}, box.y
    for name, height in {first: box.height - sum(heights.values()), **heights}.items():
        boxes[name], y = box._replace(y=y, height=height), y + height
    return boxes


def pane_room(box: Box, ascii: bool) -> Room:
    """A pane has a title line, and a bar on its left unless it is at the screen's edge."""
    return Room(box.width - bool(box.x), box.height - 1, ascii)


def pane_rows(scene: Scene, name: str, room: Room) -> Rows:
    if name == "code" and scene.seat.code_view == "flow":
        return flow_rows(scene, room)
    return _VIEWS[name](scene, room)


def first_row(seat: Seat, name: str, rows: Rows, height: int) -> int:
    """Panes turn pages, because scrolling by a line would send the whole pane at every step."""
    if name == seat.focus and seat.top is not None:
        top = seat.top
    elif rows.top is not None:
        top = rows.top
    else:
        stride = max(height - 2, 1)
        top = 0 if rows.anchor < height - 1 else rows.anchor // stride * stride - (height > 2)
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
    if name.startswith("badge"):
        badge = scene.seat.badges[int(name[-1])]
        return room.fit([(f" {badge.text}", f"{badge.role} reverse")], padding=f"{badge.role} reverse")
    views = {"header": status.header, "sentence": status.sentence, "timeline": status.timeline_bar}
    return views.get(name, status.footer)(scene, room)


def _pane(scene: Scene, name: str, box: Box, ascii: bool) -> list[Line]:
    seat, room = scene.seat, pane_room(box, ascii)
    rows = pane_rows(scene, name, room)
    top = first_row(seat, name, rows, room.height)
    frame = scene.crossing.into if scene.crossing and not fills_screen(seat.page) else "dim"
    bar: Line = [("│", "dim")] * bool(box.x)
    lines = [_title(scene, name, box, rows, top, frame, ascii)]
    for index in range(top, top + room.height):
        line = rows.at(index).line if index < rows.length else []
        if name == seat.focus and index == seat.cursor:
            line = styled(room.fit(line), "reverse")
        lines.append([*bar, *line])
    return lines


def _title(scene: Scene, name: str, box: Box, rows: Rows, top: int, frame: str, ascii: bool) -> Line:
    seat, room = scene.seat, Room(box.width, 1, ascii)
    focused = name == seat.focus
    title = page_title(seat.page) if name == "page" and seat.page is not None else name.title()
    title = "Flow" if name == "code" and seat.code_view == "flow" else title
    rule = "═" if focused else "─"
    corner = rule if not box.x else "┬" if name == "registers" else "├"
    left = [(corner, frame), (f" {title} ", "strong reverse" if focused else "strong")]
    more = "▲" * (top > 0) + "▼" * (top + box.height - 1 < rows.length)
    right = [(f" {more} {rule}" if more else "", frame)]
    if rows.note:
        left.append(
            (f" {rows.note} " if focused else f"{rows.note} ", "changed" if name == "code" else "dim")
        )
    left.append((rule * max(box.width - room.measure([*left, *right]), 0), frame))
    return room.spread(left, right)
