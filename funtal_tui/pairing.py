"""Opening two programs together. Functions do nothing until they are called, so those get a call."""

from itertools import count

from funtal.checker.program import Typing
from funtal.equivalence import snippets
from funtal.equivalence.moves import Unsupported, cell_type
from funtal.syntax.parser import parse
from funtal.syntax.source import Source
from funtal.syntax.types import Arrow, agree


def shared_call(sources: list[Source], arguments: str | None) -> tuple[str, str]:
    """A context for both, and a sentence about it; or neither, if they can run as they are."""
    left, right = (Typing(parse(source)) for source in sources)
    arrow, pushes = left.type, list[str]()
    if arguments is None:
        if not isinstance(arrow, Arrow) or not agree(arrow, right.type):
            return "", ""
        integers = count(3).__next__
        try:
            arguments = " ".join(snippets.sample(type_, integers) for type_ in arrow.parameters) or "()"
            pushes = snippets.pushes(
                arrow.takes, [snippets.sample(cell_type(cell), integers) for cell in arrow.takes]
            )
        except Unsupported:
            return (
                "",
                "These are functions, and no arguments could be made up for them: give some with --with.",
            )
    return "\n".join(
        [*pushes, f"program {arguments}"]
    ), f"Both are called with {' '.join(arguments.split())}."
