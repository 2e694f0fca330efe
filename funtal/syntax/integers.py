"""Integers of any size to and from text. `int` and `str` refuse more than 4,300 digits."""

import math
from decimal import Decimal

from funtal import limits

TOO_LARGE = f"an integer is over the size limit of {limits.INTEGER_BITS:,} bits"


def read_integer(digits: str) -> int:
    # Converting takes quadratic time, so the length is looked at first.
    if len(digits.lstrip("0")) <= limits.INTEGER_BITS * math.log10(2) + 1:
        value = int(Decimal(digits))
        if value.bit_length() <= limits.INTEGER_BITS:
            return value
    raise limits.LimitExceeded(TOO_LARGE)


def show_integer(value: int, width: int | None = None) -> str:
    """Every digit, or an approximation such as `~1.2345e678` if they do not fit `width`."""
    if width is None or abs(value) < 10 ** max(width, 12):
        return str(Decimal(value))
    exponent, fraction = divmod(math.log10(abs(value)), 1)
    return f"~{'-' if value < 0 else ''}{10**fraction:.4f}e{exponent:.0f}"
