"""The machine on small programs, with results worked out from the paper."""

from itertools import pairwise
from pathlib import Path
from typing import get_args

import pytest

import funtal
from funtal import limits
from funtal.equivalence.loops import CELLS_REACHED
from funtal.flow.edges import EDGE_REDEXES
from funtal.history.breakpoints import JUMPS
from funtal.history.effects import crosses, jump_target, written_cells, written_register
from funtal.history.navigation import Calls
from funtal.history.sentences import describe
from funtal.history.timeline import Timeline, complete
from funtal.machine import packing
from funtal.machine.heap import EMPTY_HEAP
from funtal.machine.read_back import brief
from funtal.machine.run import RULES, advance, rule_name, run_to_end, start, step
from funtal.machine.state import FRAMES, UNSET, Operand, Snapshot, drop, frames_of, words_of
from funtal.machine.values import EMPTY_ENV, CodePointer
from funtal.syntax import terms as t
from funtal.syntax.layout import lay_out
from funtal.syntax.printer import Printer
from funtal.syntax.show_types import Notation
from funtal.syntax.types import R1

JIT = (Path(__file__).parent.parent / "examples" / "jit.ft").read_text(encoding="utf-8")
BACK = "type Back[z, e] = box forall[].{r1: int; z} e in "
R2 = 1


def bare(code, heap=""):
    return f"([{code}; halt int, * {{r1}}], [{heap}])"


def finished(text):
    state, _, ending = run_to_end(start(funtal.parse(text)), 10_000)
    return Snapshot._make(state), ending


def states(text):
    state, ending = start(funtal.parse(text)), None
    while not ending:
        yield Snapshot._make(state)
        state, _, ending = advance(state, 1)


def into_t(type_, value):
    return f"([import r1, *, {type_} TF{{{value}}}; halt ({type_})^T, * {{r1}}])"


def into_f(type_, word, heap=""):
    return f"FT[{type_}]([mv r1, {word}; halt ({type_})^T, * {{r1}}], [{heap}])"


# Being stuck


@pytest.mark.parametrize(
    ("text", "reason", "culprit"),
    [
        ("() + 1", "`+` needs an integer, but is given the unit value", Operand(0)),
        ("1 * <>", "`*` needs an integer, but is given a tuple", Operand(1)),
        ("if0 (lam (). 0) 1 2", "`if0` needs an integer, but is given a function", Operand(0)),
        ("1 2", "a call needs a function, but is given an integer", Operand(0)),
        ("(lam (x: int). x) 1 2", "the function takes 1 argument, but is given 2", Operand(0)),
        ("(lam (). 0) 1", "the function takes 0 arguments, but is given 1", Operand(0)),
        ("unfold 1", "`unfold` needs a `fold`, but is given an integer", Operand(0)),
        ("pi 0 (fold int 1)", "`pi` needs a tuple, but is given a `fold`", Operand(0)),
        ("pi 2 (<1, 2>)", "there is no element 2 in a tuple of 2", Operand(0)),
        ("x", "the variable `x` has no value", None),
        ("<1, x>", "the variable `x` has no value", None),
        ("([halt int, * {r1}])", "`r1` has not been set", None),
        (bare("mv r1, r2"), "`r2` has not been set", None),
        (bare("add r1, r2, 1"), "`r2` has not been set", None),
        (bare("salloc 1; sst 0, r2"), "`r2` has not been set", None),
        ("([jmp l])", "there is no label `l`", None),
        (bare("mv r1, (); add r1, r1, 1"), "`add` needs an integer, but `r1` holds the unit value", R1),
        (
            bare("mv r1, 1; mv r2, (); mul r1, r1, r2"),
            "`mul` needs an integer, but `r2` holds the unit value",
            R2,
        ),
        (bare("mv r2, (); bnz r2, 0"), "`bnz` needs an integer, but `r2` holds the unit value", R2),
        (bare("mv r2, 1; bnz r2, r2"), "a jump needs a code pointer, but `r2` holds an integer", R2),
        ("([mv r2, 1; ret r2 {r1}])", "a jump needs a code pointer, but `r2` holds an integer", R2),
        (
            "([mv r2, l; call r2 {*, 0}], [l -> box <>])",
            "a jump needs a code pointer, but `r2` holds a pointer to a tuple",
            R2,
        ),
        (bare("mv r2, 1; ld r1, r2[0]"), "`ld` needs a pointer to a tuple, but `r2` holds an integer", R2),
        (bare("mv r2, 1; st r2[0], r2"), "`st` needs a pointer to a tuple, but `r2` holds an integer", R2),
        (bare("mv r2, l; ld r1, r2[1]", "l -> box <1>"), "there is no element 1 in a tuple of 1", R2),
        (bare("mv r2, l; st r2[1], r2", "l -> ref <1>"), "there is no element 1 in a tuple of 1", R2),
        (bare("salloc 1; balloc r2, 1; st r2[0], r2"), "`r2` points to a `box`, which cannot be changed", R2),
        (bare("salloc 1; ralloc r1, 2"), "the tuple needs 2, but the stack has 1 cell", None),
        (bare("sfree 1"), "`sfree` frees 1, but the stack has no cells", None),
        (bare("salloc 2; sld r1, 2"), "`sld` reads slot 2, but the stack has 2 cells", None),
        (bare("mv r1, 1; sst 0, r1"), "`sst` writes slot 0, but the stack has no cells", None),
        (
            bare("mv r1, fold int 1; unpack <a, r1> r1"),
            "`unpack` needs a package, but `r1` holds a `fold`",
            R1,
        ),
        (
            bare("mv r1, pack <int, 1> as int; unfold r1, r1"),
            "`unfold` needs a `fold`, but `r1` holds a package",
            R1,
        ),
        (into_f("int", "()"), "the unit value cannot cross into F as `int`", R1),
        (into_f("unit", "1"), "an integer cannot cross into F as `unit`", R1),
        (into_f("mu a. int", "1"), "an integer cannot cross into F as `mu a. int`", R1),
        (into_f("<int>", "l", "l -> box <1, 2>"), "a tuple of 2 cannot cross into F as `<int>`", R1),
        (into_t("int", "()"), "the unit value cannot cross into T as `int`", Operand(0)),
        (into_t("<int>", "<1, 2>"), "a tuple cannot cross into T as `<int>`", Operand(0)),
        (into_t("() -> int", "1"), "an integer cannot cross into T as `() -> int`", Operand(0)),
    ],
)
def test_being_stuck_has_a_reason_and_a_culprit(text, reason, culprit):
    _, ending = finished(text)
    assert (ending.status, ending.reason, ending.stuck.culprit) == ("stuck", reason, culprit)
    assert funtal.check(funtal.parse(text)).status == "type-error"


