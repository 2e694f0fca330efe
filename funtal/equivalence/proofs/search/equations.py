"""The polynomial equations that hold at some points, by the method of Buchberger and Möller."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import isqrt, lcm

from funtal.equivalence.proofs.algebra import Atom, Monomial, term_of

_PRIME = 2**127 - 1  # exact fractions would grow, so the work is done modulo this
_MOST_MONOMIALS = 90
_MOST_COEFFICIENT = 200  # where there are products: an equation with larger ones only fits the points
_MOST_TERMS = 12


def equations_at(points: Sequence[Sequence[int]], degree: int, first_rare: int | None = None) -> list[Atom]:
    """Each gives a monomial in terms of earlier ones. None is a multiple of another.

    No monomial has two of the variables from `first_rare` on.
    """
    columns: dict[Monomial, list[int]] = {}  # of the monomials that no equation gives
    basis: list[tuple[int, list[int], dict[Monomial, int]]] = []  # a pivot, a column, and what it is made of
    found: list[Atom] = []
    layer: list[Monomial] = [()]
    for size in range(degree + 1):
        for monomial in layer:
            if size > 1 and (len(basis) >= min(len(points), _MOST_MONOMIALS)):
                return found
            values = [1] * len(points)
            if monomial:
                values = [
                    a * point[monomial[-1]] % _PRIME
                    for a, point in zip(columns[monomial[:-1]], points, strict=True)
                ]
            column, recipe = values, {monomial: 1}
            for pivot, other, its_recipe in basis:
                if factor := column[pivot] % _PRIME:
                    column = [a - factor * b for a, b in zip(column, other, strict=True)]
                    for each, share in its_recipe.items():
                        recipe[each] = recipe.get(each, 0) - factor * share
            first = next((row for row, value in enumerate(column) if value % _PRIME), None)
            if first is not None:
                inverse = pow(column[first], -1, _PRIME)
                scaled = {each: share * inverse % _PRIME for each, share in recipe.items()}
                basis.append((first, [value * inverse % _PRIME for value in column], scaled))
                columns[monomial] = values
            elif (equation := _in_integers(recipe, size)) and all(
                equation.holds_at(tuple(p)) for p in points
            ):
                found.append(equation)
        layer = [
            longer
            for monomial in layer
            if first_rare is None or max(monomial, default=-1) < first_rare
            for number in range(monomial[-1] if monomial else 0, len(points[0]))
            if (longer := (*monomial, number))
            and all(longer[:i] + longer[i + 1 :] in columns for i in range(len(longer)))
        ]
    return found


def _in_integers(recipe: dict[Monomial, int], degree: int) -> Atom | None:
    fractions = {each: _fraction(share % _PRIME) for each, share in recipe.items() if share % _PRIME}
    scale = lcm(*[each.denominator for each in fractions.values()])
    coefficients = {each: int(share * scale) for each, share in fractions.items()}
    if degree > 1 and (
        len(coefficients) > _MOST_TERMS or max(map(abs, coefficients.values())) > _MOST_COEFFICIENT
    ):
        return None
    return Atom(term_of(coefficients), "=")


def _fraction(residue: int) -> Fraction:
    """The small fraction that it is, modulo the prime."""
    (a, b), (s, u), bound = (_PRIME, residue), (0, 1), isqrt(_PRIME // 2)
    while b > bound:
        quotient = a // b
        a, b, s, u = b, a - quotient * b, u, s - quotient * u
    return Fraction(b, u)
