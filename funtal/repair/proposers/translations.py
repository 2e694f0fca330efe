"""A type of one language stands where the other's is needed, so that the text does not parse."""

from funtal.repair.proposal import CONVENTION, Proposals, replacing
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.lexer import tokens

_CONVENTION = "T code writes an F type `t` as its translation, `t^T`, and F code writes just `t`"


def propose(error: Diagnostic) -> Proposals:
    if error.code != "wrong-language":
        return
    text = error.source.text[error.span.start : error.span.end]
    words = list(tokens(text))
    bare = text[: words[-1].start].rstrip() if words[-1].kind == "^T" else text
    if any(word.kind == "->" for word in words):
        others = [f"({bare})^T", bare]
    elif words[0].kind == "box":
        others = [text[words[1].start :]]
    else:
        others = [bare, f"box {text}", f"{text}^T", f"ref {text}"]
    for rank, other in enumerate(others):
        yield replacing(error.span, other, error.message, CONVENTION + 0.1 * rank, _CONVENTION)
