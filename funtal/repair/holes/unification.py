"""Equations between types with unknowns.

`?m[α, ζ] = τ`, with distinct variables, has one best solution. With other arguments, as in
`?m[int] = int`, the unknown is either one of its parameters or has the head of τ (Huet's projection and
imitation). Where both fit, the equation waits, and is then decided together with the others on `?m`.
"""

from collections import defaultdict
from collections.abc import Callable, Generator
from functools import partial

from funtal.repair.holes.agenda import Agenda, Premise, Risk, Wait
from funtal.repair.holes.unknowns import (
    Applied,
    Unknown,
    fresh,
    registers_of,
    resolved,
    row_of,
    sorts_bound_by,
    variables_for,
)
from funtal.syntax.substitution import opened
from funtal.syntax.types import EMPTY, INT, Bound, Cell, Code, End, Sort, Type, Variable, same_head

_MOST_NESTING = 3  # of unknowns in one another's arguments, which would deepen all along a chain of jumps


class _Escapes(Exception):
    """A type has a variable that the unknown cannot mention, or the unknown itself."""


class _Unsure(Exception):
    """Whether it has depends on other unknowns."""


class Unifier(Agenda):
    def __init__(self, work: int, departures: dict[int, int]) -> None:
        super().__init__(work, departures)
        self._undecided: defaultdict[Unknown, list[tuple[Applied, Type]]] = defaultdict(list)
        self.hopeless: set[Unknown] = set()  # they stand for a stack whose tail has no name
        self._compared: defaultdict[Unknown, list[Unknown]] = defaultdict(list)
        self._equated: set[tuple[Type, Type]] = set()

    def unify(self, left: Type, right: Type) -> None:
        left, right = resolved(left), resolved(right)
        if left is right or (left, right) in self._equated:
            return
        self.spend()
        if isinstance(left, Applied) or isinstance(right, Applied):
            self.start(self._flexible(left, right))
        elif not _heads_fit(left, right):
            self.conflict()
        else:
            self._equated.add((left, right))
            if variables := variables_for(left):
                left, right = [
                    x.with_parts(opened(part, variables) for part in x.parts) for x in (left, right)
                ]
            if isinstance(left, Code) and isinstance(right, Code):
                self.each_register(left, partial(self._match_register, right))
                self.each_register(right, partial(self._match_register, left))
            skipped = -2 if isinstance(left, Code) else 0
            for one, other in zip(left.parts[skipped:], right.parts[skipped:], strict=True):
                self.unify(one, other)

    def each_register(self, code: Code, action: Callable[[int, Type], None]) -> None:
        """For those that it lists now, and those that it comes to list."""
        listed = registers_of(code)
        if row := row_of(code):
            row.watchers.append(lambda register: action(register, code.parts[register]))
        for register, type_ in listed.items():
            action(register, type_)

    def register(self, code: Code, register: int) -> Type | None:
        """χ(r), which an open header is made to list."""
        if row := row_of(code):
            self.list_register(row, register)
            return code.parts[register]
        return code.registers.get(register)

    def _match_register(self, code: Code, register: int, type_: Type) -> None:
        if listed := self.register(code, register):
            self.unify(listed, type_)
        else:
            self.conflict()

    def known(self, type_: Type, risk: Risk, guess: Callable[[], Type]) -> Generator[Wait, None, Type]:
        """Waits for the head of a type. Gives an unknown only if the guess did not help."""
        guessed: list[Type] = []

        def make_guess() -> None:
            guessed.append(guess())
            self.unify(type_, guessed[0])

        while isinstance(type_ := resolved(type_), Applied) and not guessed:
            yield Wait([type_], risk, make_guess)
        return guessed[0] if isinstance(type_, Applied) else type_

    def default(self, unknown: Unknown) -> None:
        """For an unknown that nothing decides: the most general stack or marker, or `int`."""
        delta = unknown.parameters
        own = [variable for variable in delta if variable.sort is unknown.sort and not unknown.concrete]
        if unknown.sort is Sort.VALUE:
            self.solve(unknown, INT)
        elif own or unknown.sort is Sort.STACK:
            self.solve(unknown, own[-1] if own else EMPTY)
        else:
            self.solve(unknown, End(fresh(Sort.VALUE, delta), fresh(Sort.STACK, delta)))

    def is_in_question(self, stack: Applied) -> bool:
        """Whether it depends on another stack that is still unknown."""
        unknown = stack.unknown
        given = [
            x for each, x in zip(unknown.parameters, stack.parts, strict=True) if each.sort is Sort.STACK
        ]
        return not all(isinstance(resolved(each), Variable) for each in given) or any(
            other is not unknown and not other.solution for other in self._compared[unknown]
        )

    def _tail(self, stack: Type) -> Type:
        while isinstance(stack, Cell):
            self.spend()
            stack = resolved(stack.parts[1])
        return stack

    def _flexible(self, left: Type, right: Type) -> Premise:
        while (left := resolved(left)) is not (right := resolved(right)):
            if not isinstance(left, Applied):
                left, right = right, left
            if not isinstance(left, Applied):
                self.unify(left, right)
                return
            try:
                if self._invert(left, right) or (isinstance(right, Applied) and self._invert(right, left)):
                    return
            except _Escapes:
                if not all(variable.name for variable in right.free):
                    self.hopeless.add(left.unknown)
                self.conflict()
                return
            watched = [left, tail := self._tail(right), *map(resolved, left.parts)]
            if isinstance(tail, Applied):
                self._compared[tail.unknown].append(left.unknown)
            if isinstance(right, Applied):
                yield Wait(watched, Risk.ANYTHING, partial(self.default, left.unknown))
                continue
            options = self._options(left, right)
            if not options:
                self.conflict()
                return
            if len(options) == 1:
                self._take(left.unknown, options[0], right)
                continue
            self._undecided[left.unknown].append((left, right))
            is_open = options[0] is None or isinstance(resolved(left.parts[options[0]]), Applied)
            risk = Risk.ARGUMENT if is_open else Risk.ABSTRACTION
            risk = Risk.GENERIC if left.unknown.sort is Sort.VALUE else risk
            yield Wait(watched, risk, partial(self._decide, left, right))

    def _invert(self, flexible: Applied, type_: Type) -> bool:
        """Solve `?m[α, ...] = τ`, if the arguments are distinct variables."""
        unknown, arguments = flexible.unknown, [resolved(each) for each in flexible.parts]
        renaming = dict(zip(arguments, unknown.parameters, strict=True))
        if len(renaming) < len(arguments) or not all(isinstance(each, Variable) for each in arguments):
            return False
        done: dict[tuple[Type, bool, int], Type] = {}

        def visit(part: Type, certain: bool, nesting: int) -> Type:
            if not part.has_holes and not part.free:
                return part
            if (part, certain, nesting) not in done:
                self.spend()
                done[part, certain, nesting] = renamed(resolved(part), certain, nesting)
            return done[part, certain, nesting]

        def renamed(part: Type, certain: bool, nesting: int) -> Type:
            if isinstance(part, Variable):
                if part not in renaming:
                    raise _Escapes if certain else _Unsure
                return renaming[part]
            if not isinstance(part, Applied):
                return part.with_parts(
                    [visit(each, certain and not row_of(part), nesting) for each in part.parts]
                )
            if part.unknown is unknown:
                raise _Escapes if certain and part is flexible and unknown.sort is Sort.VALUE else _Unsure
            below = nesting + any(isinstance(resolved(each), Applied) for each in part.parts)
            if below > max(nesting, _MOST_NESTING):
                raise _Unsure
            part.unknown.nesting = max(part.unknown.nesting, below)
            given = map(resolved, part.parts)
            kept = [not isinstance(each, Variable) or each in renaming for each in given]
            if not all(kept) and certain:
                # It cannot depend on what is out of scope here.
                delta = tuple(each for each, keep in zip(part.unknown.parameters, kept, strict=True) if keep)
                self.solve(part.unknown, fresh(part.unknown.sort, delta))
                return visit(resolved(part), certain, nesting)
            return part.with_parts([visit(each, False, nesting + 1) for each in part.parts])

        try:
            self.solve(unknown, visit(type_, True, unknown.nesting))
        except _Unsure:
            return False
        return True

    def _options(self, flexible: Applied, rigid: Type) -> list[int | None]:
        """The parameters that the unknown may be, and None for imitation, likeliest first."""
        unknown, equal, holes = flexible.unknown, list[int | None](), list[int | None]()
        for index, parameter in reversed(list(enumerate(unknown.parameters))):
            argument = resolved(flexible.parts[index])
            if parameter.sort is unknown.sort and not unknown.concrete and self._may_equal(argument, rigid):
                (holes if isinstance(argument, Applied) else equal).append(index)
        tail = self._tail(rigid)
        endless = isinstance(tail, Applied) and tail.unknown is unknown
        imitation = [] if isinstance(rigid, Variable) or endless else [None]
        # A type variable stands for a word's type only if it has to; stacks and markers, whenever they can.
        return [*equal, *imitation, *holes] if unknown.sort is Sort.VALUE else [*equal, *holes, *imitation]

    def _decide(self, flexible: Applied, rigid: Type) -> None:
        options = self._options(flexible, rigid)
        for other, wanted in self._undecided.pop(flexible.unknown, ()):
            allowed = self._options(other, wanted)
            fitting = [x for x in options if x in allowed and (x is not None or _heads_fit(rigid, wanted))]
            options = fitting or options
        if options:
            self._take(flexible.unknown, self.choose(options), rigid)

    def _take(self, unknown: Unknown, option: int | None, rigid: Type) -> None:
        if option is not None:
            self.solve(unknown, unknown.parameters[option])
            return
        sorts = [Sort.VALUE] * len(rigid.parts)
        if isinstance(rigid, Cell | End):
            sorts[-1] = Sort.STACK
        elif isinstance(rigid, Code):
            sorts[-2:] = Sort.STACK, Sort.MARKER
        delta = unknown.parameters + variables_for(rigid)
        arguments = (*unknown.parameters, *map(Bound, reversed(range(len(rigid.names)))))
        self.spend(len(sorts))
        parts = [Applied.make(Unknown(sort, delta, nesting=unknown.nesting), arguments) for sort in sorts]
        self.solve(unknown, rigid.with_parts(parts))

    def _may_equal(self, left: Type, right: Type) -> bool:
        pending, seen = [(left, right)], set()
        while pending:
            self.spend()
            one, other = map(resolved, pending.pop())
            if one is other or (one, other) in seen or isinstance(one, Applied) or isinstance(other, Applied):
                continue
            if not _heads_fit(one, other):
                return False
            seen.add((one, other))
            if isinstance(one, Code) and isinstance(other, Code):
                theirs = registers_of(other)
                pending += [(type_, theirs[r]) for r, type_ in registers_of(one).items() if r in theirs]
                pending += [(one.stack, other.stack), (one.marker, other.marker)]
            else:
                pending += zip(one.parts, other.parts, strict=True)
        return True


def _heads_fit(left: Type, right: Type) -> bool:
    if row_of(left) or row_of(right):
        return type(left) is type(right) and sorts_bound_by(left) == sorts_bound_by(right)
    return same_head(left, right)
