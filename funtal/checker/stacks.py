"""Premises about stack typings, with hints for the usual ways in which they fail."""

from funtal.checker.derivation import Derivation
from funtal.syntax.show_types import surplus_cells
from funtal.syntax.terms import Node
from funtal.syntax.types import Hole, Type, Variable, agree, split

# The tails that a lambda and an `import` without `as` bind, which a program has no name for.
LAMBDA_TAIL = "z_lam"
UNNAMED_TAILS = {LAMBDA_TAIL: "a lambda", "z_import": "an `import`"}


def cells(count: int) -> str:
    return "one cell" if count == 1 else f"{count or 'no'} cells"


def require_stack(
    rule: Derivation, schema: str, expected: Type, found: Type, message: str, at: Node | None = None
) -> bool:
    hint = None if agree(expected, found) else stack_hint(rule, expected, found)
    return rule.equal(schema, expected, found, "stack-mismatch", message, hint, at=at)


def stack_hint(rule: Derivation, expected: Type, found: Type) -> str | None:
    if surplus := surplus_cells(expected, found):
        what = f"{len(surplus)} cells are"
        if len(surplus) == 1:
            what = f"one {rule.show(split(found, surplus.stop)[0][-1])} is"
        if surplus.start == 0:
            return f"{what} left on the stack: add `sfree {len(surplus)}`"
        return f"{what} left on the stack, at slot {surplus.start}"
    if missing := surplus_cells(found, expected):
        return f"the stack is {cells(len(missing))} short: free less, or push with `salloc` and `sst`"
    tail, wanted = split(found)[1], split(expected)[1]
    if isinstance(tail, Variable) and not agree(tail, wanted):
        if hider := UNNAMED_TAILS.get(tail.name):
            return f"{hider} hides the stack below it: start with `protect ::, z` and write `z` for that tail"
        if isinstance(wanted, Variable) and wanted.name == tail.name:
            return f"there are two variables called `{tail.name}` here; the outer one is shown with a prime"
    return None


def top_cells(rule: Derivation, stack: Type, count: int, needs: str) -> tuple[list[Type], Type] | None:
    """σ = τ0 :: ... :: σ'. None if there are not `count` visible cells, or it is not known."""
    top, rest = split(stack, count)
    if len(top) == count:
        rule.given("σ = τ0 :: ... :: σ'", stack)
        return top, rest
    if not isinstance(rest, Hole):
        hint = f"the rest of the stack is hidden in {rule.show(rest)}" if isinstance(rest, Variable) else None
        visible = f"{cells(len(top))} {'is' if len(top) == 1 else 'are'} visible"
        rule.fail(
            "σ = τ0 :: ... :: σ'", "stack-too-short", f"{needs}, but {visible} in {rule.show(stack)}", hint
        )
    return None


def above(rule: Derivation, stack: Type, tail: Type, message: str) -> list[Type] | None:
    """σ = τ0 :: ... :: τj :: σ0. The cells above the tail σ0, or None if that is not known."""
    top, rest = split(stack, max(stack.height - tail.height, 0))
    if not agree(rest, tail):
        hint = stack_hint(rule, tail, stack)
        rule.equal("σ = τ0 :: ... :: τj :: σ0", tail, stack, "stack-mismatch", message, hint)
        return None
    rule.given("σ = τ0 :: ... :: τj :: σ0", stack)
    return None if isinstance(split(rest)[1], Hole) or isinstance(split(tail)[1], Hole) else top
