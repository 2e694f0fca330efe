"""Changes to a program's text, as data that a tool can apply."""

from collections.abc import Iterable
from typing import NamedTuple

from funtal.syntax.source import Source, Span


class Edit(NamedTuple):
    """Replaces a span of the text as it was before any edit."""

    span: Span
    text: str

    def to_json(self, source: Source) -> dict[str, object]:
        return {**source.place_of(self.span), "text": self.text}


def apply_edits(text: str, edits: Iterable[Edit]) -> str:
    """The edits must not overlap, and no two may start at the same place."""
    pieces, done = [], 0
    for span, replacement in sorted(edits):
        pieces += [text[done : span.start], replacement]
        done = span.end
    return "".join([*pieces, text[done:]])


def moved(offset: int, edits: Iterable[Edit]) -> int:
    """Where a character is after the edits. One that is replaced goes to the start of what replaces it."""
    shift = 0
    for (start, end), replacement in edits:
        if end <= offset:
            shift += len(replacement) - (end - start)
        elif start < offset:
            shift -= offset - start
    return offset + shift
