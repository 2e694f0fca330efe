"""A difference counts only once its witness has been written out, checked and run."""

from collections.abc import Callable
from itertools import chain, repeat
from time import monotonic

from funtal.checker.program import Typing
from funtal.equivalence import snippets
from funtal.equivalence.game import Game
from funtal.equivalence.loops import LoopFinder
from funtal.equivalence.moves import Unsupported
from funtal.equivalence.proofs.api import proves_divergence
from funtal.equivalence.story import Names, tell
from funtal.equivalence.verdicts import Difference, Progress, Verdict
from funtal.equivalence.witness import context_for
from funtal.host import collector_paused
from funtal.limits import LimitExceeded
from funtal.machine.read_back import show_result
from funtal.machine.run import advance, start
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.parser import parse
from funtal.syntax.source import Source

LOOPS = "a loop"
_CONTEXT_STEPS = 20_000
_FIRST_WATCH, _FAST_STRETCH = 200, 20
_REPLAY_SECONDS = 2  # past the search's own time


def confirmed(game: Game, difference: Difference, report: Callable[[Progress], None]) -> Verdict | None:
    """The verdict, if the witness bears the difference out. If not, the game is left with a doubt."""
    names = Names()
    story = tell(difference, names)
    # Proving a loop takes up to half as long again as reaching it, and the context has steps of its own.
    most_steps = 3 * game.bounds.steps + _CONTEXT_STEPS + difference.steps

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
        replies = difference.parting.left, difference.parting.right
        one, other = (
            replay(text, most_steps, has_time, game.deadline + _REPLAY_SECONDS if reply.invariant else None)
            for text, reply in zip((left, right), replies, strict=True)
        )
        if one and other and one != other:
            return Verdict("different", "; ".join(story), game.progress, story, (left, right), (one, other))
    game.doubt("a difference was found, but its witness could not be replayed")
    return None


@collector_paused()
def replay(
    text: str,
    most_steps: int,
    has_time: Callable[[], bool] = lambda: True,
    proving_until: float | None = None,
) -> str | None:
    """The result, or `LOOPS` if the run provably has none. None if neither is known.

    A run that never repeats a state is given to the prover only if that has a time to stop at.
    """
    try:
        program = parse(Source(text))
    except (Rejected, LimitExceeded):
        return None
    if Typing(program).status != "ok":
        return None
    state, taken, watched = start(program), 0, _FIRST_WATCH
    while taken < most_steps:
        # Watching for a repeated state is slow, so stretches of it take turns with longer ones at full speed.
        finder = LoopFinder()
        for count in chain(repeat(1, watched), repeat(_FIRST_WATCH, _FAST_STRETCH * watched // _FIRST_WATCH)):
            if count == 1 and finder.loops(state):
                return LOOPS
            if not has_time():
                return None
            state, _, ending = advance(state, count)
            if ending:
                return show_result(ending.value) if ending.status == "ok" else None
        if proving_until and proves_divergence(program, state, proving_until):
            return LOOPS
        taken, watched = taken + watched, 2 * watched
    return None
