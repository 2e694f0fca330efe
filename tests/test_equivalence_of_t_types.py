"""The game on T's own types (Figures 14 and 15). The expected verdicts are model-labelled."""

import random
from time import monotonic

import pytest

import funtal
from funtal.checker.program import Typing
from funtal.equivalence.game import Game
from funtal.equivalence.moves import Callback, Move, Shared, Unsupported, most_general
from funtal.equivalence.proofs.api import Proved, prove
from funtal.equivalence.replay import confirmed
from funtal.equivalence.verdicts import Bounds
from funtal.syntax.source import Source
from funtal.syntax.translation import untranslate
from funtal.syntax.types import INT, UNIT, Arrow, Ref, split
from funtal_tui.controls.pairing import shared_call
from tests.driving import ROOT

BOUNDS = Bounds(paths=150, seconds=600)
TYPES = """type Back[a, z, e] = box forall[].{r1: a; z} e in
type Op[a, b] = box forall[z, e].{r1: a, ra: Back[b, z, e]; z} ra in
type Odd = box forall[z, e].{r3: int; int :: box forall[].{ra: int; int :: z} e :: unit :: z} 1 in
type Pick = box forall[a, z, e].{r1: a, r2: a, ra: Back[a, z, e]; z} ra in
type Counter = exists a. box <a, Op[a, a], Op[a, int]> in
type Two = exists a. box <a, a, Op[a, int]> in
type Knot = mu a. ref <int, a> in
"""


def started(left, right, bounds):
    typings = [Typing(funtal.parse(text)) for text in (left, right)]
    assert [each.message for typing in typings for each in typing.diagnostics] == []
    first = typings[0]
    left_on_stack = split(first.derivation(first.program).after.stack)[0]
    whole = Arrow((), untranslate(first.type) or first.type, (), left_on_stack)
    return Game(tuple(typing.program for typing in typings), whole, bounds)


def played(left, right, bounds=BOUNDS):
    """The game alone, and the first difference that its witness bears out."""
    game = started(left, right, bounds)
    for difference in game.differences():
        if difference and (verdict := confirmed(game, difference, lambda _: None)):
            return game, verdict
    return game, None


def pair(name):
    return [
        (ROOT / "tests/pairs" / name / side).read_text(encoding="utf-8") for side in ("left.ft", "right.ft")
    ]


def function(takes, leaves, code, blocks=""):
    """`code` ends with an integer in r1, unless it ends in a call."""
    takes, leaves = ("".join(f"({cell}) :: " for cell in cells) for cells in (takes, leaves))
    end = "" if "call " in code else f"; halt int, {leaves}z0 {{r1}}"
    return f"""{TYPES} lam[{takes or "::"}][{leaves or "::"}]().
      FT[int]([protect {takes or "::"}, z0; {code}{end}], [{blocks}])"""


def giving(type_, word, blocks):
    return function([], [type_], f"mv r1, {word}; salloc 1; sst 0, r1; mv r1, 0", blocks)


def both(text, one, other):
    return text.replace("@", one), text.replace("@", other)


R = "ref <int>"
END = "end{int; z0}"
DONE = "done -> code [z0]{r1: int; z0} end{int; z0}. [halt int, z0 {r1}]"
READ = "read -> code [z, e]{r1: int, ra: Back[int, z, e]; z} ra. [ret ra {r1}]"
KEEPS = f"""lam[{R} ::][::](f: () -> int). FT[int]([protect {R} ::, z0;
  sld r2, 0; @; sfree 1; halt int, z0 {{r1}}])"""
