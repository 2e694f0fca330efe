"""`A`: a fix as a diff, applied as one edit that can be undone."""

from funtal_tui.share.viewer import Viewer, for_viewers
from funtal_tui.widgets.app import DebuggerApp
from tests.driving import EXAMPLES, JIT, debugger_for, press, screen

WRONG = JIT.read_text(encoding="utf-8").replace("sfree 1;", "", 1)


def opened(tmp_path, text):
    (path := tmp_path / "draft.ft").write_text(text, encoding="utf-8")
    return debugger_for(path)


def test_a_fix_is_shown_then_applied_then_taken_back(tmp_path):
    debugger = opened(tmp_path, WRONG)
    shown = press(debugger, "A")
    assert [line for line in shown.split("\n") if " + " in line and "sfree 1" in line]
    assert debugger.document.text == WRONG
    assert "does not mean right" in press(debugger, "enter")
    assert "Result: 2" in press(debugger, "end")
    assert (tmp_path / "draft.ft").read_text(encoding="utf-8") == WRONG
    assert "1 type error" in press(debugger, "U")
    assert debugger.document.text == WRONG


def test_escape_applies_nothing(tmp_path):
    debugger = opened(tmp_path, WRONG)
    press(debugger, "e A escape enter")
    assert not debugger.document.modified


def test_a_correct_program_has_nothing_to_fix():
    debugger = debugger_for(JIT)
    assert "nothing to fix" in press(debugger, "A")
    assert "no edit to take back" in press(debugger, "U")


def test_later_typing_is_not_taken_back(tmp_path):
    debugger = opened(tmp_path, WRONG)
    press(debugger, "A A")
    debugger.editing.take_text(typed := debugger.document.text + "# mine")
    press(debugger, "U")
    assert debugger.document.text == typed


def test_a_fix_for_an_older_text_is_not_applied(tmp_path):
    debugger = opened(tmp_path, WRONG)
    press(debugger, "A")
    (tmp_path / "draft.ft").write_text("1 $ 2")
    debugger.editing.watch_file_now()
    press(debugger, "enter")
    assert debugger.document.text == "1 $ 2"


def test_a_long_program_is_searched_in_another_process(tmp_path):
    debugger = opened(tmp_path, "# a line of comment\n" * 200 + WRONG)
    debugger.press("A")
    assert "Trying fixes" in screen(debugger)
    debugger.press("escape")
    assert not debugger.jobs.current
    assert "Result: 2" in press(debugger, "A A end")


def test_viewers_see_the_fix_and_cannot_apply_it(tmp_path):
    debugger = opened(tmp_path, WRONG)
    press(debugger, "A")
    viewer = Viewer(for_viewers(debugger.seat), (80, 24), {"TERM": "xterm"})
    for key in ("A", "enter"):
        viewer.press(key)
    assert "Checked" in screen(viewer.window)
    assert not debugger.document.modified


async def test_the_editor_undoes_a_fix_in_one_step(tmp_path):
    app = DebuggerApp(opened(tmp_path, WRONG))
    async with app.run_test(size=(80, 24)) as pilot:
        await pilot.press("A")
        while app.debugger.jobs.current:
            await pilot.pause()
        await pilot.press("A")
        assert app.debugger.document.modified
        await pilot.press("i", "ctrl+z")
        assert app.debugger.document.text == WRONG


def test_the_error_page_lists_suspects_and_enter_shows_the_fix():
    debugger = debugger_for(EXAMPLES / "exercises" / "forgotten-sfree.ft")
    assert "Suspect 1, line" in press(debugger, "e")
    assert "Checked" in press(debugger, "enter")
    press(debugger, "enter")
    assert debugger.seat.run.typing.status == "ok"


def test_the_next_fix_is_one_key_away(tmp_path):
    debugger = opened(tmp_path, WRONG.replace("mul r1, r1, 2", "mull r1, r1, 2"))
    assert "next fix" in press(debugger, "escape A enter")
    assert "Result: 2" in press(debugger, "enter end")


def test_an_empty_text_gets_an_outline_that_runs(tmp_path):
    debugger = opened(tmp_path, "")
    assert "writes an outline" in screen(debugger)
    press(debugger, "escape A")
    assert "q quit" not in screen(debugger)  # in the editor it would type a q
    line, column = debugger.editing.place
    assert debugger.seat.editing and debugger.document.source.lines[line - 1][: column - 1].endswith("0;")
    assert "Result: 5" in press(debugger, "escape end")


FORGETFUL = """FT[(int) -> int]([mv r1, fib; halt ((int) -> int)^T, * {r1}],
[fib -> code [?]{?} ?. [sld r3, 0; mv r1, 0; mv r2, 1; bnz r3, loop; ret ra {r1}],
loop -> code [?]{?} ?.
[add r4, r1, r2; mv r1, r2; mv r2, r4; sub r3, r3, 1; bnz r3, loop; ret ra {r1}]]) 10"""


def test_holes_are_filled_though_the_function_never_pops_its_argument(tmp_path):
    debugger = opened(tmp_path, FORGETFUL)
    assert "6 holes" in screen(debugger) and "r7" not in screen(debugger)
    assert "all 6 holes" in press(debugger, "i")
    assert "uncovers a mistake" in press(debugger, "escape A")
    assert "Result: 55" in press(debugger, "enter end")
    assert not debugger.seat.run.typing.diagnostics


def test_the_footer_leads_to_the_other_actions():
    assert ": more" in screen(debugger_for(JIT)).split("\n")[-1]
