"""Polynomials over numbered integer variables, in normal form, and the atoms that proofs are made of."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import count
from math import gcd, prod
from typing import Literal, NamedTuple, TypeAlias

from funtal.machine.values import SymbolicInteger

_MOST_PRODUCTS = 20_000
_MOST_DEGREE = 200
_MOST_BITS = 10_000

# Its factors, sorted, with repeats. A factor is a variable or, if it is negative, one of `APPLICATIONS`.
Monomial: TypeAlias = tuple[int, ...]


class TooLarge(Exception):
    pass


class Polynomial(SymbolicInteger):
    """Never a constant, which is an `int`. No coefficient is zero."""

    __slots__ = ("_hash", "applications", "coefficients", "variables")

    def __init__(self, coefficients: dict[Monomial, int]) -> None:
        self.coefficients = coefficients
        self.variables = frozenset().union(*coefficients)
        self.applications = [each for each in self.variables if each < 0]
        if self.applications:
            inside = [APPLICATIONS[each].argument.variables for each in self.applications]
            self.variables = self.variables.difference(self.applications).union(*inside)
        self._hash: int | None = None

    def __bool__(self) -> bool:
        raise AssertionError("a proof takes both branches of a test")

    def __eq__(self, other: object) -> bool:
        return type(other) is Polynomial and self.coefficients == other.coefficients

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(frozenset(self.coefficients.items()))
        return self._hash

    def same_as(self, other: object) -> bool:
        return self == other

    def __add__(self, other: Term) -> Term:
        return combination([(1, self), (1, other)])

    def __sub__(self, other: Term) -> Term:
        return combination([(1, self), (-1, other)])

    def __rsub__(self, other: Term) -> Term:
        return combination([(-1, self), (1, other)])

    def __neg__(self) -> Term:
        return combination([(-1, self)])

    def __mul__(self, other: Term) -> Term:
        mine, others = self.coefficients, coefficients_of(other)
        if len(mine) * len(others) > _MOST_PRODUCTS:
            raise TooLarge("a product of unknown integers is too large to multiply out")
        product: dict[Monomial, int] = {}
        for one, factor in mine.items():
            for another, other_factor in others.items():
                monomial, coefficient = tuple(sorted(one + another)), factor * other_factor
                if len(monomial) > _MOST_DEGREE or coefficient.bit_length() > _MOST_BITS:
                    raise TooLarge("a product of unknown integers is too large to multiply out")
                product[monomial] = product.get(monomial, 0) + coefficient
        return term_of(product)

    __radd__, __rmul__ = __add__, __mul__


Term: TypeAlias = int | Polynomial


class Application(NamedTuple):
    function: Callable[[int], int]
    argument: Polynomial


APPLICATIONS: dict[int, Application] = {}
_FACTORS: dict[Application, int] = {}
_unused_factors = count(-1, -1)


def applied(function: Callable[[int], int], argument: Term) -> Term:
    if isinstance(argument, int):
        return function(argument)
    application = Application(function, argument)
    factor = _FACTORS.setdefault(application, next(_unused_factors))
    APPLICATIONS[factor] = application
    return variable(factor)


def applications_in(term: Term) -> list[Application]:
    return [] if isinstance(term, int) else [APPLICATIONS[each] for each in term.applications]


def variable(number: int) -> Polynomial:
    return Polynomial({(number,): 1})


def coefficients_of(term: Term) -> dict[Monomial, int]:
    return {(): term} if isinstance(term, int) else term.coefficients


def variables_of(term: Term) -> frozenset[int]:
    return frozenset() if isinstance(term, int) else term.variables


def term_of(coefficients: Mapping[Monomial, int]) -> Term:
    kept = {monomial: factor for monomial, factor in coefficients.items() if factor}
    return Polynomial(kept) if any(kept) else kept.get((), 0)


def combination(parts: Iterable[tuple[int, Term]]) -> Term:
    total: dict[Monomial, int] = {}
    for scale, term in parts:
        for monomial, factor in coefficients_of(term).items():
            total[monomial] = total.get(monomial, 0) + scale * factor
    return term_of(total)


def substitute(term: Term, values: Mapping[int, Term]) -> Term:
    """All at once. Variables that have no value stay."""
    if isinstance(term, int) or values.keys().isdisjoint(term.variables):
        return term
    for each in term.applications:
        function, argument = APPLICATIONS[each]
        values = {**values, each: applied(function, substitute(argument, values))}
    parts: list[tuple[int, Term]] = []
    for monomial, factor in term.coefficients.items():
        factors = [values[each] if each in values else variable(each) for each in monomial]
        parts.append((factor, prod(factors[1:], start=factors[0]) if factors else 1))
    return combination(parts)


def evaluate(term: Term, values: Mapping[int, int] | tuple[int, ...]) -> int:
    if isinstance(term, int):
        return term
    total = 0
    for monomial, factor in term.coefficients.items():
        for each in monomial:
            if each >= 0:
                factor *= values[each]
            else:
                factor *= APPLICATIONS[each].function(evaluate(APPLICATIONS[each].argument, values))
        total += factor
    return total


class Atom(NamedTuple):
    """`term = 0`, `term != 0`, `term >= 0`, or `term` is even."""

    term: Term
    relation: Literal["=", "!=", ">=", "even"]

    @property
    def negation(self) -> Atom:
        if self.relation == ">=":
            return Atom(-1 - self.term, ">=")
        if self.relation == "even":
            return Atom(self.term + 1, "even")
        return Atom(self.term, "!=" if self.relation == "=" else "=")

    def holds_at(self, values: Mapping[int, int] | tuple[int, ...]) -> bool:
        value = evaluate(self.term, values)
        if self.relation == ">=":
            return value >= 0
        if self.relation == "even":
            return value % 2 == 0
        return (value == 0) == (self.relation == "=")

    def under(self, values: Mapping[int, Term]) -> Atom:
        return Atom(substitute(self.term, values), self.relation)

    def normal(self) -> Atom:
        """The same fact, in the form that it shares with its like."""
        if isinstance(self.term, int):
            return TRUE if self.holds_at(()) else FALSE
        coefficients = self.term.coefficients
        if self.relation == "even":
            odd = term_of({monomial: factor % 2 for monomial, factor in coefficients.items()})
            return Atom(odd, "even").normal() if isinstance(odd, int) else Atom(odd, "even")
        if self.relation == ">=":
            return self
        divisor = gcd(*coefficients.values()) * (1 if coefficients[max(coefficients)] > 0 else -1)
        if divisor == 1:
            return self
        divided = {monomial: factor // divisor for monomial, factor in coefficients.items()}
        return Atom(Polynomial(divided), self.relation)


TRUE, FALSE = Atom(0, "="), Atom(1, "=")
