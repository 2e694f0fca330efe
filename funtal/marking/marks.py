"""What marking is asked, and what it answers."""

from typing import Literal, NamedTuple

from funtal.limits import DEFAULT_STEPS
from funtal.syntax.source import Source

Outcome = Literal["pass", "fail", "inconclusive"]
OUTCOMES: tuple[Outcome, ...] = ("pass", "fail", "inconclusive")


class CannotMark(Exception):
    """The fault is not a submission's, so nothing is marked. The message names it."""


class Mark(NamedTuple):
    outcome: Outcome
    reason: str
    line: int | None = None  # of the submission, where the reason names one


class Submission(NamedTuple):
    name: str
    data: bytes | None = None  # from standard input; a file is read by the process that marks it
    obstacle: str | None = None  # why a folder was not searched


class Scheme(NamedTuple):
    """The bounds are for each submission."""

    specification: Source | None = None
    only_t: bool = False
    seconds: float = 10  # of processor time
    megabytes: int = 1000
    max_steps: int = DEFAULT_STEPS
