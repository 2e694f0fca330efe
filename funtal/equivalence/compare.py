"""From two programs to a verdict that claims no more than is known."""

from collections.abc import Callable
from time import monotonic

from funtal.checker.program import Typing
from funtal.equivalence import snippets
from funtal.equivalence.game import Game
from funtal.equivalence.loops import LoopFinder
from funtal.equivalence.moves import Unsupported
from funtal.equivalence.story import Names, tell
from funtal.equivalence.verdicts import Bounds, Difference, Progress, Verdict, counted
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
_REPLAY_SECONDS = 2  # past the search's own time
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
        if difference and (verdict := _confirmed(game, difference, report)):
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


def _confirmed(game: Game, difference: Difference, report: Callable[[Progress], None]) -> Verdict | None:
    """A difference counts only once its witness has been checked and run."""
    names = Names()
    story = tell(difference, names)
    # Proving a loop takes up to half as long again as reaching it, and the context has steps of its own.
    most_steps = 3 * game.bounds.steps + _CONTEXT_STEPS

    def has_time() -> bool:
        report(game.progress)
        return monotonic() < game.deadline + _REPLAY_SECONDS

    for strict in (False, True):
        try:
            context = context_for(difference, game.whole, names, strict)
        except Unsupported as unsupported:
            game.doubt(f"a difference was found, but its witness could not be written: {unsupported}")
            return None
        left, right = (snippets.inside(program, context) for program in game.programs)
        one, other = (replay(text, most_steps, has_time) for text in (left, right))
        if one and other and one != other:
            return Verdict("different", "; ".join(story), game.progress, story, (left, right), (one, other))
    game.doubt("a difference was found, but its witness could not be replayed")
    return None


def replay(text: str, most_steps: int, has_time: Callable[[], bool] = lambda: True) -> str | None:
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
        if not has_time():
            break
        state, _, ending = advance(state, 1)
        if ending:
            return show_result(ending.value) if ending.status == "ok" else None
    return None
