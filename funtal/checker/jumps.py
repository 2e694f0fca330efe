"""The rules of Figure 2 that pass control: jmp, bnz, ret, halt and both rules for call."""

from collections.abc import Mapping

from funtal.checker.context import TO_BE_INFERRED
from funtal.checker.derivation import Derivation
from funtal.checker.instructions import require_integer
from funtal.checker.small_values import register_type, small_type
from funtal.checker.stacks import above, require_stack, stack_hint
from funtal.checker.well_formed import (
    CONTINUATION,
    is_continuation,
    require_well_formed,
    return_address_type,
    stated,
)
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.substitution import instantiate
from funtal.syntax.types import (
    UNKNOWN,
    Code,
    End,
    Hole,
    InRegister,
    InSlot,
    Sort,
    Type,
    Variable,
    agree,
    split,
)


def jmp(rule: Derivation, i: t.Jmp | t.Bnz) -> None:
    schema, target = "u : box ∀[].{χ'; σ}^q", small_type(rule, i.u)
    if not _is_code(rule, schema, target) or not isinstance(target, Code):
        _agree_on_marker(rule, UNKNOWN, "")
        return
    if target.names:
        missing = f"[{', '.join(target.names)}]"
        hint = f"instantiate it: `{rule.findings.source.excerpt(i.u.span)}{missing}`"
        rule.fail(schema, "not-instantiated", f"the target still has the variables `{missing}`", hint)
        _agree_on_marker(rule, UNKNOWN, "")
        return
    rule.given(schema, target)
    returns = isinstance(i.u, t.Register) and rule.before.marker is InRegister(i.u.index)
    hint_ = "to return, use `ret`" if returns else None
    _agree_on_marker(
        rule, target.marker, "a jump must keep the return marker, but the target has another", hint_
    )
    _require_registers(rule, "χ ≤ χ'", target.registers)
    require_stack(
        rule, "the target's σ = σ", target.stack, rule.before.stack, "the target expects another stack"
    )


def bnz(rule: Derivation, i: t.Bnz) -> None:
    require_integer(rule, "χ(r) = int", register_type(rule, i.r), "bnz", f"`{REGISTERS[i.r]}`")
    jmp(rule, i)


def ret(rule: Derivation, i: t.Ret) -> None:
    marker, name = rule.before.marker, REGISTERS[i.r]
    hint = None
    if isinstance(marker, InSlot):
        hint = f"the return address is in slot {marker.slot}: load it with `sld {name}, {marker.slot}`"
    elif isinstance(marker, End):
        hint = "under an `end` marker there is no caller to return to: use `halt`"
    message = f"`ret` must go to the return address, but the marker is not `{name}`"
    if not rule.equal("q = r", InRegister(i.r), marker, "marker-mismatch", message, hint):
        rule.after = rule.after.with_marker(UNKNOWN)
    schema, back = "χ(r) = box ∀[].{r': τ; σ}^q'", register_type(rule, i.r)
    if not isinstance(back, Code) or not is_continuation(back):
        if not isinstance(back, Hole):
            rule.fail(schema, "not-code", f"`{name}` must hold a {CONTINUATION}, but it is {rule.show(back)}")
        return
    rule.given(schema, back)
    [(register, result)] = back.registers.items()
    wanted, given = REGISTERS[register], REGISTERS[i.result]
    if register != i.result:
        message = f"the continuation reads its result from `{wanted}`, not `{given}`"
        rule.fail("r' is the continuation's", "wrong-result-register", message, f"add `mv {wanted}, {given}` "
                  f"and write `ret {name} {{{wanted}}}`")  # fmt: skip
    message = f"the continuation expects another type in `{given}`"
    rule.equal("χ(r') = τ", result, register_type(rule, i.result), "type-mismatch", message)
    message = "the continuation expects another stack"
    require_stack(rule, "the continuation's σ = σ", back.stack, rule.before.stack, message)


def halt(rule: Derivation, i: t.Halt) -> None:
    result, stack, marker = stated(rule, i.annotation), stated(rule, i.stack), rule.before.marker
    if isinstance(marker, InRegister | InSlot):
        message = f"`halt` needs an `end` marker, but the marker is {rule.show(marker)}"
        rule.fail("q = end{τ; σ}", "marker-mismatch", message, "this block was called: leave it with `ret`")
        return
    message = f"`{REGISTERS[i.result]}` does not have the type that `halt` states"
    rule.equal("χ(r) = τ", result, register_type(rule, i.result), "type-mismatch", message)
    message = "the stack is not the one that `halt` states"
    if not require_stack(rule, "the stated σ = σ", stack, rule.before.stack, message):
        stack = UNKNOWN
    hint = None
    if isinstance(marker, End) and agree(marker.result, result) and not agree(marker.stack, stack):
        hint = stack_hint(rule, marker.stack, stack)
    _agree_on_marker(
        rule, End(result, stack), "`halt` does not deliver what the return marker promises", hint
    )


