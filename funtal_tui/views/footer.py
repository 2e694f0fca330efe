"""The last line of the screen: a question, a notice, the run's outcome, or the keys worth pressing."""

from funtal.history.sentences import describe_ending
from funtal_tui.keys import key_for
from funtal_tui.state.seat import ChainPage, ExamplesPage, FaultPage, Notice, Seat
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Piece, Room

_TYPED_SHOWN = 40
# For the actions whose own names would not do.
_HINTS = {
    "why": "why is it here?", "cursor": "select", "undo": "go back", "choose": "go there", "focus": "pane",
    "toggle_stop": "stop here", "resume": "continue", "paper": "E[redex]",
}  # fmt: skip


def footer(scene: Scene, room: Room) -> Line:
    seat = scene.seat
    if prompt := seat.prompt:
        typed = prompt.typed[-_TYPED_SHOWN:]
        return [(f" {prompt.question} ", "changed"), (typed, "strong"), (" ", "reverse")]
    notice = seat.notice or _outcome(scene)
    said = [(f" {notice.text}", notice.role)] if notice else []
    if seat.is_half:
        return said
    if seat.editing and not seat.notice:
        return [*hints({"close": "run it", "save": "save"}), (" Ctrl+Z", "strong"), (" undo", "dim")]
    always = hints({"help": "help", "quit": "leave" if seat.is_viewer else "quit"})
    if said:
        return room.spread(said, always) if room.measure([*said, *always]) < room.width else said
    offered = {name: _HINTS.get(name, name) for name in _offered(seat)}
    while offered and room.measure([*hints(offered), *always]) > room.width:
        offered.popitem()
    return room.spread(hints(offered), always)


def hints(actions: dict[str, str]) -> list[Piece]:
    pieces = []
    for name, text in actions.items():
        pieces += [(f" {key_for(name)}", "strong"), (f" {text} ", "dim")]
    return pieces


def _outcome(scene: Scene) -> Notice | None:
    timeline = scene.run.timeline
    if scene.seat.step < timeline.last or not timeline.ending or scene.seat.focus == "page":
        return None
    text = describe_ending(timeline.ending, scene.run.notation)
    return Notice(text, "changed" if timeline.ending.status == "ok" else "error")


def _offered(seat: Seat) -> list[str]:
    """The actions most likely to be wanted now, the likeliest first."""
    if seat.is_viewer:
        return ["step", "crossing", "focus", "zoom", "cursor", "paper", "flow"]
    if seat.focus == "page":
        return _offered_on_a_page(seat)
    if seat.focus != "code":
        return ["cursor", "why", "toggle_stop", "zoom", "focus"]
    if seat.code_view == "flow":
        return ["step", "cursor", "choose", "zoom", "close"]
    if seat.code_view == "paper":
        return ["step", "cursor", "zoom", "close"]
    usual = ["step", "crossing", "focus", "paper", "flow", "edit", "toggle_stop", "resume", "over", "rule"]
    return ["error", *usual, "zoom"] if seat.run.typing.diagnostics else [*usual, "zoom"]


def _offered_on_a_page(seat: Seat) -> list[str]:
    match seat.page:
        case FaultPage(fault):
            why = ["why"] if fault.offender else []
            next_error = ["error"] if len(seat.run.typing.diagnostics) > 1 else []
            return [*why, *next_error, "step", "cursor", "close"]
        case ChainPage():
            return ["cursor", "undo", "step", "close"]
        case ExamplesPage():
            return ["cursor", "choose", "close"]
    return ["cursor", "close"]
