"""The one record of something wrong with a program, and its one rendering."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal, NamedTuple

from rich.cells import cell_len

from funtal.syntax.edits import Edit
from funtal.syntax.nodes import Node
from funtal.syntax.source import Source, Span, displayed, printable

Status = Literal["ok", "syntax-error", "type-error", "stuck", "out-of-steps", "limit"]
Tone = Literal["plain", "strong", "error", "dim", "hint"]
Role = Literal["expected", "found"]
StyledLine = list[tuple[str, Tone]]

_MOST_LINES = 4
_MOST_COLUMNS = 160


class Marked(NamedTuple):
    """A printed type, with the part that differs from its counterpart."""

    text: str
    start: int = 0
    end: int = 0


class Label(NamedTuple):
    """A place that the expectation came from, or that the actual type did."""

    span: Span
    message: str
    role: Role


class DeferredLabels(partial[tuple[Label, ...]]):
    """A copy or a pickle holds the labels alone, and not the derivations that they are read off."""

    def __reduce__(self) -> tuple[object, ...]:
        return partial, (tuple, self())


@dataclass(frozen=True, eq=False)
class Diagnostic:
    """Something wrong with a program. docs/commands.md lists the attributes that are public."""

    code: str
    message: str
    source: Source = field(repr=False)
    span: Span = field(repr=False)
    rule: str | None = None
    hint: str | None = None
    comparison: tuple[Marked, Marked] | None = field(default=None, repr=False)
    node: Node | None = field(default=None, repr=False)
    repair: tuple[Edit, ...] = field(default=(), repr=False)  # of a slip in spelling; not yet checked
    find_labels: Callable[[], tuple[Label, ...]] = field(default=tuple, repr=False)

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        """Those of what was expected and then those of what was found, each with the nearest first."""
        return self.find_labels()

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

    def portable(self) -> Diagnostic:
        """All that is shown of it, for another process: the types in its node do not pickle."""
        return replace(self, node=None)

    def to_json(self) -> dict[str, object]:
        place = ("line", "column", "end_line", "end_column")
        names = ("code", "message", *place, "rule", "expected", "found", "hint")
        labels = [
            {**self.source.place_of(label.span), "message": label.message, "role": label.role}
            for label in self.labels
        ]
        return {**{name: getattr(self, name) for name in names}, "labels": labels}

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
        lines += underlined(diagnostic.source, diagnostic.span, diagnostic.labels)
    for title, side in zip(("expected", "found"), diagnostic.comparison or (), strict=False):
        lines.append([(f"  {title:9}", "dim"), (side.text, "plain")])
        if 0 < side.end - side.start < len(side.text):
            indent, width = cell_len(side.text[: side.start]), cell_len(side.text[side.start : side.end])
            lines.append([(" " * (11 + indent) + "~" * width, "error")])
    if diagnostic.hint:
        lines.append([("  hint: ", "hint"), (printable(diagnostic.hint), "plain")])
    return lines


class _Mark(NamedTuple):
    """Under the characters of one line."""

    start: int
    end: int
    sign: str
    text: str = ""


def underlined(source: Source, span: Span, labels: Sequence[Label] = ()) -> list[StyledLine]:
    """The lines of the span and of the labels, in order. A label is marked on its first line alone."""
    first, last = source.line_of(span.start), source.line_of(max(span.start, span.end - 1))
    shown = range(first, min(last, first + _MOST_LINES - 1) + 1)
    marks = {number: [_Mark(*_within(source, span, number), "^")] for number in shown}
    for label in sorted(labels, key=lambda label: label.span):
        number, text = source.line_of(label.span.start), f" {label.role}: {printable(label.message)}"
        mark, others = _Mark(*_within(source, label.span, number), "-", text), marks.setdefault(number, [])
        if others[:1] == [_Mark(mark.start, mark.end, "^")]:
            others[0] = mark._replace(sign="^")
        else:
            others.append(mark)
    margin = len(str(max(last, *marks))) + 2
    lines: list[StyledLine] = []
    for number in sorted(marks):
        if lines and number - 1 not in marks:
            lines.append([(" " * margin + " :", "dim")])
        quoted, centre = None, marks[number][0].start
        for mark in marks[number]:
            if abs(mark.start - centre) >= _MOST_COLUMNS // 2:
                centre = mark.start
            text, left, right = _in_view(source.lines[number - 1], centre, mark.start, mark.end)
            if text != quoted:
                lines.append([(f"{number:{margin}} | ", "dim"), (quoted := text, "plain")])
            if right > left or number == first or mark.text:
                signs = " " * left + mark.sign * max(right - left, 1)
                tone: Tone = "error" if mark.sign == "^" else "hint"
                lines.append([(" " * margin + " | ", "dim"), (signs, tone), (mark.text, "hint")])
        if number == shown[-1] < last:
            lines.append([(" " * margin + f" | ... to line {last}", "dim")])
    return lines


def _within(source: Source, span: Span, number: int) -> tuple[int, int]:
    text, offset = source.lines[number - 1], source.line_starts[number - 1]
    start = span.start - offset if span.start >= offset else len(text) - len(text.lstrip())
    end = span.end - offset if span.end <= offset + len(text) + 1 else len(text.partition("#")[0].rstrip())
    return start, end


def _in_view(text: str, centre: int, start: int, end: int) -> tuple[str, int, int]:
    """A line as it is drawn, cut around `centre` if it is long, and the columns of a part near there."""
    if centre > _MOST_COLUMNS // 2 and len(text) > _MOST_COLUMNS:
        cut = centre - _MOST_COLUMNS // 2
        text, start, end = "..." + text[cut:], start - cut + 3, end - cut + 3
    if len(text) > _MOST_COLUMNS:
        text = text[:_MOST_COLUMNS] + "..."
    return displayed(text), cell_len(displayed(text[:start])), cell_len(displayed(text[:end]))
