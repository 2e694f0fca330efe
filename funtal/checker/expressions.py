"""Ψ; Δ; Γ; χ; σ; out ⊢ e : τ; σ' (Figure 7). The stack is threaded from left to right."""

from collections.abc import Callable
from typing import Any

from funtal.checker.components import ComponentChecker
from funtal.checker.context import TO_BE_INFERRED, Context
from funtal.checker.derivation import Derivation, Findings, Part, Subject
from funtal.checker.small_values import opening_hint
from funtal.checker.stacks import LAMBDA_TAIL, stack_hint
from funtal.checker.well_formed import stated
from funtal.syntax import terms as t
from funtal.syntax.differences import surplus_cells
from funtal.syntax.source import noun_for
from funtal.syntax.substitution import unroll
from funtal.syntax.translation import translate
from funtal.syntax.types import (
    INT,
    UNIT,
    UNKNOWN,
    Arrow,
    End,
    Hole,
    Mu,
    Product,
    Type,
    Variable,
    agree,
    push,
    split,
)


class ExpressionChecker:
    """Each rule gives the expression's type, and leaves its output stack in `rule.after`."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.components = ComponentChecker(findings, self.check)
        self._rules: dict[type, tuple[str, Callable[[Derivation, Any], Type]]] = {
            t.Var: ("F-var", self._variable),
            t.Unit: ("F-unit", lambda rule, e: UNIT),
            t.Int: ("F-int", lambda rule, e: INT),
            t.Arithmetic: ("F-arithmetic", self._arithmetic),
            t.If0: ("F-if0", self._if0),
            t.Lambda: ("F-lambda", self._lambda),
            t.Application: ("F-application", self._application),
            t.Let: ("F-let", self._let),
            t.Fold: ("F-fold", self._fold),
            t.Unfold: ("F-unfold", self._unfold),
            t.Tuple: ("F-tuple", self._tuple),
            t.Projection: ("F-projection", self._projection),
            t.Boundary: ("FT-boundary", self._boundary),
        }

    def check(self, e: t.Expr, context: Context) -> tuple[Type, Type]:
        name, apply_rule = self._rules[type(e)]
        rule = self.findings.rule(name, e, context)
        rule.type = apply_rule(rule, e)
        return rule.type, rule.after.stack

    def _next(self, rule: Derivation, e: t.Expr) -> Type:
        """Check a part on the stack that the parts before it have left."""
        type_, stack = self.check(e, rule.after)
        rule.after = rule.after.with_stack(stack)
        return type_

    def _integer(self, rule: Derivation, schema: str, e: t.Expr, operator: str) -> None:
        found, hint = self._next(rule, e), None
        if (
            operator == "-"
            and isinstance(found, Arrow)
            and schema.startswith("e1")
            and INT in found.parameters
        ):
            hint = "a negative argument needs parentheses: `f (-1)`"
        _require_type(rule, schema, INT, found, f"`{operator}` needs an integer", e, Part.RULE, hint)

    def _variable(self, rule: Derivation, e: t.Var) -> Type:
        type_ = self.findings.types.get(e.binder, UNKNOWN)
        rule.given("x: τ ∈ Γ", type_, language="F")
        return type_

    def _arithmetic(self, rule: Derivation, e: t.Arithmetic) -> Type:
        self._integer(rule, "e1 : int", e.operands[0], e.operator)
        self._integer(rule, "e2 : int", e.operands[1], e.operator)
        return INT

    def _if0(self, rule: Derivation, e: t.If0) -> Type:
        self._integer(rule, "e1 : int", e.operands[0], "if0")
        type_, stack = self.check(e.then, rule.after)
        other_type, other_stack = self.check(e.otherwise, rule.after)
        message = "the branches of `if0` have different types"
        if not _require_type(rule, "e2 : τ and e3 : τ", type_, other_type, message, e.otherwise, e.then):
            type_ = UNKNOWN
        message = "the branches of `if0` leave different stacks"
        if not rule.equal(
            "both leave σ'",
            stack,
            other_stack,
            "stack-mismatch",
            message,
            at=e.otherwise,
            wants=Part.STACK_OF_THEN,
            has=Part.STACK_LEFT,
        ):
            stack = UNKNOWN
        rule.after = rule.after.with_stack(stack)
        return type_

    def _lambda(self, rule: Derivation, e: t.Lambda) -> Type:
        parameters = [stated(rule, each) for each in e.annotations]
        takes, leaves = [stated(rule, each) for each in e.takes], [stated(rule, each) for each in e.leaves]
        self.findings.types.update(zip(e.parameters, parameters, strict=True))
        zeta = Variable(LAMBDA_TAIL)
        inner = rule.before.binding(zeta).with_stack(push(takes, zeta))
        result, stack = self.check(e.body, inner.with_variables(e.parameters))
        rule.given("Γ, x: τ; φi :: ζ ⊢ e : τ'", result, language="F")
        hint = None
        if not e.takes and not e.leaves and stack.height <= 5 and surplus_cells(zeta, stack):
            prefix = " ".join(f"{rule.show(cell).strip('`')} ::" for cell in split(stack)[0])
            hint = f"free what the body pushes, or declare that it stays: `lam[::][{prefix}]`"
        elif stack.tail is zeta and stack.height <= 5 and not agree(push(leaves, zeta), stack):
            prefix = " ".join(f"{rule.show(cell).strip('`')} ::" for cell in split(stack)[0]) or "::"
            hint = f"change the body, or declare what it leaves: `[{prefix}]`"
        elif not agree(push(leaves, zeta), stack):
            hint = stack_hint(rule, push(leaves, zeta), stack)
        message = "the body does not leave the stack that the lambda declares"
        rule.equal(
            "e leaves φo :: ζ",
            push(leaves, zeta),
            stack,
            "stack-mismatch",
            message,
            hint,
            wants=Part.PREFIX,
            has=Part.STACK_LEFT,
        )
        return Arrow(parameters, result, takes, leaves)

    def _application(self, rule: Derivation, e: t.Application) -> Type:
        function, *found = [self._next(rule, operand) for operand in e.operands]
        schema = "t : (τ1, ..., τn) → τ'"
        if isinstance(function, Hole):
            rule.after = rule.after.with_stack(UNKNOWN)
            return UNKNOWN
        if not isinstance(function, Arrow):
            hint = opening_hint(function, Arrow)
            message = f"only a function can be called, but this is {rule.show(function, 'F')}"
            rule.fail(schema, "not-a-function", message, hint, at=e.operands[0], has=e.operands[0])
            return UNKNOWN
        rule.given(schema, function, language="F")
        result = function.result
        if not function.parameters and e.passes_nothing:
            found = []
        if len(found) != len(function.parameters):
            rule.fail("n arguments", "wrong-arity", *_arity_fault(function, found), wants=e.operands[0])
            result = UNKNOWN
        else:
            for n, (expected, type_) in enumerate(zip(function.parameters, found, strict=True), 1):
                message = f"argument {n} has the wrong type"
                _require_type(
                    rule, f"t{n} : τ{n}", expected, type_, message, e.operands[n], (e.operands[0], n - 1)
                )
        if function.takes or function.leaves:
            _replace_prefix(rule, function)
        return result

    def _let(self, rule: Derivation, e: t.Let) -> Type:
        bound = self.findings.types[e.binder] = self._next(rule, e.operands[0])
        rule.given("e1 : τ", bound, language="F")
        type_, stack = self.check(e.body, rule.after.with_variables([e.binder]))
        rule.given("Γ, x: τ ⊢ e2 : τ'", type_, language="F")
        rule.after = rule.after.with_stack(stack)
        return type_

    def _fold(self, rule: Derivation, e: t.Fold) -> Type:
        recursive, found = stated(rule, e.annotation), self._next(rule, e.operands[0])
        if isinstance(recursive, Mu):
            message = "the folded value does not have the unrolled type"
            _require_type(
                rule, "e : τ[μα.τ/α]", unroll(recursive), found, message, e.operands[0], (e.annotation, 0)
            )
            return recursive
        if not isinstance(recursive, Hole):
            message = f"`fold` needs a `mu` type, not {rule.show(recursive, 'F')}"
            rule.fail("μα.τ", "not-recursive", message, at=e.annotation)
        return UNKNOWN

    def _unfold(self, rule: Derivation, e: t.Unfold) -> Type:
        found = self._next(rule, e.operands[0])
        if isinstance(found, Mu):
            rule.given("e : μα.τ", found, language="F")
            return unroll(found)
        if not isinstance(found, Hole):
            message = f"`unfold` needs a `mu` type, but this is {rule.show(found, 'F')}"
            rule.fail(
                "e : μα.τ", "not-recursive", message, at=e.operands[0], wants=Part.RULE, has=e.operands[0]
            )
        return UNKNOWN

    def _tuple(self, rule: Derivation, e: t.Tuple) -> Type:
        product = Product([self._next(rule, item) for item in e.operands])
        rule.given("ei : τi", product, language="F")
        return product

    def _projection(self, rule: Derivation, e: t.Projection) -> Type:
        schema, found = "e : ⟨τ0, ..., τn⟩", self._next(rule, e.operands[0])
        if isinstance(found, Product):
            rule.given(schema, found, language="F")
            if e.index < len(found.parts):
                return found.parts[e.index]
            message = f"there is no element {e.index} in {rule.show(found, 'F')}"
            rule.fail("0 ≤ i ≤ n", "index-out-of-range", message, "elements count from 0", has=e.operands[0])
        elif not isinstance(found, Hole):
            hint = opening_hint(found, Product)
            message = f"`pi` needs a tuple, but this is {rule.show(found, 'F')}"
            rule.fail(
                schema, "not-a-tuple", message, hint, at=e.operands[0], wants=Part.RULE, has=e.operands[0]
            )
        return UNKNOWN

    def _boundary(self, rule: Derivation, e: t.Boundary) -> Type:
        type_ = stated(rule, e.annotation)
        promised = End(translate(type_), stated(rule, e.output) if e.output else TO_BE_INFERRED)
        marker = self.components.component(e.component, rule.before, promised)
        rule.given("·; σ; end{τ^T; σ'} ⊢ (I, H)", marker)
        rule.after = rule.after.with_stack(marker.stack)
        return type_


def _require_type(
    rule: Derivation,
    schema: str,
    expected: Type,
    found: Type,
    message: str,
    at: t.Expr,
    wants: Subject,
    hint: str | None = None,
) -> bool:
    return rule.equal(
        schema, expected, found, "type-mismatch", message, hint, at=at, language="F", wants=wants, has=at
    )


def _replace_prefix(rule: Derivation, function: Arrow) -> None:
    """φi :: σ0 becomes φo :: σ0."""
    rule.findings.spend(len(function.takes) + len(function.leaves))
    stack, tail, hint = rule.after.stack, split(rule.after.stack, len(function.takes))[1], None
    if stack.height < len(function.takes) and isinstance(tail, Variable) and tail.name == LAMBDA_TAIL:
        hint = "a lambda sees only the cells that it declares: list them, as in `lam[int ::][int ::]`"
    message = "the stack does not start with the prefix that the function takes"
    fits = rule.equal(
        "σn = φi :: σ0",
        push(function.takes, tail),
        stack,
        "stack-mismatch",
        message,
        hint,
        wants=Part.PREFIX,
        has=Part.STACK_LEFT,
    )
    rule.after = rule.after.with_stack(push(function.leaves, tail) if fits else UNKNOWN)


def _arity_fault(function: Arrow, arguments: list[Type]) -> tuple[str, str | None]:
    wanted, given, hint = len(function.parameters), len(arguments), None
    if wanted == 0:
        hint = "a function of no parameters is called as `f ()`"
    elif given > wanted and isinstance(function.result, Arrow):
        hint = "`f x y` is one call with two arguments; for two calls, write `(f x) y`"
    elif given > wanted and any(isinstance(argument, Arrow) for argument in arguments[:-1]):
        hint = "an argument that is itself a call needs parentheses: `f (g x)`"
    elif given == 1 and isinstance(arguments[0], Product) and len(arguments[0].parts) == wanted:
        hint = "write the arguments one after another, `f x y`, not as a tuple"
    elif given < wanted:
        hint = "a call passes all the arguments at once: `f x y`"
    return f"the function takes {wanted} {noun_for(wanted, 'argument')}, but is given {given}", hint
