"""The rule for `import` (Figure 7), by which T code evaluates an F expression."""

from collections.abc import Callable, Sequence

from funtal.checker.context import Context, Forgotten
from funtal.checker.derivation import Derivation, Part
from funtal.checker.instructions import lose_marker, move_marker
from funtal.checker.stacks import above, protecting_hint
from funtal.checker.well_formed import stated
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.substitution import substitute
from funtal.syntax.translation import translate
from funtal.syntax.types import UNKNOWN, Arrow, InRegister, InSlot, Type, push, split

CheckExpr = Callable[[t.Expr, Context], tuple[Type, Type]]


def import_(rule: Derivation, i: t.Import, check_expr: CheckExpr, earlier: Sequence[Derivation]) -> None:
    """`earlier` has the instructions before this one, for a hint about the registers that it forgets."""
    before, [e] = rule.before, i.operands
    protected, type_ = stated(rule, i.protected), stated(rule, i.annotation)
    exposed = above(
        rule,
        before.stack,
        protected,
        "the stack does not end in the tail that `import` protects",
        i.protected,
    )
    rule.findings.spend(len(exposed or ()))
    given = UNKNOWN if exposed is None else push(exposed, i.variable)
    found, output = check_expr(e, before.binding(i.variable).for_f(given))
    message = "the expression does not have the type that `import` states"
    rule.equal("e : τ", type_, found, "type-mismatch", message, at=e, language="F", wants=i.annotation, has=e)
    left, tail = split(output)
    message = "the expression must leave the protected tail in place"
    intact = output if tail is i.variable else push(left, i.variable)
    rule.equal(
        "σ'* = τ0' :: ... :: τk' :: ζ",
        intact,
        output,
        "stack-mismatch",
        message,
        at=e,
        wants=i.protected,
        has=Part.STACK_LEFT,
    )

    known, stack = exposed is not None and tail is i.variable, UNKNOWN
    if known:
        stack = before.stack if output is given else substitute(output, {i.variable: protected})
    movable = _movable(earlier) if output is given else {}
    forgotten = {r: Forgotten(i, movable.get(r)) for r in before.registers if r != i.rd}
    rule.after = before._replace(registers={}, sigma=stack, forgotten={**before.forgotten, **forgotten})
    _keep_marker(rule, i, len(exposed or ()), len(left), known)
    rule.after = rule.after.with_register(i.rd, translate(type_))

    move = rule.findings.rule("T-mv", i.move, rule.after._replace(registers={}))
    move.given("w : τ^T", rule.after.registers[i.rd])
    move.after = rule.after


def _keep_marker(rule: Derivation, i: t.Import, j: int, k: int, known: bool) -> None:
    schema, marker = "q = i > j or q = end{τ; σ}", rule.before.marker
    if isinstance(marker, InRegister):
        name = REGISTERS[marker.register]
        hint = f"save it first, with `salloc 1; sst 0, {name}`, and protect that cell"
        lose_marker(rule, schema, f"`import` forgets the return address in `{name}`", hint)
        rule.after = rule.after.with_register(marker.register, UNKNOWN)
    elif not isinstance(marker, InSlot):
        rule.given(schema, marker)
    elif _is_figure_10_import(i):
        rule.given(schema, "waived: Figure 10's expression only reads the cells above ζ")
    elif marker.slot < j:
        message = f"the return address in slot {marker.slot} is not in the tail that `import` protects"
        lose_marker(rule, schema, message, protecting_hint(rule, marker.slot))
    else:
        move_marker(rule, "q = i becomes i + k - j", InSlot(marker.slot + k - j) if known else UNKNOWN)


def _is_figure_10_import(i: t.Import) -> bool:
    wrapper = t.wrapper_of(i)
    arrow = wrapper.type if wrapper else None
    return isinstance(arrow, Arrow) and not (arrow.takes or arrow.leaves)


def _movable(earlier: Sequence[Derivation]) -> dict[int, t.Instruction]:
    """The last few instructions, by register, as far back as they set one and read none."""
    setters: dict[int, t.Instruction] = {}
    for rule in reversed(earlier):
        i = rule.node
        if not isinstance(i, t.Sld | t.Mv):
            break
        if isinstance(i, t.Mv) and not isinstance(i.u, t.Int | t.Unit | t.Label):
            break
        setters.setdefault(i.rd, i)
    return setters
