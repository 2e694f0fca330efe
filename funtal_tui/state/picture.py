"""What is selected in the picture view."""

from typing import NamedTuple


class PictureState(NamedTuple):
    pass
