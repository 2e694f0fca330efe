"""Ψ; Δ; χ; σ; q ⊢ ι ⇒ Δ'; χ'; σ'; q' (Figures 2 and 7).

Each rule checks its premises and leaves its postcondition in `rule.after`. The marker follows the
return address, and the error is at the instruction that would lose it.
"""

from funtal import limits
from funtal.checker.context import TO_BE_INFERRED
from funtal.checker.derivation import Derivation, Part
from funtal.checker.small_values import opening_hint, register_type, small_type
from funtal.checker.stacks import allocate, cells, free, load, store
from funtal.checker.well_formed import stated
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.substitution import body_with, unroll
from funtal.syntax.types import (
    INT,
    UNKNOWN,
    Box,
    End,
    Exists,
    Hole,
    InRegister,
    InSlot,
    Mu,
    Ref,
    Type,
    push,
    split,
)


def aop(rule: Derivation, i: t.Aop) -> None:
    require_integer(rule, "χ(rs) = int", register_type(rule, i.rs), i.operator, i.rs)
    require_integer(rule, "u : int", small_type(rule, i.u), i.operator, i.u)
    _write(rule, i.rd, INT)


def ld(rule: Derivation, i: t.Ld) -> None:
    _write(rule, i.rd, _field(rule, i.rs, i.i))


def st(rule: Derivation, i: t.St) -> None:
    field = _field(rule, i.rd, i.i)
    if isinstance(rule.after.registers[i.rd], Box):
        message = f"`{REGISTERS[i.rd]}` points to a `box`, which cannot be changed"
        rule.fail(
            "χ(rd) = ref ⟨τ0, ..., τn⟩",
            "immutable-tuple",
            message,
            "make it with `ref` or `ralloc`",
            wants=Part.RULE,
            has=i.rd,
        )
    message = "`st` must keep the type of the element"
    rule.equal(
        "χ(rs) = τi", field, register_type(rule, i.rs), "type-mismatch", message, wants=(i.rd, i.i), has=i.rs
    )


def alloc(rule: Derivation, i: t.Alloc) -> None:
    items = _pop(rule, i.n, "ralloc" if i.mutable else "balloc")
    _write(rule, i.rd, UNKNOWN if items is None else Ref(items) if i.mutable else Box(items))


def mv(rule: Derivation, i: t.Mv) -> None:
    moved = small_type(rule, i.u)
    if isinstance(i.u, t.Register) and rule.before.marker is InRegister(i.u.index):
        rule.given("χ(rs) = τ", moved)
        rule.given("q = rs", "the marker moves to ", InRegister(i.rd))
        rule.after = rule.after.with_register(i.rd, moved).with_marker(InRegister(i.rd))
    else:
        rule.given("u : τ", moved)
        _write(rule, i.rd, moved)


def salloc(rule: Derivation, i: t.Salloc) -> None:
    if i.n > limits.SALLOC_CELLS:
        raise limits.LimitExceeded(f"`salloc` is over its limit of {limits.SALLOC_CELLS:,} cells")
    if rule.before.sigma.height + i.n > limits.STACK_TYPE_CELLS:
        raise limits.LimitExceeded(f"a stack type is over the limit of {limits.STACK_TYPE_CELLS:,} cells")
    allocate(rule, i.n)
    if isinstance(marker := rule.before.marker, InSlot):
        move_marker(rule, "q = i becomes i + n", InSlot(marker.slot + i.n))


def sfree(rule: Derivation, i: t.Sfree) -> None:
    _pop(rule, i.n, "sfree")


def sld(rule: Derivation, i: t.Sld) -> None:
    loaded = load(rule, i.i)
    _write(rule, i.rd, loaded or UNKNOWN)
    if rule.before.marker is InSlot(i.i):
        move_marker(rule, "q = i becomes rd", InRegister(i.rd))
    elif not loaded and isinstance(rule.before.marker, InSlot):
        rule.after = rule.after.with_marker(UNKNOWN)


def sst(rule: Derivation, i: t.Sst) -> None:
    stored = register_type(rule, i.rs)
    rule.given("χ(rs) = τ", stored)
    overwrites_marker = rule.before.marker is InSlot(i.i)
    visible = store(rule, i.i, UNKNOWN if overwrites_marker else stored)
    if overwrites_marker:
        lose_marker(rule, "q ≠ i", f"this overwrites the return address in slot {i.i}", "use another slot")
    elif rule.before.marker is InRegister(i.rs):
        move_marker(rule, "q = rs becomes i", InSlot(i.i) if visible else UNKNOWN)


def unpack(rule: Derivation, i: t.Unpack) -> None:
    package, contents = small_type(rule, i.u), UNKNOWN
    rule.after = rule.after.binding(i.variable)
    if isinstance(package, Exists):
        rule.given("u : ∃α.τ", package)
        contents = body_with(package, i.variable)
    elif not isinstance(package, Hole):
        message = f"`unpack` needs a package, but this is {rule.show(package)}"
        rule.fail("u : ∃α.τ", "not-existential", message, wants=Part.RULE, has=i.u)
    _write(rule, i.rd, contents)


