"""Keeping a very deep evaluation context small, as that of a runaway recursion is.

A frame and the bindings of its call are five or so objects. In a recursion they differ from the last call's
in only a value or two, so a run of frames packs into one list: for each, a shared shape and those values.
Nothing is lost, and no rule can tell: a packed run reads as its innermost frame, and unpacks when it is read.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple, cast

from funtal.machine.state import DEPTH, ENV, FRAMES, OUTER, Frames, Snapshot, State
from funtal.machine.values import Env
from funtal.syntax.terms import Node

PACKED_FROM = 200_000  # frames: packing takes time, and fewer than these take little room
_KEPT = 8  # the innermost frames, which are about to be used
_FEWEST = 32
_MOST_BINDINGS = 32  # of one frame


class _Shape(NamedTuple):
    node: Node
    values: int
    names: tuple[Any, ...]  # of the bindings that are packed, outermost first
    shared: Env  # the rest of the environment
    nesting: int


def packed(earlier: State, state: State) -> State:
    """`state`, with the frames packed that it has piled up since `earlier`."""
    frame, base = state[FRAMES], max(earlier[FRAMES][DEPTH], PACKED_FROM)
    if frame[DEPTH] < base + _KEPT + _FEWEST:
        return state
    new = []
    while frame[DEPTH] > base:
        new.append(frame)
        frame = frame[OUTER]
    frame = cast(Frames, _PackedRun(new[_KEPT:], frame))
    for node, values, env, _, depth, nesting in reversed(new[:_KEPT]):
        frame = (node, values, env, frame, depth, nesting)
    return Snapshot._make(state)._replace(frames=frame)


class _PackedRun:
    __slots__ = ("_frames", "_items")

    def __init__(self, run: list[Frames], outer: Frames) -> None:
        """`run` is from the inside out."""
        shapes: dict[object, _Shape] = {}
        shared = _links(run[0][ENV]) & _links(run[-1][ENV])
        items: list[Any] = []
        for node, values, env, _, _, nesting in reversed(run):
            names: tuple[Any, ...] = ()
            meanings: tuple[Any, ...] = ()
            while env not in shared and env.name is not None and len(names) < _MOST_BINDINGS:
                names, meanings, env = (env.name, *names), (env.meaning, *meanings), env.outer
            key = (node, len(values), names, env, nesting)
            items.append(shapes.get(key) or shapes.setdefault(key, _Shape(*key)))
            items += values
            items += meanings
        self._items = tuple(items)
        self._frames = outer  # and once `_items` is empty, the run on top of it

    def __getitem__(self, part: int) -> object:
        return self._unpacked()[part]

    def __iter__(self) -> Iterator[object]:
        return iter(self._unpacked())

    def _unpacked(self) -> Frames:
        if self._items:
            frame, items = self._frames, iter(self._items)
            for node, count, names, env, nesting in items:
                values = tuple(islice(items, count))
                for name in names:
                    env = env.set(name, next(items))
                frame = (node, values, env, frame, frame[DEPTH] + 1, nesting)
            self._frames, self._items = frame, ()
        return self._frames


def _links(env: Env) -> set[Env]:
    links = set()
    for _ in range(2 * _MOST_BINDINGS):
        links.add(env)
        env = env.outer
    return links
