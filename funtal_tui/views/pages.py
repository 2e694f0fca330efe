"""What opens over or under the panes: an error's story, a value's chain, a rule, help and the examples."""

from typing import cast

from funtal.checker.context import Context
from funtal.syntax import terms as t
from funtal.syntax.layout import lay_out
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.printer import Printer
from funtal.syntax.source import shorten
from funtal.syntax.types import Type
from funtal_tui.state.seat import (
    ChainPage,
    ExamplesPage,
    FaultPage,
    FixPage,
    HelpPage,
    Page,
    RulePage,
    Seat,
    TextPage,
)
from funtal_tui.views.error_page import error_rows
from funtal_tui.views.fixes import fix_rows
from funtal_tui.views.help import help_rows
from funtal_tui.views.premises import premise_lines
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Room, Row, Rows
from funtal_tui.views.why_page import why_rows

_TITLES: dict[type, str] = {
    FaultPage: "Error", ChainPage: "Why", RulePage: "Rule", HelpPage: "Help", ExamplesPage: "Examples",
    FixPage: "Fix",
}  # fmt: skip


def page_title(page: Page) -> str:
    return page.title if isinstance(page, TextPage) else _TITLES[type(page)]


def fills_screen(page: Page | None) -> bool:
    return isinstance(page, HelpPage | ExamplesPage)


def is_covered(seat: Seat) -> bool:
    """Help, the examples or a menu has the whole screen."""
    return fills_screen(seat.page) or bool(seat.prompt and seat.prompt.menu)


def page_rows(scene: Scene, room: Room) -> Rows:
    page = scene.seat.page
    assert page is not None
    if isinstance(page, FaultPage):
        return error_rows(scene, page, room)
    if isinstance(page, ChainPage):
        return why_rows(scene, page, room)
    if isinstance(page, FixPage):
        return fix_rows(scene, page, room)
    if isinstance(page, RulePage):
        return _rule(scene, room)
    if isinstance(page, HelpPage):
        return help_rows(scene, room)
    if isinstance(page, ExamplesPage):
        return _examples(page)
    return _text(page.lines, room)


def rows_wanted(seat: Seat, room: Room) -> int:
    """Up to the room's height. It is the same wherever the user is in the page, so that nothing jumps."""
    page = seat.page
    if isinstance(page, ChainPage) and len(page.chain.links) < room.height:
        wanted = why_rows(Scene(seat), page, room).length
    elif isinstance(page, FixPage):
        choices = (page._replace(selected=number) for number in range(len(page.fixes)))
        wanted = max(fix_rows(Scene(seat), each, room).length for each in choices)
    else:
        return room.height
    return min(wanted, room.height)


def draft_rows(scene: Scene, room: Room) -> Rows:
    return _text(scene.seat.draft or (), room)


def _text(lines: tuple[Line, ...], room: Room) -> Rows:
    return Rows.of([row for line in lines for row in room.wrap([(" ", "text"), *line], 3)])


def _examples(page: ExamplesPage) -> Rows:
    width = max((len(example.name) for example in page.examples), default=0)
    return Rows.of(
        Row([(f" {example.name:{width}}  ", "strong"), (example.summary, "text")], example)
        for example in page.examples
    )


def _rule(scene: Scene, room: Room) -> Rows:
    rule = scene.rule
    if rule is None:
        return Rows.of([[(" The checker did not reach this node.", "dim")]])
    before, after, node = rule.before, rule.after, rule.node

    def show(type_: Type, language: t.Language = "T") -> str:
        return scene.show_type(type_, room.width, language)

    def judged(context: Context) -> str:
        chi = sorted(context.registers.items())
        registers = ", ".join(f"{REGISTERS[r]}: {show(type_)}" for r, type_ in chi)
        return f"{registers or '·'}; {show(context.stack)}; {show(context.marker)}"

    language = t.language_of(node)
    term = scene.run.source.excerpt(node.span)
    if t.wrapper_of(node) or isinstance(node, t.ImportedMv):
        term = shorten(_generated_text(scene, node), 40)
    result = f" : {show(rule.type, language)}; {show(after.stack)}" if rule.type else ""
    if isinstance(node, t.Sequenced | t.ImportedMv):
        result = f" ⇒ {judged(after)}"
    conclusion = [(f" Ψ; Δ; Γ; {judged(before)} ⊢ ", "text"), (term, f"{language} bold"), (result, "text")]
    bar = [(f" {'─' * max(room.width - len(rule.name) - 4, 1)} ", "dim"), (rule.name, "strong")]
    premises = premise_lines(rule, room) or [[(" no premises", "dim")]]
    return Rows.of([*premises, bar, *room.wrap(conclusion, 3)], note=rule.name)


def _generated_text(scene: Scene, node: t.Node) -> str:
    if isinstance(node, t.ImportedMv):
        return f"mv {REGISTERS[node.origin.rd]}, {scene.show_value(scene.state.values[0], 20)}"
    printer = Printer(scene.run.notation)
    doc = printer.instruction(node) if isinstance(node, t.Instruction) else printer.expr(cast(t.Expr, node))
    return lay_out(doc, 10**6)[0]
