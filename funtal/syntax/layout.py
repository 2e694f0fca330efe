"""A small pretty-printing engine after Wadler: a group goes on one line if it fits."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from rich.cells import cell_len

from funtal.syntax.source import Span


class Break(NamedTuple):
    """A new line, or `flat` if its group fits. A soft one breaks only if what follows does not fit."""

    flat: str = " "
    soft: bool = False


class Group(NamedTuple):
    """After a break, its lines start `indent` columns right of the group, or of the enclosing indent."""

    parts: Sequence[Doc]
    indent: int = 0
    aligned: bool = False


class Mark(NamedTuple):
    """Its place in the text is reported."""

    inner: Doc


class _Edge(Enum):
    GROUP_END = auto()
    MARK = auto()


Doc: TypeAlias = "str | Break | Group | Mark | list[Doc]"
_Item: TypeAlias = "str | Break | Group | _Edge"
LINE, SOFT_LINE = Break(), Break(soft=True)


def join(separator: Doc, docs: Sequence[Doc]) -> list[Doc]:
    return [part for doc in docs for part in (separator, doc)][1:]


def lay_out(doc: Doc, width: int) -> tuple[str, Span | None]:
    """The text, and the span of the marked part."""
    pieces: list[str] = []
    marks: list[int] = []
    length = column = indent = 0
    flat, enclosing = False, list[tuple[int, bool]]()
    for item, size in zip(*_measured(doc), strict=True):
        if isinstance(item, str):
            pieces.append(item)
            length, column = length + len(item), column + size
        elif isinstance(item, Break):
            stays = flat or (item.soft and column + size <= width)
            pieces.append(item.flat if stays else "\n" + " " * indent)
            length, column = length + len(pieces[-1]), column + len(item.flat) if stays else indent
        elif isinstance(item, Group):
            enclosing.append((indent, flat))
            flat = flat or column + size <= width
            # Deep nesting must not push the text off the page.
            indent = min((column if item.aligned else indent) + item.indent, width // 2)
        elif item is _Edge.GROUP_END:
            indent, flat = enclosing.pop()
        else:
            marks.append(length)
    return "".join(pieces), Span(marks[0], marks[-1]) if marks else None


def _measured(doc: Doc) -> tuple[list[_Item], list[int]]:
    """The parts in reading order, and the columns that each takes on one line.

    A group or a break also counts what follows it up to the next break, which must share its line.
    """
    items: list[_Item] = []
    sizes: list[int] = []
    open_groups: list[int] = []
    awaiting_break: list[int] = []
    column = 0
    pending: list[Doc | _Edge] = [LINE, doc]  # the last break ends every measurement
    while pending:
        item = pending.pop()
        if isinstance(item, list):
            pending += reversed(item)
            continue
        if isinstance(item, Mark):
            pending += [_Edge.MARK, item.inner, _Edge.MARK]
            continue
        size = -column
        if isinstance(item, str):
            size = len(item) if item.isascii() else cell_len(item)
            column += size
        elif isinstance(item, Break):
            for index in awaiting_break:
                sizes[index] += column
            awaiting_break = [len(items)]
            column += len(item.flat)
        elif isinstance(item, Group):
            open_groups.append(len(items))
            pending += [_Edge.GROUP_END, *reversed(item.parts)]
        elif item is _Edge.GROUP_END:
            awaiting_break.append(open_groups.pop())
        items.append(item)
        sizes.append(size)
    return items[:-1], sizes[:-1]
