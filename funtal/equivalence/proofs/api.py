"""Proving that two programs are equivalent, or that a run never ends."""

from collections.abc import Generator, Sequence
from time import monotonic
from typing import NamedTuple

from funtal.equivalence.proofs.listing import Listing
from funtal.equivalence.proofs.renaming import differ_only_in_names
from funtal.equivalence.proofs.search.attempts import Attempts
from funtal.equivalence.proofs.shapes import States
from funtal.equivalence.proofs.telling import Teller
from funtal.machine.run import start
from funtal.machine.state import State
from funtal.syntax import terms as t
from funtal.syntax.types import UNIT, Arrow


class Proved(NamedTuple):
    reason: str
    facts: list[str]  # the proof, in the user's terms


class Open(NamedTuple):
    case: str  # the one that would not close


def prove(
    programs: tuple[t.Program, t.Program], whole: Arrow, deadline: float
) -> Generator[None, None, Proved | Open]:
    """Yields often. `deadline` is a time of `monotonic`."""
    if differ_only_in_names(*programs):
        return Proved("the programs are the same, but for names", [])
    return (yield from _settle(programs, tuple([start(program) for program in programs]), whole, deadline))


def proves_divergence(program: t.Program, state: State, deadline: float) -> str | None:
    """Why the run from this concrete state never ends, if that can be proved."""
    search = _settle([program], (state, None), Arrow((), UNIT), deadline)
    try:
        while True:
            next(search)
    except StopIteration as end:
        return "; ".join(end.value.facts).replace("left's ", "") if isinstance(end.value, Proved) else None


def _settle(
    programs: Sequence[t.Program], starts: States, whole: Arrow, deadline: float
) -> Generator[None, None, Proved | Open]:
    listing = Listing(programs)
    attempts = Attempts(programs[0], listing, starts, whole)
    for _ in attempts.search():
        if monotonic() >= deadline:
            break
        yield
    teller = Teller(programs, listing, attempts.proof)
    if attempts.proof:
        return Proved(teller.reason(), teller.facts())
    failure = attempts.failure
    return Open(teller.case(failure.lemma, failure.given, failure.trouble))
