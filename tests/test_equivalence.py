"""`funtal equiv`. The verdicts that the pairs in tests/pairs state are model-labelled."""

import json
import re
import subprocess
import sys
from time import monotonic

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import funtal
from funtal.checker.program import Typing
from funtal.cli.main import main
from funtal.equivalence.compare import compare, search_for
from funtal.equivalence.replay import LOOPS, replay
from funtal.equivalence.verdicts import Bounds
from tests.driving import EXAMPLES, ROOT
from tests.generate import programs_of_type

PAIRS = ROOT / "tests" / "pairs"
# Only the bound on paths may stop a test, so that it does not depend on the machine's speed.
BOUNDS = Bounds(paths=80, seconds=600)
OMEGA = "(let w = lam (f: mu a. (a) -> int). (unfold f) f in w (fold (mu a. (a) -> int) w))"
POP = "FT[int]([protect int ::, z; sld r1, 0; sfree 1; halt int, z {r1}])"


def push(value):
    return f"""FT[unit]([protect ::, z; import r1, z, int TF{{{value}}};
      salloc 1; sst 0, r1; mv r1, (); halt unit, int :: z {{r1}}])"""


def with_cell(type_, body):
    """`body` can call `get ()` and `set n`."""
    return f"""FT[{type_}]([protect ::, z; import r1, z, {type_} TF{{
      let get = lam (). FT[int]([protect ::, z; mv r1, cell; ld r1, r1[0]; halt int, z {{r1}}]) in
      let set = lam (v: int). FT[int](
        [protect ::, z; import r1, z, int TF{{v}}; mv r2, cell; st r2[0], r1; halt int, z {{r1}}]) in
      {body}}}; halt ({type_})^T, z {{r1}}], [cell -> ref <0>])"""


def recursive(body):
    """Binds `loop`, a function of `n` and `x` whose `body` can call `AGAIN`."""
    own = "(mu a. (a, int, int) -> int)"
    return f"""let go = lam (self: {own}, n: int, x: int). {body.replace("AGAIN", "(unfold self) self")} in
      let loop = lam (n: int, x: int). go (fold {own} go) n x in """


def doubling(times, form):
    """Declares T0, T1, ..., each made of two of the one before."""
    return "type T0 = int in " + "".join(f"type T{n + 1} = {form.format(f'T{n}')} in " for n in range(times))


def finding(aim, left, right, bounds):
    """Of one search alone: in a race, the other could hide its mistake by finishing first."""
    search = search_for(aim, left, right, bounds, monotonic() + bounds.seconds)
    while True:
        try:
            next(search)
        except StopIteration as stop:
            return stop.value


def is_proved(left, right, seconds=600):
    typings = Typing(funtal.parse(left)), Typing(funtal.parse(right))
    return finding("proof", *typings, Bounds(seconds=seconds)).verdict == "equivalent"


def verdict_on(left, right, bounds=BOUNDS):
    """The game's, with any witness run once more."""
    verdict = finding("difference", Typing(funtal.parse(left)), Typing(funtal.parse(right)), bounds)
    assert "could not be replayed" not in verdict.reason
    if verdict.verdict == "different":
        results = [funtal.run(funtal.parse(text), max_steps=100_000) for text in verdict.witness]
        assert {result.type for result in results} == {"int"}
        assert [result.value or LOOPS for result in results] == list(verdict.outcomes)
        assert results[0].value != results[1].value
    return verdict


def texts_of(folder):
    return [(folder / name).read_text(encoding="utf-8") for name in ("left.ft", "right.ft")]


def stating(verdict):
    return sorted(each.name for each in PAIRS.iterdir() if f"# verdict: {verdict}" in texts_of(each)[0])


@pytest.mark.parametrize("name", stating("equivalent"))
def test_each_equivalent_pair_is_proved(name):
    assert is_proved(*texts_of(PAIRS / name))


@pytest.mark.parametrize("name", stating("different"))
def test_each_different_pair_is_told_apart_and_not_proved(name):
    assert not is_proved(*texts_of(PAIRS / name), seconds=0.15)
    assert verdict_on(*texts_of(PAIRS / name), Bounds(seconds=600)).verdict == "different"


