"""What a case has assumed of its integers, with every equation solved that can be."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from funtal.equivalence.proofs.algebra import (
    FALSE,
    TRUE,
    Atom,
    Term,
    applications_in,
    coefficients_of,
    substitute,
    variable,
    variables_of,
)


class System(NamedTuple):
    """Each variable in `solved` equals its term. No such variable is in any of those terms, or in `rest`."""

    solved: Mapping[int, Term] = {}
    rest: tuple[Atom, ...] = ()

    @property
    def is_absurd(self) -> bool:
        return self is ABSURD

    def reduced(self, atom: Atom) -> Atom:
        return atom.under(self.solved).normal()

    def assuming(self, atoms: Iterable[Atom]) -> System:
        if self.is_absurd:
            return self
        solved, rest, pending = self.solved, dict.fromkeys(self.rest), [*atoms][::-1]
        while pending:
            atom = pending.pop().under(solved).normal()
            if atom is TRUE:
                continue
            if atom is FALSE or atom.negation in rest:
                return ABSURD
            if atom.relation == "=" and (solution := solution_of(atom.term)):
                number, value = solution
                solved = {each: substitute(term, {number: value}) for each, term in solved.items()}
                solved[number] = value
                pending += [each for each in rest if number in variables_of(each.term)]
                rest = {each: None for each in rest if number not in variables_of(each.term)}
            else:
                rest[atom] = None
        return System(solved, tuple(rest))


ABSURD = System({}, (FALSE,))


def solution_of(term: Term) -> tuple[int, Term] | None:
    """The newest variable that `term = 0` gives with no division, and what it equals."""
    coefficients = coefficients_of(term)
    in_products = {each for monomial in coefficients if len(monomial) > 1 for each in monomial}
    in_products.update(*[each.argument.variables for each in applications_in(term)])
    for number in sorted(variables_of(term) - in_products, reverse=True):
        if abs(factor := coefficients[number,]) == 1:
            return number, variable(number) - factor * term
    return None
