"""FunTAL: parse, check, run and record programs.

What this module exports is public, and is kept working in later releases. Nothing else is.

    >>> import funtal
    >>> funtal.run(funtal.parse("1 + 1")).value
    '2'
"""

from funtal.api import Recording, Result, Step, check, parse, record, run, unparse
from funtal.syntax.diagnostics import Diagnostic, Rejected
from funtal.syntax.terms import Program
from funtal.version import __version__

__all__ = [
    "Diagnostic",
    "Program",
    "Recording",
    "Rejected",
    "Result",
    "Step",
    "__version__",
    "check",
    "parse",
    "record",
    "run",
    "unparse",
]