def test_the_bundled_pairs():
    verdicts = {
        folder.name: compare(*(Typing(funtal.parse(text)) for text in texts_of(folder)), BOUNDS).verdict
        for folder in (EXAMPLES / "pairs").iterdir()
    }
    assert verdicts == {
        "blocks": "equivalent", "jit": "equivalent", "factorial": "equivalent",
        "needle": "different", "once-or-twice": "different", "re-entry": "different",
    }  # fmt: skip


CALLBACK = "lam (f: () -> int). "
X = "lam (x: int). "
POWER = recursive("if0 n 1 (x * AGAIN (n - 1) x)")
SUM = recursive("if0 n 0 (n + AGAIN (n - 1) x)")
GROWS_THE_STACK = """FT[(int) -> int]([mv r1, f; halt ((int) -> int)^T, * {r1}],
  [f -> code [z, e]{ra: box forall[].{r1: int; z} e; int :: z} ra.
     [sld r1, 0; sst 0, ra; salloc 1; sst 0, r1; mv ra, k[z, e];
      call f {box forall[].{r1: int; z} e :: z, 0}],
   k -> code [z, e]{r1: int; box forall[].{r1: int; z} e :: z} 0. [sld ra, 0; sfree 1; ret ra {r1}]])"""
# Its loop looks at `a` and `b` in turn, and is seen to repeat before it has looked at both.
WAITS_FOR_B = """FT[<() -> int, () -> int>]([import r1, *, <() -> int, () -> int> TF{<
    lam (). FT[int]([protect ::, z; mv r2, a; mv r3, b; mv r1, 0; mv r4, a; ld r1, r2[0]; jmp wait[z]],
      [wait -> code [z]{r2: ref <int>, r3: ref <int>; z} end{int; z}.
         [ld r1, r2[0]; bnz r1, done[z]; mv r4, r2; mv r2, r3; mv r3, r4; mv r4, 0; jmp wait[z]],
       done -> code [z]{r1: int; z} end{int; z}. [halt int, z {r1}]]),
    lam (). FT[int]([protect ::, z; mv r1, 1; mv r2, b; st r2[0], r1; halt int, z {r1}])>};
  halt <() -> int, () -> int>^T, * {r1}], [a -> ref <0>, b -> ref <0>])"""


def finishes_only_after_a_call(number):
    body = f"lam (f: (() -> int, int) -> int). let r = f (lam (). set 1) {number} in if0 (get ()) {OMEGA} 0"
    return with_cell("((() -> int, int) -> int) -> int", body)


DIFFERENT = {
    "numbers": ("1", "2"),
    "deep in a result": ("<1, fold (mu a. <int>) <2>>", "<1, fold (mu a. <int>) <3>>"),
    "one of two loops": ("1", OMEGA),
    "a growing loop": ("1", OMEGA.replace("(unfold", "1 + (unfold")),
    "a part": ("lam (p: <int, <unit, int>>). pi 0 (p)", "lam (p: <int, <unit, int>>). pi 1 (pi 1 (p))"),
    "a negative needle": ("lam (x: int). if0 (x * x * x + 1000) 1 0", "lam (x: int). 0"),
    "a returned function": ("lam (x: int). lam (y: int). x", "lam (x: int). lam (y: int). y"),
    "an unused call": (CALLBACK + "let x = f () in 0", CALLBACK + "0"),
    "the order of calls": (
        "lam (f: () -> int, g: () -> int). f () + g ()",
        "lam (f: () -> int, g: () -> int). g () + f ()",
    ),
    "two answers": (CALLBACK + "f () - f ()", CALLBACK + "let x = f () in f () - x"),
    "an argument": ("lam (f: (int) -> unit). f 1", "lam (f: (int) -> unit). f 2"),
    "a function passed back": (
        "lam (g: ((int) -> int) -> int). g (lam (x: int). x * 2)",
        "lam (g: ((int) -> int) -> int). g (lam (x: int). x * x)",
    ),
    "an answer that is called": (
        "lam (f: () -> (int) -> int). (f ()) 1",
        "lam (f: () -> (int) -> int). (f ()) 2",
    ),
    "a loop after straying": (CALLBACK + "0", CALLBACK + f"let x = f () in {OMEGA}"),
    "a function kept for later": (
        with_cell("((() -> int) -> int) -> int", "lam (g: (() -> int) -> int). let x = g get in set 1"),
        "lam (g: (() -> int) -> int). let x = g (lam (). 0) in 1",
    ),
    "two functions that share a cell": (
        with_cell("<() -> int, (int) -> int>", "<get, set>"),
        "<lam (). 0, lam (v: int). v>",
    ),
    "a cell that is supplied": (f"lam[int ::][::](). {POP}", f"lam[int ::][::](). if0 ({POP} - 77) 0 77"),
    "a callback's cells": (
        f"lam (f: ()[int ::] -> [int ::] unit). let a = {push(1)} in let b = f () in {POP}",
        f"lam (f: ()[int ::] -> [int ::] unit). let a = {push(1)} in let b = f () in 0 * {POP}",
    ),
    "the stack that is left": (push(1), push(2)),
    "a rare write": (with_cell("(int) -> int", X + "if0 (x - 987654) (0 * set 1) (get ())"), X + "0"),
    "a rare read": (with_cell("(int) -> int", X + "if0 (x - 987654) (get ()) (0 * set x)"), X + "0"),
    "a cell that is restored only after a callback": (
        with_cell("(() -> int) -> int", CALLBACK + "let old = get () in set 1 * f () * set old + old"),
        CALLBACK + "0 * f ()",
    ),
    "a loop that waits for another call": (WAITS_FOR_B, f"<lam (). {OMEGA}, lam (). 1>"),
    "a call after the parting": (finishes_only_after_a_call(1), finishes_only_after_a_call(2)),
    "a loop that grows the stack": (GROWS_THE_STACK, X + "0"),
    "a needle beside a loop": (SUM + X + "loop x 0", SUM + X + "if0 (x - 500) 0 (loop x 0)"),
    "a needle after a loop": (SUM + X + "loop x 0", SUM + X + "let r = loop x 0 in if0 (r - 666) 0 r"),
    "powers too high for z3": (POWER + X + "loop 210 x", POWER + X + "loop 211 x"),
    "abbreviations named as the witness's own": (
        "type a = int in type z = int in type program = int in type clock = unit in lam (f: (a) -> z). 0",
        "λ(f: (int) → int). 0 × f (−1)",
    ),
    "abbreviations": ("type A = int in lam (x: A). x", "type A = unit in lam (x: int). 0 # no line end"),
}  # fmt: skip


