"""The one checking step: an edit is a fix only if the edited text, parsed and checked, says so."""

from __future__ import annotations

from collections.abc import Sequence

from funtal.checker.program import Typing
from funtal.host import room_for_nesting
from funtal.syntax.diagnostics import Diagnostic, Rejected, Status
from funtal.syntax.edits import Edit, apply_edits, moved
from funtal.syntax.parser import parse
from funtal.syntax.source import Source


class Draft:
    """A text, and what is wrong with it. Without `typing`, it does not parse."""

    @room_for_nesting()
    def __init__(self, source: Source) -> None:
        self.source = source
        self.typing: Typing | None = None
        try:
            self.typing = Typing(parse(source))
        except Rejected as rejection:
            self.status: Status = rejection.status
            self.diagnostics: list[Diagnostic] = [rejection.diagnostic]
        else:
            self.status, self.diagnostics = self.typing.status, self.typing.diagnostics

    def edited(self, edits: Sequence[Edit]) -> Draft:
        return Draft(Source(apply_edits(self.source.text, edits), self.source.name))


def mends(before: Draft, edits: Sequence[Edit], after: Draft) -> bool:
    old = {(each.code, moved(each.span.start, edits)) for each in before.diagnostics}
    return len(after.diagnostics) < len(old) and all((d.code, d.span.start) in old for d in after.diagnostics)
