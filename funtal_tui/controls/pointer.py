"""Clicks and the wheel."""

from funtal_tui.controls.actions import Controls
from funtal_tui.state.seat import PANES
from funtal_tui.views.scene import Scene
from funtal_tui.views.screen import first_row, pane_rows
from funtal_tui.views.tiling import Box, pane_room
from funtal_tui.views.timeline_bar import step_at_column

_GUTTER = 6  # the columns of Code in which a click sets a breakpoint


def click(controls: Controls, x: int, y: int) -> None:
    seat, (name, box) = controls.window.seat, _under(controls, x, y)
    if name == "actions":
        _click_in_menu(controls, box, y - box.y)
    elif seat.prompt or name == "draft":
        return
    elif name == "timeline":
        controls.navigation.take_over()
        controls.navigation.jump(step_at_column(seat.run, x - box.x, box.width))
    elif box.height > 1 or name in PANES:
        seat.notice = None
        _click_in_pane(controls, name, box, x - box.x, y - box.y)


def wheel(controls: Controls, x: int, y: int, lines: int) -> None:
    seat, (name, box) = controls.window.seat, _under(controls, x, y)
    if seat.prompt and name == "actions":
        seat.prompt.select(lines)
    elif box.height > 1 and name != "draft":
        if name != seat.focus:
            seat.focus_on(name)
        controls.looking.scroll(lines)


def _under(controls: Controls, x: int, y: int) -> tuple[str, Box]:
    found = [(name, box) for name, box in controls.window.boxes().items() if box.holds(x, y)]
    return found[0] if found else ("", Box(x, y, 0, 0))


def _row_at(controls: Controls, name: str, box: Box, y: int) -> tuple[int | None, int]:
    """The row that can be selected `y` lines under the pane's title, and the pane's first row."""
    seat, room = controls.window.seat, pane_room(box, controls.window.room.ascii)
    rows = pane_rows(Scene(seat), name, room)
    top = first_row(seat, name, rows, room.height)
    return (top + y - 1 if rows.selectable and 0 < y <= rows.length - top else None), top


def _click_in_menu(controls: Controls, box: Box, y: int) -> None:
    prompt, (index, _) = controls.window.seat.prompt, _row_at(controls, "actions", box, y)
    if prompt and index is not None:
        prompt.selected = index
        controls.menus.press("enter")


def _click_in_pane(controls: Controls, name: str, box: Box, x: int, y: int) -> None:
    seat, (index, top) = controls.window.seat, _row_at(controls, name, box, y)
    was_selected = (seat.focus, seat.cursor) == (name, index)
    seat.focus_on(name)
    keys = controls.looking.view_keys
    if (keys and y and keys.click(top + y - 1, x)) or index is None:
        return
    seat.cursor, seat.top = index, top
    if name == "code" and seat.code_view == "source" and x < _GUTTER:
        controls.breakpoints.toggle_selected()
    elif was_selected or name in ("code", "page"):
        controls.menus.choose()
