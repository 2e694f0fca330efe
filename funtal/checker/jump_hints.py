"""Which of `jmp`, `call`, `ret` and `halt` was meant. One is advised only where its rule can apply."""

from itertools import islice

from funtal.checker.derivation import Derivation
from funtal.checker.instantiation import variable_list
from funtal.checker.stacks import stack_hint
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.substitution import instantiate
from funtal.syntax.types import Code, End, InRegister, InSlot, Sort, Type, agree

_CALLABLE = (Sort.STACK, Sort.MARKER)
_MOST_IN_SCOPE = 200


def uninstantiated(rule: Derivation, i: t.Jmp | t.Bnz, target: Code) -> str:
    returns = isinstance(target.marker, InRegister | InSlot)
    if isinstance(i, t.Jmp) and target.sorts == _CALLABLE and returns and isinstance(rule.before.marker, End):
        return "the target returns to a caller: enter it with `call`"
    in_scope = {
        each.name: each for each in reversed(list(islice(rule.before.type_variables, _MOST_IN_SCOPE)))
    }
    same_names = [in_scope[name] for name in target.names if name in in_scope]
    if len(same_names) == len(target.names) and agree(
        instantiate(target, same_names).stack, rule.before.stack
    ):
        return f"instantiate it, as in `{rule.findings.source.excerpt(i.u.span)}{variable_list(target)}`"
    wanted = (
        f"{sort.value} for `{name}`" for name, sort in zip(target.names[:3], target.sorts, strict=False)
    )
    return f"instantiate it, in brackets, with {' and '.join(wanted)}"


def another_marker(rule: Derivation, i: t.Jmp | t.Bnz, target: Code) -> str | None:
    marker = rule.before.marker
    if isinstance(i.u, t.Register) and marker is InRegister(i.u.index):
        return (
            "to return, use `ret`" if isinstance(i, t.Jmp) else "to return, branch to a block that does `ret`"
        )
    returns = isinstance(marker, End) and isinstance(target.marker, InRegister | InSlot)
    if returns and isinstance(i, t.Jmp) and isinstance(i.u, t.Instantiation) and len(i.u.arguments) == 2:
        return "the target returns to a caller: enter it with `call`, which fills in its variables"
    return None


def not_callable(rule: Derivation, i: t.Call, target: Code) -> str:
    given = i.u.arguments if isinstance(i.u, t.Instantiation) else ()
    if given and len(target.sorts) < len(_CALLABLE) <= len(given) + len(target.sorts):
        return "`call` itself fills in the last two, a stack and then a marker; instantiate only the others"
    if target.sorts[-2:] == _CALLABLE:
        return "instantiate the others: `call` itself fills in only the last two"
    return instead_of_a_call(rule, target) or "the header of a block that is called starts `code [z, e]`"


def instead_of_a_call(rule: Derivation, target: Code) -> str | None:
    never_returns = isinstance(target.marker, End) and isinstance(rule.before.marker, End)
    return "to pass control for good, use `jmp`" if never_returns else None


def call_under_a_register(rule: Derivation, i: t.Call, target: Type, register: int) -> str:
    """If the callee would take over the caller's own return address, a tail call was meant."""
    name, back = REGISTERS[register], rule.before.registers.get(register)
    if isinstance(target, Code) and target.sorts == _CALLABLE and isinstance(back, Code):
        for tail in (i.protected.type, back.stack):
            entry = instantiate(target, [tail, back.marker])
            if entry.marker is rule.before.marker and agree(entry.registers.get(register, entry), back):
                arguments = ", ".join(rule.show(each).strip("`") for each in (tail, back.marker))
                callee = rule.findings.source.excerpt(i.u.span)
                opening = f"{callee[:-1]}, " if isinstance(i.u, t.Instantiation) else f"{callee}["
                return f"a tail call is a jump, which passes `{name}` on: write `jmp {opening}{arguments}]`"
    return f"save it first, with `salloc 1; sst 0, {name}`, protect that cell, and pass a new continuation"


def result_elsewhere(rule: Derivation, i: t.Ret, register: int, result: Type) -> str:
    back, wanted, given = REGISTERS[i.r], REGISTERS[register], REGISTERS[i.result]
    if register == i.r:
        return f"move the return address out of `{back}`, to make room for the result"
    if i.result != i.r and agree(rule.after.registers.get(i.result, End(result, result)), result):
        return f"add `mv {wanted}, {given}` and write `ret {back} {{{wanted}}}`"
    return f"with the result in `{wanted}`, write `ret {back} {{{wanted}}}`"


def halt_with_a_caller(rule: Derivation) -> str:
    if isinstance(marker := rule.before.marker, InSlot):
        return f"this block was called: load the return address from slot {marker.slot}, and leave with `ret`"
    return "this block was called: leave it with `ret`"


def stack_at_halt(rule: Derivation, stated: Type) -> str | None:
    """`halt` must agree with both the stack and the marker, so mending one side alone can go in a circle."""
    stack, marker = rule.before.stack, rule.before.marker
    promised = marker.stack if isinstance(marker, End) else stated
    if agree(promised, stated):
        return stack_hint(rule, stated, stack)
    if agree(promised, stack):
        return f"state the stack as it is: {rule.show(stack)}"
    hint = stack_hint(rule, promised, stack)
    return hint and f"{hint}; then state {rule.show(promised)} here"
