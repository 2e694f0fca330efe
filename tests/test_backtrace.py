"""The backtrace against a shadow stack that is kept step by step, and the Calls pane."""

from random import Random

import pytest

import funtal
from funtal.checker.program import Typing
from funtal.history.backtrace import Backtracer
from funtal.history.effects import shared_depth
from funtal.history.navigation import latest_step
from funtal.history.stack_frames import StackFrames
from funtal.history.timeline import Timeline, complete
from funtal.machine.read_back import brief
from funtal.machine.state import DEPTH, NODE
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Rejected
from funtal_tui.share.viewer import Viewer, for_viewers
from tests.driving import EXAMPLES, JIT, PROGRAMS, debugger_for, pane, press, screen
from tests.generate import mutation_from, program_from

FACTORIAL = EXAMPLES / "factorial-f.ft"
DEEP_F, DEEP_T = (PROGRAMS / "scale" / f"deep-{language}-recursion.ft" for language in "ft")


def shadow_stacks(timeline):
    """At each step: the calls under way, outermost first, as (base depth, step made, callee, arguments)."""
    calls = []
    for step in range(1, timeline.last + 1):
        before, after = timeline.transition(step)
        (node, values, *_, frames), kept = before, shared_depth(before[-1], after[-1])
        if isinstance(node, t.Application):
            function = values[0].function
            calls = [call for call in calls if call[0] < frames[DEPTH]]
            calls.append((frames[DEPTH], step, function, brief(values[1:][: len(function.parameters)], 200)))
        calls = [call for call in calls if call[0] <= kept]
        if isinstance(node, t.Call):
            calls.append((frames[DEPTH] + 1, step, None, ()))
        yield step, calls


def check_run(program):
    timeline, tracer, typing = Timeline(program, 150), Backtracer(program), Typing(program)
    complete(timeline.recording(150))
    for step, expected in shadow_stacks(timeline):
        state, found = timeline.at(step), []
        activations = list(tracer.activations(state))
        for each in reversed(activations):
            made = complete(latest_step(timeline, step, each.made_by))
            if isinstance(each.owner, t.Lambda):
                arguments = tuple(each.env[x] for x in each.owner.parameters)
                found.append((each.base[DEPTH], made, each.owner, brief(arguments, 200)))
            elif isinstance(each.base[NODE], t.Call):
                found.append((each.base[DEPTH], made, None, ()))
        assert found == expected

        folded = tracer.backtrace(state, 1, 1)
        assert len(folded.inner) + folded.folded + len(folded.outer) == len(activations)
        frames = list(StackFrames(typing).of(state, activations, from_the_top=True))
        heights = [height for frame in reversed(frames) for height in frame.heights]
        assert heights == sorted(set(heights))
        assert all(0 < height <= state.height for height in heights)
        if not typing.diagnostics:
            for each, frame in zip(activations, frames, strict=True):
                assert frame.returns_to or not isinstance(each.base[NODE], t.Call)


@pytest.mark.parametrize("make", [program_from, mutation_from])
def test_the_backtrace_is_the_shadow_stack(make):
    for seed in range(60):
        try:
            program = funtal.parse(make(4 + seed % 16, seed))
        except Rejected:
            continue
        check_run(program)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.ft")), ids=lambda path: path.stem)
def test_the_backtrace_of_each_example(path):
    check_run(funtal.parse(path.read_text(encoding="utf-8")))


def calls(debugger):
    return [
        " ".join(row.strip("▶ ─").split(" line ")[0].split()) for row in pane(debugger, "calls")[1:] if row
    ]


def test_f_calls_show_their_arguments_and_what_waits():
    assert calls(debugger_for(FACTORIAL, "--step", 19)) == [
        "F F(..)(x=3)", "F F(..)(x=4) □ * 4", "F F(..)(x=5) □ * 5"
    ]  # fmt: skip


def test_one_backtrace_through_figure_12():
    debugger = debugger_for(JIT, "--step", 31, size=(160, 50))
    assert calls(debugger)[:7] == [
        "T lh returns to %lend'2, holds 1",
        "T the boundary's own code",
        "FT[int]",
        "F %wrapper(x1=1) via lam (h: H). h 1",
        "import int",
        "T %lwrap returns to lgret, holds lgret :: lh",
        "T l returns to %lend, holds %lend",
    ]


def test_a_selected_call_shows_its_own_context_and_leads_to_its_step():
    debugger = debugger_for(FACTORIAL, "--step", 19)
    shown = press(debugger, "6 down")
    assert "x: int = 4" in shown
    assert "11□" in shown
    assert "tail call" not in press(debugger, "enter")
    assert calls(debugger)[0] == "F F(..)(x=4)"
    assert len(calls(debugger_for(FACTORIAL, "--step", debugger.seat.step - 1))) == 1
    assert "tail call" in press(debugger, "6 down enter")


@pytest.mark.parametrize(("path", "step"), [(DEEP_F, 6000), (DEEP_T, 9000)])
def test_deep_recursion_folds_and_is_counted_wherever_one_comes_from(path, step):
    debugger = debugger_for(path, "--step", step, size=(120, 60))
    for keys in ("6", "right " * 9, "left " * 30, "g 3 0 0 0 enter"):
        press(debugger, keys)
        run = debugger.seat.run
        total = sum(1 for _ in Backtracer(run.program).activations(run.timeline.at(debugger.seat.step)))
        assert f"... {total - 12:,} more" in calls(debugger)
    assert f"... {total - 32:,} more" in press(debugger, "6 " + "down " * 8 + "enter z")


def test_the_outermost_t_calls_keep_their_cells():
    debugger = debugger_for(DEEP_T, "--step", 9000, size=(120, 60))
    press(debugger, "right left g 7 0 0 0 enter")
    assert calls(debugger)[-5:-3] == [
        "T more returns to back, holds back :: 9999 via sum",
        "T more returns to done, holds done :: 10000 via sum",
    ]


def test_a_viewer_sees_the_selected_call_and_searches_only_nearby():
    debugger = debugger_for(DEEP_F, "--step", 9000)
    press(debugger, "6 down")
    viewer = Viewer(for_viewers(debugger.seat), (80, 24), {})
    assert viewer.seat.cursor == 1
    viewer.press("enter")
    assert 8980 < viewer.seat.step < 9000
    for key in ["6", *["down"] * 11, "enter"]:
        viewer.press(key)
    assert viewer.seat.step > 8980
    assert viewer.seat.notice
    press(debugger, "down " * 11 + "enter")
    assert debugger.seat.step < 10


def test_calls_shows_where_there_is_room():
    assert " Calls " not in screen(debugger_for(JIT))
    assert " Calls " in screen(debugger_for(JIT, size=(120, 40)))
    shown = press(debugger_for(JIT), "6")
    assert all(f" {title} " in shown for title in ("Registers", "Stack", "Heap", "Calls"))


@pytest.mark.parametrize("make", [program_from, mutation_from])
def test_any_row_can_be_selected_and_followed(make, tmp_path):
    followed = 0
    for seed in range(12):
        random = Random(seed)
        (path := tmp_path / f"{seed}.ft").write_text(make(4 + seed % 16, seed), encoding="utf-8")
        debugger = debugger_for(path, "--max-steps", 200, size=random.choice([(80, 24), (120, 40), (44, 17)]))
        if debugger.seat.draft is not None:
            continue
        for key in "66662345":
            debugger.seat.move_to(step := random.randint(0, debugger.seat.run.timeline.last))
            press(debugger, f"{key} {'down ' * random.randrange(4)} enter")
            assert debugger.seat.step <= step
            followed += debugger.seat.step < step
    assert followed
