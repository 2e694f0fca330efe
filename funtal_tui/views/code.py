"""The Code pane: the user's source, a wrapper while it runs, or the paper's view of the state."""

from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple, TypeVar, cast

from funtal.machine.read_back import show_term
from funtal.syntax import terms as t
from funtal.syntax.layout import lay_out
from funtal.syntax.printer import Printer
from funtal.syntax.source import Source, Span
from funtal_tui.run import Run
from funtal_tui.views.colouring import colour
from funtal_tui.views.listing import Listing
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Piece, Room, Row, Rows

_Kept = TypeVar("_Kept")
_MOST_KEPT = 500  # a class has many sizes of terminal
_MOST_ERRORS = 300
_CULPRIT = ("◆", "error")


class SourceLine(NamedTuple):
    number: int


def remembered(run: Run, key: object, make: Callable[[], _Kept]) -> _Kept:
    """A bounded cache, for what depends only on the run and the key."""
    value = run.views.pop(key) if key in run.views else make()
    run.views[key] = value
    if len(run.views) > _MOST_KEPT:
        del run.views[next(iter(run.views))]
    return cast(_Kept, value)


def code_rows(scene: Scene, room: Room) -> Rows:
    seat = scene.seat
    if seat.editing:
        return Rows.of([], note="editing")
    if seat.code_view == "paper":
        text, redex = show_term(scene.state, scene.run.notation, room.width - 3, room.width * room.height)
        return _printed(_listing(text, room), redex, room)._replace(note="evaluation context and redex")
    node = seat.pointed_at or scene.state.node
    if (wrapper := t.wrapper_of(node)) and not (seat.focus == "code" and seat.cursor is not None):
        return _generated(scene, wrapper, node, room)
    return _source(scene, room)


def redex_span(node: t.Node) -> Span | None:
    if isinstance(node, t.Program):
        return None
    # All that a `let` reduces in is its body: that much highlight would say nothing.
    return Span(node.span.start, node.operands[0].span.end) if isinstance(node, t.Let) else node.span


def _source(scene: Scene, room: Room) -> Rows:
    run, seat, source = scene.run, scene.seat, scene.run.source
    digits = max(len(str(len(source.lines))), 2)
    inner = Room(room.width - digits - 4, 0, room.ascii)
    colours = remembered(run, "colours", lambda: colour(source.text))
    listing = remembered(run, inner, lambda: Listing(source, colours, inner))
    tops = remembered(
        run, (inner, room.height), lambda: listing.page_tops(room.height, _block_rows(run, listing))
    )

    redex, pointed = redex_span(scene.state.node), seat.pointed_at and redex_span(seat.pointed_at)
    errors = run.typing.diagnostics[:_MOST_ERRORS]
    marks = [(error.span, "underline") for error in errors]
    # Generated code has the span of its whole boundary, which would drown what a page points at.
    shown = None if pointed and t.wrapper_of(scene.state.node) else redex
    marks += [(span, role) for span, role in ((shown, "redex"), (pointed, "error reverse")) if span]
    error_lines = remembered(run, "error lines", lambda: {error.line for error in errors})
    stop_lines = seat.stops.lines | {run.places.labels.get(label) for label in seat.stops.labels}
    here = listing.row_of(shown.start) if shown else None

    def row(index: int) -> Row:
        part, language = listing.slices[index], listing.language(index)
        number, first = str(part.line), not part.indent
        flag = ("●", "changed") if first and part.line in stop_lines else (" ", "text")
        arrow = ("▶", "changed") if index == here else (" ", "text")
        if pointed and index == listing.row_of(pointed.start):
            arrow = _CULPRIT
        error = ("!", "error") if first and part.line in error_lines else (" ", "text")
        gutter = [_letter(language), flag, ((number * first).rjust(digits), "dim"), arrow, error]
        return Row([*gutter, *listing.pieces(index, marks)], SourceLine(part.line))

    anchor = listing.row_of(pointed.start) if pointed else here
    if anchor is None:
        anchor = listing.row_of(scene.before.node.span.start if scene.before else run.program.body.span.start)
    note = f"{len(run.typing.diagnostics)} marked !" if errors else ""
    # A run opens on the comment that introduces it, if it can.
    top = 0 if not seat.step and anchor < room.height - 1 else tops[bisect_right(tops, anchor) - 1]
    return Rows(len(listing.slices), row, anchor, note, top=top)


def _block_rows(run: Run, listing: Listing) -> list[int]:
    """The rows at which the body and each block start, with the comments just above them."""
    rows = set()
    for node in (
        run.program.body,
        *(node for node in t.walk(run.program) if isinstance(node, t.Block | t.Let)),
    ):
        row = listing.row_of(node.span.start)
        while row > 0 and "#" in run.source.lines[listing.slices[row - 1].line - 1].lstrip(" [")[:1]:
            row -= 1
        rows.add(row)
    return sorted(rows)


def _generated(scene: Scene, wrapper: t.Wrapper, node: t.Node, room: Room) -> Rows:
    run, line = scene.run, scene.run.source.line_of(node.span.start)
    marked = node.origin if isinstance(node, t.ImportedMv) else node

    def print_wrapper() -> tuple[Listing, Span | None]:
        printer = Printer(run.notation, marked)
        function, span = lay_out(
            [printer.expr(wrapper.function), "\n"] if wrapper.function else "", room.width - 3
        )
        block, in_block = lay_out(printer.heap_value(wrapper.block), room.width - 3)
        if in_block:
            span = Span(in_block.start + len(function), in_block.end + len(function))
        # Only brackets say where T starts, so the block is coloured as if it stood in a component.
        colours = colour(function) + colour("([" + block)[2:]
        return Listing(Source(function + block), colours, room._replace(width=room.width - 3)), span

    listing, span = remembered(run, (marked, room), print_wrapper)
    heading = [("   # Figure 10's wrapper", "dim")]
    if wrapper.wrapped in scene.state.env:
        wrapped = scene.show_value(scene.state.env[wrapper.wrapped], 30)
        heading.append((f", with {wrapper.wrapped.name} = {wrapped}", "dim"))
    rows = _printed(listing, span, room, heading, node is scene.seat.pointed_at)
    return rows._replace(note=f"generated by the boundary on line {line}")


def _letter(language: str) -> Piece:
    return language, language.strip() or "text"


def _listing(text: str, room: Room) -> Listing:
    return Listing(Source(text), colour(text), room._replace(width=room.width - 3))


def _printed(
    listing: Listing, redex: Span | None, room: Room, heading: Line | None = None, pointed: bool = False
) -> Rows:
    """Text of our own making, which has no line numbers."""
    here, shift = listing.row_of(redex.start) if redex else None, int(heading is not None)

    def row(index: int) -> Row:
        if heading and index == 0:
            return Row(heading)
        arrow = (_CULPRIT if pointed else ("▶", "changed")) if index - shift == here else (" ", "text")
        marks = [(redex, "error reverse" if pointed else "redex")] if redex else []
        gutter = [_letter(listing.language(index - shift)), arrow, (" ", "text")]
        return Row([*gutter, *listing.pieces(index - shift, marks)])

    return Rows(len(listing.slices) + shift, row, (here or 0) + shift, selectable=False)
