"""The rules of Figure 2 that pass control: jmp, bnz, ret and halt. Those for call are in `calls`."""

from collections.abc import Mapping

from funtal.checker import jump_hints as hints
from funtal.checker.context import TO_BE_INFERRED
from funtal.checker.derivation import Derivation, Part, Subject
from funtal.checker.instantiation import variable_list
from funtal.checker.instructions import require_integer
from funtal.checker.small_values import opening_hint, register_type, small_type
from funtal.checker.stacks import require_stack
from funtal.checker.well_formed import (
    is_continuation,
    stated,
)
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.types import (
    UNKNOWN,
    Code,
    End,
    Hole,
    InRegister,
    InSlot,
    Type,
    agree,
)


def jmp(rule: Derivation, i: t.Jmp | t.Bnz) -> None:
    schema = "u : box ∀[].{χ'; σ}^q"
    target = require_code(rule, schema, small_type(rule, i.u), i.u)
    if target and target.names:
        missing = variable_list(target)
        hint = hints.uninstantiated(rule, i, target)
        rule.fail(
            schema, "not-instantiated", f"the target still has the variables `{missing}`", hint, has=i.u
        )
    if not target or target.names:
        _infer_marker(rule, UNKNOWN)
        return
    rule.given(schema, target)
    message = "a jump must keep the return marker, but the target has another"
    require_marker(rule, "q is the same", target.marker, message, hints.another_marker(rule, i, target))
    require_registers(rule, "χ ≤ χ'", target.registers, "the target")
    message = "the target expects another stack"
    require_stack(rule, "the target's σ = σ", target.stack, rule.before.stack, message)


def bnz(rule: Derivation, i: t.Bnz) -> None:
    require_integer(rule, "χ(r) = int", register_type(rule, i.r), "bnz", i.r)
    jmp(rule, i)


def ret(rule: Derivation, i: t.Ret) -> None:
    name = REGISTERS[i.r]
    if agree(rule.before.marker, InRegister(i.r)):
        rule.given("q = r", rule.before.marker)
    else:
        rule.fail(
            "q = r", "marker-mismatch", *_ret_fault(rule.before.marker, i), wants=Part.RULE, has=Part.MARKER
        )
        rule.after = rule.after.with_marker(UNKNOWN)
    schema, back = "χ(r) = box ∀[].{r': τ; σ}^q'", register_type(rule, i.r)
    if not isinstance(back, Code) or not is_continuation(back):
        if not isinstance(back, Hole):
            rule.fail(
                schema,
                "not-code",
                f"`{name}` must hold a continuation, but it is {rule.show(back)}",
                wants=Part.RULE,
                has=i.r,
            )
        return
    rule.given(schema, back)
    [(register, result)] = back.registers.items()
    wanted, given = REGISTERS[register], REGISTERS[i.result]
    if register != i.result:
        message = f"the continuation reads its result from `{wanted}`, not `{given}`"
        hint = hints.result_elsewhere(rule, i, register, result)
        rule.fail("r' is the continuation's", "wrong-result-register", message, hint, wants=i.r)
    message = f"the continuation expects another type in `{given}`"
    rule.equal(
        "χ(r') = τ",
        result,
        register_type(rule, i.result),
        "type-mismatch",
        message,
        wants=Part.TARGET,
        has=i.result,
    )
    message = "the continuation expects another stack"
    require_stack(rule, "the continuation's σ = σ", back.stack, rule.before.stack, message)


def _ret_fault(marker: Type, i: t.Ret) -> tuple[str, str]:
    name = REGISTERS[i.r]
    if isinstance(marker, InSlot):
        hint = f"load it first, with `sld {name}, {marker.slot}`"
        return f"the return address is in slot {marker.slot}, not in `{name}`", hint
    if isinstance(marker, InRegister):
        holder = REGISTERS[marker.register]
        hint = f"write `ret {holder} {{{REGISTERS[i.result]}}}`"
        return f"the return address is in `{holder}`, not in `{name}`", hint
    return "under an `end` marker there is no caller to return to", "finish with `halt`"


