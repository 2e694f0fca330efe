"""Opening two programs together. Functions do nothing until they are called, so those get a call."""

from itertools import count

from funtal.checker.program import Typing
from funtal.equivalence.moves import Unsupported
from funtal.equivalence.snippets import made_up_call
from funtal.syntax.parser import parse
from funtal.syntax.source import Source
from funtal.syntax.types import Arrow, agree

_FIRST_INTEGER = 3  # of the arguments that are made up
_NO_ARGUMENTS = "These are functions, and no arguments could be made up for them: give some with --with."


def shared_call(sources: list[Source], arguments: str | None) -> tuple[str, str]:
    """A context for both, and a sentence about it; or neither, if they can run as they are."""
    context = f"program {arguments}"
    if arguments is None:
        arrow, other = (Typing(parse(source)).type for source in sources)
        if not isinstance(arrow, Arrow) or not agree(arrow, other):
            return "", ""
        try:
            context, arguments = made_up_call(arrow, count(_FIRST_INTEGER).__next__)
        except Unsupported:
            return "", _NO_ARGUMENTS
    return context, f"Both are called with {' '.join(arguments.split())}."
