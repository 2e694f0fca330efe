"""Values before annotations, and `Enter` on a pointer."""

import pytest

from funtal.history.breakpoints import WholeTuple
from funtal.history.effects import FieldPlace
from funtal_tui.views.code import SourceLine
from tests.driving import EXAMPLES, JIT, debugger_for, line_of, pane, press, screen

LIST = EXAMPLES / "list.ft"


def program(tmp_path, text):
    (path := tmp_path / "program.ft").write_text(text, encoding="utf-8")
    return path


def test_a_node_keeps_its_pointer_and_comes_before_code():
    rows = pane(debugger_for(LIST, "--step", 45), "heap")[1:]
    assert [row.split()[0] for row in rows] == ["nil", "box'4", "box'5", "box'6", "build"]
    assert "<1, 1, fold box'5>" in rows[3]


def test_a_word_outlasts_its_fold():
    assert "<1, 1, …box'5>" in screen(debugger_for(LIST, "--step", 45, size=(70, 24)))


def test_enter_walks_down_a_list():
    debugger = debugger_for(LIST, "--step", 45)
    press(debugger, "2 down")
    for address in (5, 4, 0, 0):
        press(debugger, "enter")
        assert (debugger.seat.focus, debugger.window.selection()) == ("heap", WholeTuple(address))


def test_enter_on_a_code_pointer_goes_to_its_block():
    debugger = debugger_for(JIT, "--step", 31)
    press(debugger, "3 down down enter")
    assert debugger.window.selection() == SourceLine(line_of(JIT, "lgret ->"))


def test_a_tuple_of_two_pointers_opens(tmp_path):
    text = "([mv r1, 0; halt int, * {r1}], [a -> box <1>, b -> box <2>, c -> box <a, b>])"
    debugger = debugger_for(program(tmp_path, text), "--step", 1)
    press(debugger, "4 enter down down")
    assert debugger.window.selection() == FieldPlace(2, 1)
    press(debugger, "enter")
    assert debugger.window.selection() == WholeTuple(1)


@pytest.mark.parametrize("path", [LIST, EXAMPLES / "factorial-f.ft", JIT])
def test_the_layout_holds_for_the_whole_run(path):
    debugger = debugger_for(path)
    boxes = debugger.window.boxes()
    for _ in range(debugger.seat.run.timeline.last):
        press(debugger, "right")
        assert debugger.window.boxes() == boxes
    assert (boxes["stack"].height == 1) == (path.stem == "factorial-f")


def test_a_generated_label_is_not_taken_for_the_users(tmp_path):
    text = JIT.read_text(encoding="utf-8").replace("lgret", "lend")
    debugger = debugger_for(program(tmp_path, text), "--step", 31, size=(120, 40))
    assert [row.split()[0] for row in pane(debugger, "heap") if "lend" in row] == [
        "lend",
        "%lend'2",
        "%lend'3",
    ]


def test_the_tail_that_a_lambda_hides_is_explained():
    assert "z_lam = * (the stack that a lambda" in screen(
        debugger_for(EXAMPLES / "factorial-f.ft", "--step", 14)
    )
