"""What a comparison is asked, and what it answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from funtal.equivalence.moves import Exchange, Reply, Route
from funtal.machine.values import Value
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.source import noun_for

Aim = Literal["proof", "difference"]  # what each of the two searches looks for
AIMS: tuple[Aim, ...] = ("proof", "difference")


class Incomparable(Exception):
    """The message says why. `diagnostics` are those of a program that was rejected."""

    def __init__(self, reason: str, diagnostics: Sequence[Diagnostic] = ()) -> None:
        super().__init__(reason)
        self.diagnostics = diagnostics


class Bounds(NamedTuple):
    steps: int = 100_000  # the step index: for each side, over a whole play
    depth: int = 8  # calls that the context makes in one play
    paths: int = 2000
    seconds: float = 8


@dataclass
class Progress:
    """How many plays were followed to a reply or a bound, and the longest of them."""

    paths: int = 0
    calls: int = 0
    steps: int = 0

    def note(self, calls: int, steps: int) -> None:
        self.paths += 1
        self.calls = max(self.calls, calls)
        self.steps = max(self.steps, steps)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun_for(number, noun)}"


class Parting(NamedTuple):
    """The first replies that differ: in the integer at `route`, or else in kind."""

    exchange: int
    left: Reply
    right: Reply
    route: Route | None
    finisher: int = 0  # the side that was played to the end: 0 for the left


class Repeat(NamedTuple):
    """The exchanges from `first` up to `end` stand for this many rounds.

    They are whole calls, one after another; or one call, made again from inside its callback; or one answer,
    after which the programs call back again.
    """

    kind: Literal["calls", "nesting", "answers"]
    first: int
    end: int
    times: int


class Difference(NamedTuple):
    """`history` is the finisher's whole play. `number` gives each symbolic integer in it a value."""

    history: tuple[Exchange, ...]
    parting: Parting
    number: Callable[[Value], int]
    repeats: tuple[Repeat, ...] = ()
    steps: int = 0  # that a side takes, with the context's own, where that may be over the bound


@dataclass
class Verdict:
    verdict: Literal["equivalent", "different", "inconclusive"]
    reason: str
    explored: Progress
    story: list[str] = field(default_factory=list)
    witness: tuple[str, str] | None = None
    outcomes: tuple[str, str] | None = None  # of the witness, as replayed
    proof: list[str] = field(default_factory=list)  # the facts that `equivalent` rests on


def out_of_time(bounds: Bounds) -> str:
    return f"it stopped at the bound of {bounds.seconds:g} s (--seconds)"


def neither_known(no_proof: Verdict, no_difference: Verdict) -> Verdict:
    reasons = dict.fromkeys([no_proof.reason, no_difference.reason])
    return Verdict("inconclusive", ". Also, ".join(reasons), no_difference.explored)
