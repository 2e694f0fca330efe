"""Ψ; Δ; χ ⊢ u : τ."""

from typing import assert_never

from funtal.checker.derivation import Derivation, Part
from funtal.checker.instantiation import instance_type
from funtal.checker.well_formed import stated
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.substitution import body_with, unroll
from funtal.syntax.types import INT, UNIT, UNKNOWN, Exists, Hole, Mu, Type


def register_type(rule: Derivation, register: int, needed_by: str | None = None) -> Type:
    """χ(r)."""
    if register in rule.after.registers:
        return rule.after.registers[register]
    name, why = REGISTERS[register], "is not set here"
    if forgotten := rule.before.forgotten.get(register):
        line = rule.findings.source.line_of(forgotten.by.span.start)
        why = f"does not survive the `import` on line {line}"
    message = f"{needed_by} needs `{name}`, which {why}" if needed_by else f"`{name}` {why}"
    rule.fail(
        f"{name} ∈ χ",
        "register-unset",
        message,
        wants=Part.TARGET if needed_by else None,
        has=register,
    )
    rule.after = rule.after.with_register(register, UNKNOWN)
    return UNKNOWN


def small_type(rule: Derivation, u: t.Small) -> Type:
    match u:
        case t.Unit():
            return UNIT
        case t.Int():
            return INT
        case t.Register():
            return register_type(rule, u.index)
        case t.Label():
            return rule.findings.types.get(u.binder, UNKNOWN)
        case t.Pack():
            return _pack(rule, u)
        case t.FoldWord():
            return _fold(rule, u)
        case t.Instantiation():
            return instance_type(rule, u, small_type(rule, u.value))
    assert_never(u)


def _pack(rule: Derivation, u: t.Pack) -> Type:
    witness, payload, package = stated(rule, u.witness), small_type(rule, u.value), stated(rule, u.annotation)
    if isinstance(package, Exists):
        message = "the packed value does not have the type that the package promises"
        rule.equal(
            "u : τ[τ'/α]",
            body_with(package, witness),
            payload,
            "type-mismatch",
            message,
            at=u,
            wants=(u.annotation, 0),
            has=u.value,
        )
        return package
    if not isinstance(package, Hole):
        message = f"`pack` needs an `exists` type, not {rule.show(package)}"
        rule.fail("∃α.τ", "not-existential", message, at=u.annotation)
    return UNKNOWN


def _fold(rule: Derivation, u: t.FoldWord) -> Type:
    recursive, payload = stated(rule, u.annotation), small_type(rule, u.value)
    if isinstance(recursive, Mu):
        message = "the folded value does not have the unrolled type"
        rule.equal(
            "u : τ[μα.τ/α]",
            unroll(recursive),
            payload,
            "type-mismatch",
            message,
            at=u,
            wants=(u.annotation, 0),
            has=u.value,
        )
        return recursive
    if not isinstance(recursive, Hole):
        message = f"`fold` needs a `mu` type, not {rule.show(recursive)}"
        rule.fail("μα.τ", "not-recursive", message, at=u.annotation)
    return UNKNOWN


def opening_hint(type_: Type, *needed: type) -> str | None:
    """For a value that is used as what it holds."""
    hints: dict[type, str] = {Mu: "`unfold` it first", Exists: "`unpack` it first"}
    inside = type_
    while isinstance(inside, Mu | Exists):
        inside = inside.parts[0]
    return hints.get(type(type_)) if isinstance(inside, needed) else None
