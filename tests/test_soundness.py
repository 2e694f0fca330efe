"""No verdict contradicts the concrete machine. `--hypothesis-profile=thorough` hunts for longer."""

from contextlib import suppress
from random import Random
from time import monotonic

import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import funtal
from funtal.checker.program import Typing
from funtal.equivalence.compare import search_for, whole_type
from funtal.equivalence.verdicts import Bounds, Incomparable
from funtal.syntax.diagnostics import Rejected
from tests.driving import ROOT
from tests.random_pairs import Unplayable, equal_pair, mutant, near_miss, telling_context

PAIRS = ROOT / "tests" / "pairs"
SEEDS = st.integers(0, 2**32).map(Random)
SOME = settings(max_examples=settings().max_examples // 3, phases=[Phase.generate])  # a seed does not shrink
BOUNDS = Bounds(steps=2000, depth=4, paths=25, seconds=0.5)  # giving up early is never a wrong verdict


def texts_of(name):
    return [(PAIRS / name / side).read_text(encoding="utf-8") for side in ("left.ft", "right.ft")]


EQUIVALENT = sorted(each.name for each in PAIRS.iterdir() if "verdict: equivalent" in texts_of(each.name)[0])


def checked(texts):
    """Both programs, if they are well typed and can be compared."""
    with suppress(Rejected, Incomparable):
        left, right = (Typing(funtal.parse(text)) for text in texts)
        if left.status == right.status == "ok" and whole_type(left, right):
            return left, right
    return None


def finding(aim, left, right, bounds=BOUNDS):
    """Of one search alone: in a race, the other could hide its mistake by finishing first."""
    search = search_for(aim, left, right, bounds, monotonic() + bounds.seconds)
    while True:
        try:
            next(search)
        except StopIteration as stop:
            return stop.value


def assert_no_false_proof(texts):
    assume(pair := checked(texts))
    try:
        is_different = telling_context(*pair, plays=14) is not None
    except Unplayable:
        is_different = finding("difference", *pair).verdict == "different"
    assert not is_different or finding("proof", *pair).verdict != "equivalent", texts


@pytest.mark.parametrize("name", ["re-entry", "no-lock", "counter-factory-common", "factorial-below-zero"])
def test_the_contexts_see_re_entry_sharing_and_divergence(name):
    assert telling_context(*checked(texts_of(name)))


@SOME
@given(SEEDS)
def test_a_near_miss_that_a_context_tells_apart_is_not_proved(random):
    assert_no_false_proof(near_miss(random))


@SOME
@given(SEEDS)
def test_nor_is_a_mutant_of_a_known_equivalence(random):
    texts = texts_of(random.choice(EQUIVALENT))
    random.shuffle(texts)
    assert_no_false_proof([texts[0], mutant(random, texts[1])])


@SOME
@given(SEEDS)
def test_a_pair_that_is_equal_by_construction_is_never_different(random):
    pair = checked(equal_pair(random))
    assert finding("difference", *pair).verdict != "different"
    assert not telling_context(*pair, plays=4)
