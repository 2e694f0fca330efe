"""The Why page: a story, latest first, with a row for each link."""

from typing import NamedTuple

from funtal.syntax import terms as t
from funtal_tui.state.seat import ChainPage
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Room, Row, Rows


class LinkNumber(NamedTuple):
    number: int


def why_rows(scene: Scene, page: ChainPage, room: Room) -> Rows:
    source, chain = scene.run.source, page.chain
    digits = len(str(page.asked_at))

    def row(number: int) -> Row:
        arrow, role = ("▶", "strong") if number == page.selected else (" ", "text")
        if number == 0:
            return Row([(f"{arrow}step {page.asked_at:<{digits}}  {page.subject}", role)], LinkNumber(0))
        link = chain.links[number - 1]
        place = f"{arrow}step {link.step:<{digits}}  line {source.line_of(link.node.span.start):<3} "
        message = link.message[:1].upper() + link.message[1:] if link.is_expectation else link.message
        if chain.skipped and number == chain.skipped_after + 1:
            message = f"({chain.skipped:,} copies earlier) {message}"
        if number == len(chain.links):
            remark = ("  ← origin", "changed")
        elif link.is_expectation:
            remark = ("  expected", "dim")
        else:
            remark = ("  generated" if t.wrapper_of(link.node) else "", "dim")
        place_role = "strong" if number == page.selected else "dim"
        return Row([(place, place_role), (message, role), remark], LinkNumber(number))

    rows: list[Row] = []
    anchor, indent = 0, len(" step   line 123 ") + digits
    for number in range(len(chain.links) + 1):
        line, target = row(number)
        parts = room.wrap(line, indent)
        if number and len(parts) > len(told := room.wrap(line[:-1], indent)):  # the remark stays whole
            remark, role = line[-1]
            parts = [*told, [(" " * indent + remark.strip(), role)]]
        rows += [Row(part, target) for part in parts]
        if number == page.selected:
            anchor = len(rows) - 1
    return Rows.of(rows, anchor, "latest first")
