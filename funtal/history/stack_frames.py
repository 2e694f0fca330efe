"""Which stack cells belong to each activation of T, and where it will return to.

T has no frame pointer, so the annotations say: a call has the cells above the tail that its caller protected.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from funtal.checker.program import Typing
from funtal.history.backtrace import DEEPEST_COUNTED, Activation
from funtal.machine.state import ENV, HEIGHT, NODE, TOP, Snapshot, drop, frames_of, words_of
from funtal.machine.values import CodePointer, Env, Stack, StackTail, TypeClosure, Value, Values
from funtal.syntax import terms as t
from funtal.syntax import types

_MOST_WORDS = 24
_FARTHEST_CELL = 100_000
_NEAREST_FRAMES = 64
_BETWEEN_MARKS, _MOST_MARKS = 64, 20_000


class StackFrame(NamedTuple):
    heights: range = range(0)
    words: Values = ()  # the first of them, from the top down
    returns_to: CodePointer | None = None


class StackFrames:
    """Of one program."""

    def __init__(self, typing: Typing) -> None:
        self._typing = typing
        self._heights: dict[TypeClosure, int | None] = {}
        self._bottoms: dict[int, tuple[Stack, Stack]] = {}  # by height: a stack, and its lowest cells

    def of(
        self, state: Snapshot, activations: Sequence[Activation], from_the_top: bool
    ) -> Iterator[StackFrame]:
        """For consecutive activations. What an ill-typed run leaves in doubt is left out."""
        top, stack = state.height if from_the_top else None, state.stack
        for activation in activations:
            if activation.language == "F" or state.depth > DEEPEST_COUNTED:
                yield StackFrame()
                continue
            if top is None:
                node = activation.node
                top = self.height(node.protected.type, activation.env) if isinstance(node, t.Call) else None
                top = self._height_at(node, activation.env) if top is None else top
            high, low = min(top or 0, stack[HEIGHT]), self._floor(activation)
            top = low = high if low is None else min(low, high)
            if stack[HEIGHT] - high > _FARTHEST_CELL:
                yield StackFrame(range(low + 1, high + 1))
                continue
            stack = self._down_to(stack, high)
            words, address = tuple(islice(words_of(stack), min(high - low, _MOST_WORDS))), None
            rule = self._typing.derivation(activation.node)
            marker = rule.before.marker if rule else None
            if isinstance(marker, types.InRegister | types.InSlot):
                address = self._word_at(state._replace(stack=stack), activation, marker)
            yield StackFrame(
                range(low + 1, high + 1), words, address if type(address) is CodePointer else None
            )

    def height(self, sigma: types.Type, env: Env) -> int | None:
        """Of the stack that σ describes, unless its tail is unknown."""
        passed: list[tuple[TypeClosure, int]] = []
        count, links = sigma.height, 0
        meaning = env.get(sigma.tail)
        while type(meaning) is TypeClosure and meaning not in self._heights:
            if links % _BETWEEN_MARKS == 0:
                passed.append((meaning, count))
            sigma = meaning.type
            count, links, meaning = count + sigma.height, links + 1, meaning.env.get(sigma.tail)
        rest = 0 if sigma.tail is types.EMPTY else None
        if isinstance(meaning, TypeClosure):
            rest = self._heights[meaning]
        elif isinstance(meaning, StackTail):
            rest = meaning.stack[HEIGHT]
        if len(self._heights) > _MOST_MARKS:
            self._heights.clear()
        for closure, above in passed:
            self._heights[closure] = None if rest is None else count - above + rest
        return None if rest is None else count + rest

    def _down_to(self, stack: Stack, height: int) -> Stack:
        """Marks are left on the way to the bottom of a tall stack, so the next step has little to walk."""
        passed = []
        while height <= _BETWEEN_MARKS < stack[HEIGHT]:
            mark = self._bottoms.get(stack[HEIGHT])
            if mark and mark[0] is stack:
                stack = mark[1]
            else:
                passed += [] if stack[HEIGHT] % _BETWEEN_MARKS else [stack]
                stack = drop(stack, stack[HEIGHT] % _BETWEEN_MARKS or _BETWEEN_MARKS)
        self._bottoms.update({each[HEIGHT]: (each, stack) for each in passed})
        return drop(stack, stack[HEIGHT] - height)

    def _height_at(self, node: t.Node, env: Env) -> int | None:
        rule = self._typing.derivation(node)
        return self.height(rule.before.stack, env) if rule else None

    def _floor(self, activation: Activation) -> int | None:
        """The code in a boundary has the cells above those of the T around it."""
        if isinstance(call := activation.base[NODE], t.Call):
            return self.height(call.protected.type, activation.base[ENV])
        for frame in islice(frames_of(activation.base), _NEAREST_FRAMES):
            if isinstance(frame[NODE], t.Import):
                return self._height_at(frame[NODE], frame[ENV])
            if isinstance(frame[NODE], t.Program):
                return 0
        rule = self._typing.derivation(activation.node)
        return self.height(rule.before.stack.tail, activation.env) if rule else None

    def _word_at(
        self, state: Snapshot, activation: Activation, marker: types.InRegister | types.InSlot
    ) -> Value:
        if isinstance(marker, types.InRegister):
            return None if activation.waiting else state.registers[marker.register]
        # A slot is counted from where the top was, which a callee or an import's expression may have moved.
        has_moved = isinstance(activation.node, t.Import) or activation.waiting
        height = self._height_at(activation.node, activation.env) if has_moved else state.height
        if height is None or not 0 < height - marker.slot <= state.height:
            return None
        return drop(state.stack, state.height - height + marker.slot)[TOP]
