"""Each premise of the rules in `calls`: what its failure says, and how the rule recovers from it."""

from collections.abc import Iterable
from typing import NamedTuple, NoReturn

from funtal.checker import jump_hints as hints
from funtal.checker.derivation import Derivation, Part
from funtal.checker.instantiation import variable_list
from funtal.checker.jumps import require_code, require_marker, require_registers
from funtal.checker.stacks import above, protecting_hint, require_stack
from funtal.checker.well_formed import require_well_formed, return_address_type
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.substitution import instantiate
from funtal.syntax.terms import Call
from funtal.syntax.types import Code, InRegister, InSlot, Sort, Type, Variable, split


class NoFurther(Exception):
    """The later premises speak of something that an error has left unknown."""


class Callee(NamedTuple):
    type: Code  # box ∀[ζ, ε].{χ̂; σ̂}^q̂
    zeta: Variable
    epsilon: Variable
    code: Code  # {χ̂; σ̂}^q̂, with ζ and ε free

    def other_registers(self) -> list[Type]:
        """χ̂ \\ q̂."""
        return [type_ for r, type_ in self.code.registers.items() if self.code.marker is not InRegister(r)]

    def other_cells(self) -> list[Type]:
        cells = split(self.code.stack)[0]
        return [type_ for slot, type_ in enumerate(cells) if self.code.marker is not InSlot(slot)]


def no_rule_applies(rule: Derivation, schema: str, u: Type, register: int) -> None:
    name = REGISTERS[register]
    hint = hints.call_under_a_register(rule, _call(rule), u, register)
    rule.fail(
        schema,
        "return-address-lost",
        f"the callee may overwrite the return address in `{name}`",
        hint,
        has=Part.MARKER,
    )


def same_end_marker(rule: Derivation, schema: str, stated: Type) -> None:
    message = "under an `end` marker, `call` must state that same marker"
    require_marker(rule, schema, stated, message, has=_call(rule).marker)


def callee(rule: Derivation, schema: str, u: Type) -> Callee:
    target = require_code(rule, schema, u, _call(rule).u)
    if not target:
        raise NoFurther
    if target.sorts != (Sort.STACK, Sort.MARKER):
        message = f"the target of `call` must have the variables `[z, e]` left, not `{variable_list(target)}`"
        hint = hints.not_callable(rule, _call(rule), target)
        _not_callable(rule, schema, message, hint)
    rule.given(schema, target)
    if target.has_holes:
        raise NoFurther
    zeta, epsilon = (Variable(name) for name in target.names)
    return Callee(target, zeta, epsilon, instantiate(target, [zeta, epsilon]))


def return_address(rule: Derivation, schema: str, callee: Callee) -> Code:
    back = return_address_type(callee.code.marker, callee.code.registers, callee.code.stack)
    if not isinstance(back, Code):
        message = f"the callee has no return address: its marker is {rule.show(callee.code.marker)}"
        _not_callable(rule, schema, message, hints.instead_of_a_call(rule, callee.code))
    if back.marker is not callee.epsilon:
        message = f"the callee's return address must have the marker `{callee.epsilon.name}`"
        _not_callable(rule, schema, message)
    rule.given(schema, back)
    return back


def ends_in_zeta(rule: Derivation, schema: str, callee: Callee, stack: Type) -> int:
    """Gives the index of the last cell above ζ."""
    if stack.tail is not callee.zeta:
        message = f"the callee's stack, and the one it returns with, must end in `{callee.zeta.name}`"
        _not_callable(rule, schema, message)
    rule.given(schema, stack)
    return stack.height - 1


def no_zeta_or_epsilon(rule: Derivation, schema: str, callee: Callee, types: Iterable[Type]) -> None:
    _require_closed(rule, schema, callee, types)
    rule.given(schema, f"no {callee.zeta.name} or {callee.epsilon.name} in it")


def no_epsilon(rule: Derivation, schema: str, callee: Callee, stack: Type) -> None:
    if callee.epsilon in stack.free:
        message = f"the cells that the callee returns with may not mention `{callee.epsilon.name}`"
        _not_callable(rule, schema, message)
    rule.given(schema, f"no {callee.epsilon.name} in it")


def protected_tail(rule: Derivation, sigma_0: Type) -> int | None:
    """σ = τ0 :: ... :: τj :: σ0. Gives j, if it is known."""
    message = "the stack does not end in the tail that `call` protects"
    cells = above(rule, rule.before.stack, sigma_0, message, _call(rule).protected)
    return None if cells is None else len(cells) - 1


def marker_protected(rule: Derivation, schema: str, j: int | None, i: int) -> None:
    if j is None:
        return
    if not j < i:
        message = f"the return address in slot {i} is not in the tail that `call` protects"
        rule.fail(
            schema,
            "return-address-lost",
            message,
            protecting_hint(rule, i),
            wants=_call(rule).protected,
            has=Part.MARKER,
        )
        raise NoFurther
    rule.given(schema, f"slot {i} is in the protected tail")


def same_cells(rule: Derivation, schema: str, callee: Callee, entry: Code) -> None:
    """σ and σ̂ start with the same cells. These are the caller's, so ζ and ε are not in scope there."""
    _require_closed(rule, schema, callee, callee.other_cells())
    require_stack(rule, schema, entry.stack, rule.before.stack, "the callee expects another stack")


def marker_after(rule: Derivation, schema: str, stated: Type, i: int, k: int, j: int | None) -> None:
    if j is not None:
        message = "`call` must state the slot that the return address is in after the call"
        rule.equal(
            schema,
            InSlot(i + k - j),
            stated,
            "marker-mismatch",
            message,
            f"write `{i + k - j}`",
            wants=Part.MARKER,
            has=_call(rule).marker,
        )


def registers(rule: Derivation, schema: str, entry: Code) -> None:
    require_registers(rule, schema, entry.registers, "the callee")


def well_formed(rule: Derivation, schema: str, entry: Code) -> None:
    if require_well_formed(rule, entry, rule.node):
        rule.given(schema, "each marker leads to a return address")


def _require_closed(rule: Derivation, schema: str, callee: Callee, types: Iterable[Type]) -> None:
    zeta, epsilon = callee.zeta, callee.epsilon
    if any(zeta in type_.free or epsilon in type_.free for type_ in types):
        message = (
            f"only the callee's return address may mention `{zeta.name}` and `{epsilon.name}`,"
            " and not in the type of its result"
        )
        _not_callable(rule, schema, message, "there are no callee-saved registers: use the protected tail")


def _not_callable(rule: Derivation, schema: str, message: str, hint: str | None = None) -> NoReturn:
    rule.fail(schema, "not-callable", message, hint, wants=Part.RULE, has=_call(rule).u)
    raise NoFurther


def _call(rule: Derivation) -> Call:
    assert isinstance(rule.node, Call)
    return rule.node
