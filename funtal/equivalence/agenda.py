"""The plays that are waiting to be followed, cheapest first."""

import heapq
from itertools import count

from funtal.equivalence.plays import Play

# A move costs most, so the shortest story comes first; branches and long runs cost a little, so that one
# endless loop cannot starve the other plays.
MOVE_COST, BRANCH_COST, SLICE_COST = 8, 1, 2
_NESTING_COST = 6 * MOVE_COST


class Agenda:
    def __init__(self) -> None:
        self._queue: list[tuple[int, int, Play]] = []
        self._order = count()
        self._nesting_cost = 0

    def __bool__(self) -> bool:
        return bool(self._queue)

    def add(self, play: Play) -> None:
        cost = play.cost + play.nested_calls * self._nesting_cost
        heapq.heappush(self._queue, (cost, next(self._order), play))

    def take(self) -> Play:
        return heapq.heappop(self._queue)[2]

    def put_off_nested_calls(self) -> None:
        """Calls can be nested in so many ways that a long run of plain calls would never have its turn."""
        if self._nesting_cost:
            return
        self._nesting_cost = _NESTING_COST
        waiting, self._queue = sorted(self._queue), []
        for _, _, play in waiting:
            self.add(play)
