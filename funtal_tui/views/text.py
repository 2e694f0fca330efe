"""Lines of styled text, and fitting them to a width. Every character on the screen passes through `fit`."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from rich.cells import cell_len, chop_cells, set_cell_size

from funtal.syntax.source import printable
from funtal_tui.state.lines import Line as Line
from funtal_tui.state.lines import Piece as Piece

_ASCII = {
    "─": "-", "═": "=", "│": "|", "├": "+", "┬": "+", "┌": "+", "└": "+", "▶": ">", "●": "o", "▼": "v",
    "▲": "^", "▄": "#", "▁": "_", "■": "#", "□": "o", "…": "~", "↑": "Up", "↓": "Down", "→": "->",
    "←": "<-", "⇒": "=>", "↦": "->", "⊢": "|-", "≠": "/=", "≤": "<=", "≥": ">=", "∈": "in", "•": "*",
    "·": ".", "×": "*", "−": "-", "⟨": "<", "⟩": ">", "∀": "forall ", "∃": "exists ", "λ": "lam ",
    "μ": "mu ", "π": "pi ", "ℓ": "l", "Ψ": "Psi", "Δ": "Delta", "Γ": "Gamma", "χ": "chi", "σ": "sigma",
    "τ": "t", "α": "a", "β": "b", "ζ": "z", "ε": "e", "φ": "phi", "◆": "@", "ω": "w", "\u0302": "^",
}  # fmt: skip
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")


@lru_cache(4096)
def _spelled_in_ascii(character: str) -> str:
    if character in _ASCII:
        return _ASCII[character]
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return plain if plain or unicodedata.combining(character) else "?"


def to_ascii(text: str) -> str:
    return text if text.isascii() else _NOT_ASCII.sub(lambda found: _spelled_in_ascii(found.group()), text)


def width_of(text: str) -> int:
    return len(text) if text.isascii() else cell_len(text)


def plain(line: Line) -> str:
    return "".join(text for text, _ in line)


def styled(line: Line, role: str) -> list[Piece]:
    return [(text, f"{roles} {role}") for text, roles in line]


class Room(NamedTuple):
    """The space that a view has."""

    width: int
    height: int
    ascii: bool = False

    def drawable(self, text: str) -> str:
        text = text if text.isprintable() else printable(text)
        return to_ascii(text) if self.ascii else text

    def measure(self, line: Line) -> int:
        return sum(width_of(self.drawable(text)) for text, _ in line)

    def column(self, text: str, width: int) -> str:
        """Cut or pad to exactly `width`."""
        text = self.drawable(text)
        if width_of(text) > width > 0:
            return set_cell_size(text, width - 1) + ("~" if self.ascii else "…")
        return set_cell_size(text, max(width, 0))

    def fit(self, line: Line, width: int | None = None, padding: str = "text") -> tuple[Piece, ...]:
        """Exactly as wide as the room, in as few pieces as can be: each costs bytes on the wire."""
        return _fitted(Room(self.width if width is None else width, 1, self.ascii), tuple(line), padding)

    def _fit(self, line: Line, padding: str) -> tuple[Piece, ...]:
        room = self.width
        pieces: list[Piece] = []
        for index, (text, role) in enumerate(line):
            text = self.drawable(text)
            size = width_of(text)
            if size > room or (size == room and any(rest.strip() for rest, _ in line[index + 1 :])):
                # The space makes even a text that just fits end in the sign of a cut.
                text, size = self.column(text + " " if size == room else text, room), room
            room -= size
            _append(pieces, text, role)
            if room <= 0:
                break
        _append(pieces, " " * room, padding)
        return tuple(pieces)

    def wrap(self, line: Line, indent: int = 0) -> list[Line]:
        """Break at spaces; the later lines start `indent` columns in."""
        width, indent = max(self.width, 2), min(indent, self.width // 2)
        if self.measure(line) <= width:
            return [line]
        lines: list[list[Piece]] = [[]]
        used = 0
        for text, role in line:
            for word in re.findall(r"\s*\S+|\s+", self.drawable(text)):
                for part in chop_cells(word, width - indent) if width_of(word) > width - indent else [word]:
                    if used + width_of(part) > width:
                        lines.append([(" " * indent, "text")])
                        part, used = part.lstrip(), indent
                    _append(lines[-1], part, role)
                    used += width_of(part)
        return list(lines)

    def spread(self, left: Line, right: Line, padding: str = "text") -> tuple[Piece, ...]:
        """One part at each edge. The left one gives way."""
        size = min(self.measure(right), self.width)
        return self.fit([*self.fit(left, self.width - size, padding), *right])


_fitted = lru_cache(2048)(Room._fit)


def _append(pieces: list[Piece], text: str, role: str) -> None:
    if not text:
        return
    if pieces and (pieces[-1][1] == role or (text.isspace() and _leaves_spaces_blank(role + pieces[-1][1]))):
        pieces[-1] = (pieces[-1][0] + text, pieces[-1][1])
    else:
        pieces.append((text, role))


def _leaves_spaces_blank(roles: str) -> bool:
    return "reverse" not in roles and "redex" not in roles and "underline" not in roles


class Row(NamedTuple):
    line: Line
    target: object = None  # what selecting this row means


class Rows(NamedTuple):
    """A pane's content. Only the rows on the screen are ever made."""

    length: int
    at: Callable[[int], Row]
    anchor: int = 0  # the row to keep in view
    note: str = ""  # shown beside the title
    selectable: bool = True
    top: int | None = None  # where the pane would start, if it knows better than plain pages

    @staticmethod
    def of(rows: Iterable[Row | Line], anchor: int = 0, note: str = "") -> Rows:
        made = [row if isinstance(row, Row) else Row(row) for row in rows]
        return Rows(len(made), made.__getitem__, anchor, note, any(row.target is not None for row in made))
