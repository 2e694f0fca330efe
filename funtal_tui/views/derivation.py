"""The typing derivation, as a tree that folds."""

from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Room, Rows

HINTS = {"step": "step", "close": "close"}  # for the footer, by action


def derivation_rows(scene: Scene, room: Room) -> Rows:
    return Rows.of([])
