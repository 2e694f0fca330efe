"""Two programs on one screen."""

import time

import pytest

from funtal.cli.main import main
from funtal_tui.main import UsageError
from funtal_tui.views.text import plain, width_of
from funtal_tui.widgets.app import DebuggerApp
from tests.driving import EXAMPLES, debugger_for, lines, press, screen, shown

PAIRS = EXAMPLES / "pairs"
FACTORIALS = EXAMPLES / "factorial-f.ft", EXAMPLES / "factorial-t.ft"


def files(folder):
    return folder / "left.ft", folder / "right.ft"


def steps(desk):
    return [side.seat.step for side in desk.sides]


def said(desk, key, times):
    return [press(desk, key).split("\n")[0].strip() for _ in range(times)]


def test_both_factorials_are_called_and_return_together():
    desk = debugger_for(*FACTORIALS)
    assert said(desk, "y", 3) == [
        "1. Each is called with 5.",
        "2. Each returns 120.",
        "3. Each ends with 120.",
    ]
    assert said(desk, "Y", 2) == ["2. Each returns 120.", "1. Each is called with 5."]
    press(desk, "Y")
    assert steps(desk) == [0, 0]


def test_they_step_together_or_alone():
    desk = debugger_for(*FACTORIALS)
    press(desk, "s s m s s s m S")
    assert steps(desk) == [5, 1]
    press(desk, "y y")
    assert steps(desk) == [5, desk.sides[1].seat.run.timeline.last]


def test_two_functions_are_given_a_call():
    assert "Both are called with 3." in screen(debugger_for(*files(PAIRS / "factorial")))
    assert "Each is called with a function" in press(debugger_for(*files(PAIRS / "jit")), "y")
    desk = debugger_for(*files(PAIRS / "needle"), "--with", "123457")
    assert said(desk, "y", 2)[1] == "2. They part: the left returns 123457; the right returns 0."
    with pytest.raises(UsageError):
        debugger_for(FACTORIALS[0], "--with", "1")


@pytest.mark.parametrize(
    ("name", "parting"),
    [
        ("re-entry", "8. They part: the left returns 1; the right returns 0."),
        ("once-or-twice", "4. They part: the left returns 0; the right calls back."),
    ],
)
def test_a_witness_parts_where_its_story_does(tmp_path, name, parting):
    main(["equiv", *map(str, files(PAIRS / name)), "--witness", str(tmp_path)])
    *agreeing, last = said(debugger_for(*files(tmp_path)), "y", int(parting[0]))
    assert all("Each" in line for line in agreeing)
    assert last == parting


def test_a_side_that_never_returns_is_said_to_be_running():
    desk = debugger_for(*files(PAIRS / "factorial"), "--with", "(-1)", "--max-steps", 5000)
    assert "still running" in said(desk, "y", 2)[1]


def test_a_changed_file_reloads_in_its_call(tmp_path):
    for path in files(tmp_path):
        path.write_text("lam (x: int). x")
    desk = debugger_for(*files(tmp_path))
    (tmp_path / "right.ft").write_text("lam (x: int). x * 2")
    assert desk.watch_file()
    assert said(desk, "y", 2)[1] == "2. They part: the left returns 3; the right returns 6."


def judged(desk):
    """The top line, once the app's timer has brought the verdict."""
    desk.watch_file()
    while desk.judging.search:
        time.sleep(0.01)
        desk.watch_file()
    return screen(desk).split("\n")[0]


def test_the_verdict_comes_by_itself_and_its_story_is_a_key_away():
    desk = debugger_for(*files(PAIRS / "needle"))
    assert "Different" not in screen(desk)
    assert "Different: e shows how." in judged(desk)
    assert "call it with 123457" in press(desk, "e")
    assert "123457" in press(desk, "down")
    assert "Different: e" in press(desk, "escape")
    assert "123457" not in press(desk, "e s")
    assert steps(desk) == [1, 1]


def test_a_verdict_never_outlasts_its_texts(tmp_path):
    left, right = files(tmp_path)
    left.write_text("lam (x: int). x + x")
    right.write_text("lam (x: int). x * 2")
    desk = debugger_for(left, right)
    assert "Equivalent" in judged(desk)
    assert "equivalent: " in press(desk, "e")
    right.write_text("lam (x: int). x * 2 + 1")
    assert desk.watch_file()
    assert "quivalent" not in screen(desk)
    assert "Different" in judged(desk)
    for text in ("lam (x: int). x *", "lam (x: int). x + ()", "()"):
        right.write_text(text)
        assert "Different" not in judged(desk)


def test_without_z3_there_is_no_verdict(monkeypatch):
    monkeypatch.setattr("funtal.equivalence.bounded.find_spec", lambda _: None)
    desk = debugger_for(*files(PAIRS / "needle"))
    assert judged(desk).strip() == "Both are called with 3."


@pytest.mark.parametrize("keys", ["y", "e", "?", "g", "5 z", "i"])
def test_every_size_is_filled_exactly(keys):
    desk = debugger_for(*FACTORIALS)
    judged(desk)
    press(desk, keys)
    for width, height in [(1, 1), (40, 7), (41, 8), (80, 24), (81, 25), (200, 50)]:
        desk.resize(width, height)
        assert [width_of(plain(line)) for line in lines(desk)] == [width] * height


async def test_in_the_app():
    app = DebuggerApp(debugger_for(*FACTORIALS))
    async with app.run_test(size=(120, 40)) as pilot:
        await pilot.press("y", "?", "escape", "end")
        assert shown(app).count("Result: 120") == 2
        await pilot.press("q")
    assert app.return_code == 0


@pytest.mark.parametrize("keys", ["o enter", "i", "? o down enter", "? i"])
def test_neither_program_can_be_swapped_or_edited(keys):
    desk = debugger_for(*FACTORIALS)
    runs = [side.seat.run for side in desk.sides]
    press(desk, keys)
    assert [side.seat.run for side in desk.sides] == runs
    assert not desk.active.seat.editing
