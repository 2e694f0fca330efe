"""Proving that two programs are equivalent, or that a run never ends."""

from collections.abc import Generator
from typing import NamedTuple

from funtal.equivalence.proofs.renaming import differ_only_in_names
from funtal.machine.state import State
from funtal.syntax import terms as t
from funtal.syntax.types import Arrow


class Proved(NamedTuple):
    reason: str
    facts: list[str]  # the proof, in the user's terms


class Open(NamedTuple):
    case: str  # the one that would not close


def prove(
    programs: tuple[t.Program, t.Program], whole: Arrow, deadline: float
) -> Generator[None, None, Proved | Open]:
    """Yields often. `deadline` is a time of `monotonic`."""
    yield
    if differ_only_in_names(*programs):
        return Proved("the programs are the same, but for names", [])
    return Open("the programs differ in more than names")


def proves_divergence(program: t.Program, state: State, deadline: float) -> str | None:
    """Why the run from this concrete state never ends, if that can be proved."""
    return None
