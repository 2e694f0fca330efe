"""What opens over or under the panes: an error's story, a value's chain, a rule, help and the examples."""

from typing import NamedTuple, cast

from funtal.checker.context import Context
from funtal.checker.derivation import Derivation
from funtal.history.faults import Fault
from funtal.history.story import Compared, comparison, failed_rule, premise_texts
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Diagnostic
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
from funtal_tui.views.fixes import fix_rows
from funtal_tui.views.help import help_rows
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Room, Row, Rows

_TITLES: dict[type, str] = {
    FaultPage: "Error", ChainPage: "Why", RulePage: "Rule", HelpPage: "Help", ExamplesPage: "Examples",
    FixPage: "Fix",
}  # fmt: skip
_ERRORS_LISTED = 3
_TALL_PAGE = 14


class ErrorNumber(NamedTuple):
    number: int


class LinkNumber(NamedTuple):
    number: int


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
        return _fault(scene, page, room)
    if isinstance(page, ChainPage):
        return _chain(scene, page)
    if isinstance(page, FixPage):
        return fix_rows(scene, page, room)
    if isinstance(page, RulePage):
        return _rule(scene, room)
    if isinstance(page, HelpPage):
        return help_rows(scene, room)
    if isinstance(page, ExamplesPage):
        return _examples(page)
    return _text(page.lines, room)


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


def _fault(scene: Scene, page: FaultPage, room: Room) -> Rows:
    typing, fault = scene.run.typing, page.fault
    rule = failed_rule(fault, typing)
    lines = _what_went_wrong(scene, fault, rule, room)
    if compared := comparison(fault, typing, room.width):
        lines += _comparison_table(compared, room)
    if fault.diagnostic and fault.diagnostic.hint:
        lines += room.wrap([(" hint: ", "changed"), (fault.diagnostic.hint, "text")], 3)
    if rule:
        lines += [[(f" The premises of {rule.name}:", "dim")], *_premises(rule, room)]
    if len(typing.diagnostics) <= 1:
        return Rows.of(lines)
    note = f"{page.number + 1} of {len(typing.diagnostics)}"
    return Rows.of([*_errors_around(page.number, typing.diagnostics), *lines], note=note)


def _what_went_wrong(scene: Scene, fault: Fault, rule: Derivation | None, room: Room) -> list[Line]:
    heading = fault.message.capitalize()
    if fault.node:
        heading = (
            f"Step {fault.step}, line {scene.run.source.line_of(fault.node.span.start)}: {fault.message}"
        )
    lines = room.wrap([(f" {heading}.", "error")], 1)
    if diagnostic := fault.diagnostic:
        lines += room.wrap([(f" The checker, at line {diagnostic.line}: {diagnostic.message}.", "text")], 1)
    if rule and (failed := next((each for each in rule.premises if not each.holds), None)):
        lines += room.wrap([(f" {rule.name} fails at its premise  ", "text"), (failed.schema, "strong")], 1)
    return lines


def _comparison_table(compared: list[Compared], room: Room) -> list[Line]:
    widest = max(len("expected"), *(len(row.expected) for row in compared))
    column = min(widest, max(room.width - 14, 2) // 2)
    if room.height < _TALL_PAGE:
        # The premises matter more than the cells below the wrong one.
        last_wrong = max((index for index, row in enumerate(compared) if not row.fits), default=len(compared))
        compared = compared[: last_wrong + 2]
    lines: list[Line] = [[(f"{'':12}{'expected':{column}}  actual", "dim")]]
    for row in compared:
        mark, role = (" ", "text") if row.fits else ("!", "error")
        place, expected = room.column(row.place, 8), room.column(row.expected, column)
        lines.append([(f" {mark} {place} {expected}  {row.actual}", role)])
    return lines


def _errors_around(current: int, diagnostics: list[Diagnostic]) -> list[Row]:
    first = max(min(current - 1, len(diagnostics) - _ERRORS_LISTED), 0)
    rows = []
    for number, error in enumerate(diagnostics[first : first + _ERRORS_LISTED], first):
        arrow, role = ("▶", "strong") if number == current else (" ", "dim")
        text = f"{arrow}{number + 1}. line {error.line}: {error.message}"
        rows.append(Row([(text, role)], ErrorNumber(number)))
    return rows


def _premises(rule: Derivation, room: Room) -> list[Line]:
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
    premises = _premises(rule, room) or [[(" no premises", "dim")]]
    return Rows.of([*premises, bar, *room.wrap(conclusion, 3)], note=rule.name)


def _generated_text(scene: Scene, node: t.Node) -> str:
    if isinstance(node, t.ImportedMv):
        return f"mv {REGISTERS[node.origin.rd]}, {scene.show_value(scene.state.values[0], 20)}"
    printer = Printer(scene.run.notation)
    doc = printer.instruction(node) if isinstance(node, t.Instruction) else printer.expr(cast(t.Expr, node))
    return lay_out(doc, 10**6)[0]


def _chain(scene: Scene, page: ChainPage) -> Rows:
    source, chain = scene.run.source, page.chain
    digits = len(str(page.asked_at))

    def row(number: int) -> Row:
        arrow, role = ("▶", "strong") if number == page.selected else (" ", "text")
        if number == 0:
            return Row([(f"{arrow}step {page.asked_at:<{digits}}  {page.subject}", role)], LinkNumber(0))
        link = chain.links[number - 1]
        place = f"{arrow}step {link.step:<{digits}}  line {source.line_of(link.node.span.start):<3} "
        message = link.message
        if chain.skipped and number == chain.skipped_after + 1:
            message = f"({chain.skipped:,} copies earlier) {message}"
        if number == len(chain.links):
            remark = ("  ← origin", "changed")
        else:
            remark = ("  generated" if t.wrapper_of(link.node) else "  ", "dim")
        place_role = "strong" if number == page.selected else "dim"
        return Row([(place, place_role), (message, role), remark], LinkNumber(number))

    return Rows(len(chain.links) + 1, row, page.selected, "latest first")
