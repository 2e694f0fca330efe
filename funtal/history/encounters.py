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
from funtal.machine.run import NO_FRAMES, step
from funtal.machine.state import Frames, State
from funtal.machine.values import EMPTY_ENV, CodePointer, Folded, Function, Value
from funtal.syntax import terms as t
from funtal.syntax.lexer import tokens
from funtal.syntax.source import Span, shorten


class Encounter(NamedTuple):
    step: int
    text: str  # completes "the program ..."


def own_spans(left: t.Program, right: t.Program) -> tuple[list[Span], list[Span]]:
    """For each program, the parts of its text that are not the shared context."""
    chains = [_let_chain(program.body) for program in (left, right)]
    words = [
        [_words(program, part) for part in chain]
        for program, chain in zip((left, right), chains, strict=True)
    ]
    shared = 0
    while shared < min(map(len, words)) - 1 and words[0][-1 - shared] == words[1][-1 - shared]:
        shared += 1
    one, other = ([part.span for part in chain[: len(chain) - shared]] for chain in chains)
    return (one, other) if shared else ([left.span], [right.span])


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
        self._open: list[tuple[int, bool]] = []  # for each call: its base, and whether the program was called

    def finding(self, count: int, most_steps: int) -> Search[None]:
        """Until there are `count` of them, or `most_steps` more have been searched."""
        timeline, last = self.timeline, self.searched + most_steps
        runs = timeline.forward(self.searched)
        while len(self.found) < count and self.searched < last and not self.complete:
            first, states = next(runs, (0, []))
            for self.searched, (before, after) in enumerate(pairwise(states), first + 1):
                self._inspect(before, after)
            if not states and timeline.ending:
                self.complete, ending = True, timeline.ending
                text = (
                    f"ends with {_seen(ending.value)}"
                    if ending.status == "ok"
                    else f"stops. {describe_ending(ending)}"
                )
                self.found.append(Encounter(timeline.last, text))
            yield self.searched

    def _inspect(self, before: State, after: State) -> None:
        node = before[0]
        if type(node) is t.Application:
            count = len(before[1][0].function.parameters)
            self._called(node, before[1][0].function, before[6][4], before[1][1 : count + 1])
        elif type(node) is t.Call and (target := jump_target(before)):
            self._called(node, target.block, before[6][4] + 1, ())
        while self._open and shared_depth(before[6], after[6]) < self._open[-1][0]:
            base, is_program = self._open.pop()
            value = before[3][node.result] if type(node) is t.Ret else _returned(before, base)
            self.found.append(
                Encounter(self.searched, f"{'returns' if is_program else 'is answered'} {_seen(value)}")
            )

    def _called(self, caller: t.Node, callee: t.Node, base: int, arguments: tuple[Value, ...]) -> None:
        if self._is_own(caller) != (is_program := self._is_own(callee)):
            self._open.append((base, is_program))
            passed = f" with {', '.join(map(_seen, arguments))}" * bool(arguments)
            self.found.append(
                Encounter(self.searched, ("is called" if is_program else "calls back") + passed)
            )

    def _is_own(self, node: t.Node) -> bool:
        """A wrapper has the span of its boundary, and so belongs to whoever wrote that."""
        if node not in self._owned:
            self._owned[node] = any(span.contains(node.span) for span in self._own)
        return self._owned[node]


def _returned(before: State, base: int) -> Value:
    """The value that this step gives to the frame at depth `base`: take it again with nothing below."""
    above, frames = [], before[6]
    while frames[4] > base:
        above.append(frames)
        frames = frames[3]
    # Any redex will do as the last frame: the machine stops at it, holding the value.
    rebuilt: Frames = (t.Unfold(Span(0, 0), ()), (), EMPTY_ENV, NO_FRAMES, 1, 0)
    for frame in reversed(above):
        rebuilt = (frame[0], frame[1], frame[2], rebuilt, frame[4], frame[5])
    return step((*before[:6], rebuilt))[1][0]


def _seen(value: Value, depth: int = 4) -> str:
    """A context cannot see which function it has."""
    if isinstance(value, Function | CodePointer):
        return "a function"
    if isinstance(value, tuple) and depth:
        return shorten(f"<{', '.join(_seen(item, depth - 1) for item in value[:8])}>", 60)
    return (
        f"fold {_seen(value.value, depth - 1)}" if isinstance(value, Folded) and depth else brief(value, 30)
    )
