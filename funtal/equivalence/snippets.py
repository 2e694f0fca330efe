"""Pieces of FunTAL text from which contexts are put together."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from textwrap import indent

from funtal.checker.program import Typing
from funtal.equivalence.entries import CHOSEN, Entry, entry_of
from funtal.equivalence.moves import (
    Callback,
    Move,
    Shared,
    Token,
    Unsupported,
    cell_type,
    most_general,
    parts_of,
)
from funtal.equivalence.words import HOLDING, Words, is_held, on_the_stack
from funtal.machine.values import Folded, Packed, Value, known
from funtal.syntax.integers import show_integer
from funtal.syntax.lexer import tokens
from funtal.syntax.show_types import show_type
from funtal.syntax.substitution import body_with, unroll
from funtal.syntax.terms import Component, Program
from funtal.syntax.translation import translate
from funtal.syntax.types import INT, Arrow, Exists, Mu, Type, Variable


def inside(program: Program, context: str, keep_lines: bool = False) -> str:
    """The program, named `program`, and then a context. Its `type` declarations have to stay in front."""
    text = program.source.text
    declared = program.abbreviations[-1].span.end if program.abbreviations else 0
    split = next(token.start for token in tokens(text) if token.start >= declared and token.kind != "COMMENT")
    opening = "let program = ("
    if isinstance(program.body, Component):
        opening += f"FT[{Words().f(cell_type(Typing(program).type))}]"
    if keep_lines:
        return f"{text[:split]}{opening}{text[split:].rstrip()}\n) in\n{context}\n"
    declarations = f"{text[:declared]}\n" if declared else ""
    return f"{declarations}{opening}\n{text[declared:].strip()}\n) in\n{context}\n"


def made_up_call(arrow: Arrow, integer: Callable[[], int]) -> tuple[str, str]:
    """A context that calls `program`, and the arguments that it passes. Raises `Unsupported`."""
    snippets = Snippets()
    move = _first(Move("call", type=arrow), integer)
    lines, values, cells = snippets.sampled(move, integer, 2)
    arguments = " ".join(values) or "()"
    text = "\n".join([*lines, *snippets.pushes(arrow.takes, cells), f"program {arguments}"])
    return snippets.complete(text, effect_of(arrow)), arguments


def _first(move: Move, integer: Callable[[], int]) -> Move:
    for filled in most_general(move, integer):
        return filled
    raise Unsupported("it needs a value of a hidden type")


def parameter_names(arrow: Arrow, name: str) -> list[str]:
    return [f"{name}_{index}" for index in range(len(arrow.parameters))]


def cell_names(prefix: Sequence[Type], name: str) -> list[str]:
    return [f"{name}_cell{index}" for index in range(len(prefix))]


def ref_name(ref: Shared) -> str:
    return f"c{ref.number + 1}"


def effect_of(arrow: Arrow) -> Arrow:
    """What the body of a function or of code gives and leaves, once it has popped what it takes."""
    inner = on_the_stack(arrow) if isinstance(arrow, Entry) else arrow
    return Arrow((), inner.result, (), inner.leaves)


class Snippets(Words):
    def complete(self, text: str, effect: Arrow) -> str:
        """With the blocks that it needs."""
        return self.around(text, effect, fragment=HOLDING) if self.holds else text

    def literal(
        self, type_: Type, value: Value, atom: Callable[[Callback | Shared | Token], str],
        number: Callable[[Value], int], is_word: bool = True,
    ) -> str:  # fmt: skip
        """A value of the context's, as an atom."""
        if isinstance(value, Callback | Shared | Token):
            return atom(value)
        if not isinstance(value, tuple | Folded | Packed):
            text = "()" if value is None else show_integer(number(value))
            return f"({text})" if text.startswith("-") else text
        is_word, type_ = is_word and is_held(type_), cell_type(type_)
        inner = partial(self.literal, atom=atom, number=number, is_word=is_word)
        if isinstance(value, tuple):
            items = [inner(*each) for each in zip(type_.parts, value, strict=True)]
            if not is_word:
                return f"<{', '.join(items)}>"
            return self.computed(type_.parts, items, f"balloc r1, {len(items)}", type_)
        if isinstance(value, Packed):
            body, word = body_with(known(Exists, type_), CHOSEN), f"pack <int, r1> as {self.t(type_)}"
        elif is_word:
            body, word = unroll(known(Mu, type_)), f"fold ({self.t(type_)}) r1"
        else:
            return f"(fold ({self.f(type_)}) {inner(unroll(known(Mu, type_)), value.value)})"
        return self.computed([body], [inner(body, value.value)], f"sld r1, 0; sfree 1; mv r1, {word}", type_)

    def allocations(self, move: Move, literal: Callable[[Type, Value], str]) -> list[tuple[Shared, str]]:
        """The refs that are new in a move, each after those that it points to."""
        made: dict[Shared, str] = {}
        while waiting := [ref for ref in move.made if ref not in made]:
            for ref in waiting:
                if not any(part in waiting for _, part in parts_of(move.heap[ref.number])):
                    break
            else:
                raise Unsupported(f"it needs a cycle of new refs of type `{show_type(ref.type, budget=60)}`")
            fields = [literal(*each) for each in zip(ref.type.parts, move.heap[ref.number], strict=True)]
            word = self.computed(ref.type.parts, fields, f"ralloc r1, {len(fields)}", ref.type)
            made[ref] = f"let {ref_name(ref)} = {word} in"
        return list(made.items())

    def own_type(self, arrow: Arrow, name: str) -> Arrow:
        """The type of the context's function, as its body sees it."""
        if not isinstance(arrow, Entry):
            return arrow
        variables = tuple(Variable(f"{name}_a{index}") for index in range(len(arrow.arguments)))
        return known(Entry, entry_of(arrow.code, variables))

    def function_of(self, arrow: Arrow, name: str, body: str) -> str:
        """Its parameters have `parameter_names`, and the cells that it takes are popped into `cell_names`."""
        names, cells = parameter_names(arrow, name), cell_names(arrow.takes, name)
        if isinstance(arrow, Entry):
            return self.code(arrow, "\n".join([*self.pops(on_the_stack(arrow).takes, names + cells), body]))
        typed = zip(names, arrow.parameters, strict=True)
        effect = f"[{self.prefix(arrow.takes)}][{self.prefix(arrow.leaves)}]"
        parameters = ", ".join(f"{each}: {self.f(type_)}" for each, type_ in typed)
        head = f"lam{effect if arrow.takes or arrow.leaves else ' '}({parameters})."
        lines = "\n".join([*self.pops(arrow.takes, cells), body])
        return f"({head} {lines})" if "\n" not in lines else f"({head}\n{indent(lines, '  ')})"

    def returning(self, arrow: Arrow, result: str, cells: Sequence[str]) -> list[str]:
        """The end of a body for a function of this type."""
        if isinstance(arrow, Entry):
            return [*self.pushes(on_the_stack(arrow).leaves, [result, *cells]), "()"]
        return [*self.pushes(arrow.leaves, cells), result]

    def never(self, type_: Type = INT, leaves: Sequence[Type] = ()) -> str:
        """A loop, which can have any type."""
        marker = f"end{{{self.t(translate(type_))}; {self.stack(leaves)}}}"
        block = f"spin -> code [z]{{; z}} {marker}. [jmp spin[z]]"
        return f"FT[{self.f(type_)}]([protect ::, z; jmp spin[z]],\n  [{block}])"

    def any_answer(self, arrow: Arrow, integer: Callable[[], int] = int, depth: int = 2) -> str:
        """A body for a function of this type: it returns something if it can, and else loops."""
        if depth:
            with suppress(Unsupported):
                answer = _first(Move("answer", type=arrow), integer)
                lines, [result], cells = self.sampled(answer, integer, depth - 1)
                return "\n".join([*lines, *self.returning(arrow, result, cells)])
        return self.never(effect_of(arrow).result, effect_of(arrow).leaves)

    def sampled(
        self, move: Move, integer: Callable[[], int], depth: int
    ) -> tuple[list[str], list[str], list[str]]:
        """The allocations, values and cells of a move whose functions give `any_answer`."""

        def atom(value: Callback | Shared | Token) -> str:
            if not isinstance(value, Callback):
                return ref_name(known(Shared, value))
            arrow = self.own_type(value.type, f"x{depth}")
            return self.function_of(arrow, "x", self.any_answer(arrow, integer, depth))

        literal = partial(self.literal, atom=atom, number=partial(known, int))
        is_code = isinstance(move.type, Entry)
        return (
            [line for _, line in self.allocations(move, literal)],
            [literal(*each, is_word=is_code) for each in zip(move.types, move.values, strict=True)],
            [literal(*each) for each in zip(move.prefix, move.cells, strict=True)],
        )

    def read_cell(self, label: str, type_: Type = INT) -> str:
        return (
            f"FT[{self.f(type_)}]([protect ::, z;\n"
            f"  mv r1, {label}; ld r1, r1[0];\n  halt {self.t(translate(type_))}, z {{r1}}])"
        )

    def write_cell(self, label: str, value: object, type_: Type = INT) -> str:
        return (
            f"let _ = FT[unit]([protect ::, z;\n  import r1, z, {self.f(type_)} TF{{{value}}};\n"
            f"  mv r2, {label}; st r2[0], r1;\n  mv r1, (); halt unit, z {{r1}}]) in"
        )

    def function_cell(self, label: str, arrow: Arrow) -> str:
        """A fragment's entries for a cell that will hold a function. Until then it holds one that loops."""
        header = self.t(translate(arrow)).removeprefix("box forall").replace("].{", "]{", 1)
        return f"{label} -> ref <no_{label}>,\nno_{label} -> code {header}.\n  [jmp no_{label}[z, e]]"
