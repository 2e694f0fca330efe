"""The help page, and the list that `:` searches."""

from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Room, Row, Rows, plain

_LEGEND = (
    "In Code, ▶ and the highlight show what runs next, ● is a breakpoint, ! a type error, ? a suspect "
    "and ◆ the culprit. "
    "F or T names each line's language. Elsewhere, * marks what the last step changed, ← the return address, "
    "and ⇒ what the next step will change. [f] is the function f in its wrapper, % marks a generated "
    "label, and …w is w in a fold or pack. In Calls, □ is the result that a call waits for. "
    "On the timeline T is tall and F is low."
)
_FORWARD_KEYS, _BACKWARD_KEYS, _NAMES = 16, 13, 22  # the widths of columns


def help_rows(scene: Scene, room: Room) -> Rows:
    lines: list[Line] = []
    for group, actions in scene.seat.keys.groups():
        heading = room.column(f" {group}", 2 + _FORWARD_KEYS)
        lines.append([(heading, "changed"), ("" if lines else "backward", "dim")])
        for action in actions:
            forward, backward = (" ".join(action.labels(direction)) for direction in (1, -1))
            keys = f"  {room.column(forward, _FORWARD_KEYS)}{room.column(backward, _BACKWARD_KEYS)}"
            lines += room.wrap([(keys, "strong"), (action.help, "text")], 2 + _FORWARD_KEYS + _BACKWARD_KEYS)
    return Rows.of([*lines, [], *room.wrap([(f" {_LEGEND}", "text")], 1)])


def menu_rows(scene: Scene, room: Room) -> Rows:
    prompt = scene.seat.prompt
    assert prompt
    rows = []
    for index, item in enumerate(prompt.matches):
        name, keys = room.column(item.name, _NAMES), room.column(item.keys, _BACKWARD_KEYS)
        line = [(f" {name}", "strong"), (f"{keys} ", "changed"), (item.help, "text")]
        if index == prompt.selected:
            line = [(plain(room.fit(line)), "strong reverse")]
        rows.append(Row(line, item))
    note = "type to search, ↑ ↓ to select, Enter to do it"
    return Rows.of(rows or [Row([(" No action matches.", "dim")])], prompt.selected, note)
