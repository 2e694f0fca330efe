"""The prover: each premise of its checker and its rules has a test here that fails without it."""

from itertools import product
from random import Random
from time import monotonic

import pytest
import z3

import funtal
from funtal.checker.program import Typing
from funtal.equivalence.compare import whole_type
from funtal.equivalence.moves import call_of
from funtal.equivalence.proofs import solver as solver_module
from funtal.equivalence.proofs.algebra import FALSE, TRUE, Atom, applied, evaluate, substitute, variable
from funtal.equivalence.proofs.api import Open, Proved, prove, proves_divergence
from funtal.equivalence.proofs.checker import flaw_in
from funtal.equivalence.proofs.lemmas import Exit, Family, Kind, Lemma, Measure, Proof, slots_of
from funtal.equivalence.proofs.listing import Listing
from funtal.equivalence.proofs.recurrences import Recurrence
from funtal.equivalence.proofs.renaming import differ_only_in_names
from funtal.equivalence.proofs.rules import Rules
from funtal.equivalence.proofs.search.attempts import Attempt, Attempts
from funtal.equivalence.proofs.search.fixpoint import Fixpoint
from funtal.equivalence.proofs.search.invariants import BOUNDED
from funtal.equivalence.proofs.search.plans import Plan
from funtal.equivalence.proofs.search.samples import Samples
from funtal.equivalence.proofs.search.tree import Failure
from funtal.equivalence.proofs.solver import Solver
from funtal.equivalence.proofs.systems import System
from funtal.equivalence.side import Side
from funtal.machine.run import start
from funtal.syntax.types import INT, Arrow
from tests.test_equivalence import OMEGA, PAIRS, push, recursive, texts_of, with_cell

X, Y = variable(0), variable(1)


def result_of(generator):
    while True:
        try:
            next(generator)
        except StopIteration as stop:
            return stop.value


def claim(left, right):
    typings = [Typing(funtal.parse(text)) for text in (left, right)]
    assert [each.status for each in typings] == ["ok", "ok"]
    programs = tuple(each.program for each in typings)
    return programs[0], Listing(programs), tuple(map(start, programs)), whole_type(*typings)


def outcome(left, right, seconds=600):
    typings = [Typing(funtal.parse(text)) for text in (left, right)]
    return result_of(
        prove(tuple(each.program for each in typings), whole_type(*typings), monotonic() + seconds)
    )


def proof_under(plan, left, right):
    """The proof and its rules, or None."""
    attempt = Attempt(plan, Rules(*claim(left, right), plan))
    try:
        return result_of(attempt.proof(BOUNDED, Solver())), attempt.rules
    except Failure:
        return None


def flaw(proof, rules):
    return result_of(flaw_in(proof, rules, Solver()))


def found(name):
    attempts = Attempts(*claim(*texts_of(PAIRS / name)))
    list(attempts.search())
    assert flaw(attempts.proof, attempts.rules) is None
    return attempts.proof, attempts.rules


# The checker, against forged proofs.

SAMPLE = ["counters", "lock", "factorial", "package", "cell-factory"]


@pytest.mark.parametrize("name", SAMPLE)
def test_a_proof_needs_each_of_its_lemmas_exits_and_families(name):
    proof, rules = found(name)
    assert flaw(Proof({}, {}), rules)
    for missing in proof.invariants:
        if not (isinstance(missing, Lemma) and missing.kind is Kind.START):
            rest = {each: atoms for each, atoms in proof.invariants.items() if each != missing}
            assert flaw(proof._replace(invariants=rest), rules)


@pytest.mark.parametrize("name", SAMPLE)
def test_an_invariant_that_is_too_strong_is_refused(name):
    proof, rules = found(name)
    for each, atoms in proof.invariants.items():
        if slots_of(each):
            stronger = (*atoms, Atom(variable(len(slots_of(each)) - 1) - 12345, "="))
            assert flaw(proof._replace(invariants={**proof.invariants, each: stronger}), rules)


