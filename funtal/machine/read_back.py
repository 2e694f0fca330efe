"""From the machine's state back to the paper's terms, by substituting environments. It never evaluates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import islice
from typing import NamedTuple, assert_never

from funtal.machine.heap import Heap
from funtal.machine.state import Frames, Snapshot, frames_of, words_of
from funtal.machine.values import (
    EMPTY_ENV,
    Closure,
    CodePointer,
    Env,
    Folded,
    Function,
    Location,
    Opaque,
    Packed,
    StackTail,
    SymbolicInteger,
    TypeClosure,
    Value,
    Values,
)
from funtal.syntax import terms as t
from funtal.syntax.integers import show_integer
from funtal.syntax.layout import LINE, Doc, Group, Mark, lay_out
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.printer import Level, Printer, listed, parenthesized, words
from funtal.syntax.show_types import PLAIN, Notation, TypePrinter
from funtal.syntax.source import Span, shorten
from funtal.syntax.substitution import forall
from funtal.syntax.types import Code, Type, Variable

RESULT_BUDGET = 20_000
_ONE_LINE = 10**9
_MOST_FRAMES = 30
_WORD = Variable("a")
_SHORTEST_TYPE = 10
_TYPE_OVERDRAFT = 20  # a type that starts within the budget may run this far past it
_INSTRUCTION_COST = 6
_TERSE_VALUE = 14
_FRAME_BUDGET = 60  # the least that a frame gets, however much those inside it took


class RunTimeTypePrinter(TypePrinter):
    """Prints a type with what its variables stand for, expanding only as far as the budget shows."""

    def __init__(self, notation: Notation, budget: int, env: Env, heap: Heap | None = None) -> None:
        super().__init__(notation, budget)
        self.env, self.heap = env, heap
        self._word: Value = None  # whose type `_WORD` stands for

    def show_type_of(self, word: Value) -> str:
        self._word = word
        return self.show(_WORD).text

    def variable(self, variable: Variable) -> None:
        meaning = self.env.get(variable)
        if isinstance(meaning, TypeClosure):
            self.under(meaning.type, meaning.env)
        elif variable is _WORD:
            self.type_of(self._word)
        elif isinstance(meaning, StackTail):
            for word in words_of(meaning.stack):
                self.type_of(word)
                self.write(" :: ")
            self.write("*")
        else:
            super().variable(variable)

    def under(self, type_: Type, env: Env) -> None:
        outer, self.env = self.env, env
        try:
            self.type(type_, "T")
        finally:
            self.env = outer

    def type_of(self, word: Value) -> None:
        """Write the type that a word has by its own form."""
        if isinstance(word, CodePointer):
            self.under(pointer_type(word), word.env)
        elif isinstance(word, Folded | Packed):
            self.under(word.type, word.env)
        elif isinstance(word, Location):
            self.write("ref <" if word.mutable else "box <")
            for index, field in enumerate(() if self.heap is None else self.heap.fields(word)):
                if index:
                    self.write(", ")
                self.type_of(field)
            self.write("...>" if self.heap is None else ">")
        else:
            self.write("unit" if word is None else "int")


def pointer_name(pointer: CodePointer, notation: Notation) -> str:
    return notation.mark_of(pointer.block.label) + pointer.location.name


def pointer_type(pointer: CodePointer) -> Code:
    """With the variables that the pointer has filled in left free: its `env` gives them."""
    return _block_type(pointer.block, pointer.given)


@lru_cache(1024)
def _block_type(block: t.Block, given: int) -> Code:
    return forall(block.variables[given:], block.precondition)


class ReadBack(Printer):
    """Prints terms and values under environments. `budget` is roughly in characters."""

    def __init__(self, notation: Notation, budget: int, type_budget: int, digits: int | None = None) -> None:
        super().__init__(notation)
        self.budget, self.type_budget, self.digits = budget, type_budget, digits
        self.env: Env = EMPTY_ENV
        self._evaluated: tuple[t.Node | None, Values, tuple[Doc, Level] | None] = (None, (), None)

    @contextmanager
    def under(self, env: Env) -> Iterator[None]:
        outer = self.env, self._evaluated
        self.env, self._evaluated = env, (None, (), None)
        yield
        self.env, self._evaluated = outer

    def _spend(self, characters: int) -> bool:
        """Whether there was any budget left to spend them from."""
        had_some = self.budget > 0
        self.budget -= characters
        return had_some

    def _type(self, type_: Type, env: Env, language: t.Language = "T") -> str:
        budget = max(min(self.type_budget, self.budget + _TYPE_OVERDRAFT), _SHORTEST_TYPE)
        text = RunTimeTypePrinter(self.notation, budget, env).show(type_, language).text
        self._spend(len(text))
        return text

    def annotation_text(self, annotation: t.Annotation, language: t.Language) -> str:
        return self._type(annotation.type, self.env, language)

    def folded_type(self, annotation: t.Annotation, language: t.Language) -> Doc:
        return _enclosed(self.annotation_text(annotation, language))

    def integer(self, value: int) -> str:
        text = show_integer(value, self.digits)
        self._spend(len(text) - 1)
        return text

    def form(self, e: t.Expr) -> tuple[Doc, Level]:
        if isinstance(e, t.Var) and e.binder in self.env:
            return self.value(self.env[e.binder])
        return super().form(e) if self._spend(2) else ("...", Level.ATOM)

    def operand(self, parent: t.Expr | t.Import, index: int, needed: Level = Level.OPEN) -> Doc:
        node, values, hole = self._evaluated
        if parent is node and index < len(values):
            return parenthesized(*self.value(values[index]), needed)
        if parent is node and index == len(values) and hole:
            return parenthesized(*hole, needed)
        return super().operand(parent, index, needed)

    def inside(self, boundary: t.Boundary) -> Doc:
        node, _, hole = self._evaluated
        return hole[0] if boundary is node and hole else super().inside(boundary)

    def code(self, first: t.Instruction) -> Doc:
        return self.sequence(self._instructions(first))

    def _instructions(self, first: t.Instruction) -> list[Doc]:
        docs: list[Doc] = []
        for instruction in t.unlink(first):
            if not self._spend(_INSTRUCTION_COST):
                return [*docs, "..."]
            docs.append(self.instruction(instruction))
        return docs

    def small(self, u: t.Small) -> Doc:
        if isinstance(u, t.Label) and u.binder in self.env:
            return self.value(self.env[u.binder], "T")[0]
        return super().small(u)

    def value(self, v: Value, language: t.Language = "F") -> tuple[Doc, Level]:
        if not self._spend(1):
            return "...", Level.ATOM
        match v:
            case None:
                return "()", Level.ATOM
            case int():
                return self.integer(v), Level.FACTOR if v < 0 else Level.ATOM
            case tuple():
                items = [self.value(item)[0] for item in v[: self.budget + 1]]
                return listed("<", items, ">"), Level.ATOM
            case Closure():
                with self.under(v.env):
                    return self.form(v.function)
            case Folded():
                annotation = _enclosed(self._type(v.type, v.env, language))
                return Group(["fold ", annotation, LINE, self.value(v.value, language)[0]], 2), Level.OPEN
            case Packed():
                witness = words(self._type(v.witness, v.env))
                package = listed("pack <", [witness, self.value(v.value, "T")[0]], ">")
                return [package, " as ", words(self._type(v.type, v.env))], Level.OPEN
            case CodePointer():
                given = [words(self._type(variable, v.env)) for variable in v.block.variables[: v.given]]
                return [pointer_name(v, self.notation), listed("[", given, "]") if given else ""], Level.ATOM
            case Location():
                return v.name, Level.ATOM
            case SymbolicInteger() | Function() | Opaque():
                return str(v), Level.ATOM
        assert_never(v)

    def redex(self, state: Snapshot) -> tuple[Doc, Level]:
        node = state.node
        if isinstance(node, t.Program):
            return self.value(state.values[0])
        with self.under(state.env):
            self._evaluated = (node, state.values, None)
            if isinstance(node, t.Expr):
                doc, level = Printer.form(self, node)
                return Mark(doc), level
            if isinstance(node, t.Component):
                return Mark(self.component(node)), Level.ATOM
            if isinstance(node, t.ImportedMv):
                move: Doc = [f"mv {REGISTERS[node.origin.rd]}, ", self.value(state.values[0], "T")[0]]
                return self._loaded([Mark(move), *self._instructions(node.origin.next)])
            assert isinstance(node, t.Instruction)
            first, *rest = self._instructions(node)
            return self._loaded([Mark(first), *rest])

    def plug(self, frame: Frames, hole: tuple[Doc, Level]) -> tuple[Doc, Level]:
        node, values, env, *_ = frame
        if isinstance(node, t.Call | t.Program):
            return hole
        with self.under(env):
            self._evaluated = (node, values, hole)
            if isinstance(node, t.Import):
                rest = self._instructions(node.next)
                return self._loaded([self.instruction(node), *rest])
            return Printer.form(self, node)

    def _loaded(self, instructions: list[Doc]) -> tuple[Doc, Level]:
        return ["(", self.sequence(instructions), ")"], Level.ATOM


class _Terse(ReadBack):
    """With each value as short as it can be, and without the branches and bodies that have yet to run."""

    def value(self, v: Value, language: t.Language = "F") -> tuple[Doc, Level]:
        text = glimpse(v, _TERSE_VALUE, self.notation)
        self._spend(len(text))
        is_open = isinstance(v, Folded) or text.startswith(("lam ", "-"))
        return text, Level.OPEN if is_open else Level.ATOM

    def plug(self, frame: Frames, hole: tuple[Doc, Level]) -> tuple[Doc, Level]:
        node, *_ = frame
        if isinstance(node, t.Let):
            return [f"let {node.binder.name} = ", hole[0], " in ..."], Level.OPEN
        if isinstance(node, t.Fold):
            return ["fold ", parenthesized(*hole, Level.ATOM)], Level.OPEN
        return hole if isinstance(node, t.Boundary) else super().plug(frame, hole)


def show_waiting(frames: Sequence[Frames], hole: str, notation: Notation, width: int) -> str:
    """Frames of F around a hole, on one line."""
    reader = _Terse(notation, width, _SHORTEST_TYPE, digits=_TERSE_VALUE)
    term: tuple[Doc, Level] = hole, Level.ATOM
    for frame in frames[:_MOST_FRAMES]:
        term = reader.plug(frame, term)
    text = lay_out(term[0], _ONE_LINE)[0]
    start = text.find(hole) - width // 3
    return f"...{text[start:]}" if start > len("...") and len(text) > width // 2 else text


def _enclosed(type_text: str) -> Doc:
    return words(f"({type_text})" if type_text.startswith("mu ") else type_text)


def show_result(value: Value, language: t.Language = "F") -> str:
    """A value in full, in syntax that needs no abbreviations, unless it is enormous."""
    text = lay_out(ReadBack(PLAIN, RESULT_BUDGET, RESULT_BUDGET).value(value, language)[0], _ONE_LINE)[0]
    return text if isinstance(value, int) else shorten(text, RESULT_BUDGET)


def show_term(state: Snapshot, notation: Notation, width: int, budget: int = 3000) -> tuple[str, Span | None]:
    """E[redex], and where the redex is in it. Frames far from the redex are left out."""
    reader = ReadBack(notation, budget, max(width, 40), digits=40)
    term = reader.redex(state)
    frames = list(islice(frames_of(state.frames), _MOST_FRAMES))
    for frame in frames:
        reader.budget = max(reader.budget, _FRAME_BUDGET)
        term = reader.plug(frame, term)
    text, redex = lay_out(term[0], width)
    if hidden := state.depth - len(frames):
        note = f"# inside {hidden:,} more frames\n"
        text = note + text
        if redex:
            redex = Span(redex.start + len(note), redex.end + len(note))
    return text, redex


def brief(value: Value, width: int = 24, notation: Notation = PLAIN) -> str:
    """A value in a few characters: types are left out, and a function is its name if it has one.

    A function in its wrapper is in brackets, as in Figure 12.
    """
    return shorten(_Brief(notation).of(value, width), width)


def glimpse(value: Value, width: int, notation: Notation) -> str:
    """As `brief`, but a word outlasts its `fold` or `pack`."""
    text = _Brief(notation).of(value, width)
    if len(text) > width:
        text = _Brief(notation, keywords=False).of(value, width)
    return shorten(text, width)


class _Brief(NamedTuple):
    notation: Notation
    keywords: bool = True

    def of(self, value: Value, room: int) -> str:
        if room <= 0:
            return "..."
        match value:
            case tuple():
                return f"<{self._items(value, room - 1)}>"
            case Folded() | Packed() if not self.keywords:
                while isinstance(value, Folded | Packed):
                    value = value.value
                return f"…{self.of(value, room - 1)}"
            case Folded():
                return f"fold {self.of(value.value, room - len('fold '))}"
            case Packed():
                return f"pack {self.of(value.value, room - len('pack '))}"
            case CodePointer() | Closure() if (inner := wrapped_by(value)) is not value:
                return f"[{shorten(self.of(inner, room - 2), room - 2)}]"
            case CodePointer():
                return pointer_name(value, self.notation)
            case Location():
                return value.name
            case Closure() if value.function.name:
                return value.function.name
            case int():
                return show_integer(value, room)
        return lay_out(ReadBack(self.notation, room, room, digits=room).value(value)[0], _ONE_LINE)[0]

    def _items(self, items: Sequence[Value], room: int) -> str:
        text = ""
        for item in items:
            if len(text) > room:
                break
            shown = self.of(item, room - len(text))
            text = f"{text}, {shown}" if text else shown
        return text


def wrapped_by(value: CodePointer | Closure) -> Value:
    """The function inside a wrapper, or else the value itself."""
    wrapper = t.wrapper_of(value.block if isinstance(value, CodePointer) else value.function)
    return value.env.get(wrapper.wrapped, value) if wrapper else value
