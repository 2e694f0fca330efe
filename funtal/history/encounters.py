"""The calls and returns that pass between a program and its context: all that the context can see of it.

Two programs that are to be compared say for themselves what their context is: it is what they have in
common at their ends, such as the `f 5` of `let f = ... in f 5`, or all but the first `let` of a witness.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

from funtal.history.effects import jump_target, shared_depth
from funtal.history.sentences import describe_ending
from funtal.history.timeline import Search, Timeline
from funtal.machine.read_back import brief
from funtal.machine.run import Ending, step
from funtal.machine.state import (
    DEPTH,
    FRAMES,
    NO_FRAMES,
    NODE,
    OUTER,
    REGISTER_FILE,
    VALUES,
    Frames,
    Snapshot,
    State,
)
from funtal.machine.values import EMPTY_ENV, Closure, CodePointer, Folded, Function, Value, known
from funtal.syntax import terms as t
from funtal.syntax.lexer import tokens
from funtal.syntax.source import Span, shorten

_MOST_ITEMS = 8
_TUPLE_WIDTH = 60
_VALUE_WIDTH = 30


class Encounter(NamedTuple):
    step: int
    text: str  # completes "the program ..."


class _OpenCall(NamedTuple):
    base: int  # the frames that it leaves alone until it returns
    into_program: bool


def own_spans(left: t.Program, right: t.Program) -> tuple[list[Span], list[Span]]:
    """For each program, the parts of its text that are not the shared context."""
    one, other = _let_chain(left.body), _let_chain(right.body)
    shared = 0
    # The first part of each is never counted, so that something is left to be the program.
    for in_left, in_right in zip(reversed(one[1:]), reversed(other[1:]), strict=False):
        if _words(left, in_left) != _words(right, in_right):
            break
        shared += 1
    if not shared:
        return [left.span], [right.span]
    return [part.span for part in one[:-shared]], [part.span for part in other[:-shared]]


def _let_chain(body: t.Node) -> list[t.Node]:
    """What each `let` binds, and then the last expression: if that is a call, its function and arguments."""
    parts: list[t.Node] = []
    while isinstance(body, t.Let):
        parts.append(body.operands[0])
        body = body.body
    return [*parts, *(body.operands if isinstance(body, t.Application) else [body])]


def _words(program: t.Program, node: t.Node) -> list[str]:
    text = program.source.text[node.span.start : node.span.end]
    return [token.text for token in tokens(text) if token.kind != "COMMENT"]


class Encounters:
    """Found from the start of the run, as they are asked for. The last is the end of the run."""

    def __init__(self, timeline: Timeline, own: list[Span]) -> None:
        self.timeline, self.found = timeline, list[Encounter]()
        self.searched, self.complete = 0, False
        self._own = own
        self._owned: dict[t.Node, bool] = {}
        self._open: list[_OpenCall] = []

    def finding(self, count: int, most_steps: int) -> Search[None]:
        """Until there are `count` of them, or `most_steps` more have been searched."""
        timeline, last = self.timeline, self.searched + most_steps
        runs = timeline.forward(self.searched)
        while len(self.found) < count and self.searched < last and not self.complete:
            first, states = next(runs, (0, []))
            for number, (before, after) in enumerate(pairwise(states), first + 1):
                self.searched = number
                self._inspect(before, after)
            if not states and timeline.ending:
                self.complete = True
                self.found.append(Encounter(timeline.last, _ending_text(timeline.ending)))
            yield self.searched

    def _inspect(self, before: State, after: State) -> None:
        node, frames = before[NODE], before[FRAMES]
        if type(node) is t.Application:
            values = before[VALUES]
            function = known(Closure, values[0]).function
            self._called(node, function, frames[DEPTH], values[1 : len(function.parameters) + 1])
        elif type(node) is t.Call and (target := jump_target(before)):
            self._called(node, target.block, frames[DEPTH] + 1, ())
        while self._open and shared_depth(frames, after[FRAMES]) < self._open[-1].base:
            call = self._open.pop()
            value = (
                before[REGISTER_FILE][node.result] if type(node) is t.Ret else _returned(before, call.base)
            )
            verb = "returns" if call.into_program else "is answered"
            self.found.append(Encounter(self.searched, f"{verb} {_seen(value)}"))

    def _called(self, caller: t.Node, callee: t.Node, base: int, arguments: tuple[Value, ...]) -> None:
        into_program = self._is_own(callee)
        if self._is_own(caller) == into_program:
            return
        self._open.append(_OpenCall(base, into_program))
        text = "is called" if into_program else "calls back"
        if arguments:
            text += f" with {', '.join(map(_seen, arguments))}"
        self.found.append(Encounter(self.searched, text))

    def _is_own(self, node: t.Node) -> bool:
        """A wrapper has the span of its boundary, and so belongs to whoever wrote that."""
        if node not in self._owned:
            self._owned[node] = any(span.contains(node.span) for span in self._own)
        return self._owned[node]


def _returned(before: State, base: int) -> Value:
    """The value that this step gives to the frame at depth `base`: take it again with nothing below."""
    above, frames = [], before[FRAMES]
    while frames[DEPTH] > base:
        above.append(frames)
        frames = frames[OUTER]
    # Any redex will do as the last frame: the machine stops at it, holding the value.
    rebuilt: Frames = (t.Unfold(Span(0, 0), ()), (), EMPTY_ENV, NO_FRAMES, 1, 0)
    for node, values, env, _, depth, nesting in reversed(above):
        rebuilt = (node, values, env, rebuilt, depth, nesting)
    return step(Snapshot._make(before)._replace(frames=rebuilt))[VALUES][0]


def _ending_text(ending: Ending) -> str:
    if ending.status == "ok":
        return f"ends with {_seen(ending.value)}"
    return f"stops. {describe_ending(ending)}"


def _seen(value: Value, depth: int = 4) -> str:
    """A context cannot see which function it has."""
    if isinstance(value, Function | CodePointer):
        return "a function"
    if isinstance(value, tuple) and depth:
        items = ", ".join(_seen(item, depth - 1) for item in value[:_MOST_ITEMS])
        return shorten(f"<{items}>", _TUPLE_WIDTH)
    if isinstance(value, Folded) and depth:
        return f"fold {_seen(value.value, depth - 1)}"
    return brief(value, _VALUE_WIDTH)