@pytest.mark.parametrize(("name", "kind"), [("counters", Lemma), ("factorial", Exit), ("package", Family)])
def test_and_so_is_one_that_is_too_weak(name, kind):
    proof, rules = found(name)
    weaker = {each: () if isinstance(each, kind) else atoms for each, atoms in proof.invariants.items()}
    assert flaw(proof._replace(invariants=weaker), rules)


def test_an_invariant_speaks_only_of_its_own_variables():
    proof, rules = found("counters")
    stray = {
        each: (*atoms, Atom(variable(99) * variable(99), ">=")) for each, atoms in proof.invariants.items()
    }
    assert flaw(proof._replace(invariants=stray), rules)


def with_measures(left, right, measure):
    """Whether the checker accepts a true proof once its measures are changed."""
    proof, rules = proof_under(Plan(pairs_loops=False, unrolls=0), left, right)
    measures = {each: measure(each, old) for each, old in proof.measures.items()}
    return flaw(proof._replace(measures=measures), rules) is None


COUNTDOWN = recursive("if0 n 0 (AGAIN (n - 1) x)")
BOTH_COUNT = COUNTDOWN + "lam (n: int). loop n 0", COUNTDOWN + "lam (n: int). loop n 1"


@pytest.mark.parametrize(
    ("measure", "is_right"),
    [
        (lambda _, old: old, True),
        (lambda _, old: old._replace(rank=5), False),  # it does not fall
        (lambda _, old: old._replace(when=TRUE), False),  # it falls, but without end
        (lambda _, old: old._replace(when=Atom(X - 3, ">=")), False),  # the next round promises nothing
        (lambda _, old: Measure(FALSE), False),  # then either side might run on where the other ends
    ],
)
def test_a_loop_on_one_side_needs_a_true_measure(measure, is_right):
    assert with_measures(*BOTH_COUNT, measure) == is_right


def test_a_measure_is_asked_for_even_if_nothing_else_is_amiss():
    ends = COUNTDOWN + "lam (n: int). loop (n * n) 0", "lam (n: int). 0"
    assert with_measures(*ends, lambda _, old: old)
    assert not with_measures(*ends, lambda _, old: old._replace(rank=5))
    assert not with_measures(*ends, lambda _, old: old._replace(rank=old.rank - 10))
    assert not with_measures(*ends, lambda _, old: old._replace(when=Atom(X - 3, "!=")))


def test_a_lemma_cannot_pass_the_burden_of_ending_to_a_higher_one():
    inner = COUNTDOWN + "let wait = loop in " + recursive("if0 n 0 (wait n 0 + AGAIN (n - 1) x)")
    pair = inner + "lam (n: int). loop (n * n) 0", "lam (n: int). 0"
    assert with_measures(*pair, lambda _, old: old)
    assert not with_measures(*pair, lambda _, old: old._replace(level=-old.level))


def test_nothing_that_the_search_says_is_believed(monkeypatch):
    def boast(self):
        return Proof({}, {})
        yield

    monkeypatch.setattr(Fixpoint, "proof", boast)
    assert isinstance(outcome(*texts_of(PAIRS / "double")), Open)


# Arithmetic.


def test_unknown_is_not_a_proof(monkeypatch):
    never_zero = "lam (x: int). if0 (x * x + 1) 1 0", "lam (x: int). 0"
    assert isinstance(outcome(*never_zero), Proved)
    monkeypatch.setattr(solver_module, "run_z3", lambda script: (z3.unknown, None))
    assert isinstance(outcome(*never_zero), Open)
    assert isinstance(outcome("lam (x: int). if0 (x * x - 1522756) 1 0", "lam (x: int). 0"), Open)