def test_a_literal_operand_can_be_the_culprit():
    state, ending = finished(bare("mv r1, 1; sub r1, r1, ()"))
    assert ending.reason == "`sub` needs an integer, but is given the unit value"
    assert ending.stuck.culprit is state.node.u


@pytest.mark.parametrize(
    "text",
    [
        "(lam (x: unit). x) 7",
        "unfold fold unit 7",
        "FT[int, int :: *]([mv r1, 7; halt unit, z {r1}])",
        bare("mv r1, 7[int]"),
        bare("protect int :: int ::, z; import r1, unit :: z, int TF{7}"),
        bare("mv r1, 7; mv r2, 0; bnz r2, ()"),
        "([jmp l], [l -> code [z]{; z} 3. [mv r1, 7; halt int, z {r1}]])",
        "([jmp l[int, *, 0]], [l -> code [z]{; z} 3. [mv r1, 7; halt int, z {r1}]])",
        "FT[int]([call l {*, 0}], [l -> code []{; *} 0. [mv r1, 7; halt int, * {r1}]]) + 0",
    ],
)
def test_a_wrong_annotation_alone_does_not_stop_the_machine(text):
    result = funtal.run(funtal.parse(text), unchecked=True)
    assert (result.value, bool(result.diagnostics)) == ("7", True)


@pytest.mark.parametrize(
    ("limit", "text", "reason"),
    [
        ("SALLOC_CELLS", bare("salloc 5"), "`salloc` is over its limit of 4 cells"),
        ("STACK_CELLS", bare("salloc 3; salloc 2"), "the stack is over its limit of 4 cells"),
        ("HEAP_WORDS", bare("salloc 4; balloc r1, 4"), "the heap is over its limit of 4 words"),
        ("RUN_WORK", bare("salloc 100"), "is over its limit of 4 units"),
        ("CROSSING_PARTS", into_t("<<int, int>, int>", "<<1, 2>, 3>"), "over the limit of 4 parts"),
    ],
)
def test_a_run_ends_at_each_limit(monkeypatch, limit, text, reason):
    monkeypatch.setattr(limits, limit, 4)
    _, ending = finished(text)
    assert ending.status == "limit" and reason in ending.reason


