"""Changing a value by hand, and running on from there."""

from funtal_tui.controls.navigation import Navigation
from funtal_tui.controls.window import Window


class WhatIf:
    def __init__(self, window: Window, navigation: Navigation) -> None:
        self._window, self._navigation = window, navigation

    def ask(self) -> None:
        pass

    def return_to_the_true_run(self) -> None:
        pass
