"""Where each pane and status line goes on a screen of a given size."""

from typing import NamedTuple

from funtal_tui.state.seat import Notice, Seat
from funtal_tui.views.needs import needed_panes
from funtal_tui.views.pages import is_covered, rows_wanted
from funtal_tui.views.text import Room, plain

# The least height of the screen for...
_FOR_THE_TIMELINE = 12
_FOR_EACH_LINE_BELOW = 4
# The least width of the panes' area for...
_FOR_TWO_COLUMNS = 70
_CODE_WIDTH = 66  # the right column grows only once Code has this much
# The least height of the panes' area for...
_FOR_TWO_PANES = 9
_FOR_AN_UNASKED_STACK = 12
_FOR_FIVE_PANES = 15
_FOR_THREE_IN_A_COLUMN = 16
_FOR_MORE_THAN_CODE = 26

_TALLEST_PAGE = 16
_TALLEST_PROBLEMS = 10
_AT_THE_CURSOR = 4  # a title, and χ, σ and q
_LOWEST_TYPING = 7  # a title, and Ψ, Δ, Γ, χ, σ and q
_LOWEST_UNASKED = 7  # each pane under Registers has this much, or Calls gives way
_SHARES = {"stack": 5, "heap": 4, "calls": 6}


class Box(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    def holds(self, x: int, y: int) -> bool:
        return 0 <= x - self.x < self.width and 0 <= y - self.y < self.height


def arrange(seat: Seat, room: Room) -> dict[str, Box]:
    """Boxes that tile the screen. A small one has fewer of them."""
    above, below = _lines_above(seat, room), _lines_below(seat, room.height)
    boxes = {name: Box(0, y, room.width, 1) for y, name in enumerate(above)}
    boxes |= {name: Box(0, y, room.width, 1) for y, name in enumerate(below, room.height - len(below))}
    body = Box(0, len(above), room.width, room.height - len(above) - len(below))
    if body.height > 0:
        boxes |= _panes(seat, body, room.ascii)
    return boxes


def pane_room(box: Box, ascii: bool) -> Room:
    """A pane has a title line, and a bar on its left unless it is at the screen's edge."""
    return Room(box.width - 1 if box.x else box.width, box.height - 1, ascii)


def standing_lines(seat: Seat, room: Room) -> list[Notice]:
    """A badge is cut to its line. The report takes as many as it needs."""
    lines = list(seat.badges)
    if seat.report and not seat.editing:
        wrapped = room._replace(width=room.width - 1).wrap([seat.report])
        lines += [Notice(plain(line), seat.report.role) for line in wrapped]
    return lines


def _lines_above(seat: Seat, room: Room) -> list[str]:
    badges = [f"badge {index}" for index in range(len(standing_lines(seat, room)))]
    return ["header", *badges][: max(room.height // 3, 1)]


def _lines_below(seat: Seat, height: int) -> list[str]:
    if height < _FOR_EACH_LINE_BELOW:
        return []
    if is_covered(seat) or seat.editing or seat.draft is not None or height < 2 * _FOR_EACH_LINE_BELOW:
        return ["footer"]
    if height < _FOR_THE_TIMELINE:
        return ["sentence", "footer"]
    return ["sentence", "timeline", "footer"]


def _panes(seat: Seat, body: Box, ascii: bool) -> dict[str, Box]:
    if is_covered(seat):
        return {"actions" if seat.prompt and seat.prompt.menu else "page": body}
    if seat.draft is not None and not seat.editing:
        return {"draft" if seat.page is None else "page": body}
    if seat.zoomed or body.height < _FOR_TWO_PANES:
        return {seat.focus: body}
    if seat.editing:
        typing = {"at the cursor": _AT_THE_CURSOR} if body.height >= _FOR_THREE_IN_A_COLUMN else {}
        return _stacked(body, "code", typing | {"page": min(body.height * 2 // 7, _TALLEST_PROBLEMS)})
    boxes = {}
    if seat.page is not None:
        most = min(body.height * 3 // 5, _TALLEST_PAGE)
        height = 1 + rows_wanted(seat, Room(body.width, most - 1, ascii))
        body = body._replace(height=body.height - height)
        boxes["page"] = body._replace(y=body.y + body.height, height=height)
    if body.width < _FOR_TWO_COLUMNS:
        return boxes | _stacked(body, "code", _under_code(seat, body.height))
    return boxes | _two_columns(seat, body)


def _under_code(seat: Seat, height: int) -> dict[str, int]:
    """The heights of the other panes, where there is only one column."""
    if seat.favours_code and seat.focus in ("code", "page") and height < _FOR_MORE_THAN_CODE:
        has_room = height >= _FOR_AN_UNASKED_STACK and "registers" in needed_panes(seat.run)
        return {"registers": min(_registers_height(seat), height // 4 + 1)} if has_room else {}
    if height >= _FOR_THREE_IN_A_COLUMN:
        return {"registers": min(_registers_height(seat), height // 4), _spare_pane(seat): height * 3 // 10}
    if seat.focus == "registers":
        return {"registers": height // 2}
    if seat.focus in ("code", "page") and height < _FOR_AN_UNASKED_STACK:
        return {}
    return {_spare_pane(seat): height // 2}


def _two_columns(seat: Seat, body: Box) -> dict[str, Box]:
    right_width = max(body.width * 3 // 8, min(body.width - _CODE_WIDTH, body.width // 2))
    left = body._replace(width=body.width - right_width)
    right = body._replace(x=left.width, width=right_width)
    registers = min(_registers_height(seat), body.height // 2)
    if body.height < _FOR_FIVE_PANES:
        return {"code": left} | _stacked(right, "registers", {_spare_pane(seat): body.height - registers})
    typing = max(body.height // 3, _LOWEST_TYPING)
    memory = _under_registers(seat, body.height - registers)
    return _stacked(left, "code", {"typing": typing}) | _stacked(right, "registers", memory)


def _under_registers(seat: Seat, height: int) -> dict[str, int]:
    """A pane that the program never fills is only its title. Calls comes when it is asked for or has room."""
    needed = needed_panes(seat.run) | {seat.focus}
    shares = {name: share for name, share in _SHARES.items() if name in needed}
    if len(shares) * _LOWEST_UNASKED > height and len(shares) > 1:
        if seat.focus != "calls":
            shares.pop("calls", None)
        elif "stack" in shares:
            shares.pop("heap", None)
    shares = shares or {"calls": 1}
    heights = dict.fromkeys(["stack", "heap", *(["calls"] if "calls" in shares else [])], 1)
    spare = height - len(heights)
    for name, share in shares.items():
        heights[name] += spare * share // sum(shares.values())
    heights[next(iter(shares))] += height - sum(heights.values())
    return heights


def _registers_height(seat: Seat) -> int:
    return len(seat.run.registers) + 1 if "registers" in needed_panes(seat.run) | {seat.focus} else 1


def _spare_pane(seat: Seat) -> str:
    """Where Stack, Heap, Typing and Calls have one place between them."""
    if seat.focus in ("stack", "heap", "typing", "calls"):
        return seat.focus
    return next((name for name in _SHARES if name in needed_panes(seat.run)), "stack")


def _stacked(box: Box, first: str, heights: dict[str, int]) -> dict[str, Box]:
    """The first pane takes what the others leave."""
    boxes, y = {}, box.y
    for name, height in {first: box.height - sum(heights.values()), **heights}.items():
        boxes[name] = box._replace(y=y, height=height)
        y += height
    return boxes
