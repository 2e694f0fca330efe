"""A program's text, and places in it."""

from __future__ import annotations

import re
from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

# Control characters, line separators, bidirectional overrides and lone surrogates.
_UNSAFE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
TAB_WIDTH = 4


class Span(NamedTuple):
    """The characters from `start` up to `end`."""

    start: int
    end: int

    def contains(self, other: Span) -> bool:
        return self.start <= other.start and other.end <= self.end


class Source:
    def __init__(self, text: str, name: str = "<program>") -> None:
        self.text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        self.name = printable(name)

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(newline.end() for newline in re.finditer("\n", self.text))]

    def line_of(self, offset: int) -> int:
        """Lines count from 1."""
        return bisect_right(self.line_starts, offset)

    def column_of(self, offset: int) -> int:
        """Columns count characters, from 1."""
        return offset - self.line_starts[self.line_of(offset) - 1] + 1

    def place_of(self, span: Span) -> dict[str, int]:
        """As JSON has it."""
        return {
            "line": self.line_of(span.start),
            "column": self.column_of(span.start),
            "end_line": self.line_of(span.end),
            "end_column": self.column_of(span.end),
        }

    def excerpt(self, span: Span, width: int = 40) -> str:
        """The text of a span on one line, without comments, cut to `width`."""
        text = self.text[span.start : min(span.end, span.start + 20 * width)]
        return shorten(printable(" ".join(re.sub("#.*", "", text).split())), width)


def printable(text: str) -> str:
    """Replace, one for one, every character that could act on a terminal."""
    return _UNSAFE.sub("\ufffd", text)


def displayed(line: str) -> str:
    """A source line, or its beginning, as it is drawn."""
    return printable(line.expandtabs(TAB_WIDTH))


def noun_for(count: int, singular: str) -> str:
    return singular if count == 1 else f"{singular}s"


def shorten(text: str, width: int) -> str:
    return text if len(text) <= width else text[: max(width - 3, 0)] + "..."
