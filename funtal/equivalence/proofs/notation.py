"""Atoms and polynomials as a reader would write them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby

from funtal.equivalence.proofs.algebra import APPLICATIONS, Atom, Term, coefficients_of, term_of
from funtal.equivalence.proofs.recurrences import Recurrence
from funtal.machine.values import known
from funtal.syntax.integers import show_integer

_MOST_DIGITS = 40


def show_atom(atom: Atom, names: Sequence[str], sequences: Mapping[Recurrence, str] = {}) -> str:
    show, coefficients = partial(show_term, names=names, sequences=sequences), coefficients_of(atom.term)
    if atom.relation == "even":
        constant = coefficients.get((), 0)
        return f"{show(atom.term - constant)} is {'odd' if constant % 2 else 'even'}"
    factors = Counter(factor for monomial in coefficients for factor in monomial)
    lone = [each for each in coefficients if len(each) == 1 and each[0] >= 0 and factors[each[0]] == 1]
    # A result is given in terms of the rest; else the left's in terms of the right's.
    results = [each for each in lone if "new " in names[each[0]] or "(" in names[each[0]]]
    subject = max(results) if results else min(lone) if lone else max(coefficients, key=len)
    sign = 1 if coefficients[subject] > 0 else -1
    relation = "<=" if atom.relation == ">=" and sign < 0 else atom.relation
    first = term_of({subject: sign * coefficients[subject]})
    return f"{show(first)} {relation} {show(first - sign * atom.term)}"


def show_definition(recurrence: Recurrence, name: str) -> str:
    first = [
        f"{name}({n}) = {show_number(each)}" for n, each in enumerate(recurrence.first, recurrence.start)
    ]
    earlier = [f"{name}(n - {back + 1})" for back in range(len(first))]
    return f"where {', '.join(first)} and {name}(n) = {show_term(recurrence.step, ['n', *earlier])}"


def show_term(term: Term, names: Sequence[str], sequences: Mapping[Recurrence, str] = {}) -> str:
    def name_of(factor: int) -> str:
        if factor >= 0:
            return names[factor]
        function, argument = APPLICATIONS[factor]
        return f"{sequences[known(Recurrence, function)]}({show_term(argument, names)})"

    text = ""
    ordered = sorted(coefficients_of(term).items(), key=lambda each: (each[1] < 0, -len(each[0]), each[0]))
    for monomial, factor in ordered:
        powers = [(name_of(number), len(list(run))) for number, run in groupby(monomial)]
        factors = [name if power == 1 else f"{_enclosed(name)}^{power}" for name, power in powers]
        product = " * ".join([show_number(abs(factor))] * (abs(factor) != 1 or not factors) + factors)
        if text:
            text += f" {'-' if factor < 0 else '+'} {product}"
        else:
            text = f"-{_enclosed(product)}" if factor < 0 else product
    return text


def _enclosed(text: str) -> str:
    return f"({text})" if " " in text else text


def show_number(value: int) -> str:
    return show_integer(value, _MOST_DIGITS)
