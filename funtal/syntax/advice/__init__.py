"""Advice for what people bring from the paper and from other languages, with a repair where it is certain."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from funtal.syntax.advice import (
    annotations,
    components,
    expressions,
    functions,
    instructions,
    punctuation,
    registers,
)
from funtal.syntax.advice.site import Advice, Site
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.source import Source

_Rule = Callable[[Site], Advice | None]

# The first rule that knows the slip gives the advice.
_AT_A_TOKEN: list[_Rule] = [
    punctuation.comment, punctuation.semicolon_comment, punctuation.number,
    components.bare_code, components.boundary, components.import_boundary, annotations.header,
    components.heap, components.label, registers.register, instructions.instruction, punctuation.separator,
    punctuation.closing_bracket, functions.function, functions.definition, expressions.conditional,
    functions.reserved_name, expressions.commas, expressions.fold, expressions.operator,
    annotations.function_type,
]  # fmt: skip
_AT_A_NAME: dict[str, list[_Rule]] = {
    "unbound-variable": [punctuation.number, expressions.projection, expressions.borrowed_name],
    "unbound-label": [registers.register_as_label],
}
_MOST_NAMES = 20


def with_advice(diagnostic: Diagnostic, offset: int | None, expected: set[str]) -> Diagnostic:
    """For a syntax error at the token that starts at `offset`, or at the end of the text."""
    return _advised(diagnostic, Site(diagnostic.source.text).move_to(offset, expected), _AT_A_TOKEN)


def with_advice_on_names(source: Source, errors: Sequence[Diagnostic]) -> tuple[Diagnostic, ...]:
    """Some slips parse: `0x10` and `fst p` are calls, with a variable that is not in scope."""
    site, advised = None, list(errors)
    for index, error in enumerate(errors[:_MOST_NAMES]):
        if rules := _AT_A_NAME.get(error.code):
            site = site or Site(source.text)
            advised[index] = _advised(error, site.move_to(error.span.start, set()), rules)
    return tuple(advised)


def _advised(diagnostic: Diagnostic, site: Site, rules: list[_Rule]) -> Diagnostic:
    for rule in rules:
        if advice := rule(site):
            return replace(diagnostic, hint=advice.hint or diagnostic.hint, repair=tuple(advice.repair))
    return diagnostic
