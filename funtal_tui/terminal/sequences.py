"""What a character or a whole escape sequence means: a key, something of the mouse's, or nothing."""

import re
import sys
from typing import Literal, NamedTuple


class Key(NamedTuple):
    name: str  # the character that it types, or a name such as "space", "ctrl+left" or "alt+b"


class Mouse(NamedTuple):
    action: Literal["press", "drag", "release", "wheel up", "wheel down"]
    x: int  # from 0
    y: int


class Reply(NamedTuple):
    """A control sequence that is no key, such as the terminal's answer to a question."""

    sequence: str


_NAMED = {
    "\x00": "ctrl+@", "\b": "backspace", "\t": "tab", "\n": "enter", "\r": "enter", "\x1b": "escape",
    " ": "space", "\x7f": "backspace",
}  # fmt: skip
_BY_LETTER = {
    "A": "up", "B": "down", "C": "right", "D": "left", "H": "home", "F": "end", "Z": "shift+tab",
    "P": "f1", "Q": "f2", "S": "f4",  # F3 is left out: it looks like a report of the cursor's position
}  # fmt: skip
_BY_NUMBER = {
    1: "home", 2: "insert", 3: "delete", 4: "end", 5: "pageup", 6: "pagedown", 7: "home", 8: "end",
    11: "f1", 12: "f2", 13: "f3", 14: "f4", 15: "f5", 17: "f6", 18: "f7", 19: "f8", 20: "f9", 21: "f10",
    23: "f11", 24: "f12",
}  # fmt: skip
_RXVT_ARROWS = {"a": "up", "b": "down", "c": "right", "d": "left"}
_RXVT_MODIFIERS = {"$": "shift+", "^": "ctrl+", "@": "ctrl+shift+"}
_KEYPAD = dict(zip("jklmnopqrstuvwxyXM", [*"*+,-./0123456789=", "enter"], strict=True))
_KITTY_OWN = range(57344, 63744)  # Kitty's codes for keys that type nothing
_KITTY_MOVES = ("left", "right", "up", "down", "pageup", "pagedown", "home", "end", "insert", "delete")
_KITTY_KEYPAD = dict(enumerate([*"0123456789./*-+", "enter", "=", ",", *_KITTY_MOVES], 57399))
_SHIFTED = dict(zip(",./=;", "<>?+:", strict=True))
_SHIFT, _ALT, _CTRL, _SUPER, _CAPS_LOCK = 1, 2, 4, 8 | 16 | 32, 64
_MODIFIERS = {_ALT: "alt+", _CTRL: "ctrl+", _SHIFT: "shift+", _SUPER: "super+"}
_MOVED, _WHEEL, _MORE_BUTTONS, _NO_BUTTON = 32, 64, 128, 3
_OFFSET = 32  # added to each number of an old-style mouse report

_MOUSE = re.compile(r"\[(<?)(\d{1,5});(\d{1,5});(\d{1,5})([Mm])")
_KEY = re.compile(
    r"""[\[O] (?P<code>\d{0,7}) (?: :(?P<shifted>\d{0,7}) (?: :\d*)? )?
        (?: ;(?P<modifiers>\d{0,3}) (?: :(?P<event>\d))? (?: ;(?P<text>\d{1,7}(?: :\d{1,7})*))? )?
        (?P<final>[A-Za-z~$^@])""",
    re.VERBOSE,
)


def shifted(character: str) -> str:
    """A guess, for a terminal that names the key but not what it types."""
    return _SHIFTED.get(character, character.upper())


def key_of_character(character: str) -> list[Key]:
    if character in _NAMED:
        return [Key(_NAMED[character])]
    if character < " ":
        return [Key(f"ctrl+{chr(ord(character) + 64).lower()}")]
    return [] if "\x80" <= character <= "\x9f" else [Key(character)]


def meaning(sequence: str) -> list[Key] | list[Mouse] | list[Reply]:
    """`sequence` is what follows the escape, with a character for each byte."""
    if sequence.startswith("[M"):
        return _mouse(*(ord(character) - _OFFSET for character in sequence[2:]))
    if report := _MOUSE.fullmatch(sequence):
        button, x, y = map(int, report.group(2, 3, 4))
        return _mouse(_NO_BUTTON if report[5] == "m" else button - (0 if report[1] else _OFFSET), x, y)
    key = _KEY.fullmatch(sequence)
    return [Key(name) for name in (_names(key) if key else [])] or [Reply(sequence)]


def _mouse(button: int, column: int, row: int) -> list[Mouse]:
    x, y, which = column - 1, row - 1, button & 3
    if min(button, x, y) < 0 or button >= _MORE_BUTTONS:
        return []
    if button & _WHEEL:
        return [Mouse("wheel down" if which else "wheel up", x, y)] if which < 2 else []
    if button & _MOVED:
        return [] if which == _NO_BUTTON else [Mouse("drag", x, y)]
    return [Mouse("release" if which == _NO_BUTTON else "press", x, y)]


def _names(key: re.Match[str]) -> list[str]:
    code, final, held = int(key["code"] or 1), key["final"], max(int(key["modifiers"] or 1) - 1, 0)
    is_keypad = key[0].startswith("O")
    if key["event"] == "3":  # let go
        return []
    if final == "u" and not is_keypad:
        if key["text"] and not held & (_CTRL | _SUPER):
            return [name for part in key["text"].split(":") for name in _coded(int(part), 0)]
        if key["shifted"] and held & _SHIFT and not held & _CTRL:
            return _coded(int(key["shifted"]), held & ~_SHIFT)
        return _coded(code, held)
    if final == "~" and code == 27 and (key["text"] or "").isdigit():  # xterm's modifyOtherKeys
        return _coded(int(key["text"]), held)
    if final in "~$^@" and key["code"] and code in _BY_NUMBER:
        return [_RXVT_MODIFIERS.get(final, _prefix(held)) + _BY_NUMBER[code]]
    if final in _BY_LETTER and code == 1:
        return [_prefix(held) + _BY_LETTER[final]]
    if final in _RXVT_ARROWS and len(key[0]) == 2:
        return [("ctrl+" if is_keypad else "shift+") + _RXVT_ARROWS[final]]
    return [_KEYPAD[final]] if is_keypad and final in _KEYPAD else []


def _coded(code: int, held: int) -> list[str]:
    """A key in Kitty's encoding."""
    if code in _KITTY_KEYPAD:
        return [_prefix(held) + _KITTY_KEYPAD[code]]
    if not 0 < code <= sys.maxunicode or code in _KITTY_OWN or 0xD800 <= code <= 0xDFFF:
        return []
    character = chr(code)
    if character > " " and character != "\x7f" and not held & (_CTRL | _SUPER):
        if held & _SHIFT or (held & _CAPS_LOCK and character.isalpha()):
            character = shifted(character)[0]
        held &= ~_SHIFT
    return [_prefix(held) + key.name for key in key_of_character(character)]


def _prefix(held: int) -> str:
    return "".join(name for bit, name in _MODIFIERS.items() if held & bit)
