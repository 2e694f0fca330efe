"""A screen as the bytes that draw it, and the difference between two."""

from functools import lru_cache
from typing import NamedTuple

from rich.color import ColorSystem

from funtal_tui.state.seat import Seat
from funtal_tui.terminal.capabilities import TRUE_COLOR
from funtal_tui.views.screen import compose, flatten
from funtal_tui.views.text import Room
from funtal_tui.views.themes import Theme, load_theme

# The alternate screen, with pasted text marked as such; and back.
ENTER, LEAVE = b"\x1b[?1049h\x1b[?2004h", b"\x1b[?2004l\x1b[?1049l"
# The cursor and wrapping are off only while drawing, so that a lost connection leaves a usable terminal.
_BEGIN, _END = b"\x1b[?25l\x1b[?7l", b"\x1b[0m\x1b[?7h\x1b[%d;1H\x1b[?25h"
_MOST_KEPT = 200
_CLEAR = b"\x1b[0m\x1b[2J"
_ATTRIBUTES = {"bold": "1", "dim": "2", "underline": "4", "reverse": "7"}

Frame = tuple[bytes, ...]


class Display(NamedTuple):
    """All about a terminal that its frames depend on. Viewers with the same one get the same bytes."""

    room: Room
    colors: int
    theme: str


class SharedFrames:
    """One seat's frames. Each is rendered once, however many viewers are sent it."""

    def __init__(self, seat: Seat) -> None:
        self._seat = seat
        self._frames: dict[Display, Frame] = {}
        self._changes: dict[tuple[Frame | None, Display], bytes] = {}

    def update(self, shown: Frame | None, display: Display) -> tuple[Frame, bytes]:
        """The frame for a display, and the bytes that turn `shown` into it."""
        if len(self._changes) > _MOST_KEPT:
            self._frames, self._changes = {}, {}
        if display not in self._frames:
            self._frames[display] = _render_or_apologise(self._seat, display)
        frame = self._frames[display]
        if (shown, display) not in self._changes:
            self._changes[shown, display] = changes(shown, frame)
        return frame, self._changes[shown, display]


def _render_or_apologise(seat: Seat, display: Display) -> Frame:
    try:
        return render(seat, display)
    except Exception as error:  # one bad screen must not send the whole class away
        apology = (
            f" This screen could not be drawn ({type(error).__name__}). Press . to rejoin or q to leave."
        )
        lines = [apology, *[""] * (display.room.height - 1)]
        return tuple(b"\x1b[0m\x1b[2K" + line.encode() for line in lines)


def render(seat: Seat, display: Display) -> Frame:
    lines = flatten(compose(seat, display.room), display.room.height)
    return tuple(
        "".join(_select(display.theme, display.colors, roles) + text for text, roles in line).encode()
        for line in lines
    )


def changes(old: Frame | None, new: Frame) -> bytes:
    lines = [b"\x1b[%d;1H%b" % (y + 1, line) for y, line in enumerate(new) if old is None or old[y] != line]
    if not lines:
        return b""
    return b"".join([_BEGIN, _CLEAR if old is None else b"", *lines, _END % len(new)])


@lru_cache(64)
def _theme(name: str, colors: int) -> Theme:
    return load_theme(name).for_terminal(colors)


@lru_cache(4096)
def _select(theme: str, colors: int, roles: str) -> str:
    # Not `Style.render`, which remembers the codes for whichever colour depth asked first.
    style = _theme(theme, colors).style(roles)
    system = {256: ColorSystem.EIGHT_BIT, TRUE_COLOR: ColorSystem.TRUECOLOR}.get(colors, ColorSystem.STANDARD)
    codes = ["0", *(code for name, code in _ATTRIBUTES.items() if getattr(style, name))]
    for color, foreground in ((style.color, True), (style.bgcolor, False)):
        codes += color.downgrade(system).get_ansi_codes(foreground) if color else ()
    return f"\x1b[{';'.join(codes)}m"
