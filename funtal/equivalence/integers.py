"""Symbolic integers, and what one path through the programs has assumed of them."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from itertools import count
from time import monotonic
from typing import Any, NamedTuple

import z3

from funtal.equivalence.polynomials import cancels_out, number_of
from funtal.machine.values import SymbolicInteger, Value
from funtal.syntax.integers import show_integer

MOST_DEGREE = 200
_MOST_BITS = 10_000
_QUICK_MILLISECONDS, _PATIENT_MILLISECONDS = 150, 1000
_SAMPLES = (2, 1, 0, -1, 7)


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


class TooLarge(Exception):
    """Arithmetic on these unknowns has outgrown what z3 can be asked about."""

    def __init__(self, message: str, unknowns: frozenset[int]) -> None:
        super().__init__(message)
        self.unknowns = unknowns


class Contrast(NamedTuple):
    """`path` is one on which two integers differ. If there is none and that is decided, they are equal."""

    path: Path | None
    is_decided: bool = True


class Line(NamedTuple):
    """`slope * x + offset`. Loop counters have this form, and Python works on it far faster than z3 does."""

    unknown: int
    slope: int
    offset: int


class Symbol(SymbolicInteger):
    def __init__(self, solver: Solver, term: Any, unknowns: frozenset[int], degree: int) -> None:
        self.solver, self.term, self.unknowns, self.degree = solver, term, unknowns, degree
        self.form: int = term.get_id()  # z3 makes each term only once

    @cached_property
    def line(self) -> Line | None:
        if self.degree != 1 or len(self.unknowns) != 1:
            return None
        [number] = self.unknowns
        at_0, at_1 = (z3.substitute(self.term, (_unknown(number), _term(x))) for x in (0, 1))
        return Line(number, number_of(z3.simplify(at_1 - at_0)), number_of(z3.simplify(at_0)))

    @cached_property
    def root(self) -> int | None:
        """If this is a line that is zero at just one integer, that integer."""
        line = self.line
        if line is None or line.slope == 0 or line.offset % line.slope != 0:
            return None
        return -line.offset // line.slope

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
        return isinstance(other, Symbol) and self.form == other.form


Integer = int | Symbol


def as_integer(value: Value) -> Integer:
    """For a value of type `int`. The game's only symbolic integers are its own."""
    assert isinstance(value, int | Symbol)
    return value


