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
such frame and no rule looks at it: it lets the debugger step over and out of a call. In a very
deep context, `packing.py` keeps runs of frames in a smaller form that reads the same.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Final, NamedTuple, TypeAlias, cast

from funtal.machine.heap import Heap
from funtal.machine.values import EMPTY_ENV, Env, Location, Opaque, Stack, Value, Values
from funtal.syntax.terms import Node, Small

Registers: TypeAlias = list[Value]  # copied on every write, which is faster than building a tuple
# A node's class chooses the code that is given it, in `RULES` and elsewhere, which mypy cannot follow.
Frames: TypeAlias = "tuple[Any, Values, Env, Frames, int, int]"
State: TypeAlias = tuple[Any, Values, Env, Registers, Stack, Heap, Frames]

# The parts of these tuples by name, for code that runs at every step.
# Into a state or a frame:
NODE: Final = 0
VALUES: Final = 1
ENV: Final = 2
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

UNSET = Opaque()  # in a register that has not been written
# Each list ends at height or depth 0, below which nothing looks.
EMPTY_STACK = cast(Stack, (None, None, 0))
NO_FRAMES = cast(Frames, (None, (), EMPTY_ENV, None, 0, 0))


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
        return self.stack[HEIGHT]

    @property
    def depth(self) -> int:
        return self.frames[DEPTH]

    @property
    def nesting(self) -> int:
        return self.frames[NESTING]

    def location_at(self, address: int) -> Location:
        location, _ = self.heap[address]
        return location

    def fields_at(self, address: int) -> Values:
        """Empty if there is no tuple at this address."""
        _, contents = self.heap.get(address) or (None, ())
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
    while stack[HEIGHT]:
        yield stack[TOP]
        stack = stack[BELOW]


def drop(stack: Stack, count: int) -> Stack:
    for _ in range(min(count, stack[HEIGHT])):
        stack = stack[BELOW]
    return stack


def frames_of(frames: Frames) -> Iterator[Frames]:
    """From the inside out."""
    while frames[DEPTH]:
        yield frames
        frames = frames[OUTER]
