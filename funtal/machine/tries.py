"""Two collections that are never changed: a successor shares all but one path of its tree."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Generic, TypeAlias, TypeVar

_Key = TypeVar("_Key", bound=Hashable)
_Item = TypeVar("_Item")
_BITS = 5
_WIDTH = 1 << _BITS
_HASH_BITS = 64

# A map: a small dict, or else a list of maps, among which the next bits of a key's hash choose.
Table: TypeAlias = "dict[_Key, _Item] | list[Table[_Key, _Item]]"


def bucket(table: Table[_Key, _Item], key: _Key) -> dict[_Key, _Item]:
    """The dict that has the key, if the table does."""
    code = hash(key)
    while isinstance(table, list):
        table, code = table[code % _WIDTH], code >> _BITS
    return table


def with_entry(table: Table[_Key, _Item], key: _Key, item: _Item, used: int = 0) -> Table[_Key, _Item]:
    """`used` counts the bits of the hash that have led to this table."""
    if isinstance(table, list):
        branches, choice = table.copy(), (hash(key) >> used) % _WIDTH
        branches[choice] = with_entry(table[choice], key, item, used + _BITS)
        return branches
    entries = {**table, key: item}
    if len(entries) <= _WIDTH or used >= _HASH_BITS:
        return entries
    parts: list[dict[_Key, _Item]] = [{} for _ in range(_WIDTH)]
    for each, its in entries.items():
        parts[(hash(each) >> used) % _WIDTH][each] = its
    return [*parts]


class Vector(Generic[_Item]):
    """A list. Neighbours share a branch, so one stretch of a run copies few of them."""

    __slots__ = ("_root", "_shift")

    def __init__(self, root: tuple[Any, ...] = (), shift: int = 0) -> None:
        self._root, self._shift = root, shift

    def __getitem__(self, index: int) -> _Item:
        branch, shift = self._root, self._shift
        while shift:
            branch, shift = branch[(index >> shift) % _WIDTH], shift - _BITS
        item: _Item = branch[index % _WIDTH]
        return item

    def with_item(self, index: int, item: _Item) -> Vector[_Item]:
        """The index may be the one just past the end."""
        root, shift = self._root, self._shift
        if index >> shift >= _WIDTH:
            root, shift = (root,), shift + _BITS
        return Vector(_with_item(root, shift, index, item), shift)


def _with_item(branch: tuple[Any, ...], shift: int, index: int, item: object) -> tuple[Any, ...]:
    choice = (index >> shift) % _WIDTH
    if shift:
        item = _with_item(branch[choice] if choice < len(branch) else (), shift - _BITS, index, item)
    return (*branch[:choice], item, *branch[choice + 1 :])
