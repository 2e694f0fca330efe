"""The monitor, and following a value back to its origin."""

import json

import pytest
from hypothesis import given, settings

import funtal
from funtal.checker.program import Typing
from funtal.cli.main import main
from funtal.history.effects import CellPlace, FieldPlace, OperandPlace, RegisterPlace, VariablePlace, value_at
from funtal.history.faults import first_fault
from funtal.history.origins import trace
from funtal.history.timeline import Timeline, complete
from funtal.machine.state import UNSET
from funtal.syntax import terms as t
from tests.driving import EXAMPLES, JIT, PROGRAMS, debugger_for, line_of, pane, press, text_in_role
from tests.generate import mutations, programs

MISTAKES = sorted((PROGRAMS / "mistakes").glob("*.ft"))


def fault_in(text, limit=100_000):
    return complete(first_fault(Typing(funtal.parse(text)), limit))


def explained(path, capsys):
    code = main(["explain", str(path), "--json"])
    return code, json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("path", MISTAKES, ids=lambda path: path.stem)
def test_explain_leads_from_the_mistake_to_its_origin(path, capsys):
    code, story = explained(path, capsys)
    assert (code, story["line"]) == (1, line_of(path, "# <- here"))
    assert story["origin"][-1]["line"] == line_of(path, "# <- origin")
    steps = [story["step"], *(link["step"] for link in story["origin"])]
    assert steps == sorted(steps, reverse=True)


@pytest.mark.parametrize("path", MISTAKES, ids=lambda path: path.stem)
def test_two_keys_lead_there_in_the_debugger(path):
    debugger = debugger_for(path)
    assert " fails at " in press(debugger, "e")
    at_error = debugger.seat.step
    assert debugger.seat.run.source.line_of(debugger.seat.pointed_at.span.start) == line_of(path, "# <- here")
    press(debugger, "w")
    assert any("<- origin" in row for row in pane(debugger, "code"))
    assert debugger.seat.run.source.line_of(debugger.seat.pointed_at.span.start) == line_of(
        path, "# <- origin"
    )
    press(debugger, "up")
    assert debugger.seat.step == [at_error, *(link.step for link in debugger.seat.page.chain.links)][-2]
    press(debugger, "u")
    assert debugger.seat.step == at_error


def test_a_forgotten_sfree_is_caught_at_its_ret(capsys):
    _, story = explained(PROGRAMS / "mistakes" / "forgotten-sfree.ft", capsys)
    assert (story["kind"], story["step"]) == ("contradiction", 9)
    assert story["comparison"][-1] == {
        "place": "slot 0",
        "expected": "nothing",
        "actual": "5 : int",
        "fits": False,
    }


@pytest.mark.parametrize(
    ("text", "kind", "step"),
    [
        ("FT[int]([mv r1, (); jmp l], [l -> code []{r1: int; *} end{int; *}. [mv r1, 1; halt int, * {r1}]])",
         "contradiction", 3),
        ("FT[int]([jmp l], [l -> code []{r2: int; *} end{int; *}. [mv r1, 1; halt int, * {r1}]])",
         "contradiction", 2),
        ("FT[int]([mv r1, 1; salloc 1; halt int, * {r1}])", "contradiction", 2),
        ("FT[int]([mv r1, 1; halt unit, * {r1}])", "contradiction", 1),
        ("FT[(int) -> int]([mv r1, 1; halt int, * {r1}])", "contradiction", 1),
        ("FT[int]([import r1, *, (int) -> int TF{lam (x: unit). 1}; mv r1, 1; halt int, * {r1}])",
         "contradiction", 0),
        ("1 + 1 + (lam (x: int). 0) ()", "contradiction", 1),
        ("1 + 1 + ()", "stuck", 1),
        ("let x = 1 + 1 in if0 x () 2", "rejected", 2),
        ("if0 0 1 (2 + ())", "never-runs", None),
        ("type A = Missing in 1", "never-runs", None),
    ],
)  # fmt: skip
def test_where_an_error_shows(text, kind, step):
    fault = fault_in(text)
    assert (fault.kind, fault.step) == (kind, step)


def test_an_error_at_the_far_end_of_a_deep_recursion():
    text = (PROGRAMS / "scale" / "deep-t-recursion.ft").read_text().replace("10000", "1500")
    fault = fault_in(text.replace("sfree 1; ret", "ret"))
    assert (fault.kind, fault.surplus, fault.offender) == ("contradiction", True, CellPlace(3001))


def test_several_errors_are_a_list_to_move_through(tmp_path):
    (path := tmp_path / "two.ft").write_text("let a = if0 0 1 (2 + ()) in\nlet b = 1 + 1 in\nb + <>")
    debugger = debugger_for(path)
    assert "2 of 2" in press(debugger, "e")
    assert debugger.seat.step == 4
    assert "never runs" in press(debugger, "e")
    assert "stuck" in press(debugger, "E")
    assert "!" in press(debugger, "home").splitlines()[22]


def test_the_rule_page_fills_in_the_premises():
    debugger = debugger_for(JIT, "--step", 17, size=(120, 40))
    shown = press(debugger, "r")
    assert "T-call-slot" in shown
    assert any(
        "σ̂[σ0/ζ] = σ" in row and row.endswith("H^T :: Back[z, e] :: z") for row in pane(debugger, "page")
    )


