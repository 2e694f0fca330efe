"""The suspects of `funtal explain`, as JSON and as text."""

from collections.abc import Iterator
from difflib import unified_diff

from funtal import api
from funtal.cli.output import EXIT_CODES, print_diagnostics, print_json, with_progress
from funtal.repair.search import find_suspects
from funtal.repair.suspect import Suspect
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.edits import apply_edits
from funtal.syntax.source import Source, displayed, printable, shorten

CAVEAT = "Well typed does not mean right: check that the program does what you meant."
_MOST_COLUMNS = 160


def suspects_of(source: Source) -> list[Suspect]:
    return with_progress(find_suspects(source), "trying fixes")


def suspects_json(source: Source) -> list[dict[str, object]]:
    return [suspect.to_json(source) for suspect in suspects_of(source)]


def print_suspects(source: Source) -> None:
    suspects = suspects_of(source)
    if suspects:
        print("\nSuspects, likeliest first:")
    for number, suspect in enumerate(suspects, 1):
        print(f"  {number}. Line {source.line_of(suspect.span.start)}: {printable(suspect.message)}.")
        for line in _changed_lines(source, suspect):
            print(f"       {line}")
    if any(suspect.edits for suspect in suspects):
        print(f"Each edit shown removes an error and causes no new one; `funtal fix` applies them.\n{CAVEAT}")


def explain_rejection(rejection: Rejected, as_json: bool) -> int:
    """A text that does not parse has no story, but it may have a fix."""
    source = rejection.diagnostic.source
    if as_json:
        result = api.Result(rejection.status, diagnostics=(rejection.diagnostic,))
        print_json({**result.to_json(), "suspects": suspects_json(source)})
    else:
        print_diagnostics([rejection.diagnostic])
        if rejection.diagnostic.repair:
            print_suspects(source)
    return EXIT_CODES[rejection.status]


def _changed_lines(source: Source, suspect: Suspect) -> Iterator[str]:
    after = apply_edits(source.text, suspect.edits).split("\n")
    for line in list(unified_diff(source.lines, after, n=0, lineterm=""))[2:]:
        if not line.startswith("@@"):
            yield shorten(f"{line[0]} {displayed(line[1:].strip())}", _MOST_COLUMNS)
