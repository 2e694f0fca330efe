"""The type translation of Figure 9, τ^T, and its inverse for printing."""

from functools import lru_cache

from funtal.syntax.substitution import shift
from funtal.syntax.types import (
    INT,
    R1,
    RA,
    UNIT,
    Arrow,
    Bound,
    Box,
    Code,
    InRegister,
    Mu,
    Product,
    Sort,
    Type,
    push,
    split,
)

_ZETA, _EPSILON = Bound(1), Bound(0)
_CALLING_CONVENTION = ((Sort.STACK, Sort.MARKER), (RA,))


def translate(root: Type) -> Type:
    done: dict[Type, Type] = {}

    def visit(type_: Type) -> Type:
        if type_ not in done:
            done[type_] = figure_9(type_)
        return done[type_]

    def figure_9(type_: Type) -> Type:
        if isinstance(type_, Product):
            return Box([visit(item) for item in type_.parts])
        if isinstance(type_, Mu):
            # In T, a name's first letter is its sort.
            [name] = type_.names
            name = name if name and Sort.of_name(name) is Sort.VALUE else "a"
            return Mu.make(None, (visit(type_.parts[0]),), (name,))
        if isinstance(type_, Arrow):
            arguments = [shift(visit(parameter), 2) for parameter in reversed(type_.parameters)]
            takes, leaves = [[shift(cell, 2) for cell in prefix] for prefix in (type_.takes, type_.leaves)]
            back = Code({R1: shift(visit(type_.result), 2)}, push(leaves, _ZETA), _EPSILON)
            stack = push([*arguments, *takes], _ZETA)
            return Code.make(_CALLING_CONVENTION, (back, stack, InRegister(RA)), ("z", "e"))
        return type_

    return visit(root)


@lru_cache(1024)
def untranslate(root: Type) -> Type | None:
    """An F type without stack prefixes whose translation is `root`, if there is one."""
    done: dict[tuple[Type, tuple[bool, ...]], Type] = {}

    def visit(type_: Type, binders: tuple[bool, ...]) -> Type:
        """`binders` says, from the inside out, whether each binder passed is a μ."""
        key = (type_, binders[: type_.reach])
        if key not in done:
            done[key] = guess(*key)
        return done[key]

    def guess(type_: Type, binders: tuple[bool, ...]) -> Type:
        if type_ is INT or type_ is UNIT:
            return type_
        if isinstance(type_, Bound) and binders[type_.tag]:
            return Bound(sum(binders[: type_.tag]))
        if isinstance(type_, Box):
            return Product([visit(item, binders) for item in type_.parts])
        if isinstance(type_, Mu):
            return type_.with_parts([visit(type_.parts[0], (True, *binders))])
        if isinstance(type_, Code) and type_.tag == _CALLING_CONVENTION and type_.parts[0].parts:
            inside = (False, False, *binders)
            parameters = [visit(cell, inside) for cell in reversed(split(type_.stack)[0])]
            return Arrow(parameters, visit(type_.parts[0].parts[0], inside))
        raise LookupError

    if root.depth > 100:
        return None
    try:
        candidate = visit(root, ())
    except LookupError:
        return None
    return candidate if translate(candidate).shape is root.shape else None
