"""From a program's errors to the places that may be its mistakes. docs/fixes.md has the method."""

from collections.abc import Sequence
from typing import TypeVar

from funtal.history.timeline import Search
from funtal.host import collector_paused, room_for_nesting
from funtal.repair.mending import Case, Finding, Mending
from funtal.repair.suspect import Suspect
from funtal.repair.trial import Budget, Draft
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.source import Source

MOST_SUSPECTS = 3
WORK = 70_000  # characters parsed and checked in one search,
LEAST_CHECKS = 12  # or this many times the program, if that is more
_FAR_BEHIND = 4.0

_Result = TypeVar("_Result")


def find_suspects(source: Source, error: int | None = None) -> Search[list[Suspect]]:
    """Likeliest first. `error` is the index of the one diagnostic to look at. Yields the edits tried."""
    return counting(_suspects(source, error))


def counting(search: Search[_Result]) -> Search[_Result]:
    """Adds up what the search yields. The host is borrowed for each slice, and never while it waits."""
    tried = 0
    while True:
        with room_for_nesting(), collector_paused():
            try:
                tried += next(search)
            except StopIteration as stop:
                result: _Result = stop.value
                return result
        yield tried


def _suspects(source: Source, error: int | None) -> Search[list[Suspect]]:
    draft = Draft(source)
    errors = draft.diagnostics if error is None else draft.diagnostics[error : error + 1]
    findings, _ = yield from investigate(draft, errors)
    return [each.suspect for each in findings]


def investigate(draft: Draft, errors: Sequence[Diagnostic]) -> Search[tuple[list[Finding], list[Diagnostic]]]:
    """The best findings for the first few errors, and which errors were looked at."""
    if draft.status == "limit":
        return [], list(errors)
    case, budget = Case(draft), Budget(max(WORK, LEAST_CHECKS * draft.work))
    findings, searched = list[Finding](), list[Diagnostic]()
    # A hole or an unknown name leaves types unknown, and other errors are best judged without that.
    waiting = sorted(errors, key=lambda each: (each.code != "hole", each.rule != "scope"))
    while waiting and len(searched) < MOST_SUSPECTS and budget.left > 0:
        searched.append(error := waiting.pop(0))
        yield 0
        share = 0.55 if waiting and len(searched) < MOST_SUSPECTS else 1
        found = yield from Mending(case, error, budget.part(share)).search()
        findings += found
        waiting = [each for each in waiting if each not in found[0].errors]
    return _chosen(findings, draft.source), searched


def _chosen(findings: list[Finding], source: Source) -> list[Finding]:
    """The best for each mistake comes before a second guess, and a new line before one already named."""
    chosen: list[Finding] = []

    def rank(finding: Finding) -> tuple[bool, float]:
        explained = any(finding.errors & each.errors for each in chosen)
        line = source.line_of(finding.suspect.span.start)
        return explained, finding.score + any(
            source.line_of(each.suspect.span.start) == line for each in chosen
        )

    while findings and len(chosen) < MOST_SUSPECTS:
        chosen.append(best := min(findings, key=rank))
        findings = [each for each in findings if not _outdone(each, best)]
    return chosen


def _outdone(finding: Finding, chosen: Finding) -> bool:
    """It is the same edit, or about the same errors and either the same advice or much worse."""
    one, other = finding.suspect, chosen.suspect
    if one == other or (one.edits and one.edits == other.edits):
        return True
    is_far_behind = finding.score > chosen.score + _FAR_BEHIND
    return finding.errors <= chosen.errors and (one.message == other.message or is_far_behind)