def call(rule: Derivation, i: t.Call) -> None:
    protected, marker, current = stated(rule, i.protected), stated(rule, i.marker), rule.before.marker
    target = small_type(rule, i.u)
    if isinstance(current, InRegister):
        name = REGISTERS[current.register]
        message = f"the callee may overwrite the return address in `{name}`"
        hint = f"save it first, with `salloc 1; sst 0, {name}`, and protect that cell"
        rule.fail("q = i or end{τ*; σ*}", "return-address-lost", message, hint)
        return
    if isinstance(current, End):
        rule.name = "T-call-end"
        _agree_on_marker(rule, marker, "under an `end` marker, `call` must state that same marker")
    leaves = _callee(rule, target)
    if leaves is None or not isinstance(target, Code):
        return
    passed = above(
        rule, rule.before.stack, protected, "the stack does not end in the tail that `call` protects"
    )
    if isinstance(current, InSlot) and passed is not None:
        rule.name = "T-call-slot"
        if current.slot < len(passed):
            message = f"the return address in slot {current.slot} is not in the tail that `call` protects"
            rule.fail("j < i", "return-address-lost", message, "add its cell to the stack in the braces")
            return
    entry = instantiate(target, [protected, marker])
    require_stack(rule, "σ̂[σ0/ζ] = σ", entry.stack, rule.before.stack, "the callee expects another stack")
    if isinstance(current, InSlot) and passed is not None:
        after = InSlot(current.slot + leaves - len(passed))
        message = "`call` must state the slot of the return address after the call"
        rule.equal(
            "stated q = i + k - j", after, marker, "marker-mismatch", message, f"write {rule.show(after)}"
        )
    _require_registers(rule, "χ ≤ χ̂[σ0/ζ][q/ε]", entry.registers)
    require_well_formed(rule, entry, i)


def _callee(rule: Derivation, target: Type) -> int | None:
    """The premises of `call` about the target alone. Gives k, the cells that it leaves above ζ."""
    schema = "u : box ∀[ζ, ε].{χ̂; σ̂}^q̂"
    if not _is_code(rule, schema, target) or not isinstance(target, Code):
        return None
    if target.sorts != (Sort.STACK, Sort.MARKER):
        message = (
            f"the target of `call` must have the variables `[z, e]` left, not `[{', '.join(target.names)}]`"
        )
        rule.fail(schema, "not-callable", message, "`call` fills them in; use `jmp` within a component")
        return None
    rule.given(schema, target)
    zeta, epsilon = (Variable(name) for name in target.names)
    callee = instantiate(target, [zeta, epsilon])
    back = return_address_type(callee.marker, callee.registers, callee.stack)
    if callee.has_holes:
        return None
    schema = "ret-addr-type(q̂, χ̂, σ̂) = box ∀[].{r: τ; σ̂'}^ε"
    if not isinstance(back, Code) or back.marker is not epsilon:
        message = f"the callee's return address must have the marker `{epsilon.name}`"
        rule.fail(schema, "not-callable", message)
        return None
    rule.given(schema, back)
    (takes, tail), (leaves, back_tail) = split(callee.stack), split(back.stack)
    if tail is not zeta or back_tail is not zeta:
        message = f"the callee's stack, and the one it returns with, must end in `{zeta.name}`"
        rule.fail("σ̂ = τ0 :: ... :: ζ and σ̂' = τ0' :: ... :: ζ", "not-callable", message)
        return None
    others = [
        type_ for register, type_ in callee.registers.items() if callee.marker is not InRegister(register)
    ]
    others += [type_ for slot, type_ in enumerate(takes) if callee.marker is not InSlot(slot)]
    schema = "Δ ⊢ χ̂ \\ q̂ and Δ ⊢ τ"
    if any({zeta, epsilon} & type_.free for type_ in (*others, *leaves, *back.registers.values())):
        message = f"only the callee's return address may mention `{zeta.name}` and `{epsilon.name}`"
        rule.fail(
            schema, "not-callable", message, "there are no callee-saved registers: use the protected tail"
        )
        return None
    rule.given(schema, f"nothing else mentions {zeta.name} or {epsilon.name}")
    return len(leaves)


def _is_code(rule: Derivation, schema: str, target: Type) -> bool:
    if not isinstance(target, Code | Hole):
        rule.fail(schema, "not-code", f"the target must be code, but it is {rule.show(target)}")
    return isinstance(target, Code)


def _require_registers(rule: Derivation, schema: str, wanted: Mapping[int, Type]) -> None:
    """χ ≤ χ': χ may have more registers than χ', and agrees on those of χ'."""
    for register, type_ in wanted.items():
        name, found = REGISTERS[register], register_type(rule, register)
        rule.equal(
            f"{schema} at {name}",
            type_,
            found,
            "type-mismatch",
            f"the target expects another type in `{name}`",
        )


def _agree_on_marker(rule: Derivation, marker: Type, message: str, hint: str | None = None) -> None:
    """The first `end` marker that a component must agree with settles what it left to be inferred."""
    current = rule.after.marker
    holds = rule.equal("q is the same", current, marker, "marker-mismatch", message, hint)
    if isinstance(current, End) and current.stack is TO_BE_INFERRED:
        result, stack = marker.parts if isinstance(marker, End) else (UNKNOWN, UNKNOWN)
        result = result if current.result is TO_BE_INFERRED else current.result
        rule.after = rule.after.with_marker(End(result, stack if holds else UNKNOWN))