def unfold(rule: Derivation, i: t.UnfoldWord) -> None:
    folded, contents = small_type(rule, i.u), UNKNOWN
    if isinstance(folded, Mu):
        rule.given("u : μα.τ", folded)
        contents = unroll(folded)
    elif not isinstance(folded, Hole):
        rule.fail(
            "u : μα.τ",
            "not-recursive",
            f"`unfold` needs a `mu` type, but this is {rule.show(folded)}",
            wants=Part.RULE,
            has=i.u,
        )
    _write(rule, i.rd, contents)


def protect(rule: Derivation, i: t.Protect) -> None:
    prefix, marker = [stated(rule, cell) for cell in i.prefix], rule.before.marker
    tail = split(rule.before.stack, len(prefix))[1]
    message = "the stack does not start with the prefix that `protect` leaves visible"
    fits = rule.equal(
        "σ = φ :: σ0",
        push(prefix, tail),
        rule.before.stack,
        "stack-mismatch",
        message,
        wants=Part.PREFIX,
        has=Part.STACK,
    )
    rule.after = rule.after.binding(i.variable).with_stack(push(prefix, i.variable))
    if isinstance(marker, InSlot) and marker.slot >= len(prefix):
        message = f"`protect` would hide the return address in slot {marker.slot}"
        lose_marker(rule, "q = i is inside φ", message, f"extend the prefix down to slot {marker.slot}")
        rule.after = rule.after.with_stack(push(prefix, UNKNOWN))
    elif isinstance(marker, End) and marker.stack is not TO_BE_INFERRED:
        # Figure 7 leaves the marker alone, which cannot type Figures 10, 16 or 17.
        top, rest = split(marker.stack, max(marker.stack.height - tail.height, 0))
        rule.findings.spend(len(top))
        if not fits or tail.has_holes or rest.has_holes:
            rule.after = rule.after.with_marker(End(marker.result, UNKNOWN))
        elif rest.shape is tail.shape:
            move_marker(rule, "σ0 in q becomes ζ", End(marker.result, push(top, i.variable)))


def require_integer(
    rule: Derivation, schema: str, found: Type, operator: str, operand: int | t.Small
) -> None:
    name = f"`{REGISTERS[operand]}`" if isinstance(operand, int) else "its last operand"
    message = f"`{operator}` needs an integer, but {name} is not one"
    rule.equal(schema, INT, found, "type-mismatch", message, has=operand)


def move_marker(rule: Derivation, schema: str, marker: Type) -> None:
    rule.given(schema, rule.before.marker, " becomes ", marker)
    rule.after = rule.after.with_marker(marker)


def lose_marker(rule: Derivation, schema: str, message: str, hint: str) -> None:
    rule.fail(schema, "return-address-lost", message, hint, has=Part.MARKER)
    rule.after = rule.after.with_marker(UNKNOWN)


def _write(rule: Derivation, register: int, type_: Type) -> None:
    """q ≠ rd, and then χ[rd: τ]."""
    name = REGISTERS[register]
    if rule.before.marker is InRegister(register):
        hint = f"save it first, with `salloc 1; sst 0, {name}` or a `mv` to another register"
        lose_marker(rule, "q ≠ rd", f"this overwrites the return address in `{name}`", hint)
        type_ = UNKNOWN
    else:
        rule.given("q ≠ rd", f"the marker is not {name}")
    rule.after = rule.after.with_register(register, type_)


def _pop(rule: Derivation, count: int, operator: str) -> list[Type] | None:
    popped = free(rule, count, f"`{operator}` takes {cells(count)}")
    if isinstance(marker := rule.before.marker, InSlot):
        if marker.slot < count:
            message = f"this pops the return address in slot {marker.slot}"
            lose_marker(rule, "q = i ≥ n", message, f"load it first, with `sld ra, {marker.slot}`")
        else:
            move_marker(rule, "q = i becomes i - n", InSlot(marker.slot - count))
    return popped


def _field(rule: Derivation, register: int, index: int) -> Type:
    schema, pointer = "χ(r) = ref or box ⟨τ0, ..., τn⟩", register_type(rule, register)
    if isinstance(pointer, Ref | Box):
        rule.given(schema, pointer)
        if index < len(pointer.parts):
            return pointer.parts[index]
        message = f"there is no element {index} in {rule.show(pointer)}"
        rule.fail("0 ≤ i ≤ n", "index-out-of-range", message, "elements count from 0", has=register)
    elif not isinstance(pointer, Hole):
        message = f"`{REGISTERS[register]}` must point to a tuple, but it is {rule.show(pointer)}"
        rule.fail(
            schema, "not-a-tuple", message, opening_hint(pointer, Ref, Box), wants=Part.RULE, has=register
        )
    return UNKNOWN
