"""What the holes stand for, as edits in the user's own notation."""

from collections import defaultdict
from collections.abc import Iterator

from funtal.checker.program import Typing
from funtal.repair.holes.solving import Solution, solve
from funtal.repair.suspect import Suspect
from funtal.syntax import terms as t
from funtal.syntax.edits import Edit, apply_edits
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.show_types import show_type
from funtal.syntax.source import Source, Span, shorten
from funtal.syntax.types import Code

_LONGEST_TYPE = 20_000  # characters
_MOST_SINGLES = 50


def hole_proposals(typing: Typing) -> Iterator[Suspect]:
    """First all the holes that can be filled, and then those of one header or instruction at a time."""
    if not any(each.code == "hole" for each in typing.diagnostics) or not (solution := solve(typing)):
        return
    edits = edits_for(typing, solution)
    groups = _by_owner(typing.program, edits)
    singles = [
        Suspect(own[0].span, _message(typing, solution, owner, own), tuple(own))
        for owner, own in list(groups.items())[:_MOST_SINGLES]
    ]
    if len(groups) > 1:
        more = len(edits) - len(singles[0].edits)
        others = "one more hole is" if more == 1 else f"{more} more holes are"
        yield Suspect(edits[0].span, f"{singles[0].message}; {others} filled with it", tuple(edits))
    yield from singles


def edits_for(typing: Typing, solution: Solution) -> list[Edit]:
    source = typing.program.source
    texts: defaultdict[Span, list[str]] = defaultdict(list)
    for gap, type_ in solution.gaps.items():
        texts[gap.span].append(show_type(type_, "F" if gap.in_f else "T", typing.notation, _LONGEST_TYPE))
    for u, arguments in solution.arguments.items():
        span = u.arguments[0].span
        brackets = Span(span.start - 1, span.end + 1)
        if not arguments and source.text[brackets.start : brackets.end] == "[?]":
            span = brackets
        texts[span] = [show_type(each, "T", typing.notation, _LONGEST_TYPE) for each in arguments]
    for block, (variables, code) in solution.headers.items():
        if block.open_variables:
            texts[block.open_variables] = [variable.name for variable in variables]
        if block.open_registers:
            span = block.open_registers
            listed = show_registers(typing, code, {r for r, each in block.registers if each.text})
            if span == block.stack.span:
                if span in texts:
                    texts[span] = [f"{listed}; {texts[span][0]}"]
            else:
                is_after_comma = not listed and source.text.endswith(", ", 0, span.start)
                texts[Span(span.start - 2, span.end) if is_after_comma else span] = [listed]
    edits = [Edit(span, ", ".join(parts)) for span, parts in texts.items()]
    return sorted(edit for edit in edits if "..." not in edit.text)


def show_registers(typing: Typing, code: Code, written: set[int]) -> str:
    return ", ".join(
        f"{REGISTERS[register]}: {show_type(type_, 'T', typing.notation, _LONGEST_TYPE)}"
        for register, type_ in code.registers.items()
        if register not in written
    )


def _by_owner(program: t.Program, edits: list[Edit]) -> dict[t.Node, list[Edit]]:
    """Each edit under the innermost node around it."""
    groups: defaultdict[t.Node, list[Edit]] = defaultdict(list)
    nodes = sorted(t.walk(program), key=lambda node: node.span.start)[::-1]
    around: list[t.Node] = []
    for edit in edits:
        while nodes and nodes[-1].span.start <= edit.span.start:
            around.append(nodes.pop())
        while len(around) > 1 and not around[-1].span.contains(edit.span):
            around.pop()
        groups[around[-1]].append(edit)
    return groups


def _message(typing: Typing, solution: Solution, owner: t.Node, edits: list[Edit]) -> str:
    source = typing.program.source
    if isinstance(owner, t.Block):
        before_body = _edited(source, Span(owner.span.start, owner.marker.span.end), edits)
        header = shorten(before_body[before_body.index("[") :], 120)
        return f"the header of `{owner.label.name}` is `{header}`, {reason(source, solution, owner)}"
    if isinstance(owner, t.Instruction) and not isinstance(owner, t.Import):
        text = shorten(_edited(source, owner.span, edits), 120)
        return f"this is `{text}`, which follows from the registers, stack and marker here"
    texts = " and ".join(f"`{shorten(edit.text, 60)}`" for edit in edits[:3])
    return f"this stands for {texts}, which follows from the code around it"


def _edited(source: Source, span: Span, edits: list[Edit]) -> str:
    text = source.text[span.start : span.end]
    moved = [Edit(Span(start - span.start, end - span.start), new) for (start, end), new in edits]
    text = apply_edits(text, moved)
    return Source(text).excerpt(Span(0, len(text)), 400)


def reason(source: Source, solution: Solution, block: t.Block) -> str:
    if not (uses := solution.uses[block.label]):
        return "which follows from its instructions alone"
    line = source.line_of(uses[0].label.span.start)
    return f"which follows from the {uses[0].role} on line {line} and from its instructions"
