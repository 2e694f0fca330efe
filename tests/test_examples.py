"""The bundled examples, and the programs and limits that docs/language.md shows."""

import re
from pathlib import Path

import pytest

import funtal
from funtal import limits
from tests.test_assignment import ASSIGNMENT

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
REFERENCE = (ROOT / "docs" / "language.md").read_text(encoding="utf-8")
REFERENCE_PROGRAMS = re.findall(r"^```funtal\n(.*?)^```$", REFERENCE, re.MULTILINE | re.DOTALL)
FILES = sorted(path.relative_to(EXAMPLES).as_posix() for path in EXAMPLES.rglob("*.ft"))

WIDEST_LINE = 50
MAX_STEPS = 1000
IN_PAPER_NOTATION = "two-blocks.ft"

# Type and value. An example with no value runs forever.
PROGRAMS = {
    "call-to-call.ft": ("int", "2"),
    "closure.ft": ("int", "42"),
    "factorial-f.ft": ("int", "120"),
    "factorial-t.ft": ("int", "120"),
    "import.ft": ("int", "2"),
    "jit-source.ft": ("int", "2"),
    "jit.ft": ("int", "2"),
    "list.ft": ("int", "6"),
    "omega.ft": ("int", None),
    "one-block.ft": ("int", "5"),
    "push-seven.ft": ("int", "7"),
    "references.ft": ("int", "42"),
    "two-blocks.ft": ("int", "5"),
}

# The instruction that is rejected, and the status of an unchecked run.
EXERCISES = {
    "across-the-boundary.ft": ("add r1, r1, 1", "stuck"),
    "clobbered-by-import.ft": ("add r1, r1, r2", "stuck"),
    "forgotten-sfree.ft": ("ret ra {r1}", "ok"),
    "through-the-heap.ft": ("add r1, r1, 1", "stuck"),
}

# The text to replace, its replacement, and the value that the mended program gives.
SOLUTIONS = {
    "across-the-boundary.ft": ("sld r1, 0", "sld r1, 1", "42"),
    "clobbered-by-import.ft": (
        "import r1, *, int TF{log 1}",
        "salloc 1; sst 0, r2; import r1, int :: *, int TF{log 1}; sld r2, 0; sfree 1",
        "40",
    ),
    "forgotten-sfree.ft": ("ret ra", "sfree 1; ret ra", "10"),
    "through-the-heap.ft": ("r5[1]", "r5[0]", "2"),
}

# A function that answers 1, 2, 3, ... on successive calls.
COUNTER = """
    FT[() -> int](
      [mv r1, next; halt (() -> int)^T, * {r1}],
      [count -> ref <0>,
       next -> code [z, e]{ra: box forall[].{r1: int; z} e; z} ra.
         [mv r2, count; ld r1, r2[0]; add r1, r1, 1; st r2[0], r1; ret ra {r1}]])
"""

# The type of both sides, a use of either as `it`, and what that gives on the left and on the right.
PAIRS = {
    "blocks": ("(int) -> int", "it 3", "5", "5"),
    "factorial": ("(int) -> int", "<it 0, it 5>", "<1, 120>", "<1, 120>"),
    "jit": ("(((int) -> int) -> int) -> int", "it (lam (h: (int) -> int). h 4)", "8", "8"),
    "needle": ("(int) -> int", "<it 7, it 123457>", "<7, 123457>", "<7, 0>"),
    "once-or-twice": ("(() -> int) -> int", f"it {COUNTER}", "2", "3"),
    "re-entry": ("(() -> int) -> int", "<it (lam (). 5), it (lam (). it (lam (). 5))>", "<0, 1>", "<0, 0>"),
}


def text_of(name: str) -> str:
    return (EXAMPLES / name).read_text(encoding="utf-8")


def run(text: str, unchecked: bool = False) -> funtal.Result:
    return funtal.run(funtal.parse(text), max_steps=MAX_STEPS, unchecked=unchecked)


def test_every_example_has_an_expectation() -> None:
    exercises = [f"exercises/{name}" for name in EXERCISES]
    sides = [f"pairs/{name}/{side}.ft" for name in PAIRS for side in ("left", "right")]
    assignment = [f"assignment/{name}" for name in ASSIGNMENT]
    assert sorted([*PROGRAMS, *exercises, *sides, *assignment]) == FILES


@pytest.mark.parametrize("name", FILES)
def test_first_line_is_a_summary(name: str) -> None:
    assert re.fullmatch(r"# \S.*[.?]", text_of(name).splitlines()[0])


@pytest.mark.parametrize("name", FILES)
def test_lines_fit_the_code_pane(name: str) -> None:
    assert [line for line in text_of(name).splitlines() if len(line.expandtabs()) > WIDEST_LINE] == []


@pytest.mark.parametrize("name", FILES)
def test_only_one_example_needs_unicode(name: str) -> None:
    assert text_of(name).isascii() == (name != IN_PAPER_NOTATION)


@pytest.mark.parametrize("name", PROGRAMS)
def test_program_has_its_type_and_value(name: str) -> None:
    type_, value = PROGRAMS[name]
    result = run(text_of(name))
    assert (result.status, result.type, result.value) == ("ok" if value else "out-of-steps", type_, value)


@pytest.mark.parametrize("name", EXERCISES)
def test_exercise_has_one_unmarked_error(name: str) -> None:
    instruction, unchecked_status = EXERCISES[name]
    text = text_of(f"exercises/{name}")
    result = funtal.check(funtal.parse(text))
    assert result.status == "type-error"
    assert [text[each.span.start : each.span.end] for each in result.diagnostics] == [instruction]
    assert run(text, unchecked=True).status == unchecked_status
    assert "<-" not in text


@pytest.mark.parametrize("name", EXERCISES)
def test_exercise_can_be_solved(name: str) -> None:
    old, new, value = SOLUTIONS[name]
    result = run(text_of(f"exercises/{name}").replace(old, new))
    assert (result.status, result.value) == ("ok", value)


@pytest.mark.parametrize("name", PAIRS)
def test_pair_has_one_type_and_behaves_as_it_says(name: str) -> None:
    type_, use, left, right = PAIRS[name]
    for side, value in (("left", left), ("right", right)):
        program = funtal.parse(text_of(f"pairs/{name}/{side}.ft"))
        assert funtal.check(program).type == type_
        # Abbreviations must come first, so the `let` goes after them.
        found = re.fullmatch(r"((?:type .*? in\s)*)(.*)", funtal.unparse(program), re.DOTALL)
        assert found
        assert run(f"{found[1]} let it = {found[2]} in {use}").value == value


def test_reference_shows_programs() -> None:
    assert len(REFERENCE_PROGRAMS) == REFERENCE.count("```funtal") > 0


@pytest.mark.parametrize("text", REFERENCE_PROGRAMS, ids=range(len(REFERENCE_PROGRAMS)))
def test_reference_program_is_accepted(text: str) -> None:
    result = run(text)
    assert (result.status, result.diagnostics) == ("ok", ())


def test_reference_lists_every_limit() -> None:
    rows = re.findall(r"^\|.*\| ([\d,]+) \| `([A-Z_]+)` \|$", REFERENCE, re.MULTILINE)
    listed = {name: int(number.replace(",", "")) for number, name in rows}
    assert listed == {name: value for name, value in vars(limits).items() if name.isupper()}
