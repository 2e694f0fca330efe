"""On a real pseudo-terminal: input keeps its order, goes to one place, and is never lost."""

import os
import re
import signal
import sys
import time
from pathlib import Path

import pytest

from funtal_tui.launch import INTERNAL_ERROR
from tests.driving import JIT
from tests.terminals import NOT_KEYS, TUI, Terminal, pasted, tui_after

UNDO, REDO, SAVE, REPAINT = b"\x1a", b"\x19", b"\x13", b"\x0c"
SHELL = ["bash", "--norc", "--noprofile", "-i"]
THIRTY_LINES = "".join(f"# line {number}\n" for number in range(30))


@pytest.fixture
def path(tmp_path):
    (tmp_path / "sum.ft").write_text("1 + 2")
    return tmp_path / "sum.ft"


@pytest.fixture
def terminal(path):
    with Terminal([*TUI, path]) as terminal:
        terminal.wait_for("step 0 ")
        yield terminal


def saves(terminal, keys, path, text):
    terminal.send(keys + SAVE)
    terminal.wait_until(lambda: path.read_bytes() == text.encode(), f"{text!r} in the file")


def test_undo_and_redo_of_a_tall_paste_even_after_leaving_the_editor(terminal, path):
    terminal.send(b"i" + pasted(THIRTY_LINES))
    terminal.wait_for("# line 29")
    saves(terminal, b"", path, THIRTY_LINES + "1 + 2")
    saves(terminal, UNDO, path, "1 + 2")
    saves(terminal, REDO, path, THIRTY_LINES + "1 + 2")
    terminal.send("\x1b")
    terminal.wait_for("Registers")
    saves(terminal, b"i" + UNDO, path, "1 + 2")


def test_a_change_from_outside_the_editor_is_one_edit_to_undo(terminal, path):
    for text in ("6 * 7", "6 *\n 8"):
        path.write_text(text)
        terminal.wait_for(text[-2:] + " ", "Reloaded")
        terminal.send("i")
    saves(terminal, UNDO + UNDO, path, "6 * 7")  # the second `i` was typed
    saves(terminal, UNDO, path, "1 + 2")


def test_what_arrives_together_keeps_its_order(terminal, path):
    terminal.send("i")
    terminal.wait_for("Problems")
    row = next(y for y, line in enumerate(terminal.screen.display, 1) if "1 + 2" in line)
    click = b"\x1b[<0;30;%dM\x1b[<0;30;%dm" % (row, row)
    saves(terminal, b"4" + pasted("0") + b"x\x7f" + click + b"0" + pasted(" + 5"), path, "401 + 20 + 5")


def test_opening_pasting_and_leaving_may_arrive_together(terminal):
    terminal.send(b"i" + pasted("39 + ") + b"\x1b")
    terminal.wait_for("Running the edited")
    terminal.send(">")
    terminal.wait_for("Result: 42")


def test_a_paste_goes_only_to_the_prompt(tmp_path):
    with Terminal(["sh", "-c", 'printf "1 + 2" | "$@" -', "sh", *TUI], cwd=tmp_path) as terminal:
        terminal.wait_for("step 0 ")
        terminal.send(b"i4" + SAVE + pasted("mine.ft") + b"\r")
        terminal.wait_for("Saved mine.ft")
        assert (tmp_path / "mine.ft").read_text() == "41 + 2"
        assert "not saved" not in terminal.text


def test_a_paste_outside_the_editor_is_no_keys(terminal):
    terminal.send(pasted("q>i\x03") + b"?")
    terminal.wait_for("to a boundary crossing")


def test_pasted_characters_stay_what_they_are(terminal, path):
    odd = "# \u2028\u2029\f\v\x1c\x85\x1b[2J\x07\t\U0010ff00 阶"
    data = pasted(odd.encode() + b"\xff\0\r\n#\r")
    terminal.send("i")
    for at in range(0, len(data), 4):
        terminal.send(data[at : at + 4])
        terminal.read(0.005)
    saves(terminal, b"", path, odd + "\ufffd\n#\n1 + 2")
    assert b"\x1b[2J\x07" not in terminal.received


def test_what_is_not_a_key_neither_types_nor_moves(terminal, path):
    terminal.send(b">")
    terminal.wait_for("step 1 ")
    terminal.send(b"".join(NOT_KEYS) + b"t")
    terminal.wait_for("Theme:", "step 1 ")
    saves(terminal, b"i\x01" + b"".join(NOT_KEYS) + b"4", path, "41 + 2")
    terminal.send(b"\x1b[?62;")
    time.sleep(0.3)
    saves(terminal, b"4c0", path, "401 + 2")


def test_alt_and_a_letter_stay_in_the_editor(terminal, path):
    saves(terminal, b"i\x1bq\x1bX\x0a\x7f\x1b[113;3u\x1bf0", path, "10 + 2")
    terminal.wait_for("Saved", "Problems")
    terminal.send("\x1b")
    terminal.wait_for("Registers")
    terminal.send("?")
    terminal.wait_for("to a boundary crossing")
    terminal.send("\x1bs")  # here it is Escape and a key
    terminal.wait_for("Result: 12")


