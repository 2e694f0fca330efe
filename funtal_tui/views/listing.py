"""A text laid out in rows for the Code pane: wrapped, coloured, and cut into pages."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from funtal.syntax.source import TAB_WIDTH, Source, Span
from funtal_tui.views.colouring import COMMENT, ROLES
from funtal_tui.views.text import Piece, Room, width_of


class Slice(NamedTuple):
    """The part of a source line that is on one row."""

    line: int
    start: int
    end: int
    indent: int  # not 0 on the rows that continue a line


class Listing:
    def __init__(self, source: Source, colours: bytearray, room: Room) -> None:
        self.source, self.colours, self.room = source, colours, room
        lines = source.lines[:-1] if len(source.lines) > 1 and not source.lines[-1] else source.lines
        self.slices = [part for number, text in enumerate(lines, 1) for part in self._wrapped(number, text)]
        self._starts = [part.start for part in self.slices]

    def row_of(self, offset: int) -> int:
        return max(bisect_right(self._starts, offset) - 1, 0)

    def language(self, row: int) -> str:
        """The language that the row starts in, or a space if it has no code."""
        part = self.slices[row]
        text = self.source.text[part.start : part.end]
        first = part.start + len(text) - len(text.lstrip())
        if first == part.end or self.colours[first] == COMMENT:
            return " "
        # The space before a word keeps the language around it, even if the word is an F type under ^T.
        if first > 0 and self.source.text[first - 1].isspace():
            first -= 1
        return ROLES[self.colours[first]]

    def pieces(self, row: int, marks: Iterable[tuple[Span, str]]) -> list[Piece]:
        part = self.slices[row]
        text = self.source.text[part.start : part.end]
        roles = [ROLES[colour] for colour in self.colours[part.start : part.end]]
        for span, role in marks:
            first = span.start - part.start
            if first < len(text) and span.end > part.start:
                indented = len(text) - len(text.lstrip())
                for index in range(max(first, indented), min(span.end - part.start, len(text.rstrip()))):
                    if roles[index] != "dim":
                        roles[index] += f" {role}"
        pieces, index, column = [(" " * part.indent, "text")], 0, 0
        for role, run in groupby(roles):
            length = len(list(run))
            shown = (" " * column + text[index : index + length]).expandtabs(TAB_WIDTH)[column:]
            pieces.append(("".join(" " if each.isspace() else each for each in shown), role))
            index, column = index + length, column + len(shown)
        return pieces

    def page_tops(self, height: int, breaks: Sequence[int]) -> list[int]:
        """Pages start at one of `breaks` where they can, so that a block is not cut in two."""
        tops = [0]
        while tops[-1] + height < len(self.slices):
            within_reach = bisect_right(breaks, tops[-1] + height)
            last = breaks[within_reach - 1] if within_reach else 0
            tops.append(last if last > tops[-1] else tops[-1] + max(height - 2, 1))
        return tops

    def _wrapped(self, number: int, text: str) -> list[Slice]:
        offset, width = self.source.line_starts[number - 1], max(self.room.width, 4)
        if len(text) <= width and text.isascii() and "\t" not in text:
            return [Slice(number, offset, offset + len(text), 0)]
        hanging = min(len(text) - len(text.lstrip()) + 2, width // 3) or 1
        parts, start, indent = list[Slice](), 0, 0
        while start < len(text) or not parts:
            end = self._reach(text, start, width - indent)
            space = text.rfind(" ", start, end + 1)
            if end < len(text) and space > start + (end - start) // 2:
                end = space
            parts.append(Slice(number, offset + start, offset + end, indent))
            start, indent = end, hanging
            while text[start : start + 1] == " ":
                start += 1
        return parts

    def _reach(self, text: str, start: int, width: int) -> int:
        """How far a row from `start` can go."""
        plain = text[start : start + width]
        if plain.isascii() and "\t" not in plain:
            return start + len(plain)
        used = 0
        for index in range(start, len(text)):
            if text[index] == "\t":
                used += TAB_WIDTH - used % TAB_WIDTH
            else:
                used += width_of(self.room.drawable(text[index]))
            if used > width:
                return max(index, start + 1)
        return len(text)
