"""Trying a change to one instruction sequence on its nodes, which is many times faster than parsing.

A rehearsal only chooses what is worth a real check, and in which order.
"""

from collections.abc import Sequence
from dataclasses import replace

from funtal.checker.context import TO_BE_INFERRED, Context
from funtal.checker.derivation import Findings
from funtal.checker.expressions import ExpressionChecker
from funtal.checker.program import Typing
from funtal.limits import LimitExceeded
from funtal.repair.clue import Clue
from funtal.repair.plausibility import oddness_of_code
from funtal.repair.trial import CELLS_TO_A_CHARACTER, Budget, failures
from funtal.syntax import terms as t
from funtal.syntax.source import Span
from funtal.syntax.translation import translate
from funtal.syntax.types import UNKNOWN, End, Type

LEAVES_ERRORS = 3.0  # added to the outlook of a change that only gets the checker further
_LOOK_AHEAD = 20  # instructions past the error
NOWHERE = Span(0, 0)
_ANYTHING = t.Annotation(NOWHERE, UNKNOWN)


def scratch_findings(typing: Typing, types: dict[t.Binder, Type]) -> Findings:
    """For applying rules without touching what is known of the program."""
    findings = Findings(typing.program, typing.notation, lambda rule, premise: ())
    findings.types = types
    return findings


class Rehearsal:
    def __init__(self, clue: Clue, budget: Budget) -> None:
        self.clue, self.budget, typing = clue, budget, clue.outline.typing
        self.code, self.failing = clue.outline.places[clue.node]
        self._findings = scratch_findings(typing, dict(typing.types))
        self._checker = ExpressionChecker(self._findings).components
        self._known = {(error.span, error.message) for error in typing.diagnostics if error is not clue.error}
        self._end = min(self.failing + _LOOK_AHEAD, len(self.code.instructions))
        self._oddness = oddness_of_code(self.code.owner, self.code.rules[: self._end])

    def outlook(self, start: int, stop: int, new: Sequence[t.Instruction]) -> float | None:
        """With `new` for the instructions from `start` up to `stop`. None if that does not help."""
        nodes = [replace(each) for each in (*new, *self.code.instructions[stop : self._end])]
        self.budget.spend(sum(_work(node) for node in nodes) + 12)
        findings, label = self._findings, t.Binder(NOWHERE, "")
        body = (
            [*nodes, t.Jmp(NOWHERE, t.Label(NOWHERE, label))] if isinstance(nodes[-1], t.Sequenced) else nodes
        )
        block = t.Block(NOWHERE, label, (), (), _ANYTHING, _ANYTHING, t.link(body))
        findings.diagnostics, findings.derivations, findings.blamed, findings.stack_work = [], {}, {}, 0
        findings.rule("T-block", block, self._context(start))
        try:
            self._checker.heap_value(block)
        except LimitExceeded:
            return None
        finally:
            self.budget.spend(findings.stack_work // CELLS_TO_A_CHARACTER)
        errors = [error for error in findings.diagnostics if (error.span, error.message) not in self._known]
        here = self.clue.node.span
        for error in errors:
            if error.span.start < here.start:
                return None
            rule = findings.derivations.get(error.node) if error.node else None
            is_changed = start == self.failing < stop
            if error.span.start < here.end and (is_changed or self.clue.error.message in failures(rule)):
                return None
        rules = [*self.code.rules[:start], *(findings.derivations[node] for node in nodes)]
        return oddness_of_code(self.code.owner, rules) - self._oddness + LEAVES_ERRORS * len(errors)

    def _context(self, index: int) -> Context:
        """As it was before the checker filled in a marker that was left to be inferred."""
        context, outline = self.code.rules[index].before, self.clue.outline
        context, outer = context.with_stack(context.stack), outline.parents[self.code.owner]
        if isinstance(self.code.owner, t.Block) or any(
            isinstance(i, t.Bnz) for i in self.code.instructions[:index]
        ):
            return context
        if not isinstance(outer, t.Boundary):
            return context.with_marker(End(TO_BE_INFERRED, TO_BE_INFERRED))
        if outer.output is None:
            return context.with_marker(End(translate(outer.annotation.type), TO_BE_INFERRED))
        return context


def _work(node: t.Instruction) -> int:
    """In the budget's unit, the time that one character takes to parse and check."""
    return 4 + (node.span.end - node.span.start) // 4 if isinstance(node, t.Import) else 4
