"""The way from a pointer to its tuple: straight to a neighbour, or else by a lane on the right."""

from collections.abc import Iterator

from funtal_tui.views.picture.boxes import BOX_HEIGHT, Field, TupleBox
from funtal_tui.views.picture.canvas import Canvas, Point

_MOST_LANES = 6


def draw_arrow(
    canvas: Canvas, boxes: list[TupleBox], box: TupleBox, field: Field, target: TupleBox, role: str
) -> bool:
    """In place of the name in the field. False if there is no clear way."""
    dot, middle = field.x + len(field.coats), box.y + 1
    edge = _through_touching_edges(canvas, box, dot, target, role)
    if edge is None:
        ways = _ways(boxes, box, field, target)
        edge = next((way[0] for way, head in ways if canvas.arrow(way, head, target.y, role)), None)
    if edge is None:
        return False
    is_level = edge[1] == middle
    line, through_ref = ("─", "╫") if is_level else ("│", "╪")
    canvas.write(dot, middle, "●".ljust(field.wall - dot, line if is_level else " "), role)
    canvas.write(*edge, line if canvas.room.ascii else through_ref if box.location.mutable else "┼", role)
    return True


def _through_touching_edges(
    canvas: Canvas, box: TupleBox, dot: int, target: TupleBox, role: str
) -> Point | None:
    """Where boxes have no row between them, the head is in the target's edge."""
    if abs(target.y - box.y) != BOX_HEIGHT or dot >= target.right:
        return None
    edge, tip, head = (box.y, box.y - 1, "▲") if target.y < box.y else (box.y + 2, target.y, "▼")
    if not canvas.is_plain_edge((dot, edge)) or not canvas.is_plain_edge((dot, tip)):
        return None
    canvas.write(dot, tip, head, role)
    return dot, edge


def _ways(
    boxes: list[TupleBox], box: TupleBox, field: Field, target: TupleBox
) -> Iterator[tuple[list[Point], str]]:
    """The corners of each, and its head. The plainest come first."""
    dot = field.x + len(field.coats)
    up, down = [(dot, box.y), (dot, box.y - 1)], [(dot, box.y + 2), (dot, box.y + 3)]
    nearer, further = (up, down) if target.y < box.y else (down, up)
    if abs(target.y - box.y) == BOX_HEIGHT + 1 and dot < target.right:
        yield nearer, "▲" if target.y < box.y else "▼"
    exits = [nearer, further] if len(boxes) == 1 or boxes[1].y > BOX_HEIGHT else []
    if field is box.fields[-1]:
        exits.insert(0, [(box.right, box.y + 1)])
    top, bottom = sorted((box.y, target.y))
    first = max(each.right for each in boxes if top <= each.y <= bottom) + 3
    rows = (target.y + 2, target.y) if target is box else (target.y + 1, target.y + 2, target.y)
    for lane in range(first, first + 2 * _MOST_LANES, 2):
        for start in exits:
            for row in rows:
                yield [*start, (lane, start[-1][1]), (lane, row), (target.right + 1, row)], "◀"
