"""Actions as the screen knows them: their keys, help and flags. `controls/actions.py` has the table."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Flag, auto
from itertools import groupby
from typing import Generic, TypeVar


class Flags(Flag):
    NONE = 0
    BESIDE_A_RUN = auto()  # leaves a long run or a play going; any other action takes over from it
    ON_A_FULL_PAGE = auto()  # leaves help open; any other action would do its work unseen
    WITHOUT_A_PROGRAM = auto()  # works on a draft that has never parsed
    MOVES = auto()  # in time
    BOTH_SIDES = auto()  # of two programs
    ONE_PROGRAM = auto()  # not offered beside another
    KEEPS_FOLLOWING = auto()  # a viewer stays with the presenter
    UNLISTED = auto()  # another action's help speaks for it


@dataclass(frozen=True)
class Binding:
    """As in gdb's single-key mode, the capital goes backward."""

    name: str
    group: str
    forward: tuple[str, ...]
    backward: tuple[str, ...]
    help: str
    flags: Flags

    def keys(self, direction: int) -> tuple[str, ...]:
        return self.forward if direction > 0 else self.backward

    def labels(self, direction: int) -> list[str]:
        return [label(key) for key in self.keys(direction)]


_Bound_co = TypeVar("_Bound_co", bound=Binding, covariant=True)
_LABELS = {
    "right": "→", "left": "←", "up": "↑", "down": "↓", "escape": "Esc", "pagedown": "PgDn", "pageup": "PgUp",
}  # fmt: skip


def label(key: str) -> str:
    return _LABELS.get(key) or (key.title() if len(key) > 1 else key)


class Keymap(Generic[_Bound_co]):
    """The actions that one kind of user has."""

    def __init__(self, actions: Iterable[_Bound_co]) -> None:
        self._by_name = {action.name: action for action in actions}
        self._by_key = {key: (action, way) for action in self for way in (1, -1) for key in action.keys(way)}

    def __iter__(self) -> Iterator[_Bound_co]:
        return iter(self._by_name.values())

    def bound_to(self, key: str) -> tuple[_Bound_co, int] | None:
        """A key's action, with 1 for forward or -1 for backward."""
        return self._by_key.get(key)

    def key_for(self, name: str) -> str:
        """How the footer and messages name an action's key."""
        action = self._by_name[name]
        if name in ("step", "select"):
            return f"{label(action.backward[0])} {label(action.forward[0])}"
        return label(action.forward[0])

    def groups(self) -> list[tuple[str, list[_Bound_co]]]:
        listed = [action for action in self if Flags.UNLISTED not in action.flags]
        return [(group, list(members)) for group, members in groupby(listed, lambda action: action.group)]

    def markdown_table(self) -> str:
        lines = ["| Forward | Back | Action |", "|---|---|---|"]
        for group, actions in self.groups():
            lines.append(f"| **{group}** | | |")
            for action in actions:
                forward, backward = (" ".join(f"`{key}`" for key in action.labels(way)) for way in (1, -1))
                lines.append(f"| {forward} | {backward} | {action.help} |")
        return "\n".join(lines) + "\n"
