"""Substitution, and moving between free and bound variables."""

from collections.abc import Callable, Mapping, Sequence

from funtal import limits
from funtal.syntax.types import Bound, Code, Exists, Mu, Quantified, Type, Variable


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

    return visit(root, 0)


def substitute(type_: Type, meanings: Mapping[Variable, Type]) -> Type:
    """τ[ω, ... / α, ...], all at once."""
    return _rewrite(
        type_, lambda part, _: meanings.keys().isdisjoint(part.free), lambda leaf, _: meanings[leaf.tag]
    )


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


def mu(variable: Variable, body: Type) -> Mu:
    return Mu.make(None, (_bind([variable], body),), (variable.name,))


def exists(variable: Variable, body: Type) -> Exists:
    return Exists.make(None, (_bind([variable], body),), (variable.name,))


def forall(variables: Sequence[Variable], code: Code) -> Code:
    """∀[Δ].{χ; σ}^q, from a code type that has no variables of its own."""
    return Code.make(
        (tuple(variable.sort for variable in variables), code.tag[1]),
        tuple([_bind(variables, part) for part in code.parts]),
        tuple(variable.name for variable in variables),
    )


def body_with(quantified: Quantified, argument: Type) -> Type:
    """τ[τ'/α], for μα.τ or ∃α.τ."""
    return _open(quantified.parts[0], 1, [argument])


def unroll(recursive: Mu) -> Type:
    """τ[μα.τ/α]."""
    return body_with(recursive, recursive)


def instantiate(code: Code, arguments: Sequence[Type]) -> Code:
    """Fill a code type's variables from the left."""
    given = len(arguments)
    parts = tuple([_open(part, len(code.names), arguments) for part in code.parts])
    return Code.make((code.sorts[given:], code.tag[1]), parts, code.names[given:])
