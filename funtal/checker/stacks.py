"""Premises about stack typings, with hints for the usual ways in which they fail."""

from funtal.checker.derivation import Derivation, Part
from funtal.checker.stores import Stored
from funtal.syntax.differences import surplus_cells
from funtal.syntax.terms import Bnz, Node
from funtal.syntax.types import EMPTY, UNIT, UNKNOWN, Hole, InSlot, Type, Variable, agree, push, split

# The tails that a lambda and an `import` without `as` bind, which a program has no name for.
LAMBDA_TAIL = "z_lam"
UNNAMED_TAILS = {LAMBDA_TAIL: "a lambda", "z_import": "an `import`"}
_READS_FOR_ONE_COPY = 25
_DEEP_SLOT = 32  # from here down, a store is put off


def cells(count: int) -> str:
    return "one cell" if count == 1 else f"{count or 'no'} cells"


def require_stack(rule: Derivation, schema: str, expected: Type, found: Type, message: str) -> bool:
    """For the code that control goes to."""
    hint = None if agree(expected, found) else stack_hint(rule, expected, found)
    return rule.equal(
        schema, expected, found, "stack-mismatch", message, hint, wants=Part.TARGET, has=Part.STACK
    )


def stack_hint(rule: Derivation, expected: Type, found: Type) -> str | None:
    if surplus := surplus_cells(expected, found):
        what = f"{len(surplus)} cells are"
        if len(surplus) == 1:
            what = f"one {rule.show(split(found, surplus.stop)[0][-1])} is"
        marker = rule.before.marker
        if isinstance(marker, InSlot) and marker.slot in surplus:
            return f"{what} left on the stack, with the return address in slot {marker.slot}"
        if surplus.start == 0 and not isinstance(rule.node, Bnz):
            return f"{what} left on the stack: add `sfree {len(surplus)}`"
        return f"{what} left on the stack, at slot {surplus.start}"
    if missing := surplus_cells(found, expected):
        return f"the stack is {cells(len(missing))} short: free less, or push with `salloc` and `sst`"
    (have, tail), (want, wanted_tail) = _read(rule, found), _read(rule, expected)
    if isinstance(tail, Variable) and not agree(tail, wanted_tail):
        if hider := UNNAMED_TAILS.get(tail.name):
            return f"{hider} hides the stack below it: start with `protect ::, z` and write `z` for that tail"
        if isinstance(wanted_tail, Variable) and wanted_tail.name == tail.name:
            return f"there are two variables called `{tail.name}` here; the outer one is shown with a prime"
        return f"here the rest of the stack is known only as {rule.show(tail)}"
    if len(have) == len(want):
        for slot, (cell, wanted) in enumerate(zip(have, want, strict=True)):
            if cell is UNIT and not agree(cell, wanted):
                return f"slot {slot} holds `unit`, as a new cell does: `sst` {rule.show(wanted)} there"
    return None


def _read(rule: Derivation, stack: Type, count: int | None = None) -> tuple[list[Type], Type]:
    top, rest = split(stack, count)
    rule.findings.spend(len(top) // _READS_FOR_ONE_COPY)
    return top, rest


def _top_cells(rule: Derivation, stack: Type, count: int, needs: str) -> tuple[list[Type], Type] | None:
    """σ = τ0 :: ... :: σ'. None if there are not `count` visible cells, or it is not known."""
    top, rest = _read(rule, stack, count)
    if len(top) == count:
        rule.given("σ = τ0 :: ... :: σ'", stack)
        return top, rest
    if not isinstance(rest, Hole):
        hint = None if rest is EMPTY else f"the rest of the stack is hidden in {rule.show(rest)}"
        has = f"the stack, {rule.show(stack)}, has {cells(len(top))}{'' if rest is EMPTY else ' in view'}"
        rule.fail("σ = τ0 :: ... :: σ'", "stack-too-short", f"{needs}, but {has}", hint, has=Part.STACK)
    return None


def load(rule: Derivation, slot: int) -> Type | None:
    """σ = τ0 :: ... :: τi :: σ'. Gives τi, if that is visible."""
    if run := _run_reaching(rule, slot + 1):
        return run.cell(slot)
    visible = _top_cells(rule, rule.before.stack, slot + 1, f"`sld` reads slot {slot}")
    return visible[0][-1] if visible else None


def store(rule: Derivation, slot: int, type_: Type) -> bool:
    """σ = τ0 :: ... :: τi :: σ', and τi is replaced. Gives whether it was visible."""
    if run := _run_reaching(rule, slot + 1, or_start_one=slot >= _DEEP_SLOT):
        rule.after = rule.after.with_stack(run.storing(slot, type_))
        return True
    visible = _top_cells(rule, rule.before.stack, slot + 1, f"`sst` writes slot {slot}")
    rule.findings.spend(slot if visible else 0)
    rule.after = rule.after.with_stack(push([*visible[0][:-1], type_], visible[1]) if visible else UNKNOWN)
    return visible is not None


def allocate(rule: Derivation, count: int) -> None:
    """σ becomes unit :: ... :: σ."""
    rule.findings.spend(count)
    run = _current_run(rule)
    stack = run.allocating(count) if run else push([UNIT] * count, rule.before.stack)
    rule.after = rule.after.with_stack(stack)


def free(rule: Derivation, count: int, needs: str) -> list[Type] | None:
    """τ0 :: ... :: σ' becomes σ'. Gives the cells, if they are visible."""
    if run := _run_reaching(rule, count):
        rule.after = rule.after.with_stack(run.freeing(count))
        return [run.cell(slot) for slot in range(count)]
    popped = _top_cells(rule, rule.before.stack, count, needs)
    rule.after = rule.after.with_stack(popped[1] if popped else UNKNOWN)
    return popped[0] if popped else None


def _current_run(rule: Derivation) -> Stored | None:
    sigma = rule.before.sigma
    return sigma if isinstance(sigma, Stored) and not sigma.is_built else None


def _run_reaching(rule: Derivation, count: int, *, or_start_one: bool = False) -> Stored | None:
    """The stack as a run of stores, if it is one and has `count` visible cells."""
    run = _current_run(rule) or (Stored.starting_from(rule.before.stack) if or_start_one else None)
    if not run or run.height < count:
        return None
    rule.findings.spend(run.reach(count))
    rule.given("σ = τ0 :: ... :: σ'", f"σ has {cells(run.height)} in view")
    return run


def above(rule: Derivation, stack: Type, tail: Type, message: str, stated: Node) -> list[Type] | None:
    """σ = τ0 :: ... :: τj :: σ0. The cells above the tail σ0, or None if that is not known."""
    if isinstance(stack.tail, Hole):
        return None
    top, rest = _read(rule, stack, max(stack.height - tail.height, 0))
    if not agree(rest, tail):
        hint = "state only the cells to keep hidden, down to the end of the stack"
        if not agree(_read(rule, stack)[1], _read(rule, tail)[1]):
            hint = stack_hint(rule, tail, rest) or hint
        rule.equal(
            "σ = τ0 :: ... :: τj :: σ0",
            tail,
            stack,
            "stack-mismatch",
            message,
            hint,
            wants=stated,
            has=Part.STACK,
        )
        return None
    rule.given("σ = τ0 :: ... :: τj :: σ0", stack)
    unknown = any(each.has_holes and isinstance(_read(rule, each)[1], Hole) for each in (rest, tail))
    return None if unknown else top


def protecting_hint(rule: Derivation, slot: int) -> str:
    """For a `call` or `import` that leaves the return address above its protected tail."""
    return f"state the stack from that cell down: {rule.show(split(rule.before.stack, slot)[1])}"
