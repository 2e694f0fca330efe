"""The keys of the derivation view."""

from bisect import bisect_left

from funtal_tui.controls.window import Window
from funtal_tui.state.derivation import DerivationState
from funtal_tui.views.derivation import Outline, outline_of
from funtal_tui.views.scene import Scene


class DerivationKeys:
    def __init__(self, window: Window) -> None:
        self._window = window

    def opened(self) -> None:
        """Before anything has run, the rule that fails matters more than the first one."""
        seat = self._window.seat
        seat.derivation = DerivationState()
        outline = self._outline()
        if seat.step == 0 and not seat.pointed_at and outline.tree.errors:
            self._select(outline, outline.tree.first_failures[0])

    def scroll(self, lines: int) -> bool:
        outline = self._outline()
        place = bisect_left(outline.visible, outline.selected) + lines
        self._select(outline, outline.visible[max(min(place, len(outline.visible) - 1), 0)])
        return True

    def choose(self) -> bool:
        outline = self._outline()
        self._fold(outline, outline.selected)
        return True

    def click(self, row: int, column: int) -> bool:
        rows = self._window.rows()[0]
        if row < rows.length and isinstance(number := rows.at(row).target, int):
            self._fold(self._outline(), number)
        return True

    def _outline(self) -> Outline:
        return outline_of(Scene(self._window.seat))

    def _select(self, outline: Outline, number: int) -> None:
        seat = self._window.seat
        seat.cursor = seat.top = None
        seat.derivation = seat.derivation._replace(
            step=seat.step, selected=outline.tree.nodes[number], closed=outline.closed
        )

    def _fold(self, outline: Outline, number: int) -> None:
        """Or unfold."""
        self._select(outline, number)
        seat, node = self._window.seat, {outline.tree.nodes[number]}
        state = seat.derivation
        if outline.is_open(number):
            seat.derivation = state._replace(opened=state.opened - node, closed=state.closed | node)
        elif number in outline.tree.children:
            seat.derivation = state._replace(opened=state.opened | node, closed=state.closed - node)