def test_what_is_said_to_follow_does(monkeypatch):
    monkeypatch.setattr(solver_module, "guess_model", lambda *_: None)
    random, proved = Random(0), 0
    fibonacci = Recurrence(-1, (2, 1), variable(1) + variable(2))
    parts = [X, Y, X * Y, X * X, 1, applied(fibonacci, X), applied(fibonacci, X - 1)]

    def atom():
        term = sum(random.randint(-2, 2) * each for each in random.sample(parts, 2))
        return Atom(term, random.choice(["=", "=", "!=", ">=", "even"]))

    for _ in range(300):
        facts, goal = [atom() for _ in range(random.randint(1, 3))], atom()
        points = [
            each for each in product(range(-4, 5), repeat=2) if all(fact.holds_at(each) for fact in facts)
        ]
        assert all(goal.negation.holds_at(each) != goal.holds_at(each) for each in points)
        if Solver().entails(System().assuming(facts), [goal]):
            proved += 1
            assert all(goal.holds_at(each) for each in points), (facts, goal)
    assert proved > 40


def test_an_equation_is_solved_only_where_that_takes_no_division():
    assert System().assuming([Atom(X - 2 * Y, "=")]).solved == {0: 2 * Y}
    assert not System().assuming([Atom(3 * X - 2 * Y, "="), Atom(X * Y - Y, "=")]).solved


def test_z3_is_told_of_a_sequence_just_what_it_is():
    squares = Recurrence(2, (4,), variable(1) + 2 * X - 1)
    assert [squares(n) for n in range(6)] == [0, 0, 4, 9, 16, 25]
    assert evaluate(substitute(applied(squares, X + 1), {0: 2 * Y}), (0, 2)) == 25
    for n in range(4):
        pinned = System().assuming(
            [Atom(X - n, ">="), Atom(n - X, ">="), Atom(applied(squares, X - 1) - squares(n - 1), "=")]
        )
        assert Solver().entails(pinned, [Atom(applied(squares, X) - squares(n), "=")])
        assert not Solver().refutes(pinned)


def test_a_steep_goal_is_not_sent_to_z3_nor_taken_as_met(monkeypatch):
    monkeypatch.setattr(solver_module, "guess_model", lambda *_: None)
    steep = X * X * X * X
    assert not Solver().entails(System(), [Atom(steep * steep * steep * steep - Y, "=")])


# The rules, with no samples to spot a difference first, and under every kind of strategy.

CALLS = "(() -> int) -> int"
TWO_REFS = """lam[ref <int> :: ref <int> ::][ref <int> :: ref <int> ::](). FT[int](
  [protect ref <int> :: ref <int> ::, z; {} mv r1, 0; halt int, ref <int> :: ref <int> :: z {{r1}}])"""
