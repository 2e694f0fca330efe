"""Ways to put holes in a correct program, and whether filling them brings it back."""

import funtal
from funtal.checker.program import Typing
from funtal.repair.holes import hole_proposals
from funtal.syntax import terms as t
from funtal.syntax.edits import Edit, apply_edits
from funtal.syntax.source import Span

WAYS = {
    "headers": {"headers"},
    "headers and their variables": {"headers", "variables"},
    "instantiations": {"instantiations"},
    "call, halt and import": {"instructions"},
    "all but the variables": {"headers", "instantiations", "instructions"},
    "all": {"headers", "variables", "instantiations", "instructions"},
}
STEPS = 20_000


def erased(text, parts):
    program = funtal.parse(text)
    text = program.source.text
    return apply_edits(text, [edit for node in t.walk(program) for edit in _holes(text, node, parts)])


def _holes(text, node, parts):
    if isinstance(node, t.Block):
        opening = text.index("[", node.label.span.end)
        closing = text.index("]", opening)
        if "variables" in parts:
            yield Edit(Span(opening + 1, closing), "?")
        if "headers" in parts:
            yield Edit(Span(text.index("{", closing), node.marker.span.end), "{?} ?")
    if "instructions" in parts and isinstance(node, t.Call | t.Halt | t.Import):
        fields = ("protected", "marker", "annotation", "stack")
        yield from (Edit(getattr(node, each).span, "?") for each in fields if hasattr(node, each))
    if "instantiations" in parts:
        for u in [node.u] if hasattr(node, "u") else getattr(node, "items", ()):
            while isinstance(u, t.Instantiation | t.Pack | t.FoldWord):
                if isinstance(u, t.Instantiation) and u.arguments:
                    yield Edit(Span(u.arguments[0].span.start, u.arguments[-1].span.end), "?")
                u = u.value


def filled(text):
    proposal = next(hole_proposals(Typing(funtal.parse(text))), None)
    return apply_edits(text, proposal.edits) if proposal else text


def outcome(text):
    """The type of a bare component may be more general than before, and so may a code pointer's."""
    result = funtal.run(funtal.parse(text), max_steps=STEPS)
    return result.status, result.steps, str(result.value).partition("[")[0]
