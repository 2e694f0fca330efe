"""A difference counts only once its witness has been written out, checked and run."""

from collections.abc import Callable
from time import monotonic

from funtal.checker.program import Typing
from funtal.equivalence import snippets
from funtal.equivalence.game import Game
from funtal.equivalence.loops import LoopFinder
from funtal.equivalence.moves import Unsupported
from funtal.equivalence.story import Names, tell
from funtal.equivalence.verdicts import Difference, Progress, Verdict
from funtal.equivalence.witness import context_for
from funtal.limits import LimitExceeded
from funtal.machine.read_back import show_result
from funtal.machine.run import advance, start
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.parser import parse
from funtal.syntax.source import Source

LOOPS = "a loop"
_CONTEXT_STEPS = 20_000
_REPLAY_SECONDS = 2  # past the search's own time


def confirmed(game: Game, difference: Difference, report: Callable[[Progress], None]) -> Verdict | None:
    """The verdict, if the witness bears the difference out. If not, the game is left with a doubt."""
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
