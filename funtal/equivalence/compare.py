"""From two programs to a verdict that claims no more than is known."""

from collections.abc import Callable

from funtal.checker.program import Typing
from funtal.equivalence import snippets
from funtal.equivalence.game import Game
from funtal.equivalence.loops import LoopFinder
from funtal.equivalence.story import Names, tell
from funtal.equivalence.verdicts import Bounds, Difference, Progress, Verdict
from funtal.equivalence.witness import context_for
from funtal.limits import LimitExceeded
from funtal.machine.read_back import show_result
from funtal.machine.run import advance, start
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.parser import parse
from funtal.syntax.show_types import show_type
from funtal.syntax.source import Source
from funtal.syntax.terms import Component
from funtal.syntax.types import Arrow, agree, split

LOOPS = "a loop"
_CONTEXT_STEPS = 20_000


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
        if difference and (verdict := _confirmed(game, difference)):
            return verdict
    explored = game.progress
    if game.doubts or game.keeps_state:
        calls = f"{explored.calls} call{'s' * (explored.calls != 1)}"
        extent = f"no difference on {_paths(explored)}, of up to {calls} and {explored.steps:,} steps a side"
        causes = [*game.doubts][:4] + [
            "a program keeps state between calls, so no finite search is a proof"
        ] * game.keeps_state
        return Verdict("inconclusive", "; ".join([extent, *causes]), explored)
    reason = f"every path was explored ({_paths(explored)}), and on each the programs agree"
    if explored.calls:
        reason += (
            ", for all integers; neither stores into a tuple that outlives a call or callback, "
            "so no later or nested call can behave otherwise"
        )
    else:
        reason += "; they hand over no function, so there is no later call"
    return Verdict("equivalent", reason, explored)


def _paths(explored: Progress) -> str:
    return f"{explored.paths:,} path{'s' * (explored.paths != 1)}"


def _confirmed(game: Game, difference: Difference) -> Verdict | None:
    """A difference counts only once its witness has been checked and run."""
    names = Names()
    story = tell(difference, names)
    for strict in (False, True):
        context = context_for(difference, game.whole, names, strict)
        left, right = (snippets.inside(program, context) for program in game.programs)
        one, other = (replay(text, 3 * game.bounds.steps + _CONTEXT_STEPS) for text in (left, right))
        if one and other and one != other:
            return Verdict("different", "; ".join(story), game.progress, story, (left, right), (one, other))
    game.doubt("a difference was found, but its witness could not be replayed")
    return None


def replay(text: str, most_steps: int) -> str | None:
    """The result, or `LOOPS` if the run provably has none. None if neither is known."""
    try:
        program = parse(Source(text))
    except (Rejected, LimitExceeded):
        return None
    if Typing(program).status != "ok":
        return None
    state, finder = start(program), LoopFinder()
    for _ in range(most_steps):
        if finder.loops(state):
            return LOOPS
        state, _, ending = advance(state, 1)
        if ending:
            return show_result(ending.value) if ending.status == "ok" else None
    return None
