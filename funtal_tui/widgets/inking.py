"""The colours of a text that is being edited."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby

from funtal.syntax.source import Span
from funtal_tui.state.jobs import SHORT_TEXT
from funtal_tui.state.lines import shared_start
from funtal_tui.views.colouring import ROLES, F, colour


def difference(old: str, new: str) -> tuple[int, int, int]:
    """Where the two texts start to differ, and where that ends in each."""
    start = shared_start(old, new)
    same = shared_start(old[start:][::-1], new[start:][::-1])
    return start, len(old) - same, len(new) - same


class Inking:
    def __init__(self) -> None:
        self.text = ""
        self._colours = bytearray()
        self._line_starts = [0]
        self._errors: Sequence[Span] = ()

    def follow(self, text: str) -> None:
        """Until `settle`, what is new in a long text has the colour of the character before it."""
        start, old_end, new_end = difference(self.text, text)
        before = self._colours[start - 1] if start else F
        self._colours[start:old_end] = bytes([before]) * (new_end - start)
        self.text, self._errors = text, ()
        self._line_starts = [0, *accumulate(len(line) + 1 for line in text.split("\n"))]
        if len(text) <= SHORT_TEXT:
            self._colours = colour(text)

    def settle(self, colours: bytearray, errors: Sequence[Span]) -> bool:
        """False if they are there already."""
        if errors is self._errors:
            return False
        self._colours, self._errors = bytearray(colours), errors
        return True

    def start_of(self, row: int) -> int:
        return self._line_starts[min(row, len(self._line_starts) - 1)]

    def roles(self, row: int, length: int) -> Iterator[tuple[str, int, int]]:
        """Roles for a line, each with its first column and its end. Later ones go on top."""
        colours, underlined = self.look_of(row, length)
        column = 0
        for language, run in groupby(colours):
            end = column + len(list(run))
            yield ROLES[language], column, end
            column = end
        for span in underlined:
            first = max(min(span.start, length - 1), 0)
            yield "error underline", first, max(span.end, first + 1)

    def look_of(self, row: int, length: int) -> tuple[bytes, tuple[Span, ...]]:
        """A line's colours, and the errors that touch it, counted from its start."""
        start = self.start_of(row)
        touching = [span for span in self._errors if span.start <= start + length and span.end >= start]
        underlined = tuple(Span(span.start - start, span.end - start) for span in touching)
        return bytes(self._colours[start : start + length]), underlined