class Solver:
    """`path` is the one that the machine is on. Whoever steps the machine sets it."""

    def __init__(self, deadline: float) -> None:
        self.path = Path()
        self._deadline = deadline
        self._numbers = count()
        self._quick = z3.SimpleSolver()
        # Left to itself, z3 takes Ctrl-C to mean that only the question in hand is to be given up.
        self._quick.set(timeout=_QUICK_MILLISECONDS, ctrl_c=False)

    def fresh(self) -> Symbol:
        number = next(self._numbers)
        return Symbol(self, _unknown(number), frozenset([number]), 1)

    def compute(self, operation: Callable[[Any, Any], Any], left: Integer, right: Integer) -> Integer:
        left, right = self._reduced(left), self._reduced(right)
        symbols = [each for each in (left, right) if isinstance(each, Symbol)]
        if not symbols:
            return int(operation(left, right))
        unknowns = frozenset().union(*(each.unknowns for each in symbols))
        degrees = [each.degree for each in symbols]
        degree = sum(degrees) if operation is operator.mul else max(degrees)
        if degree > MOST_DEGREE:
            message = f"a product of unknown integers is over the limit of {MOST_DEGREE} factors"
            raise TooLarge(message, unknowns)
        if any(isinstance(each, int) and each.bit_length() > _MOST_BITS for each in (left, right)):
            message = f"an integer that meets an unknown one is over the limit of {_MOST_BITS:,} bits"
            raise TooLarge(message, unknowns)
        return self._simplified(operation(_term(left), _term(right)), unknowns, degree)

    def is_nonzero(self, symbol: Symbol) -> bool:
        """Raises `Undecided` if the path allows both answers."""
        value = self._reduced(symbol)
        if isinstance(value, int):
            return value != 0
        for fact in self.path.facts:
            if fact.symbol.same_as(value):
                return not fact.is_zero
        if (root := self._free_root(value)) is not None:
            [number] = value.unknowns
            raise Undecided([self._pinned(self.path, number, root), self._assuming(value, is_zero=False)])
        # A path that z3 cannot rule out is explored: that may cost a proof time, but never makes one wrong.
        paths = [self._assuming(value, is_zero) for is_zero in (True, False)]
        possible = [path for path in paths if self._check(path)[0] != z3.unsat]
        if len(possible) == 2:
            raise Undecided([self._pinning(paths[0], value), paths[1]])
        self.path = possible[0] if possible else paths[1]
        return not self.path.facts[-1].is_zero

    def contrast(self, left: Integer, right: Integer) -> Contrast:
        difference = self.compute(operator.sub, left, right)
        if isinstance(difference, int):
            return Contrast(self.path if difference else None)
        if difference.degree > 1 and cancels_out(difference.term):
            return Contrast(None)
        path = self._assuming(difference, is_zero=False)
        # Two polynomials that differ at all differ nearly everywhere, which z3 can be slow to notice.
        if difference.degree > 1 and (sample := next(self.samples(path, difference.unknowns), None)):
            return Contrast(sample)
        answer = self._check(path)[0]
        return Contrast(path if answer == z3.sat else None, is_decided=answer != z3.unknown)

    def samples(self, path: Path, unknowns: frozenset[int]) -> Iterator[Path]:
        """A few special cases of the path, with small values for these unknowns."""
        free = sorted(unknowns.difference(path.pinned))
        if not free:
            return
        for first in _SAMPLES:
            values = {number: first + offset for offset, number in enumerate(free)}
            facts = [self._pin(number, value) for number, value in values.items()]
            sample = Path((*path.facts, *facts), {**path.pinned, **values})
            if self._check(sample)[0] == z3.sat:
                yield sample

    def example(self, path: Path) -> Callable[[Integer], int] | None:
        """Values for the unknowns that lead along the path; small ones, if there are such."""
        numbers = {number for fact in path.facts for number in fact.symbol.unknowns}
        unknowns = [_unknown(number) for number in sorted(numbers.difference(path.pinned))]
        digits = [z3.And(unknown >= 0, unknown <= 9) for unknown in unknowns]
        natural = [unknown >= 0 for unknown in unknowns]
        for wishes, is_patient in ((digits, False), (natural, False), ([], True)):
            answer, model = self._check(path, *wishes, is_patient=is_patient)
            if answer == z3.sat:
                return partial(_value_in, model)
            if answer == z3.unknown and not wishes and (model := self._search_by_bits(path)) is not None:
                return partial(_value_in, model)
        return None

    def _search_by_bits(self, path: Path) -> Any:
        """A model among small integers, or None. It finds roots that z3's algebra misses."""
        for bits in (4, 8, 12):
            if monotonic() > self._deadline:
                break
            in_bits = z3.With("nla2bv", nla2bv_bv_size=bits, nla2bv_max_bv_size=64)
            solver = z3.Then("simplify", in_bits, "simplify", "smt").solver()
            solver.set(timeout=_PATIENT_MILLISECONDS, ctrl_c=False)
            solver.add(*(fact.formula for fact in path.facts))
            if solver.check() == z3.sat:
                return solver.model()
        return None

    def _free_root(self, symbol: Symbol) -> int | None:
        """For `a * x + b`, the x that makes it zero, if the path plainly allows both that and others.

        A loop that counts an unknown down asks this in every round, and z3 is slow over so many facts.
        """
        if symbol.root is None:
            return None
        for fact in self.path.facts:
            if fact.symbol.unknowns.isdisjoint(symbol.unknowns):
                continue
            if fact.is_zero or fact.symbol.root in (None, symbol.root):
                return None
        return symbol.root

    def _pin(self, number: int, value: int) -> Fact:
        offset = Symbol(self, _unknown(number) - _term(value), frozenset([number]), 1)
        return Fact(offset, True, offset.term == 0)

    def _assuming(self, symbol: Symbol, is_zero: bool) -> Path:
        fact = Fact(symbol, is_zero, symbol.term == 0 if is_zero else symbol.term != 0)
        return self.path._replace(facts=(*self.path.facts, fact))

    def _pinning(self, path: Path, symbol: Symbol) -> Path:
        """Once an unknown is known, the machine goes back to plain integers, and loops over it are fast."""
        if len(symbol.unknowns) != 1:
            return path
        answer, model = self._check(path)
        if answer != z3.sat:
            return path
        [number] = symbol.unknowns
        value = model.eval(_unknown(number), model_completion=True)
        if self._check(path, _unknown(number) != value)[0] != z3.unsat:
            return path
        return self._pinned(path, number, number_of(value))

    def _pinned(self, path: Path, number: int, value: int) -> Path:
        """The value must satisfy every fact that is about this unknown alone, for it replaces them all."""
        others = [fact for fact in path.facts if fact.symbol.unknowns != {number}]
        return Path((*others, self._pin(number, value)), {**path.pinned, number: value})

    def _reduced(self, value: Integer) -> Integer:
        pinned = self.path.pinned
        if isinstance(value, int) or value.unknowns.isdisjoint(pinned):
            return value
        if line := value.line:
            return line.slope * pinned[line.unknown] + line.offset
        pairs = [(_unknown(number), _term(pinned[number])) for number in value.unknowns if number in pinned]
        return self._simplified(
            z3.substitute(value.term, *pairs), value.unknowns.difference(pinned), value.degree
        )

    def _simplified(self, term: Any, unknowns: frozenset[int], degree: int) -> Integer:
        term = z3.simplify(term)
        return number_of(term) if z3.is_int_value(term) else Symbol(self, term, unknowns, degree)

    def _check(self, path: Path, *more: Any, is_patient: bool = True) -> tuple[Any, Any]:
        """z3's answer and, if that is `sat`, its model."""
        formulas = [*(fact.formula for fact in path.facts), *more]
        self._quick.push()
        try:
            self._quick.add(*formulas)
            solver, answer = self._quick, self._quick.check()
            if answer == z3.unknown and is_patient and monotonic() < self._deadline:
                # A solver of its own may use the slower methods for non-linear arithmetic.
                solver = z3.Solver()
                solver.set(timeout=_PATIENT_MILLISECONDS, ctrl_c=False)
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
    return z3.IntVal(show_integer(value))


def _value_in(model: Any, value: Integer) -> int:
    return value if isinstance(value, int) else number_of(model.eval(value.term, model_completion=True))
