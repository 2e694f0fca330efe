"""Applying fixes until none is left.

It ends, because each fix leaves fewer errors, or less text after the first syntax error.
"""

from collections.abc import Sequence
from typing import NamedTuple

from funtal.history.timeline import Search
from funtal.repair.mending import Finding
from funtal.repair.search import counting, investigate
from funtal.repair.suspect import Suspect
from funtal.repair.trial import Draft, identity
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.edits import Edit
from funtal.syntax.source import Source


class Fix(NamedTuple):
    """The suspect's spans are in `source`, the text as the fixes before it left it."""

    source: Source
    suspect: Suspect


class Fixed(NamedTuple):
    fixes: list[Fix]
    draft: Draft  # the text after them all, with what is still wrong


def fix_all(source: Source) -> Search[Fixed]:
    """Yields the edits tried."""
    return counting(_fixing(source))


def _fixing(source: Source) -> Search[Fixed]:
    draft, fixes = Draft(source), list[Fix]()
    given_up: list[Diagnostic] = []
    fixes_before_this_round = 0
    while True:
        errors = [each for each in draft.diagnostics if each not in given_up]
        if not errors:
            # An error may have become fixable since it was given up.
            if not given_up or len(fixes) == fixes_before_this_round:
                return Fixed(fixes, draft)
            given_up, fixes_before_this_round = [], len(fixes)
            continue
        findings, searched = yield from investigate(draft, errors)
        given_up += [error for error in searched if error not in _fixable(findings)]
        if not (best := next((each.suspect for each in findings if each.suspect.edits), None)):
            continue
        fixes.append(Fix(draft.source, best))
        draft = draft.edited(best.edits)
        given_up = _carried_over(given_up, best.edits, draft)


def _fixable(findings: Sequence[Finding]) -> set[Diagnostic]:
    return {error for each in findings if each.suspect.edits for error in each.errors}


def _carried_over(errors: Sequence[Diagnostic], edits: Sequence[Edit], draft: Draft) -> list[Diagnostic]:
    known = {identity(error, edits) for error in errors}
    return [error for error in draft.diagnostics if identity(error) in known]
