"""Moving in time: every key, in both directions."""

import random

import pytest

from funtal_tui.main import UsageError
from tests.driving import EXAMPLES, JIT, PROGRAMS, debugger_for, line_of, pane, press, screen, settle, typed

SUM = """\
let sum = lam (sum: mu a. (a, int) -> int, n: int).
  if0 n 0
    (n + (unfold sum) sum (n - 1)) in
1 + sum (fold (mu a. (a, int) -> int) sum) 3
"""
DEEP_T = PROGRAMS / "scale" / "deep-t-recursion.ft"
OMEGA = EXAMPLES / "omega.ft"


def visited(debugger, key):
    """The steps at which a key stops, until it moves no further."""
    steps = [debugger.seat.step]
    while press(debugger, key) and debugger.seat.step != steps[-1]:
        steps.append(debugger.seat.step)
    return steps[1:]


def after(path, step, keys):
    debugger = debugger_for(path, "--step", step)
    settle(debugger)
    press(debugger, keys)
    return debugger.seat.step


@pytest.fixture
def recursion(tmp_path):
    (path := tmp_path / "sum.ft").write_text(SUM)
    return path


def test_crossings_are_the_same_in_both_directions():
    debugger = debugger_for(JIT)
    assert visited(debugger, "x") == [3, 6, 22, 26, 36, 37, 45]
    assert visited(debugger, "X") == [37, 36, 26, 22, 6, 3]


def test_over_and_out_of_a_call_in_t():
    assert after(JIT, 17, "n") == 41
    assert after(JIT, 41, "N") == 17
    assert after(JIT, 12, "n") == 13
    assert after(JIT, 33, "f") == 35
    assert after(JIT, 33, "F") == 30


def test_over_an_import():
    assert after(JIT, 19, "n") == 36
    assert after(JIT, 36, "N") == 19


def test_over_and_out_respect_the_depth_of_a_recursion_in_f(recursion):
    # Step 5 is the call with 2 inside the call with 3. It has returned 3 by step 17.
    debugger = debugger_for(recursion, "--step", 5)
    press(debugger, "n")
    assert (debugger.seat.step, debugger.seat.run.timeline.at(17).values) == (17, (3, 3))
    assert after(recursion, 17, "N") == 5
    assert after(recursion, 7, "f") == 17
    assert after(recursion, 16, "F") == 5


def test_over_respects_the_depth_of_a_recursion_in_t():
    debugger = debugger_for(DEEP_T, "--break", line_of(DEEP_T, "call sum {box"))
    press(debugger, "c c n")
    state = debugger.seat.run.timeline.at(debugger.seat.step)
    assert state.registers[0] == sum(range(9998))
    press(debugger, "N")
    assert debugger.seat.run.timeline.at(debugger.seat.step).registers[0] == 9997


@pytest.mark.parametrize("stop", ["lloop", "r1", "r3", "mul"])
def test_forward_and_backward_stop_at_the_same_steps(stop):
    path = EXAMPLES / "factorial-t.ft"
    debugger = debugger_for(path)
    press(debugger, "B " + typed(line_of(path, "mul r1") if stop == "mul" else stop))
    forward = visited(debugger, "c")[:-1]
    assert len(forward) >= 5
    assert visited(debugger, "C")[:-1] == forward[::-1]


def test_a_breakpoint_on_the_selected_line_is_marked_and_removed_again():
    debugger = debugger_for(JIT, "--step", 11)
    press(debugger, "down down b home c")
    assert debugger.seat.step == 13
    assert any("●" in row and "mv r2, lh" in row for row in pane(debugger, "code"))
    press(debugger, "home")
    assert "●" in pane(debugger, "timeline")[0]
    press(debugger, "c b home c")
    assert debugger.seat.step == 45


def test_a_watched_stack_cell_is_followed_as_its_slot_changes():
    debugger = debugger_for(JIT, "--step", 11)
    press(debugger, "3 b home")
    assert visited(debugger, "c") == [8, 9, 16, 43, 45]


def test_a_watched_tuple_stops_when_stored_into():
    debugger = debugger_for(PROGRAMS / "t" / "aliased-ref.ft", "--step", 1)
    assert "watchpoint on cell" in press(debugger, "4 b c")
    assert debugger.seat.step == 5


def test_break_on_the_command_line():
    assert debugger_for(JIT, "--break", "lh").seat.step == 31
    assert debugger_for(JIT, "--break", line_of(JIT, "mul r1")).seat.step == 33
    with pytest.raises(UsageError, match="lgret"):
        debugger_for(JIT, "--break", "nowhere")


def test_go_to_a_step_and_back():
    debugger = debugger_for(JIT, "--step", 4)
    assert "step 29 " in press(debugger, "g " + typed(29))
    assert "step 4 " in press(debugger, "u")
    assert "not a step number" in press(debugger, "g " + typed("x1"))
    assert "Result: 2" in press(debugger, "g " + typed(999))


def test_play_stops_at_a_breakpoint_and_at_either_end():
    debugger = debugger_for(JIT)
    for keys, step in (("B l h enter p", 31), ("p", 45), ("B - enter P", 0)):
        press(debugger, keys)
        while debugger.navigation.playing:
            debugger.navigation.play_one_step()
        assert debugger.seat.step == step
    assert "8 steps a second" in press(debugger, "+ +")


def test_the_timeline_is_clickable():
    debugger = debugger_for(JIT)
    for column, step in ((79, 45), (40, 23), (0, 0)):
        debugger.click(column, 22)
        assert debugger.seat.step == step


def test_a_step_looks_the_same_however_it_was_reached():
    wanderer, keys = debugger_for(JIT), random.Random(1)
    for step in range(46):
        press(wanderer, " ".join(keys.choices([*"sSnNfFxX<>jJ"], k=3)))
        assert press(wanderer, "g " + typed(step)) == screen(debugger_for(JIT, "--step", step))


def test_a_long_run_shows_progress_and_can_be_interrupted():
    debugger = debugger_for(OMEGA)
    debugger.press("end")
    assert "Running: step" in screen(debugger)
    assert "Interrupted at step" in press(debugger, "escape")
    assert 0 < debugger.seat.step < 10_000_000
    assert debugger.jobs.current is None


def test_the_step_limit_offers_to_go_on():
    debugger = debugger_for(OMEGA, "--max-steps", 100)
    assert "Go on for 100 more steps?" in press(debugger, "end")
    assert "step 200 " in press(debugger, "y")
    assert "Step limit" in press(debugger, "n")
