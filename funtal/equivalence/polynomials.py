"""Whether a term of z3's is zero by algebra alone. z3 can be asked to multiply out, but not to give up."""

from collections import defaultdict
from typing import Any

import z3

from funtal.syntax.integers import read_integer

_MOST_WORK = 300_000  # monomials added or multiplied

# A monomial is its unknowns, sorted, with repeats. No coefficient is zero.
Polynomial = dict[tuple[int, ...], int]


class _GivesUp(Exception):
    pass


def cancels_out(term: Any) -> bool:
    """False also if it would take too long to see."""
    try:
        return not _Expansion().of(term)
    except _GivesUp:
        return False


class _Expansion:
    def __init__(self) -> None:
        self._done: dict[int, Polynomial] = {}
        self._work = 0

    def of(self, term: Any) -> Polynomial:
        key = term.get_id()
        if key not in self._done:
            self._done[key] = self._expanded(term)
        return self._done[key]

    def _expanded(self, term: Any) -> Polynomial:
        if z3.is_int_value(term):
            value = number_of(term)
            return {(): value} if value else {}
        if z3.is_const(term):
            return {(term.get_id(),): 1}
        if not (z3.is_add(term) or z3.is_mul(term)):
            raise _GivesUp
        combine = self._sum if z3.is_add(term) else self._product
        result, *others = [self.of(operand) for operand in term.children()]
        for other in others:
            result = {monomial: factor for monomial, factor in combine(result, other).items() if factor}
        return result

    def _sum(self, one: Polynomial, other: Polynomial) -> Polynomial:
        self._spend(len(one) + len(other))
        return {monomial: one.get(monomial, 0) + other.get(monomial, 0) for monomial in one | other}

    def _product(self, one: Polynomial, other: Polynomial) -> Polynomial:
        self._spend(len(one) * len(other))
        product: Polynomial = defaultdict(int)
        for monomial, factor in one.items():
            for other_monomial, other_factor in other.items():
                product[tuple(sorted(monomial + other_monomial))] += factor * other_factor
        return product

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise _GivesUp


def number_of(numeral: Any) -> int:
    """Python's own `int` refuses a numeral of thousands of digits."""
    digits = numeral.as_string()
    return -read_integer(digits[1:]) if digits.startswith("-") else read_integer(digits)
