"""One use of a typing rule: its premises, filled in, and what follows from them."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from funtal import limits
from funtal.checker.context import Context
from funtal.checker.outline import Outline
from funtal.syntax.diagnostics import DeferredLabels, Diagnostic, Label
from funtal.syntax.show_types import DEFAULT_BUDGET, Notation, TypePrinter, compare
from funtal.syntax.source import Span
from funtal.syntax.terms import Binder, Language, Node, Program
from funtal.syntax.types import Code, Type, agree

Filled = tuple[str | Type, ...]
_MOST_LABELLED = 200


class Part(Enum):
    """What a side of a premise is about, where that is neither a register nor a node."""

    STACK = auto()  # σ
    MARKER = auto()  # q
    TARGET = auto()  # the precondition of the code that control goes to
    PREFIX = auto()  # the φ of a `protect`, a lambda or a function that is called
    STACK_LEFT = auto()  # by the last expression in the node
    STACK_OF_THEN = auto()  # that the first branch of an `if0` leaves
    RULE = auto()  # what the rule itself asks for


# A register, a node that has or states a type, or one of that type's `parts`.
Subject = int | Node | Part | tuple[int | Node | Part, int]


class Premise(NamedTuple):
    schema: str  # as the figure writes it
    filled: Filled  # what it says here; printed only on request
    language: Language = "T"
    holds: bool = True
    expected: Type | None = None
    found: Type | None = None
    # Of a premise that fails: where to start looking for the origin of each side.
    wants: Subject | None = None
    has: Subject | None = None


class Findings:
    """What the rules share while they check one program."""

    def __init__(
        self, program: Program, notation: Notation, labels: Callable[[Derivation, Premise], tuple[Label, ...]]
    ) -> None:
        self.program, self.source, self.notation, self.labels = program, program.source, notation, labels
        self.derivations: dict[Node, Derivation] = {}
        self.types: dict[Binder, Type] = {}
        self.diagnostics: list[Diagnostic] = []
        self.well_formed: set[Type] = set()
        self.place = Span(0, 0)  # where a limit was met, if one is
        self.stack_work = 0
        self.blamed: dict[tuple[Node, Span], Premise] = {}

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.program)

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
        self,
        schema: str,
        code: str,
        message: str,
        hint: str | None = None,
        *,
        at: Node | None = None,
        wants: Subject | None = None,
        has: Subject | None = None,
    ) -> None:
        self.premises.append(Premise(schema, (message,), holds=False, wants=wants, has=has))
        self._report(code, message, hint, at)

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
        wants: Subject = Part.RULE,
        has: Subject | None = None,
    ) -> bool:
        if agree(expected, found):
            self.given(schema, found, language=language)
            return True
        self.premises.append(Premise(schema, (message,), language, False, expected, found, wants, has))
        self._report(code, message, hint, at)
        return False

    def target(self) -> Code | None:
        """Of a jump, call or return: the type of the code that it goes to."""
        filled = (each for premise in self.premises if premise.holds for each in premise.filled)
        return next((each for each in filled if isinstance(each, Code)), None)

    def printer(self, budget: int = DEFAULT_BUDGET) -> TypePrinter:
        return TypePrinter(self.findings.notation, budget, self.after.names())

    def show(self, type_: Type, language: Language = "T") -> str:
        """A type as a message quotes it."""
        return f"`{self.printer(70).show(type_, language).text}`"

    def _report(self, code: str, message: str, hint: str | None, at: Node | None) -> None:
        span, findings, premise = (at or self.node).span, self.findings, self.premises[-1]
        # One slip often fails several premises of a rule; the first says it best.
        if findings.blamed.setdefault((self.node, span), premise) is not premise:
            return
        comparison = None
        if premise.expected and premise.found:
            comparison = compare(premise.expected, premise.found, self.printer(), premise.language)
        is_labelled = len(findings.blamed) <= _MOST_LABELLED
        findings.diagnostics.append(
            Diagnostic(
                code,
                message,
                findings.source,
                span,
                self.name,
                hint,
                comparison,
                self.node,
                find_labels=DeferredLabels(findings.labels, self, premise) if is_labelled else tuple,
            )
        )
