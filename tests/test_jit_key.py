"""`O`: compiling one lambda in the debugger."""

import pytest

from funtal.equivalence.bounded import can_decide
from funtal_tui.controls.lambdas import meant_lambda
from funtal_tui.share.viewer import Viewer, for_viewers
from funtal_tui.state import compilation
from funtal_tui.views.screen import flatten
from funtal_tui.views.text import plain
from tests.driving import EXAMPLES, debugger_for, press, screen, settle, typed

SOURCE, FACTORIAL = EXAMPLES / "jit-source.ft", EXAMPLES / "factorial-f.ft"
needs_z3 = pytest.mark.skipif(not can_decide(), reason="needs z3")


@pytest.fixture
def unproved(monkeypatch):
    monkeypatch.setattr(compilation, "can_decide", lambda: False)


def opened(tmp_path, text, *arguments):
    (path := tmp_path / "program.ft").write_text(text)
    return debugger_for(path, *arguments)


def meant(debugger):
    function = meant_lambda(debugger.window)
    return function if isinstance(function, str) else debugger.seat.run.source.excerpt(function.span, 12)


@pytest.mark.parametrize(
    ("path", "keys", "expected"),
    [
        (SOURCE, "", "lam (h: H"),  # which the `let` at the redex binds
        (SOURCE, "down", "lam (x: i"),
        (SOURCE, "down down", "There is no lambda on line 10"),
        (SOURCE, "g 3 enter", "lam (g: G"),  # about to be called
        (SOURCE, "g 6 enter", "lam (x: i"),  # running
        (SOURCE, "end", "No lambda is running"),
        (SOURCE, "g 3 enter 5 down", "lam (x: i"),  # in Γ
        (SOURCE, "6", "The selected call is not"),
        (FACTORIAL, "g 1 9 enter 6 down", "lam (x: i"),
        (FACTORIAL, "down down", "lam (x: i"),  # the innermost around the line
        (EXAMPLES / "jit.ft", "", "lam (h: H"),  # the only one
        (EXAMPLES / "import.ft", "", "The program has no lambda"),
    ],
)
def test_which_lambda_is_meant(path, keys, expected):
    debugger = debugger_for(path)
    press(debugger, keys)
    assert meant(debugger).startswith(expected)


@needs_z3
def test_one_edit_that_is_proved_counted_and_taken_back():
    debugger, original = debugger_for(SOURCE), SOURCE.read_text()
    shown = press(debugger, "down O")
    seat = debugger.seat
    assert f"Compiled h. Steps: 7 → {seat.run.timeline.last}. The two functions are proved" in shown
    assert "mul" in shown
    assert "F > T" in shown
    assert SOURCE.read_text() == original != debugger.document.text
    assert "Result: 2" in (shown := press(debugger, "end"))
    assert "proved" in shown
    viewer = Viewer(for_viewers(seat), (40, 24), {})
    assert "equivalent" in "".join(map(plain, flatten(viewer.window.screen(), 24)))
    assert "proved" not in press(debugger, "U")
    assert debugger.document.text == original


@needs_z3
@pytest.mark.parametrize(
    ("text", "wrong", "verdict"),
    [
        ("let k = 3 in\nlet f = lam (x: int). x * k in f 2", False, "two functions are proved"),
        # 2 * 2 is 2 + 2, so the whole programs agree.
        ("let k = 3 in\nlet f = lam (x: int). x * 2 in f 2", True, "two functions DIFFER"),
        ("let k = 2 in\nlet f = lam (x: int). x * k in f 2", True, "Only the two whole programs"),
        ("let k = 3 in\nlet f = lam (x: int). x * k in f 2", True, "whole programs DIFFER"),
    ],
)
def test_the_verdict_says_what_it_is_of(tmp_path, monkeypatch, text, wrong, verdict):
    debugger = opened(tmp_path, text, "--step", 1)
    change = debugger.editing.change_text
    if wrong:
        monkeypatch.setattr(debugger.editing, "change_text", lambda new: change(new.replace("mul ", "add ")))
    press(debugger, "O")
    assert verdict in debugger.seat.report.text


def test_without_z3_it_is_not_proved_and_the_line_stays_until_it_is_closed(unproved):
    debugger = debugger_for(SOURCE)
    shown = press(debugger, "O right left v escape")
    assert "Not proved" in shown
    assert "pip install" in shown
    assert "Not proved" not in press(debugger, "escape")


def test_a_run_that_does_not_end_has_no_count(tmp_path, unproved):
    text = "type S = mu a. (a) -> int in\nlet w = lam (s: S). (unfold s) s in w (fold S w)"
    assert "over 500 → over 500" in press(opened(tmp_path, text, "--max-steps", 500), "O")


def test_a_function_that_is_never_called_is_selected(tmp_path, unproved):
    text = "let a = 1 in\n" * 40 + "let f = lam (x: int). x * 2 in 7"
    assert "let f = FT" in press(opened(tmp_path, text), "O")


def test_keys_go_on_meanwhile_and_an_edit_is_never_overwritten(unproved):
    debugger = debugger_for(SOURCE)
    for key in ("O", "right"):
        debugger.press(key)
    assert debugger.seat.step == 1
    assert "Compiling g" in screen(debugger)
    debugger.press("i")
    debugger.editing.take_text("1 + 1")
    settle(debugger)
    assert debugger.document.text == "1 + 1"


@pytest.mark.parametrize("key", ["escape", "U"])
def test_compiling_can_be_given_up(key):
    debugger = debugger_for(SOURCE)
    debugger.press("O")
    assert "Stopped compiling" in press(debugger, key)
    assert not debugger.document.modified


@pytest.mark.parametrize(
    ("text", "keys", "said"),
    [
        ("(lam (x: int). x + ()) 1", "O", "well-typed"),
        ("(lam (x: int).", "escape O", "until the text parses"),
        ("let y = 1 in (lam (x: int). x + y) 1", f"right ! {typed('y=2')} O", "what-if"),
        ((EXAMPLES / "push-seven.ft").read_text(), "O", "Not compiled"),
    ],
)
def test_refusals_leave_the_text_alone(tmp_path, text, keys, said):
    debugger = opened(tmp_path, text)
    assert said in press(debugger, keys)
    assert debugger.document.text == text


def test_the_last_good_run_is_not_compiled_over_a_broken_text():
    debugger = debugger_for(SOURCE)
    debugger.editing.change_text("let")
    assert "does not parse" in press(debugger, "O")
    assert debugger.document.text == "let"


def test_the_line_says_why_the_steps_have_multiplied(unproved):
    assert "pile up" in press(debugger_for(EXAMPLES / "factorial-f.ft", "--step", 9), "O")
    assert "pile up" not in press(debugger_for(EXAMPLES / "jit.ft"), "O")
