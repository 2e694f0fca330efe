"""What a proof is made of: lemmas, their exits, and the steps of their cases. See docs/proofs.md."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple, Protocol, TypeAlias

from funtal.equivalence.proofs.algebra import FALSE, Atom, Term, variable
from funtal.equivalence.proofs.shapes import Known, Name, Place, Shape, Slot, States
from funtal.machine.state import Frames, State
from funtal.syntax import terms as t
from funtal.syntax.types import Arrow

Code: TypeAlias = t.Lambda | t.Block


class Kind(Enum):
    START = "the programs run from their start"
    ALONE = "the context calls functions that share nothing with a call in progress"
    NESTED = "the context calls functions, and then answers a callback"
    LOOP = "each side runs from the head of a loop or recursion"
    ASIDE = "one side runs from such a head, while the other waits"


@dataclass(frozen=True)
class Lemma:
    """As a predicate, its precondition: over the variables of its shape."""

    kind: Kind
    shape: Shape


@dataclass(frozen=True)
class Exit:
    """As a predicate, a postcondition: over the lemma's variables, and then those of this shape."""

    lemma: Lemma
    shape: Shape


@dataclass(frozen=True)
class Family:
    """As a predicate, what holds of the integers of each member, or of a guard's cells."""

    shape: Shape


@dataclass(frozen=True)
class Endless:
    """As a predicate, where the measure of an ASIDE lemma does not promise that it ends."""

    lemma: Lemma


Predicate: TypeAlias = Lemma | Exit | Family | Endless
START = Lemma(Kind.START, Shape((), (), (), (), (), ()))


def slots_of(predicate: Predicate) -> tuple[Slot, ...]:
    """One for each of its variables."""
    if isinstance(predicate, Endless):
        return predicate.lemma.shape.slots
    return (*(predicate.lemma.shape.slots if isinstance(predicate, Exit) else ()), *predicate.shape.slots)


class Claim(NamedTuple):
    predicate: Predicate
    arguments: tuple[Term, ...]


Given: TypeAlias = tuple[Atom | Claim, ...]


class Measure(NamedTuple):
    """An ASIDE lemma ends `when` this holds, for (level, rank) falls at each lemma that it uses."""

    when: Atom
    level: int = 0
    rank: Term = 0


NO_MEASURE = Measure(FALSE)


class Branch(NamedTuple):
    """The case goes on, unless what is given is absurd."""

    given: Given
    steps: Callable[[], Sequence[Step]]


class Demand(NamedTuple):
    """The goal must follow from what is given."""

    given: Given
    goal: Atom | Claim
    trouble: str = "an invariant is not kept"


class Descent(NamedTuple):
    """An ASIDE lemma uses another, or itself, so its measure must fall."""

    given: Given
    caller: Lemma
    callee: Claim


class Use(NamedTuple):
    """The case goes on from each exit of a lemma."""

    given: Given
    callee: Claim
    resume: Callable[[Exit], Branch]


Step: TypeAlias = Branch | Demand | Descent | Use


class Proof(NamedTuple):
    """A predicate that has no invariant here is false."""

    invariants: Mapping[Predicate, tuple[Atom, ...]]
    measures: Mapping[Lemma, Measure]


class Strategy(Protocol):
    """The choices that the rules leave open. A proof is sound whatever they are."""

    unrolls: int  # how often to go round a loop, in the hope of meeting the other side
    pairs_loops: bool
    separates: bool  # whether to take apart what the context knows
    lends: bool  # whether to let the context keep the functions in cells, and in a recursion's arguments
    guards: bool  # whether to know an object's own cells only by an invariant, once it calls back
    outlasts_partings: bool  # whether to try showing that, once the sides part, neither ever finishes

    def keeps(self, slot: Slot, value: Term) -> bool: ...
    def splits(self, shape: Shape) -> Sequence[Atom]: ...
    def heads_to_pass(self, kind: Kind, side: int) -> int: ...
    def is_head(self, code: Code, frames: Frames, trail: dict[Code, Any], moment: int) -> bool: ...


class Case(NamedTuple):
    """A point in the proof of a lemma. A side whose state is None is not followed: see `is_doomed`."""

    lemma: Lemma
    states: States
    known: tuple[Known, ...] = ()
    given: Given = ()
    variables: int = 0  # how many are in use; the first are the lemma's own
    places: tuple[Place, ...] = ()  # the lemma's own, which its user may hold too
    names: tuple[Name, ...] = ()
    called: Arrow | None = None  # the type of the context's call, if it was made in this lemma
    steps: tuple[int, ...] = (0, 0)
    # For the strategy:
    passes: tuple[int, ...] = (0, 0)
    unrolled: int = 0
    trails: tuple[Mapping[Code, Any], ...] = ({}, {})

    @property
    def is_doomed(self) -> bool:
        """The other side has parted from this one, or may never end. So this one must never finish."""
        return None in self.states

    def sides(self) -> Iterator[tuple[int, State]]:
        return ((side, state) for side, state in enumerate(self.states) if state)

    def with_state(self, side: int, state: State | None) -> Case:
        return self._replace(states=replaced(self.states, side, state))

    def assuming(self, *facts: Atom | Claim) -> Case:
        return self._replace(given=(*self.given, *facts))

    def fresh(self, count: int) -> tuple[Case, tuple[Term, ...]]:
        integers = variables(count, self.variables)
        return self._replace(variables=self.variables + count), integers


def variables(count: int, first: int = 0) -> tuple[Term, ...]:
    return tuple([variable(first + number) for number in range(count)])


def replaced(items: tuple[Any, ...], index: int, item: object) -> tuple[Any, ...]:
    return (*items[:index], item, *items[index + 1 :])
