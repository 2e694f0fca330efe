"""One line of play: the context's moves so far, and where they have brought the programs."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from funtal.equivalence.idleness import changed_a_ref, handed_over_more
from funtal.equivalence.integers import Path
from funtal.equivalence.loops import LoopFinder
from funtal.equivalence.moves import Exchange, Given, Move, Reply, functions_in
from funtal.equivalence.side import Side
from funtal.equivalence.verdicts import Parting
from funtal.syntax.types import Arrow


class OpenCall(NamedTuple):
    """A call of the context's that has not returned."""

    type: Arrow
    before: tuple[Side, ...] | None  # the sides as it found them; None if they have parted since


@dataclass(frozen=True)
class Play:
    """Once the programs have parted, only one side is played on, to see whether it can finish."""

    sides: tuple[Side, ...]
    move: Move  # the latest, which is not in `history` until every side has replied
    open_calls: tuple[OpenCall, ...]
    open_callbacks: tuple[Reply, ...] = ()
    path: Path = field(default_factory=Path)
    history: tuple[Exchange, ...] = ()
    given: tuple[Given, ...] = ()
    calls: int = 0
    nested_calls: int = 0  # of those, the ones made from inside a callback
    cost: int = 0
    parting: Parting | None = None
    sides_at_move: tuple[Side, ...] = ()
    running: int = 0  # the side that runs next
    loop_finder: LoopFinder | None = None  # that side's

    @property
    def replies(self) -> list[Reply]:
        return [side.reply for side in self.sides if side.reply]

    def with_side(self, side: Side, path: Path) -> Play:
        """The running side has got this far."""
        sides = list(self.sides)
        sides[self.running] = side
        return replace(self, sides=tuple(sides), path=path)

    def handed_over(self) -> Play:
        """The other side runs next, unless it has replied."""
        other = (self.running + 1) % len(self.sides)
        return replace(self, running=self.running if self.sides[other].reply else other, loop_finder=None)

    def parted(self, parting: Parting) -> Play:
        side = self.sides[parting.finisher]
        calls = [OpenCall(call.type, None) for call in self.open_calls]
        return replace(self, sides=(side,), open_calls=tuple(calls), parting=parting, running=0)

    def call_left_no_trace(self) -> bool:
        """Whether the call that is returning changed no tuple, and showed the context nothing that is new."""
        before = self.open_calls[-1].before
        if before is None:
            return False
        return not handed_over_more(before[0], self.sides[0]) and not changed_a_ref(before, self.sides)

    def turn_left_state(self) -> bool:
        """Whether the latest move and its replies may have a bearing on some other call."""
        side = self.sides[0]
        if side.refs or side.tokens:
            return True
        # A play that has just parted has been looked at already, with both its sides.
        return len(self.sides_at_move) == len(self.sides) and changed_a_ref(self.sides_at_move, self.sides)

    def after_reply(self, reply: Reply) -> Play:
        history = (*self.history, Exchange(self.move, reply))
        play = replace(self, history=history, given=(*self.given, *functions_in(reply)))
        if reply.function:
            return replace(play, open_callbacks=(*self.open_callbacks, reply))
        return replace(play, open_calls=self.open_calls[:-1])

    def after_move(self, move: Move) -> Play:
        play = replace(self, move=move, sides=tuple(side.facing(move) for side in self.sides), running=0)
        play = replace(play, sides_at_move=self.sides)
        if isinstance(move.function, Given):
            call = OpenCall(move.function.type, self.sides)
            nested_calls = self.nested_calls + (1 if self.open_callbacks else 0)
            return replace(
                play, open_calls=(*self.open_calls, call), calls=self.calls + 1, nested_calls=nested_calls
            )
        return replace(play, open_callbacks=self.open_callbacks[:-1])
