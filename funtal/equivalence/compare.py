"""From two programs to a verdict that claims no more than is known."""

from collections.abc import Callable

from funtal.checker.program import Typing
from funtal.equivalence.game import Game
from funtal.equivalence.replay import confirmed
from funtal.equivalence.verdicts import Bounds, Progress, Verdict, counted
from funtal.syntax.show_types import show_type
from funtal.syntax.terms import Component
from funtal.syntax.types import Arrow, agree, split

_MOST_DOUBTS = 4


class Incomparable(Exception):
    pass


def whole_type(left: Typing, right: Typing) -> Arrow:
    """The two programs' type and the stack that they leave, as if they were functions of no arguments."""
    stacks = []
    for typing in (left, right):
        if isinstance(typing.program.body, Component):
            name = typing.program.source.name
            raise Incomparable(
                f"{name} is a whole T program, which has no F type: put it in a boundary, FT[...]"
            )
        derivation = typing.derivation(typing.program)
        assert derivation
        stacks.append(derivation.after.stack)
    if not agree(left.type, right.type):
        one, other = (show_type(each.type, "F") for each in (left, right))
        raise Incomparable(f"the programs have different types: `{one}` and `{other}`")
    if not agree(stacks[0], stacks[1]):
        raise Incomparable(
            f"the programs leave different stacks: `{show_type(stacks[0])}` and `{show_type(stacks[1])}`"
        )
    return Arrow((), left.type, (), split(stacks[0])[0])


def compare(
    left: Typing, right: Typing, bounds: Bounds, report: Callable[[Progress], None] = lambda _: None
) -> Verdict:
    """Both programs must be well typed. Raises `Incomparable`."""
    game = Game((left.program, right.program), whole_type(left, right), bounds)
    for difference in game.differences():
        report(game.progress)
        if difference and (verdict := confirmed(game, difference, report)):
            return verdict
    if game.bounds_met or game.doubts:
        return Verdict("inconclusive", _how_far(game), game.progress)
    return Verdict("equivalent", _proof(game), game.progress)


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


def _proof(game: Game) -> str:
    paths = counted(game.progress.paths, "path")
    agreement = f"every path was explored ({paths}), and on each the programs agree"
    if not game.progress.calls:
        return f"{agreement}; they hand over no function, so there is no later call"
    if game.keeps_state:
        premise = "every order of calls was followed until the state stopped changing"
    else:
        premise = "neither reads anything in the heap that an earlier call or callback can have changed"
    return f"{agreement}, for all integers; {premise}, so no later or nested call can behave otherwise"
