"""The machine's state: ⟨M | E[redex]⟩, with environments in place of substitution.

A state is a plain tuple, because one is made at every step:

    node        the redex: a node of the user's program, or of a wrapper
    values      its operands, already evaluated (for F, and for `import`)
    env         what its variables, labels and type variables stand for
    R, S, H     the memory M: registers, stack and heap
    K           the evaluation context E, as a linked list of frames from the inside out

A state always rests at a redex, so one step of the machine is one reduction of the paper. Nothing in
a state is ever changed, and successive states share nearly everything: keeping one is cheap, and
stepping from it again gives the same run.

A frame is `(node, values, env, K, depth, nesting)`: `node` waits for its next operand and has
`values` so far. `depth` counts the frames, and `nesting` those that are boundaries or imports. The
outermost frame's node is the `Program`. A `call` also pushes a frame, which `ret` pops. The paper has no
such frame and no rule looks at it: it lets the debugger step over and out of a call.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Final, NamedTuple, TypeAlias

from immutables import Map

from funtal import limits
from funtal.machine.cells import Cells
from funtal.machine.values import CodePointer, Env, Location, Stack, Value
from funtal.syntax.terms import Node, Small

Values: TypeAlias = tuple[Value, ...]
Registers: TypeAlias = list[Value]  # copied on every write, which is faster than building a tuple
Frames: TypeAlias = "tuple[Any, Values, Env, Any, int, int]"
# (cells by address, words in use, copies made of each label)
Heap: TypeAlias = "tuple[Cells[HeapCell], int, Map[str, int]]"
HeapCell: TypeAlias = tuple[Location, Values | CodePointer]
State: TypeAlias = "tuple[Any, Values, Env, Registers, Stack, Heap, Frames]"

# Indexes for code that looks at every step of a run, where making a `Snapshot` would cost too much.
# Into a state or a frame:
NODE: Final = 0
VALUES: Final = 1
# Into a state:
REGISTER_FILE: Final = 3
STACK: Final = 4
HEAP: Final = 5
FRAMES: Final = 6
# Into a frame:
OUTER: Final = 3
DEPTH: Final = 4
NESTING: Final = 5
# Into a stack:
TOP: Final = 0
BELOW: Final = 1
HEIGHT: Final = 2
# Into a heap, and into one of its cells:
CELLS: Final = 0
LOCATION: Final = 0
CONTENTS: Final = 1


class _Unset:
    pass


UNSET = _Unset()  # in a register that has not been written
EMPTY_STACK: Stack = (None, None, 0)
EMPTY_HEAP: Heap = (Cells.empty(), 0, Map())


class Snapshot(NamedTuple):
    """A state with its parts named, for everything but the machine's own loop."""

    node: Node
    values: Values
    env: Env
    registers: Registers
    stack: Stack
    heap: Heap
    frames: Frames

    @property
    def height(self) -> int:
        return self.stack[2]

    @property
    def depth(self) -> int:
        return self.frames[4]

    @property
    def nesting(self) -> int:
        return self.frames[5]

    @property
    def heap_cells(self) -> Cells[HeapCell]:
        return self.heap[CELLS]

    def location_at(self, address: int) -> Location:
        return self.heap_cells[address][LOCATION]

    def fields_at(self, address: int) -> Values:
        """Empty if there is no tuple at this address."""
        cell = self.heap_cells.get(address)
        contents = cell[CONTENTS] if cell else ()
        return contents if isinstance(contents, tuple) else ()


class Stuck(Exception):
    """No reduction applies. The culprit is a register's index, a small value, or an F `Operand`."""

    def __init__(self, reason: str, culprit: int | Small | Operand | None = None) -> None:
        super().__init__(reason)
        self.reason, self.culprit = reason, culprit


class StackTooShort(Stuck):
    pass


class Operand(NamedTuple):
    position: int


class Finished(Exception):
    def __init__(self, value: Value) -> None:
        self.value = value


def words_of(stack: Stack) -> Iterator[Value]:
    """From the top down."""
    while stack[2]:
        yield stack[0]
        stack = stack[1]


def drop(stack: Stack, count: int) -> Stack:
    for _ in range(min(count, stack[2])):
        stack = stack[1]
    return stack


def frames_of(frames: Frames) -> Iterator[Frames]:
    """From the inside out."""
    while frames[4]:
        yield frames
        frames = frames[3]


def fields_of(heap: Heap, location: Location) -> Values:
    return heap[0][location.address][1]  # type: ignore[return-value]


def allocate_tuple(heap: Heap, mutable: bool, fields: Values) -> tuple[Location, Heap]:
    cells, words, copies = heap
    location = Location(len(cells), None, 1, mutable)
    return location, (cells.appended((location, fields)), _grown(words, len(fields)), copies)


def reserve(heap: Heap, label: str, size: int = 0, mutable: bool = False) -> tuple[Location, Heap]:
    """A new location under a label, which `store` then fills."""
    cells, words, copies = heap
    location = Location(len(cells), label, copies.get(label, 0) + 1, mutable)
    cells = cells.appended((location, ()))
    return location, (cells, _grown(words, size), copies.set(label, location.copy))


def store(heap: Heap, location: Location, contents: Values | CodePointer) -> Heap:
    return heap[0].replaced(location.address, (location, contents)), heap[1], heap[2]


def _grown(words: int, fields: int) -> int:
    # A location costs memory even when it has no fields.
    words += fields + 1
    if words > limits.HEAP_WORDS:
        raise limits.LimitExceeded(f"the heap is over its limit of {limits.HEAP_WORDS:,} words")
    return words
