"""A program without the blocks that an edit has no bearing on, so that most edits are ruled out cheaply.

A block is checked against the headers of the others, never their code, so leaving those out changes nothing.
"""

from collections.abc import Sequence

from funtal.repair.outline import Outline, labels_in
from funtal.repair.trial import Budget, Draft, identity
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.edits import Edit
from funtal.syntax.source import Span

_STUB = "jmp _"
_WORTH_IT = 0.6  # of the whole text, which must be parsed as well if the excerpt passes


def rules_out(
    draft: Draft, outline: Outline, error: Diagnostic, edits: Sequence[Edit], budget: Budget
) -> bool:
    """Whether the error would still be there after the edits."""
    cuts = _cuts(outline, [error.span, *(edit.span for edit in edits)], " ".join(edit.text for edit in edits))
    size = len(draft.source.text) - sum(cut.span.end - cut.span.start - len(cut.text) for cut in cuts)
    if size > _WORTH_IT * len(draft.source.text):
        return False
    changes = [*cuts, *edits]
    excerpt, still = draft.edited(changes), identity(error, changes)
    budget.spend(excerpt.work + len(outline.nodes) // 8)
    return not excerpt.typing or any(identity(each) == still for each in excerpt.diagnostics)


def _cuts(outline: Outline, spans: Sequence[Span], added: str) -> list[Edit]:
    def is_touched(span: Span) -> bool:
        return any(each.start <= span.end and span.start <= each.end for each in spans)

    needed, others, pending = set[t.Binder](), [], list[t.Node]([outline.typing.program])
    while pending:
        node = pending.pop()
        if isinstance(node, t.Block) and not is_touched(node.span):
            others.append(node)
        else:
            needed.update(labels_in(node))
            pending += t.children(node)
    cuts = []
    for block in others:
        if block.label in needed or block.label.name in added:
            last = outline.codes[block].instructions[-1]
            cuts.append(Edit(Span(block.body.span.start, last.span.end), _STUB))
        else:
            comma = outline.token_after(block.span.end)
            cuts.append(
                Edit(Span(block.span.start, comma.end if comma and comma.kind == "," else block.span.end), "")
            )
    return cuts
