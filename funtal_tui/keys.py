"""The one table of keys. It drives the bindings, the footer, the help page and docs/keys.md."""

from itertools import groupby
from typing import NamedTuple


class Action(NamedTuple):
    """As in gdb's single-key mode, the capital goes backward. Every action has a printable key."""

    name: str
    group: str
    forward: tuple[str, ...]
    backward: tuple[str, ...]
    help: str
    for_viewers: bool = False


MOVE = "Move in time"
FIND = "Find out"
LOOK = "Look"
CHANGE = "Change the program"
OTHER = "Everything else"
ACTIONS = (
    Action("step", MOVE, ("right", "s", "space"), ("left", "S"), "one step", True),
    Action("over", MOVE, ("n",), ("N",), "over a call, import or boundary"),
    Action("out", MOVE, ("f",), ("F",), "out of the current one"),
    Action("resume", MOVE, ("c",), ("C",), "to a breakpoint or watchpoint"),
    Action("crossing", MOVE, ("x",), ("X",), "to a boundary crossing", True),
    Action("end", MOVE, ("end", ">"), ("home", "<"), "to either end", True),
    Action("encounter", MOVE, ("y",), ("Y",), "with two programs: to their next visible call or return"),
    Action("sides", MOVE, ("m",), (), "with two programs: move both, the left or the right"),
    Action("go_to", MOVE, ("g",), (), "go to a step by its number"),
    Action("play", MOVE, ("p",), ("P",), "play, or pause"),
    Action("speed", MOVE, ("+", "="), ("-",), "play faster or slower"),
    Action("undo", MOVE, ("u", "backspace"), (), "return to where the last jump started"),
    Action("error", FIND, ("e",), ("E",), "go to where a type error shows in the run"),
    Action("why", FIND, ("w",), (), "why is this value here?"),
    Action("rule", FIND, ("r",), (), "the typing rule, with its premises filled in", True),
    Action("toggle_stop", FIND, ("b",), (), "break on the selected line, or watch the selected place"),
    Action("named_stop", FIND, ("B",), (), "break on a label or line, or watch a register, by name"),
    Action("focus", LOOK, ("tab", "]"), ("shift+tab", "["), "focus the next pane; 1 to 5 name one", True),
    Action("cursor", LOOK, ("down", "j"), ("up", "k"), "select a row, or scroll", True),
    Action("page", LOOK, ("pagedown", "J"), ("pageup", "K"), "scroll by a page", True),
    Action("choose", LOOK, ("enter", "l"), (), "go to what is selected", True),
    Action("zoom", LOOK, ("z",), (), "make the focused pane fill the screen", True),
    Action("paper", LOOK, ("v",), (), "the paper's view: evaluation context and redex", True),
    Action("flow", LOOK, ("d",), (), "the Flow view: the run as a diagram", True),
    Action("theme", LOOK, ("t",), ("T",), "the next theme", True),
    Action("edit", CHANGE, ("i",), (), "edit in the Code pane; Esc runs the result"),
    Action("hand_over", CHANGE, ("I",), (), "edit in $EDITOR"),
    Action("save", CHANGE, ("ctrl+s", "W"), (), "save"),
    Action("examples", OTHER, ("o",), (), "open an example"),
    Action("sharing", OTHER, ("h",), (), "with --share: how to join, and the host key's fingerprint"),
    Action("rejoin", OTHER, (".",), (), "for a viewer: rejoin the presenter", True),
    Action("close", OTHER, ("escape", "ctrl+c", "a"), (), "cancel, or close what is open", True),
    Action("help", OTHER, ("?",), (), "this help", True),
    Action("quit", OTHER, ("q", "ctrl+q"), (), "quit", True),
)
PANE_KEYS = {"1": "code", "2": "registers", "3": "stack", "4": "heap", "5": "typing"}

# key: (action, direction)
BINDINGS = {
    key: (action, direction)
    for action in ACTIONS
    for direction, keys in ((1, action.forward), (-1, action.backward))
    for key in keys
}
_BY_NAME = {action.name: action for action in ACTIONS}
_LABELS = {
    "right": "→", "left": "←", "up": "↑", "down": "↓", "escape": "Esc", "pagedown": "PgDn", "pageup": "PgUp",
}  # fmt: skip


def label(key: str) -> str:
    return _LABELS.get(key) or (key.title() if len(key) > 1 else key)


def key_for(name: str) -> str:
    """How the footer and messages name an action's key."""
    action = _BY_NAME[name]
    if name in ("step", "cursor"):
        return f"{label(action.backward[0])} {label(action.forward[0])}"
    return label(action.forward[0])


def markdown_table() -> str:
    lines = ["| Forward | Back | Action |", "|---|---|---|"]
    for group, actions in groupby(ACTIONS, lambda action: action.group):
        lines.append(f"| **{group}** | | |")
        for action in actions:
            forward = " ".join(f"`{label(key)}`" for key in action.forward)
            backward = " ".join(f"`{label(key)}`" for key in action.backward)
            lines.append(f"| {forward} | {backward} | {action.help} |")
    return "\n".join(lines) + "\n"
