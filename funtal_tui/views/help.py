"""The help page, and the list that `:` searches."""

from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Room, Row, Rows, plain

_LEGEND = {
    "Code": "▶ and the highlight show what runs next, ● is a breakpoint, ! a type error, ? a suspect, "
    "◆ the culprit, - a side of the error, and □ where a selected call waits. F or T is the line's language.",
    "Memory": "* marks what the last step changed, and ← the return address. [f] is the function f in its "
    "wrapper, % marks a generated label, and …w is w in a fold or pack.",
    "Typing": "⇒ is what the next step will change, and ? a part that an error has left unknown.",
    "Calls": "□ is the result that a call waits for. A T call holds the stack cells that are its own. "
    "`via g` means that g was called, and a tail call or jump led on.",
    "Picture": "A ref has double walls, and a dim tuple is unreachable.",
    "Derivation": "+ is a folded rule, - an open one, and ! a failed branch.",
    "Timeline": "T is tall and F is low. ▼ is this step, ● a stop, ! an error and ? a change by hand.",
}
_LEGEND_MARGIN = 14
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
    lines.append([(" Marks", "changed")])
    for place, marks in _LEGEND.items():
        lines += room.wrap(
            [(room.column(f"  {place}", _LEGEND_MARGIN), "strong"), (marks, "text")], _LEGEND_MARGIN
        )
    return Rows.of(lines)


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
