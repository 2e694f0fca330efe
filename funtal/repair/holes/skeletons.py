"""A block for a label that is used but not yet written."""

import re
from collections.abc import Iterator

from funtal.checker.program import Typing
from funtal.checker.well_formed import return_address_type
from funtal.repair.holes.filling import show_registers
from funtal.repair.holes.solving import solve
from funtal.repair.holes.unknowns import Delta
from funtal.repair.holes.variables import uses_in
from funtal.repair.suspect import Suspect
from funtal.syntax import lexer
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Diagnostic, Rejected
from funtal.syntax.edits import Edit, apply_edits
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.parser import parse
from funtal.syntax.show_types import show_type
from funtal.syntax.source import Source, Span, shorten
from funtal.syntax.types import INT, R1, RA, UNIT, Code, End, InRegister, InSlot, Type, split

_NOTE = "# TODO: this block is still to be written"
_LONGEST_TYPE = 20_000


def skeleton_proposals(typing: Typing, diagnostic: Diagnostic) -> Iterator[Suspect]:
    """The block is put in with holes for its header, and those are solved."""
    if diagnostic.code != "unbound-label":
        return
    program, source = typing.program, typing.program.source
    uses = [use for each in uses_in(program).values() for use in each]
    use = next((use for use in uses if use.label.span == diagnostic.span), None)
    if not use or (use.role == "use" and not isinstance(use.site, t.Mv | t.HeapTuple)):
        return
    name = use.label.binder.name
    wanted = [each.label.span for each in uses if each.label.binder.span == each.label.span]
    wanted = [span for span in wanted if source.text[span.start : span.end] == name]
    around = [x for x in t.walk(program) if isinstance(x, t.Component) and x.span.contains(diagnostic.span)]
    component = next((x for x in reversed(around) if all(map(x.span.contains, wanted))), around[-1])
    span, before, after, indent = _place(source, component)
    draft = Edit(span, f"{before}{name} -> code [?]{{?}} ?. [jmp {name}]{after}")
    try:
        drafted = Typing(parse(Source(apply_edits(source.text, [draft]))))
    except Rejected:
        return
    start = span.start + len(before)
    block = next(x for x in t.walk(drafted.program) if isinstance(x, t.Block) and x.span.start == start)
    solution = solve(drafted, block)
    if not solution or (use.role == "use" and solution.conflicts):
        return
    variables, code = solution.headers[block]
    stack, marker = (_show(typing, each) for each in (code.stack, code.marker))
    header = f"{_listed(variables)}{{{show_registers(typing, code, set())}; {stack}}} {marker}"
    body = _leaving(typing, code) or [f"jmp {name}{_listed(variables) if variables else ''}"]
    text = f"{before}{name} -> code {header}.\n{indent}  {_NOTE}\n{indent}  [{'; '.join(body)}]{after}"
    needs = f"the {use.role} on line {diagnostic.line} needs the header `{shorten(header, 120)}`"
    yield Suspect(diagnostic.span, f"the block `{name}` is not written yet: {needs}", (Edit(span, text),))


def _listed(variables: Delta) -> str:
    return f"[{', '.join(variable.name for variable in variables)}]"


def _show(typing: Typing, type_: Type) -> str:
    return show_type(type_, "T", typing.notation, _LONGEST_TYPE)


def _place(source: Source, component: t.Component) -> tuple[Span, str, str, str]:
    """What the new block replaces, the text before and after it, and its indentation."""
    if component.fragment:
        last = component.fragment[-1].span
        indent = " " * min(source.column_of(last.start) - 1, 40)
        # A comment after the last block stays with that block.
        if remark := re.compile(r"(,?)([ \t]*#.*)").match(source.text, last.end):
            return Span(last.end, remark.end()), f",{remark[2]}\n{indent}", remark[1], indent
        return Span(last.end, last.end), f",\n{indent}", "", indent
    start = list(t.unlink(component.body))[-1].span.end
    rest = [x for x in lexer.tokens(source.text[start : component.span.end]) if x.kind != "COMMENT"]
    end_of_code = start + next(token.end for token in rest if token.kind == "]")
    indent = " " * min(source.column_of(component.body.span.start) - 1, 40)
    empty = Span(end_of_code, start + rest[-2].end)  # `, []` or `, ·`, if that is written
    remarks = "".join(f"  {each}\n" for each in re.findall("#.*", source.text[empty.start : empty.end]))
    return empty, f",{remarks or chr(10)}{indent[1:]}[", "]", indent


def _leaving(typing: Typing, code: Code) -> list[str] | None:
    """The fewest instructions that return or halt, if popping cells and setting the result will do."""
    marker, registers, body = code.marker, code.registers, []
    back = return_address_type(marker, registers, code.stack)
    if isinstance(marker, End):
        result, type_, stack = R1, marker.result, marker.stack
        last = f"halt {_show(typing, type_)}, {_show(typing, stack)} {{r1}}"
    elif isinstance(back, Code) and len(back.registers) == 1:
        [(result, type_)], stack = back.registers.items(), back.stack
        holder = marker.register if isinstance(marker, InRegister) else RA
        if holder == result:
            return None
        body += [f"sld ra, {marker.slot}"] if isinstance(marker, InSlot) else []
        last = f"ret {REGISTERS[holder]} {{{REGISTERS[result]}}}"
    else:
        return None
    surplus = code.stack.height - stack.height
    if surplus < 0 or split(code.stack, surplus)[1].shape is not stack.shape:
        return None
    body += [f"sfree {surplus}"] if surplus else []
    if result not in registers or registers[result].shape is not type_.shape:
        if type_ not in (INT, UNIT):
            return None
        body.append(f"mv {REGISTERS[result]}, {'0' if type_ is INT else '()'}")
    return [*body, last]
