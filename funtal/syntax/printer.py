"""Terms to text that fits a width and parses back to the same program."""

from collections.abc import Sequence
from enum import IntEnum
from typing import assert_never

from funtal.syntax import terms as t
from funtal.syntax.integers import show_integer
from funtal.syntax.layout import LINE, SOFT_LINE, Break, Doc, Group, Mark, join, lay_out
from funtal.syntax.lexer import REGISTERS as R
from funtal.syntax.nodes import forgotten
from funtal.syntax.show_types import PLAIN, Notation, show_type
from funtal.syntax.types import Variable


class Level(IntEnum):
    """How tightly an expression holds together."""

    OPEN = 0
    SUM = 1
    TERM = 2
    FACTOR = 3
    ATOM = 4


def print_program(program: t.Program, width: int = 80) -> str:
    return lay_out(Printer().program(program), width)[0] + "\n"


def words(text: str) -> Doc:
    """Text that may break at any space."""
    return Group(join(SOFT_LINE, text.split(" ")), 2) if " " in text else text


def listed(before: str, items: Sequence[Doc], after: str, separator: Break = LINE) -> Doc:
    return [before, Group(join([",", separator], items), aligned=True), after]


def parenthesized(doc: Doc, level: Level, needed: Level) -> Doc:
    return doc if level >= needed else ["(", Group([doc], aligned=True), ")"]


def _variables(variables: Sequence[Variable]) -> Doc:
    return listed("[", [variable.name for variable in variables], "]", SOFT_LINE)


