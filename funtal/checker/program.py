"""Checking a whole program, and what is then known of each of its nodes."""

from contextlib import suppress
from dataclasses import replace

from funtal.checker.context import TO_BE_INFERRED, Context
from funtal.checker.derivation import Derivation, Findings, Premise
from funtal.checker.expressions import ExpressionChecker
from funtal.checker.register_hints import register_hint
from funtal.checker.sides import labels_of
from funtal.host import collector_paused
from funtal.limits import LimitExceeded
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Diagnostic, Status
from funtal.syntax.show_types import Notation
from funtal.syntax.substitution import limited_in_all
from funtal.syntax.translation import translate
from funtal.syntax.types import UNKNOWN, End, Type

_MOST_HINTS = 200


class Typing:
    """A program's type, its diagnostics in source order, and the derivation at every node."""

    def __init__(self, program: t.Program) -> None:
        self.program = program
        self.notation = Notation(program.abbreviations)
        self.language = t.language_of(program.body)
        self.type: Type = UNKNOWN
        self._findings = Findings(program, self.notation, labels_of)
        self._checker = ExpressionChecker(self._findings)
        self.types = self._findings.types
        try:
            self._check_program()
        except LimitExceeded as limit:
            self.status: Status = "limit"
            self.diagnostics = [Diagnostic("limit", str(limit), program.source, self._findings.place)]
        else:
            # Where the reader has objected, the rules have nothing to add.
            taken = {error.span for error in program.scope_errors}
            found = [each for each in self._findings.diagnostics if each.span not in taken]
            found[:_MOST_HINTS] = map(self._with_hint, found[:_MOST_HINTS])
            self.diagnostics = sorted([*program.scope_errors, *found], key=lambda each: each.span.start)
            self.status = "type-error" if self.diagnostics else "ok"

    def derivation(self, node: t.Node) -> Derivation | None:
        """Generated code is checked when it is first asked about."""
        if node not in self._findings.derivations and (wrapper := t.wrapper_of(node)):
            self._findings.stack_work = 0
            with suppress(LimitExceeded):
                self._check_wrapper(wrapper)
        return self._findings.derivations.get(node)

    def failed_premise(self, diagnostic: Diagnostic) -> Premise | None:
        """An error of scope has none."""
        return self._findings.blamed.get((diagnostic.node, diagnostic.span)) if diagnostic.node else None

    def _with_hint(self, diagnostic: Diagnostic) -> Diagnostic:
        premise = self.failed_premise(diagnostic)
        if diagnostic.hint or not premise or not diagnostic.node:
            return diagnostic
        hint = register_hint(self._findings.derivations[diagnostic.node], premise, diagnostic.code)
        return replace(diagnostic, hint=hint) if hint else diagnostic

    @collector_paused()
    @limited_in_all()
    def _check_program(self) -> None:
        program, body, context = self.program, self.program.body, Context()
        if isinstance(body, t.Component):
            marker = self._checker.components.component(body, context, End(TO_BE_INFERRED, TO_BE_INFERRED))
            self.type, stack = marker.parts
        else:
            self.type, stack = self._checker.check(body, context)
        rule = self._findings.rule("program", program, context.with_stack(stack))
        rule.type = self.type
        rule.given("·; ·; ·; ·; •; out ⊢ e : τ; σ'", self.type, language=self.language)

    def _check_wrapper(self, wrapper: t.Wrapper) -> None:
        context = Context().binding(*sorted(wrapper.type.free, key=lambda variable: variable.name))
        if wrapper.function:
            self.types[wrapper.wrapped] = translate(wrapper.type)
            context = context._replace(labels=context.labels.extended([wrapper.block.label, wrapper.wrapped]))
        else:
            self.types[wrapper.wrapped] = wrapper.type
            context = context.with_variables([wrapper.wrapped])
        self._checker.components.declare((wrapper.block,), context)
        self._checker.components.heap_value(wrapper.block)
        if wrapper.function:
            self._checker.check(wrapper.function, context)
