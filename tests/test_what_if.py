"""Changing a value by hand, and what the debugger then shows."""

from pathlib import Path
from random import Random

import pytest

from funtal.history.effects import RegisterPlace, value_at
from funtal.machine.read_back import brief
from funtal.machine.values import CodePointer, Location
from funtal.syntax.lexer import REGISTERS
from funtal_tui.controls.actions import PRESENTER_KEYS
from funtal_tui.share.viewer import Viewer, for_viewers
from funtal_tui.state.seat import ChainPage, FaultPage
from funtal_tui.views.text import plain
from tests.bench.what_if import DEEP
from tests.driving import JIT, debugger_for, press, screen, settle, typed
from tests.generate import mutation_from, program_from

EXAMPLES = sorted(Path(JIT).parent.glob("*.ft"))
MEMORY = """type L = mu a. int in
([mv r1, 1; salloc 2; sst 0, r1; sst 1, r1; mv r2, pair; jmp sum[*]],
 [pair -> ref <10, 20>,
  sum -> code [z] {r2: ref <int, int>; int :: int :: z} end{int; z}.
    [ld r1, r2[1]; sld r3, 1; add r1, r1, r3; sfree 2; halt int, z {r1}]])"""
# The pointer to the block goes through a register, the stack and the heap.
IMPORTS_X = """FT[int]([mv r1, l; salloc 1; sst 0, r1; balloc r2, 1; mv r1, 0; ld r3, r2[0]; jmp r3],
 [l -> code [] {; *} end{int; *}. [import r1, * as z, int TF {x}; halt int, * {r1}]])"""


def what_if(debugger, text):
    press(debugger, "! ctrl+u")
    debugger.paste(text)
    return press(debugger, "enter")


def result(debugger):
    settle(debugger)
    return brief(debugger.seat.run.timeline.ending.value, 60)


@pytest.fixture
def opened(tmp_path):
    def open_(text, step=0):
        (path := tmp_path / "p.ft").write_text(text, encoding="utf-8")
        return debugger_for(path, "--step", step, "--max-steps", 2000)

    return open_


def test_a_branch_is_marked_and_one_key_returns():
    debugger = debugger_for(JIT, "--step", 32)
    true_run, before = debugger.seat.run, screen(debugger)
    shown = what_if(debugger, "r1 = 21")
    assert "WHAT IF" in shown
    assert "you set r1 to 21" in shown
    assert (result(debugger), debugger.seat.run.timeline.last) == ("42", true_run.timeline.last)
    assert "you set r1 to 21" in press(debugger, "left left right right")
    assert "you set r1 to 21" in press(debugger, "d")
    assert any("you set r1" in row.text and row.step == 32 for row in debugger.seat.run.flow_rows)
    assert "Nothing catches" in press(debugger, "d e")
    press(debugger, "end ~ left right")
    assert debugger.seat.run is true_run
    assert screen(debugger).splitlines()[:-1] == before.splitlines()[:-1]
    assert result(debugger) == "2"


@pytest.mark.parametrize(
    ("text", "expected"),
    [("slot 1 = 5", "25"), ("slot 0 = 5", "21"), ("pair[1] = -5", "-4"), ("r2[1] = r1", "2")],
)
def test_cells_and_fields(opened, text, expected):
    debugger = opened(MEMORY, 6)
    what_if(debugger, text)
    assert result(debugger) == expected


@pytest.mark.parametrize(
    "value",
    ["()", "pair", "sum", "sum[z]", "sum[int :: *]", "fold L 3", "pack <int, 3> as exists a. a", "r2"],
)
def test_words(opened, value):
    debugger = opened(MEMORY, 7)
    what_if(debugger, f"r5 = {value}")
    assert debugger.seat.prompt is None
    [change] = debugger.seat.run.changes
    assert change.text.startswith(f"set r5 to {'pair' if value == 'r2' else value[:3]}")
    assert REGISTERS.index("r5") in debugger.seat.run.registers


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("21", "a place"), ("r9 = 1", "`r9` is no"), ("r1 =", "must follow"), ("slot 2 = 1", "2 cells"),
        ("pair[2] = 1", "2 fields"), ("sum[0] = 1", "no tuple"), ("r1 = nope", "`nope`"),
        ("r1 = r7", "not been set"),
        ("r1 = (", "not a value"), ("r1 = 1; mv r2, 2", "one value"), ("r1 = <1>", "no word"),
        ("r1 = sum[int]", "takes [z]"), ("r1 = 3[int]", "code pointer"), ("r1 = fold Nope 1", "`Nope`"),
    ],
)  # fmt: skip
def test_bad_input_is_explained_and_kept(opened, text, cause):
    debugger = opened(MEMORY, 6)
    assert cause in what_if(debugger, text)
    assert (debugger.seat.prompt.typed, debugger.seat.run.changes) == (text, ())
    assert cause not in press(debugger, "escape")