SQUARED = "let x = 2 in " + "let x = x * x in " * 19  # one bit over half of the limit


def test_an_integer_can_be_as_large_as_the_limit_and_no_larger():
    assert finished(f"{SQUARED} (x - 1) * x")[1].value.bit_length() == limits.INTEGER_BITS
    assert "an integer is over the size limit" in finished(f"{SQUARED} x * x")[1].reason


def forever(setup, body):
    return f"([mv r1, 1; {setup}; jmp l], [l -> code []{{; *}} 0. [{body}; jmp l]])"


WIDE = f"<{', '.join(['int'] * 100)}>"
HEAVY_LOOPS = {
    "salloc": forever("mv r1, 1", "salloc 1000; sfree 1000"),
    "sst": forever("salloc 1000", "sst 999, r1"),
    "sld": forever("salloc 1000", "sld r1, 999"),
    "st": forever("salloc 1000; ralloc r2, 1000", "st r2[0], r1"),
    "protect": forever("salloc 1000", f"protect {'unit :: ' * 1000}, z"),
    "mul": forever(f"mv r1, {2**5000}", "mul r2, r1, r1"),
    "sub": forever(f"import r1, *, int TF{{{SQUARED} x}}", "sub r2, r1, r1"),
    "*": forever("mv r1, 1", f"import r1, *, int TF{{{2**5000} * {2**5000}}}"),
    "import": forever("mv r1, 1", f"import r1, *, {WIDE} TF{{{WIDE.replace('int', '1')}}}"),
    "halt": forever(
        "mv r1, 1",
        f"import r1, *, int TF{{pi 0 ({into_f(WIDE, 'm', 'm -> box ' + WIDE.replace('int', '1'))})}}",
    ),
}


@pytest.mark.parametrize("name", HEAVY_LOOPS)
def test_a_loop_of_heavy_steps_meets_the_limit_on_work(monkeypatch, name):
    monkeypatch.setattr(limits, "RUN_WORK", 200_000)
    state, ending = finished(HEAVY_LOOPS[name])
    assert ending.status == "limit" and "200,000 units" in ending.reason
    assert advance(state, 1)[2] == ending


def test_ordinary_steps_spend_no_work(monkeypatch):
    monkeypatch.setattr(limits, "RUN_WORK", 0)
    body = "salloc 64; sst 63, r1; sld r1, 63; mul r2, r1, r1; ralloc r2, 64; st r2[0], r1"
    assert finished(forever(f"mv r1, {2**1000}", body))[1].status == "out-of-steps"


# No kind of node is forgotten


def kinds_of(base):
    module = [each for each in vars(t).values() if isinstance(each, type) and issubclass(each, base)]
    return {kind for kind in module if not any(kind in other.__bases__ for other in module)}


def test_every_kind_of_node_is_a_value_or_has_a_rule():
    no_redexes = {t.Int, t.Unit, t.Lambda, t.Tuple, t.Fold, t.Boundary}
    assert set(RULES) == (kinds_of(t.Expr) - no_redexes) | kinds_of(t.Instruction) | {t.Program, t.Component}


def test_every_kind_of_small_value_is_a_word():
    examples = ["()", "1", "r2", "l", "pack <int, 1> as int", "fold int 1", "l[int]"]
    moves = [list(states(bare(f"mv r2, 1; mv r1, {u}", "l -> box <>")))[-2] for u in examples]
    assert {type(state.node.u) for state in moves} == set(get_args(t.Small))


EVERY_RULE = """let f = lam (x: int). if0 x (pi 0 (<x>)) (unfold (fold (mu a. int) x)) in f 0 + f (FT[int](
  [import r1, *, int TF{1}; add r1, r1, 1; salloc 2; sst 0, r1; sld r3, 0; ralloc r2, 1; st r2[0], r1;
   ld r4, r2[0]; sfree 1; unpack <a, r5> pack <int, 1> as exists a. a; unfold r6, fold (mu a. int) 1;
   protect ::, z; bnz r1, one[z]; halt int, z {r1}],
  [one -> code [z]{r1: int; z} end{int; z}. [jmp two[z]],
   two -> code [z]{r1: int; z} end{int; z}. [mv ra, last[z]; call back {z, end{int; z}}],
   back -> code [z, e]{r1: int, ra: box forall[].{r1: int; z} e; z} ra. [ret ra {r1}],
   last -> code [z]{r1: int; z} end{int; z}. [halt int, z {r1}]]))"""


