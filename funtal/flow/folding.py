"""Folding a stream of edges into loops with counts, in bounded memory."""

from __future__ import annotations

from copy import copy
from operator import add
from typing import NamedTuple, Protocol

from funtal.flow.edges import F_KINDS, Edge

_LONGEST_BODY = 32
_FEWEST_ROUNDS = 3
_NESTED_LOOPS = 3
_F_ARROWS_IN_A_ROW = 12


class Loop(NamedTuple):
    """`body` is the first round, so the `rounds` of a loop inside it are those of that round."""

    key: object
    body: tuple[Item, ...]
    rounds: int
    last_step: int
    counts: tuple[int, ...]  # for each edge in the body, how often it was taken in all rounds

    @property
    def step(self) -> int:
        return self.body[0].step


class Gap(NamedTuple):
    """Edges that are only counted."""

    step: int
    last_step: int
    edges: int
    only_f: bool
    key: object = None


Item = Edge | Loop | Gap


class _Sink(Protocol):
    def push(self, item: Item) -> None: ...

    def finished(self, *more: Item) -> list[Item]:
        """The items if the stream ended here, after `more`. It can still be pushed to."""


def folder(most_edges: int) -> _Sink:
    sink: _Sink = _Collector(most_edges)
    for _ in range(_NESTED_LOOPS):
        sink = _Folder(sink)
    return sink


def edges_in(item: Item) -> list[Edge]:
    """Those that are drawn."""
    if isinstance(item, Loop):
        return [edge for inner in item.body for edge in edges_in(inner)]
    return [item] if isinstance(item, Edge) else []


def counts_in(*items: Item) -> list[int]:
    """For each edge that is drawn, how often it was taken."""
    return [count for item in items for count in (item.counts if isinstance(item, Loop) else (1,))]


def _loop_of(items: list[Item], period: int) -> Loop:
    """From whole rounds of `period` items each."""
    rounds = [items[start : start + period] for start in range(0, len(items), period)]
    counts_by_edge = zip(*(counts_in(*each) for each in rounds), strict=True)
    key = tuple(item.key for item in rounds[-1])
    return Loop(key, tuple(rounds[0]), len(rounds), items[-1].last_step, tuple(map(sum, counts_by_edge)))


class _Folder:
    """Folds one level of loops, and passes everything on to its sink."""

    def __init__(self, sink: _Sink) -> None:
        self._sink = sink
        self._window: list[Item] = []
        self._keys: list[object] = []
        self._loop: Loop | None = None

    def push(self, item: Item) -> None:
        for ready in self._take(item):
            self._sink.push(ready)

    def finished(self, *more: Item) -> list[Item]:
        twin = copy(self)
        twin._window, twin._keys = [*self._window], [*self._keys]
        ready = [each for item in more for each in twin._take(item)]
        if twin._loop:
            ready.append(twin._loop)
        return self._sink.finished(*ready, *twin._window)

    def _take(self, item: Item) -> list[Item]:
        """Gives the items that can no longer become part of a loop here."""
        window, keys, loop = self._window, self._keys, self._loop
        window.append(item)
        keys.append(item.key)
        if loop:
            if item.key != loop.body[len(window) - 1].key:
                self._loop = None
                return [loop]
            if len(window) == len(loop.body):
                counts = tuple(map(add, loop.counts, counts_in(*window)))
                self._loop = Loop(loop.key, loop.body, loop.rounds + 1, item.last_step, counts)
                self._release(len(window))
            return []
        for period in range(1, min(_LONGEST_BODY, len(keys) // _FEWEST_ROUNDS) + 1):
            span = period * _FEWEST_ROUNDS
            if keys[-1 - period] == item.key and keys[-span:-period] == keys[period - span :]:
                self._loop = _loop_of(window[-span:], period)
                return self._release(len(window))[:-span]
        if len(window) > _LONGEST_BODY * (_FEWEST_ROUNDS + 1):
            return self._release(_LONGEST_BODY)
        return []

    def _release(self, count: int) -> list[Item]:
        released = self._window[:count]
        del self._window[:count], self._keys[:count]
        return released


class _Collector:
    """What will not fold, such as a tree of calls, is drawn up to a point and then counted."""

    def __init__(self, most_edges: int) -> None:
        self._items: list[Item] = []
        self._room = most_edges
        self._f_arrows = 0

    def push(self, item: Item) -> None:
        edges, taken = edges_in(item), sum(counts_in(item))
        only_f = all(edge.kind in F_KINDS for edge in edges)
        self._f_arrows = self._f_arrows + 1 if only_f else 0
        if self._f_arrows <= _F_ARROWS_IN_A_ROW and self._room > 0:
            self._items.append(item)
            self._room -= len(edges)
        elif self._items and isinstance(gap := self._items[-1], Gap):
            self._items[-1] = Gap(gap.step, item.last_step, gap.edges + taken, gap.only_f and only_f)
        else:
            self._items.append(Gap(item.step, item.last_step, taken, only_f))

    def finished(self, *more: Item) -> list[Item]:
        twin = copy(self)
        twin._items = [*self._items]
        for item in more:
            twin.push(item)
        return twin._items
