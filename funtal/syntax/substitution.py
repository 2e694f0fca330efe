"""Substitution, and moving between free and bound variables."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from funtal import limits
from funtal.syntax.types import Bound, Code, Mu, Quantified, Type, Variable

_SMALL = 500  # parts: so much for each substitution keeps the time linear in the size of the program
_parts_left: ContextVar[int | None] = ContextVar("parts_left", default=None)


@contextmanager
def limited_in_all() -> Iterator[None]:
    """Large substitutions share one limit, since a short program can ask for one after another."""
    token = _parts_left.set(limits.TYPE_PARTS)
    try:
        yield
    finally:
        _parts_left.reset(token)


def _spend(parts: int) -> None:
    if (left := _parts_left.get()) is None:
        return
    if left < 0:
        raise limits.LimitExceeded(
            f"the program's large types are over the limit of {limits.TYPE_PARTS:,} substituted parts in all"
        )
    _parts_left.set(left - parts)


def _rewrite(root: Type, untouched: Callable[[Type, int], bool], leaf: Callable[[Type, int], Type]) -> Type:
    """Replace leaves, visiting a shared part once. Both callbacks get the count of binders passed."""
    done: dict[tuple[Type, int], Type] = {}

    def visit(type_: Type, binders: int) -> Type:
        if untouched(type_, binders):
            return type_
        if not type_.parts:
            return leaf(type_, binders)
        if (type_, binders) not in done:
            if len(done) > limits.TYPE_PARTS:
                raise limits.LimitExceeded(f"a type is over the size limit of {limits.TYPE_PARTS:,} parts")
            inner = binders + len(type_.names)
            done[type_, binders] = type_.with_parts([visit(part, inner) for part in type_.parts])
        return done[type_, binders]

    result = visit(root, 0)
    if len(done) > _SMALL:
        _spend(len(done))
    return result


def substitute(type_: Type, meanings: Mapping[Variable, Type]) -> Type:
    """τ[ω, ... / α, ...], all at once. An ω may use binders that are around τ."""

    def meaning(leaf: Type, binders: int) -> Type:
        omega = meanings[leaf.tag]
        return shift(omega, binders) if omega.reach and binders else omega

    return _rewrite(type_, lambda part, _: meanings.keys().isdisjoint(part.free), meaning)


def shift(type_: Type, amount: int) -> Type:
    """The same type, seen from under `amount` more binders."""
    return _rewrite(
        type_, lambda part, binders: part.reach <= binders, lambda leaf, _: Bound(leaf.tag + amount)
    )


def _bind(variables: Sequence[Variable], body: Type) -> Type:
    indices = {variable: index for index, variable in enumerate(reversed(variables))}
    return _rewrite(
        body,
        lambda part, _: indices.keys().isdisjoint(part.free),
        lambda leaf, binders: Bound(indices[leaf.tag] + binders),
    )


def _open(body: Type, count: int, arguments: Sequence[Type]) -> Type:
    """Fill the first of the `count` variables bound just outside `body`."""
    kept = count - len(arguments)
    return _rewrite(
        body,
        lambda part, binders: part.reach <= binders + kept,
        lambda leaf, binders: arguments[count - 1 - (leaf.tag - binders)],
    )


def opened(part: Type, variables: Sequence[Variable]) -> Type:
    """A part of a type, with the variables of the binders around it, outermost first, made free."""
    return _open(part, len(variables), variables)


def quantified(variables: Sequence[Variable], code: Code) -> Code:
    """∀[Δ].{χ; σ}^q, from a code type whose indices already refer to Δ."""
    sorts, names = tuple(each.sort for each in variables), tuple(each.name for each in variables)
    return Code.make((sorts, code.tag[1]), code.parts, names)


def forall(variables: Sequence[Variable], code: Code) -> Code:
    """∀[Δ].{χ; σ}^q, from a code type in which Δ is free."""
    return quantified(variables, code.with_parts([_bind(variables, part) for part in code.parts]))


def body_with(binder: Quantified, argument: Type) -> Type:
    """τ[τ'/α], for μα.τ or ∃α.τ."""
    return _open(binder.parts[0], 1, [argument])


def unroll(recursive: Mu) -> Type:
    """τ[μα.τ/α]."""
    return body_with(recursive, recursive)


def instantiate(code: Code, arguments: Sequence[Type]) -> Code:
    """Fill a code type's variables from the left."""
    given = len(arguments)
    parts = tuple([_open(part, len(code.names), arguments) for part in code.parts])
    return Code.make((code.sorts[given:], code.tag[1]), parts, code.names[given:])