def test_what_is_said_of_each_rule_is_what_it_does():
    """The tables by which history, flow and the loop finder know a step, against the machine itself."""
    run = list(states(EVERY_RULE))
    assert {type(state.node) for state in run} == set(RULES) - {t.Var}
    assert set(CELLS_REACHED) == set(RULES)
    for before, after in pairwise(run):
        node, place = before.node, written_register(before.node)
        assert describe(before, after)
        assert (place is None) == (before.registers is after.registers)
        kept = before.height - CELLS_REACHED[type(node)](node)
        assert drop(after.stack, after.height - kept) is drop(before.stack, before.height - kept)
        rewritten = before.stack is not after.stack and after.height >= before.height
        assert bool(written_cells(before)) == rewritten
        if isinstance(node, t.Instruction) and not isinstance(node, t.ImportedMv):
            goes_on = after.node is getattr(node, "next", None)
            assert (type(node) in EDGE_REDEXES) == (not goes_on)
            assert bool(jump_target(before)) == (type(node) in JUMPS) == (not goes_on and not crosses(node))


# Environments, the heap and packed frames, at sizes past their first level


def test_every_binding_of_a_long_environment_is_found():
    names, envs = [t.Binder(None, "x") for _ in range(3000)], [EMPTY_ENV]
    for number, name in enumerate(names):
        envs.append(envs[-1].set(name, number))
    for size in (1500, 3000, 40, 11, 10, 9, 1, 0):
        assert [envs[size].get(name, None) for name in names] == [*range(size), *[None] * (3000 - size)]


def test_a_large_heap_keeps_its_earlier_versions():
    heap, locations = EMPTY_HEAP, []
    for number in range(34_000):
        location, heap = heap.reserve(f"l{number % 2000}", 1, True) if number % 9 else heap.allocate(True, ())
        locations.append(location)
    later = heap
    for location in locations[::7]:
        later = later.store(location, (location.address,))
    assert list(heap) == [(location, ()) for location in locations]
    assert [fields for _, fields in later] == [() if n % 7 else (n,) for n in range(34_000)]
    assert len({location.name for location in locations}) == len(locations)


DEEP_SUM = """type Self = mu a. (a, int) -> int in let one = 1 in
let sum = lam (f: Self, n: int). let m = n - one in
  if0 n 0 (n + FT[int]([protect ::, z; import r1, z, int TF{(unfold f) f m}; halt int, z {r1}]) * one - m) in
sum (fold Self sum) 1500"""


def frames_in_words(state):
    return [
        (node, list(map(brief, values)), [(name, brief(value)) for name, value in env.variables()], *counts)
        for node, values, env, _, *counts in frames_of(state[FRAMES])
    ]


def test_packed_frames_are_the_same_frames(monkeypatch):
    monkeypatch.setattr(packing, "PACKED_FROM", 10)
    first = start(funtal.parse(DEEP_SUM))
    plain = advance(first, 2000)[0]
    packed = packing.packed(first, plain)
    assert sum(type(frame) is not tuple for frame in frames_of(packed[FRAMES])) == 1
    assert frames_in_words(packed) == frames_in_words(plain)
    assert run_to_end(first, 10**6)[1:] == advance(first, 10**6)[1:]
    assert run_to_end(first, 10**6)[2].value == 1500