CALLS_BACK = f"import r1, {R} :: z0, int TF{{f ()}}; sld r2, 0"
ODD = "{r3: int; int :: box forall[].{ra: int; int :: z} e :: unit :: z} 1"
SEALED = "exists a. box <ref <a>, Op[a, int]>"
TEMPLATES = {
    "what is left in a ref": (
        function([R], [], "sld r2, 0; sfree 1; mv r1, @; st r2[0], r1; mv r1, 0"), "1", "2",
    ),
    "which ref comes back": (function([R, R], [R], "sld r2, @; sfree 1; sst 0, r2; mv r1, 0"), "0", "1"),
    "a ref or its copy": (
        function([R], [R], "sld r2, 0; ld r1, r2[0]; sst 0, r1; ralloc r3, 1; salloc 1; sst 0, @; mv r1, 0"),
        "r2", "r3",
    ),
    "a ref that is seen in a callback": (
        KEEPS.replace("@", f"mv r1, @; st r2[0], r1; {CALLS_BACK}; mv r1, 0; st r2[0], r1"), "1", "2",
    ),
    "a ref that is changed in a callback": (
        KEEPS.replace("@", f"mv r1, 5; st r2[0], r1; {CALLS_BACK}; @"), "ld r1, r2[0]", "mv r1, 5",
    ),
    "a ref that the program made": (
        f"""FT[() -> int]([mv r1, c; salloc 1; sst 0, r1; import r1, {R} :: *, () -> int TF{{
            lam (). FT[int]([protect ::, z; mv r1, c; @; halt int, z {{r1}}])}};
          halt (() -> int)^T, {R} :: * {{r1}}], [c -> ref <0>])""", "ld r1, r1[0]", "mv r1, 0",
    ),
    "refs that are aliased inside a ref and a box": (
        function([f"ref <{R}>", f"box <unit, {R}>"], [], """sld r2, 0; ld r2, r2[0]; sld r3, 1; ld r3, r3[1];
          sfree 2; mv r1, 1; st r2[0], r1; mv r4, 2; st r3[0], r4; @"""), "ld r1, r2[0]", "mv r1, 1",
    ),
    "a function in a ref": (
        function(["ref <Op[int, int]>"], [], f"""sld r2, 0; sfree 1; ld r2, r2[0]; mv r1, @; mv ra, done[z0];
          call r2 {{z0, {END}}}""", DONE), "1", "2",
    ),
    "a mu": (
        function([f"mu a. box <{R}>"], [], """sld r1, 0; sfree 1; unfold r1, r1; ld r1, r1[0]; ld r1, r1[0];
          add r1, r1, @"""), "0", "1",
    ),
    "a cycle": (giving("Knot", "fold Knot c", "c -> ref <@, fold Knot c>"), "0", "1"),
    "the program's code, with its return address in a slot": (
        giving("Odd", "odd", f"""odd -> code [z, e]{ODD}.
          [sld r1, 0; sld r2, 1; sfree 2; sst 0, r1; mv ra, @; ret r2 {{ra}}]"""), "r1", "r3",
    ),
    "the context's code, with its return address in a slot": (
        function(["Odd"], [], f"""sld r2, 0; sfree 1; salloc 3; mv r3, 4; sst 0, r3; mv r1, back[z0];
          sst 1, r1; call r2 {{z0, {END}}}""",
          f"back -> code [z0]{{ra: int; int :: z0}} {END}. [@; sfree 1; halt int, z0 {{r1}}]"),
        "sld r1, 0", "mv r1, ra",
    ),
    "the program's polymorphic code": (
        giving("Pick", "pick", """pick -> code [a, z, e]{r1: a, r2: a, ra: Back[a, z, e]; z} ra.
          [mv r1, @; ret ra {r1}]"""), "r1", "r2",
    ),
    "the context's polymorphic code": (
        function(["Pick"], [], f"""sld r3, 0; sfree 1; mv r1, 1; mv r2, @; mv ra, done[z0];
          call r3[int] {{z0, {END}}}""", DONE), "1", "2",
    ),
    "the context's package": (
        function(["Two"], [], f"""sld r1, 0; sfree 1; unpack <a, r2> r1; ld r1, r2[@]; ld r2, r2[2];
          mv ra, done[z0]; call r2 {{z0, {END}}}""", DONE), "0", "1",
    ),
    "the program's package": (
        giving("Two", "pack <int, two> as Two", f"two -> box <1, @, read>, {READ}"), "1", "2",
    ),
    "a ref in the program's package": (
        giving(SEALED, f"pack <int, p> as {SEALED}", f"p -> box <c, read>, c -> ref <@>, {READ}"), "1", "2",
    ),
}  # fmt: skip
DIFFERENT = {name: both(*template) for name, template in TEMPLATES.items()}
DIFFERENT |= {name: pair(name) for name in ("ref-read", "ref-aliased", "package-leaks")}
DIFFERENT["two whole T programs"] = both("([mv r1, @; halt int, * {r1}])", "1", "2")
DIFFERENT["a whole T program and an F one"] = (
    "([mv r1, p; halt box <int>, * {r1}], [p -> box <1>])",
    "<2>",
)


@pytest.mark.parametrize(("left", "right"), DIFFERENT.values(), ids=DIFFERENT)
def test_a_difference_is_found_and_its_witness_runs(left, right):
    game, verdict = played(left, right)
    assert verdict, game.doubts
    results = [funtal.run(funtal.parse(text), max_steps=20_000) for text in verdict.witness]
    assert [result.type for result in results] == ["int", "int"]
    assert results[0].value != results[1].value


@pytest.mark.parametrize("text", [left for left, _ in DIFFERENT.values()], ids=DIFFERENT)
def test_a_program_never_parts_from_itself(text):
    game = played(text, text, Bounds(paths=12, seconds=600))[0]
    assert not [doubt for doubt in game.doubts if "part" in doubt or "difference" in doubt]


