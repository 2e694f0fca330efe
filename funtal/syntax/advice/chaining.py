"""A fix must let reading get further. One that only uncovers the next slip takes in that repair too."""

from collections.abc import Callable
from dataclasses import replace
from os.path import commonprefix

from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.edits import Edit, apply_edits
from funtal.syntax.source import Source, Span

_MOST_REPAIRS = 6
_LONGEST_TEXT = 20_000  # each repair costs one more reading


def carried_further(error: Diagnostic, first_error: Callable[[Source], Diagnostic | None]) -> Diagnostic:
    original = text = error.source.text
    unread, repair = len(text) - error.span.start, error.repair
    for count in range(_MOST_REPAIRS):
        if not repair or len(text) > _LONGEST_TEXT:
            break
        text = apply_edits(text, repair)
        following = first_error(Source(text))
        if not following or len(text) - following.span.start < unread:
            return replace(error, repair=(_difference(original, text),)) if count else error
        repair = following.repair
    return error


def _difference(old: str, new: str) -> Edit:
    start = len(commonprefix([old, new]))  # noqa: RUF071
    kept = len(commonprefix([old[start:][::-1], new[start:][::-1]]))  # noqa: RUF071
    return Edit(Span(start, len(old) - kept), new[start : len(new) - kept])
