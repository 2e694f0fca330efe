"""The one record of something wrong with a program, and its one rendering."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from rich.cells import cell_len

from funtal.syntax.edits import Edit
from funtal.syntax.nodes import Node
from funtal.syntax.source import Source, Span, displayed, printable

Status = Literal["ok", "syntax-error", "type-error", "stuck", "out-of-steps", "limit"]
Tone = Literal["plain", "strong", "error", "dim", "hint"]
StyledLine = list[tuple[str, Tone]]

_MOST_LINES = 4
_MOST_COLUMNS = 160


class Marked(NamedTuple):
    """A printed type, with the part that differs from its counterpart."""

    text: str
    start: int = 0
    end: int = 0


@dataclass(frozen=True, eq=False)
class Diagnostic:
    """Something wrong with a program. `source`, `span`, `node`, `comparison` and `repair` are not public."""

    code: str
    message: str
    source: Source = field(repr=False)
    span: Span = field(repr=False)
    rule: str | None = None
    hint: str | None = None
    comparison: tuple[Marked, Marked] | None = field(default=None, repr=False)
    node: Node | None = field(default=None, repr=False)
    repair: tuple[Edit, ...] = field(default=(), repr=False)  # of a slip in spelling; not yet checked

    @property
    def line(self) -> int:
        return self.source.line_of(self.span.start)

    @property
    def column(self) -> int:
        return self.source.column_of(self.span.start)

    @property
    def end_line(self) -> int:
        return self.source.line_of(self.span.end)

    @property
    def end_column(self) -> int:
        """The column just past the last character."""
        return self.source.column_of(self.span.end)

    @property
    def expected(self) -> str | None:
        return self.comparison[0].text if self.comparison else None

    @property
    def found(self) -> str | None:
        return self.comparison[1].text if self.comparison else None

    def to_json(self) -> dict[str, object]:
        place = ("line", "column", "end_line", "end_column")
        return {
            name: getattr(self, name)
            for name in ("code", "message", *place, "rule", "expected", "found", "hint")
        }

    def __str__(self) -> str:
        return "\n".join("".join(text for text, _ in line) for line in render(self))


class Rejected(Exception):
    """The text is not a program (`syntax-error`), or is too large a one (`limit`)."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.diagnostic = diagnostic
        self.status: Status = "limit" if diagnostic.code == "limit" else "syntax-error"


def render(diagnostic: Diagnostic) -> list[StyledLine]:
    place = f"{diagnostic.source.name}:{diagnostic.line}:{diagnostic.column}: "
    label = diagnostic.code + (f", rule {diagnostic.rule}" if diagnostic.rule else "")
    lines: list[StyledLine] = [
        [(place, "strong"), (printable(diagnostic.message), "error"), (f" [{label}]", "dim")]
    ]
    if diagnostic.code != "empty-program":
        lines += underlined(diagnostic.source, diagnostic.span)
    for title, side in zip(("expected", "found"), diagnostic.comparison or (), strict=False):
        lines.append([(f"  {title:9}", "dim"), (side.text, "plain")])
        if 0 < side.end - side.start < len(side.text):
            indent, width = cell_len(side.text[: side.start]), cell_len(side.text[side.start : side.end])
            lines.append([(" " * (11 + indent) + "~" * width, "error")])
    if diagnostic.hint:
        lines.append([("  hint: ", "hint"), (printable(diagnostic.hint), "plain")])
    return lines


def underlined(source: Source, span: Span) -> list[StyledLine]:
    first, last = source.line_of(span.start), source.line_of(max(span.start, span.end - 1))
    margin = len(str(last)) + 2
    lines: list[StyledLine] = []
    for number in range(first, min(last, first + _MOST_LINES - 1) + 1):
        text, offset = source.lines[number - 1], source.line_starts[number - 1]
        start = span.start - offset if number == first else len(text) - len(text.lstrip())
        end = span.end - offset if number == last else len(text.partition("#")[0].rstrip())
        if start > _MOST_COLUMNS // 2 and len(text) > _MOST_COLUMNS:
            cut = start - _MOST_COLUMNS // 2
            text, start, end = "..." + text[cut:], start - cut + 3, end - cut + 3
        if len(text) > _MOST_COLUMNS:
            text = text[:_MOST_COLUMNS] + "..."
        left, right = cell_len(displayed(text[:start])), cell_len(displayed(text[:end]))
        lines.append([(f"{number:{margin}} | ", "dim"), (displayed(text), "plain")])
        if right > left or number == first:
            lines.append([(" " * margin + " | ", "dim"), (" " * left + "^" * max(right - left, 1), "error")])
    if last >= first + _MOST_LINES:
        lines.append([(" " * margin + f" | ... to line {last}", "dim")])
    return lines
