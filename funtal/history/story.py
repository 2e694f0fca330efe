"""A fault in words: the parts that `funtal explain` and the debugger both show."""

from itertools import zip_longest
from typing import NamedTuple

from funtal.checker.derivation import Derivation, Premise
from funtal.checker.program import Typing
from funtal.history.effects import RegisterPlace
from funtal.history.faults import Fault
from funtal.history.monitor import Expectation
from funtal.machine.read_back import brief
from funtal.machine.state import UNSET
from funtal.syntax.differences import surplus_cells
from funtal.syntax.show_types import TypePrinter, compare
from funtal.syntax.terms import Language
from funtal.syntax.types import UNKNOWN, Cell, Type, agree, split

_MOST_CELLS = 12
_MOST_PREMISES = 100
_VALUE_WIDTH = 20


class Compared(NamedTuple):
    place: str
    expected: str
    actual: str
    fits: bool


def failed_rule(fault: Fault, typing: Typing) -> Derivation | None:
    node = fault.diagnostic.node if fault.diagnostic else None
    return typing.derivation(node) if node else None


def premise_texts(rule: Derivation, budget: int) -> list[tuple[bool, str, str]]:
    """For each premise: whether it holds, how the figure writes it, and what it says here."""
    printer = rule.printer(budget)

    def filled(premise: Premise) -> str:
        parts = premise.filled
        if parts == (UNKNOWN,):
            return "(not known, because of an error)"
        if premise.expected and premise.found:
            expected, found = compare(premise.expected, premise.found, printer, premise.language)
            return f"expected {expected.text}, found {found.text}"
        return "".join(
            part if isinstance(part, str) else printer.show(part, premise.language).text for part in parts
        )

    return [(premise.holds, premise.schema, filled(premise)) for premise in rule.premises[:_MOST_PREMISES]]


def comparison(fault: Fault, typing: Typing, budget: int) -> list[Compared]:
    """Expected beside actual: of the live machine if it contradicts an annotation, else of the types."""
    if fault.rows:
        return live_comparison(fault, typing, budget)
    rule = failed_rule(fault, typing)
    premise = typing.failed_premise(fault.diagnostic) if fault.diagnostic else None
    if rule and premise and premise.expected and premise.found:
        return _static(premise.expected, premise.found, rule.printer(budget), premise.language)
    return []


def live_comparison(fault: Fault, typing: Typing, budget: int) -> list[Compared]:
    return [_live(row, fault, typing, budget) for row in fault.rows]


def _live(row: Expectation, fault: Fault, typing: Typing, budget: int) -> Compared:
    expected, found = _texts(row.expected, row.found, TypePrinter(typing.notation, budget), row.language)
    rule = failed_rule(fault, typing)
    if "..." in expected + found and rule and rule.node is fault.node:
        # A return address's type holds the whole stack, where the checker has only the block's `z`.
        for premise in rule.premises:
            if premise.expected and isinstance(premise.has, int) and row.place == RegisterPlace(premise.has):
                expected, found = _texts(premise.expected, premise.found, rule.printer(budget), "T")
    if row.value is not UNSET:
        found = f"{brief(row.value, _VALUE_WIDTH, typing.notation)} : {found}"
    return Compared(row.name, expected, found, row.fits)


def _texts(one: Type | None, other: Type | None, printer: TypePrinter, language: Language) -> tuple[str, str]:
    if one and other and not agree(one, other):
        left, right = (side.text for side in compare(one, other, printer, language))
    else:
        left, right = (printer.show(each, language).text if each else "nothing" for each in (one, other))
    return left, right


def _static(expected: Type, found: Type, printer: TypePrinter, language: Language) -> list[Compared]:
    def fits(one: Type | None, other: Type | None) -> bool:
        return one is not None and other is not None and agree(one, other)

    def row(place: str, one: Type | None, other: Type | None) -> Compared:
        return Compared(place, *_texts(one, other, printer, language), fits(one, other))

    if not isinstance(expected, Cell) and not isinstance(found, Cell):
        return [row("", expected, found)]
    sides: list[list[Type | None]] = []
    for own, other in ((expected, found), (found, expected)):
        cells: list[Type | None] = [*split(own)[0]]
        gap = surplus_cells(own, other) or range(0)
        cells[gap.start : gap.start] = [None] * len(gap)
        sides.append(cells)
    pairs = list(enumerate(zip_longest(*sides)))
    wrong = next((slot for slot, pair in pairs if not fits(*pair)), 0)
    first = max(wrong + 1 - _MOST_CELLS, 0)
    rows = [row(f"slot {slot}", *pair) for slot, pair in pairs[first : first + _MOST_CELLS]]
    return [*rows, row("tail", expected.tail, found.tail)]
