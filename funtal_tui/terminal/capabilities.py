"""What a terminal can show, as far as its environment tells."""

import sys
from collections.abc import Mapping
from typing import NamedTuple

TRUE_COLOR = 2**24


class Terminal(NamedTuple):
    colors: int  # 0, 16, 256 or TRUE_COLOR
    ascii: bool
    light: bool = False

    @property
    def default_theme(self) -> str:
        if self.colors <= 16:
            return "ansi" if self.colors else "mono"
        return "light" if self.light else "dark"


def color_count(environ: Mapping[str, str]) -> int:
    term = environ.get("TERM", "").lower()
    if environ.get("NO_COLOR") or term == "dumb" or term.startswith("vt") or term.endswith(("-m", "-mono")):
        return 0
    if environ.get("COLORTERM", "").lower() in ("truecolor", "24bit") or term.endswith("-direct"):
        return TRUE_COLOR
    modern = ("256", "kitty", "alacritty", "foot", "ghostty", "wezterm")
    return 256 if any(sign in term for sign in modern) else 16


def locale_name(environ: Mapping[str, str]) -> str:
    return next((environ[name] for name in ("LC_ALL", "LC_CTYPE", "LANG") if environ.get(name)), "")


def is_utf8(locale: str) -> bool:
    return "utf8" in locale.lower().replace("-", "")


def detect(environ: Mapping[str, str]) -> Terminal:
    # Python turns the C locale into C.UTF-8 as it starts, which says nothing about the terminal.
    if sys.flags.utf8_mode and environ.get("LC_CTYPE") == "C.UTF-8" and "PYTHONUTF8" not in environ:
        environ = {**environ, "LC_CTYPE": ""}
    light = environ.get("COLORFGBG", "").rpartition(";")[2] in ("7", "15")
    return Terminal(color_count(environ), not is_utf8(locale_name(environ)), light)
