"""Text to text: compile a program, or one function in it, and check what comes out."""

import re

from funtal import limits
from funtal.checker.program import Typing
from funtal.compiler.abbreviations import Abbreviations, WordTypes
from funtal.compiler.choosing import Choice
from funtal.compiler.closures import Closures
from funtal.compiler.emitting import Emitter, Setting
from funtal.compiler.listing import Boundary, Writer
from funtal.compiler.lowering import Lowering
from funtal.compiler.naming import Namer
from funtal.compiler.remarks import Remarks
from funtal.compiler.results import Compiled, Correspondence, NotCompiled, Note
from funtal.host import collector_paused, room_for_nesting
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.lexer import tokens
from funtal.syntax.parser import parse
from funtal.syntax.source import Source, Span
from funtal.syntax.types import EMPTY, Type

__all__ = ["Compiled", "Correspondence", "NotCompiled", "Note", "compile_text"]

_DEEPEST_INDENT = 16
_INDENT = re.compile(f" {{0,{_DEEPEST_INDENT}}}")
_REST_OF_LINE = re.compile(r"[ \t]*(#.*)?\n")


@room_for_nesting()
@collector_paused()
def compile_text(text: str, name: str = "<program>", only: str | int | Span | None = None) -> Compiled:
    """`only` is a function's name, a line, or the span of a lambda. Raises `NotCompiled`."""
    typing = _checked(Source(text, name))
    choice = Choice(typing, only)
    if not choice.roots:
        reason = f": {choice.notes[0].message}" if choice.notes else ""
        raise NotCompiled("nothing-to-compile", f"there is nothing to compile{reason}", notes=choice.notes)
    try:
        compiled = _compiled(typing, choice, in_place=only is not None)
    except limits.LimitExceeded as limit:
        raise NotCompiled("limit", str(limit)) from None
    _require_same_type(typing, compiled.text)
    return compiled


def _checked(source: Source) -> Typing:
    try:
        typing = Typing(parse(source))
    except Rejected as rejection:
        status, diagnostics = rejection.status, [rejection.diagnostic]
    else:
        if typing.status == "ok":
            return typing
        status, diagnostics = typing.status, typing.diagnostics
    portable = [each.portable() for each in diagnostics]
    if status == "limit":
        raise NotCompiled("limit", diagnostics[0].message, portable)
    if status == "syntax-error":
        raise NotCompiled("syntax-error", "the program cannot be parsed", portable)
    raise NotCompiled("type-error", "the program is not well typed", portable)


def _require_same_type(source: Typing, text: str) -> None:
    fault = "the compiler has a fault, and shows nothing: its output"
    try:
        output = _checked(Source(text, "<compiled>"))
    except NotCompiled as refusal:
        if refusal.status == "limit":
            raise NotCompiled("limit", f"the compiled program is too large to check: {refusal}") from None
        raise NotCompiled("fault", f"{fault} does not check ({refusal.diagnostics[0].message})") from None
    if _effect(output) != _effect(source):
        raise NotCompiled("fault", f"{fault} has another type, or leaves another stack")


def _effect(typing: Typing) -> tuple[Type, Type]:
    rule = typing.derivation(typing.program)
    assert rule
    return typing.type.shape, rule.after.stack.shape


def _compiled(typing: Typing, choice: Choice, *, in_place: bool) -> Compiled:
    program, source = typing.program, typing.program.source
    contexts = [rule.before for root in choice.roots if (rule := typing.derivation(root))]
    names = Abbreviations(program, {variable.name for context in contexts for variable in context.names()})
    labels = Namer(node.label.name for node in t.walk(program) if isinstance(node, t.Block | t.HeapTuple))
    remarks, boundaries = Remarks(program, choice.roots), {}
    for root, context in zip(choice.roots, contexts, strict=True):
        lowered = Lowering(root, typing, labels, choice.names)
        closures = Closures(lowered)
        types = WordTypes(names, closures.packages)
        setting = Setting(source, labels, names, types, closures, remarks.of(lowered), context.stack is EMPTY)
        emitted = [Emitter(each, setting, is_main=each is lowered.main) for each in lowered.functions]
        blocks = [block for each in emitted for block in each.blocks]
        boundaries[root] = Boundary(names.in_f(lowered.main.type), emitted[0].code, blocks)
    for terse in (False, True):
        writer = Writer(terse=terse)
        replaced = _splice(writer, program, names.added, boundaries, remarks, in_place=in_place)
        if len(writer.text.encode(errors="replace")) <= limits.FILE_BYTES:
            break
    return Compiled(writer.text, tuple(choice.notes), replaced if in_place else None, tuple(writer.origins))


def _splice(
    writer: Writer,
    program: t.Program,
    definitions: list[str],
    boundaries: dict[t.Expr, Boundary],
    remarks: Remarks,
    *,
    in_place: bool,
) -> Correspondence | None:
    """Writes the program with each boundary in place of its F. Gives the places of the last."""
    source, text = program.source, program.source.text
    copied = _place_for_abbreviations(program, in_place=in_place)
    writer.write(text[:copied])
    if definitions and text[:copied][-1:] not in ("", "\n"):
        writer.write("\n")
    for definition in definitions:
        writer.definition(definition)
    replaced = None
    for root, boundary in boundaries.items():
        before = text[copied : remarks.start_of(root)]
        writer.write(before + " " * bool(before and not before[-1].isspace() and before[-1] not in "(<{=,."))
        indent = _INDENT.match(text, source.line_starts[source.line_of(root.span.start) - 1])
        start, copied = writer.length, root.span.end
        writer.boundary(boundary, len(indent.group()) if indent else 0)
        replaced = Correspondence(root.span, Span(start, writer.length))
    writer.write(text[copied:])
    return replaced


def _place_for_abbreviations(program: t.Program, *, in_place: bool) -> int:
    """After the program's own, which they may use."""
    source = program.source
    if program.abbreviations:
        end = program.abbreviations[-1].span.end
        rest = _REST_OF_LINE.match(source.text, end)
        return rest.end() if rest else end
    first = next(token for token in tokens(source.text) if token.kind != "COMMENT")
    return 0 if in_place else source.line_starts[source.line_of(first.start) - 1]
