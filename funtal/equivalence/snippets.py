"""Pieces of FunTAL text from which contexts are put together."""

from collections.abc import Callable, Sequence
from functools import partial
from textwrap import indent

from funtal.equivalence.moves import Callback, Unsupported, build
from funtal.machine.values import Folded, Value, known
from funtal.syntax.integers import show_integer
from funtal.syntax.lexer import tokens
from funtal.syntax.show_types import show_type
from funtal.syntax.spelling import spell_prefix
from funtal.syntax.terms import Language, Program
from funtal.syntax.translation import translate, untranslate
from funtal.syntax.types import INT, UNIT, Arrow, Type

_LONGEST_TYPE = 100_000


def f_type(type_: Type) -> str:
    return _in_full(type_, "F")


def t_type(type_: Type) -> str:
    return _in_full(type_, "T")


def _in_full(type_: Type, language: Language) -> str:
    """Raises `Unsupported`: a few abbreviations can stand for a type that no file could hold."""
    text = show_type(type_, language, budget=_LONGEST_TYPE)
    if "..." in text:
        raise Unsupported(f"the type `{show_type(type_, language, budget=60)}` is too long to write out")
    return text


def cell_type(cell: Type) -> Type:
    if (type_ := untranslate(cell)) is None:
        raise Unsupported(f"a stack cell of type `{show_type(cell, budget=60)}` cannot be written in F")
    return type_


def inside(program: Program, context: str, keep_lines: bool = False) -> str:
    """The program, named `program`, and then a context. Its `type` declarations have to stay in front."""
    text = program.source.text
    declared = program.abbreviations[-1].span.end if program.abbreviations else 0
    split = next(token.start for token in tokens(text) if token.start >= declared and token.kind != "COMMENT")
    if keep_lines:
        return f"{text[:split]}let program = ({text[split:].rstrip()}\n) in\n{context}\n"
    declarations = f"{text[:declared]}\n" if declared else ""
    return f"{declarations}let program = (\n{text[declared:].strip()}\n) in\n{context}\n"


def nested(text: str) -> str:
    return f"({text})" if "\n" not in text else f"(\n{indent(text, '  ')})"


def literal(value: Value, function: Callable[[Callback], str], number: Callable[[Value], int]) -> str:
    """A value of the context's, as an atom."""
    if isinstance(value, tuple):
        return f"<{', '.join([literal(item, function, number) for item in value])}>"
    if isinstance(value, Folded):
        return f"(fold ({f_type(value.type)}) {literal(value.value, function, number)})"
    if isinstance(value, Callback):
        return function(value)
    text = "()" if value is None else show_integer(number(value))
    return f"({text})" if text.startswith("-") else text


def function_of(arrow: Arrow, name: str, body: str) -> str:
    """Its parameters are NAME_0, NAME_1, ..., and the cells that it takes are popped into NAME_cell0, ..."""
    parameters = ", ".join(f"{name}_{index}: {f_type(type_)}" for index, type_ in enumerate(arrow.parameters))
    effect = "".join(
        f"[{spell_prefix([f'({t_type(cell)})' for cell in side])}]" for side in (arrow.takes, arrow.leaves)
    )
    head = f"lam{effect if arrow.takes or arrow.leaves else ' '}({parameters})."
    lines = "\n".join([*pops(arrow.takes, name), body])
    return f"({head} {lines})" if "\n" not in lines else f"({head}\n{indent(lines, '  ')})"


def pushes(prefix: Sequence[Type], values: Sequence[str]) -> list[str]:
    return [
        f"let _ = FT[unit]([protect ::, z;\n  import r1, z, {f_type(cell_type(cell))} TF{{{value}}};\n"
        f"  salloc 1; sst 0, r1; mv r1, ();\n  halt unit, ({t_type(cell)}) :: z {{r1}}]) in"
        for cell, value in reversed(list(zip(prefix, values, strict=True)))
    ]


def pops(prefix: Sequence[Type], name: str) -> list[str]:
    lines = []
    for index, cell in enumerate(prefix):
        try:
            type_, load = cell_type(cell), "sld r1, 0"
        except Unsupported:
            type_, load = UNIT, "mv r1, ()"
        lines.append(
            f"let {name}_cell{index} = FT[{f_type(type_)}]([protect ({t_type(cell)}) ::, z;\n"
            f"  {load}; sfree 1; halt {t_type(translate(type_))}, z {{r1}}]) in"
        )
    return lines


def never(type_: Type = INT, leaves: Sequence[Type] = ()) -> str:
    """A loop, which can have any type."""
    marker = f"end{{{t_type(translate(type_))}; {''.join(f'({t_type(cell)}) :: ' for cell in leaves)}z}}"
    block = f"spin -> code [z]{{; z}} {marker}. [jmp spin[z]]"
    return f"FT[{f_type(type_)}]([protect ::, z; jmp spin[z]],\n  [{block}])"


def any_answer(arrow: Arrow, integer: Callable[[], int] = int, depth: int = 2) -> str:
    """A body for a function of this type: it returns something if it can, and else loops."""
    if not depth:
        return never(arrow.result, arrow.leaves)
    try:
        result = sample(arrow.result, integer, depth - 1)
        cells = [sample(cell_type(cell), integer, depth - 1) for cell in arrow.leaves]
    except Unsupported:
        return never(arrow.result, arrow.leaves)
    return "\n".join([*pushes(arrow.leaves, cells), result])


def sample(type_: Type, integer: Callable[[], int], depth: int = 2) -> str:
    """Some value of a type. Raises `Unsupported`."""

    def function(callback: Callback) -> str:
        return function_of(callback.type, "x", any_answer(callback.type, integer, depth))

    return literal(build(type_, integer), function, partial(known, int))


def read_cell(label: str, type_: Type) -> str:
    return (
        f"FT[{f_type(type_)}]([protect ::, z;\n"
        f"  mv r1, {label}; ld r1, r1[0];\n  halt {t_type(translate(type_))}, z {{r1}}])"
    )


def write_cell(label: str, type_: Type, value: str) -> str:
    return (
        f"FT[unit]([protect ::, z;\n  import r1, z, {f_type(type_)} TF{{{value}}};\n"
        f"  mv r2, {label}; st r2[0], r1;\n  mv r1, (); halt unit, z {{r1}}])"
    )


def function_cell(label: str, arrow: Arrow) -> str:
    """A heap fragment's entries for a cell that will hold a function. Until then it holds one that loops."""
    header = t_type(translate(arrow)).removeprefix("box forall").replace("].{", "]{", 1)
    return f"{label} -> ref <no_{label}>,\nno_{label} -> code {header}.\n  [jmp no_{label}[z, e]]"
