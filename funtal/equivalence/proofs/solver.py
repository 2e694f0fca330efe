"""Whether atoms follow from a system. They do only by their normal forms, or because z3 says `unsat`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import z3

from funtal.equivalence.polynomials import number_of
from funtal.equivalence.proofs.algebra import FALSE, TRUE, Atom, Term, coefficients_of, variables_of
from funtal.equivalence.proofs.models import Model, guess_model
from funtal.equivalence.proofs.systems import System
from funtal.syntax.integers import show_integer

_MILLISECONDS = 250
_STEEPEST = 12  # z3 ignores its timeout on polynomials of high degree


class Answer(NamedTuple):
    is_proved: bool
    model: Model | None = None  # of the system's unsolved variables, where a goal fails; only ever a hint


class Solver:
    def __init__(self) -> None:
        self._answers: dict[tuple[tuple[Atom, ...], tuple[Atom, ...]], Answer] = {}

    def entails(self, system: System, goals: Iterable[Atom]) -> bool:
        return self.ask(system, goals).is_proved

    def refutes(self, system: System) -> bool:
        return self.entails(system, [FALSE])

    def ask(self, system: System, goals: Iterable[Atom]) -> Answer:
        if system.is_absurd:
            return Answer(True)
        reduced = dict.fromkeys(system.reduced(goal) for goal in goals)
        left = tuple([goal for goal in reduced if goal is not TRUE and goal not in system.rest])
        if not left:
            return Answer(True)
        key = system.rest, left
        if key not in self._answers:
            model = guess_model(*key)
            self._answers[key] = _ask_z3(*key) if model is None else Answer(False, model)
        return self._answers[key]


def _ask_z3(facts: Sequence[Atom], goals: Sequence[Atom]) -> Answer:
    if any(_is_steep(goal) for goal in goals):
        goals = [FALSE]
    facts = [fact for fact in facts if not _is_steep(fact)]
    numbers = sorted({number for atom in (*facts, *goals) for number in variables_of(atom.term)})
    lines = [f"(declare-const x{number} Int)" for number in numbers]
    lines += [f"(assert {_formula(fact)})" for fact in facts]
    lines.append(f"(assert (not (and true {' '.join(map(_formula, goals))})))")
    verdict, model = run_z3("\n".join(lines))
    if verdict == z3.sat:
        values = {each.name(): model[each] for each in model.decls()}
        return Answer(False, {n: number_of(values[f"x{n}"]) for n in numbers if f"x{n}" in values})
    return Answer(verdict == z3.unsat)


def run_z3(script: str) -> tuple[Any, Any]:
    """z3's verdict and, if that is `sat`, its model."""
    solver = z3.SimpleSolver()
    solver.set(timeout=_MILLISECONDS, ctrl_c=False)
    solver.from_string(script)
    verdict = solver.check()
    return verdict, solver.model() if verdict == z3.sat else None


def _is_steep(atom: Atom) -> bool:
    return max(map(len, coefficients_of(atom.term))) > _STEEPEST


def _formula(atom: Atom) -> str:
    form = {"=": "(= {} 0)", "!=": "(distinct {} 0)", ">=": "(>= {} 0)", "even": "(= (mod {} 2) 0)"}
    return form[atom.relation].format(_sum(atom.term))


def _sum(term: Term) -> str:
    products = []
    for monomial, factor in coefficients_of(term).items():
        numeral = show_integer(factor) if factor >= 0 else f"(- {show_integer(-factor)})"
        products.append(f"(* {numeral} {' '.join(f'x{each}' for each in monomial)})" if monomial else numeral)
    return f"(+ 0 {' '.join(products)})"
