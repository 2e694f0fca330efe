"""What is selected in the heap picture."""

from itertools import islice
from typing import NamedTuple

from funtal.history.timeline import Search
from funtal.machine.heap import Heap

_CELLS_AT_ONCE = 10_000


class PictureState(NamedTuple):
    address: int | None = None  # of a tuple; with none, the picture follows the run
    field: int | None = None


class TupleIndex:
    """The addresses of a run's tuples. One serves every step, since the heap only grows."""

    def __init__(self) -> None:
        self.addresses: list[int] = []
        self._scanned = 0

    def scanning(self, heap: Heap) -> Search[None]:
        while self._scanned < len(heap):
            cells = islice(heap.cells_from(self._scanned), _CELLS_AT_ONCE)
            self.addresses += [new.address for new, held in cells if type(held) is tuple]
            self._scanned = min(self._scanned + _CELLS_AT_ONCE, len(heap))
            yield self._scanned
