"""A place that may be the mistake."""

from typing import NamedTuple

from funtal.syntax.edits import Edit
from funtal.syntax.source import Source, Span


class Suspect(NamedTuple):
    """`message` is one sentence that names the convention broken. Without `edits`, no fix is known."""

    span: Span
    message: str
    edits: tuple[Edit, ...] = ()

    def to_json(self, source: Source) -> dict[str, object]:
        edits = [edit.to_json(source) for edit in self.edits]
        return {**source.place_of(self.span), "message": self.message, "edits": edits}