class Printer:
    """Builds documents. `marked` is a node whose place in the text is wanted."""

    def __init__(self, notation: Notation = PLAIN, marked: t.Node | None = None) -> None:
        self.notation, self.marked = notation, marked

    def program(self, program: t.Program) -> Doc:
        declarations: list[Doc] = [
            Group([f"type {each.name}", _variables(each.parameters) if each.parameters else "", " = ",
                   words(each.text + " in")])
            for each in program.abbreviations
        ]  # fmt: skip
        body = program.body
        doc = self.component(body) if isinstance(body, t.Component) else self.expr(body)
        return join(LINE, [*declarations, Group([doc])])

    def mark(self, term: t.Node, doc: Doc) -> Doc:
        return Mark(doc) if term is self.marked else doc

    def annotation_text(self, annotation: t.Annotation, language: t.Language) -> str:
        return annotation.text or show_type(annotation.type, language, self.notation)

    def annotation(self, annotation: t.Annotation, language: t.Language = "T") -> Doc:
        return words(self.annotation_text(annotation, language))

    def folded_type(self, annotation: t.Annotation, language: t.Language) -> Doc:
        return self.annotation(annotation, language)

    def _prefix(self, prefix: t.Prefix) -> Doc:
        return Group(join(SOFT_LINE, [[self.annotation(cell), " ::"] for cell in prefix])) if prefix else "::"

    # F

    def expr(self, expr: t.Expr, needed: Level = Level.OPEN) -> Doc:
        doc, level = self.form(expr)
        return parenthesized(self.mark(expr, doc), level, needed)

    def operand(self, parent: t.Expr | t.Import, index: int, needed: Level = Level.OPEN) -> Doc:
        return self.expr(parent.operands[index], needed)

    def form(self, e: t.Expr) -> tuple[Doc, Level]:
        match e:
            case t.Unit():
                return "()", Level.ATOM
            case t.Var():
                return e.binder.name, Level.ATOM
            case t.Int():
                return self.integer(e.value), Level.FACTOR if e.value < 0 else Level.ATOM
            case t.Arithmetic():
                level = Level.TERM if e.operator == "*" else Level.SUM
                left, right = self.operand(e, 0, level), self.operand(e, 1, Level(level + 1))
                return Group([left, SOFT_LINE, f"{e.operator} ", right]), level
            case t.If0():
                test = self.operand(e, 0, Level.ATOM)
                branches = [self.expr(branch, Level.ATOM) for branch in (e.then, e.otherwise)]
                return Group(["if0 ", *join(LINE, [test, *branches])], 2), Level.OPEN
            case t.Lambda():
                return self._lambda(e), Level.OPEN
            case t.Application():
                parts = [self.operand(e, index, Level.ATOM) for index in range(len(e.operands))]
                return Group(join(LINE, parts), 2), Level.FACTOR
            case t.Let():
                binding = Group([f"let {e.binder.name} =", LINE, self.operand(e, 0), " in"], 2)
                return Group([binding, LINE, self.expr(e.body)]), Level.OPEN
            case t.Fold():
                return Group(
                    ["fold ", self.folded_type(e.annotation, "F"), LINE, self.operand(e, 0)], 2
                ), Level.OPEN
            case t.Unfold():
                return Group(["unfold", SOFT_LINE, self.operand(e, 0)], 2), Level.OPEN
            case t.Tuple():
                return listed(
                    "<", [self.operand(e, index) for index in range(len(e.operands))], ">"
                ), Level.ATOM
            case t.Projection():
                return Group([f"pi {e.index} (", Break("", True), self.operand(e, 0), ")"], 2), Level.ATOM
            case t.Boundary():
                output: Doc = [",", SOFT_LINE, self.annotation(e.output)] if e.output else ""
                head = Group(["FT[", self.annotation(e.annotation, "F"), output, "]"], 3)
                return [head, self.inside(e)], Level.ATOM
        forgotten(type(e))

    def integer(self, value: int) -> str:
        return show_integer(value)

    def inside(self, boundary: t.Boundary) -> Doc:
        return self.component(boundary.component)

    def _lambda(self, e: t.Lambda) -> Doc:
        effect: Doc = " "
        if e.takes or e.leaves:
            effect = ["[", self._prefix(e.takes), "]", Break("", True), "[", self._prefix(e.leaves), "]"]
        parameters: list[Doc] = [
            [f"{binder.name}: ", self.annotation(annotation, "F")]
            for binder, annotation in zip(e.parameters, e.annotations, strict=True)
        ]
        return Group([Group(["lam", effect], 4), listed("(", parameters, ")."), LINE, self.expr(e.body)], 2)

    # T

    def component(self, component: t.Component) -> Doc:
        parts: list[Doc] = ["(", Break(""), self.code(component.body)]
        if component.fragment:
            parts += [",", LINE, listed("[", [self.heap_value(each) for each in component.fragment], "]")]
        return self.mark(component, Group([*parts, ")"], 2))

    def heap_value(self, value: t.Block | t.HeapTuple) -> Doc:
        head = f"{self.notation.mark_of(value.label)}{value.label.name} -> "
        if isinstance(value, t.HeapTuple):
            items = [self.small(item) for item in value.items]
            return [head, listed("ref <" if value.mutable else "box <", items, ">", SOFT_LINE)]
        written = [(r, each) for r, each in value.registers if each.span != value.open_registers]
        registers: list[Doc] = [[f"{R[r]}: ", self.annotation(each)] for r, each in written]
        precondition: list[Doc] = [*join([",", SOFT_LINE], [*registers, *"?" * bool(value.open_registers)])]
        if value.stack.span != value.open_registers:
            precondition += [";", SOFT_LINE, self.annotation(value.stack)]
        variables = "[?]" if value.open_variables else _variables(value.variables)
        signature = Group([*precondition, "}", SOFT_LINE, self.annotation(value.marker), "."], aligned=True)
        header = Group([head, "code ", variables, Break("", True), "{", signature], 4)
        return Group([header, LINE, self.code(value.body)], 2)

    def code(self, first: t.Instruction) -> Doc:
        return self.sequence([self.instruction(each) for each in t.unlink(first)])

    def sequence(self, instructions: list[Doc]) -> Doc:
        return ["[", Group(join([";", LINE], instructions), aligned=True), "]"]

    def instruction(self, instruction: t.Instruction) -> Doc:
        return self.mark(instruction, Group(self._instruction(instruction), 2))

    def _instruction(self, i: t.Instruction) -> list[Doc]:
        match i:
            case t.Aop():
                return [f"{i.operator} {R[i.rd]}, {R[i.rs]},", SOFT_LINE, self.small(i.u)]
            case t.Bnz():
                return [f"bnz {R[i.r]},", SOFT_LINE, self.small(i.u)]
            case t.Ld():
                return [f"ld {R[i.rd]}, {R[i.rs]}[{i.i}]"]
            case t.St():
                return [f"st {R[i.rd]}[{i.i}], {R[i.rs]}"]
            case t.Alloc():
                return [f"{'ralloc' if i.mutable else 'balloc'} {R[i.rd]}, {i.n}"]
            case t.Mv():
                return [f"mv {R[i.rd]},", SOFT_LINE, self.small(i.u)]
            case t.Salloc():
                return [f"salloc {i.n}"]
            case t.Sfree():
                return [f"sfree {i.n}"]
            case t.Sld():
                return [f"sld {R[i.rd]}, {i.i}"]
            case t.Sst():
                return [f"sst {i.i}, {R[i.rs]}"]
            case t.Unpack():
                return [f"unpack <{i.variable.name}, {R[i.rd]}>,", SOFT_LINE, self.small(i.u)]
            case t.UnfoldWord():
                return [f"unfold {R[i.rd]},", SOFT_LINE, self.small(i.u)]
            case t.Protect():
                return ["protect ", self._prefix(i.prefix), f", {i.variable.name}"]
            case t.Import():
                named = f" as {i.variable.name}," if i.names_variable else ","
                head: list[Doc] = [
                    self.annotation(i.protected),
                    named,
                    SOFT_LINE,
                    self.annotation(i.annotation, "F"),
                ]
                return [Group([f"import {R[i.rd]}, ", *head, " TF{"], 2), Break(""), self.operand(i, 0), "}"]
            case t.Jmp():
                return ["jmp ", self.small(i.u)]
            case t.Call():
                stated = [self.annotation(i.protected), self.annotation(i.marker)]
                return ["call ", self.small(i.u), SOFT_LINE, listed("{", stated, "}")]
            case t.Ret():
                return [f"ret {R[i.r]} {{{R[i.result]}}}"]
            case t.Halt():
                stated = [self.annotation(i.annotation), ",", SOFT_LINE, self.annotation(i.stack)]
                return ["halt ", *stated, SOFT_LINE, f"{{{R[i.result]}}}"]
        forgotten(type(i))

    def small(self, u: t.Small) -> Doc:
        match u:
            case t.Unit():
                return "()"
            case t.Int():
                return self.integer(u.value)
            case t.Register():
                return R[u.index]
            case t.Label():
                return self.notation.mark_of(u.binder) + u.binder.name
            case t.Pack():
                package = listed("pack <", [self.annotation(u.witness), self.small(u.value)], ">")
                return Group([package, SOFT_LINE, "as ", self.annotation(u.annotation)], 2)
            case t.FoldWord():
                return Group(
                    ["fold ", self.folded_type(u.annotation, "T"), SOFT_LINE, self.small(u.value)], 2
                )
            case t.Instantiation(is_implied=True):
                return self.small(u.value)
            case t.Instantiation():
                value = self.small(u.value)
                if isinstance(u.value, t.Pack | t.FoldWord) or (
                    isinstance(u.value, t.Int) and u.value.value < 0
                ):
                    value = ["(", value, ")"]
                return [value, listed("[", [self.annotation(each) for each in u.arguments], "]")]
        assert_never(u)
