"""H: the heap, which is never changed and shares nearly all with its successors."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice
from typing import TypeAlias

from funtal import limits
from funtal.machine.tries import Table, Vector, bucket, with_entry
from funtal.machine.values import CodePointer, Location, Values

HeapCell: TypeAlias = tuple[Location, Values | CodePointer]
_CHUNK = 32


class Heap:
    """Its cells by address, in chunks. The newest chunk, which is used most, is kept outside the tree."""

    # There is no `__init__`, which would double the cost of a successor.
    __slots__ = ("_chunks", "_copies", "_first_new", "_newest", "_words", "work")
    _chunks: Vector[tuple[HeapCell, ...]]
    _newest: tuple[HeapCell, ...]
    _first_new: int  # the address at which `_newest` starts
    _words: int
    _copies: Table[str, int]  # how many locations have had each label
    work: int  # what the run has spent on large operands: see work.py

    @staticmethod
    def empty() -> Heap:
        heap = Heap()
        heap._chunks, heap._newest, heap._copies = Vector(), (), {}
        heap._first_new = heap._words = heap.work = 0
        return heap

    def __len__(self) -> int:
        return self._first_new + len(self._newest)

    def __getitem__(self, address: int) -> HeapCell:
        if address >= self._first_new:
            return self._newest[address - self._first_new]
        return self._chunks[address // _CHUNK][address % _CHUNK]

    def __iter__(self) -> Iterator[HeapCell]:
        return self.cells_from(0)

    def cells_from(self, address: int) -> Iterator[HeapCell]:
        older = [self._chunks[index] for index in range(address // _CHUNK, self._first_new // _CHUNK)]
        skipped = address % _CHUNK if older else address - self._first_new
        return islice(chain(*older, self._newest), skipped, None)

    def get(self, address: int) -> HeapCell | None:
        return self[address] if address < len(self) else None

    def fields(self, location: Location) -> Values:
        """Of the tuple there. A word that points to code is a `CodePointer`, never a `Location`."""
        _, fields = self[location.address]
        assert type(fields) is tuple
        return fields

    def allocate(self, mutable: bool, fields: Values) -> tuple[Location, Heap]:
        location = Location(self._first_new + len(self._newest), None, 1, mutable)
        return location, self._appended((location, fields), len(fields))

    def reserve(self, label: str, size: int = 0, mutable: bool = False) -> tuple[Location, Heap]:
        """A new location under a label, which `store` then fills."""
        location = Location(len(self), label, bucket(self._copies, label).get(label, 0) + 1, mutable)
        heap = self._appended((location, ()), size)
        heap._copies = with_entry(self._copies, label, location.copy)
        return location, heap

    def store(self, location: Location, contents: Values | CodePointer) -> Heap:
        """H[ℓ ↦ h]."""
        address = location.address
        is_new = address >= self._first_new
        chunk = [*(self._newest if is_new else self._chunks[address // _CHUNK])]
        chunk[address % _CHUNK] = location, contents
        if is_new:
            return self._successor(tuple(chunk))
        heap = self._successor(self._newest)
        heap._chunks = self._chunks.with_item(address // _CHUNK, tuple(chunk))
        return heap

    def with_work(self, work: int) -> Heap:
        heap = self._successor(self._newest)
        heap.work = work
        return heap

    def _appended(self, cell: HeapCell, fields: int) -> Heap:
        if len(self._newest) < _CHUNK:
            heap = self._successor(self._newest + (cell,))  # noqa: RUF005 (this is quicker)
        else:
            heap = self._successor((cell,))
            heap._chunks = self._chunks.with_item(self._first_new // _CHUNK, self._newest)
            heap._first_new += _CHUNK
        heap._words += fields + 1  # a location costs memory even when it has no fields
        if heap._words > limits.HEAP_WORDS:
            raise limits.LimitExceeded(f"the heap is over its limit of {limits.HEAP_WORDS:,} words")
        return heap

    def _successor(self, newest: tuple[HeapCell, ...]) -> Heap:
        heap = Heap()
        heap._chunks = self._chunks
        heap._newest = newest
        heap._first_new = self._first_new
        heap._words = self._words
        heap._copies = self._copies
        heap.work = self.work
        return heap


EMPTY_HEAP = Heap.empty()
