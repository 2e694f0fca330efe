"""An error's labels, its story, and the part of two types that differs."""

import json

import pytest
from hypothesis import given, settings

import funtal
from funtal.checker.program import Typing
from funtal.cli.main import main
from funtal.history.effects import CellPlace
from funtal.history.faults import first_fault
from funtal.history.origins import trace
from funtal.history.survey import Survey
from funtal.history.timeline import Timeline, complete
from funtal.history.why import story_of_fault
from funtal.syntax import terms as t
from tests.driving import JIT, ROOT, debugger_for, line_of, pane, press, text_in_role
from tests.generate import mutations
from tests.marked_programs import BACK, diagnostics

DRAFTS = ROOT / "tests" / "drafts"


def marked(diagnostic, role):
    return [diagnostic.source.text[slice(*label.span)] for label in diagnostic.labels if label.role == role]


def explained(path, capsys):
    main(["explain", str(path), "--json"])
    return json.loads(capsys.readouterr().out)


def story(text, limit=100_000):
    typing = Typing(funtal.parse(text))
    survey = Survey(typing.program, limit)
    fault = complete(first_fault(typing, limit, survey))
    return fault, complete(story_of_fault(typing, survey, fault, fault.step or 0))


@pytest.mark.parametrize(
    ("text", "expected", "found"),
    [
        ("let f = lam (x: <int, int>). 1 in f <1, ()>", ["f", "int"], ["()"]),
        ("type P = <int, unit> in lam (p: P). (pi 1 (p)) + 1", ["+"], ["P", "unit"]),
        ("if0 0 1 ()", ["1"], ["()"]),
        ("FT[unit]([mv r1, 1; halt int, * {r1}])", ["unit"], ["int"]),
        ("FT[int]([import r1, *, int TF{()}; halt int, * {r1}])", ["int"], ["()"]),
        ("([mv r1, (); salloc 2; sst 1, r1; jmp l], [l -> code []{; unit :: int :: *} end{int; *}. [jmp l]])",
         ["int"], ["sst 1, r1", "mv r1, ()"]),
        ("([mv r1, 1; salloc 1; halt int, * {r1}])", ["*"], ["salloc 1"]),
        ("([mv r1, l; mv r2, (); st r1[1], r2; halt unit, * {r2}], [l -> ref <(), 7>])",
         ["mv r1, l", "l -> ref <(), 7>", "7"], ["mv r2, ()"]),
    ],
)  # fmt: skip
def test_a_mismatch_marks_where_each_side_came_from(text, expected, found):
    [diagnostic] = diagnostics(text)
    assert (marked(diagnostic, "expected"), marked(diagnostic, "found")) == (expected, found)


def test_labels_in_json():
    [diagnostic] = diagnostics("lam (x: unit).\n1 + x")
    place = ("line", "column", "end_line", "end_column", "role")
    labels = [[label[key] for key in place] for label in diagnostic.to_json()["labels"]]
    assert labels == [[2, 3, 2, 4, "expected"], [1, 9, 1, 13, "found"]]


@settings(max_examples=150)
@given(mutations())
def test_every_mismatch_has_both_sides_and_every_fault_a_story_that_ends_at_home(text):
    found = diagnostics(text)
    for diagnostic in found:
        if diagnostic.comparison:
            assert {label.role for label in diagnostic.labels} == {"expected", "found"}
    if found and found[0].rule and found[0].code != "limit":
        _, chain = story(text, 2_000)
        assert chain.links
        assert not t.wrapper_of(chain.links[-1].node)


LONG = "<" + "int, " * 80


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (f"box {LONG}int>", f"box {LONG}unit>"),
        (f"box {LONG}int>", f"box {LONG}int, int>"),
        (f"box forall[].{{r1: box {LONG}int>, r2: int; *}} end{{int; *}}",
         f"box forall[].{{r1: box {LONG}int>, r3: int; *}} end{{int; *}}"),
        (f"box forall[].{{; {'int :: ' * 150}*}} end{{int; *}}",
         f"box forall[].{{; {'int :: ' * 151}*}} end{{int; *}}"),
    ],
)  # fmt: skip
def test_long_types_are_shown_where_they_part(one, other):
    block = f"l -> code []{{r1: {other}; *}} end{{{one}; *}}. [halt {one}, * {{r1}}]"
    [diagnostic] = diagnostics(f"([mv r1, 1; halt int, * {{r1}}], [{block}])")
    expected, found = (text.removesuffix("...") for text in (diagnostic.expected, diagnostic.found))
    assert not expected.startswith(found)
    assert not found.startswith(expected)


def test_a_continuation_with_two_registers_marks_its_header():
    path = DRAFTS / "continuation-with-two-registers.ft"
    [diagnostic] = diagnostics(path.read_text())
    assert diagnostic.line == line_of(path, "call f")
    assert marked(diagnostic, "found")[-1].startswith("k -> code")


