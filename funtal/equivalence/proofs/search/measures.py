"""Why, and where, a loop on one side ends."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence

from funtal.equivalence.proofs.algebra import FALSE, TRUE, Atom, Term
from funtal.equivalence.proofs.checker import descends
from funtal.equivalence.proofs.lemmas import Descent, Exit, Lemma, Measure, Predicate, Proof
from funtal.equivalence.proofs.search.invariants import quantities
from funtal.equivalence.proofs.search.samples import Point
from funtal.equivalence.proofs.solver import Solver


def measures_for(
    proof: Proof,
    descents: Sequence[Descent],
    tests: Mapping[Lemma, Iterable[Term]],
    ends: Mapping[Exit, Sequence[Point]],
    solver: Solver,
) -> Generator[None, None, dict[Lemma, Measure]]:
    """Each lemma takes its next candidate until all descents hold. The last promises nothing."""
    candidates = {}
    for lemma in proof.measures:
        points = [point for each, its in ends.items() if each.lemma == lemma for point in its]
        candidates[lemma] = _candidates(lemma, _level(lemma, descents), tests[lemma], points)
    measures = {lemma: next(each) for lemma, each in candidates.items()}
    trial = proof._replace(measures=measures)
    ordered = sorted(descents, key=lambda step: measures[step.caller].level)
    while failed := next((step for step in ordered if not descends(trial, step, solver)), None):
        measures[failed.caller] = next(candidates[failed.caller])
        yield
    return measures


def _candidates(lemma: Lemma, level: int, tests: Iterable[Term], ends: Sequence[Point]) -> Iterator[Measure]:
    ranks = [sign * term for term in quantities(len(lemma.shape.slots), tests) for sign in (1, -1)]
    if ends:
        yield from (Measure(TRUE, level, rank) for rank in [0, *ranks])
        for rank in ranks:
            for when in (Atom(rank - 1, ">="), Atom(rank, ">=")):
                if all(when.holds_at(point) for point in ends):
                    yield Measure(when, level, rank)
    yield Measure(FALSE, level)


def _level(lemma: Lemma, descents: Sequence[Descent]) -> int:
    """How many lemmas it can lead to: the same for those that lead to each other, and less for the rest."""
    reached: set[Predicate] = {lemma}
    while more := {step.callee.predicate for step in descents if step.caller in reached} - reached:
        reached |= more
    return len(reached)
