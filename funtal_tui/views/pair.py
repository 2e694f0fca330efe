"""The screen for two programs: a half each, under a line that compares them."""

from typing import NamedTuple

from funtal.equivalence.verdicts import Verdict
from funtal_tui.state.keymap import Binding, Keymap
from funtal_tui.state.seat import TextPage
from funtal_tui.views.footer import hints
from funtal_tui.views.screen import Panel
from funtal_tui.views.text import Line, Room
from funtal_tui.views.tiling import Box

_NARROWEST, _LOWEST = 41, 8
# Two well-typed programs have no error to go to, so that action's key is free to show the verdict's grounds.
GROUNDS = "error"
_HEADLINES = {
    "equivalent": "Equivalent: {} shows the proof.",
    "different": "Different: {} shows how.",
    "inconclusive": "Inconclusive: {} says why.",
}


class Meeting(NamedTuple):
    """What each program does at the same turn of its dealings with the context."""

    number: int
    left: str
    right: str


def fits(room: Room) -> bool:
    return room.width >= _NARROWEST and room.height >= _LOWEST


def halves(room: Room) -> tuple[Box, Box]:
    width, height = (room.width - 1) // 2, room.height - 2
    return Box(0, 1, width, height), Box(width + 1, 1, room.width - width - 1, height)


def compose_pair(
    screens: list[list[Panel]],
    room: Room,
    said: Meeting | str,
    verdict: Verdict | None,
    offered: dict[str, str],
    keys: Keymap[Binding],
) -> list[Panel]:
    boxes, row = halves(room), room._replace(height=1)
    divider = Box(boxes[0].width, 1, 1, boxes[0].height)
    panels = [
        Panel(Box(0, 0, room.width, 1), (_comparison(said, verdict, row, keys),)),
        Panel(divider, (row.fit([("│", "dim")], 1),) * divider.height),
        Panel(Box(0, room.height - 1, room.width, 1), (row.fit(_footer(row, offered, keys)),)),
    ]
    for half, screen in zip(boxes, screens, strict=True):
        panels += [Panel(box._replace(x=box.x + half.x, y=box.y + half.y), lines) for box, lines in screen]
    return panels


def grounds(verdict: Verdict) -> TextPage:
    """The proof, the story, or what stopped each search."""
    if verdict.story:
        heading = "a context tells the two files apart"
        points = [f"{number}. {line}" for number, line in enumerate(verdict.story, 1)]
    else:
        heading, points = verdict.reason, verdict.proof
    lines: list[Line] = [[(f"{verdict.verdict}: ", "strong"), (heading, "text")]]
    lines += [[(f"  {point}", "text")] for point in points]
    return TextPage("Verdict", tuple(lines))


def _comparison(
    said: Meeting | str, verdict: Verdict | None, room: Room, keys: Keymap[Binding]
) -> tuple[tuple[str, str], ...]:
    if isinstance(said, str) and verdict:
        headline, role = _HEADLINES[verdict.verdict].format(keys.key_for(GROUNDS)), "dim reverse"
        return room.spread([(f" {said}", role)], [(f" {headline} ", role)], role)
    if isinstance(said, str):
        hint = f"{keys.key_for('encounter')} runs both to the next call or return that a context can see."
        text, role = said or hint, "dim"
    elif said.left == said.right:
        text, role = f"{said.number}. Each {said.left}.", "strong"
    else:
        text, role = f"{said.number}. They part: the left {said.left}; the right {said.right}.", "error"
    return room.fit([(f" {text}", f"{role} reverse")], padding=f"{role} reverse")


def _footer(room: Room, offered: dict[str, str], keys: Keymap[Binding]) -> Line:
    return room.spread(hints(keys, offered), hints(keys, {"help": "help", "quit": "quit"}))
