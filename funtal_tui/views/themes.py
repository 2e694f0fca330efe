"""Themes: a file gives a palette, and this module says how each role on the screen uses it."""

import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from rich.color import Color, ColorParseError, ColorType
from rich.style import Style

from funtal.syntax.source import printable
from funtal_tui.state.bundled import THEMES

FORMAT = 1
BUNDLED = ("dark", "light", "projector", "ansi", "mono")
PALETTE = ("background", "text", "dim", "f", "t", "changed", "error")
_HIGHLIGHT = "highlight"  # the one colour that a palette may leave out
_MOST_BYTES = 64 * 1024
_NUMBERED = {color.get_truecolor(): color for color in map(Color.from_ansi, range(16, 256))}

# role: (colour, attributes). Attributes carry the meaning where there is no colour.
_ROLES = {
    "text": ("text", ""),
    "dim": ("dim", ""),
    "strong": ("text", "bold"),
    "F": ("f", ""),
    "T": ("t", ""),
    "changed": ("changed", "bold"),
    "error": ("error", "bold"),
    "bold": (None, "bold"),
    "underline": (None, "underline"),
    "reverse": (None, "reverse"),
}


class ThemeError(Exception):
    """The message is one line that names the file and what is wrong with it."""


class Theme:
    def __init__(self, name: str, colors: Mapping[str, Color], bold: bool) -> None:
        self.name, self.colors, self.bold = name, colors, bold
        self._styles: dict[str, Style] = {}

    def for_terminal(self, colors: int) -> "Theme":
        """What stands for this theme where there are so many colours. RGB rounded to 16 is mostly white."""
        if colors == 0:
            return Theme(self.name, {}, self.bold)
        if colors > 16 or all(_is_ansi(color) for color in self.colors.values()):
            return self
        return Theme(self.name, load_theme("ansi").colors, self.bold)

    def style(self, roles: str) -> Style:
        """`roles` are separated by spaces, and the later ones win."""
        if roles not in self._styles:
            colors = self.colors
            style = Style(color=colors.get("text"), bgcolor=colors.get("background"), bold=self.bold or None)
            for role in roles.split():
                style += self._role(role)
            self._styles[roles] = style
        return self._styles[roles]

    def _role(self, role: str) -> Style:
        if role == "redex":
            tint = self.colors.get(_HIGHLIGHT)
            return Style(bgcolor=tint, bold=True) if tint else Style(reverse=True)
        name, attributes = _ROLES[role]
        if role == "dim" and self.colors.get("dim") == self.colors.get("text"):
            attributes = "dim"
        return Style(color=self.colors.get(name or "")) + Style.parse(attributes or "none")


class ThemeCycle:
    """The theme in use, among the bundled ones and the one that the user started with."""

    def __init__(self, first: str, colors: int) -> None:
        self.names = [*BUNDLED] if first in BUNDLED else [first, *BUNDLED]
        self.name, self.colors = first, colors
        self.theme = load_theme(first).for_terminal(colors)

    def turn(self, direction: int) -> str:
        """Go to the next theme. Gives a sentence that says so, or says why it was skipped."""
        self.name = self.names[(self.names.index(self.name) + direction) % len(self.names)]
        try:
            self.theme = load_theme(self.name).for_terminal(self.colors)
        except ThemeError as error:
            return f"Skipped {error}"
        if self.theme.colors == load_theme(self.name).colors:
            return f"Theme: {self.theme.name}"
        return f"Theme: {self.theme.name}, as near as {self.colors or 'no'} colours allow"


def _shortest(color: Color) -> Color:
    """A colour that is one of the 256 takes half the bytes to send by its number."""
    return _NUMBERED.get(color.get_truecolor(), color) if color.type is ColorType.TRUECOLOR else color


def _is_ansi(color: Color) -> bool:
    return color.type in (ColorType.DEFAULT, ColorType.STANDARD)


@cache
def load_theme(name: str) -> Theme:
    """A bundled theme by name, or the user's own by path."""
    path = THEMES / f"{name}.toml" if name in BUNDLED else Path(name)
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
        if len(data) > _MOST_BYTES:
            raise ValueError("this is too large to be a theme")
        encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return _validated(printable(path.stem), tomllib.loads(data.decode(encoding, "replace")))
    except FileNotFoundError:
        cause = f"no such theme or file; the themes are {', '.join(BUNDLED)}"
    except OSError as error:
        cause = f"cannot be read: {(error.strerror or '').lower()}"
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        cause = f"this is not a theme, which is TOML: {error}"
    except ValueError as error:
        cause = str(error)
    raise ThemeError(printable(f"{name}: {cause}"))


def _validated(name: str, data: dict[str, Any]) -> Theme:
    if data.get("format") != FORMAT:
        raise ValueError(f"a theme starts with `format = {FORMAT}`, the only format that this version reads")
    if unknown := data.keys() - {"format", "bold", "colors"}:
        raise ValueError(f"`{min(unknown)}` is not one of `format`, `bold` and `[colors]`")
    if not isinstance(bold := data.get("bold", False), bool):
        raise ValueError("`bold` must be true or false")
    return Theme(name, _palette(data["colors"]) if "colors" in data else {}, bold)


def _palette(table: object) -> dict[str, Color]:
    if not isinstance(table, dict):
        raise ValueError("`colors` must be a table, `[colors]`")
    palette = {}
    for key, value in table.items():
        if key not in (*PALETTE, _HIGHLIGHT):
            raise ValueError(f"`colors.{key}` is not one of {', '.join(PALETTE)} and {_HIGHLIGHT}")
        try:
            palette[key] = _shortest(Color.parse(value if isinstance(value, str) else ""))
        except ColorParseError:
            raise ValueError(f'`colors.{key}` must be a colour such as "#87afff" or "blue"') from None
    if missing := [key for key in PALETTE if key not in palette]:
        raise ValueError(f"`[colors]` lacks {', '.join(missing)}")
    return palette
