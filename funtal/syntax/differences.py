"""Where two types part."""

from funtal.syntax import types
from funtal.syntax.types import Cell, Sort, Type, agree, same_head, sort_of

DEEPEST_DIFFERENCE = 2_000

# The way into a type, as indices of `parts`. At a stack it may end in one of the three below.
Path = tuple[int, ...]
SURPLUS = -1  # the top cell, which the other stack lacks
SHORT = -2  # the whole stack, which lacks a cell
TAIL = -3


def first_difference(left: Type, right: Type) -> int | None:
    if not same_head(left, right):
        return None
    pairs = enumerate(zip(left.parts, right.parts, strict=True))
    return next((index for index, (one, other) in pairs if not agree(one, other)), None)


def surplus_cells(short: Type, tall: Type) -> range | None:
    """The slots of `tall` without which it would be `short`, as near the top as can be."""
    extra = tall.height - short.height
    if not 0 < extra <= DEEPEST_DIFFERENCE:
        return None
    rest = types.split(tall, extra)[1]
    for start in range(min(short.height, 100) + 1):
        if agree(short, rest):
            return range(start, start + extra)
        if not isinstance(short, Cell) or not agree(short.parts[0], tall.parts[0]):
            break
        short, tall, rest = short.parts[1], tall.parts[1], rest.parts[1]
    return None


def paths_to_difference(left: Type, right: Type) -> tuple[Path, Path]:
    path: Path = ()
    for _ in range(DEEPEST_DIFFERENCE):
        if sort_of(left) is Sort.STACK:
            if surplus := surplus_cells(left, right):
                return (*path, SHORT), (*path, *to_slot(surplus.start), SURPLUS)
            if surplus := surplus_cells(right, left):
                return (*path, *to_slot(surplus.start), SURPLUS), (*path, SHORT)
            if not (left.height and right.height):
                return (*path, TAIL), (*path, TAIL)
        if (index := first_difference(left, right)) is None:
            break
        left, right, path = left.parts[index], right.parts[index], (*path, index)
    return path, path


def to_slot(slot: int) -> Path:
    """To the stack that has this slot on top."""
    return (1,) * slot


def slot_of(path: Path) -> tuple[int, Path]:
    """How far down a stack the path goes, and where it goes from there."""
    slot = next((index for index, part in enumerate(path) if part != 1), len(path))
    return slot, path[slot:]


def part_at(type_: Type, path: Path) -> Type:
    """As far as the path is indices."""
    for index in path:
        if not 0 <= index < len(type_.parts):
            break
        type_ = type_.parts[index]
    return type_
