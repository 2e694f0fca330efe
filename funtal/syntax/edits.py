"""Changes to a program's text, as data that a tool can apply."""

from collections.abc import Iterable, Sequence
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


def composed(text: str, first: Sequence[Edit], second: Sequence[Edit] = ()) -> tuple[Edit, ...]:
    """Edits of `text` that do what `first` does and then `second`. They are in order, and none touch."""
    between, growth = apply_edits(text, first), 0
    changes: list[tuple[Span, int, Edit | None]] = [(edit.span, 0, edit) for edit in second]
    for (start, end), replacement in sorted(first):
        grows = len(replacement) - (end - start)
        changes.append((Span(start + growth, start + growth + len(replacement)), grows, None))
        growth += grows
    changes.sort(key=lambda change: change[0], reverse=True)
    edits, growth = [], 0
    while changes:
        start, end = changes[-1][0]
        origin, inside = start - growth, []
        while changes and changes[-1][0].start <= end:
            span, grows, edit = changes.pop()
            end, growth = max(end, span.end), growth + grows
            if edit:
                inside.append(Edit(Span(span.start - start, span.end - start), edit.text))
        edits.append(Edit(Span(origin, end - growth), apply_edits(between[start:end], inside)))
    return tuple(edit for edit in edits if edit.text != text[edit.span.start : edit.span.end])