@pytest.mark.parametrize(("left", "right"), DIFFERENT.values(), ids=DIFFERENT)
def test_a_difference_is_found_and_replayed(left, right):
    assert (verdict_on(left, right).verdict, verdict_on(right, left).verdict) == ("different", "different")
    assert not is_proved(left, right, seconds=0.1)


EQUIVALENT = {
    "numbers": ("1 + 1", "2"),
    "two loops": (OMEGA, f"1 + {OMEGA}"),
    "eta": ("lam (f: (int) -> int). f", "lam (f: (int) -> int). lam (x: int). f x"),
    "a branch that cannot be taken": ("lam (x: int). if0 (2 * x - 1) 1 0", "lam (x: int). 0"),
    "cells": (f"lam[int ::][int ::](). let x = {POP} in {push('x')}", "lam[int ::][int ::](). ()"),
    "a cell written before it is read": (with_cell("(int) -> int", X + "set x + get ()"), X + "2 * x"),
    "a cell that is restored": (
        with_cell("(int) -> int", X + "let old = get () in let r = set (old + x) in r + 0 * set old"),
        X + "x",
    ),
    "a flag that is set once": (with_cell("(int) -> int", X + "if0 (get ()) (set 1 * x) x"), X + "x"),
    "high powers": (POWER + X + "loop 30 (x + 1)", POWER + X + "loop 15 (x * x + 2 * x + 1)"),
    "two kinds of loop": (GROWS_THE_STACK, X + OMEGA),
    "a new cell": (f"lam (x: int). {with_cell('int', 'set x + get ()')}", "lam (x: int). 2 * x"),
}  # fmt: skip


@pytest.mark.parametrize(("left", "right"), EQUIVALENT.values(), ids=EQUIVALENT)
def test_an_equivalence_is_proved(left, right):
    assert is_proved(left, right)
    assert verdict_on(left, right).verdict == "inconclusive"


