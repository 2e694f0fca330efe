"""Applying fixes until none is left."""

from typing import NamedTuple

from funtal.history.timeline import Search
from funtal.repair.search import find_suspects
from funtal.repair.suspect import Suspect
from funtal.repair.trial import Draft
from funtal.syntax.source import Source


class Fix(NamedTuple):
    """The suspect's spans are in `source`, the text as the fixes before it left it."""

    source: Source
    suspect: Suspect


class Fixed(NamedTuple):
    fixes: list[Fix]
    draft: Draft  # the text after them all, with what is still wrong


def fix_all(source: Source) -> Search[Fixed]:
    draft, fixes = Draft(source), list[Fix]()
    while draft.diagnostics:
        suspects = yield from find_suspects(draft.source)
        if not (best := next((each for each in suspects if each.edits), None)):
            break
        fixes.append(Fix(draft.source, best))
        draft = draft.edited(best.edits)
    return Fixed(fixes, draft)
