"""All that the editor shows about a text, beside the text itself."""

from typing import NamedTuple

from funtal.checker.program import Typing
from funtal.syntax.diagnostics import Diagnostic, Rejected, render
from funtal.syntax.parser import parse
from funtal.syntax.show_types import show_type
from funtal.syntax.source import Source, Span
from funtal_tui.state.lines import Line, styled_as_on_a_terminal
from funtal_tui.state.seat import TextPage
from funtal_tui.views.colouring import colour
from funtal_tui.views.cursor_typing import TypesByPlace

_MOST_PROBLEMS = 20
_MOST_UNDERLINED = 100
_HOW_TO_BEGIN: list[Line] = [
    [("  In F, try (lam (x: int). x + 1) 2", "text")],
    [("  For a function in T, Esc and then A writes an outline.", "text")],
]


class Review(NamedTuple):
    text: str
    colours: bytearray
    errors: list[Span]
    problems: TextPage
    types: TypesByPlace | None  # if the text parses


def review(text: str) -> Review:
    try:
        typing = Typing(parse(Source(text)))
    except Rejected as rejection:
        diagnostics, types, lines = [rejection.diagnostic], None, _listed([rejection.diagnostic])
    else:
        diagnostics, types = typing.diagnostics, TypesByPlace(typing)
        type_ = show_type(typing.type, typing.language, typing.notation)
        lines = _listed(diagnostics) or [[(f"None. The program has the type {type_}", "text")]]
    if not text.strip():
        lines += _HOW_TO_BEGIN
    errors = [Span(*each.span) for each in diagnostics[:_MOST_UNDERLINED]]
    return Review(text, colour(text), errors, TextPage("Problems", tuple(lines)), types)


def _listed(diagnostics: list[Diagnostic]) -> list[Line]:
    """The editor underlines the spans itself, so they are not quoted. Holes are one entry, and come last."""
    lines: list[Line] = []
    holes = [each for each in diagnostics if each.code == "hole"]
    for diagnostic in [each for each in diagnostics if each.code != "hole"][:_MOST_PROBLEMS]:
        lines.append([(f"{diagnostic.line}:{diagnostic.column} ", "strong"), (diagnostic.message, "error")])
        for line in render(diagnostic)[1:]:
            margin, _ = line[0]
            quotes_the_source = margin.strip(" 0123456789").startswith(("|", ":"))
            if not quotes_the_source:
                lines.append(styled_as_on_a_terminal(line))
        for label in diagnostic.labels:
            if not diagnostic.span.contains(label.span):
                place = f"  {label.role} at line {diagnostic.source.line_of(label.span.start)}: "
                lines.append([(place, "dim"), (label.message, "text")])
    if holes:
        lines.append([(f"{holes[0].line}:{holes[0].column} ", "strong"), (holes[0].message, "error")])
        which = f"all {len(holes)} holes" if len(holes) > 1 else "it"
        lines.append([("  hint: ", "changed"), (f"Esc and then A fills in {which}", "text")])
    return lines
