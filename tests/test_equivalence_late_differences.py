"""Differences that come late, or never end. The expected verdicts are model-labelled."""

from itertools import islice

import pytest

import funtal
from funtal.equivalence.replay import LOOPS
from funtal.equivalence.verdicts import Bounds
from tests.test_equivalence_of_t_types import both, pair, played, started

SELF = "(mu a. (a, int) -> int)"
CALLBACK = "lam (f: () -> int). "
COUNTED = "set (get () + 1)"


def with_cell(type_, body):
    return f"""FT[{type_}]([protect ::, z; import r1, z, {type_} TF{{
      let get = lam (). FT[int]([protect ::, z; mv r1, cell; ld r1, r1[0]; halt int, z {{r1}}]) in
      let set = lam (v: int). FT[int](
        [protect ::, z; import r1, z, int TF{{v}}; mv r2, cell; st r2[0], r1; halt int, z {{r1}}]) in
      {body}}}; halt ({type_})^T, z {{r1}}], [cell -> ref <0>])"""


def looping(head, body, start="x"):
    again = body.replace("AGAIN", "(unfold self) self")
    return f"{head} let go = lam (self: {SELF}, n: int). {again} in go (fold {SELF} go) ({start})"


# Each has `@` where the left has 1 and the right has 0, and a piece of the story.
LATE = {
    "a call": (with_cell("() -> int", f"lam (). if0 ({COUNTED} - 300) @ 0"), "call it 300 times"),
    "a call that calls back": (
        with_cell("(() -> int) -> int", f"{CALLBACK} let r = f () in if0 ({COUNTED} - 300) @ r"),
        "299 times over",
    ),
    "a pair of calls": (
        with_cell("<() -> int, () -> int>", f"<lam (). 0 * {COUNTED}, lam (). if0 (get () - 300) @ 0>"),
        "299 times over, call f1, then call f2",
    ),
    "an object from a factory": (
        "lam (). " + with_cell("() -> int", f"lam (). if0 ({COUNTED} - 300) @ 0"),
        "call f2 300 times",
    ),
    "on the way into nested calls": (
        with_cell(
            "(() -> int) -> int",
            f"{CALLBACK} let r = if0 ({COUNTED} - 300) (if0 @ (f ()) 7) (f ()) in 0 * set (get () - 1)",
        ),
        "298 calls deep",
    ),
    "on the way out of nested calls": (
        with_cell(
            "(() -> int) -> int",
            f"{CALLBACK} let d = {COUNTED} in let r = f () * set (get () - 1) in if0 (d - 300) @ 0",
        ),
        "calls deep",
    ),
    "a round that no constant names": (
        looping("lam (x: int).", "if0 (n - x) 0 ((if0 (n - 17 * 17) @ 0) + AGAIN (n + 1))", "0"),
        "call it with ",
    ),
    "a round below zero": (
        looping("lam (y: int). lam (x: int).", "if0 (n - x) 0 ((if0 (n + 300) @ 0) + AGAIN (n - 1))", "0"),
        "with -301",
    ),
    "a late callback": (
        looping("lam (f: (int) -> int).", "if0 (n - 400) 0 (f (if0 (n - 300) @ 0) + AGAIN (n + 1))", "0"),
        "300 times",
    ),
}


@pytest.mark.parametrize(("text", "told"), LATE.values(), ids=LATE)
def test_a_late_difference_has_a_short_story_and_a_short_witness(text, told):
    game, verdict = played(*both(text, "1", "0"), Bounds(paths=60, seconds=600))
    assert verdict, game.doubts
    assert told in verdict.reason
    assert len(verdict.story) < 8
    assert len(verdict.witness[0]) < 12_000
    left, right = (funtal.run(funtal.parse(witness)) for witness in verdict.witness)
    assert (left.status, right.status) == ("ok", "ok")
    assert left.value != right.value


@pytest.mark.parametrize(
    ("name", "told"), [("thousandth-call", "call it 1,000 times"), ("sum-at-700", "call it with ")]
)
def test_the_late_pairs(name, told):
    assert played(*pair(name), Bounds(seconds=600))[1].reason.startswith(told)


def test_an_endless_countdown_is_told_with_its_invariant():
    verdict = played(*pair("factorial-below-zero"), Bounds(steps=5000, seconds=600))[1]
    assert verdict.reason.startswith("call it with -1: the left loops for ever (")
    assert "x <= -1" in verdict.reason
    assert verdict.outcomes == (LOOPS, "0")


def test_an_endless_countdown_is_found_behind_a_needle():
    down = looping("", "if0 n 0 (AGAIN (n - 1))", "0 - 1")
    verdict = played(
        f"lam (x: int). if0 (7 * x - 8638) ({down}) 0", "lam (x: int). 0", Bounds(5000, seconds=600)
    )[1]
    assert verdict.reason.startswith("call it with 1234: the left loops for ever (")


def test_a_lowered_bound_on_calls_holds_for_repeated_calls():
    assert not played(*both(LATE["a call"][0], "1", "0"), Bounds(depth=7, seconds=600))[1]


def test_running_out_of_steps_is_no_difference():
    slow = looping("lam (x: int).", "if0 n 0 (AGAIN (n - 1))", "1000000")
    game, verdict = played(slow, "lam (x: int). 0", Bounds(steps=3000, paths=2, seconds=600))
    assert not verdict
    assert not game.doubts


def test_progress_counts_a_call_that_has_not_returned():
    slow = looping("lam (x: int).", "if0 n 0 (AGAIN (n - 1))", "1000000")
    game = started(slow, slow, Bounds(seconds=600))
    for _ in islice(game.differences(), 5):
        pass
    assert game.progress.calls == 1
    assert game.progress.steps > 1000
