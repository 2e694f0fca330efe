"""The heap's cells by address: a list that is never changed, and shares nearly all with its successors."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Generic, TypeVar

from immutables import Map

_Cell = TypeVar("_Cell")
_CHUNK = 32


class Cells(Generic[_Cell]):
    """Neighbours share a chunk, and the newest chunk is outside the map.

    A map with a key for each cell would scatter the cells of one stretch of a run all over its tree,
    and each snapshot would then keep a copy of much of that tree.
    """

    __slots__ = ("_chunks", "_first_new", "_newest")

    def __init__(
        self, chunks: Map[int, tuple[_Cell, ...]], newest: tuple[_Cell, ...], first_new: int
    ) -> None:
        self._chunks, self._newest, self._first_new = chunks, newest, first_new

    @staticmethod
    def empty() -> Cells[_Cell]:
        return Cells(Map(), (), 0)

    def __len__(self) -> int:
        return self._first_new + len(self._newest)

    def __getitem__(self, address: int) -> _Cell:
        if address >= self._first_new:
            return self._newest[address - self._first_new]
        return self._chunks[address // _CHUNK][address % _CHUNK]

    def __iter__(self) -> Iterator[_Cell]:
        return (self[address] for address in range(len(self)))

    def get(self, address: int) -> _Cell | None:
        return self[address] if address < len(self) else None

    def appended(self, cell: _Cell) -> Cells[_Cell]:
        if len(self._newest) < _CHUNK:
            return Cells(self._chunks, (*self._newest, cell), self._first_new)
        return Cells(self._chunks.set(self._first_new // _CHUNK, self._newest), (cell,), len(self))

    def replaced(self, address: int, cell: _Cell) -> Cells[_Cell]:
        is_new = address >= self._first_new
        chunk = list(self._newest if is_new else self._chunks[address // _CHUNK])
        chunk[address % _CHUNK] = cell
        if is_new:
            return Cells(self._chunks, tuple(chunk), self._first_new)
        return Cells(self._chunks.set(address // _CHUNK, tuple(chunk)), self._newest, self._first_new)
