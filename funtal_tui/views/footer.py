"""The last line of the screen: a question, a notice, the run's outcome, or the keys worth pressing."""

from funtal.history.sentences import describe_ending
from funtal_tui.state.keymap import Binding, Keymap
from funtal_tui.state.prompt import Prompt
from funtal_tui.state.seat import ChainPage, ExamplesPage, FaultPage, FixPage, Notice, Seat
from funtal_tui.views import derivation, picture
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Piece, Room

_LEAST_TYPED_SHOWN = 20
# For the actions whose own names would not do.
_HINTS = {
    "why": "why is it here?", "choose": "go there", "focus": "pane", "breakpoint": "stop here",
    "paper view": "E[redex]", "step over": "over",
}  # fmt: skip
_OWN_HINTS = {"picture": picture.HINTS, "derivation": derivation.HINTS}


def footer(scene: Scene, room: Room) -> Line:
    seat = scene.seat
    if seat.prompt:
        return _prompt(seat.prompt, room)
    notice = seat.notice or _outcome(scene)
    said = [(f" {notice.text}", notice.role)] if notice else []
    if seat.is_half:
        return said
    if seat.editing and not seat.notice:
        return [
            *hints(seat.keys, {"close": "run it", "save": "save"}),
            (" Ctrl+Z", "strong"),
            (" undo", "dim"),
        ]
    always = hints(seat.keys, {"help": "help", "quit": "leave" if seat.is_viewer else "quit"})
    if seat.editing:  # where those two keys are text
        always = hints(seat.keys, {"close": "run it"})
    if said:
        return room.spread(said, always) if room.measure([*said, *always]) < room.width else said
    if not seat.is_viewer and seat.page is None:
        always = [*hints(seat.keys, {"actions": "more"}), *always]
    offered = {name: _HINTS.get(name, name) for name in _offered(seat)}
    if seat.focus == "code" and seat.code_view in _OWN_HINTS:
        offered = dict(_OWN_HINTS[seat.code_view])
    if isinstance(seat.page, FixPage) and "choose" in offered:
        offered["choose"] = "apply it"
    while offered and room.measure([*hints(seat.keys, offered), *always]) > room.width:
        offered.popitem()
    return room.spread(hints(seat.keys, offered), always)


def _prompt(prompt: Prompt, room: Room) -> Line:
    """The start of a long answer gives way, so that the cursor stays in sight."""
    question = f" {prompt.question} "
    if prompt.typed:
        most = max(room.width - _LEAST_TYPED_SHOWN, room.width // 2)
        question = room.column(question, min(room.measure([(question, "")]), most))
    before, rest = prompt.typed[: prompt.cursor][-room.width :], prompt.typed[prompt.cursor :]
    cursor = (rest[:1] or " ", "reverse")
    while before and room.measure([(question + before, ""), cursor]) >= room.width:
        before = before[1:]
    return [(question, "changed"), (before, "strong"), cursor, (rest[1:], "strong")]


def hints(keys: Keymap[Binding], actions: dict[str, str]) -> list[Piece]:
    pieces = []
    for name, text in actions.items():
        pieces += [(f" {keys.key_for(name)}", "strong"), (f" {text} ", "dim")]
    return pieces


def _outcome(scene: Scene) -> Notice | None:
    timeline = scene.run.timeline
    if scene.seat.draft is not None:
        return None
    if scene.seat.step < timeline.last or not timeline.ending or scene.seat.focus == "page":
        return None
    text = describe_ending(timeline.ending, scene.run.notation)
    return Notice(text, "changed" if timeline.ending.status == "ok" else "error")


def _offered(seat: Seat) -> list[str]:
    """The actions most likely to be wanted now, the likeliest first."""
    if seat.draft is not None and seat.page is None:
        return [] if seat.is_viewer else ["edit", "fix", "save", "examples"]
    if seat.is_viewer:
        return ["step", "crossing", "focus", "zoom", "select", "paper view", "flow"]
    if seat.focus == "page":
        return _offered_on_a_page(seat)
    if seat.focus == "calls":
        return ["select", "choose", "step", "zoom", "focus"]
    if seat.focus != "code":
        return ["select", "why", "choose", "breakpoint", "zoom", "focus"]
    if seat.code_view == "flow":
        return ["step", "select", "choose", "zoom", "close"]
    if seat.code_view == "paper":
        return ["step", "select", "zoom", "close"]
    usual = [
        "step",
        "crossing",
        "focus",
        "edit",
        "flow",
        "paper view",
        "breakpoint",
        "continue",
        "step over",
        "rule",
    ]
    return ["error", "fix", *usual, "zoom"] if seat.run.typing.diagnostics else [*usual, "zoom"]


def _offered_on_a_page(seat: Seat) -> list[str]:
    match seat.page:
        case FaultPage() if seat.run.changes:
            return ["why", "step", "true run", "close"]
        case FaultPage():
            next_error = ["error"] if len(seat.run.typing.diagnostics) > 1 else []
            return ["fix", "why", *next_error, "step", "select", "close"]
        case ChainPage():
            return ["select", "go back", "step", "close"]
        case FixPage(fixes=fixes):
            return ["choose", *["select"] * (len(fixes) > 1), "close"]
        case ExamplesPage():
            return ["select", "choose", "close"]
    return ["select", "close"]
