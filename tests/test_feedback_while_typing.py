"""What the editor shows as one types: problems, and χ, σ and q at the cursor."""

import os
import time

import pytest

from funtal.processes import Call, ProcessFailed
from funtal_tui.views.review import review
from funtal_tui.widgets.app import DebuggerApp
from tests.driving import JIT, debugger_for, press, screen, settle, shown

PROGRAM = """type Back[z, e] = box forall[].{r1: int; z} e in
FT[(int) -> int]([mv r1, f; halt ((int) -> int)^T, * {r1}],
 [f -> code [z, e]{ra: Back[z, e]; int :: z} ra.
   [sld r1, 0;
    sst 0, ra;
    import r1, Back[z, e] :: z, int TF{1 + 1};
    sld ra, 0;
    sfree 1;
    ret ra {r1}]]) 3"""


@pytest.mark.parametrize(
    ("after", "types"),
    [
        ("ra.\n   [", ("ra: Back[z, e]", "int :: z", "ra")),
        ("sld r1, 0", ("ra: Back[z, e]", "int :: z", "ra")),
        ("sld r1, 0;", ("r1: int, ra: Back[z, e]", "int :: z", "ra")),
        ("sst 0, ra;\n", ("r1: int, ra: Back[z, e]", "Back[z, e] :: z", "0")),
        ("TF{1 +", ("·", "z_import", "out")),
        ("1 + 1};", ("r1: int", "Back[z, e] :: z", "0")),
        ("]]) 3", ("·", "*", "out")),
    ],
)
def test_the_types_at_a_place(after, types):
    assert review(PROGRAM).types.at(PROGRAM, PROGRAM.index(after) + len(after))[:3] == types


def test_a_place_is_found_again_after_several_edits():
    text = "# new\n" + PROGRAM.replace("sst 0, ra;", "sst 0, ra;\n    mv r2,") + " +"
    types = review(PROGRAM).types.at(text, text.index("mv r2,") + 6)
    assert types[1:3] == ("Back[z, e] :: z", "0")


async def test_the_pane_follows_the_cursor_and_outlasts_a_syntax_error():
    app = DebuggerApp(debugger_for(JIT, "--step", 32))
    async with app.run_test(size=(80, 24)) as pilot:
        await pilot.press("i")
        assert "σ int :: z " in shown(app)
        await pilot.press("end")
        assert "σ z " in shown(app)
        await pilot.press(*" mv")
        while "last parsed" not in shown(app):
            await pilot.pause(0.05)
        assert "σ z " in shown(app)


def test_a_long_text_is_checked_in_another_process(tmp_path):
    (path := tmp_path / "long.ft").write_text("let x = 1 in\n" * 400 + "x")
    debugger = debugger_for(path)
    assert "has the type int" in press(debugger, "i")
    debugger.editing.reviewing.check(debugger.document.text + " + y")
    assert debugger.jobs.has_aside()
    settle(debugger)
    assert "401:5 the variable `y`" in screen(debugger)


def test_a_call_gives_its_result_or_says_what_failed():
    with Call(divmod, 7, 2) as call:
        assert call.result() == (3, 1)
    with Call(divmod, 7, 0) as call, pytest.raises(ProcessFailed, match="ZeroDivisionError"):
        call.result()
    with Call(os._exit, 1) as call, pytest.raises(ProcessFailed, match="without an answer"):
        call.result()


def test_leaving_a_call_ends_its_process():
    with Call(time.sleep, 1000) as call:
        assert not call.wait(0.01)
    assert call.wait(0)


def test_registers_under_a_hole_are_one_question_mark():
    text = "([jmp l], [l -> code []{?} ?. [mv r2, 1; halt int, * {r2}]])"
    assert review(text).types.at(text, text.index("halt")).registers == "r2: int, ?"


async def test_a_new_instruction_starts_under_the_one_before():
    app = DebuggerApp(debugger_for(JIT, "--step", 31))
    async with app.run_test(size=(80, 24)) as pilot:
        await pilot.press("i", "end", "enter", *"mv r2, 1;", "enter", "#")
        assert "    [sld r1, 0;\n     mv r2, 1;\n     #\n" in app.debugger.document.text