def halt(rule: Derivation, i: t.Halt) -> None:
    result, stack, marker = stated(rule, i.annotation), stated(rule, i.stack), rule.before.marker
    if isinstance(marker, InRegister | InSlot):
        message = f"`halt` needs an `end` marker, but the marker is {rule.show(marker)}"
        rule.fail(
            "q = end{τ; σ}",
            "marker-mismatch",
            message,
            hints.halt_with_a_caller(rule),
            wants=Part.RULE,
            has=Part.MARKER,
        )
        return
    message = f"`{REGISTERS[i.result]}` does not have the type that `halt` states"
    rule.equal(
        "χ(r) = τ",
        result,
        register_type(rule, i.result),
        "type-mismatch",
        message,
        wants=i.annotation,
        has=i.result,
    )
    message = "the stack is not the one that `halt` states"
    actual = rule.before.stack
    hint = None if agree(stack, actual) else hints.stack_at_halt(rule, stack)
    if not rule.equal(
        "the stated σ = σ", stack, actual, "stack-mismatch", message, hint, wants=i.stack, has=Part.STACK
    ):
        stack = UNKNOWN
    if isinstance(marker, End):
        promiser = "the block's `end` marker" if rule.before.block else "the boundary"
        message = f"{promiser} promises another type than `halt` states"
        rule.equal(
            "q's τ = τ",
            marker.result,
            result,
            "marker-mismatch",
            message,
            wants=(Part.MARKER, 0),
            has=i.annotation,
        )
        message = f"{promiser} promises another stack than `halt` states"
        hint = None if agree(marker.stack, stack) else hints.stack_at_halt(rule, stack)
        rule.equal(
            "q's σ = σ",
            marker.stack,
            stack,
            "marker-mismatch",
            message,
            hint,
            wants=(Part.MARKER, 1),
            has=i.stack,
        )
    _infer_marker(rule, End(result, stack))


def require_code(rule: Derivation, schema: str, target: Type, u: t.Small) -> Code | None:
    if not isinstance(target, Code | Hole):
        message = f"the target must be code, but it is {rule.show(target)}"
        rule.fail(schema, "not-code", message, opening_hint(target, Code), wants=Part.RULE, has=u)
    return target if isinstance(target, Code) else None


def require_registers(rule: Derivation, schema: str, wanted: Mapping[int, Type], target: str) -> None:
    """χ ≤ χ': χ may have more registers than χ', and agrees on those of χ'."""
    for register, type_ in wanted.items():
        name, found, hint = REGISTERS[register], register_type(rule, register, target), None
        if isinstance(found, Code) and isinstance(type_, Code) and len(found.names) > len(type_.names):
            hint = f"the code in `{name}` still has the variables `{variable_list(found)}`: instantiate it"
        message = f"{target} expects another type in `{name}`"
        rule.equal(
            f"{schema} at {name}",
            type_,
            found,
            "type-mismatch",
            message,
            hint,
            wants=Part.TARGET,
            has=register,
        )


def require_marker(
    rule: Derivation,
    schema: str,
    marker: Type,
    message: str,
    hint: str | None = None,
    has: Subject = Part.TARGET,
) -> None:
    holds = rule.equal(
        schema, rule.before.marker, marker, "marker-mismatch", message, hint, wants=Part.MARKER, has=has
    )
    _infer_marker(rule, marker if holds else UNKNOWN)


def _infer_marker(rule: Derivation, marker: Type) -> None:
    """The first `end` marker that a component must agree with settles what it left to be inferred."""
    current = rule.before.marker
    if isinstance(current, End) and current.stack is TO_BE_INFERRED:
        result, stack = marker.parts if isinstance(marker, End) else (UNKNOWN, UNKNOWN)
        result = result if current.result is TO_BE_INFERRED else current.result
        rule.after = rule.after.with_marker(End(result, stack))
