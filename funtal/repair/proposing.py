"""Every proposal for one error, from whichever proposers have something to say about its kind."""

from funtal.repair.clue import Clue
from funtal.repair.holes import hole_proposals, skeleton_proposals
from funtal.repair.proposal import CERTAIN, INVENTED, Proposal, Proposals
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
from funtal.repair.trial import Budget
from funtal.syntax.diagnostics import Diagnostic

_FOR_REHEARSALS = 0.45  # of the budget


def proposals_for(error: Diagnostic, clue: Clue | None, budget: Budget) -> Proposals:
    """A text that does not parse has no clue."""
    if error.repair and error.hint and _is_advice_enough(error):
        yield Proposal(error.span, error.hint, error.repair, CERTAIN, "")
    elif error.repair:
        yield Proposal(error.span, error.message, error.repair, CERTAIN, error.hint or "")
    if not clue:
        yield from translations.propose(error)
    elif error.code == "hole":
        for span, message, edits in hole_proposals(clue.outline.typing):
            if any(edit.span.contains(error.span) for edit in edits):
                yield Proposal(span, message, edits, CERTAIN, "")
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


def _is_advice_enough(error: Diagnostic) -> bool:
    """What the parser expected adds nothing to advice that names the slip. A label is no instruction."""
    is_label = error.code == "unknown-instruction" and error.source.text.startswith(":", error.span.end)
    return is_label or error.code == "unexpected-token"
