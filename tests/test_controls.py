"""The action table, the `:` list, prompts, and texts that are no program yet."""

import re
import subprocess

import pytest

from funtal_tui.controls.actions import ACTIONS, PRESENTER_KEYS
from funtal_tui.share.viewer import Viewer, for_viewers
from funtal_tui.state.prompt import Prompt
from tests.driving import EXAMPLES, JIT, ROOT, debugger_for, press, screen, typed
from tests.terminals import TUI, Terminal


def test_every_action_that_a_message_names_exists():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "funtal_tui").rglob("*.py"))
    named = set(re.findall(r"""(?:key_for\(|action\.name [=!]= )["']([^"']+)["']""", source))
    assert {"save", "close"} <= named <= {action.name for action in ACTIONS}


def test_the_list_has_every_action_with_its_keys():
    shown = press(debugger_for(JIT, size=(100, 100)), ":")
    for action in PRESENTER_KEYS:
        assert re.search(rf"{re.escape(action.name)} +{re.escape(' '.join(action.labels(1)))} ", shown)


@pytest.mark.parametrize(("name", "key"), [("cross", "x"), ("X", "X"), ("either", "end"), ("over", "n")])
def test_an_action_chosen_by_name_is_its_key(name, key):
    by_name, by_key = debugger_for(JIT, "--step", 20), debugger_for(JIT, "--step", 20)
    assert press(by_name, f": {typed(name)}") == press(by_key, key)
    assert by_name.seat.step != 20


def test_the_list_keeps_the_open_page_and_survives_no_match():
    debugger = debugger_for(EXAMPLES / "exercises" / "forgotten-sfree.ft")
    before = press(debugger, "e")
    assert "No action matches" in press(debugger, ": q q q enter")
    assert press(debugger, "escape") == before


def test_the_list_takes_arrows_and_clicks():
    debugger = debugger_for(JIT, "--step", 9)
    press(debugger, ": s t e p down enter")
    assert debugger.seat.step == 8
    press(debugger, ":")
    debugger.click(5, 2)
    assert (debugger.seat.step, debugger.seat.prompt) == (9, None)


def test_with_two_programs_the_list_moves_both():
    pair = debugger_for(*sorted((EXAMPLES / "pairs" / "factorial").iterdir()))
    press(pair, ": enter")
    assert [side.seat.step for side in pair.sides] == [1, 1]


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ("left left X", "one/two thrXee"),
        ("home delete X end Y", "Xne/two threeY"),
        ("ctrl+w ctrl+w", ""),
        ("alt+backspace alt+backspace", "one/"),
        ("ctrl+left ctrl+k ctrl+a ctrl+y", "threeone/two "),
        ("ctrl+left ctrl+u", "three"),
        ("home ctrl+right alt+d", "one three"),
        ("home backspace left end right delete f5", "one/two three"),
    ],
)
def test_prompts_edit_as_a_shell_does(keys, text):
    prompt = Prompt("", print)
    prompt.add("one/two three")
    for key in keys.split():
        prompt.edit(key)
    assert prompt.typed == text


def test_the_cursor_of_a_long_answer_stays_in_sight():
    debugger = debugger_for(JIT)
    press(debugger, "B")
    debugger.paste("start" + "x" * 200 + "end\nignored")
    assert screen(debugger).rstrip().endswith("xend")
    assert "startx" in press(debugger, "home")


@pytest.mark.parametrize(("text", "place"), [("1 +\n  2 $ 3", (2, 5)), ("", (1, 1))])
def test_a_draft_opens_in_the_editor_at_its_error(tmp_path, monkeypatch, text, place):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "draft.ft").write_text(text)
    debugger = debugger_for("draft.ft", "--step", 1)
    assert (debugger.seat.editing, debugger.editing.place) == (True, place)
    assert f"draft.ft:{place[0]}:{place[1]}" in press(debugger, "escape")
    assert "no program to run" in press(debugger, "right")
    press(debugger, "i")
    debugger.editing.take_text("1 + 2 + 3")
    assert "step 1 of 2" in press(debugger, "escape")


def test_viewers_do_not_see_a_draft(tmp_path):
    (path := tmp_path / "draft.ft").write_text("secret $")
    viewer = Viewer(for_viewers(debugger_for(path).seat), (80, 24), {"TERM": "xterm"})
    viewer.press("3")
    assert "no program to run yet" in screen(viewer.window)
    assert "secret" not in screen(viewer.window)


def test_quitting_a_draft_exits_as_a_syntax_error_does(tmp_path):
    (tmp_path / "draft.ft").write_text("1 +")
    with Terminal([*TUI, "draft.ft"], cwd=tmp_path) as terminal:
        terminal.wait_for("editing", "Problems")
        terminal.send("\x11")
        assert terminal.wait_for_exit() == 1
        assert b"draft.ft:1:" in terminal.received
    without_a_terminal = subprocess.run([*TUI, "draft.ft"], cwd=tmp_path, capture_output=True, text=True)
    assert (without_a_terminal.returncode, without_a_terminal.stderr[:11]) == (1, "draft.ft:1:")


@pytest.mark.parametrize(
    ("keys", "status", "text"), [(["n"], 2, None), (["y", "6 * 7\x13", "\x11"], 0, "6 * 7")]
)
def test_a_missing_file_can_be_created(tmp_path, keys, status, text):
    with Terminal([*TUI, "new.ft"], cwd=tmp_path) as terminal:
        for awaited, key in zip(("Create it?", "Problems", "Saved"), keys, strict=False):
            terminal.wait_for(awaited)
            terminal.send(key)
        assert terminal.wait_for_exit() == status
    assert [path.read_text() for path in tmp_path.iterdir()] == ([text] if text else [])


@pytest.mark.parametrize("name", ["new.ft", "no/such/folder.ft"])
def test_without_a_terminal_a_missing_file_is_reported(tmp_path, name):
    done = subprocess.run([*TUI, name], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (2, f"{name}: no such file\n")