DIFFERENT = {
    "a result": ("lam (x: int). x", "lam (x: int). if0 (x - 77) 0 x"),
    "a result on the other branch": ("lam (x: int). x", "lam (x: int). if0 x x 1"),
    "a stack cell": (push(1), push(2)),
    "which callback": ("lam (f: () -> int, g: () -> int). f ()", "lam (f: () -> int, g: () -> int). g ()"),
    "a callback's argument": ("lam (f: (int) -> int). f 1", "lam (f: (int) -> int). f 2"),
    "a callback or none": ("lam (f: () -> int). 0 * f ()", "lam (f: () -> int). 0"),
    "a function that is split off": (
        "lam (f: (() -> int) -> int). f (lam (). 1)",
        "lam (f: (() -> int) -> int). f (lam (). 2)",
    ),
    "a nested call": (
        with_cell(CALLS, "lam (f: () -> int). let a = set 0 in let b = f () in let r = get () in set 1 * r"),
        "lam (f: () -> int). let b = f () in 0",
    ),
    "no nested call": (
        with_cell(CALLS, "lam (f: () -> int). let a = set 0 in let b = f () in let r = get () in set 1 * r"),
        "lam (f: () -> int). let b = f () in 1",
    ),
    "a second nested call": (
        "lam (f: (() -> int) -> int). "
        + with_cell("int", "let b = f (lam (). 0 * set (get () + 1)) in if0 (get () - 2) 1 0"),
        "lam (f: (() -> int) -> int). let b = f (lam (). 0) in 0",
    ),
    "which ref": (TWO_REFS.format(""), TWO_REFS.format("sld r2, 0; sld r3, 1; sst 0, r3; sst 1, r2;")),
    "one ref in two groups": texts_of(PAIRS / "ref-passed-to-two-strangers"),
    "a ref that a lent function keeps": texts_of(PAIRS / "ref-passed-to-a-kept-function"),
    "a lent argument": texts_of(PAIRS / "continuations-differ"),
    "a cell that a loop's type hides": texts_of(PAIRS / "cell-hidden-from-a-loop"),
    "a guarded cell that a nested call changes": texts_of(PAIRS / "object-re-entered"),
    "a guarded cell that a lent function sets": texts_of(PAIRS / "lent-cell-written"),
    "a guarded cell that leaves what was captured": (
        texts_of(PAIRS / "reader-of-a-saved-value")[0].replace(
            "(lam (). ((pi 0 (y)) ())", "(lam (). let old = (pi 0 (y)) () in let u = (pi 1 (y)) 0 in old"
        ),
        texts_of(PAIRS / "reader-of-a-saved-value")[1],
    ),
    "the order of a chain": [
        texts_of(PAIRS / "listeners-chained")[0].replace("a + b", each) for each in ("a - b", "b - a")
    ],
    "a cell that a loop writes": (
        with_cell(
            "(int) -> int", recursive("if0 n 0 (AGAIN (n - 1) (set n))") + "lam (n: int). loop n 0 + get ()"
        ),
        COUNTDOWN + "lam (n: int). loop n 0",
    ),
    "a later member of a family": (
        with_cell(
            "() -> () -> int", "lam (). let n = set (get () + 1) in lam (). if0 (n - 9) 1 (0 * get ())"
        ),
        "lam (). lam (). 0",
    ),
    "ending": (COUNTDOWN + "lam (n: int). loop n 0", "lam (n: int). 0"),
    "ending in a nested call": (
        with_cell(CALLS, f"lam (f: () -> int). if0 (get ()) (set 1 * f () * set 0) {OMEGA}"),
        "lam (f: () -> int). 0 * f ()",
    ),
    "starting": (OMEGA, "0"),
    "an obstacle": ("lam (x: mu a. <int, a>). 0", "lam (x: mu a. <int, a>). 1"),
}
STRATEGIES = [
    {},
    {"pairs_loops": False, "unrolls": 0},
    {"outlasts_partings": True},
    {"lends": True},
    {"outlasts_partings": True, "separates": False, "most_constants": 0},
]
SLOW = {  # with the rule at stake
    "one ref in two groups": [{}],
    "the order of a chain": [{"lends": True}],
    **{name: [{"lends": True}] for name in DIFFERENT if "lent" in name},
    **{name: [{"guards": True}] for name in DIFFERENT if "guarded" in name},
}


@pytest.mark.parametrize("name", DIFFERENT)
def test_the_rules_let_no_difference_through(name, monkeypatch):
    monkeypatch.setattr(Samples, "walk", lambda *_: iter(()))
    left, right = DIFFERENT[name]
    for settings in SLOW.get(name, STRATEGIES):
        assert not proof_under(Plan(**settings), left, right)
    assert name in SLOW or not proof_under(Plan(), right, left)


def trouble_under(plan, left, right):
    with pytest.raises(Failure) as failure:
        result_of(Attempt(plan, Rules(*claim(left, right), plan)).proof(BOUNDED, Solver()))
    return failure.value.trouble


def test_no_other_cell_may_come_to_reach_a_guarded_one():
    assert "other state" in trouble_under(Plan(guards=True), *texts_of(PAIRS / "lent-cell-escapes"))


def test_a_side_that_goes_on_alone_may_not_touch_a_guarded_cell():
    """It could break the invariant on which other groups count. Neither side here ever finishes a call."""
    lends = "(() -> int, int) -> int"

    def parting(last):
        call = with_cell("int", f"f (lam (). get () + shared ()) 0 + f (lam (). 0) {last} + get () + {OMEGA}")
        return with_cell(f"({lends}) -> int", f"let shared = get in lam (f: {lends}). {call}")

    assert "alone" in trouble_under(Plan(guards=True, outlasts_partings=True), parting(1), parting(2))


