"""What is selected in the heap picture."""

from typing import NamedTuple


class PictureState(NamedTuple):
    address: int | None = None  # of a tuple; with none, the picture follows the run
    field: int | None = None
