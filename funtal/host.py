"""What the passes need of the Python that they run in."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from funtal.limits import NESTING


def make_room_for_nesting() -> None:
    """Let the recursive passes follow a program as deep as `NESTING` allows.

    Calls from Python to Python use no C stack, so this is safe as long as those passes never
    recurse through C: they use list comprehensions, not generators, `map` or `f(*arguments)`.
    """
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 20 * NESTING))


@contextmanager
def collector_paused() -> Iterator[None]:
    """While a tree or a run grows, looking for cycles finds none and makes time grow faster than size."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
