"""An immutable map from names, for scopes: entering or leaving one costs only what it binds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TypeVar

_Meaning = TypeVar("_Meaning")


class Names(Mapping[str, _Meaning]):
    """A map and all those made from it share one dict, which holds whichever was used last.

    Each of the others knows how it differs from a neighbour nearer to that one (Baker's shallow
    binding). Reading a program moves between neighbours. The maps of one family are for one thread.
    """

    __slots__ = ("_difference", "_neighbour", "_shared")

    def __init__(self) -> None:
        self._shared: dict[str, _Meaning] = {}
        self._neighbour: Names[_Meaning] | None = None
        self._difference: Mapping[str, _Meaning | None] = {}

    def binding(self, meanings: Mapping[str, _Meaning]) -> Names[_Meaning]:
        if not meanings:
            return self
        inner = Names[_Meaning]()
        inner._shared, inner._neighbour, inner._difference = self._shared, self, meanings
        return inner

    def __getitem__(self, name: str) -> _Meaning:
        return self._current()[name]

    def __contains__(self, name: object) -> bool:
        return name in self._current()

    def __len__(self) -> int:
        return len(self._current())

    def __iter__(self) -> Iterator[str]:
        """The newest names first."""
        return reversed(self._current())

    def _current(self) -> dict[str, _Meaning]:
        path, holder, shared = [], self, self._shared
        while holder._neighbour is not None:
            path.append(holder)
            holder = holder._neighbour
        for names in reversed(path):
            holder._neighbour = names
            holder._difference = {name: shared.get(name) for name in names._difference}
            for name, meaning in names._difference.items():
                if meaning is None:
                    del shared[name]
                else:
                    shared[name] = meaning
            names._neighbour, holder = None, names
        return shared