BREAKAGES = {
    "key": "from funtal_tui.widgets.editor import Editor as E; E.action_cursor_up = boom",
    "paint": "from funtal_tui.widgets.editor import Editor as E; usual = E.get_line\n"
    "E.get_line = lambda self, row: boom() if '40' in self.text else usual(self, row)",
    "worker": "from funtal_tui.widgets.app import DebuggerApp as A\n"
    "async def work(app):\n"
    "    while not app.debugger.document.text.startswith('40'): await asyncio.sleep(0.01)\n"
    "    boom()\n"
    "A._keep_working = work",
    "timer": "from funtal_tui.widgets.editing import EditorLink as L; L._check = lambda self: boom()",
    "recovery": "from funtal_tui.state.document import Document as D; D.keep_for_recovery = boom",
}


@pytest.mark.parametrize("where", BREAKAGES)
def test_whatever_raises_the_edits_are_kept_and_one_line_says_where(path, where):
    prelude = f"import asyncio\ndef boom(*_): raise KeyError('oops')\n{BREAKAGES[where]}"
    with Terminal([*tui_after(prelude), path], TMPDIR=str(path.parent)) as terminal:
        terminal.wait_for("step 0 ")
        terminal.send(b"i" + pasted("40") + b"\x1b[A")
        assert terminal.wait_for_exit() == INTERNAL_ERROR
        assert terminal.is_cooked
    said = terminal.received.rpartition(b"\x1b[?1049l")[2].decode()
    [line] = re.sub(r"\x1b\[[?\d]*[hl]", "", said).splitlines()
    assert "KeyError: 'oops'" in line
    assert Path(line.rpartition(" are in ")[2]).read_text() == "401 + 2"


def test_a_request_to_end_keeps_the_edits(terminal, path):
    terminal.send("i40")
    terminal.wait_for("401 + 2")
    terminal.process.terminate()
    assert (terminal.wait_for_exit(), terminal.is_cooked) == (128 + signal.SIGTERM, True)
    [kept] = Path(os.environ["XDG_STATE_HOME"]).rglob("*.ft")
    assert kept.read_text() == "401 + 2"


@pytest.mark.parametrize("keys", ["", "i"])
def test_ctrl_l_repaints_everything(terminal, keys):
    terminal.send(keys)
    terminal.wait_for("Problems" if keys else "Registers")
    while terminal.read(0.3):
        pass
    before = terminal.text
    terminal.screen.reset()
    terminal.send(REPAINT)
    terminal.wait_until(lambda: terminal.text == before, "the same screen")


@pytest.mark.parametrize("how", ["key", signal.SIGTSTP, signal.SIGSTOP])
def test_it_suspends_and_fg_repaints_at_the_new_size(tmp_path, how):
    command = tui_after("import os; open('pid', 'w').write(str(os.getpid()))")
    (tmp_path / "tui.py").write_text(command[-1])
    with Terminal(SHELL, cwd=tmp_path, PS1="ready> ", HISTFILE="") as terminal:
        terminal.send(f"'{sys.executable}' tui.py '{JIT}' --step 7\r")
        terminal.wait_for("step 7 of", "Registers")
        terminal.screen.reset()
        terminal.send(UNDO) if how == "key" else os.kill(int((tmp_path / "pid").read_text()), how)
        terminal.wait_for("Stopped", "ready>")
        if how != signal.SIGSTOP:
            assert terminal.received.rfind(b"\x1b[?1049l") > terminal.received.rfind(b"\x1b[?1049h")
        terminal.resize(120, 40)
        terminal.send("bg; sleep 0.2; echo $((6 * 7))!\r")
        terminal.wait_for("42!")
        terminal.screen.reset()
        terminal.send("fg\r")
        terminal.wait_for("step 7 ", "Code", "Registers", "Typing")
        terminal.wait_until(lambda: terminal.screen.display[-1].strip(), "the last row")
        terminal.send("s")
        terminal.wait_for("step 8 ")
        terminal.send("q")
        terminal.wait_for("ready>")


def test_the_users_editor_can_be_suspended_with_us(path):
    (script := path.with_name("editor")).write_text('#!/bin/sh\nkill -TSTP 0; echo "6 * 7" > "$1"')
    script.chmod(0o700)
    path.with_name("tui.py").write_text(TUI[-1])
    with Terminal(SHELL, cwd=path.parent, PS1="ready> ", HISTFILE="", EDITOR=str(script)) as terminal:
        terminal.send(f"'{sys.executable}' tui.py sum.ft\r")
        terminal.wait_for("Registers")
        terminal.screen.reset()
        terminal.send("I")
        terminal.wait_for("Stopped", "ready>")
        terminal.send("fg\r")
        terminal.wait_for("6 * 7", "Registers")
        terminal.send("q")
        terminal.wait_for("ready>")


def test_a_draft_opens_with_the_cursor_at_its_error(path):
    path.write_text("# λ\n1 + + 2")
    with Terminal([*TUI, path]) as terminal:
        terminal.wait_for("Problems")
        saves(terminal, b"3 ", path, "# λ\n1 + 3 + 2")


def test_with_no_shell_to_come_back_from_it_goes_on(terminal):
    terminal.send(UNDO)
    terminal.wait_until(lambda: terminal.received.count(b"\x1b[?1049h") > 1, "the screen again")
    terminal.send(">")
    terminal.wait_for("Result: 3")