COUNT_UP = "([mv r1, 0; jmp l], [l -> code []{r1: int; *} end{int; *}. [add r1, r1, 1; jmp l]])"
INCONCLUSIVE = {
    "--steps": ("1", SUM + "loop 1000000000 0"),
    "--depth": (with_cell("() -> int", "lam (). if0 (set (get () + 1) - 500) 1 0"), "lam (). 0"),
    "none is finite": ("lam (x: mu a. <a>). 1", "lam (x: mu a. <a>). 2"),
    "too long to write out": tuple(doubling(40, "({0}) -> {0}") + f"lam (x: T40). {n}" for n in (1, 2)),
    "too large": tuple(doubling(60, "<{0}, {0}>") + f"lam (x: T60). {n}" for n in (1, 2)),
    "200 factors": (POWER + X + "loop 210 x",) * 2,
    "--paths": (
        with_cell("(() -> int) -> int", CALLBACK + "set 0 * f () * set 1 * f () + get ()"),
        CALLBACK + "0 * f () * f () + 1",
    ),
    "then finishes": (CALLBACK + f"let x = f () in {OMEGA}", CALLBACK + OMEGA),
}


@pytest.mark.parametrize(("cause", "pair"), INCONCLUSIVE.items(), ids=INCONCLUSIVE)
def test_what_is_not_known_is_inconclusive_and_says_why(cause, pair):
    verdict = verdict_on(*pair, BOUNDS._replace(steps=3000))
    assert verdict.verdict == "inconclusive"
    assert cause in verdict.reason


def test_a_larger_bound_finds_more():
    assert verdict_on(*INCONCLUSIVE["--depth"], BOUNDS._replace(paths=100)).verdict == "different"


def test_nested_calls_do_not_crowd_out_a_fifth_plain_call():
    body = CALLBACK + "let r = f () + f () in if0 (set (get () + 1) - 5) 0 r"
    verdict = verdict_on(with_cell("(() -> int) -> int", body), CALLBACK + "f () + f ()", Bounds(seconds=600))
    assert [line.split()[0] for line in verdict.story] == ["call", "answer", "answer"] * 5


def test_a_story_shows_a_difference_that_shortening_would_hide():
    assert verdict_on(f"<1, {10**70}>", f"<1, {10**70 + 3}>").reason.endswith("differ by 3 in integer 2 of 2")


def test_a_loop_is_not_proved_while_the_stack_still_changes():
    countdown = """([mv r1, 50; salloc 2; sst 1, r1; jmp l], [l -> code []{; unit :: int :: *} end{int; *}.
      [sld r1, 1; sub r1, r1, 1; sst 1, r1; bnz r1, m; sfree 2; halt int, * {r1}],
      m -> code []{; unit :: int :: *} end{int; *}. [mv r1, 0; jmp l]])"""
    assert replay(countdown, 1000) == "0"


def test_a_loop_is_not_proved_while_a_cell_still_changes():
    countdown = """([jmp l], [cell -> ref <50>, l -> code []{; *} end{int; *}.
      [mv r2, cell; ld r1, r2[0]; sub r1, r1, 1; st r2[0], r1; bnz r1, m; halt int, * {r1}],
      m -> code []{; *} end{int; *}. [mv r1, 0; mv r2, 0; jmp l]])"""
    assert (replay(countdown, 1000), replay(COUNT_UP, 1000), replay(OMEGA, 1000)) == ("0", None, LOOPS)


def equiv(capsys, *arguments):
    code = main(["equiv", *map(str, arguments)])
    return code, *capsys.readouterr()


def test_the_command_tells_the_story_and_writes_the_witness(capsys, tmp_path):
    files = [PAIRS / "needle" / name for name in ("left.ft", "right.ft")]
    code, out, _ = equiv(capsys, *files, "--witness", tmp_path / "new", "--json")
    assert code == 1
    assert json.loads(out)["reason"] == "call it with 123457: the left returns 123457, the right 0"
    contexts = {
        witness.replace(text.strip(), "")
        for witness, text in zip(texts_of(tmp_path / "new"), texts_of(PAIRS / "needle"), strict=True)
    }
    assert len(contexts) == 1


def test_the_command_shows_its_proof(capsys):
    files = [PAIRS / "counters" / name for name in ("left.ft", "right.ft")]
    proof = json.loads(equiv(capsys, *files, "--json", "--seconds", 600)[1])["proof"]
    assert any("left's cell" in fact and "right's cell" in fact for fact in proof)
    assert equiv(capsys, *files, "--seconds", 600)[1].splitlines()[1:] == [f"  {fact}" for fact in proof]


def test_inconclusive_says_what_stopped_each_search():
    typings = [Typing(funtal.parse(text)) for text in INCONCLUSIVE["none is finite"]]
    reason = compare(*typings, BOUNDS).reason
    assert "no proof: " in reason and "no difference on" in reason


