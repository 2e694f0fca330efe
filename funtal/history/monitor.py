"""The run-time monitor: holds the live machine against the program's own annotations.

It looks wherever an annotation makes a promise: as a block is entered, at a `halt`, at a boundary
and at a call in F. On a well-typed program it never finds anything.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from funtal.checker.program import Typing
from funtal.history.effects import CellPlace, OperandPlace, Place, RegisterPlace, jump_target
from funtal.history.live_types import LiveTypes
from funtal.machine.boundary_steps import enclosing_boundary
from funtal.machine.state import HEAP, HEIGHT, NODE, REGISTER_FILE, STACK, UNSET, Snapshot, State, words_of
from funtal.machine.values import Closure, CodePointer, Env, Location, Value, known
from funtal.syntax import terms as t
from funtal.syntax.differences import surplus_cells
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.translation import translate
from funtal.syntax.types import INT, Code, Type, agree, push, split

_MOST_ROWS = 12
_CELLS_TYPED = 400  # of the stack that is there at the start


class Expectation(NamedTuple):
    """One register, cell or argument: what is expected of it, beside what it holds."""

    name: str
    expected: Type | None  # None: nothing should be here
    value: Value  # UNSET: nothing is here
    found: Type | None
    place: Place | None = None
    language: t.Language = "T"

    @property
    def fits(self) -> bool:
        return self.expected is not None and self.found is not None and agree(self.expected, self.found)


@dataclass
class Contradiction:
    message: str
    rows: list[Expectation] = field(default_factory=list)

    @property
    def offender(self) -> Expectation | None:
        return _first_misfit(self.rows)


def _first_misfit(rows: list[Expectation]) -> Expectation | None:
    return next((row for row in rows if not row.fits), None)


class Monitor:
    """Show it every step of a run from `start` on, in order."""

    def __init__(self, typing: Typing, start: State, on_a_branch: bool = False) -> None:
        floor = max(start[STACK][HEIGHT] - _CELLS_TYPED, 0)
        self.types = LiveTypes(typing, start[HEAP], floor, on_a_branch)
        self.types.of_stack(start[STACK])  # from the bottom up, which takes no recursion
        self._preconditions: dict[t.Block, Code] = {}
        self._translations: dict[t.Boundary, Type] = {}

    def before_step(self, state: State) -> Contradiction | None:
        """What is wrong with the redex that is about to run."""
        kind = type(state[NODE])
        if kind is not t.Application and kind is not t.Halt and kind is not t.Import:
            return None
        self.types.heap = state[HEAP]
        if kind is t.Halt:
            return self._halt(state[NODE], Snapshot._make(state))
        if kind is t.Import:
            return self._import(state[NODE], Snapshot._make(state))
        return self._call(Snapshot._make(state))

    def after_step(self, before: State, after: State) -> Contradiction | None:
        """What is wrong with the block that a step has just entered."""
        if type(before[NODE]) is t.St:
            self._forget_if_retyped(before)
        target = jump_target(before)
        if target is None:
            return None
        self.types.heap = after[HEAP]
        if target.block not in self._preconditions:
            self._preconditions[target.block] = target.block.precondition
        wanted = self.types.close(self._preconditions[target.block], target.env)
        assert isinstance(wanted, Code)
        rows = [self._register(r, type_, after) for r, type_ in wanted.registers.items()]
        wrong = _first_misfit(rows)
        if wrong is None:
            fault = self._stack_fault(wanted.stack, after)
        elif wrong.value is UNSET:
            fault = f"nothing in `{wrong.name}`"
        else:
            fault = f"the wrong type in `{wrong.name}`"
        if not fault:
            return None
        rows += self._stack_rows(wanted.stack, after)
        return Contradiction(f"{_block_name(target)} is entered with {fault}", rows)

    def _import(self, node: t.Import, state: Snapshot) -> Contradiction | None:
        row = self._argument("value", node.annotation.type, state, state.env, 0)
        if row.fits:
            return None
        return Contradiction("`import` is given a value of another type than it states", [row])

    def _halt(self, halt: t.Halt, state: Snapshot) -> Contradiction | None:
        promises: list[tuple[str, Type, t.Annotation | None, Env]] = [
            ("it", halt.annotation.type, halt.stack, state.env)
        ]
        boundary, _, env, *_ = enclosing_boundary(state.frames)
        if isinstance(boundary, t.Boundary):
            if boundary not in self._translations:
                self._translations[boundary] = translate(boundary.annotation.type)
            promises.append(("its boundary", self._translations[boundary], boundary.output, env))
        for who, result, stack, scope in promises:
            row = self._register(halt.result, self.types.close(result, scope), state)
            if not row.fits:
                message = f"at `halt`, `{row.name}` does not hold the type that {who} states"
                return Contradiction(message, [row])
            if stack is None:
                continue
            wanted = self.types.close(stack.type, scope)
            if fault := self._stack_fault(wanted, state):
                message = f"`halt` is reached with {fault}, by what {who} states"
                return Contradiction(message, [row, *self._stack_rows(wanted, state)])
        return None

    def _call(self, state: Snapshot) -> Contradiction | None:
        closure = state.values[0]
        if not isinstance(closure, Closure):
            return None
        function = closure.function
        if function.parameters and len(function.parameters) != len(state.values) - 1:
            return None  # the machine is stuck here, and says so itself
        parameters = zip(function.parameters, function.annotations, strict=True)
        rows = [
            self._argument(parameter.name, annotation.type, state, closure.env, position)
            for position, (parameter, annotation) in enumerate(parameters, 1)
        ]
        if wrong := _first_misfit(rows):
            return Contradiction(f"the function is called with the wrong type for `{wrong.name}`", rows)
        if function.takes:
            prefix = [self.types.close(cell.type, closure.env) for cell in function.takes]
            wanted = push(prefix, split(self.types.of_stack(state.stack), len(prefix))[1])
            if fault := self._stack_fault(wanted, state):
                return Contradiction(f"the function is called with {fault}", self._stack_rows(wanted, state))
        return None

    def integer_row(self, place: Place, state: Snapshot) -> Expectation:
        """For a register or operand that should have held an integer."""
        self.types.heap = state.heap
        if isinstance(place, RegisterPlace):
            return self._register(place.index, INT, state)
        assert isinstance(place, OperandPlace)
        return self._argument("operand", INT, state, state.env, place.position)

    def _argument(self, name: str, stated: Type, state: Snapshot, env: Env, position: int) -> Expectation:
        value = state.values[position]
        expected, found = self.types.close(stated, env), self.types.of_value(value)
        return Expectation(name, expected, value, found, OperandPlace(position), "F")

    def _register(self, register: int, expected: Type, state: State) -> Expectation:
        word = state[REGISTER_FILE][register]
        if word is UNSET:
            return Expectation(REGISTERS[register], expected, UNSET, None, RegisterPlace(register))
        return Expectation(
            REGISTERS[register], expected, word, self.types.of_word(word), RegisterPlace(register)
        )

    def _stack_fault(self, expected: Type, state: State) -> str:
        found = self.types.of_stack(state[STACK])
        if agree(expected, found):
            return ""
        if difference := found.height - expected.height:
            count = "one stack cell" if abs(difference) == 1 else f"{abs(difference)} stack cells"
            return f"{count} too {'many' if difference > 0 else 'few'}"
        return "the wrong type in a stack cell"

    def _stack_rows(self, expected: Type, state: State) -> list[Expectation]:
        """The top of the stack, cell by cell, as far as the first cell that is wrong."""
        self.types.heap = state[HEAP]
        if not self._stack_fault(expected, state):
            return list(islice(self._aligned(expected, state), _MOST_ROWS))
        rows: list[Expectation] = []
        wrong = False
        for row in self._aligned(expected, state):
            wrong = wrong or not row.fits
            rows.append(row)
            if len(rows) >= _MOST_ROWS:
                if wrong:
                    break
                del rows[0]
        return rows

    def _aligned(self, expected: Type, state: State) -> Iterator[Expectation]:
        found, height = self.types.of_stack(state[STACK]), state[STACK][HEIGHT]
        extra = found.height - expected.height
        surplus = surplus_cells(expected, found) or range(extra)
        missing = surplus_cells(found, expected) or range(-extra)
        wanted = iter(split(expected)[0])
        for slot, word in enumerate(islice(words_of(state[STACK]), found.height)):
            if slot == missing.start:
                yield from (
                    Expectation("missing", next(wanted), UNSET, None, CellPlace(height + 1)) for _ in missing
                )
            type_ = None if slot in surplus else next(wanted, None)
            yield Expectation(f"slot {slot}", type_, word, self.types.of_word(word), CellPlace(height - slot))
        yield from (Expectation("missing", type_, UNSET, None, CellPlace(height + 1)) for type_ in wanted)

    def _forget_if_retyped(self, before: State) -> None:
        """Only an ill-typed `st` changes a tuple's type, and with it that of whatever points there."""
        store, registers = before[NODE], before[REGISTER_FILE]
        was = self.types.tuples.get(known(Location, registers[store.rd]).address)
        self.types.heap = before[HEAP]
        if was and was.parts and not agree(was.parts[store.i], self.types.of_word(registers[store.rs])):
            self.types = LiveTypes(self.types.typing, before[HEAP], self.types.floor)


def _block_name(target: CodePointer) -> str:
    kind = "generated block" if t.wrapper_of(target.block) else "block"
    return f"the {kind} `{target.location.name}`"
