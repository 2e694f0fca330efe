"""The keys of the picture view."""

from funtal_tui.controls.window import Window


class PictureKeys:
    def __init__(self, window: Window) -> None:
        self._window = window

    def opened(self) -> None:
        pass

    def scroll(self, lines: int) -> bool:
        return False

    def choose(self) -> bool:
        return False

    def click(self, row: int, column: int) -> bool:
        return False