class Splitting(Plan):
    def splits(self, shape):
        return [Atom(X - 3, ">=")] if shape.slots else []


@pytest.mark.parametrize("number", [1, 7])
def test_a_split_covers_both_sides_of_its_atom(number):
    assert not proof_under(
        Splitting(), f"lam (x: int). lam (). if0 (x - {number}) 0 x", "lam (x: int). lam (). x"
    )
    assert not proof_under(Splitting(), f"lam (x: int). lam (). x * 0 + {number}", "lam (x: int). lam (). x")


class Hasty(Plan):
    def heads_to_pass(self, kind, side):
        return side * (kind is Kind.LOOP)

    def is_head(self, code, frames, trail, moment):
        return True


def test_a_pair_of_loops_must_both_move_before_their_lemma_is_used():
    assert not proof_under(Hasty(), "(lam (x: int). x) 1", OMEGA)


# What is proved, and how it is told.


@pytest.mark.parametrize(
    ("name", "fact"),
    [
        ("counters", "between calls: left's cell = -(right's cell)"),
        ("factorial", "and on return: loop(r1, r3) = r1 * F(x)"),
        ("awkward", "during a callback: left's cell = 1"),
        ("package", "for each value handed over: left's value = -(right's value)"),
        ("factorial-upwards", "where S(0) = 1 and S(n) = n * S(n - 1)"),
    ],
)
def test_a_proof_is_told_in_the_users_terms(name, fact):
    assert fact in outcome(*texts_of(PAIRS / name)).facts


def test_an_open_case_is_named():
    assert "callback" in outcome(*DIFFERENT["a nested call"]).case
    assert "left's cell = 2" in outcome(*texts_of(PAIRS / "third-call")).case.replace("right's", "left's")


def test_programs_that_never_finish_agree_whatever_they_do_first():
    assert isinstance(outcome(f"lam (f: () -> int). f () + {OMEGA}", f"lam (f: () -> int). {OMEGA}"), Proved)


def test_names_comments_and_abbreviations_do_not_matter():
    one = "lam (x: mu a. <int, a>). lam (y: int, z: int). y - z"
    other = (
        "type Endless = mu b. <int, b> in # no value has it\nlam (e: Endless). lam (z: int, y: int). z - y"
    )
    assert outcome(one, other, seconds=0) == Proved("the programs are the same, but for names", [])


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("lam (x: int, y: int). x", "lam (x: int, y: int). y"),
        ("lam (x: int). x + 1", "lam (x: int). x - 1"),
        ("lam (x: int). 0", "lam (x: unit). 0"),
        ("<<1>, 2>", "<<1, 2>>"),
        (
            "FT[int]([mv r1, 1; mv r2, 2; halt int, * {r1}])",
            "FT[int]([mv r1, 1; mv r2, 2; halt int, * {r2}])",
        ),
    ],
)
def test_all_else_does(one, other):
    assert not differ_only_in_names(funtal.parse(one), funtal.parse(other))


def divergence(text):
    program = funtal.parse(text)
    return proves_divergence(program, start(program), monotonic() + 600)


def test_an_invariant_proves_that_a_countdown_never_ends():
    assert "n <= -1" in divergence(COUNTDOWN + "loop (0 - 1) 0")
    assert divergence(recursive("if0 n 0 (AGAIN (n - 2) x)") + "loop 1001 0")
    assert divergence(COUNTDOWN + "loop 5000 0") is None


def test_a_run_that_calls_back_first_is_not_said_to_run_for_ever():
    program, type_ = funtal.parse(f"lam (f: () -> int). f () + {OMEGA}"), Arrow((), INT)
    side = Side.at_start(program).replying(Arrow((), Arrow((type_,), INT)))
    [move] = side.moves(call_of(side.reply.values[0]), lambda: 0)
    assert proves_divergence(program, side.facing(move).state, monotonic() + 600) is None
