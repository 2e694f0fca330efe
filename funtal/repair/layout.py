"""Adding and removing text in the way that the program is laid out."""

import re
from collections.abc import Sequence

from funtal.repair.outline import Code, Outline
from funtal.repair.proposal import inserting
from funtal.syntax import terms as t
from funtal.syntax.edits import Edit
from funtal.syntax.lexer import BRACKETS, REGISTERS, Token
from funtal.syntax.source import Span

CLOSERS = frozenset(BRACKETS.values())


def insert_instructions(outline: Outline, code: Code, index: int, texts: Sequence[str]) -> Edit:
    """Before the instruction at `index`, and on lines of their own if it has one."""
    source, start = outline.source, code.instructions[index].span.start
    line = source.line_of(start)
    margin = source.text[source.line_starts[line - 1] : start]
    neighbours = [
        each for each in code.instructions[max(index - 1, 0) : index + 2] if each.span.start != start
    ]
    alone = all(outline.line(each) != line for each in neighbours)
    own_line = alone and (neighbours or not margin.strip(" \t(["))
    gap = "\n" + re.sub("[^\t]", " ", margin) if own_line else " "
    return inserting(start, "".join(f"{text};{gap}" for text in texts))


def delete_instruction(outline: Outline, code: Code, index: int) -> Edit:
    """With its semicolon, and its line if nothing else is on it. A comment stays."""
    text, (start, end) = outline.source.text, code.instructions[index].span
    semicolon, following = outline.token_after(end), code.instructions[index + 1].span.start
    end = semicolon.end if semicolon else end
    gap, before = text[end:following], text[text.rfind("\n", 0, start) + 1 : start]
    if "\n" in gap and before.rstrip().endswith(";"):
        return Edit(Span(start - len(before) + len(before.rstrip()), end), "")
    return Edit(Span(start, end + len(gap) - len(gap.lstrip())), "")


def list_register(outline: Outline, block: t.Block, register: int, type_text: str) -> Edit:
    """Add `r: τ` to a header, in order if the others are."""
    entry = f"{REGISTERS[register]}: {type_text}"
    if earlier := [annotation for listed, annotation in block.registers if listed < register]:
        return inserting(earlier[-1].span.end, f", {entry}")
    if block.registers:
        return inserting(register_entries(outline, block)[0].start, f"{entry}, ")
    brace, following = outline.tokens_in(signature_of(outline, block))[:2]
    return Edit(Span(brace.end, following.end if following.kind == "·" else brace.end), entry)


def register_entries(outline: Outline, block: t.Block) -> list[Span]:
    """Each `r: τ` of its header."""
    return [
        Span(register_token(outline, each).start, each.span.end) for _, each in block.registers if each.text
    ]


def delete_item(items: Sequence[Span], index: int) -> Edit:
    """From a list, with its separator."""
    if index + 1 < len(items):
        return Edit(Span(items[index].start, items[index + 1].start), "")
    return Edit(Span(items[index - 1].end if index else items[index].start, items[index].end), "")


def insert_item(items: Sequence[Span], index: int, text: str, closer: int) -> Edit:
    """Into a list with commas, which ends at the offset `closer`."""
    if index < len(items):
        return inserting(items[index].start, f"{text}, ")
    return inserting(items[-1].end, f", {text}") if items else inserting(closer, text)


def swap(outline: Outline, one: Span, other: Span) -> tuple[Edit, Edit]:
    return Edit(one, outline.text(other)), Edit(other, outline.text(one))


def register_token(outline: Outline, annotation: t.Annotation) -> Token:
    """The `r` of a header's `r: τ`."""
    colon = outline.token_before(annotation.span.start)
    register = colon and outline.token_before(colon.start)
    assert register
    return register


def signature_of(outline: Outline, block: t.Block) -> Span:
    """Its `{χ; σ} q`."""
    header = outline.tokens_in(Span(block.span.start, block.marker.span.end))
    return Span(next(token.start for token in header if token.kind == "{"), block.marker.span.end)


def items_from(tokens: Sequence[Token], opener: int) -> tuple[list[Span], int]:
    """The items of the list that opens at that index, and the index of the bracket or `;` that ends it."""
    items, depth, first = [], 0, opener + 1
    for index in range(opener + 1, len(tokens)):
        kind = tokens[index].kind
        if depth == 0 and (kind in (",", ";") or kind in CLOSERS):
            if first < index:
                items.append(Span(tokens[first].start, tokens[index - 1].end))
            if kind != ",":
                return items, index
            first = index + 1
        depth += (kind in BRACKETS) - (kind in CLOSERS)
    return items, len(tokens) - 1
