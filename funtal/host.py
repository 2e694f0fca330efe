"""What the passes borrow from the Python that they run in, and give back."""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from funtal.limits import NESTING

_RECURSION_LIMIT = 20 * NESTING


class _Room:
    """The recursion limit is one for all threads, so the last to leave puts it back."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._users = 0
        self._hosts_limit: int | None = None

    def enter(self) -> None:
        with self._lock:
            self._users += 1
            if (limit := sys.getrecursionlimit()) < _RECURSION_LIMIT:
                self._hosts_limit = limit
                sys.setrecursionlimit(_RECURSION_LIMIT)

    def leave(self) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0 and self._hosts_limit is not None:
                # A limit that the host has set in the meantime stands.
                if sys.getrecursionlimit() == _RECURSION_LIMIT:
                    sys.setrecursionlimit(self._hosts_limit)
                self._hosts_limit = None


_room = _Room()


@contextmanager
def room_for_nesting() -> Iterator[None]:
    """Let the recursive passes follow a program as deep as `NESTING` allows. Also a decorator.

    Calls from Python to Python use no C stack, so this is safe as long as those passes never
    recurse through C: they use list comprehensions, not generators, `map` or `f(*arguments)`.
    """
    _room.enter()
    try:
        yield
    finally:
        _room.leave()


@contextmanager
def collector_paused() -> Iterator[None]:
    """While a tree or a run grows, looking for cycles finds none and makes time grow faster than size.

    Only a thread that turns the collector off turns it on, so calls that overlap cannot leave it off.
    """
    if not gc.isenabled():
        yield
        return
    try:
        gc.disable()
        yield
    finally:
        gc.enable()
