"""One use of a typing rule: its premises, filled in, and what follows from them."""

from __future__ import annotations

from typing import NamedTuple

from funtal import limits
from funtal.checker.context import Context
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.show_types import DEFAULT_BUDGET, Notation, TypePrinter, compare
from funtal.syntax.source import Source, Span
from funtal.syntax.terms import Binder, Language, Node
from funtal.syntax.types import Type, agree

Filled = tuple[str | Type, ...]


class Premise(NamedTuple):
    schema: str  # as the figure writes it
    filled: Filled  # what it says here; printed only on request
    language: Language = "T"
    holds: bool = True
    expected: Type | None = None
    found: Type | None = None


class Findings:
    """What the rules share while they check one program."""

    def __init__(self, source: Source, notation: Notation) -> None:
        self.source, self.notation = source, notation
        self.derivations: dict[Node, Derivation] = {}
        self.types: dict[Binder, Type] = {}
        self.diagnostics: list[Diagnostic] = []
        self.well_formed: set[Type] = set()
        self.place = Span(0, 0)  # where a limit was met, if one is
        self.stack_work = 0
        self.blamed: set[tuple[Node, Span]] = set()

    def rule(self, name: str, node: Node, context: Context) -> Derivation:
        self.place = node.span
        derivation = self.derivations[node] = Derivation(self, name, node, context)
        return derivation

    def spend(self, cells: int) -> None:
        """Changing a deep cell of a stack type copies all above it, so a short program can ask for much."""
        self.stack_work += cells
        if self.stack_work > limits.STACK_TYPING_WORK:
            raise limits.LimitExceeded(
                f"the program's stack types are over the limit of {limits.STACK_TYPING_WORK:,} cells in all"
            )


class Derivation:
    __slots__ = ("after", "before", "findings", "name", "node", "premises", "type")

    def __init__(self, findings: Findings, name: str, node: Node, before: Context) -> None:
        self.findings, self.name, self.node = findings, name, node
        self.before = self.after = before
        self.type: Type | None = None
        self.premises: list[Premise] = []

    def given(self, schema: str, *filled: str | Type, language: Language = "T") -> None:
        """Record a premise that holds."""
        self.premises.append(Premise(schema, filled, language))

    def fail(
        self, schema: str, code: str, message: str, hint: str | None = None, *, at: Node | None = None
    ) -> None:
        self.premises.append(Premise(schema, (message,), holds=False))
        self._report(code, message, hint, at, None)

    def equal(
        self,
        schema: str,
        expected: Type,
        found: Type,
        code: str,
        message: str,
        hint: str | None = None,
        *,
        at: Node | None = None,
        language: Language = "T",
    ) -> bool:
        if agree(expected, found):
            self.given(schema, found, language=language)
            return True
        self.premises.append(Premise(schema, (message,), language, False, expected, found))
        self._report(code, message, hint, at, self.premises[-1])
        return False

    def printer(self, budget: int = DEFAULT_BUDGET) -> TypePrinter:
        return TypePrinter(self.findings.notation, budget, self.after.names())

    def show(self, type_: Type, language: Language = "T") -> str:
        """A type as a message quotes it."""
        return f"`{self.printer(70).show(type_, language).text}`"

    def _report(
        self, code: str, message: str, hint: str | None, at: Node | None, unequal: Premise | None
    ) -> None:
        span, findings = (at or self.node).span, self.findings
        # One slip often fails several premises of a rule; the first says it best.
        if (self.node, span) in findings.blamed:
            return
        findings.blamed.add((self.node, span))
        comparison = None
        if unequal and unequal.expected and unequal.found:
            comparison = compare(unequal.expected, unequal.found, self.printer(), unequal.language)
        findings.diagnostics.append(
            Diagnostic(code, message, findings.source, span, self.name, hint, comparison, self.node)
        )
