"""The check of a finished proof: all that `equivalent` rests on. It believes nothing that the search says."""

from __future__ import annotations

from collections.abc import Generator, Iterator

from funtal.equivalence.proofs.algebra import FALSE, TRUE, Atom, TooLarge, substitute, variables_of
from funtal.equivalence.proofs.lemmas import (
    NO_MEASURE,
    START,
    Branch,
    Claim,
    Demand,
    Descent,
    Endless,
    Exit,
    Given,
    Lemma,
    Proof,
    Step,
    slots_of,
)
from funtal.equivalence.proofs.rules import Rules
from funtal.equivalence.proofs.solver import Solver
from funtal.equivalence.proofs.systems import System


def flaw_in(proof: Proof, rules: Rules, solver: Solver) -> Generator[None, None, str | None]:
    """None if the proof is right. Every case of every lemma is run again, and every demand is decided."""
    if not is_closed(proof):
        return "an invariant or a measure has a variable that is not its own"
    lemmas = dict.fromkeys([START, *[each for each in proof.invariants if isinstance(each, Lemma)]])
    for lemma in lemmas:
        pending: list[Step] = [rules.opening(lemma)]
        while pending:
            yield
            step = pending.pop()
            try:
                if isinstance(step, Branch):
                    if not solver.refutes(assumed(proof, step.given)):
                        pending += step.steps()
                elif isinstance(step, Demand):
                    if not solver.entails(assumed(proof, step.given), meaning(proof, step.goal)):
                        return step.trouble
                elif isinstance(step, Descent):
                    if not descends(proof, step, solver):
                        return "a loop on one side is not shown to end"
                else:
                    pending += [step.resume(each) for each in exits_of(proof, step.callee)]
            except TooLarge as too_large:
                return str(too_large)
    return None


def is_closed(proof: Proof) -> bool:
    terms = [(each, atom.term) for each, atoms in proof.invariants.items() for atom in atoms]
    terms += [
        (each, term) for each, measure in proof.measures.items() for term in (measure.when.term, measure.rank)
    ]
    return all(number < len(slots_of(each)) for each, term in terms for number in variables_of(term))


def meaning(proof: Proof, fact: Atom | Claim) -> list[Atom]:
    if isinstance(fact, Atom):
        return [fact]
    if isinstance(fact.predicate, Endless):
        atoms: tuple[Atom, ...] = (proof.measures.get(fact.predicate.lemma, NO_MEASURE).when.negation,)
    else:
        atoms = proof.invariants.get(fact.predicate, (FALSE,))
    values = dict(enumerate(fact.arguments))
    return [atom.under(values) for atom in atoms]


def assumed(proof: Proof, given: Given) -> System:
    return System().assuming(atom for fact in given for atom in meaning(proof, fact))


def exits_of(proof: Proof, callee: Claim) -> Iterator[Exit]:
    return (each for each in proof.invariants if isinstance(each, Exit) and each.lemma == callee.predicate)


def descends(proof: Proof, step: Descent, solver: Solver) -> bool:
    """Where the caller promises to end, so does the callee; and (level, rank) falls, but not below zero."""
    callee, values = step.callee.predicate, dict(enumerate(step.callee.arguments))
    assert isinstance(callee, Lemma)
    before, after = (proof.measures.get(each, NO_MEASURE) for each in (step.caller, callee))
    if after.level == before.level:
        falls = [Atom(before.rank, ">="), Atom(before.rank - substitute(after.rank, values) - 1, ">=")]
    else:
        falls = [TRUE if after.level < before.level else FALSE]
    system = assumed(proof, step.given).assuming([before.when])
    return solver.entails(system, [after.when.under(values), *falls])
