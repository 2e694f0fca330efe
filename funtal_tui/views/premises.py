"""A rule's premises, filled in, as the Error and Rule pages list them."""

from funtal.checker.derivation import Derivation
from funtal.history.story import premise_texts
from funtal_tui.views.text import Line, Room


def premise_lines(rule: Derivation, room: Room) -> list[Line]:
    premises = premise_texts(rule, 3 * room.width)
    widths = [room.measure([(schema, "")]) for _, schema, _ in premises]
    column = min(max(widths, default=0), room.width * 2 // 5)
    lines: list[Line] = []
    for (holds, schema, filled), width in zip(premises, widths, strict=True):
        padded = schema + " " * max(column - width, 0) + "  "
        if holds:
            line = [(" ok    ", "dim"), (padded, "strong"), (filled, "text")]
        else:
            line = [(" FAILS ", "error"), (padded, "error"), (filled, "error")]
        lines += room.wrap(line, 9)
    return lines
