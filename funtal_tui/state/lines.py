"""Styled text, as pages hold it and views make it."""

from collections.abc import Sequence

from funtal.syntax.diagnostics import StyledLine

Piece = tuple[str, str]  # text, and its roles in the theme
Line = Sequence[Piece]

_ROLES = {"plain": "text", "strong": "strong", "error": "error", "dim": "dim", "hint": "changed"}


def styled_as_on_a_terminal(line: StyledLine) -> Line:
    return [(text, _ROLES[tone]) for text, tone in line]
