"""χ, σ and q at each place of a text, and the pane that shows those at the editor's cursor."""

from bisect import bisect_right
from contextlib import suppress
from functools import cache
from itertools import islice

from funtal.checker.context import Context
from funtal.checker.program import Typing
from funtal.limits import LimitExceeded
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.show_types import TypePrinter
from funtal.syntax.types import Type, Variable
from funtal_tui.state.lines import shared_start
from funtal_tui.state.seat import TypesAtCursor
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Room, Rows

_MOST_NODES = 50_000
_TYPE_WIDTH = 200
_LINES_SEARCHED = 40


class TypesByPlace:
    """Only text is kept, so that it can be made in another process."""

    def __init__(self, typing: Typing) -> None:
        self._text = typing.program.source.text

        @cache
        def printed(type_: Type, names: tuple[tuple[Variable, str], ...]) -> str:
            return TypePrinter(typing.notation, _TYPE_WIDTH, dict(names)).show(type_).text

        def shown(context: Context) -> TypesAtCursor:
            def show(type_: Type) -> str:
                return printed(type_, tuple(context.names().items()) if type_.free else ())

            chi = [f"{REGISTERS[r]}: {show(type_)}" for r, type_ in context.listed_registers.items()]
            chi += ["?"] * (len(chi) < len(context.registers))
            return TypesAtCursor(", ".join(chi) or "·", show(context.stack), show(context.marker))

        self._offsets: list[int] = []
        self._types: list[TypesAtCursor] = []
        with suppress(LimitExceeded):
            for offset, _, context in _changes(typing):
                if [types := shown(context)] != self._types[-1:]:
                    self._offsets.append(offset)
                    self._types.append(types)

    def at(self, text: str, offset: int) -> TypesAtCursor | None:
        """`text` may have been edited since."""
        if text != self._text:
            offset = _place_before_the_edits(self._text, text, offset)
        return self._types[max(bisect_right(self._offsets, offset) - 1, 0)] if self._types else None


def _changes(typing: Typing) -> list[tuple[int, int, Context]]:
    """A node's precondition holds from its start, and its postcondition from just past its end."""
    changes = []
    for order, node in enumerate(islice(t.walk(typing.program.body), _MOST_NODES), 1):
        if rule := typing.derivation(node):
            # At one place, the innermost start counts, and else the outermost end.
            changes.append((node.span.start, order, rule.before))
            if isinstance(node, t.Expr | t.Sequenced):
                changes.append((node.span.end + 1, -order, rule.after))
    return sorted(changes, key=lambda change: change[:2])


def _place_before_the_edits(old: str, new: str, offset: int) -> int:
    """Goes to the nearest lines above that the old text has in just one place, and on from there."""
    lines = new[:offset].rsplit("\n", _LINES_SEARCHED)
    place = known = 0  # one place, in the old text and in the new
    for first, last in ((max(last - 3, 0), last) for last in range(len(lines) - 1, 0, -1)):
        landmarks = ("\n".join(lines[start:last]) for start in range(last - 1, first - 1, -1))
        if landmark := next((each for each in landmarks if each.strip() and old.count(each) == 1), None):
            place, known = old.index(landmark) + len(landmark), len("\n".join(lines[:last]))
            break
    return place + shared_start(old[place:], new[known:offset])


def cursor_rows(scene: Scene, room: Room) -> Rows:
    types = scene.seat.at_cursor
    if types is None:
        return Rows.of([[(" χ, σ and q will show here once the text parses.", "dim")]])
    margin = len(" sigma ") if room.ascii else len(" σ ")
    sections = {"χ": types.registers, "σ": types.stack, "q": types.marker}
    rows = [[(room.column(f" {name}", margin), "strong"), (text, "T")] for name, text in sections.items()]
    return Rows.of(rows, note="as the text last parsed" if types.is_stale else "")