def test_deep_in_a_recursion_the_difference_is_in_the_blocks_own_variables(capsys):
    path = DRAFTS / "deep-in-a-recursion.ft"
    debugger = debugger_for(path)
    press(debugger, "e")
    assert [row.split(None, 1) for row in pane(debugger, "page")[2:4]] == [
        ["expected", "Back[Back[z, e] :: int :: z, 0]"],
        ["found", "Back[Back[z, e] :: z, 0]"],
    ]
    assert "int" in text_in_role(debugger, "underline")
    told = explained(path, capsys)
    [wrong] = [row for row in told["comparison"] if not row["fits"]]
    assert wrong["expected"] == "Back[Back[z, e] :: int :: z, 0]"
    assert told["origin"][-1]["line"] == line_of(path, "after2 -> code")
    assert told["expectation"][-1]["line"] == told["line"]


@pytest.mark.parametrize(
    ("name", "dropper"),
    [
        ("dropped-by-a-jump", "k -> code"),
        ("dropped-by-an-import", "import"),
        ("register-across-a-call", "call f"),
    ],
)
def test_the_story_of_a_missing_register_ends_where_it_was_dropped(name, dropper):
    text = (DRAFTS / f"{name}.ft").read_text()
    _, chain = story(text)
    assert all("r2" in link.message and "r1" not in link.message for link in chain.links)
    assert text[chain.links[-1].node.span.start :].startswith(dropper)


@pytest.mark.parametrize(
    ("text", "step"),
    [
        ((DRAFTS / "rejected-fold-runs.ft").read_text(), 1),
        ((DRAFTS / "rejected-lambda-runs.ft").read_text(), 1),
        ("fold (mu a. unit) 1", 0),
        ("let x = 1 in <x, fold (mu a. unit) 1>", 1),
        ("if0 1 (fold (mu a. unit) ()) (fold (mu a. unit) 1)", 1),
        ("if0 0 (fold (mu a. unit) ()) (fold (mu a. unit) 1)", None),
        ("let f = lam (). fold (mu a. unit) 1 in 2", None),
    ],
)
def test_a_rejected_value_runs_when_it_is_reached(text, step):
    assert story(text)[0].step == step


@pytest.mark.parametrize(
    "text",
    [
        (DRAFTS / "unrelated-premises.ft").read_text(),
        "\n\nlet v = fold (mu a. int) () in\nlet w = if0 0 1 () in\n(unfold v) * 2",
    ],
)
def test_a_stuck_run_blames_the_error_that_caused_it(text):
    fault, _ = story(text)
    assert (fault.kind, fault.diagnostic.rule, fault.diagnostic.line) == ("stuck", "F-fold", 3)


def test_why_on_a_type_in_the_typing_pane():
    debugger = debugger_for(JIT, "--step", 33, size=(120, 40))
    press(debugger, "5")
    while getattr(debugger.window.selection(), "subject", None) != 0:
        press(debugger, "down")
    press(debugger, "w")
    text = debugger.seat.run.source.text
    assert [text[slice(*link.node.span)] for link in debugger.seat.page.chain.links] == ["sld r1, 0", "int"]
    assert debugger.seat.step == 31


LOOPS = [
    "type L = mu a. (a, int, <unit, int>) -> int in let f = lam (self: L, n: int, u: <unit, int>)."
    " if0 n ((pi 0 (u)) + 1) (1 + (unfold self) self (n - 1) <pi 0 (u), n>) in f (fold L f) 1500 <(), 0>",
    "([mv r2, (); mv r1, 2500; jmp l], [l -> code []{r1: int, r2: unit; *} end{int; *}. [salloc 2; sst 1, r2;"
    " sld r3, 1; sfree 2; mv r2, r3; sub r1, r1, 1; bnz r1, l; add r1, r1, r2; halt int, * {r1}]])",
]


@pytest.mark.parametrize("text", LOOPS, ids=["F", "T"])
def test_shortcuts_through_a_loop_lead_where_replaying_does(text):
    fault, quick = story(text)
    typing = Typing(funtal.parse(text))
    timeline = Timeline(typing.program)
    complete(timeline.recording(fault.step))
    slow = complete(trace(timeline, fault.step, fault.offender, typing.notation))
    links = [(link.step, link.message) for link in quick.links if not link.is_expectation]
    assert links[-3:] == [(link.step, link.message) for link in slow.links[-3:]]
    assert len(links) + quick.skipped == len(slow.links) + slow.skipped


def test_a_contradiction_is_found_far_past_the_monitored_start():
    fault, _ = story(
        BACK + "([mv r1, 5000; mv ra, done; call down {*, end{int; *}}],"
        "[down -> code [z, e]{r1: int, ra: Back[z, e]; z} ra. [bnz r1, more[z, e]; salloc 1; ret ra {r1}],"
        " more -> code [z, e]{r1: int, ra: Back[z, e]; z} ra."
        "  [sub r1, r1, 1; salloc 1; sst 0, ra; mv ra, up[z, e]; call down {Back[z, e] :: z, 0}],"
        " up -> code [z, e]{r1: int; Back[z, e] :: z} 0. [sld ra, 0; sfree 1; ret ra {r1}],"
        " done -> code []{r1: int; *} end{int; *}. [halt int, * {r1}]])"
    )
    assert (fault.kind, fault.step, fault.offender, fault.surplus) == (
        "contradiction",
        30_007,
        CellPlace(5001),
        True,
    )
