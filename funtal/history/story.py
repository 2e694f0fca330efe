"""A fault in words: the parts that `funtal explain` and the debugger both show."""

from itertools import zip_longest
from typing import NamedTuple

from funtal.checker.derivation import Derivation, Premise
from funtal.checker.program import Typing
from funtal.history.faults import Fault
from funtal.history.monitor import Expectation
from funtal.machine.read_back import brief
from funtal.machine.state import UNSET
from funtal.syntax.show_types import show_type, surplus_cells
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
            parts = ("expected ", premise.expected, ", found ", premise.found)
        return "".join(
            part if isinstance(part, str) else printer.show(part, premise.language).text for part in parts
        )

    return [(premise.holds, premise.schema, filled(premise)) for premise in rule.premises[:_MOST_PREMISES]]


def comparison(fault: Fault, typing: Typing, budget: int) -> list[Compared]:
    """Expected beside actual: of the live machine if it contradicts an annotation, else of the types."""
    if fault.rows:
        return [_live(row, typing, budget) for row in fault.rows]
    rule = failed_rule(fault, typing)
    if rule is None:
        return []
    for premise in rule.premises:
        if premise.expected and premise.found:
            return _static(rule, premise, premise.expected, premise.found, budget)
    return []


def _live(row: Expectation, typing: Typing, budget: int) -> Compared:
    def show(type_: Type | None) -> str:
        return show_type(type_, row.language, typing.notation, budget) if type_ else "nothing"

    actual = "nothing"
    if row.value is not UNSET:
        actual = f"{brief(row.value, _VALUE_WIDTH, typing.notation)} : {show(row.found)}"
    return Compared(row.name, show(row.expected), actual, row.fits)


def _static(rule: Derivation, premise: Premise, expected: Type, found: Type, budget: int) -> list[Compared]:
    printer = rule.printer(budget)

    def show(type_: Type | None) -> str:
        return printer.show(type_, premise.language).text if type_ else "nothing"

    def row(place: str, one: Type | None, other: Type | None) -> Compared:
        fits = one is not None and other is not None and agree(one, other)
        return Compared(place, show(one), show(other), fits)

    if not isinstance(expected, Cell) and not isinstance(found, Cell):
        return [row("", expected, found)]
    sides: list[list[Type | None]] = []
    for own, other in ((expected, found), (found, expected)):
        cells: list[Type | None] = [*split(own)[0]]
        gap = surplus_cells(own, other) or range(0)
        cells[gap.start : gap.start] = [None] * len(gap)
        sides.append(cells[:_MOST_CELLS])
    rows = [row(f"slot {slot}", *pair) for slot, pair in enumerate(zip_longest(*sides))]
    return [*rows, row("tail", expected.tail, found.tail)]
