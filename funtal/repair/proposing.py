"""Every proposal for one error, from whichever proposers have something to say about its kind."""

from math import inf

from funtal.checker.program import Typing
from funtal.repair.clue import Clue
from funtal.repair.holes import hole_proposals, skeleton_proposals
from funtal.repair.holes.solving import solve
from funtal.repair.holes.variables import bare_mentions
from funtal.repair.proposal import CERTAIN, INVENTED, Proposal, Proposals, inserting
from funtal.repair.proposers import (
    control,
    expressions,
    instructions,
    names,
    operands,
    saving,
    stated_types,
    translations,
)
from funtal.repair.trial import Budget, Draft
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.edits import composed

_FOR_REHEARSALS = 0.45  # of the budget
_INSTANTIATED = (
    "the holes follow from the rest of the program, once each block is instantiated"
    " where it is jumped to or used as a continuation"
)


def proposals_for(error: Diagnostic, clue: Clue | None, budget: Budget) -> Proposals:
    """A text that does not parse has no clue."""
    if error.repair and error.hint and _is_advice_enough(error):
        yield Proposal(error.span, error.hint, error.repair, CERTAIN, "")
    elif error.repair:
        yield Proposal(error.span, error.message, error.repair, CERTAIN, error.hint or "")
    if not clue:
        yield from translations.propose(error)
    elif error.code == "hole":
        yield from _fillings(error, clue.outline.typing, budget)
    elif error.rule == "scope":
        yield from names.propose(clue)
        for span, message, edits in skeleton_proposals(clue.outline.typing, error):
            yield Proposal(span, message, edits, INVENTED - 0.1, "", is_unfinished=True)
    else:
        yield from control.propose(clue)
        yield from saving.propose(clue)
        yield from expressions.propose(clue)
        yield from operands.in_heap_tuples(clue)
        yield from stated_types.propose(clue)
        yield from instructions.propose(clue, budget.part(_FOR_REHEARSALS))


def _fillings(error: Diagnostic, typing: Typing, budget: Budget) -> Proposals:
    """`jmp l` says that a `code [?]` has no variables, but more often its `[...]` is left out as well."""
    source = typing.program.source
    if opened := [inserting(label.span.end, "[?]") for label in bare_mentions(typing.program)]:
        draft = Draft(source).edited(tuple(opened))
        budget.spend(draft.work)
        if draft.typing and (filled := next(hole_proposals(draft.typing), None)):
            edits = composed(source.text, opened, filled.edits)
            yield Proposal(edits[0].span, _INSTANTIATED, edits, CERTAIN + 0.1, "")
            if _conflicts(draft.typing) < _conflicts(typing):
                return  # a header filled as the jumps stand might check, but would be a dead end
    for span, message, edits in hole_proposals(typing):
        if any(edit.span.contains(error.span) for edit in edits):
            yield Proposal(span, message, edits, CERTAIN, "")


def _conflicts(typing: Typing) -> float:
    solution = solve(typing)
    return solution.conflicts if solution else inf


def _is_advice_enough(error: Diagnostic) -> bool:
    """What the parser expected adds nothing to advice that names the slip. A label is no instruction."""
    is_label = error.code == "unknown-instruction" and error.source.text.startswith(":", error.span.end)
    return is_label or error.code == "unexpected-token"
