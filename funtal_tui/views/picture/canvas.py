"""A grid of characters, and arrows on it that pass through nothing and share a line only with one target."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from funtal_tui.views.text import Line, Room, to_ascii, width_of

Point = tuple[int, int]  # column, row

_UP, _DOWN, _LEFT, _RIGHT = 1, 2, 4, 8
_UPRIGHT, _LEVEL = _UP | _DOWN, _LEFT | _RIGHT
_SIDES = {(0, -1): _UP, (0, 1): _DOWN, (-1, 0): _LEFT, (1, 0): _RIGHT}
_LINES = " │││─┘┐┤─└┌├─┴┬┼"  # by the sides that are joined
_ASCII = str.maketrans(
    dict.fromkeys("┌┐└┘├┤┬┴┼", "+") | dict.fromkeys("╔╗╚╝║", "#") | dict.fromkeys("═╤╧", "=")
    | {"─": "-", "│": "|", "●": "o", "▲": "^", "▼": "v", "◀": "<", "▶": ">", "…": "~"}
)  # fmt: skip


class Canvas:
    def __init__(self, room: Room) -> None:
        self.room = room
        self._rows = [[(" ", "text")] * room.width for _ in range(room.height)]
        self._wires: dict[Point, dict[int, int]] = {}  # the sides that are joined, by target
        self._heads: dict[Point, int] = {}

    def write(self, x: int, y: int, text: str, role: str) -> None:
        if 0 <= y < self.room.height:
            text = text[: max(self.room.width - x, 0)]
            self._rows[y][x : x + len(text)] = [(character, role) for character in text]

    def reverse(self, start: int, end: int, y: int) -> None:
        self._rows[y][start:end] = [(text, "strong reverse") for text, _ in self._rows[y][start:end]]

    def arrow(self, corners: Sequence[Point], head: str, target: int, role: str) -> bool:
        """From the edge of a box, which is left as it is, to the head. False if the way is not clear."""
        joined: dict[Point, int] = {}
        for (x, y), end in pairwise(corners):
            dx, dy = (end[0] > x) - (end[0] < x), (end[1] > y) - (end[1] < y)
            while (x, y) != end:
                joined[x, y] = joined.get((x, y), 0) | _SIDES[dx, dy]
                x, y = x + dx, y + dy
                joined[x, y] = _SIDES[-dx, -dy]
        tip = corners[-1]
        del joined[corners[0]], joined[tip]
        if not (self._heads.get(tip) == target or self._is_blank(tip)):
            return False
        if not all(self._is_clear(point, sides, target) for point, sides in joined.items()):
            return False
        for point, sides in joined.items():
            wires = self._wires.setdefault(point, {})
            wires[target] = wires.get(target, 0) | sides
            # Where two cross, the upright one passes over, so that they do not seem to meet.
            if len(wires) == 1 or sides == _UPRIGHT:
                self._draw(point, _LINES[wires[target]], role)
        self._heads[tip] = target
        self._draw(tip, head, role)
        return True

    def is_plain_edge(self, point: Point) -> bool:
        x, y = point
        return x < self.room.width and self._rows[y][x][0] in "─═┬┴╤╧"

    def line(self, y: int) -> Line:
        runs = groupby(self._rows[y], key=lambda cell: cell[1])
        pieces = [("".join([character for character, _ in cells]), role) for role, cells in runs]
        return [(text.translate(_ASCII), role) for text, role in pieces] if self.room.ascii else pieces

    def _draw(self, point: Point, character: str, role: str) -> None:
        """A shared line keeps the role of its first arrow, unless that is dim."""
        old, kept = self._rows[point[1]][point[0]]
        self.write(*point, character, role if old == " " or kept == "dim" else kept)

    def _is_blank(self, point: Point) -> bool:
        x, y = point
        return 0 <= x < self.room.width and 0 <= y < self.room.height and self._rows[y][x][0] == " "

    def _is_clear(self, point: Point, sides: int, target: int) -> bool:
        if point not in self._wires:
            return self._is_blank(point)
        wires = self._wires[point]
        sides |= wires.get(target, 0)
        return all({sides, its} == {_UPRIGHT, _LEVEL} for other, its in wires.items() if other != target)


def one_cell_each(text: str, room: Room) -> str:
    text = room.drawable(text)
    return text if width_of(text) == len(text) else to_ascii(text)
