"""Editing, reloading and saving."""

import codecs
import os
import shutil
import sys

import pytest

from funtal_tui.state import bundled
from funtal_tui.views.themes import BUNDLED
from funtal_tui.widgets.app import DebuggerApp
from tests.driving import JIT, debugger_for, line_of, press, screen, settle, shown, typed
from tests.terminals import TUI, Terminal


@pytest.fixture
def path(tmp_path):
    (tmp_path / "sum.ft").write_text("1 + 1\n")
    return tmp_path / "sum.ft"


@pytest.fixture
def jit(tmp_path):
    return shutil.copy(JIT, tmp_path / "jit.ft")


def edited(path, text):
    debugger = debugger_for(path)
    press(debugger, "i")
    debugger.editing.take_text(text)
    press(debugger, "escape")
    return debugger


def rewrite(debugger, path, old, new):
    path.write_text(path.read_text().replace(old, new))
    assert debugger.watch_file()
    settle(debugger)


async def test_typing_is_checked_as_it_goes_and_escape_runs_it(path):
    app = DebuggerApp(debugger_for(path))
    async with app.run_test(size=(80, 24)) as pilot:
        await pilot.press("i", "end", *" + q")
        while "not in scope" not in shown(app):
            await pilot.pause(0.05)
        await pilot.press("backspace", "4", "0", "escape", "end")
        assert "Result: 42" in shown(app)
        assert "(not saved)" in shown(app)
        await pilot.press("ctrl+s")
    assert path.read_text() == "1 + 1 + 40\n"


async def test_the_editor_colours_both_languages_and_keeps_odd_characters(path):
    path.write_text(text := "# a\fb \x1b[2J\n1 + FT[int]([mv r1, 1; halt int, * {r1}])")
    app = DebuggerApp(debugger_for(path))
    async with app.run_test(size=(80, 24)) as pilot:
        await pilot.press("i")
        theme, strips = app.debugger.session.themes.theme, app.screen._compositor.render_strips()
        colours = {segment.text.strip(): segment.style.color for strip in strips for segment in strip}
        assert colours["+ FT[int]"] == theme.colors["f"]
        assert colours["([mv r1, 1; halt int, * {r1}])"] == theme.colors["t"]
        assert "\x1b" not in shown(app)
        await pilot.press("escape")
        assert app.debugger.document.text == text


def test_breakpoints_follow_their_lines_through_a_reload(jit):
    debugger = debugger_for(jit, "--break", line_of(jit, "mul r1"), "--break", "lgret")
    rewrite(debugger, jit, "type H", "# two\n# more lines\ntype H")
    rewrite(debugger, jit, "mul r1, r1, 2", "mul r1, r1, 21")
    assert debugger.seat.stops.lines == {line_of(jit, "mul r1")}
    assert f"breakpoint on line {line_of(jit, 'mul r1')}" in press(debugger, "home c")
    assert "breakpoint on lgret" in press(debugger, "c")
    assert "Result: 21" in press(debugger, "c")


def test_a_syntax_error_keeps_the_last_good_run(jit):
    debugger = debugger_for(jit, "--step", 33)
    rewrite(debugger, jit, "salloc 1;", "salloc 1")
    assert f"Line {line_of(jit, 'salloc')}: " in screen(debugger)
    assert "step 34 " in press(debugger, "s")
    rewrite(debugger, jit, "salloc 1", "salloc 1;")
    assert "last good run" not in screen(debugger)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (b"# a\r\n1 + 1\r\n", b"# a\r\n1 + 2\r\n"),
        (b"# a\r1 + 1", b"# a\r1 + 2"),
        (codecs.BOM_UTF8 + b"1 + 1", codecs.BOM_UTF8 + b"1 + 2"),
        ("# λ\n1 + 1".encode("utf-16"), "# λ\n1 + 2".encode("utf-16")),
        (b"# caf\xe9 \x81\n1 + 1", b"# caf\xe9 \x81\n1 + 2"),
    ],
)
def test_saving_keeps_encoding_line_ends_permissions_and_links(path, before, after):
    path.write_bytes(before)
    path.chmod(0o640)
    (link := path.with_name("link.ft")).symlink_to(path)
    press(edited(link, debugger_for(link).document.text.replace("+ 1", "+ 2")), "W")
    assert (path.read_bytes(), path.stat().st_mode & 0o777, link.is_symlink()) == (after, 0o640, True)
    assert sorted(os.listdir(path.parent)) == ["link.ft", "sum.ft"]