HALTS_WITH_2 = "([mv r1, 2; halt int, * {r1}])"
HALTS_WITH_A_REF = "([mv r1, cell; halt ref <int>, * {r1}], [cell -> ref <0>])"


@pytest.mark.parametrize(
    ("left", "right", "code"),
    [("1", "1", 0), ("1", "()", 2), ("1", "1 +", 2), ("x", "1", 2), ("1", push(1), 2), (HALTS_WITH_2, "2", 0),
     (HALTS_WITH_2, "1", 1), (HALTS_WITH_A_REF, HALTS_WITH_A_REF, 2), (*INCONCLUSIVE["none is finite"], 4)],
)  # fmt: skip
def test_exit_codes(capsys, tmp_path, left, right, code):
    (tmp_path / "a.ft").write_text(left)
    (tmp_path / "b.ft").write_text(right)
    assert equiv(capsys, tmp_path / "a.ft", tmp_path / "b.ft", "--steps", 100)[0] == code


def test_a_witness_never_overwrites_the_programs(capsys, tmp_path):
    (tmp_path / "left.ft").write_text("1")
    (tmp_path / "right.ft").write_text("2")
    assert equiv(capsys, tmp_path / "left.ft", tmp_path / "right.ft", "--witness", tmp_path)[0] == 2
    assert texts_of(tmp_path) == ["1", "2"]


@pytest.mark.parametrize("flag", ["--steps", "--depth", "--paths", "--seconds"])
def test_a_bound_of_zero_is_named(capsys, flag):
    code, out, _ = equiv(capsys, PAIRS / "needle" / "left.ft", PAIRS / "needle" / "right.ft", flag, 0)
    assert code == 4
    assert f"({flag})" in out


def test_a_witness_that_cannot_be_written_is_reported_as_json(capsys, tmp_path):
    (tmp_path / "file").touch()
    files = [PAIRS / "needle" / name for name in ("left.ft", "right.ft")]
    code, out, _ = equiv(capsys, *files, "--witness", tmp_path / "file", "--json")
    assert code == 2
    assert "no witness can be written" in json.loads(out)["reason"]


def test_standard_input_holds_only_one_program(capsys):
    code, _, error = equiv(capsys, "-", "-")
    assert code == 2
    assert "only one" in error


def test_z3_is_imported_only_when_used():
    script = "import sys; sys.modules['z3'] = None; import funtal_tui.main, funtal.__main__"
    done = subprocess.run(
        [sys.executable, "-c", script, "equiv", "a.ft", "b.ft"], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "funtal[equiv]" in done.stderr


TYPES = {
    "(int) -> int": ["0", "1", "(-3)"],
    "((int) -> int) -> int": ["(lam (x: int). x)", "(lam (x: int). 7 - x * x)"],
    "(<int, int>) -> <int, unit>": ["<0, 0>", "<2, 5>"],
}
SMALL = Bounds(steps=3000, depth=3, paths=25, seconds=600)


@settings(max_examples=25)
@given(st.data(), st.sampled_from(sorted(TYPES)))
def test_a_program_is_never_different_from_itself_or_its_round_trip(data, type_):
    text = data.draw(programs_of_type(type_))
    there_and_back = f"""let p = ({text}) in
      FT[{type_}]([protect ::, z; import r1, z, {type_} TF{{p}}; halt ({type_})^T, z {{r1}}])"""
    assert "different" not in {verdict_on(text, other, SMALL).verdict for other in (text, there_and_back)}


@settings(max_examples=40)
@given(st.data(), st.sampled_from(sorted(TYPES)))
def test_a_pair_that_a_run_tells_apart_is_never_equivalent(data, type_):
    left = data.draw(programs_of_type(type_))
    numbers = list(re.finditer(r"(?<=[-+*] )\d+|(?<=mv r\d, )\d+", left))
    right = data.draw(programs_of_type(type_))
    if numbers and data.draw(st.booleans()):
        number = data.draw(st.sampled_from(numbers))
        right = f"{left[: number.start()]}{int(number[0]) + 1}{left[number.end() :]}"
    runs = [
        [funtal.run(funtal.parse(f"({text}) {argument}")).value for argument in TYPES[type_]]
        for text in (left, right)
    ]
    assert runs[0] == runs[1] or not is_proved(left, right, seconds=0.1)
