"""Rolling a long play up, so that its story is short and its witness has a loop."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby, pairwise
from typing import NamedTuple

from funtal.equivalence.moves import Exchange
from funtal.equivalence.verdicts import Difference, Parting, Repeat
from funtal.machine.values import known

_FEWEST_ROUNDS = 8  # fewer are told one by one
_MOST_EXCHANGES = 300
_CONTEXT_STEPS = 400  # for each exchange


class Roll(NamedTuple):
    repeat: Repeat
    dropped: Sequence[int]  # the exchanges that it stands for, beside its own


def rolled_up(
    history: Sequence[Exchange], parting: Parting, rolls: Sequence[Roll], steps: int
) -> Difference | None:
    """None if it is still too long to tell."""
    dropped = {index for roll in rolls for index in roll.dropped}
    kept = [index for index in range(len(history)) if index not in dropped]
    if len(kept) > _MOST_EXCHANGES:
        return None
    repeats = [
        each._replace(first=kept.index(each.first), end=kept.index(each.end - 1) + 1) for each, _ in rolls
    ]
    return Difference(
        tuple(history[index] for index in kept),
        parting._replace(exchange=kept.index(parting.exchange)),
        partial(known, int),
        tuple(repeats),
        steps + _CONTEXT_STEPS * len(history),
    )


def _shape(exchange: Exchange) -> object:
    """A move that is made again is the same object. The integers in a reply do not change the script."""
    return id(exchange.move), exchange.reply.function


def of_calls(history: Sequence[Exchange], starts: Sequence[int]) -> Iterator[Roll]:
    """`starts` has the first exchange of each round. The programs part in the last."""
    for _, alike in groupby(pairwise(starts), lambda each: [*map(_shape, history[each[0] : each[1]])]):
        rounds = list(alike)
        if len(rounds) >= _FEWEST_ROUNDS:
            yield Roll(Repeat("calls", *rounds[0], len(rounds)), range(rounds[0][1], rounds[-1][1]))


def of_answers(history: Sequence[Exchange], parting: Parting) -> Iterator[Roll]:
    """Runs of one answer, after each of which the programs make the same callback again."""

    def shape(index: int) -> object:
        move, reply = history[index]
        # A round also replays the reply before its answer, and the one in which they part must come once.
        is_again = move.function is reply.function and index - parting.exchange not in (0, 1)
        return _shape(history[index]) if is_again and move.kind == "answer" else index

    for _, alike in groupby(range(len(history)), shape):
        first, *others = alike
        if len(others) >= _FEWEST_ROUNDS:
            yield Roll(Repeat("answers", first, first + 1, 1 + len(others)), others)


def of_nesting(history: Sequence[Exchange], parting: Parting, first: int) -> Iterator[Roll]:
    """From the exchange `first`, each call was made inside the one before, and then all were answered."""
    levels: list[list[int]] = []  # the exchanges of each call, outermost first
    depth = 0
    for index in range(first, len(history)):
        if history[index].move.kind == "call":
            levels.append([])
            depth += 1
        levels[depth - 1].append(index)
        depth -= history[index].reply.kind == "return"
    for is_plain, alike in groupby(levels[1:-1], lambda level: parting.exchange not in level):
        outer, *inner = alike
        if is_plain and len(inner) >= _FEWEST_ROUNDS:
            repeat = Repeat("nesting", outer[0], outer[0] + 1, 1 + len(inner))
            yield Roll(repeat, [index for level in inner for index in level])
