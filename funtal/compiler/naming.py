"""What things are called: new names that clash with nothing, and quotations for comments."""

import unicodedata
from collections.abc import Iterable

from funtal.syntax import terms as t
from funtal.syntax.lexer import tokens
from funtal.syntax.source import Source

QUOTE = 56  # characters of the source in one comment
_LONGEST = 32


class Namer:
    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = {unicodedata.normalize("NFKC", name) for name in taken}
        self._counts: dict[str, int] = {}

    def fresh(self, wish: str) -> str:
        stem = unicodedata.normalize("NFKC", wish)[:_LONGEST]
        if not _is_name(f"{stem}_"):
            stem = "fn"
        name = stem
        while name in self._taken or not _is_name(name):
            count = self._counts[stem] = self._counts.get(stem, 1) + 1
            name = f"{stem}{'_' * stem[-1].isdigit()}{count}"
        self._taken.add(name)
        return name


def _is_name(text: str) -> bool:
    return [(token.kind, token.text) for token in tokens(text)] == [("NAME", text)]


def quote(source: Source, e: t.Expr) -> str:
    """For a comment. Of a long sum, it is the end that tells one step from the next."""
    text = source.excerpt(e.span, QUOTE)
    if isinstance(e, t.Arithmetic) and text.endswith("..."):
        left, right = e.operands
        last = source.excerpt(right.span, QUOTE - len("... + ()"))
        if left.span.end - left.span.start > QUOTE // 2:
            return f"... {e.operator} {f'({last})' if right.operands and ' ' in last else last}"
    return text


def function_in(definition: t.Expr) -> t.Lambda | None:
    """The lambda that a `let` with this definition gives its name to."""
    while isinstance(definition, t.Let | t.Fold):
        definition = definition.body if isinstance(definition, t.Let) else definition.operands[0]
    return definition if isinstance(definition, t.Lambda) else None
