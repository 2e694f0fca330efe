"""The Error page. It leads with the part that differs, and ends with the rule's premises."""

from dataclasses import replace
from typing import NamedTuple

from funtal.checker.derivation import Derivation
from funtal.history.changes import Change, name_of_place
from funtal.history.effects import CellPlace, RegisterPlace, VariablePlace, value_at
from funtal.history.faults import Fault
from funtal.history.story import failed_rule, live_comparison
from funtal.syntax.diagnostics import Diagnostic, Marked
from funtal.syntax.show_types import compare
from funtal.syntax.source import noun_for
from funtal.syntax.types import UNKNOWN, split
from funtal_tui.state.seat import FaultPage
from funtal_tui.views.fixes import suspect_rows
from funtal_tui.views.premises import premise_lines
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Room, Row, Rows

_ERRORS_LISTED = 3
_MISFITS_LISTED = 3
_CHANGES_LISTED = 3
_MARGIN = len("   expected ")
_NARROWEST_TYPE = 30


class ErrorNumber(NamedTuple):
    number: int


def error_rows(scene: Scene, page: FaultPage, room: Room) -> Rows:
    typing, fault = scene.run.typing, page.fault
    if scene.run.changes:
        return _caught(scene, fault, room)
    diagnostic, rule = fault.diagnostic, failed_rule(fault, typing)
    rows: list[Row | Line] = []
    if diagnostic:
        rows += _objection(diagnostic, rule, room)
        rows += _differing_part(scene, diagnostic, rule, room)
    rows += _suspects(scene, page, room)
    rows += _in_the_run(scene, fault, room)
    if diagnostic and diagnostic.hint:
        rows += room.wrap([(" hint: ", "changed"), (diagnostic.hint, "text")], 3)
    if diagnostic:
        rows += _both_sides(diagnostic, room)
    if rule:
        rows += [[(f" The premises of {rule.name}:", "dim")], *premise_lines(rule, room)]
    if len(typing.diagnostics) <= 1:
        return Rows.of(rows)
    rows += [[(" The errors:", "dim")], *_errors_around(page.number, typing.diagnostics)]
    return Rows.of(rows, note=f"{page.number + 1} of {len(typing.diagnostics)}")


def _caught(scene: Scene, fault: Fault, room: Room) -> Rows:
    """Of a value that was changed by hand."""
    lines = _in_the_run(scene, fault, room)
    earlier = [change for change in scene.run.changes if fault.step is None or change.step <= fault.step]
    for change in earlier[-_CHANGES_LISTED:]:
        told = f" At step {change.step} you {change.text}, where {_promise(scene, change, room)}."
        lines += room.wrap([(told, "changed")], 3)
    verdict = " The program is well typed: without the change, this cannot happen."
    if scene.run.typing.diagnostics:
        verdict = " The program has type errors of its own too, which the true run shows."
    return Rows.of([*lines, *room.wrap([(verdict, "dim")], 1)], note="what if")


def _promise(scene: Scene, change: Change, room: Room) -> str:
    """What the typing context said of the place, when it was changed."""
    then, place = Scene(replace(scene.seat, step=change.step)), change.place
    name, budget = name_of_place(change.old, place), max(room.width // 2, _NARROWEST_TYPE)
    if isinstance(place, RegisterPlace):
        type_ = then.context.registers.get(place.index)
        return f"χ said {name} : {then.show_type(type_, budget)}" if type_ else f"χ did not list {name}"
    if isinstance(place, CellPlace):
        slot, stack = change.old.height - place.height, then.context.stack
        if slot >= stack.height:
            return f"σ hid {name} in its tail"
        return f"σ said {name} : {then.show_type(split(stack, slot + 1)[0][slot], budget)}"
    if isinstance(place, VariablePlace):
        type_ = scene.run.typing.types.get(place.binder, UNKNOWN)
        return f"Γ said {name} : {then.show_type(type_, budget, 'F')}"
    return f"Ψ said {name} : {then.own_type(value_at(change.old, place), budget)}"


def _objection(diagnostic: Diagnostic, rule: Derivation | None, room: Room) -> list[Line]:
    place = f"{rule.name} fails at line" if rule else "Line"
    return room.wrap([(f" {place} {diagnostic.line}: {diagnostic.message}.", "error")], 1)


def _differing_part(scene: Scene, diagnostic: Diagnostic, rule: Derivation | None, room: Room) -> list[Line]:
    """As the checker has the types, so in the block's own variables."""
    premise = scene.run.typing.failed_premise(diagnostic)
    if not (rule and premise and premise.expected and premise.found):
        return []
    printer = rule.printer(max(room.width - _MARGIN, _NARROWEST_TYPE))
    sides = compare(premise.expected, premise.found, printer, premise.language)
    return [
        line
        for title, side in zip(("expected", "found"), sides, strict=True)
        for line in room.wrap([(f"   {title}".ljust(_MARGIN), "dim"), *_highlighted(side)], _MARGIN)
    ]


def _highlighted(side: Marked) -> Line:
    text, start, end = side
    return [(text[:start], "text"), (text[start:end], "changed underline"), (text[end:], "text")]


def _suspects(scene: Scene, page: FaultPage, room: Room) -> list[Row]:
    if page.suspects is None:
        return [Row([(" Looking for suspects.", "dim")])]
    return suspect_rows(scene.run.source, page.suspects, room)


def _in_the_run(scene: Scene, fault: Fault, room: Room) -> list[Line]:
    text = fault.message.capitalize()
    if fault.node:
        message = fault.message.removesuffix(f": {fault.diagnostic.message}" if fault.diagnostic else "")
        text = f"Step {fault.step}, line {scene.run.source.line_of(fault.node.span.start)}: {message}"
    lines = room.wrap([(f" {text}.", "strong")], 1)
    compared = live_comparison(fault, scene.run.typing, max(room.width - _MARGIN, _NARROWEST_TYPE))
    for row in [row for row in compared if not row.fits][:_MISFITS_LISTED]:
        if len(row.expected + row.actual) > room.width // 2 and _is_shown_above(fault):
            continue
        actual, expected = (f"{row.actual}, ", "text"), (f"where {row.expected} is expected", "text")
        lines += room.wrap([(f"   {row.place} ", "error"), ("has ", "text"), actual, expected], 5)
    return lines


def _is_shown_above(fault: Fault) -> bool:
    return bool(fault.diagnostic and fault.diagnostic.comparison and fault.diagnostic.node is fault.node)


def _both_sides(diagnostic: Diagnostic, room: Room) -> list[Line]:
    """The nearest place of each side is told, and the others are named: `w` tells them all."""
    lines: list[Line] = []
    for role in dict.fromkeys(label.role for label in diagnostic.labels):
        labels = [label for label in diagnostic.labels if label.role == role]
        first, *others = dict.fromkeys(str(diagnostic.source.line_of(each.span.start)) for each in labels)
        also = f" (see {noun_for(len(others), 'line')} {', '.join(others)})" if others else ""
        lines += room.wrap(
            [(f" {role} at line {first}: ", "dim"), (labels[0].message, "text"), (also, "dim")], 3
        )
    return lines


def _errors_around(current: int, diagnostics: list[Diagnostic]) -> list[Row]:
    first = max(min(current - 1, len(diagnostics) - _ERRORS_LISTED), 0)
    rows = []
    for number, error in enumerate(diagnostics[first : first + _ERRORS_LISTED], first):
        arrow, role = ("▶", "strong") if number == current else (" ", "dim")
        text = f"{arrow}{number + 1}. line {error.line}: {error.message}"
        rows.append(Row([(text, role)], ErrorNumber(number)))
    return rows
