"""Lines of text, as pages hold them and views make them."""

from bisect import bisect_left
from collections.abc import Sequence

from funtal.syntax.diagnostics import StyledLine

Piece = tuple[str, str]  # text, and its roles in the theme
Line = Sequence[Piece]

_ROLES = {"plain": "text", "strong": "strong", "error": "error", "dim": "dim", "hint": "changed"}


def styled_as_on_a_terminal(line: StyledLine) -> Line:
    return [(text, _ROLES[tone]) for text, tone in line]


def shared_start(one: Sequence[object], other: Sequence[object]) -> int:
    """How many characters, or lines, both begin with."""
    return bisect_left(range(min(len(one), len(other))), True, key=lambda n: one[: n + 1] != other[: n + 1])
