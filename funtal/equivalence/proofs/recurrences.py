"""Sequences such as the factorials, for invariants that no polynomial can state."""

from __future__ import annotations

from dataclasses import dataclass, field

from funtal.equivalence.proofs.algebra import Term, TooLarge, applied, evaluate, substitute, variables_of

_MOST_INDEX = 400
_MOST_BITS = 5000


@dataclass(frozen=True)
class Recurrence:
    """S(n) is 0 below `start`, then each of `first`, and from there on `step`.

    In `step`, variable 0 is n and variable j is S(n - j). Whatever these are, they define one function,
    so a proof may bring in any recurrence that it likes.
    """

    start: int
    first: tuple[int, ...]
    step: Term
    _values: list[int] = field(default_factory=list, compare=False)

    def __post_init__(self) -> None:
        assert all(number <= len(self.first) for number in variables_of(self.step))

    def __call__(self, index: int) -> int:
        values, order = self._values, len(self.first)
        while len(values) <= index - self.start:
            if len(values) > _MOST_INDEX or (values and values[-1].bit_length() > _MOST_BITS):
                raise TooLarge("a sequence is too large to work out")
            if len(values) < order:
                values.append(self.first[len(values)])
            else:
                values.append(evaluate(self.step, (self.start + len(values), *values[::-1][:order])))
        return values[index - self.start] if index >= self.start else 0

    def unfolded(self, index: Term) -> Term:
        """S(index), if that is past the first values."""
        earlier = {back: applied(self, index - back) for back in range(1, len(self.first) + 1)}
        return substitute(self.step, {0: index, **earlier})
