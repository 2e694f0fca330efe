"""Cutting a proof down to the atoms that it needs, so that what is shown is what matters."""

from __future__ import annotations

from collections.abc import Generator, Sequence

from funtal.equivalence.proofs.algebra import FALSE, Atom, applications_in, coefficients_of, variables_of
from funtal.equivalence.proofs.checker import assumed, descends, meaning
from funtal.equivalence.proofs.lemmas import Claim, Demand, Descent, Exit, Predicate, Proof, Step
from funtal.equivalence.proofs.solver import Solver

_MOST_QUESTIONS = 600


def trimmed(proof: Proof, obligations: Sequence[Step], solver: Solver) -> Generator[None, None, Proof]:
    """It starts from no atoms, and adds those that each obligation cannot do without.

    The obligations are the demands, the descents, and the branches that must be absurd.
    """
    needed: dict[Predicate, tuple[Atom, ...]] = dict.fromkeys(proof.invariants, ())
    pending, questions = list(obligations), 0

    def holds(step: Step, invariants: dict[Predicate, tuple[Atom, ...]]) -> bool:
        trial = proof._replace(invariants=invariants)
        if isinstance(step, Descent):
            return descends(trial, step, solver)
        goals = meaning(proof._replace(invariants=needed), step.goal) if isinstance(step, Demand) else [FALSE]
        return solver.entails(assumed(trial, step.given), goals)

    while pending:
        step = pending.pop()
        if holds(step, needed):
            continue
        read = dict.fromkeys(fact.predicate for fact in step.given if isinstance(fact, Claim))
        trial = needed | {each: proof.invariants[each] for each in read if each in needed}
        spare = [(each, atom) for each in read for atom in trial.get(each, ()) if atom not in needed[each]]
        for predicate, atom in sorted(spare, key=lambda each: _clutter(*each), reverse=True):
            without = trial | {predicate: tuple([each for each in trial[predicate] if each != atom])}
            trial = without if holds(step, without) else trial
            questions += 1
            if questions > _MOST_QUESTIONS:
                return proof
            yield
        grown = {each for each in read if trial.get(each) != needed.get(each)}
        needed = trial
        pending += [
            each
            for each in obligations
            if isinstance(each, Demand) and isinstance(each.goal, Claim) and each.goal.predicate in grown
        ]
    return proof._replace(invariants=needed)


def _clutter(predicate: Predicate, atom: Atom) -> tuple[bool, bool, int]:
    own = len(predicate.lemma.shape.slots) if isinstance(predicate, Exit) else 0
    terms = [atom.term, *[each.argument for each in applications_in(atom.term)]]
    size = sum(len(monomial) + 1 for term in terms for monomial in coefficients_of(term))
    return max(variables_of(atom.term), default=0) < own, atom.relation != "=", size
