"""`--compiled`: a program beside its compiled form."""

from random import Random

import pytest

from funtal.compiler.api import NotCompiled, compile_text
from funtal.history.alignment import Alignment
from funtal.history.timeline import Timeline, complete
from funtal.syntax import terms as t
from funtal.syntax.parser import parse
from funtal.syntax.source import Source
from funtal_tui.main import main
from tests.driving import EXAMPLES, debugger_for, pane, press, screen, settle, typed
from tests.generate.expressions import Generator

FACTORIAL = EXAMPLES / "factorial-f.ft"
LOOP = """type Self = mu a. (a, int, int) -> int in
let go = lam (self: Self, n: int, sum: int).
  if0 n sum ((unfold self) self (n - 1) (sum + n)) in
go (fold Self go) 40 0"""
TWICE = "lam (f: (int) -> int, x: int).\n  f (f (x + 1)) * 2"
_REDUCTIONS = t.Arithmetic | t.If0 | t.Application | t.Projection | t.Unfold


def opened(tmp_path, text, *arguments):
    (path := tmp_path / "program.ft").write_text(text)
    return debugger_for(path, "--compiled", *arguments)


def steps(desk):
    return [side.seat.step for side in desk.sides]


def node_at(side):
    return side.seat.run.timeline.at(side.seat.step).node


def redexes(desk):
    runs = [(side.seat.run, side.seat.step) for side in desk.sides]
    return [run.source.excerpt(run.timeline.at(step).node.span) for run, step in runs]


def lit(desk, index):
    desk.screen()
    seat = desk.sides[index].seat
    return [seat.run.source.excerpt(span) for span in seat.lit.spans]


def assert_aligned(text):
    """Both runs must meet the same expressions with the same integers. Gives how many they met."""
    compiled = compile_text(text)
    source, output = (Timeline(parse(Source(each)), 3000) for each in (text, compiled.text))
    alignment = Alignment(source, output, compiled.origins, in_context=False)
    for beats in alignment.beats:
        complete(beats.step_of(10**9))
    left, right = alignment.beats
    if output.ending.status == "ok":
        assert len(left.steps) == len(right.steps)
    for one, other in zip(left.steps, right.steps, strict=False):
        f, assembly = source.at(one), output.at(other)
        assert right.expressions[assembly.node] is f.node
        assert complete(alignment.counterpart(1, other)) == one
        assert complete(alignment.counterpart(0, one)) == (other if one else 0)
        if isinstance(f.node, t.Arithmetic):
            assert assembly.registers[assembly.node.rs] in f.values
        elif isinstance(f.node, t.If0):
            assert assembly.registers[assembly.node.r] == f.values[0]
        elif isinstance(f.node, t.Projection):
            assert assembly.node.i == f.node.index
            if isinstance(item := f.values[0][f.node.index], int):
                assert output.at(other + 1).registers[assembly.node.rd] == item
    if not any(isinstance(node, t.Boundary) for node in t.walk(source.program)) and not compiled.notes:
        every = [step for step in range(source.last) if isinstance(source.at(step).node, _REDUCTIONS)]
        assert list(left.steps) == every
    return len(left.steps)


def test_the_runs_align_through_recursion_and_tail_calls():
    assert assert_aligned(FACTORIAL.read_text()) > 30
    assert assert_aligned(LOOP) > 200


def plain_f(random, depth, names=()):
    """An integer expression with closures, callbacks, tuples, recursion and tail calls."""
    x = f"x{depth}"

    def e(*more):
        return plain_f(random, depth - 1, (*names, *more))

    def recursion(again):
        return (
            f"(let go = lam (self: Self, {x}: int). if0 {x} {e()} {again} in "
            f"go (fold Self go) {random.randrange(4)})"
        )

    if not depth:
        return random.choice([*names, *names, "0", "1", "7"])
    again = f"((unfold self) self ({x} - 1))"
    return random.choice([
        lambda: f"({e()} {random.choice('+-*')} {e()})",
        lambda: f"(if0 {e()} {e()} {e()})",
        lambda: f"(let {x} = {e()} in {e(x)})",
        lambda: f"(pi {random.randrange(2)} (<{e()}, {e()}>))",
        lambda: f"((lam ({x}: int). {e(x)}) {e()})",
        lambda: f"((lam (f: (int) -> int). f (f {e()})) (lam ({x}: int). {e(x)}))",
        lambda: f"(((lam ({x}: int). lam (y{x}: int). {e(x, 'y' + x)}) {e()}) {e()})",
        lambda: recursion(again),
        lambda: recursion(f"({e(x)} + {again})"),
    ])()  # fmt: skip


