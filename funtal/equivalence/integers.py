"""Symbolic integers, and what one path through the programs has assumed of them."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from itertools import count
from typing import Any, NamedTuple

import z3

from funtal.limits import LimitExceeded
from funtal.machine.values import SymbolicInteger
from funtal.syntax.integers import read_integer, show_integer

MOST_DEGREE = 200
_MOST_BITS = 10_000
_QUICK_MILLISECONDS, _PATIENT_MILLISECONDS = 150, 1000


class Fact(NamedTuple):
    symbol: Symbol
    is_zero: bool
    formula: Any


class Path(NamedTuple):
    facts: tuple[Fact, ...] = ()
    pinned: Mapping[int, int] = {}  # the unknowns that the facts leave one value for


class Undecided(Exception):
    """The machine has tested an integer that may or may not be zero. Take the step again on each path."""

    def __init__(self, paths: list[Path]) -> None:
        self.paths = paths


class Symbol(SymbolicInteger):
    __slots__ = ("degree", "solver", "term", "unknowns")

    def __init__(self, solver: Solver, term: Any, unknowns: frozenset[int], degree: int) -> None:
        self.solver, self.term, self.unknowns, self.degree = solver, term, unknowns, degree

    def __bool__(self) -> bool:
        return self.solver.is_nonzero(self)

    def __add__(self, other: Integer) -> Integer:
        return self.solver.compute(operator.add, self, other)

    def __sub__(self, other: Integer) -> Integer:
        return self.solver.compute(operator.sub, self, other)

    def __rsub__(self, other: Integer) -> Integer:
        return self.solver.compute(operator.sub, other, self)

    def __mul__(self, other: Integer) -> Integer:
        return self.solver.compute(operator.mul, self, other)

    __radd__, __rmul__ = __add__, __mul__

    def same_as(self, other: object) -> bool:
        return isinstance(other, Symbol) and self.term.get_id() == other.term.get_id()


Integer = int | Symbol


class Solver:
    """`path` is the one that the machine is on. Whoever steps the machine sets it."""

    def __init__(self) -> None:
        self.path = Path()
        self._numbers = count()
        self._quick = z3.SimpleSolver()
        self._quick.set(timeout=_QUICK_MILLISECONDS)

    def fresh(self) -> Symbol:
        number = next(self._numbers)
        return Symbol(self, _unknown(number), frozenset([number]), 1)

    def compute(self, operation: Callable[[Any, Any], Any], left: Integer, right: Integer) -> Integer:
        left, right = self._reduced(left), self._reduced(right)
        symbols = [each for each in (left, right) if isinstance(each, Symbol)]
        if not symbols:
            return int(operation(left, right))
        degree = (sum if operation is operator.mul else max)([each.degree for each in symbols])
        if degree > MOST_DEGREE:
            raise LimitExceeded(f"a product of unknown integers is over the limit of {MOST_DEGREE} factors")
        unknowns = frozenset().union(*(each.unknowns for each in symbols))
        return self._simplified(operation(_term(left), _term(right)), unknowns, degree)

    def is_nonzero(self, symbol: Symbol) -> bool:
        """Raises `Undecided` if the path allows both answers."""
        value = self._reduced(symbol)
        if isinstance(value, int):
            return value != 0
        for fact in self.path.facts:
            if fact.symbol.same_as(value):
                return not fact.is_zero
        # A path that z3 cannot rule out is explored: that may cost a proof time, but never makes one wrong.
        paths = [self._assuming(value, is_zero) for is_zero in (True, False)]
        possible = [path for path in paths if self._check(path)[0] != z3.unsat]
        if len(possible) == 2:
            raise Undecided([self._pinning(paths[0], value), paths[1]])
        self.path = possible[0] if possible else paths[1]
        return not self.path.facts[-1].is_zero

    def telling_apart(self, left: Integer, right: Integer) -> Path | bool:
        """A path on which the two differ. False if there is none, and True if z3 cannot say."""
        difference = self.compute(operator.sub, left, right)
        if isinstance(difference, Symbol):
            expanded = z3.simplify(difference.term, som=True)
            difference = self._simplified(expanded, difference.unknowns, difference.degree)
        if isinstance(difference, int):
            return difference != 0 and self.path
        path = self._assuming(difference, is_zero=False)
        answer = self._check(path)[0]
        return path if answer == z3.sat else bool(answer != z3.unsat)

    def example(self, path: Path) -> Callable[[Integer], int] | None:
        """Values for the unknowns that lead along the path; small ones, if there are such."""
        unknowns = sorted({number for fact in path.facts for number in fact.symbol.unknowns})
        small = [z3.And(_unknown(number) >= 0, _unknown(number) <= 9) for number in unknowns]
        pins = [_unknown(number) == _term(value) for number, value in path.pinned.items()]
        for wishes in (small, []):
            answer, model = self._check(path, *pins, *wishes)
            if answer == z3.sat:
                return lambda value: _number(model.eval(_term(value), model_completion=True))
        return None

    def _assuming(self, symbol: Symbol, is_zero: bool) -> Path:
        fact = Fact(symbol, is_zero, symbol.term == 0 if is_zero else symbol.term != 0)
        return self.path._replace(facts=(*self.path.facts, fact))

    def _pinning(self, path: Path, symbol: Symbol) -> Path:
        """Once an unknown is known, the machine goes back to plain integers, and loops over it are fast."""
        answer, model = self._check(path)
        if len(symbol.unknowns) != 1 or answer != z3.sat:
            return path
        [number] = symbol.unknowns
        value = model.eval(_unknown(number), model_completion=True)
        if self._check(path, _unknown(number) != value)[0] != z3.unsat:
            return path
        others = tuple(fact for fact in path.facts[:-1] if fact.symbol.unknowns != {number})
        pin = path.facts[-1]._replace(formula=_unknown(number) == value)
        return Path((*others, pin), {**path.pinned, number: _number(value)})

    def _reduced(self, value: Integer) -> Integer:
        pinned = self.path.pinned
        if isinstance(value, int) or value.unknowns.isdisjoint(pinned):
            return value
        pairs = [(_unknown(number), _term(pinned[number])) for number in value.unknowns if number in pinned]
        return self._simplified(
            z3.substitute(value.term, *pairs), value.unknowns.difference(pinned), value.degree
        )

    def _simplified(self, term: Any, unknowns: frozenset[int], degree: int) -> Integer:
        term = z3.simplify(term)
        return _number(term) if z3.is_int_value(term) else Symbol(self, term, unknowns, degree)

    def _check(self, path: Path, *more: Any) -> tuple[Any, Any]:
        formulas = [*(fact.formula for fact in path.facts), *more]
        self._quick.push()
        try:
            self._quick.add(*formulas)
            solver, answer = self._quick, self._quick.check()
            if answer == z3.unknown:
                # A solver of its own may use the slower methods for non-linear arithmetic.
                solver = z3.Solver()
                solver.set(timeout=_PATIENT_MILLISECONDS)
                solver.add(*formulas)
                answer = solver.check()
            return answer, solver.model() if answer == z3.sat else None
        finally:
            self._quick.pop()


def _unknown(number: int) -> Any:
    return z3.Int(f"x{number}")


def _term(value: Integer) -> Any:
    if isinstance(value, Symbol):
        return value.term
    if value.bit_length() > _MOST_BITS:
        raise LimitExceeded(f"an integer that meets an unknown one is over the limit of {_MOST_BITS:,} bits")
    return z3.IntVal(show_integer(value))


def _number(numeral: Any) -> int:
    digits = numeral.as_string()
    return -read_integer(digits[1:]) if digits.startswith("-") else read_integer(digits)
