"""What points into the heap from outside it."""

from itertools import islice
from typing import NamedTuple

from funtal.history import effects
from funtal.history.reachability import Reach, pointee
from funtal.machine.state import words_of
from funtal.syntax.lexer import REGISTERS
from funtal_tui.views.picture.tuples import set_by_hand
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Piece

MOST_CELLS = 2000  # from the top of the stack


class Root(NamedTuple):
    name: str
    changed: bool = False


def roots_of(scene: Scene, reach: Reach) -> dict[int, list[Root]]:
    """By the address that they point to."""
    state, before = scene.state, scene.before
    register = effects.written_register(before.node) if before else None
    cells = effects.written_cells(before) if before else range(0)
    by_hand = set_by_hand(scene, scene.seat.step)
    roots: dict[int, list[Root]] = {}
    for index, word in enumerate(state.registers):
        if target := pointee(word):
            changed = index == register or effects.RegisterPlace(index) in by_hand
            roots.setdefault(target.address, []).append(Root(REGISTERS[index], changed))
    for slot, word in enumerate(islice(words_of(state.stack), MOST_CELLS)):
        if target := pointee(word):
            changed = state.height - slot in cells or effects.CellPlace(state.height - slot) in by_hand
            roots.setdefault(target.address, []).append(Root(f"slot {slot}", changed))
    for word in state.values:  # translated, and about to be moved into a register
        if target := pointee(word):
            roots.setdefault(target.address, []).append(Root("import", changed=True))
    for address in sorted(reach.named):
        roots.setdefault(address, []).append(Root("code"))
    return roots


def listed(roots: list[Root], width: int) -> Line:
    """Those that fit, and a count of the rest. One that has changed is the last to be left out."""
    kept = sorted(range(len(roots)), key=lambda index: not roots[index].changed)[: max(width // 3, 1)]
    while True:
        pieces: list[Piece] = [
            (f"*{root.name} ", "changed") if root.changed else (f"{root.name} ", "strong")
            for root in [roots[index] for index in sorted(kept)]
        ]
        if len(kept) < len(roots):
            pieces.append((f"+{len(roots) - len(kept)} ", "dim"))
        if len(kept) == 1 or sum(len(text) for text, _ in pieces) <= width:
            return pieces
        kept.pop()
