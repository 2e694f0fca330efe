"""Every bound on size, in one place. Past one, the answer is the status `limit`."""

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
RUN_WORK = 20_000_000  # spent on large operands in one run: see machine/work.py
DEFAULT_STEPS = 10_000_000


class LimitExceeded(Exception):
    """The message names the limit."""
