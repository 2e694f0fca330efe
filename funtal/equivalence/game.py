"""The game: one context plays the same moves against both programs, and compares their replies.

It follows the type, as Figures 13 and 14 do. Related integers are equal, related tuples and folds have
related parts, and related functions give related replies to the same call in any later world.

The search first calls each function once, just as it is handed over. If a call then changes a ref, or
the context comes to know one or a hidden value, it starts again with every order and nesting of calls. Once
the short plays have had their chance, it shares its time with the concrete `trials`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from time import monotonic

from funtal.equivalence.agenda import BRANCH_COST, MOVE_COST, SLICE_COST, Agenda
from funtal.equivalence.integers import Solver, TooLarge, Undecided, as_integer
from funtal.equivalence.loops import LoopFinder
from funtal.equivalence.moves import (
    Given,
    Hidden,
    Move,
    Reply,
    Shared,
    Unsupported,
    answer_to,
    call_of,
    functions_in,
    leaves,
)
from funtal.equivalence.plays import OpenCall, Play
from funtal.equivalence.side import Side
from funtal.equivalence.trials import Trials
from funtal.equivalence.verdicts import Bounds, Difference, Parting, Progress, counted
from funtal.limits import LimitExceeded
from funtal.machine.values import is_integer
from funtal.syntax import terms as t
from funtal.syntax.types import Arrow

_SLICE_STEPS = 2000
_PATHS_IN_STRICT_ORDER = 700
_HEAD_START_SECONDS, _HEAD_START_TURNS = 0.5, 400  # whichever ends first
_EARLY_SECONDS, _EARLY_WEIGHT = 2.0, 0.25
_MOST_LONG_TURNS = 4
_UNFINISHED = "the programs seem to part, but no play was found in which one of them then finishes"


class Game:
    def __init__(self, programs: tuple[t.Program, t.Program], whole: Arrow, bounds: Bounds) -> None:
        """`whole` has the programs' type as its result, and leaves the stack that they leave."""
        self.programs, self.whole, self.bounds = programs, whole, bounds
        self.deadline = monotonic() + bounds.seconds
        self.solver = Solver(self.deadline)
        self.keeps_state = False
        self._trials, self._long_turns = Trials(programs, whole, bounds, self.deadline), 0
        self._start_search()

    def _start_search(self) -> None:
        self.progress = Progress()
        # Why the search was not complete. These are sets that keep their order.
        self.bounds_met: dict[str, None] = {}
        self.doubts: dict[str, None] = {}
        self._agenda = Agenda()
        sides = tuple(Side.at_start(program) for program in self.programs)
        self._push(Play(sides, Move("start"), (OpenCall(self.whole, sides),)))

    def doubt(self, reason: str) -> None:
        self.doubts[reason] = None

    def _meet_bound(self, what: str, bound: str, flag: str) -> None:
        self.bounds_met[f"{what} the bound of {bound} ({flag})"] = None

    def differences(self) -> Iterator[Difference | None]:
        """Yields None now and then, so that its caller can show progress."""
        lead = -_HEAD_START_SECONDS  # how much longer the search has had than the trials
        turns, trying = 0, 0.0
        while True:
            if self._agenda and self.progress.paths >= self.bounds.paths:
                self._meet_bound("it stopped at", counted(self.bounds.paths, "path"), "--paths")
                self._agenda = Agenda()
            # A search that ends with nothing in its way has left nothing for the trials to find.
            if not self._agenda and not (
                self._trials and self.bounds.paths and (self.bounds_met or self.doubts)
            ):
                return
            if (began := monotonic()) >= self.deadline:
                self._meet_bound("it stopped at", f"{self.bounds.seconds:g} s", "--seconds")
                return
            is_trial = not self._agenda or (bool(self._trials) and lead > 0)
            found = self._try() if is_trial else self._search()
            spent = monotonic() - began
            trying += spent if is_trial else 0
            # The trials find most of what they can find early, so at first their time counts for less.
            lead += -spent * (1 if trying > _EARLY_SECONDS else _EARLY_WEIGHT) if is_trial else spent
            turns += 1
            if turns == _HEAD_START_TURNS:
                lead = max(lead, 0)
            yield found

    def _try(self) -> Difference | None:
        found = self._trials.advance()
        self._reach(self._trials.longest.calls, self._trials.longest.steps)
        return found

    def _search(self) -> Difference | None:
        if self.progress.paths >= _PATHS_IN_STRICT_ORDER:
            self._agenda.put_off_nested_calls()
        play = self._agenda.take()
        if not self.keeps_state and len(play.replies) == len(play.sides) and play.turn_left_state():
            self.keeps_state = True
            self._start_search()
            return None
        return self._advance(play)

    def _reach(self, calls: int, steps: int) -> None:
        """A play has got this far, though it may never get to a reply."""
        self.progress.calls = max(self.progress.calls, calls)
        self.progress.steps = max(self.progress.steps, steps)

    def _push(self, play: Play, extra_cost: int = 0) -> None:
        self._agenda.add(replace(play, cost=play.cost + extra_cost))

    def _advance(self, play: Play) -> Difference | None:
        self.solver.path = play.path
        try:
            if len(play.replies) == len(play.sides):
                return self._judge(play)
            self._run(play)
        except TooLarge as too_large:
            # A few particular integers may still show a difference.
            self.doubt(str(too_large))
            for path in self.solver.samples(play.path, too_large.unknowns):
                self._push(replace(play, path=path, loop_finder=None), BRANCH_COST)
        except (Unsupported, LimitExceeded) as obstacle:
            self.doubt(str(obstacle))
        return None

    def _run(self, play: Play) -> None:
        """Run one side for a while: until it replies, branches or is seen to loop."""
        side, finder = play.sides[play.running], play.loop_finder or LoopFinder()
        for _ in range(_SLICE_STEPS):
            self._reach(play.calls, side.steps)
            if side.is_ready_to_reply:
                side = side.replying(play.open_calls[-1].type)
            elif finder.loops(side.state):
                side = side.looping()
            if side.reply:
                self._push(play.with_side(side, self.solver.path).handed_over())
                return
            if side.steps >= self.bounds.steps:
                self.progress.note(play.calls, side.steps)
                self._meet_bound("a run reached", counted(self.bounds.steps, "step"), "--steps")
                return
            try:
                side = side.stepped()
            except Undecided as undecided:
                # The sides take turns to branch, or one's endless loop would hide the other's special case.
                for path in undecided.paths:
                    self._push(play.with_side(side, path).handed_over(), BRANCH_COST)
                return
            if monotonic() >= self.deadline:
                break
        if play.replies and not play.loop_finder and not play.parting:
            self._try_concretely(play)
        self._push(replace(play.with_side(side, self.solver.path), loop_finder=finder), SLICE_COST)

    def _try_concretely(self, play: Play) -> None:
        """One side has replied and the other runs on. Only a concrete run can be proved endless."""
        self._long_turns += 1
        if self._long_turns <= _MOST_LONG_TURNS and (example := self.solver.example(self.solver.path)):
            moves = [*(exchange.move for exchange in play.history), play.move]
            self._trials.follow(moves, lambda value: example(as_integer(value)))

    def _judge(self, play: Play) -> Difference | None:
        """Every side has replied: are the replies related?"""
        self.progress.note(play.calls, max(side.steps for side in play.sides))
        if play.parting:
            return self._go_on(play)
        left, right = play.replies
        if (left.kind, left.function) != (right.kind, right.function):
            self._part(play, Parting(len(play.history), left, right, None))
            return None
        for (route, one), (_, other) in zip(leaves(left), leaves(right), strict=True):
            if monotonic() >= self.deadline:
                self._push(play)  # so that the search ends at its bound, and not as if it were complete
                return None
            if hidden := [each for each in (one, other) if isinstance(each, Hidden)]:
                self.doubt(hidden[0].why)
                if type(one) is not type(other):
                    return None
            elif isinstance(one, Shared) and one != other:
                self._part(play, Parting(len(play.history), left, right, route))
                return None
            if not is_integer(one):
                continue
            contrast = self.solver.contrast(as_integer(one), as_integer(other))
            if not contrast.is_decided:
                self.doubt("z3 could not decide whether two integers are always equal")
            elif contrast.path:
                self._part(replace(play, path=contrast.path), Parting(len(play.history), left, right, route))
                if contrast.path is play.path:  # they differ whatever the unknowns are
                    return None
        return self._go_on(play)

    def _part(self, play: Play, parting: Parting) -> None:
        """A context cannot stop in mid-call to report what it saw, so one side must be played to the end."""
        self.doubt(_UNFINISHED)
        for finisher in (0, 1):
            self._push(play.parted(parting._replace(finisher=finisher)))

    def _go_on(self, play: Play) -> Difference | None:
        """Queue each move that the context can usefully make next."""
        reply = play.replies[0]
        if reply.kind == "loop":
            return None
        returns = reply.kind == "return"
        # Whatever could follow such a call is explored from where the context made it.
        is_idle = returns and play.call_left_no_trace()
        play = play.after_reply(reply)
        if play.parting and not play.open_calls:
            return self._difference(play, play.parting)
        if is_idle:
            return None
        # Without state, a callback's answer is explored when it is called, and not again after each call.
        if play.open_callbacks and (not returns or self.keeps_state or play.parting):
            self._answer(play, play.open_callbacks[-1])
        self._call_each(play, play.given if self.keeps_state else functions_in(reply))
        return None

    def _difference(self, play: Play, parting: Parting) -> Difference | None:
        # Either this becomes the verdict, or a more exact doubt takes the place of that one.
        self.doubts.pop(_UNFINISHED, None)
        example = self.solver.example(play.path)
        if example is None:
            self.doubt("z3 could not decide whether any integers lead to where the programs part")
            return None
        return Difference(play.history, parting, lambda value: example(as_integer(value)))

    def _call_each(self, play: Play, functions: Iterable[Given]) -> None:
        for function in functions:
            if play.calls >= self.bounds.depth:
                self._meet_bound("a play reached", counted(self.bounds.depth, "call"), "--depth")
                return
            if monotonic() >= self.deadline:
                self._meet_bound("it stopped at", f"{self.bounds.seconds:g} s", "--seconds")
                return
            self._move(play, call_of(function), MOVE_COST)

    def _answer(self, play: Play, callback: Reply) -> None:
        # The story ends where the programs part, so the answers that finish it off do not lengthen it.
        self._move(play, answer_to(callback), BRANCH_COST if play.parting else MOVE_COST)

    def _move(self, play: Play, move: Move, cost: int) -> None:
        """Make the move in each of its most general ways."""
        try:
            for filled in play.sides[0].moves(move, self.solver.fresh):
                self._push(play.after_move(filled), cost)
        except Unsupported as unsupported:
            self.doubt(str(unsupported))
