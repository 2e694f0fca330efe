"""From two programs to a verdict that claims no more than is known."""

from collections.abc import Callable, Generator
from time import monotonic

import z3

from funtal.checker.program import Typing
from funtal.equivalence.game import Game
from funtal.equivalence.proofs.api import Proved, prove
from funtal.equivalence.replay import confirmed
from funtal.equivalence.verdicts import (
    AIMS,
    Aim,
    Bounds,
    Incomparable,
    Progress,
    Verdict,
    counted,
    neither_known,
    out_of_time,
)
from funtal.syntax.show_types import show_type
from funtal.syntax.terms import Component, Program
from funtal.syntax.translation import untranslate
from funtal.syntax.types import Arrow, Type, agree, split

_MOST_DOUBTS = 4

# What it yields can be asked, at any moment, what its answer would be if it were stopped then.
_Search = Generator[Callable[[], Verdict], None, Verdict]


def whole_type(left: Typing, right: Typing) -> Arrow:
    """The two programs' type and the stack that they leave, as if they were functions of no arguments."""
    types, stacks = [], []
    for typing in (left, right):
        derivation = typing.derivation(typing.program)
        assert derivation
        types.append(_f_type(typing))
        stacks.append(derivation.after.stack)
    if not agree(types[0], types[1]):
        one, other = (show_type(each, "F") for each in types)
        raise Incomparable(f"the programs have different types: `{one}` and `{other}`")
    if not agree(stacks[0], stacks[1]):
        raise Incomparable(
            f"the programs leave different stacks: `{show_type(stacks[0])}` and `{show_type(stacks[1])}`"
        )
    return Arrow((), types[0], (), split(stacks[0])[0])


def _f_type(typing: Typing) -> Type:
    """A whole T program is compared as if it stood in a boundary."""
    if not isinstance(typing.program.body, Component):
        return typing.type
    if (type_ := untranslate(typing.type)) is None:
        name, word = typing.program.source.name, show_type(typing.type)
        raise Incomparable(f"{name} halts with `{word}`, which is not the translation of an F type")
    return type_


def compare(left: Typing, right: Typing, bounds: Bounds) -> Verdict:
    """In this process, where z3 can overrun `bounds.seconds`: `bounded.decide` gives a hard bound.

    Both programs must be well typed. Raises `Incomparable`.
    """
    deadline = monotonic() + bounds.seconds
    searches = {aim: search_for(aim, left, right, bounds, deadline) for aim in AIMS}
    spent = dict.fromkeys(AIMS, 0.0)
    findings: dict[Aim, Verdict] = {}
    while searches:
        aim, began = min(searches, key=spent.__getitem__), monotonic()
        try:
            next(searches[aim])
        except StopIteration as stop:
            del searches[aim]
            findings[aim] = stop.value
            if findings[aim].verdict != "inconclusive":
                return findings[aim]
        spent[aim] += monotonic() - began
    return neither_known(findings["proof"], findings["difference"])


def search_for(aim: Aim, left: Typing, right: Typing, bounds: Bounds, deadline: float) -> _Search:
    programs, whole = (left.program, right.program), whole_type(left, right)
    if aim == "proof":
        return _proving(programs, whole, bounds, deadline)
    return _refuting(Game(programs, whole, bounds), deadline)


def bound_memory(megabytes: int) -> None:
    """Of z3 alone, for this whole process: it serves where the system cannot say how large a process is."""
    z3.set_param("memory_max_size", megabytes)


def _proving(programs: tuple[Program, Program], whole: Arrow, bounds: Bounds, deadline: float) -> _Search:
    attempt = prove(programs, whole, deadline)
    while True:
        yield lambda: Verdict("inconclusive", "no proof was found", Progress())
        try:
            next(attempt)
        except StopIteration as stop:
            if isinstance(stop.value, Proved):
                return Verdict("equivalent", stop.value.reason, Progress(), proof=stop.value.facts)
            cause = f"; {out_of_time(bounds)}" if monotonic() >= deadline else ""
            return Verdict("inconclusive", f"no proof: {stop.value.case}{cause}", Progress())


def _refuting(game: Game, deadline: float) -> _Search:
    yield lambda: _no_difference(game)
    for difference in game.differences():
        if difference:
            yield lambda: _no_difference(game, "the programs seem to part, and a witness was being replayed")
            if verdict := confirmed(game, difference, lambda _: None):
                return verdict
        if monotonic() >= deadline:
            return _no_difference(game, out_of_time(game.bounds))
        yield lambda: _no_difference(game)
    return _no_difference(game)


def _no_difference(game: Game, *last_words: str) -> Verdict:
    return Verdict("inconclusive", "; ".join([_how_far(game), *last_words]), game.progress)


def _how_far(game: Game) -> str:
    explored = game.progress
    extent = f"no difference on {counted(explored.paths, 'path')}"
    if explored.calls:
        extent += f", of up to {counted(explored.calls, 'call')} and {counted(explored.steps, 'step')} a side"
    else:
        extent += f", of up to {counted(explored.steps, 'step')} a side, before any call"
    # The bound that was met last is the one that ended the search.
    causes = [*reversed(game.bounds_met), *list(game.doubts)[:_MOST_DOUBTS]]
    if game.keeps_state:
        causes.append("a program keeps state between calls, so a longer play may yet tell them apart")
    return "; ".join([extent, *causes])
