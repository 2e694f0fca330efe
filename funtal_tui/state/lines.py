"""Styled text, as pages hold it and views make it."""

from collections.abc import Sequence

Piece = tuple[str, str]  # text, and its roles in the theme
Line = Sequence[Piece]
