"""A question on the last line, and the line of text that answers it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

_LONGEST_ANSWER = 4096  # as long as a path can be


class MenuItem(NamedTuple):
    answer: str
    keys: str
    name: str
    help: str


@dataclass
class Prompt:
    """With `choices`, one key answers it. With a `menu`, what is typed narrows that. Else a line is typed."""

    question: str
    answer: Callable[[str], None]
    choices: str = ""
    menu: Sequence[MenuItem] = ()
    typed: str = ""
    cursor: int = 0
    selected: int = 0  # among the `matches`
    _killed: str = ""

    @property
    def matches(self) -> list[MenuItem]:
        """The items that have every word typed. A match of a key, and then of a name, comes first."""
        query = self.typed.strip()
        words = query.lower().split()

        def distance(item: MenuItem) -> tuple[bool, ...]:
            name = item.name.lower()
            return (
                query not in item.keys.split(),
                not name.startswith(query.lower()),
                query.lower() not in name,
            )

        found = [item for item in self.menu if all(word in " ".join(item[1:]).lower() for word in words)]
        return sorted(found, key=distance)

    def select(self, change: int) -> None:
        self.selected = max(min(self.selected + change, len(self.matches) - 1), 0)

    def add(self, text: str) -> None:
        text = text[: _LONGEST_ANSWER - len(self.typed)]
        self._replace(self.cursor, self.cursor, text)

    def edit(self, key: str) -> None:
        """The keys of a shell's line editor."""
        before, after, here = self.typed[: self.cursor], self.typed[self.cursor :], self.cursor
        word_start = here - _length(r"\W*\w*", before[::-1])
        word_end = here + _length(r"\W*\w*", after)
        match key:
            case "left" | "ctrl+b":
                self.cursor = max(here - 1, 0)
            case "right" | "ctrl+f":
                self.cursor = min(here + 1, len(self.typed))
            case "ctrl+left" | "alt+left" | "alt+b":
                self.cursor = word_start
            case "ctrl+right" | "alt+right" | "alt+f":
                self.cursor = word_end
            case "home" | "ctrl+a":
                self.cursor = 0
            case "end" | "ctrl+e":
                self.cursor = len(self.typed)
            case "backspace" | "ctrl+h":
                self._replace(max(here - 1, 0), here)
            case "delete" | "ctrl+d":
                self._replace(here, here + 1)
            case "ctrl+w":
                self._kill(here - _length(r"\s*\S*", before[::-1]), here)
            case "alt+backspace":
                self._kill(word_start, here)
            case "alt+d":
                self._kill(here, word_end)
            case "ctrl+u":
                self._kill(0, here)
            case "ctrl+k":
                self._kill(here, len(self.typed))
            case "ctrl+y":
                self.add(self._killed)
            case "space":
                self.add(" ")
            case _ if len(key) == 1:
                self.add(key)

    def _kill(self, start: int, end: int) -> None:
        self._killed = self.typed[start:end] or self._killed
        self._replace(start, end)

    def _replace(self, start: int, end: int, text: str = "") -> None:
        self.typed = self.typed[:start] + text + self.typed[end:]
        self.cursor, self.selected = start + len(text), 0


def _length(pattern: str, text: str) -> int:
    found = re.match(pattern, text)
    return found.end() if found else 0
