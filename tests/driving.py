"""Driving the debugger without a terminal."""

from pathlib import Path

from funtal_tui.main import build_arguments, open_debugger
from funtal_tui.terminal.capabilities import TRUE_COLOR, Terminal
from funtal_tui.views.screen import flatten
from funtal_tui.views.text import plain

ROOT = Path(__file__).parent.parent
EXAMPLES, PROGRAMS = ROOT / "examples", ROOT / "tests" / "programs"
JIT = EXAMPLES / "jit.ft"


def debugger_for(*arguments, size=(80, 24)):
    options = build_arguments().parse_args([str(argument) for argument in arguments])
    debugger = open_debugger(options, Terminal(TRUE_COLOR, ascii=False))
    debugger.resize(*size)
    settle(debugger)
    return debugger


def settle(debugger):
    """Finish what the user would wait for, and the look-ahead of a short run, however slow the machine."""
    for side in debugger.sides:
        while (
            side.jobs.current
            or side.jobs.has_aside()
            or (side.jobs.busy and side.seat.run.timeline.last < 1000)
        ):
            side.work()


def press(debugger, keys):
    """`keys` are names separated by spaces. Gives the screen once the work they started is done."""
    for key in keys.split():
        debugger.press(key)
        settle(debugger)
    return screen(debugger)


def typed(text):
    return " ".join(str(text)) + " enter"


def lines(debugger):
    panels = debugger.screen()
    return flatten(panels, max(box.y + box.height for box, _ in panels))


def screen(debugger):
    return "\n".join(plain(line) for line in lines(debugger))


def shown(app):
    return "\n".join(strip.text for strip in app.screen._compositor.render_strips())


def pane(debugger, name):
    box = debugger.window.boxes()[name]
    [panel] = [panel for panel in debugger.screen() if panel.box == box]
    return [plain(line).lstrip("│").rstrip() for line in panel.lines]


def text_in_role(debugger, role):
    return [text for line in lines(debugger) for text, roles in line if role in roles.split()]


def line_of(path, fragment):
    text = Path(path).read_text(encoding="utf-8")
    return text[: text.index(fragment)].count("\n") + 1