def test_a_recorded_run_is_navigated_alike_through_packed_frames(monkeypatch):
    def answers():
        timeline = Timeline(program)
        last = complete(timeline.recording(10**6))
        packs = any(type(frame) is not tuple for frame in frames_of(timeline.near(last // 2).frames))
        return packs, [complete(Calls(timeline).out(step)) for step in (500, 3000, 6000)]

    program = funtal.parse(DEEP_SUM)
    _, plain = answers()
    monkeypatch.setattr(packing, "PACKED_FROM", 10)
    assert answers() == (True, plain)


# What counts as a step


@pytest.mark.parametrize(
    ("text", "rules"),
    [
        ("<1, fold (mu a. unit) (), lam (). 1 + 1>", []),
        ("let x = <1 + 1> in if0 (pi 0 (x)) 0 ((lam (). 1) ())", ["arithmetic", "let", "pi", "if0", "apply"]),
        (bare("mv r1, 1"), ["mv"]),
        (bare("mv r1, 1", "l -> box <>"), ["load", "mv"]),
        (into_f("int", "1"), ["mv", "halt"]),
        (into_t("int", "1 + 1"), ["arithmetic", "import", "mv"]),
    ],
)
def test_steps_are_the_reductions_of_the_paper(text, rules):
    assert [rule_name(state.node) for state in states(text)][:-1] == rules


def test_stepping_leaves_earlier_states_as_they_were():
    text = bare("mv r1, 1; mv r2, l; salloc 1; sst 0, r1; st r2[0], r1; mv r1, 2; sfree 1", "l -> ref <0>")
    before = next(state for state in list(states(text)) if rule_name(state.node) == "sst")
    location = before.registers[R2]
    assert (before.registers[R1], [*words_of(before.stack)], before.heap.fields(location)) == (
        1,
        [None],
        (0,),
    )
    assert [*words_of(Snapshot._make(step(before)).stack)] == [1]


# Value translation (Figure 10)


@pytest.mark.parametrize(
    ("type_", "value", "word", "heap"),
    [
        ("int", "-3", "-3", []),
        ("unit", "()", "()", []),
        ("<>", "<>", "box'0", [[]]),
        ("<int, <unit, int>>", "<1, <(), 2>>", "box'1", [["()", "2"], ["1", "box'0"]]),
        ("mu a. <int>", "fold (mu a. <int>) <4>", "fold (mu a. box <int>) box'0", [["4"]]),
        ("(int) -> int", "lam (x: int). x", "lwrap", ["lwrap"]),
    ],
)
def test_values_cross_into_t(type_, value, word, heap):
    text = into_t(type_, value)
    assert funtal.run(funtal.parse(text)).value == word
    cells = finished(text)[0].heap
    assert [
        location.name if isinstance(contents, CodePointer) else [brief(field) for field in contents]
        for location, contents in (cells[address] for address in range(len(cells)))
    ] == heap


@pytest.mark.parametrize(
    ("type_", "word", "heap", "value"),
    [
        ("int", "-3", "", "-3"),
        ("unit", "()", "", "()"),
        ("<>", "l", "l -> box <>", "<>"),
        ("<int, <unit, int>>", "l", "l -> box <1, m>, m -> box <(), 2>", "<1, <(), 2>>"),
        ("<<int>, <int>>", "l", "l -> box <m, m>, m -> box <1>", "<<1>, <1>>"),
        ("mu a. <int>", "fold (mu a. box <int>) l", "l -> box <4>", "fold (mu a. <int>) <4>"),
    ],
)
def test_words_cross_into_f(type_, word, heap, value):
    assert funtal.run(funtal.parse(into_f(type_, word, heap))).value == value


def test_a_cyclic_tuple_cannot_cross_into_f():
    word = "fold (mu a. box <a>) l"
    result = funtal.run(funtal.parse(into_f("mu a. <a>", word, f"l -> box <{word}>")))
    assert result.status == "limit" and "`l` is cyclic" in result.reason


def round_trip(type_, value):
    return f"FT[{type_}]{into_t(type_, value)}"


def test_a_function_keeps_its_argument_order_through_both_wrappers():
    function = round_trip("(int, int, int) -> <int, int, int>", "lam (x: int, y: int, w: int). <x, y, w>")
    assert funtal.run(funtal.parse(f"{function} 1 2 3")).value == "<1, 2, 3>"


def wrappers_around(type_, value):
    """The F-to-T block's instructions, then the T-to-F lambda's, then the end block's."""
    program = funtal.parse(BACK + round_trip(type_, value))
    assert funtal.check(program).status == "ok"
    outer = t.wrapper_of((closure := run_to_end(start(program), 100)[2].value).function)
    printer = Printer(Notation(program.abbreviations))
    return [
        [lay_out(printer.instruction(each), 1000)[0] for each in t.unlink(first)]
        for first in (
            closure.env[outer.wrapped].block.body,
            outer.function.body.component.body,
            outer.block.body,
        )
    ]


def test_plain_wrappers_are_those_of_figure_10():
    stack = "Back[z, e] :: unit :: int :: z1"
    assert wrappers_around("(int, unit) -> int", "lam (x: int, y: unit). x") == [
        [
            "salloc 1",
            "sst 0, ra",
            f"import r1, z as z1, int TF{{f FT[int]([sld r1, 2; halt int, {stack} {{r1}}])"
            f" FT[unit]([sld r1, 1; halt unit, {stack} {{r1}}])}}",
            "sld ra, 0",
            "sfree 3",
            "ret ra {r1}",
        ],
        [
            "protect ::, z",
            *("import r1, z, int TF{x1}", "salloc 1", "sst 0, r1"),
            *("import r1, z, unit TF{x2}", "salloc 1", "sst 0, r1"),
            "mv ra, lend[z]",
            "call w {z, end{int; z}}",
        ],
        ["halt int, z {r1}"],
    ]


def test_stack_modifying_wrappers_keep_the_return_address_beneath_the_prefix():
    function = """lam[unit ::][unit :: unit ::](x: int, y: int).
        FT[int]([protect ::, z; salloc 1; mv r1, 0; halt int, unit :: z {r1}])"""
    assert wrappers_around("(int, int)[unit ::] -> [unit :: unit ::] int", function) == [
        [
            "salloc 1",
            *("sld r1, 1", "sst 0, r1", "sld r1, 2", "sst 1, r1", "sld r1, 3", "sst 2, r1"),
            "sst 3, ra",
            "import r1, Back[unit :: unit :: z, e] :: z as z1, int TF{f"
            " FT[int]([sld r1, 1; halt int, int :: int :: unit :: z1 {r1}])"
            " FT[int]([sld r1, 0; sfree 2; halt int, unit :: z1 {r1}])}",
            "sld ra, 2",
            *("sld r2, 1", "sst 2, r2", "sld r2, 0", "sst 1, r2"),
            "sfree 1",
            "ret ra {r1}",
        ],
        [
            "protect unit ::, z",
            *("import r1, z, int TF{x1}", "salloc 1", "sst 0, r1"),
            *("import r1, z, int TF{x2}", "salloc 1", "sst 0, r1"),
            "mv ra, lend[z]",
            "call w {z, end{int; unit :: unit :: z}}",
        ],
        ["halt int, unit :: unit :: z {r1}"],
    ]


def test_a_wrapper_s_prefix_may_mention_an_unpacked_type():
    text = """([unpack <a, r1> pack <int, 5> as exists a. a; salloc 1; sst 0, r1;
                import r1, *, int TF{FUNCTION 2}; sfree 1; halt int, * {r1}])"""
    function = """FT[(int)[a ::] -> [a ::] int]([protect ::, z;
        import r1, z, (int)[a ::] -> [a ::] int TF{lam[a ::][a ::](x: int). x + 1};
        halt ((int)[a ::] -> [a ::] int)^T, z {r1}])"""
    assert funtal.run(funtal.parse(text.replace("FUNCTION", function))).value == "3"


def test_the_stacks_of_figure_12_appear():
    def name(word):
        return word.location.name if word != 1 else "1"

    run = list(states(JIT))
    transfers = [
        (rule_name(state.node), [name(word) for word in words_of(state.stack)])
        for state in run
        if isinstance(state.node, t.Call | t.Ret)
    ]
    # The figure's ℓret is `lend`, and its [g] is `lwrap`.
    assert transfers == [
        ("call", ["lwrap"]),
        ("call", ["lh", "lend"]),
        ("call", ["1", "lgret", "lh", "lend"]),
        ("ret", ["lgret", "lh", "lend"]),
        ("ret", ["lend"]),
        ("ret", []),
    ]
    calls = [state for state in run if isinstance(state.node, t.Call)]
    assert [name(state.registers[-1]) for state in calls] == ["lend", "lgret", "lend'2"]
    assert (run[-1].values, run[-1].height) == ((2,), 0)


# Labels


def test_each_load_gives_its_labels_new_locations():
    count = """FT[int]([protect ::, z; mv r2, cell; ld r1, r2[0]; add r1, r1, 1; st r2[0], r1;
                        halt int, z {r1}], [cell -> ref <0>])"""
    state, ending = finished(f"let count = lam (). {count} in <count (), count (), count ()>")
    assert ending.value == (1, 1, 1)
    assert [state.location_at(address).name for address in range(3)] == ["cell", "cell'2", "cell'3"]


def test_an_inner_label_hides_an_outer_one_only_inside():
    inner = "FT[<int, int>]([protect ::, z; mv r1, both; halt box <int, int>, z {r1}], [both -> box <1, 2>])"
    text = bare(
        f"import r1, *, int TF{{pi 1 ({inner})}}; mv r2, both; ld r2, r2[1]; add r1, r1, r2",
        "both -> box <10, 20>",
    )
    assert funtal.run(funtal.parse(text)).value == "22"


def test_registers_start_unset_and_the_stack_empty():
    first = next(states("1 + 1"))
    assert (set(first.registers), first.height, len(first.heap)) == ({UNSET}, 0, 0)
