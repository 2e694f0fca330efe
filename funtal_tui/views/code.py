"""The Code pane: the user's source, a wrapper while it runs, or the paper's view of the state."""

from bisect import bisect_right
from typing import NamedTuple

from funtal.machine.read_back import show_term
from funtal.syntax import terms as t
from funtal.syntax.layout import lay_out
from funtal.syntax.printer import Printer
from funtal.syntax.source import Source, Span
from funtal_tui.state.run import Run
from funtal_tui.state.seat import FaultPage
from funtal_tui.views.colouring import colour
from funtal_tui.views.listing import Listing
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Piece, Room, Row, Rows

_MOST_ERRORS = 300
_WRAPPED_WIDTH = 30
_GUTTER = 3  # the language, the arrow and a space
_SOURCE_GUTTER = 4  # the language, a breakpoint, the arrow and an error; the line number is extra
_BLANK, _STOP, _ERROR = (" ", "text"), ("●", "changed"), ("!", "error")
_NEXT, _CULPRIT = ("▶", "changed"), ("◆", "error")
_SUSPECT = ("?", "changed")
_LABEL_ROLES = {"expected": "changed underline", "found": "error underline"}


class SourceLine(NamedTuple):
    number: int


def code_rows(scene: Scene, room: Room) -> Rows:
    seat = scene.seat
    if seat.editing:
        return Rows.of([], note="editing")
    if seat.code_view == "paper" and not scene.is_waiting:
        return _paper(scene, room)
    node = _pointed_at(scene) or scene.state.node
    picking_a_line = (seat.focus == "code" and seat.cursor is not None) or seat.lit.is_shown
    if (wrapper := t.wrapper_of(node)) and not picking_a_line and not seat.about_to_fix:
        return _generated(scene, wrapper, node, room)
    return _SourceView(scene, room).rows()


def _pointed_at(scene: Scene) -> t.Node | None:
    return None if scene.is_waiting else scene.seat.pointed_at


def _arrow(scene: Scene, room: Room) -> Piece:
    if scene.is_waiting:
        return "_" if room.ascii else "□", "changed"
    return _NEXT


def redex_span(node: t.Node) -> Span | None:
    if isinstance(node, t.Program):
        return None
    # All that a `let` reduces in is its body: that much highlight would say nothing.
    return Span(node.span.start, node.operands[0].span.end) if isinstance(node, t.Let) else node.span


