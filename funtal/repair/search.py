"""From an error to the places that may be the mistake."""

import re

from funtal.history.timeline import Search
from funtal.repair.suspect import Suspect
from funtal.repair.trial import Draft, mends
from funtal.syntax.edits import Edit
from funtal.syntax.source import Source, Span

MOST_SUSPECTS = 3


def find_suspects(source: Source, error: int | None = None) -> Search[list[Suspect]]:
    """Likeliest first. `error` is the index of the one diagnostic to look at. Yields the edits tried."""
    draft, suspects = Draft(source), []
    chosen = draft.diagnostics if error is None else draft.diagnostics[error : error + 1]
    for tried, each in enumerate(chosen[:MOST_SUSPECTS]):
        yield tried
        edits = each.repair
        if found := re.search("add `(sfree [0-9]+)`", each.hint or ""):
            edits = (Edit(Span(each.span.start, each.span.start), f"{found[1]}; "),)
        checked = edits and mends(draft, edits, draft.edited(edits))
        suspects.append(Suspect(each.span, each.message, edits if checked else ()))
    return suspects
