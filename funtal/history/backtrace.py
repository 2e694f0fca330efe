"""The calls that are under way in a state, through both languages, from the inside out.

The machine records nothing for this. A `call`, a boundary and an `import` each leave a frame. An F call
leaves none, but the source says how many frames lie between a node and the start of the body that it is in.
So a tail call has replaced its caller here, as it has in the machine.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from funtal.history.effects import shared_depth
from funtal.history.navigation import StepTest
from funtal.machine.state import DEPTH, FRAMES, NODE, OUTER, UNSET, Frames, Snapshot, State, frames_of
from funtal.machine.values import Closure, CodePointer, Env
from funtal.syntax import terms as t

DEEPEST_COUNTED = 100_000  # frames: to walk more would hold up a key
_BETWEEN_MARKS = 64


class Activation(NamedTuple):
    """One run of a function's body, of a T call, or of the code in a boundary, an import or the program."""

    owner: t.Node  # the Lambda, Import or Program whose F it runs, or the Block or Component whose T
    node: t.Node  # the redex, or else where it waits
    env: Env
    waiting: tuple[Frames, ...]  # its own frames, from the inside out; none for the innermost
    base: Frames  # what it runs on top of

    @property
    def language(self) -> t.Language:
        return "T" if isinstance(self.owner, t.Block | t.Component) else "F"

    @property
    def made_by(self) -> StepTest:
        """The latest step that passes is the one that made it. If none does, it was there from the start."""
        depth = self.base[DEPTH]

        def applies(before: State, _: State) -> bool:
            return type(before[NODE]) is t.Application and before[FRAMES][DEPTH] == depth

        def calls(before: State, after: State) -> bool:
            return type(before[NODE]) is t.Call and after[FRAMES][DEPTH] >= depth > before[FRAMES][DEPTH]

        def enters(before: State, after: State) -> bool:
            return shared_depth(before[FRAMES], after[FRAMES]) < depth

        if isinstance(self.owner, t.Lambda):
            return applies
        return calls if type(self.base[NODE]) is t.Call else enters

    @property
    def first_called(self) -> Closure | CodePointer | None:
        """What its caller called by name, if a tail call or a jump has since led on from there."""
        site, values, env, *_ = self.base
        if isinstance(site, t.Call):
            label = site.u.value if isinstance(site.u, t.Instantiation) else site.u
            block = env.get(label.binder, UNSET) if isinstance(label, t.Label) else None
            return block if isinstance(block, CodePointer) and block.block is not self.owner else None
        if not isinstance(self.owner, t.Lambda) or not site.operands:
            return None
        call = site.operands[len(values)]
        name = call.operands[0] if isinstance(call, t.Application) else None
        function = env.get(name.binder, UNSET) if isinstance(name, t.Var) else None
        return function if isinstance(function, Closure) and function.function is not self.owner else None

    @property
    def is_the_program(self) -> bool:
        return self.base[DEPTH] <= 1 and not isinstance(self.owner, t.Lambda)


class Backtrace(NamedTuple):
    inner: list[Activation]
    folded: int | None  # how many are left out between the two; None if they are too many to count
    outer: list[Activation]


class _Place(NamedTuple):
    owner: t.Node
    frames: int  # between the node and the start of its owner's code


class Backtracer:
    """Of one program."""

    def __init__(self, program: t.Program) -> None:
        self._places: dict[t.Node, _Place] = {}
        self._firsts: set[t.Node] = set()  # the nodes whose frame is the outermost of its activation
        self._curried: dict[t.Node, t.Lambda] = {}
        self._marks: dict[int, tuple[Frames, int, Frames]] = {}
        self._survey(program)

    def backtrace(self, state: Snapshot, inner: int, outer: int, slack: int = 0) -> Backtrace:
        """The innermost and outermost activations. Nothing is left out unless more than `slack` would be."""
        first = list(islice(self.activations(state), inner + slack + outer + 1))
        if len(first) <= inner + slack + outer:
            return Backtrace(first, 0, [])
        rest = first[inner - 1].base
        if rest[DEPTH] > DEEPEST_COUNTED:
            return Backtrace(first[:inner], None, [])
        count, low = self._count(rest)
        last = list(self._waiting_in(low))[-outer:]
        return Backtrace(first[:inner], count - len(last), last)

    def activations(self, state: Snapshot) -> Iterator[Activation]:
        if isinstance(state.node, t.Program):
            return
        node = state.node.origin if isinstance(state.node, t.ImportedMv) else state.node
        owner, own = self._place(node)
        base = state.frames
        for _ in range(own):
            base = base[OUTER]
        yield Activation(owner, node, state.env, (), base)
        yield from self._waiting_in(base)

    def returned_by(self, function: t.Lambda) -> t.Lambda | None:
        """The function whose whole body this one is."""
        return self._curried.get(function)

    def is_tail_call(self, application: t.Node) -> bool:
        owner, frames = self._place(application)
        return isinstance(owner, t.Lambda) and not frames

    def _waiting_in(self, frame: Frames) -> Iterator[Activation]:
        while frame[DEPTH] > 1:
            node, values, env, *_ = frame
            owner, own = self._place(node)
            waiting = tuple(islice(frames_of(frame), own + 1))
            frame = waiting[-1][OUTER]
            is_operator = isinstance(node, t.Expr) and node.operands
            yield Activation(owner, node.operands[len(values)] if is_operator else node, env, waiting, frame)

    def _count(self, frame: Frames) -> tuple[int, Frames]:
        """How many activations wait in these frames, and a frame from which the outermost can be read.

        Marks are left on the way down, so the next step of a deep recursion has little to walk.
        """
        passed: list[tuple[Frames, int]] = []
        count, low, firsts, places = 0, frame, self._firsts, self._places
        while (depth := frame[DEPTH]) > 1:
            mark = self._marks.get(depth)
            if mark and mark[0] is frame:
                count, low = count + mark[1], mark[2]
                break
            if depth >= _BETWEEN_MARKS:
                low = frame
                if depth % _BETWEEN_MARKS == 0:
                    passed.append((frame, count))
            for _ in range(min((depth - 1) % _BETWEEN_MARKS + 1, depth - 1)):
                node = frame[NODE]
                if node in firsts or (node not in places and not self._place(node).frames):
                    count += 1
                frame = frame[OUTER]
        for marked, above in passed:
            self._marks[marked[DEPTH]] = marked, count - above, low
        return count, low

    def _place(self, node: t.Node) -> _Place:
        if node not in self._places and (wrapper := t.wrapper_of(node)):
            self._survey(wrapper.block)
            if wrapper.function:
                self._survey(wrapper.function)
        return self._places[node]

    def _survey(self, root: t.Node) -> None:
        pending = [(root, _Place(root, 0))]
        while pending:
            node, place = pending.pop()
            if isinstance(node, t.Component):
                place = _Place(node, 0)
            self._places[node] = place
            if not place.frames:
                self._firsts.add(node)
            if isinstance(node, t.Lambda) and isinstance(node.body, t.Lambda):
                self._curried[node.body] = node
            if isinstance(node, t.Lambda | t.Import | t.Block):
                place = _Place(node, 0)
            operands = len(node.operands) if isinstance(node, t.Expr) else 0
            for index, child in enumerate(t.children(node)):
                pending.append((child, _Place(place.owner, place.frames + 1) if index < operands else place))


def is_at_a_boundary(activation: Activation) -> bool:
    """Whether the activation waits for the other language."""
    return bool(activation.waiting) and isinstance(activation.waiting[0][NODE], t.Boundary | t.Import)
