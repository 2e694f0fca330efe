"""Deep, long and doubling programs get an answer, and past a limit that answer is `limit`."""

from random import Random

import pytest

import funtal
from funtal import limits
from funtal.checker.program import Typing
from funtal.syntax import terms as t
from funtal.syntax.types import EMPTY, INT, UNIT, Box, push
from tests.bench.checking import filled, mus
from tests.marked_programs import assert_accepted, assert_rejected, diagnostics

HALT = "halt int, * {r1}"
# What opens a level, what is innermost, what closes a level, and the program around them.
NESTINGS = {
    "parentheses": ("(", "1", ")", "@"),
    "lets": ("let x = 1 in ", "x", "", "@"),
    "definitions": ("let x = ", "1", " in x", "@"),
    "sums": ("1 + ", "1", "", "@"),
    "right sums": ("1 + (", "1", ")", "@"),
    "tuples": ("<", "1", ">", "@"),
    "lambdas": ("lam (x: int). ", "x", "", "@"),
    "branches": ("if0 0 (", "1", ") 2", "@"),
    "tuple types": ("<", "int", ">", "lam (x: @). x"),
    "function types": ("(int) -> ", "int", "", "lam (x: ()[(@)^T ::] -> [::] int). x"),
    "recursive types": ("mu a. ", "a", "", "lam (x: @). unfold x"),
    "abbreviations": ("B[", "int", "]", "type B[a] = box <a> in lam[@ ::][@ ::](). 1"),
    "packages": ("pack <E, ", "pack <int, 1> as E", "> as E",
         "type E = exists a. a in ([mv r1, @; halt E, * {r1}])"),
    "boundaries": ("FT[int]([protect ::, z; import r1, z, int TF{", "1", "}; halt int, z {r1}])", "@"),
}  # fmt: skip


def nested(kind, depth):
    opening, innermost, closing, around = NESTINGS[kind]
    return around.replace("@", opening * depth + innermost + closing * depth)


def status(text):
    try:
        return funtal.run(funtal.parse(text)).status
    except funtal.Rejected as rejection:
        return rejection.status


@pytest.mark.parametrize("kind", NESTINGS)
def test_deep_nesting_is_checked_run_and_printed(kind):
    text = nested(kind, 1_200)
    result = assert_accepted(text)
    assert funtal.check(funtal.parse(funtal.unparse(funtal.parse(text)))).type == result.type


@pytest.mark.parametrize("kind", NESTINGS)
def test_nesting_past_the_limit(kind, monkeypatch):
    monkeypatch.setattr(limits, "NESTING", 100)
    assert status(nested(kind, 101)) == "limit"


def test_nesting_up_to_the_real_limit():
    assert status(nested("sums", limits.NESTING - 5)) == "ok"


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("limit", f"([«salloc 1000000000000»; mv r1, 1; {HALT}])"),
        ("limit", f"([salloc «{'9' * 200}»; mv r1, 1; {HALT}])"),
        ("limit", f"1 + «{'9' * 400_000}»"),
        ("stack-too-short", f"([«sfree 1000000000000»; mv r1, 1; {HALT}])"),
        ("stack-too-short", f"([«sld r1, 1000000000000»; {HALT}])"),
        ("stack-too-short", f"([«ralloc r1, 1000000000000»; {HALT}])"),
        ("index-out-of-range", "«pi 1000000000000 (<>)»"),
        ("ill-formed-marker", f"([mv r1, 1; {HALT}], [l -> code []{{; *}} «1000000000000». [jmp l]])"),
    ],
    ids=lambda value: value[:24],
)
def test_huge_numbers(code, text):
    assert_rejected(text, code)


def test_an_integer_longer_than_python_likes_is_read_and_printed():
    assert assert_accepted("9" * 5_000 + " + 1").value == "1" + "0" * 5_000


def test_the_height_of_a_stack_type_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "STACK_TYPE_CELLS", 100)
    assert_rejected(f"([salloc 100; «salloc 1»; mv r1, 1; {HALT}])", "limit")


@pytest.mark.parametrize("again", ["sfree 100; salloc 100", "import r1, *, int TF{1}"])
def test_the_copying_of_stack_types_is_limited(again, monkeypatch):
    monkeypatch.setattr(limits, "STACK_TYPING_WORK", 1_000)
    for times, expected in ((5, "ok"), (20, "limit")):
        assert status(f"([mv r1, 1; salloc 100; {f'{again}; ' * times} sfree 100; {HALT}])") == expected


def test_building_a_stack_type_after_every_deep_store_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "STACK_TYPING_WORK", 1_000)
    tall = "int :: " * 100 + "*"
    for times, expected in ((5, "ok"), (20, "limit")):
        block = f"l -> code []{{r1: int; {tall}}} end{{int; *}}. [{'sst 99, r1; bnz r1, l; ' * times} jmp l]"
        assert status(f"([mv r1, 1; {HALT}], [{block}])") == expected


@pytest.mark.parametrize("slots", [range(300), range(299, -1, -1)])
def test_filling_a_tall_stack_copies_it_once(slots, monkeypatch):
    monkeypatch.setattr(limits, "STACK_TYPING_WORK", 1_500)
    assert status(filled(300, slots, "sld r2, {}; add r2, r2, 1; salloc 1; sfree 1;")) == "ok"


