"""A T variable whose first letter gives it the wrong sort, as in `exists env. ...`."""

from funtal.syntax.edits import Edit
from funtal.syntax.lexer import tokens
from funtal.syntax.source import Source, Span
from funtal.syntax.types import Sort

_PREFIXES = {Sort.VALUE: "a_", Sort.STACK: "z_", Sort.MARKER: "e_"}


def renamed_for(sort: Sort, source: Source, binder: Span, scope_end: int) -> tuple[Edit, ...]:
    """Nothing if the name may also be a label's or an F variable's."""
    name, every = source.text[binder.start : binder.end], list(tokens(source.text))
    new = _PREFIXES[sort] + name
    uses = [index for index, token in enumerate(every) if token.text == name]
    for index in uses:
        following = every[index + 1].kind if index + 1 < len(every) else ""
        if following in ("->", "=", ":"):
            return ()
    if any(token.text == new for token in every):
        return ()
    spans = [Span(every[index].start, every[index].end) for index in uses]
    return tuple(Edit(span, new) for span in spans if binder.start <= span.start < scope_end)
