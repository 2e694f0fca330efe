"""The diagram as shapes, in points from the top left. Its type is monospaced, so sizes are known."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rich.cells import cell_len

from funtal.flow.diagram import Row

# A picture has to fit a page, and TeX's longest length.
MOST_EDGES = 120
FONT_SIZE = 10
COLORS = {
    "F": "1F3FBF", "T": "B01818", "generated": "666666", "ink": "111111",
    "Ffill": "E9EEFF", "Tfill": "FFEDED", "generatedfill": "DDDDDD", "paper": "FFFFFF",
}  # fmt: skip
_CHARACTER = 0.61 * FONT_SIZE
_INSET = 10
_LOOP_GAP = 9


class Frame(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    line: str
    fill: str


class Label(NamedTuple):
    """`y` is the baseline."""

    x: float
    y: float
    text: str
    color: str
    centered: bool = False


class Path(NamedTuple):
    """It has an arrowhead at its last point."""

    points: tuple[tuple[float, float], ...]
    color: str


@dataclass
class Picture:
    width: float = 0
    height: float = 0
    frames: list[Frame] = field(default_factory=list)
    paths: list[Path] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)


def draw(rows: list[Row]) -> Picture:
    """Blocks hang on one vertical axis, with each edge's memory to its right and loops to its left."""
    deepest = max(row.depth for row in rows)
    half_block = max((_width(row.text) / 2 + 8 for row in rows if row.kind == "block"), default=20)
    loop_room = max((_width(row.text) + 3 * _LOOP_GAP + 8 for row in rows if row.kind == "loop"), default=0)
    axis = deepest * _INSET + 8 + loop_room + half_block
    reach = max(_width(text) for row in rows for text in (f"{row.text}  {row.registers}", row.stack))
    picture = Picture(width=axis + max(reach + 10, half_block) + deepest * _INSET + 6)
    regions: list[tuple[int, float]] = []  # for each open one: its place among the frames, and its top
    loops: list[float] = []
    y, tip = 2.0, 0.0  # `tip` is where the next arrow may start, even across a region's edge
    for row in rows:
        left = 2 + row.depth * _INSET
        if row.kind == "open":
            regions.append((len(picture.frames), y + 3))
            picture.frames.append(
                Frame(left, y + 3, picture.width - 2 * left, 0, row.language, row.language + "fill")
            )
            picture.labels.append(Label(picture.width - left - 11, y + 15, row.language, row.language))
            y += 9
        elif row.kind == "close":
            index, top = regions.pop()
            picture.frames[index] = picture.frames[index]._replace(height=y + 5 - top)
            y += 8
        elif row.kind == "block":
            color, width = "generated" if row.generated else row.language, _width(row.text) + 14
            fill = "generatedfill" if row.generated else "paper"
            picture.frames.append(Frame(axis - width / 2, y, width, 17, color, fill))
            picture.labels.append(Label(axis, y + 12, row.text, color, centered=True))
            tip = y = y + 17
        elif row.kind == "arrow":
            height = 33 if row.stack else 22
            picture.paths.append(Path(((axis, tip or y), (axis, y + height)), row.language))
            picture.labels.append(Label(axis + 8, y + 14, row.text, row.language))
            picture.labels.append(Label(axis + 8 + _width(row.text + "  "), y + 14, row.registers, "ink"))
            picture.labels.append(Label(axis + 8, y + 26, row.stack, "ink"))
            tip = y = y + height
        elif row.kind == "loop":
            loops.append(y + 5)
        elif row.kind == "end-loop":
            top = loops.pop()
            side = axis - half_block - _LOOP_GAP * max(3 - len(loops), 1)
            picture.paths.append(Path(((axis, y + 5), (side, y + 5), (side, top), (axis - 2, top)), "ink"))
            picture.labels.append(Label(axis - half_block - loop_room + 2, y + 3, row.text, "ink"))
            y += 11
        else:
            picture.labels.append(Label(axis - 4, y + 15, row.text, "generated"))
            tip = y = y + 22
    picture.height = y + 2
    picture.labels = [label for label in picture.labels if label.text]
    return picture


def _width(text: str) -> float:
    return cell_len(text) * _CHARACTER
