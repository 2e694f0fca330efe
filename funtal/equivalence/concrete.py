"""A play on plain integers, at the machine's full speed."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from time import monotonic
from typing import TypeVar

from funtal.equivalence.loops import LoopFinder
from funtal.equivalence.moves import Exchange, Hidden, Move, Reply, Unsupported, answer_to, leaves
from funtal.equivalence.proofs.api import proves_divergence
from funtal.equivalence.side import Side
from funtal.equivalence.verdicts import Parting
from funtal.limits import LimitExceeded
from funtal.machine.run import advance
from funtal.machine.state import State
from funtal.machine.values import Value
from funtal.syntax.types import Arrow

_SLICE_STEPS = 2000
_LOOP_STEPS = 1000
_PROOF_SECONDS = 1
_ANSWERS_A_CALL = 10

_Result = TypeVar("_Result")
Running = Generator[None, None, _Result]  # it yields now and then


class Abandoned(Exception):
    """The play cannot go on, and shows nothing."""


class Parted(Exception):
    def __init__(self, finished: ConcretePlay) -> None:
        self.finished = finished


@dataclass
class ConcretePlay:
    """Unlike a `Play`, it changes as it goes. Its methods raise `Parted` and `Abandoned`."""

    sides: list[Side]
    open_calls: list[Arrow]
    most_steps: int  # of a turn
    deadline: float
    patience: int  # steps of a turn, while no side has replied
    most_answers: int = 50  # in a row, beside a few for each open call
    integer: Callable[[], Value] = lambda: 1
    open_callbacks: list[Reply] = field(default_factory=list)
    history: list[Exchange] = field(default_factory=list)
    parting: Parting | None = None
    # The moves made so far, by the name given to each, so that a round can be just like the one before.
    known_moves: dict[object, Move] = field(default_factory=dict)
    # The seconds that each took. All copies share them, and get less time as they add up.
    failed_proofs: list[float] = field(default_factory=list)

    def copy(self) -> ConcretePlay:
        return replace(
            self,
            open_calls=[*self.open_calls],
            open_callbacks=[*self.open_callbacks],
            history=[*self.history],
            known_moves={},
        )

    def filled(self, move: Move, name: object = None) -> Move:
        """One way to make a move. One with a name is made the same way again, so it avoids new refs."""
        side = self.sides[0]
        key = (name, move.function, move.type, len(side.refs))
        if key in self.known_moves:
            return self.known_moves[key]
        ways = []
        with suppress(Unsupported):
            for way in side.moves(move, self.integer):
                ways.append(way)
                if name is None or not way.made:
                    break
        if not ways:
            raise Abandoned
        if name is not None:
            self.known_moves[key] = ways[-1]
        return ways[-1]

    def answering(self, name: object = "answer") -> Running[None]:
        """Answer callbacks until no call is open."""
        for _ in range(self.most_answers + _ANSWERS_A_CALL * len(self.open_calls)):
            if not self.open_calls:
                return
            yield from self.make(self.filled(answer_to(self.open_callbacks[-1]), name))
        raise Abandoned

    def make(self, move: Move) -> Running[None]:
        if move.kind == "call":
            assert move.type
            self.open_calls.append(move.type)
        elif move.kind == "answer":
            self.open_callbacks.pop()
        try:
            sides = [side.facing(move) for side in self.sides] if move.function else self.sides
            self.sides = yield from self._replied(sides)
        except (Unsupported, LimitExceeded):
            raise Abandoned from None
        replies = [side.reply for side in self.sides if side.reply]
        if len(replies) == 2 and (parting := _parting(len(self.history), *replies)):
            yield from self._finish(move, parting)
        self._note(move, replies[0])

    def _note(self, move: Move, reply: Reply) -> None:
        if reply.kind == "loop":
            raise Abandoned
        self.history.append(Exchange(move, reply))
        if reply.function:
            self.open_callbacks.append(reply)
        else:
            self.open_calls.pop()

    def _finish(self, move: Move, parting: Parting) -> Running[None]:
        for finisher, reply in enumerate((parting.left, parting.right)):
            play = self.copy()
            play.sides, play.parting = [self.sides[finisher]], parting._replace(finisher=finisher)
            play.known_moves, play.patience = {**self.known_moves}, self.most_steps
            with suppress(Abandoned):
                play._note(move, reply)
                yield from play.answering()
                raise Parted(play)
        raise Abandoned

    def _replied(self, sides: list[Side]) -> Running[list[Side]]:
        steps, early = 0, list[State]()
        while True:
            count = min(_SLICE_STEPS, self.most_steps - steps)
            sides = [side if side.reply else self._run(side, count) for side in sides]
            yield
            steps += _SLICE_STEPS
            running = [index for index, side in enumerate(sides) if not side.reply]
            if not running:
                return sides
            early = early or [side.state for side in sides]
            if len(running) == len(sides) and steps >= min(self.patience, self.most_steps):
                raise Abandoned
            if steps >= self.most_steps:
                [index] = running
                sides[index] = yield from self._looping(sides[index], early[index])
                return sides

    def _run(self, side: Side, count: int) -> Side:
        """The machine stops by itself where a side is ready to reply, and at a limit."""
        state, taken, _ = advance(side.state, count)
        side = side._replace(state=state, steps=side.steps + taken)
        return side.replying(self.open_calls[-1]) if side.is_ready_to_reply else side

    def _looping(self, side: Side, early: State) -> Running[Side]:
        """Running out of steps shows nothing: there must be a proof."""
        state, finder = side.state, LoopFinder()
        for _ in range(_LOOP_STEPS):
            if finder.loops(state):
                return side.looping()
            state, _, ending = advance(state, 1)
            if ending:
                break
        for state in (early, side.state):
            yield
            began = monotonic()
            deadline = min(self.deadline, began + _PROOF_SECONDS / (1 + sum(self.failed_proofs)) ** 2)
            if invariant := proves_divergence(side.program, state, deadline):
                return side._replace(reply=Reply("loop", invariant=invariant))
            self.failed_proofs.append(monotonic() - began)
        raise Abandoned


def _parting(exchange: int, left: Reply, right: Reply) -> Parting | None:
    if (left.kind, left.function) != (right.kind, right.function):
        return Parting(exchange, left, right, None)
    if (left.values, left.cells, left.heap) == (right.values, right.cells, right.heap):
        return None
    for (route, one), (_, other) in zip(leaves(left), leaves(right), strict=True):
        if one != other:
            if isinstance(one, Hidden) or isinstance(other, Hidden):
                raise Abandoned
            return Parting(exchange, left, right, route)
    return None