class _SourceView:
    def __init__(self, scene: Scene, room: Room) -> None:
        run, seat = scene.run, scene.seat
        self.scene, self.height, self.arrow = scene, room.height, _arrow(scene, room)
        self.digits = max(len(str(len(run.source.lines))), 2)
        self.listing = _source_listing(run, Room(room.width - self.digits - _SOURCE_GUTTER, 0, room.ascii))

        pointed_at = _pointed_at(scene)
        culprit = redex_span(pointed_at) if pointed_at else seat.about_to_fix
        # Generated code has the span of its whole boundary, which would drown what a page points at.
        redex = None if culprit and t.wrapper_of(scene.state.node) else redex_span(scene.state.node)
        self.redex_row = self.listing.row_of(redex.start) if redex else None
        self.culprit_row = self.listing.row_of(culprit.start) if culprit else None

        errors = run.typing.diagnostics[:_MOST_ERRORS]
        self.marks = [(error.span, "underline") for error in errors]
        labels = seat.labels
        self.marks += [(label.span, _LABEL_ROLES[label.role]) for label in labels]
        self.label_lines = {run.source.line_of(label.span.start): label.role for label in labels}
        lit = seat.lit
        self.lit_rows = [self.listing.row_of(span.start) for span in lit.spans if lit.is_shown]
        self.marks += [(span, "redex") for span in (*lit.spans, None if lit.is_shown else redex) if span]
        self.marks += [(culprit, "error reverse")] if culprit else []
        self.error_lines = run.remembered("error lines", lambda: {error.line for error in errors})
        suspects = seat.page.suspects or () if isinstance(seat.page, FaultPage) else ()
        self.suspect_lines = {run.source.line_of(suspect.span.start) for suspect in suspects}
        self.stop_lines = seat.stops.lines | {run.sites.labels.get(label) for label in seat.stops.labels}

    def rows(self) -> Rows:
        anchor, errors = self._anchor(), len(self.scene.run.typing.diagnostics)
        note = f"{errors} marked !" if errors else ""
        return Rows(len(self.listing.slices), self._row, anchor, note, top=self._top(anchor))

    def _row(self, index: int) -> Row:
        part = self.listing.slices[index]
        stop, number, arrow, error = _BLANK, "", _BLANK, _BLANK
        if not part.indent:
            number = str(part.line)
            stop = _STOP if part.line in self.stop_lines else _BLANK
            if part.line in self.error_lines:
                error = _ERROR
            elif part.line in self.suspect_lines:
                error = _SUSPECT
            elif part.line in self.label_lines:
                error = "-", _LABEL_ROLES[self.label_lines[part.line]].split()[0]
        if index == self.culprit_row:
            arrow = _CULPRIT
        elif index == self.redex_row:
            arrow = self.arrow
        gutter = [
            _letter(self.listing.language(index)),
            stop,
            (number.rjust(self.digits), "dim"),
            arrow,
            error,
        ]
        return Row([*gutter, *self.listing.pieces(index, self.marks)], SourceLine(part.line))

    def _anchor(self) -> int:
        if self.culprit_row is not None:
            return self.culprit_row
        if self.lit_rows:
            return self.lit_rows[0]
        if self.redex_row is not None:
            return self.redex_row
        last_to_run = self.scene.before.node if self.scene.before else self.scene.run.program.body
        return self.listing.row_of(last_to_run.span.start)

    def _top(self, anchor: int) -> int:
        run, listing, height = self.scene.run, self.listing, self.height
        if self.lit_rows:
            return max(anchor - max((height - 1 - self.lit_rows[-1] + anchor) // 2, 0), 0)
        if not self.scene.seat.step and anchor < height - 1:
            return 0  # a run opens on the comment that introduces it, if it can
        key = (listing.room, height)
        tops = run.remembered(key, lambda: listing.page_tops(height, _block_rows(run, listing)))
        return tops[bisect_right(tops, anchor) - 1]


def _source_listing(run: Run, room: Room) -> Listing:
    colours = run.remembered("colours", lambda: colour(run.source.text))
    return run.remembered(room, lambda: Listing(run.source, colours, room))


def _block_rows(run: Run, listing: Listing) -> list[int]:
    """The rows at which the body and each block start, with the comments just above them."""
    starts = [node for node in t.walk(run.program) if isinstance(node, t.Block | t.Let)]
    rows = set()
    for node in (run.program.body, *starts):
        row = listing.row_of(node.span.start)
        while row > 0 and _is_comment(run.source.lines[listing.slices[row - 1].line - 1]):
            row -= 1
        rows.add(row)
    return sorted(rows)


def _is_comment(line: str) -> bool:
    """The comment on a component's first block comes after the bracket that opens its heap."""
    return line.lstrip(" [").startswith("#")


def _paper(scene: Scene, room: Room) -> Rows:
    inner = room._replace(width=room.width - _GUTTER)
    text, redex = show_term(scene.state, scene.run.notation, inner.width, room.width * room.height)
    rows = _printed(Listing(Source(text), colour(text), inner), redex)
    return rows._replace(note="evaluation context and redex")


def _generated(scene: Scene, wrapper: t.Wrapper, node: t.Node, room: Room) -> Rows:
    run = scene.run
    marked = node.origin if isinstance(node, t.ImportedMv) else node
    listing, span = run.remembered((marked, room), lambda: _wrapper_listing(run, wrapper, marked, room))
    heading = [("   # Figure 10's wrapper", "dim")]
    if wrapper.wrapped in scene.state.env:
        wrapped = scene.show_value(scene.state.env[wrapper.wrapped], _WRAPPED_WIDTH)
        heading.append((f", with {wrapper.wrapped.name} = {wrapped}", "dim"))
    rows = _printed(listing, span, heading, _CULPRIT if node is _pointed_at(scene) else _arrow(scene, room))
    return rows._replace(note=f"generated by the boundary on line {run.source.line_of(node.span.start)}")


def _wrapper_listing(run: Run, wrapper: t.Wrapper, marked: t.Node, room: Room) -> tuple[Listing, Span | None]:
    """The wrapper's function, if it has one, above its block; and where `marked` is in them."""
    printer, inner = Printer(run.notation, marked), room._replace(width=room.width - _GUTTER)
    function, span = lay_out([printer.expr(wrapper.function), "\n"] if wrapper.function else "", inner.width)
    block, in_block = lay_out(printer.heap_value(wrapper.block), inner.width)
    if in_block:
        span = Span(in_block.start + len(function), in_block.end + len(function))
    # Only brackets say where T starts, so the block is coloured as if it stood in a component.
    opening = "(["
    colours = colour(function)[:-1] + colour(opening + function[-1:] + block)[len(opening) :]
    return Listing(Source(function + block), colours, inner), span


def _letter(language: str) -> Piece:
    return _BLANK if language == " " else (language, language)


def _printed(listing: Listing, redex: Span | None, heading: Line | None = None, arrow: Piece = _NEXT) -> Rows:
    """Text of our own making, which has no line numbers."""
    here = listing.row_of(redex.start) if redex else None
    role = "error reverse" if arrow is _CULPRIT else "redex"
    marks = [(redex, role)] if redex else []
    above = [Row(heading)] if heading else []

    def row(index: int) -> Row:
        if index < len(above):
            return above[index]
        index -= len(above)
        gutter = [_letter(listing.language(index)), arrow if index == here else _BLANK, _BLANK]
        return Row([*gutter, *listing.pieces(index, marks)])

    return Rows(len(above) + len(listing.slices), row, len(above) + (here or 0), selectable=False)
