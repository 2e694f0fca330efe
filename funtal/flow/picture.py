"""The diagram as shapes, in points from the top left. Its type is monospaced, so sizes are known."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rich.cells import cell_len

from funtal.flow.diagram import DiagramRow

# A picture has to fit a page, and TeX's longest length.
MOST_EDGES = 120
FONT_SIZE = 10
COLORS = {
    "F": "1F3FBF", "T": "B01818", "generated": "666666", "ink": "111111",
    "Ffill": "E9EEFF", "Tfill": "FFEDED", "generatedfill": "DDDDDD", "paper": "FFFFFF",
}  # fmt: skip
_CHARACTER = 0.61 * FONT_SIZE
_INSET = 10
_MARGIN = 2
_PADDING = 8
_BLOCK_HEIGHT = 17
_ROW_HEIGHT = 22  # of a note, or of an arrow with one line of text
_STACK_HEIGHT = 11  # more, for the line that shows the stack
_LOOP_GAP = 9
_LOOP_LANES = 3


class Rectangle(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    line: str
    fill: str


class Caption(NamedTuple):
    """`y` is the baseline."""

    x: float
    y: float
    text: str
    color: str
    centered: bool = False


class Polyline(NamedTuple):
    """It has an arrowhead at its last point."""

    points: tuple[tuple[float, float], ...]
    color: str


@dataclass
class Picture:
    width: float = 0
    height: float = 0
    rectangles: list[Rectangle] = field(default_factory=list)
    polylines: list[Polyline] = field(default_factory=list)
    captions: list[Caption] = field(default_factory=list)


def draw(rows: list[DiagramRow]) -> Picture:
    pen = _Pen(rows)
    for row in rows:
        pen.draw(row)
    pen.picture.height = pen.y + _MARGIN
    return pen.picture


class _Pen:
    """Blocks hang on one vertical axis, with each edge's memory to its right and loops to its left."""

    def __init__(self, rows: list[DiagramRow]) -> None:
        insets = max(row.depth for row in rows) * _INSET
        blocks = [_width(row.text) for row in rows if row.kind == "block"]
        loops = [_width(row.text) for row in rows if row.kind == "loop"]
        self.half_block = max(blocks) / 2 + _PADDING if blocks else 20
        self.loop_room = max(loops) + _LOOP_LANES * _LOOP_GAP + _PADDING if loops else 0
        self.axis = insets + _PADDING + self.loop_room + self.half_block
        reach = max(_width(text) for row in rows for text in (f"{row.text}  {row.registers}", row.stack))
        self.picture = Picture(width=self.axis + max(reach + 10, self.half_block) + insets + 6)
        self.y: float = _MARGIN
        self.tip: float | None = None  # where the next arrow starts, even across a region's edge
        self.open_regions: list[int] = []  # their places among the rectangles
        self.loop_tops: list[float] = []

    def draw(self, row: DiagramRow) -> None:
        match row.kind:
            case "open":
                self._open_region(row)
            case "close":
                self._close_region()
            case "block":
                self._block(row)
            case "arrow":
                self._arrow(row)
            case "loop":
                self.loop_tops.append(self.y + 5)
            case "end-loop":
                self._close_loop(row)
            case "note":
                self._write(self.axis - 4, 15, row.text, "generated")
                self._move_tip(_ROW_HEIGHT)

    def _open_region(self, row: DiagramRow) -> None:
        picture, left = self.picture, _MARGIN + row.depth * _INSET
        self.open_regions.append(len(picture.rectangles))
        width, fill = picture.width - 2 * left, row.language + "fill"
        picture.rectangles.append(Rectangle(left, self.y + 3, width, 0, row.language, fill))
        self._write(picture.width - left - 11, 15, row.language, row.language)
        self.y += 9

    def _close_region(self) -> None:
        rectangles, index = self.picture.rectangles, self.open_regions.pop()
        rectangles[index] = rectangles[index]._replace(height=self.y + 5 - rectangles[index].y)
        self.y += _PADDING

    def _block(self, row: DiagramRow) -> None:
        color, fill = ("generated", "generatedfill") if row.generated else (row.language, "paper")
        width = _width(row.text) + 14
        self.picture.rectangles.append(
            Rectangle(self.axis - width / 2, self.y, width, _BLOCK_HEIGHT, color, fill)
        )
        self._write(self.axis, 12, row.text, color, centered=True)
        self._move_tip(_BLOCK_HEIGHT)

    def _arrow(self, row: DiagramRow) -> None:
        axis, left = self.axis, self.axis + _PADDING
        height = _ROW_HEIGHT + _STACK_HEIGHT if row.stack else _ROW_HEIGHT
        points = (axis, self.tip or self.y), (axis, self.y + height)
        self.picture.polylines.append(Polyline(points, row.language))
        self._write(left, 14, row.text, row.language)
        self._write(left + _width(row.text + "  "), 14, row.registers, "ink")
        self._write(left, 26, row.stack, "ink")
        self._move_tip(height)

    def _close_loop(self, row: DiagramRow) -> None:
        axis, top, bottom = self.axis, self.loop_tops.pop(), self.y + 5
        lane = max(_LOOP_LANES - len(self.loop_tops), 1)  # an outer loop goes round its inner ones
        side = axis - self.half_block - _LOOP_GAP * lane
        points = (axis, bottom), (side, bottom), (side, top), (axis - 2, top)
        self.picture.polylines.append(Polyline(points, "ink"))
        self._write(axis - self.half_block - self.loop_room + _MARGIN, 3, row.text, "ink")
        self.y += 11

    def _write(self, x: float, drop: float, text: str, color: str, centered: bool = False) -> None:
        """The baseline is `drop` below the top of the row."""
        if text:
            self.picture.captions.append(Caption(x, self.y + drop, text, color, centered))

    def _move_tip(self, height: float) -> None:
        self.y += height
        self.tip = self.y


def _width(text: str) -> float:
    return cell_len(text) * _CHARACTER
