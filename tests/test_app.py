"""The Textual app under real key presses, and on a real pseudo-terminal."""

import subprocess

from funtal_tui.controls.actions import ACTIONS
from funtal_tui.widgets.app import DebuggerApp
from tests.driving import EXAMPLES, JIT, debugger_for, shown
from tests.terminals import TUI, Terminal


async def test_stepping_to_the_result_and_back():
    app = DebuggerApp(debugger_for(JIT))
    async with app.run_test(size=(80, 24)) as pilot:
        first = shown(app)
        await pilot.press("right", "s", "space", "left", "S")
        assert "step 1 " in shown(app)
        await pilot.press("x")
        assert "T → F" in shown(app)
        await pilot.press("end")
        assert "Result: 2" in shown(app)
        await pilot.press("<")
        assert shown(app) == first


async def test_help_zoom_the_mouse_and_quitting():
    app = DebuggerApp(debugger_for(JIT))
    async with app.run_test(size=(80, 24)) as pilot:
        await pilot.press("?")
        assert "to a boundary crossing" in shown(app)
        await pilot.press("escape", "tab", "tab", "z")
        assert "Stack" in shown(app)
        assert "Code" not in shown(app)
        await pilot.click(offset=(79, 22))
        assert app.debugger.seat.step == 45
        await pilot.press("q")
    assert app.return_code == 0


async def test_without_a_file_it_offers_the_examples():
    app = DebuggerApp(debugger_for())
    async with app.run_test(size=(80, 24)) as pilot:
        assert "factorial-t.ft" in shown(app)
        await pilot.press("down", "enter")
        assert "call-to-call.ft : int" in shown(app)


def test_no_key_has_two_meanings_and_every_action_has_a_printable_one():
    keys = [key for action in ACTIONS for key in (*action.forward, *action.backward)]
    assert len(set(keys)) == len(keys)
    for action in [action for action in ACTIONS if action.name not in ("repaint", "suspend")]:
        assert any(len(key) == 1 for key in action.forward)
        assert not action.backward or any(len(key) == 1 for key in action.backward)


def test_on_a_terminal_it_steps_to_the_result_and_back():
    with Terminal([*TUI, JIT]) as terminal:
        terminal.wait_for("step 0 ", "Typing")
        terminal.send("\x1b[C" * 45)
        terminal.wait_for("step 45 ", "Result: 2")
        terminal.send("\x1b[D" * 45)
        terminal.wait_for("step 0 ")
        terminal.send("p++++")
        terminal.wait_for("step 45 ")
        terminal.send("q")
        assert terminal.wait_for_exit() == 0


def test_a_diverging_program_opens_and_its_run_can_be_interrupted():
    with Terminal([*TUI, EXAMPLES / "omega.ft", "--max-steps", 10**12]) as terminal:
        terminal.wait_for("step 0 ")
        terminal.send(">")
        terminal.wait_for("Running")
        terminal.send("\x03")
        terminal.wait_for("Interrupted at step")


def test_without_a_terminal_it_points_to_trace():
    done = subprocess.run([*TUI, JIT], stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert done.returncode == 2
    assert "funtal trace" in done.stderr
