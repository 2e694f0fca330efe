"""The two rules for `call` (Figure 2), one line a premise.

The callee's premises come before the caller's, since a diagnostic names the first that fails. What a
failure says, and whether the rule goes on after it, is in `call_premises`.
"""

from contextlib import suppress

from funtal.checker import call_premises as require
from funtal.checker.derivation import Derivation
from funtal.checker.small_values import small_type
from funtal.checker.well_formed import stated
from funtal.syntax import terms as t
from funtal.syntax.substitution import instantiate
from funtal.syntax.types import End, InRegister, InSlot, Type


def call_end(rule: Derivation, u: Type, sigma_0: Type, q: Type) -> None:
    """χ; σ; end{τ*; σ*} ⊢ call u {σ0, end{τ*; σ*}}."""
    require.same_end_marker(rule, "stated q = end{τ*; σ*}", q)
    callee = require.callee(rule, "u : box ∀[ζ, ε].{χ̂; σ̂}^q̂", u)
    back = require.return_address(rule, "ret-addr-type(q̂, χ̂, σ̂) = box ∀[].{r: τ; σ̂'}^ε", callee)
    require.ends_in_zeta(rule, "σ̂ = τ0 :: ... :: ζ", callee, callee.code.stack)
    require.ends_in_zeta(rule, "σ̂' = τ0' :: ... :: ζ", callee, back.stack)
    require.no_zeta_or_epsilon(rule, "Δ ⊢ χ̂ \\ q̂", callee, callee.other_registers())
    require.no_zeta_or_epsilon(rule, "Δ ⊢ τ", callee, back.registers.values())
    require.no_epsilon(rule, "Δ ⊢ σ̂'[σ0/ζ]", callee, back.stack)
    entry = instantiate(callee.type, [sigma_0, q])
    require.protected_tail(rule, sigma_0)
    require.same_cells(rule, "σ̂[σ0/ζ] = σ", callee, entry)
    require.registers(rule, "χ ≤ χ̂[σ0/ζ][q/ε]", entry)
    require.well_formed(rule, "Δ ⊢ ∀[].{χ̂; σ̂}^q̂[σ0/ζ][q/ε]", entry)


def call_slot(rule: Derivation, u: Type, sigma_0: Type, q: Type, i: int) -> None:
    """χ; σ; i ⊢ call u {σ0, i + k - j}."""
    callee = require.callee(rule, "u : box ∀[ζ, ε].{χ̂; σ̂}^q̂", u)
    back = require.return_address(rule, "ret-addr-type(q̂, χ̂, σ̂) = box ∀[].{r: τ; σ̂'}^ε", callee)
    require.ends_in_zeta(rule, "σ̂ = τ0 :: ... :: τj :: ζ", callee, callee.code.stack)
    k = require.ends_in_zeta(rule, "σ̂' = τ0' :: ... :: τk' :: ζ", callee, back.stack)
    require.no_zeta_or_epsilon(rule, "Δ ⊢ χ̂ \\ q̂", callee, callee.other_registers())
    require.no_zeta_or_epsilon(rule, "Δ ⊢ τ", callee, back.registers.values())
    require.no_epsilon(rule, "Δ ⊢ σ̂'[σ0/ζ]", callee, back.stack)
    entry = instantiate(callee.type, [sigma_0, q])
    j = require.protected_tail(rule, sigma_0)
    require.marker_protected(rule, "j < i", j, i)
    require.same_cells(rule, "σ̂[σ0/ζ] = σ", callee, entry)
    require.marker_after(rule, "stated q = i + k - j", q, i, k, j)
    require.registers(rule, "χ ≤ χ̂[σ0/ζ][q/ε]", entry)
    require.well_formed(rule, "Δ ⊢ ∀[].{χ̂; σ̂}^q̂[σ0/ζ][q/ε]", entry)


def call(rule: Derivation, i: t.Call) -> None:
    """The current marker chooses the rule."""
    sigma_0, q, u = stated(rule, i.protected), stated(rule, i.marker), small_type(rule, i.u)
    with suppress(require.NoFurther):
        match rule.before.marker:
            case End():
                rule.name = "T-call-end"
                call_end(rule, u, sigma_0, q)
            case InSlot(slot=slot):
                rule.name = "T-call-slot"
                call_slot(rule, u, sigma_0, q, slot)
            case InRegister(register=register):
                require.no_rule_applies(rule, "q = i or end{τ*; σ*}", u, register)
            case _:
                # A marker left unknown by an error agrees with any, so this checks what both rules ask.
                call_end(rule, u, sigma_0, q)
