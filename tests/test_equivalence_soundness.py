"""No verdict contradicts the concrete machine. `--hypothesis-profile=thorough` hunts for longer."""

from contextlib import suppress
from random import Random

import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import funtal
from funtal.checker.program import Typing
from funtal.equivalence.compare import whole_type
from funtal.equivalence.proofs.lemmas import Kind
from funtal.equivalence.proofs.listing import Listing
from funtal.equivalence.proofs.rules import Rules
from funtal.equivalence.proofs.search.attempts import Attempt
from funtal.equivalence.proofs.search.invariants import LINEAR
from funtal.equivalence.proofs.search.plans import Plan
from funtal.equivalence.proofs.search.tree import Failure
from funtal.equivalence.proofs.solver import Solver
from funtal.equivalence.verdicts import Bounds, Incomparable
from funtal.machine.run import start
from funtal.syntax.diagnostics import Rejected
from tests.random_pairs import Unplayable, equal_pair, mutant, near_miss, telling_context
from tests.test_equivalence import OMEGA, PAIRS, finding, stating, texts_of

SEEDS = st.integers(0, 2**32).map(Random)
SOME = settings(max_examples=settings().max_examples // 3, phases=[Phase.generate])  # a seed does not shrink
BOUNDS = Bounds(steps=2000, depth=4, paths=25, seconds=0.25)  # giving up early is never a wrong verdict


def checked(texts):
    """Both programs, if they are well typed and can be compared."""
    with suppress(Rejected, Incomparable):
        left, right = (Typing(funtal.parse(text)) for text in texts)
        if left.status == right.status == "ok" and whole_type(left, right):
            return left, right
    return None


def assert_no_false_proof(texts):
    assume(pair := checked(texts))
    try:
        is_different = telling_context(*pair, plays=14) is not None
    except Unplayable:
        is_different = finding("difference", *pair, BOUNDS).verdict == "different"
    assert not is_different or finding("proof", *pair, BOUNDS).verdict != "equivalent", texts


@pytest.mark.parametrize("name", ["re-entry", "no-lock", "counter-factory-common", "factorial-below-zero"])
def test_the_contexts_see_re_entry_sharing_and_divergence(name):
    assert telling_context(*checked(texts_of(PAIRS / name)))


class Hasty(Plan):
    """It would use a lemma at the very state that the lemma starts from."""

    def heads_to_pass(self, kind, side):
        return int(kind is Kind.LOOP)

    def is_head(self, code, frames, trail, moment):
        return True


def test_a_side_that_stands_still_is_not_taken_to_run_for_ever():
    """Here the left returns 1, and the right never does."""
    left, right = checked(["(lam (x: int). x) 1", OMEGA])
    programs = left.program, right.program
    starts, plan = tuple(map(start, programs)), Hasty(pairs_loops=False, unrolls=0)
    attempt = Attempt(plan, Rules(left.program, Listing(programs), starts, whole_type(left, right), plan))
    with pytest.raises(Failure):
        list(attempt.proof(LINEAR, Solver()))


@SOME
@given(SEEDS)
def test_a_near_miss_that_a_context_tells_apart_is_not_proved(random):
    assert_no_false_proof(near_miss(random))


@SOME
@given(SEEDS)
def test_nor_is_a_mutant_of_a_known_equivalence(random):
    texts = texts_of(PAIRS / random.choice(stating("equivalent")))
    random.shuffle(texts)
    assert_no_false_proof([texts[0], mutant(random, texts[1])])


@SOME
@given(SEEDS)
def test_a_pair_that_is_equal_by_construction_is_never_different(random):
    pair = checked(equal_pair(random))
    assert finding("difference", *pair, BOUNDS).verdict != "different"
    assert not telling_context(*pair, plays=4)
