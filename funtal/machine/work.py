"""Steps whose cost grows with their operands. The step limit does not bound that, so `limits.RUN_WORK` does.

Work is counted, not timed, so a run meets the limit at the same step on every machine and in every replay.
A unit is about what it costs to make one stack cell. The first `FREE` units of each step are not counted, so
a run with ordinary operands spends nothing, however long it is. Popping is paid for by the `salloc`.
"""

from math import isqrt

from funtal import limits
from funtal.machine.heap import Heap

FREE = 64
PART_TRANSLATED = 8  # units for each part of a value that crosses a boundary
CELLS_PASSED = 4  # to a unit, by `sld` and `protect`
FIELDS_COPIED = 8  # to a unit, by `st`
_BITS_ADDED = 2048  # to a unit
_DIGIT_BITS = 30


def spend(H: Heap, units: int) -> Heap:
    if units <= FREE:
        return H
    work = H.work + units - FREE
    if work > limits.RUN_WORK:
        raise limits.LimitExceeded(
            f"the work on tall stacks and huge values is over its limit of {limits.RUN_WORK:,} units"
        )
    return H.with_work(work)


def of_arithmetic(multiplies: bool, left: int, right: int) -> int:
    shorter, longer = sorted((left.bit_length(), right.bit_length()))
    digits = shorter // _DIGIT_BITS + 1
    # A long multiplication is a pass for each digit, until Karatsuba's method takes over.
    passes = min(digits, 8 * isqrt(digits)) if multiplies else 1
    return passes * longer // _BITS_ADDED
