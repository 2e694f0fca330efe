"""What the compiler hands back. All of it can be pickled."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.source import Span

Refusal = Literal["syntax-error", "type-error", "no-such-function", "nothing-to-compile", "limit", "fault"]


class Note(NamedTuple):
    """Why the source at `span` stays in F."""

    span: Span
    message: str


class Correspondence(NamedTuple):
    source: Span
    output: Span


@dataclass(frozen=True)
class Compiled:
    text: str
    notes: tuple[Note, ...]
    replaced: Correspondence | None  # with `only`: the lambda, and the boundary that took its place
    # For each instruction, in the order of the text: the expression that it carries out, and its own span.
    origins: tuple[Correspondence, ...]


class NotCompiled(Exception):
    """The message says why. A `fault` is the compiler's own: its output did not pass the checker."""

    def __init__(
        self,
        status: Refusal,
        message: str,
        diagnostics: Sequence[Diagnostic] = (),
        notes: Sequence[Note] = (),
    ) -> None:
        super().__init__(status, message, diagnostics, notes)
        self.status, self.message = status, message
        self.diagnostics, self.notes = tuple(diagnostics), tuple(notes)

    def __str__(self) -> str:
        return self.message