def test_why_for_a_selected_register_variable_and_field():
    debugger = debugger_for(JIT, "--step", 32)
    press(debugger, "2 w")
    assert text_in_role(debugger, "error")[1:] == ["1"]
    press(debugger := debugger_for(JIT, "--step", 23), "5 w")
    assert text_in_role(debugger, "error")[1:] == ["mv r2, lh"]
    press(debugger := debugger_for(PROGRAMS / "t" / "tuple-layout.ft", "--step", 6), "4 w 1")
    assert text_in_role(debugger, "error")[1:] == ["mv r1, 2"]


def origin_of_result(text):
    timeline = Timeline(funtal.parse(text))
    last = complete(timeline.recording(10**6))
    chain = complete(trace(timeline, last, OperandPlace(0), Typing(timeline.program).notation))
    return chain, timeline.program.source.excerpt(chain.links[-1].node.span)


@pytest.mark.parametrize(
    ("text", "origin"),
    [
        ("let mk = lam (x: int). lam (). x in let f = mk 07 in let g = mk 7 in f ()", "07"),
        ("pi 1 (pi 0 (<<1, 3 + 4>, 7>))", "3 + 4"),
        ("pi 2 (<1, 3 + 4, 07>)", "07"),
        ("unfold (fold (mu a. int) if0 0 07 7)", "07"),
        ("pi 1 (FT[<int, int>]([mv r1, t; halt box <int, int>, * {r1}], [t -> box <7, 07>]))", "07"),
        ("FT[int]([import r1, *, <<int>, int> TF{<<07>, 7>}; "
         "ld r1, r1[0]; ld r1, r1[0]; halt int, * {r1}])", "07"),
        ("FT[int]([mv r2, 7; unpack <a, r1>, pack <int, r2> as exists a. int; "
         "halt int, * {r1}])", "mv r2, 7"),
        ("let x = 07 in FT[() -> int]([import r1, *, () -> int TF{lam (). x}; "
         "halt (() -> int)^T, * {r1}]) ()", "07"),
        ("let x = 07 in FT[int]([jmp l], [l -> code []{; *} end{int; *}. "
         "[import r1, *, int TF{x}; halt int, * {r1}]])", "07"),
    ],
)  # fmt: skip
def test_a_value_is_followed_to_what_made_it(text, origin):
    assert origin_of_result(text)[1] == origin


def test_a_very_long_chain_keeps_both_ends():
    chain, origin = origin_of_result(
        "FT[int]([mv r1, 7; mv r3, 5000; jmp l], [l -> code []{r1: int, r3: int; *} end{int; *}."
        "[mv r2, r1; mv r1, r2; sub r3, r3, 1; bnz r3, l; halt int, * {r1}]])"
    )
    assert (origin, len(chain.links) + chain.skipped) == ("mv r1, 7", 10_002)


@pytest.mark.parametrize(
    "path", sorted([*EXAMPLES.rglob("*.ft"), *PROGRAMS.rglob("*.ft")]), ids=lambda path: path.stem
)
def test_the_monitor_fires_only_on_ill_typed_samples(path):
    text = path.read_text(encoding="utf-8")
    if "# status: syntax-error" not in text:
        assert (fault_in(text, 3000) is None) == (funtal.check(funtal.parse(text)).status == "ok")


@given(programs())
def test_the_monitor_never_fires_on_a_well_typed_program(text):
    assert fault_in(text) is None


def places_in(state):
    yield from (RegisterPlace(index) for index in range(8))
    yield from (CellPlace(height) for height in range(1, state.height + 1))
    yield from (OperandPlace(position) for position in range(len(state.values)))
    yield from (VariablePlace(key) for key, _ in state.env.variables() if key.name[0] != "l")
    for address, (_, fields) in enumerate(state.heap):
        yield from (
            FieldPlace(address, index) for index in range(len(fields) if isinstance(fields, tuple) else 0)
        )


@settings(max_examples=40)
@given(programs() | mutations())
def test_every_integer_is_traced_to_something_that_made_that_integer(text):
    try:
        timeline = Timeline(funtal.parse(text), 300)
    except funtal.Rejected:
        return
    last, notation = complete(timeline.recording(300)), Typing(timeline.program).notation
    for step in {last, last // 2, last // 3}:
        state = timeline.at(step)
        for place in places_in(state):
            value = value_at(state, place)
            links = complete(trace(timeline, step, place, notation)).links
            if type(value) is int:
                made = links[-1]
                assert (
                    made.node.value == value
                    if isinstance(made.node, t.Int)
                    else str(value)[:5] in made.message
                )
            elif value is UNSET:
                assert not links


@pytest.mark.parametrize("last", ["sld r1, 0; halt int, * {r1}", "halt int, int :: * {r1}"])
def test_a_missing_cell_leads_to_the_step_that_popped_it(tmp_path, capsys, last):
    (path := tmp_path / "short.ft").write_text(f"FT[int]([mv r1, 1; salloc 1; sst 0, r1;\nsfree 1;\n{last}])")
    _, story = explained(path, capsys)
    assert (story["line"], [link["line"] for link in story["origin"]]) == (3, [2])


def test_the_tours_error_shows_its_failed_premise_and_the_surplus_cell(tmp_path):
    (path := tmp_path / "jit.ft").write_text(JIT.read_text().replace("sfree 1;", "", 1))
    debugger = debugger_for(path)
    at_error = press(debugger, "e")
    assert "T-ret fails at" in at_error
    assert pane(debugger, "stack")[1].split() == ["0", "1", "not", "in", "σ"]
    assert "hidden in z" in pane(debugger, "stack")[2]
    press(debugger, "w")
    assert any("◆" in row and "lh -> code" in row for row in pane(debugger, "code"))
    assert press(debugger, "u") == at_error
