"""Giving one binding of an F variable another value, wherever it can still be read.

That is in the redex, in the waiting frames, and in the closures and blocks that have captured it.
Another call's binding of the same name is left alone, and so is the state that was there.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

from funtal.machine.environments import Environment
from funtal.machine.heap import Heap
from funtal.machine.state import (
    BELOW,
    DEPTH,
    ENV,
    HEIGHT,
    NESTING,
    NODE,
    OUTER,
    TOP,
    VALUES,
    Frames,
    Snapshot,
)
from funtal.machine.values import Closure, CodePointer, Env, Folded, Packed, Stack, Value, Values
from funtal.syntax import terms as t

_FRAMES_AT_ONCE = 16
_HOLDERS = frozenset({Environment, Closure, CodePointer, Folded, Packed, tuple})


def binding_of(binder: t.Binder, env: Env) -> Env:
    """The link that binds it, or else the empty environment."""
    while env.name is not binder and env.name is not None:
        env = env.outer
    return env


def rebound(state: Snapshot, binder: t.Binder, value: Value) -> Snapshot:
    return _Rebinding(state, binder, value).in_state()


class _Rebinding:
    def __init__(self, state: Snapshot, binder: t.Binder, value: Value) -> None:
        link = binding_of(binder, state.env)
        self._state = state  # it keeps alive all that `_new` knows by its id
        self._new: dict[int, Any] = {id(link): link.outer.set(binder, value)}
        self._unfinished: list[CodePointer] = []

    def in_state(self) -> Snapshot:
        node, values, env, registers, stack, heap, frames = self._state
        env = self._of(env)
        return Snapshot(
            node,
            _read_again(node, self._of(values), env),
            env,
            [self._of(word) for word in registers],
            self._in_stack(stack),
            self._in_heap(heap),
            self._in_frames(frames),
        )

    def _in_frames(self, frames: Frames) -> Frames:
        waiting: list[Frames] = []
        while frames[DEPTH] and len(waiting) < _FRAMES_AT_ONCE:
            waiting.append(frames)
            frames = frames[OUTER]
        outer = cast(Frames, _ReboundLater(self, frames)) if frames[DEPTH] else frames
        for frame in reversed(waiting):
            values, env = self.contents(frame)
            if outer is frame[OUTER] and env is frame[ENV] and values is frame[VALUES]:
                outer = frame
            else:
                outer = (frame[NODE], values, env, outer, frame[DEPTH], frame[NESTING])
        return outer

    def contents(self, frame: Frames) -> tuple[Values, Env]:
        values, env = self._of(frame[VALUES]), self._of(frame[ENV])
        return (values if env is frame[ENV] else _read_again(frame[NODE], values, env)), env

    def _in_stack(self, stack: Stack) -> Stack:
        words, affected, below, unaffected = [], 0, stack, stack
        while below[HEIGHT]:
            word, below = below[TOP], below[BELOW]
            words.append(new := self._of(word))
            if new is not word:
                affected, unaffected = len(words), below
        for word in reversed(words[:affected]):
            unaffected = (word, unaffected, unaffected[HEIGHT] + 1)
        return unaffected

    def _in_heap(self, heap: Heap) -> Heap:
        for location, contents in self._state.heap:
            is_plain = type(contents) is tuple and _HOLDERS.isdisjoint(map(type, contents))
            if not is_plain and (new := self._of(contents)) is not contents:
                heap = heap.store(location, new)
        return heap

    def _of(self, old: Any) -> Any:
        """`old` itself, if the binding is nowhere in it. Data can be too deep to recurse into."""
        if type(old) not in _HOLDERS:
            return old
        new, pending = self._new, [old]
        while pending or self._unfinished:
            if not pending:
                pointer = self._unfinished[-1]
                if id(pointer.env) in new:
                    pointer.env = new[id(self._unfinished.pop().env)]
                else:
                    pending.append(pointer.env)
            elif id(top := pending[-1]) in new:
                pending.pop()
            elif missing := [part for part in _parts(top) if type(part) in _HOLDERS and id(part) not in new]:
                pending += missing
            else:
                new[id(pending.pop())] = self._rebuilt(top)
        return new[id(old)]

    def _rebuilt(self, old: Any) -> object:
        were = _parts(old)
        parts = [self._new.get(id(part), part) for part in were]
        if all(part is was for part, was in zip(parts, were, strict=True)):
            return old
        if isinstance(old, tuple):
            return tuple(parts)
        if isinstance(old, Folded | Packed):
            return replace(old, value=parts[0])
        if isinstance(old, Closure | CodePointer):
            return replace(old, env=parts[0])
        if _binds_a_block(old):
            # As when they were loaded, the blocks get their environment last.
            self._unfinished.append(pointer := replace(old.meaning))
            parts.append(pointer)
        return parts[0].set(old.name, parts[1])


def _parts(holder: Any) -> Sequence[Any]:
    if isinstance(holder, tuple):
        return holder
    if isinstance(holder, Folded | Packed):
        return (holder.value,)
    if isinstance(holder, Closure | CodePointer):
        return (holder.env,)
    if holder.name is None:
        return ()
    return (holder.outer,) if _binds_a_block(holder) else (holder.outer, holder.meaning)


def _binds_a_block(link: Env) -> bool:
    """Only these links are in cycles."""
    return type(link.meaning) is CodePointer and link.meaning.block.label is link.name


class _ReboundLater:
    """A frame deep in the context. It reads as any other, and is only rebound when its values are read."""

    __slots__ = ("_contents", "_old", "_outer", "_rebinding")

    def __init__(self, rebinding: _Rebinding, old: Frames) -> None:
        self._rebinding, self._old = rebinding, old
        self._outer: Frames | _ReboundLater | None = None
        self._contents: tuple[Values, Env] | None = None

    def __getitem__(self, part: int) -> object:
        if part == OUTER:
            if self._outer is None:
                outer = self._old[OUTER]
                self._outer = _ReboundLater(self._rebinding, outer) if outer[DEPTH] else outer
            return self._outer
        if part != VALUES and part != ENV:
            return self._old[part]
        self._contents = self._contents or self._rebinding.contents(self._old)
        return self._contents[part - VALUES]

    def __iter__(self) -> Iterator[object]:
        return iter([self[part] for part in range(NESTING + 1)])


def _read_again(node: t.Node, values: Values, env: Env) -> Values:
    """The machine reads a variable as soon as it is an operand, but the user still sees it in the text."""
    if not isinstance(node, t.Expr | t.Import):
        return values
    return tuple([_value_of(e, value, env) for e, value in zip(node.operands, values, strict=False)])


def _value_of(e: t.Expr, old: Value, env: Env) -> Value:
    if type(e) is t.Var:
        return env[e.binder]
    if isinstance(e, t.Tuple) and isinstance(old, tuple):
        return _read_again(e, old, env)
    if isinstance(e, t.Fold) and isinstance(old, Folded):
        return Folded(old.type, old.env, _value_of(e.operands[0], old.value, env))
    return old