def test_a_character_that_the_encoding_lacks_is_asked_about(path):
    path.write_bytes(b"# caf\xe9\n1")
    debugger = edited(path, "# café\n(λ(x: int). x) 1")
    assert "as UTF-8?" in press(debugger, "W")
    press(debugger, "y")
    assert path.read_bytes() == b"# caf\xe9\n" + "(λ(x: int). x) 1".encode()


def test_a_failed_save_leaves_the_file_and_the_edits(path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    debugger = edited(path, "2")
    monkeypatch.setattr(os, "fsync", full_disk)
    assert "No space left" in press(debugger, "W")
    assert (path.read_text(), debugger.document.modified, os.listdir(path.parent)) == (
        "1 + 1\n",
        True,
        ["sum.ft"],
    )


@pytest.mark.parametrize(
    ("answer", "on_disk", "in_editor"), [("n", "3", "2"), ("y", "2", "2"), ("r", "3", "3")]
)
def test_a_change_made_elsewhere_is_not_overwritten_unasked(path, answer, on_disk, in_editor):
    debugger = edited(path, "2")
    path.write_text("3")
    debugger.watch_file()
    assert "changed on disk" in press(debugger, "W")
    press(debugger, answer)
    assert (path.read_text(), debugger.document.text) == (on_disk, in_editor)


def test_a_bundled_example_is_not_overwritten_unasked(path, monkeypatch):
    monkeypatch.setattr(bundled, "EXAMPLES", path.parent)
    debugger = edited(path, "2")
    assert "bundled example" in press(debugger, "W")
    monkeypatch.chdir(path.parent)
    press(debugger, "a " + typed("mine.ft"))
    assert (path.read_text(), path.with_name("mine.ft").read_text()) == ("1 + 1\n", "2")


@pytest.mark.parametrize(
    ("answer", "finished", "on_disk"),
    [("escape", False, "1 + 1\n"), ("n", True, "1 + 1\n"), ("y", True, "2")],
)
def test_quitting_asks_about_unsaved_edits(path, answer, finished, on_disk):
    debugger = edited(path, "2")
    assert "unsaved edits" in press(debugger, "q")
    press(debugger, answer)
    assert (debugger.session.finished, path.read_text()) == (finished, on_disk)
    assert (debugger_for(path).seat.prompt is None) == finished


def test_a_dropped_connection_leaves_the_edits_recoverable(path):
    with Terminal([*TUI, path]) as terminal:
        terminal.wait_for("step 0 ")
        terminal.send("i40 + x\x7f")
        terminal.wait_for("40 + 1 + 1")
        terminal.hang_up()
        terminal.wait_for_exit()
    debugger = debugger_for(path)
    assert "Recover them?" in screen(debugger)
    assert "Result: 42" in press(debugger, "y end")


def test_the_users_editor_and_a_change_on_disk_both_reload(path, tmp_path):
    (script := tmp_path / "an editor.py").write_text("import sys; open(sys.argv[1], 'w').write('6 * 7')")
    with Terminal([*TUI, path], EDITOR=f"{sys.executable} '{script}'") as terminal:
        terminal.wait_for("step 0 ")
        terminal.send("I")
        terminal.wait_for("6 * 7")
        path.write_text("7 * 8")
        terminal.wait_for("7 * 8")
        terminal.send(">")
        terminal.wait_for("Result: 56")


def test_edits_that_were_not_recovered_yet_outlive_a_later_visit(path):
    edited(path, "2")
    press(debugger_for(path), "escape i escape q")
    assert "Result: 2" in press(debugger_for(path), "y end")


def test_a_deleted_file_is_noticed_and_can_be_written_again(path):
    debugger = debugger_for(path)
    path.unlink()
    assert debugger.watch_file()
    assert "gone" in screen(debugger)
    assert "gone" not in press(debugger, "W")
    assert path.read_text() == "1 + 1\n"


@pytest.mark.parametrize("theme", BUNDLED)
async def test_the_whole_editor_has_the_themes_background(path, theme):
    app = DebuggerApp(debugger_for(path, "--theme", theme))
    async with app.run_test(size=(80, 24)) as pilot:
        await pilot.press("i")
        strips = app.screen._compositor.render_strips()
        backgrounds = {segment.style.bgcolor for strip in strips for segment in strip}
        backgrounds = {color for color in backgrounds if color and not color.is_default}
        assert backgrounds <= {app.debugger.session.themes.theme.colors.get("background")}
