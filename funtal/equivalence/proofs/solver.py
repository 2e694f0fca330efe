"""Whether atoms follow from a system. They do only by their normal forms, or because z3 says `unsat`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import z3

from funtal.equivalence.polynomials import number_of
from funtal.equivalence.proofs.algebra import (
    APPLICATIONS,
    FALSE,
    TRUE,
    Application,
    Atom,
    Term,
    applications_in,
    applied,
    coefficients_of,
    variables_of,
)
from funtal.equivalence.proofs.models import Model, guess_model
from funtal.equivalence.proofs.recurrences import Recurrence
from funtal.equivalence.proofs.systems import System
from funtal.machine.values import known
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
    script = _Script()
    claims = [script.formula(fact) for fact in facts]
    claims.append(f"(not (and true {' '.join(map(script.formula, goals))}))")
    used = dict.fromkeys(each for atom in (*facts, *goals) for each in applications_in(atom.term))
    claims += [script.definition(each) for each in used]
    lines = [f"(declare-const x{number} Int)" for number in numbers]
    lines += [f"(declare-fun s{number} (Int) Int)" for number in script.functions.values()]
    lines += [f"(assert {claim})" for claim in claims]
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


class _Script:
    """Writes SMT-LIB, which z3 reads far faster than Python can build its terms."""

    def __init__(self) -> None:
        self.functions: dict[object, int] = {}

    def formula(self, atom: Atom) -> str:
        form = {"=": "(= {} 0)", "!=": "(distinct {} 0)", ">=": "(>= {} 0)", "even": "(= (mod {} 2) 0)"}
        return form[atom.relation].format(self._sum(atom.term))

    def definition(self, application: Application) -> str:
        recurrence, index = known(Recurrence, application.function), application.argument
        value = self._sum(recurrence.unfolded(index))
        for offset, first in reversed(list(enumerate((0, *recurrence.first)))):
            is_before = f"(< {self._sum(index)} {_numeral(recurrence.start + offset)})"
            value = f"(ite {is_before} {_numeral(first)} {value})"
        return f"(= {self._sum(applied(recurrence, index))} {value})"

    def _sum(self, term: Term) -> str:
        products = [
            f"(* 1 {_numeral(factor)} {' '.join(map(self._factor, monomial))})"
            for monomial, factor in coefficients_of(term).items()
        ]
        return f"(+ 0 {' '.join(products)})"

    def _factor(self, number: int) -> str:
        if number >= 0:
            return f"x{number}"
        function, argument = APPLICATIONS[number]
        return f"(s{self.functions.setdefault(function, len(self.functions))} {self._sum(argument)})"


def _numeral(value: int) -> str:
    return show_integer(value) if value >= 0 else f"(- {show_integer(-value)})"
