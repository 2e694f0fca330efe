"""Work for the class shares one thread with the presenter, and must leave them their part of it."""

import asyncio
from collections.abc import Callable
from time import monotonic, perf_counter
from typing import Generic, TypeVar

_Item = TypeVar("_Item")
SLICE_SECONDS = 0.006
_LEAST_REST_SECONDS = 0.0005


class Allowance:
    """A token bucket."""

    def __init__(self, per_second: float, burst: float) -> None:
        self._per_second, self._burst = per_second, burst
        self._left, self._since = burst, monotonic()

    def spend(self, amount: float) -> bool:
        now = monotonic()
        self._left, self._since = min(self._left + (now - self._since) * self._per_second, self._burst), now
        if amount > self._left:
            return False
        self._left -= amount
        return True


class Turns(Generic[_Item]):
    """Two queues without repeats, attended to in short slices of time. The urgent one goes first."""

    def __init__(self, attend: Callable[[_Item], None]) -> None:
        self._attend = attend
        self._urgent: dict[_Item, None] = {}
        self._others: dict[_Item, None] = {}
        self._wake = asyncio.Event()

    def add(self, item: _Item, urgent: bool = False) -> None:
        (self._urgent if urgent else self._others)[item] = None
        self._wake.set()

    def discard(self, item: _Item) -> None:
        self._urgent.pop(item, None)
        self._others.pop(item, None)

    async def serve(self, hurry: bool = False) -> None:
        """Takes half the time at most. With `hurry`, urgent work rests only for as long as it overran."""
        while True:
            await self._wake.wait()
            queue, began = self._urgent or self._others, perf_counter()
            while queue and perf_counter() < began + SLICE_SECONDS:
                del queue[item := next(iter(queue))]
                self._attend(item)
            rest = perf_counter() - began - (SLICE_SECONDS if hurry and queue is self._urgent else 0)
            await asyncio.sleep(max(rest, _LEAST_REST_SECONDS))
            if not (self._urgent or self._others):
                self._wake.clear()