@pytest.mark.parametrize(
    ("program", "step", "text", "expected"),
    [
        ("let x = 1 in x + ((x + 1) + x)", 1, "x = 10", "31"),
        ("let x = 1 in let f = lam (y: int). x in x + f 0", 2, "x = 10", "20"),
        ("let x = 1 in (lam (f: (int) -> int). f 0) (lam (y: int). x + y) + x", 3, "x = 10", "20"),
        (f"let x = 1 in {IMPORTS_X}", 2, "x = 10", "10"),
        (f"let x = 1 in {IMPORTS_X}", 6, "x = 10", "10"),
        ("let p = <1, 2> in let q = 7 in pi 1 (p)", 2, "p = <(), <q, 4>>", "<7, 4>"),
    ],
)
def test_a_variable_changes_wherever_it_is_still_to_be_read(opened, program, step, text, expected):
    debugger = opened(program, step)
    what_if(debugger, text)
    assert result(debugger) == expected


@pytest.mark.parametrize(("text", "expected"), [("k = 2", "1200"), ("n = 1", "581")])
def test_a_deep_recursion_shares_a_binding_or_has_one_for_each_call(tmp_path, text, expected):
    (path := tmp_path / "deep.ft").write_text(DEEP.replace("10000", "600"))
    debugger = debugger_for(path, "--step", 3 + 4 * 580)
    what_if(debugger, text)
    press(debugger, "end")
    assert result(debugger) == expected


@pytest.mark.parametrize(
    ("program", "step"),
    [("let x = 1 in let f = lam (y: int). x in f 0", 2), (f"let x = 1 in {IMPORTS_X}", 6)],
)
def test_a_story_finds_a_changed_variable_that_was_captured(opened, program, step):
    debugger = opened(program, step)
    what_if(debugger, "x = 10")
    press(debugger, "end w")
    assert debugger.seat.page.chain.links[-1][::2] == (step, "You set x to 10.")
    press(debugger, "~")
    assert result(debugger) == "1"


def test_a_generated_label_is_typed_as_it_is_shown():
    debugger = debugger_for(JIT, "--step", 32)
    location = debugger.seat.run.timeline.at(32).registers[REGISTERS.index("ra")].location
    what_if(debugger, f"r2 = {location.name}")
    assert debugger.seat.run.timeline.at(32).registers[1].location.address == location.address


def test_the_selection_is_offered():
    debugger = debugger_for(JIT, "--step", 32)
    press(debugger, "2 !")
    assert debugger.seat.prompt.typed == "r1 = "
    press(debugger, typed(21))
    assert result(debugger) == "42"


def test_changes_pile_up_and_an_earlier_one_drops_the_later(opened):
    debugger = opened(MEMORY, 6)
    what_if(debugger, "slot 1 = 5")
    what_if(debugger, "slot 1 = 6")
    press(debugger, "right")
    what_if(debugger, "pair[1] = 100")
    assert (result(debugger), len(debugger.seat.run.changes)) == ("106", 2)
    press(debugger, "left left")
    assert "dropped" in what_if(debugger, "pair[1] = 0")
    assert (result(debugger), len(debugger.seat.run.changes)) == ("1", 1)


def test_a_story_ends_at_the_change_and_a_watchpoint_stops_there(opened):
    debugger = opened(MEMORY, 6)
    what_if(debugger, "pair[1] = 5")
    press(debugger, "right right w")
    assert debugger.seat.page.chain.links[-1][::2] == (6, "You set pair[1] to 5.")
    what_if(debugger, "r6 = 1")
    press(debugger, f"B {typed('r6')} home c")
    assert debugger.seat.step == 6
    press(debugger, "end C")
    assert debugger.seat.step == 6


