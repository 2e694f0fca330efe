"""Whether a stretch of play has left anything behind. If not, the game need not go on from there."""

from collections.abc import Sequence

from funtal.equivalence.side import Side
from funtal.machine.values import SymbolicInteger, Value, known


def changed_a_ref(before: Sequence[Side], after: Sequence[Side]) -> bool:
    """Only the heap outlasts a call: a component starts with no registers, and an abstract stack."""
    return not all(
        all(map(_same_word, known(tuple, fields), now.heap.fields(location)))
        for then, now in zip(before, after, strict=True)
        for location, fields in then.heap
        if location.mutable
    )


def handed_over_more(before: Side, after: Side) -> bool:
    return _known(before) != _known(after)


def _known(side: Side) -> tuple[int, int, int]:
    return len(side.functions), len(side.refs), len(side.tokens)


def _same_word(one: Value, other: Value) -> bool:
    return one.same_as(other) if isinstance(one, SymbolicInteger) else one == other