def test_every_instruction_in_a_run_of_stores_has_its_own_stack_type():
    random, model, code, models = Random(1), [UNIT] * 100, [], []
    for _ in range(300):
        slot, count = random.randrange(len(model)), random.randrange(3)
        instruction, model = random.choice([
            (f"sst {slot}, r1", [*model[:slot], INT, *model[slot + 1 :]]),
            (f"sst {slot}, r2", [*model[:slot], UNIT, *model[slot + 1 :]]),
            (f"sld r3, {slot}", model),
            (f"salloc {count}", [UNIT] * count + model),
            (f"balloc r3, {count}", model[count:]),
            ("import r1, *, int TF{1}; mv r2, ()", model) if slot < 20 else ("sfree 1", model[1:]),
        ])  # fmt: skip
        code.append(instruction)
        models += [model] * len(instruction.split(";"))
    program = funtal.parse(f"([mv r1, 1; mv r2, (); salloc 100; {'; '.join(code)}; {HALT}])")
    typing, before = Typing(program), [UNIT] * 100
    for instruction, model in zip(list(t.unlink(program.body.body))[3:-1], models, strict=True):
        after = typing.derivation(instruction).after
        assert after.stack is push(model, EMPTY)
        assert not isinstance(instruction, t.Sld) or after.registers[2] is model[instruction.i]
        assert not isinstance(instruction, t.Alloc) or after.registers[2] is Box(before[: instruction.n])
        before = model
    for wrong in ("sst 60, r1", "sld r1, 60", "sfree 61"):
        assert_rejected(
            f"([mv r1, 1; salloc 60; sst 59, r1; «{wrong}»; sfree 60; {HALT}])", "stack-too-short"
        )


def test_nested_binders_are_read_and_printed_without_substitution(monkeypatch):
    monkeypatch.setattr(limits, "TYPE_PARTS", 10)
    assert_accepted(f"lam (x: {mus(1_000)}). 1", f"({mus(1_000)}) -> int")


def test_large_substitutions_are_limited_in_all(monkeypatch):
    monkeypatch.setattr(limits, "TYPE_PARTS", 3_000)
    for times, expected in ((3, "ok"), (10, "limit")):
        assert status(f"lam (x: {mus(600)}). let y = {'unfold ' * times} x in 1") == expected


def test_the_variables_of_one_type_are_limited(monkeypatch):
    monkeypatch.setattr(limits, "TYPE_VARIABLES", 10)
    hoard = "unpack <a, r1> pack <int, 1> as exists a. a; salloc 1; sst 0, r1;" * 11
    assert status(f"([{hoard} sfree 11; mv r1, 1; {HALT}])") == "limit"


def test_an_abbreviation_that_doubles_in_depth_meets_the_nesting_limit(monkeypatch):
    monkeypatch.setattr(limits, "NESTING", 1_000)
    doubled = "".join(f"type A{n + 1}[a] = A{n}[A{n}[a]] in " for n in range(60))
    assert status(f"type A0[a] = box <a> in {doubled} 1") == "limit"


def doubled_abbreviations(name, base):
    return f"type {name}0 = {base} in " + "".join(
        f"type {name}{n + 1} = <{name}{n}, {name}{n}> in " for n in range(60)
    )


LETS = "let x = 1 in " + "let x = <x, x> in " * 60
BALLOCS = "mv r1, 1;" + "salloc 2; sst 0, r1; sst 1, r1; balloc r1, 2;" * 60
A60, B60, U60 = (
    doubled_abbreviations("A", "int"),
    doubled_abbreviations("B", "int"),
    doubled_abbreviations("U", "unit"),
)


@pytest.mark.parametrize(
    "text",
    [f"{A60}{B60} lam (x: A60). (lam (y: B60). y) x", f"{A60}{LETS} (lam (y: A60). y) x",
     f"{A60}([{BALLOCS} halt A60^T, * {{r1}}])"],
    ids=["abbreviation", "let", "balloc"],
)  # fmt: skip
def test_what_doubles_sixty_times_is_compared_and_cut_short(text):
    result = assert_accepted(text)
    assert result.type.endswith("...")
    assert len(result.type) + len(result.value) < 1_000_000


@pytest.mark.parametrize(
    "text",
    [f"{U60}{LETS} (lam (y: U60). y) x", f"{LETS} x + 1", f"{U60}([{BALLOCS} halt U60^T, * {{r1}}])"],
    ids=["abbreviation", "let", "balloc"],
)
def test_an_error_about_what_doubles_sixty_times_is_short(text):
    [diagnostic] = diagnostics(text)
    assert diagnostic.code == "type-mismatch"
    assert diagnostic.expected != diagnostic.found
    assert len(str(diagnostic)) < 2_000


def test_a_value_that_doubles_sixty_times_cannot_cross(monkeypatch):
    monkeypatch.setattr(limits, "CROSSING_PARTS", 1_000)
    assert status(f"{A60} FT[A60]([{BALLOCS} halt A60^T, * {{r1}}])") == "limit"


def test_every_one_of_many_errors_is_reported():
    found = diagnostics("<" + "".join(f"1 + (), name{n},\n" for n in range(1_000)) + ">")
    assert [each.line for each in found] == [line for line in range(1, 1_001) for _ in range(2)]


@pytest.mark.parametrize(
    ("name", "word", "text"),
    [
        (
            "PENDING_FRAMES",
            "recursion",
            "let w = lam (f: mu a. (a) -> int). 1 + (unfold f) f in w (fold (mu a. (a) -> int) w)",
        ),
        (
            "STACK_CELLS",
            "stack",
            "([jmp l[*]], [l -> code [z]{; z} end{int; *}. [salloc 1; jmp l[unit :: z]]])",
        ),
        ("HEAP_WORDS", "heap", "([jmp l], [l -> code []{; *} end{int; *}. [ralloc r1, 0; jmp l]])"),
    ],
)
def test_a_run_that_grows_for_ever_meets_a_limit_that_is_named(monkeypatch, name, word, text):
    monkeypatch.setattr(limits, name, 500)
    result = funtal.run(funtal.parse(text))
    assert result.status == "limit"
    assert f"the {word} is over its limit of 500" in result.reason
