"""What opens over or under the panes: an error's story, a value's chain, a rule, help and the examples."""

from itertools import groupby
from typing import NamedTuple, cast

from funtal.checker.context import Context
from funtal.checker.derivation import Derivation
from funtal.history.story import comparison, failed_rule, premise_texts
from funtal.syntax import terms as t
from funtal.syntax.layout import lay_out
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.printer import Printer
from funtal.syntax.source import shorten
from funtal.syntax.types import Type
from funtal_tui.keys import ACTIONS, label
from funtal_tui.seat import ChainPage, ExamplesPage, FaultPage, HelpPage, Page, RulePage, TextPage
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Room, Row, Rows

_LEGEND = (
    "In Code, ▶ and the highlight show what runs next, ● is a breakpoint, ! a type error and ◆ the culprit. "
    "F or T names "
    "each line's language. Elsewhere, * marks what the last step changed, ← the return address, and ⇒ what "
    "the next step will change. [f] is the function f in its wrapper. On the timeline T is tall and F is low."
)


class ErrorNumber(NamedTuple):
    number: int


class LinkNumber(NamedTuple):
    number: int


def page_title(page: Page) -> str:
    titles: dict[type, str] = {
        FaultPage: "Error", ChainPage: "Why", RulePage: "Rule", HelpPage: "Help", ExamplesPage: "Examples",
    }  # fmt: skip
    return page.title if isinstance(page, TextPage) else titles[type(page)]


def fills_screen(page: Page | None) -> bool:
    return isinstance(page, HelpPage | ExamplesPage)


def page_rows(scene: Scene, room: Room) -> Rows:
    page = scene.seat.page
    assert page is not None
    if isinstance(page, FaultPage):
        return _fault(scene, page, room)
    if isinstance(page, ChainPage):
        return _chain(scene, page)
    if isinstance(page, RulePage):
        return _rule(scene, room)
    if isinstance(page, HelpPage):
        return help_rows(room, scene.seat.is_viewer)
    if isinstance(page, ExamplesPage):
        width = max((len(example.name) for example in page.examples), default=0)
        rows = [
            Row([(f" {each.name:{width}}  ", "strong"), (each.summary, "text")], each)
            for each in page.examples
        ]
        return Rows.of(rows)
    return Rows.of([row for line in page.lines for row in room.wrap([(" ", "text"), *line], 3)])


def _fault(scene: Scene, page: FaultPage, room: Room) -> Rows:
    typing, fault = scene.run.typing, page.fault
    line = scene.run.source.line_of(fault.node.span.start) if fault.node else None
    heading = f"Step {fault.step}, line {line}: {fault.message}" if line else fault.message.capitalize()
    lines, rule = room.wrap([(f" {heading}.", "error")], 1), failed_rule(fault, typing)
    if diagnostic := fault.diagnostic:
        lines += room.wrap([(f" The checker, at line {diagnostic.line}: {diagnostic.message}.", "text")], 1)
    if rule and (failed := next((each for each in rule.premises if not each.holds), None)):
        lines += room.wrap([(f" {rule.name} fails at its premise  ", "text"), (failed.schema, "strong")], 1)
    if compared := comparison(fault, typing, room.width):
        column = min(max(8, *(len(row.expected) for row in compared)), max(room.width - 14, 2) // 2)
        lines.append([(f"{'':12}{'expected':{column}}  actual", "dim")])
        # Where rows are scarce, the premises matter more than the cells below the wrong one.
        last_wrong = max((index for index, row in enumerate(compared) if not row.fits), default=len(compared))
        for row in compared[: last_wrong + 2] if room.height < 14 else compared:
            columns = f"{room.column(row.place, 8)} {room.column(row.expected, column)}  {row.actual}"
            text = f" {' ' if row.fits else '!'} {columns}"
            lines.append([(text, "text" if row.fits else "error")])
    if fault.diagnostic and fault.diagnostic.hint:
        lines += room.wrap([(" hint: ", "changed"), (fault.diagnostic.hint, "text")], 3)
    if rule:
        lines += [[(f" The premises of {rule.name}:", "dim")], *_premises(rule, room)]
    listed: list[Row | Line] = []
    if (count := len(typing.diagnostics)) > 1:
        first = max(min(page.number - 1, count - 3), 0)
        for number, each in enumerate(typing.diagnostics[first : first + 3], first):
            arrow = "▶" if number == page.number else " "
            text = f"{arrow}{number + 1}. line {each.line}: {each.message}"
            listed.append(Row([(text, "strong" if number == page.number else "dim")], ErrorNumber(number)))
    return Rows.of([*listed, *lines], note=f"{page.number + 1} of {count}" * (count > 1))


def _premises(rule: Derivation, room: Room) -> list[Line]:
    premises = premise_texts(rule, 3 * room.width)
    column = min(
        max((room.measure([(schema, "")]) for _, schema, _ in premises), default=0), room.width * 2 // 5
    )
    lines: list[Line] = []
    for holds, schema, filled in premises:
        padding = " " * (max(column - room.measure([(schema, "")]), 0) + 2)
        verdict = (" ok    ", "dim") if holds else (" FAILS ", "error")
        line = [
            verdict,
            (schema + padding, "strong" if holds else "error"),
            (filled, "text" if holds else "error"),
        ]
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
        registers = ", ".join(
            f"{REGISTERS[r]}: {show(type_)}" for r, type_ in sorted(context.registers.items())
        )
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
        skipped = f"({chain.skipped:,} copies earlier) " * bool(
            chain.skipped and number == chain.skipped_after + 1
        )
        origin = "← origin" if number == len(chain.links) else "generated" * bool(t.wrapper_of(link.node))
        pieces = [(place, "dim" if role == "text" else role), (skipped + link.message, role)]
        return Row([*pieces, (f"  {origin}", "changed" if "←" in origin else "dim")], LinkNumber(number))

    return Rows(len(chain.links) + 1, row, page.selected, "latest first")


def help_rows(room: Room, for_viewer: bool = False) -> Rows:
    lines: list[Line] = []
    actions = [
        action for action in ACTIONS if (action.for_viewers if for_viewer else action.name != "rejoin")
    ]
    for group, members in groupby(actions, lambda action: action.group):
        lines.append([(room.column(f" {group}", 18), "changed"), ("backward" * (not lines), "dim")])
        for action in members:
            forward, backward = (" ".join(map(label, keys)) for keys in (action.forward, action.backward))
            keys = f"  {room.column(forward, 16)}{room.column(backward, 13)}"
            lines += room.wrap([(keys, "strong"), (action.help, "text")], 31)
    return Rows.of([*lines, [], *room.wrap([(f" {_LEGEND}", "text")], 1)])
