"""The order of work: all that is certain first, and then the safest guess."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, TypeVar

from funtal.repair.holes.unknowns import Applied, Row, Unknown
from funtal.syntax.types import Type, Variable

_Option = TypeVar("_Option")


class Risk(IntEnum):
    """Kinds of guess, in the order in which they are made."""

    ABSTRACTION = 0  # a stack or marker in a header is the variable that was given just that
    TAIL = 1  # a callee or an import takes no more cells than it has been found to need
    ARGUMENT = 2  # a stack or marker in a header is a variable whose argument is a hole too
    OUTPUT = 3  # a callee or an import leaves no more cells than have been found
    CONVENTION = 4  # a callee that never returns has its return address in `ra`
    COUNT = 5  # how many arguments `[?]` stands for
    GENERIC = 6  # a word's type is a type variable, or is not
    SHAPE = 7  # a word is what its one use needs
    ANYTHING = 8


class Wait(NamedTuple):
    """A premise cannot go on until one of these unknowns is solved, by `guess` if by nothing else."""

    on: Sequence[Type]
    risk: Risk = Risk.ANYTHING
    guess: Callable[[], object] | None = None


Premise = Iterator[Wait]


class OutOfWork(Exception):
    pass


@dataclass(eq=False)
class _Waiting:
    premise: Premise
    guess: Callable[[], object] | None
    over: bool = False


class Agenda:
    """`departures` has the choices, by number, at which to take another option than the first."""

    def __init__(self, work: int, departures: Mapping[int, int]) -> None:
        self.work, self.departures = work, departures
        self.choices: list[int] = []  # how many options each had
        self.conflicts: list[int] = []  # how many choices came before each
        self._ready: deque[Premise] = deque()
        self._waiting: defaultdict[Unknown, list[_Waiting]] = defaultdict(list)
        self._guesses: list[deque[_Waiting]] = [deque() for _ in Risk]

    def spend(self, work: int = 1) -> None:
        self.work -= work
        if self.work < 0:
            raise OutOfWork

    def conflict(self) -> None:
        """The rest is solved all the same, since a draft may have mistakes beside its holes."""
        self.conflicts.append(len(self.choices))

    def choose(self, options: Sequence[_Option]) -> _Option:
        if len(options) == 1:
            return options[0]
        self.choices.append(len(options))
        return options[self.departures.get(len(self.choices) - 1, 0) % len(options)]

    def solve(self, unknown: Unknown, solution: Type) -> None:
        unknown.solution = solution
        if unknown.concrete and isinstance(solution, Applied):
            solution.unknown.concrete |= all(isinstance(each, Variable) for each in solution.parts)
        for waiting in self._waiting.pop(unknown, ()):
            self._wake(waiting)

    def list_register(self, row: Row, register: int) -> None:
        if register not in row.listed:
            row.listed.append(register)
            self._ready.append(_calls(tuple(row.watchers), register))

    def start(self, premise: Premise) -> None:
        self.spend()
        if wait := next(premise, None):
            waiting = _Waiting(premise, wait.guess)
            for each in wait.on:
                if isinstance(each, Applied):
                    self._waiting[each.unknown].append(waiting)
            if wait.guess:
                self._guesses[wait.risk].append(waiting)

    def do_what_is_certain(self) -> None:
        while self._ready:
            self.start(self._ready.popleft())

    def settle(self) -> None:
        self.do_what_is_certain()
        while guesses := next(filter(None, self._guesses), None):
            waiting = guesses.popleft()
            if waiting.guess and not waiting.over:
                waiting.guess()
                self._wake(waiting)
                self.do_what_is_certain()

    def _wake(self, waiting: _Waiting) -> None:
        if not waiting.over:
            waiting.over = True
            self._ready.append(waiting.premise)


def _calls(watchers: Iterable[Callable[[int], None]], register: int) -> Premise:
    for watcher in watchers:
        watcher(register)
    yield from ()