@pytest.mark.parametrize(
    ("step", "text", "kind", "caught", "said"),
    [
        (6, "slot 1 = ()", "contradiction", 7, "σ said slot 1 : int"),
        (6, "pair[0] = ()", "contradiction", 7, "Ψ said pair[0] : int"),
        (7, "r2 = 3", "stuck", 7, "χ said r2 : ref <int, int>"),
    ],
)
def test_a_wrong_type_is_caught(opened, step, text, kind, caught, said):
    debugger = opened(MEMORY, step)
    what_if(debugger, text)
    shown, page = press(debugger, "e"), debugger.seat.page
    assert (page.fault.kind, debugger.seat.step, page.suspects) == (kind, caught, ())
    assert said in shown
    press(debugger, "w")
    assert isinstance(debugger.seat.page, ChainPage)


def test_a_story_does_not_skip_the_stretch_that_ends_at_a_change(opened):
    debugger = opened(MEMORY, 6)
    what_if(debugger, "pair[1] = 5")
    press(debugger, "right right")
    what_if(debugger, "pair[0] = 5")
    timeline, asked = debugger.seat.run.timeline, []
    runs = list(timeline.backward(timeline.last, lambda *stretch: asked.append(stretch) or True))
    assert [(first, len(states)) for first, states in runs] == [(8, 0), (6, 3), (0, 7)]
    assert len(asked) == 1


def test_a_reload_ends_the_branch(opened):
    debugger = opened(MEMORY, 6)
    what_if(debugger, "slot 1 = 5")
    debugger.editing.change_text(MEMORY.replace("20", "30"))
    assert "what-if has ended" in screen(debugger)
    assert (result(debugger), debugger.seat.run.changes) == ("31", ())


def test_a_viewer_follows_a_branch_and_cannot_make_or_leave_one():
    debugger = debugger_for(JIT, "--step", 32)
    viewer = Viewer(for_viewers(debugger.seat), (80, 24), {})
    what_if(debugger, "r1 = 21")
    viewer.present(for_viewers(debugger.seat))
    for key in "!~":
        viewer.press(key)
    assert viewer.seat.prompt is None
    assert value_at(viewer.seat.run.timeline.at(32), RegisterPlace(0)) == 21
    shown = "".join(plain(line) for panel in viewer.window.screen() for line in panel.lines)
    assert "the presenter set r1 to 21" in shown


def random_assignment(random, state):
    names = [location.name for location, _ in state.heap]
    variables = [b.name for b, v in state.env.variables() if not isinstance(v, Location | CodePointer)]
    if variables and random.random() < 0.35:
        values = ["0", "3", "()", "<1, ()>", "<>", "fold (mu a. int) 1", *variables]
        return f"{random.choice(variables)} = {random.choice(values)}"
    fields = [f"{name}[{i}]" for a, name in enumerate(names) for i in range(len(state.fields_at(a)))]
    kinds = [["r1", "r1", "ra"], REGISTERS, [f"slot {i}" for i in range(min(state.height, 4))], fields]
    values = [["0", "2", "()", "fold (mu a. int) ()", "pack <int, 1> as exists a. a"], ["r1", "ra"], names]
    place, value = (random.choice(random.choice([k for k in each if k])) for each in (kinds, values))
    return f"{place} = {value}"


def change_at_random(debugger, random):
    """Gives how many of the changes were caught."""
    caught = 0
    for _ in range(3):
        step = random.randint(0, min(debugger.seat.run.timeline.last, 300))
        press(debugger, f"escape escape 1 g {typed(step)}")
        what_if(debugger, random_assignment(random, debugger.seat.run.timeline.at(step)))
        for key in [
            "escape",
            *"vvddHHRRrr6",
            "2",
            "w",
            "3",
            "w",
            "escape",
            "5",
            "w",
            "escape",
            "1",
            "right",
            "e",
        ]:
            assert PRESENTER_KEYS.bound_to(key) or key == "6"
            press(debugger, key)
        caught += isinstance(debugger.seat.page, FaultPage)
        for key in [
            "w",
            "escape",
            "escape",
            *random.choices("nNfFxXwvH6", k=5),
            "end",
            "escape",
            "w",
            "escape",
        ]:
            press(debugger, key)
        if random.random() < 0.5:
            press(debugger, "escape ~")
    return caught


@pytest.mark.parametrize("seed", range(2))
def test_no_change_breaks_a_view(opened, seed):
    random = Random(seed)
    texts = [path.read_text(encoding="utf-8") for path in EXAMPLES[seed::2]]
    texts += [program_from(20, seed), program_from(40, seed), mutation_from(20, seed)]
    debuggers = [debugger for debugger in map(opened, texts) if debugger.seat.draft is None]
    assert sum(change_at_random(debugger, random) for debugger in debuggers) > 0
