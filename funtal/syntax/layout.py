"""A small pretty-printing engine after Wadler: a group goes on one line if it fits."""

from __future__ import annotations

from collections.abc import Sequence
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
    broken: bool = False


class Mark(NamedTuple):
    """Its place in the text is reported."""

    inner: Doc


class _EndMark:
    pass


Doc: TypeAlias = "str | Break | Group | Mark | _EndMark | list[Doc]"
LINE, SOFT_LINE = Break(), Break(soft=True)


def join(separator: Doc, docs: Sequence[Doc]) -> list[Doc]:
    return [part for doc in docs for part in (separator, doc)][1:]


def lay_out(doc: Doc, width: int) -> tuple[str, Span | None]:
    """The text, and the span of the marked part."""
    pieces: list[str] = []
    marks: list[int] = []
    length = column = 0
    pending: list[tuple[Doc, int, bool]] = [(doc, 0, False)]
    while pending:
        item, indent, flat = pending.pop()
        if isinstance(item, Break):
            stays = flat or (item.soft and _fits([], pending, width - column - len(item.flat)))
            item = item.flat if stays else "\n" + " " * indent
            column = column if stays else -1
        if isinstance(item, str):
            pieces.append(item)
            length += len(item)
            column += len(item) if item.isascii() else cell_len(item)
        elif isinstance(item, Group):
            flat = flat or _fits([item], pending, width - column)
            # Deep nesting must not push the text off the page.
            indent = min((column if item.aligned else indent) + item.indent, width // 2)
            pending += [(part, indent, flat) for part in reversed(item.parts)]
        elif isinstance(item, Mark):
            marks.append(length)
            pending += [(_EndMark(), indent, flat), (item.inner, indent, flat)]
        elif isinstance(item, _EndMark):
            marks.append(length)
        else:
            pending += [(part, indent, flat) for part in reversed(item)]
    return "".join(pieces), Span(marks[0], marks[-1]) if marks else None


def _fits(docs: list[Doc], following: list[tuple[Doc, int, bool]], room: int) -> bool:
    """Whether `docs` on one line, and what follows up to its first break, take at most `room`."""
    rest, inside = len(following), True
    for _ in range(2000):
        if room < 0:
            return False
        if not docs:
            if rest == 0:
                return True
            rest, inside = rest - 1, False
            docs.append(following[rest][0])
        item = docs.pop()
        if isinstance(item, str):
            room -= len(item) if item.isascii() else cell_len(item)
        elif isinstance(item, Break):
            if not inside:
                return True
            room -= len(item.flat)
        elif isinstance(item, Group):
            if item.broken and inside:
                return False
            docs += reversed(item.parts[:200])
        elif isinstance(item, Mark):
            docs.append(item.inner)
        elif isinstance(item, list):
            docs += reversed(item[:200])
    return False
