"""Every bound on size, in one place. Past one, the answer is the status `limit`."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

FILE_BYTES = 2 * 1024 * 1024
NESTING = 50_000
TYPE_PARTS = 250_000
TYPE_VARIABLES = 2_000
SALLOC_CELLS = 100_000
STACK_TYPE_CELLS = 200_000
STACK_TYPING_WORK = 1_000_000  # cells of stack types built while checking one program
STACK_CELLS = 4_000_000
PENDING_FRAMES = 2_000_000
HEAP_WORDS = 4_000_000
INTEGER_BITS = 2**20
CROSSING_PARTS = 400_000
DEFAULT_STEPS = 10_000_000


class LimitExceeded(Exception):
    """The message names the limit."""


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
