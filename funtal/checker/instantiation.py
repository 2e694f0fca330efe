"""Ψ; Δ; χ ⊢ u[ω, ...] : τ."""

from collections.abc import Sequence

from funtal.checker.derivation import Derivation
from funtal.checker.well_formed import require_well_formed, stated
from funtal.syntax import terms as t
from funtal.syntax.source import noun_for, shorten
from funtal.syntax.substitution import instantiate
from funtal.syntax.types import UNKNOWN, Code, Hole, Type, sort_of


def instance_type(rule: Derivation, u: t.Instantiation, code: Type) -> Type:
    """`code` is the type of what is instantiated."""
    arguments = [stated(rule, each) for each in u.arguments]
    schema = "u : box ∀[Δ'].{χ'; σ'}^q'"
    if isinstance(code, Hole):
        return UNKNOWN
    if not isinstance(code, Code):
        rule.fail(schema, "not-code", f"only code can be instantiated, but this is {rule.show(code)}", at=u)
        return UNKNOWN
    if u.is_open:
        return UNKNOWN
    if fault := instantiation_fault(code, arguments):
        hint = f"its variables are `{variable_list(code)}`"
        rule.fail(schema, "bad-instantiation", fault, hint, at=u)
        return UNKNOWN
    instance = instantiate(code, arguments)
    return instance if require_well_formed(rule, instance, u) else UNKNOWN


def instantiation_fault(code: Code, arguments: Sequence[Type]) -> str | None:
    if t.is_open_list(arguments):
        return "the arguments are still to be filled in"
    if len(arguments) > len(code.sorts):
        variables = noun_for(len(code.sorts), "variable")
        return f"the code has {len(code.sorts) or 'no'} {variables} left, but is given {len(arguments)}"
    for name, sort, argument in zip(code.names, code.sorts, arguments, strict=False):
        if sort_of(argument) is not sort and not isinstance(argument, Hole):
            return f"`{name}` stands for {sort.value}, but is given {sort_of(argument).value}"
    return None


def variable_list(code: Code) -> str:
    return f"[{shorten(', '.join(code.names), 60)}]"