def test_the_runs_of_generated_f_align():
    texts = [f"type Self = mu a. (a, int) -> int in {plain_f(Random(seed), 3)}" for seed in range(40)]
    assert sum(map(assert_aligned, texts)) > 500


def test_the_runs_align_around_what_stays_in_f():
    met = 0
    for seed in range(25):
        try:
            met += assert_aligned(Generator(Random(seed), 15).program())
        except NotCompiled as refusal:
            assert refusal.status == "nothing-to-compile"
    assert met > 10


def test_they_step_together_and_retrace_their_steps():
    desk, trail = debugger_for(FACTORIAL, "--compiled"), [[0, 0]]
    while "Result: 120" not in press(desk, "right"):
        trail.append(steps(desk))
        if redexes(desk)[0] == "x - 1":
            assert redexes(desk)[1].startswith("sub")
            assert redexes(desk)[1] in lit(desk, 1)
    assert screen(desk).count("Result: 120") == 2
    for place in reversed(trail):
        press(desk, "left")
        assert steps(desk) == place


def test_a_function_is_called_and_its_callback_is_stepped_on_both_sides(tmp_path):
    desk = opened(tmp_path, TWICE, "--with", "(lam (y: int). y - 7) 5")
    met = [redexes(desk) for _ in range(7) if press(desk, "right")][1:]
    assert [(f, assembly.split()[0]) for f, assembly in met] == [
        ("x + 1", "add"), ("f (x + 1)", "call"), ("y - 7", "y"),
        ("f (f (x + 1))", "call"), ("y - 7", "y"), ("f (f (x + 1)) * 2", "mul"),
    ]  # fmt: skip
    assert press(desk, "end").count("Result: -16") == 2
    assert "called with" in screen(opened(tmp_path, TWICE))


@pytest.mark.parametrize(
    "keys", [f"g {typed(7)}", "right right n", f"B {typed(11)} c c", "end left", "end u right"]
)
def test_the_output_follows_other_moves(keys):
    desk = debugger_for(FACTORIAL, "--compiled")
    press(desk, keys)
    source, output = desk.alignment.beats
    assert source.steps.index(steps(desk)[0]) == output.steps.index(steps(desk)[1])


def test_one_side_moves_alone_and_the_other_then_catches_up():
    desk = debugger_for(FACTORIAL, "--compiled")
    press(desk, "m right right m" + " right" * 40)
    assert steps(desk) == [2, 40]
    assert lit(desk, 0)
    press(desk, "m")
    assert steps(desk)[0] > 2
    assert steps(desk)[1] == 40


def test_a_line_on_either_side_lights_the_other(tmp_path):
    desk = opened(tmp_path, "let a = 3 + 4 in\nlet b = a * 5 in\nb - 1")
    press(desk, "down")
    assert [each.split()[0] for each in lit(desk, 1)] == ["mul"]
    row = next(y for y, line in enumerate(screen(desk).split("\n")) if "sub" in line)
    desk.click(60, row)
    assert lit(desk, 0) == ["b - 1"]


def test_code_has_most_of_each_half():
    desk = debugger_for(FACTORIAL, "--compiled")
    desk.screen()
    assert all(len(pane(side, "code")) > 12 for side in desk.sides)


def test_only_the_sources_step_limit_counts(tmp_path):
    desk = opened(tmp_path, LOOP, "--max-steps", 30)
    while not desk.active.seat.prompt:
        press(desk, "right")
    assert steps(desk)[0] == 30 < steps(desk)[1]
    for keys in ("y right", "end n", "left"):
        press(desk, keys)
        assert desk.alignment.origin[node_at(desk.sides[1])] is node_at(desk.sides[0])
    assert steps(desk)[0] == 59


def test_a_change_to_the_file_compiles_it_again(tmp_path):
    desk = opened(tmp_path, "1 + 2")
    for text, expected in (("30 * 4", "mul"), ("30 * ()", "not well typed"), ("30 - 4 - 1", "sub")):
        (tmp_path / "program.ft").write_text(text)
        desk.watch_file()
        settle(desk)
        assert expected in press(desk, "right")
    assert press(desk, "end").count("Result: 25") == 2
    desk.judging.follow([])


@pytest.mark.parametrize(("text", "code"), [("1 + ()", 1), ("1 +", 1), ("([mv r1, 1; halt int, * {r1}])", 2)])
def test_what_cannot_be_compiled_is_reported(tmp_path, capsys, text, code):
    (path := tmp_path / "program.ft").write_text(text)
    assert main([str(path), "--compiled"]) == code
    assert capsys.readouterr().err