@pytest.mark.parametrize(("left", "right"), DIFFERENT.values(), ids=DIFFERENT)
def test_the_prover_never_closes_a_pair_that_differs(left, right):
    game = started(left, right, BOUNDS)
    attempt = prove(game.programs, game.whole, monotonic() + 0.5)
    with pytest.raises(StopIteration) as stopped:
        while True:
            next(attempt)
    assert not isinstance(stopped.value.value, Proved)


def random_type(rng, depth, variables=()):
    def inner(*more):
        return random_type(rng, depth - 1, (*variables, *more))

    name = f"a{depth}"
    match rng.randrange(7) if depth else None:
        case 0 | 1:
            return f"{rng.choice(['ref', 'box'])} <{', '.join(inner() for _ in range(rng.randrange(3)))}>"
        case 2:
            return f"(exists {name}. box <{name}, {inner(name)}>)"
        case 3:
            return f"(mu m. {inner()})"
        case 4:
            return f"(box forall[z, e].{{r4: {inner()}, r1: Back[{inner()}, z, e]; {inner()} :: z}} r1)"
        case 5:
            back = f"box forall[].{{r7: {inner(name)}; {inner(name)} :: z}} e"
            return f"(box forall[{name}, z, e].{{ra: {name}; ({back}) :: {inner(name)} :: z}} 0)"
    return rng.choice(["int", "unit", "Op[int, int]", *variables])


@pytest.mark.parametrize("seed", range(12))
def test_a_witness_can_pass_and_receive_a_word_of_any_type(seed):
    cells = f"{random_type(random.Random(seed), 3)} ::"
    text = f"{TYPES} lam[{cells}][{cells}](f: ()[{cells}] -> [{cells}] int). f () + @"
    game, verdict = played(*both(text, "1", "2"))
    assert verdict, game.doubts


def test_a_witness_keeps_a_hidden_value_that_a_callback_was_handed():
    type_ = "exists a. box <Op[Op[a, unit], unit], Op[a, int]>"
    blocks = """p -> box <tell, read>, c -> ref <0>,
      tell -> code [z, e]{r1: Op[int, unit], ra: Back[unit, z, e]; z} ra.
        [salloc 1; sst 0, ra; mv r2, r1; mv r1, 1; mv ra, told[z, e]; call r2 {Back[unit, z, e] :: z, 0}],
      told -> code [z, e]{r1: unit; Back[unit, z, e] :: z} 0.
        [mv r2, c; mv r3, @; st r2[0], r3; sld ra, 0; sfree 1; ret ra {r1}],
      read -> code [z, e]{r1: int, ra: Back[int, z, e]; z} ra. [mv r1, c; ld r1, r1[0]; ret ra {r1}]"""
    game, verdict = played(*both(giving(type_, f"pack <int, p> as {type_}", blocks), "1", "2"))
    assert verdict, game.doubts
    assert "kept_v1" in verdict.witness[0]


def test_stories_name_refs_and_hidden_values():
    assert played(*pair("ref-aliased"))[1].story[0].startswith("call it, with c1 :: c1 on the stack")
    assert [line.split(":")[0] for line in played(*pair("package-leaks"))[1].story] == [
        "call it",
        "call f2 with v1 in r1",
        "call f3 with v2 in r1",
    ]


def test_every_way_of_aliasing_is_tried():
    ref = Ref([INT])
    call = Move("call", Callback(Arrow((), UNIT)), type=Arrow((), UNIT, [ref] * 3))
    assert len({move.cells for move in most_general(call, int)}) == 5  # the partitions of three
    assert len({move.cells for move in most_general(call, int, [Shared(0, ref)])}) == 15  # and of four


@pytest.mark.parametrize(
    ("cells", "named"),
    [
        (["box forall[].{; *} end{int; *}"], "end{int; *}"),
        (["Knot"], "ref <int, "),
        (["exists a. ref <a>", R], "ref <int>"),
    ],
)
def test_moves_that_are_not_all_a_context_can_do_say_so(cells, named):
    arrow = Typing(funtal.parse(function(cells, cells, "mv r1, 0"))).type
    with pytest.raises(Unsupported) as raised:
        list(most_general(Move("call", type=arrow), int))
    assert named in str(raised.value)


def test_one_ref_at_two_types_is_not_taken_for_two_refs():
    type_ = f"exists a. box <ref <a>, {R}>"
    text = giving(type_, f"pack <int, p> as {type_}", "p -> box <c, @>, c -> ref <0>, d -> ref <0>")
    assert any("two types" in doubt for doubt in played(*both(text, "c", "d"))[0].doubts)


@pytest.mark.parametrize("name", ["ref-aliased", "the context's package", "a function in a ref"])
def test_the_two_program_view_makes_up_cells(name):
    left, right = DIFFERENT[name]
    context, _ = shared_call([Source(left), Source(right)], None)
    declarations, _, body = left.partition("lam[")
    assert funtal.run(funtal.parse(f"{declarations} let program = (lam[{body}) in {context}")).type == "int"
