"""The mark of a program that does not parse or check."""

from funtal.history.timeline import complete
from funtal.marking.marks import Mark
from funtal.processes import report_now
from funtal.repair.search import find_suspects
from funtal.syntax.diagnostics import Diagnostic


def first_error(error: Diagnostic) -> Mark:
    """With its likeliest suspect."""
    hint = f"; {error.hint}" if error.hint else ""
    mark = Mark("fail", f"line {error.line}: {error.message} [{error.code}]{hint}", error.line)
    if error.code == "limit":
        return mark._replace(outcome="inconclusive")
    report_now(mark)  # it stands even if the search for a suspect meets a bound
    for suspect in complete(find_suspects(error.source, 0))[:1]:
        line = error.source.line_of(suspect.span.start)
        if (line, suspect.message) != (error.line, error.message):
            return mark._replace(reason=f"{mark.reason}. Suspect, line {line}: {suspect.message}")
    return mark
