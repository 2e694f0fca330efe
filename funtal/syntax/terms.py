"""The terms of F, T and FT (Figures 1, 5 and 6), with every name resolved to its binder."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import field
from itertools import pairwise
from typing import Literal, NamedTuple

from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.nodes import Node as Node
from funtal.syntax.nodes import node
from funtal.syntax.source import Source, Span
from funtal.syntax.types import UNKNOWN, Code, Hole, Type, Variable

Language = Literal["F", "T"]


@node
class Binder(Node):
    """An F variable or a label, where it is introduced."""

    name: str


@node
class Annotation(Node):
    """A type, stack or marker in a term. Generated code has no `text`."""

    type: Type
    text: str | None = None


Prefix = tuple[Annotation, ...]


def types_of(annotations: Sequence[Annotation]) -> list[Type]:
    return [annotation.type for annotation in annotations]


# F expressions. `operands` are the parts that are evaluated first, from left to right: the holes
# of the evaluation contexts in Figures 5 and 6.


@node
class Expr(Node):
    operands: tuple[Expr, ...]


@node
class Var(Expr):
    binder: Binder


@node
class Unit(Expr):
    """() in either language."""


@node
class Int(Expr):
    """n in either language."""

    value: int


@node
class Arithmetic(Expr):
    operator: str


@node
class If0(Expr):
    then: Expr
    otherwise: Expr


@node
class Lambda(Expr):
    parameters: tuple[Binder, ...]
    annotations: tuple[Annotation, ...]
    takes: Prefix
    leaves: Prefix
    body: Expr
    name: str | None = None  # from the `let` that names it


@node
class Application(Expr):
    """The operands are the function and then its arguments."""

    @property
    def passes_nothing(self) -> bool:
        """`f ()` is also how a function of no parameters is called."""
        return len(self.operands) == 2 and isinstance(self.operands[1], Unit)


@node
class Let(Expr):
    binder: Binder
    body: Expr


@node
class Fold(Expr):
    annotation: Annotation


@node
class Unfold(Expr):
    pass


@node
class Tuple(Expr):
    pass


@node
class Projection(Expr):
    index: int


@node
class Boundary(Expr):
    """τFT e. Without `output`, the stack that it leaves is inferred."""

    annotation: Annotation
    output: Annotation | None
    component: Component
    wrappers: WrapperCache = field(default_factory=dict)


# T's small values, u.


@node
class Register(Node):
    index: int


@node
class Label(Node):
    binder: Binder


@node
class Pack(Node):
    witness: Annotation
    value: Small
    annotation: Annotation


@node
class FoldWord(Node):
    annotation: Annotation
    value: Small


@node
class Instantiation(Node):
    value: Small
    arguments: tuple[Annotation, ...]
    known: tuple[Annotation, ...] = field(init=False)  # the arguments that the machine passes

    def __post_init__(self) -> None:
        self.known = () if self.is_open else self.arguments

    @property
    def is_open(self) -> bool:
        """`u[?]`, in which the hole stands for any number of arguments."""
        return is_open_list(types_of(self.arguments))

    @property
    def is_implied(self) -> bool:
        """The label of an open block is read as `ℓ[?]`, since its type is not known either."""
        return self.is_open and self.arguments[0].type is UNKNOWN


def is_open_list(arguments: Sequence[Type]) -> bool:
    return len(arguments) == 1 and isinstance(arguments[0], Hole) and str(arguments[0].tag) == "?"


Small = Unit | Int | Register | Label | Pack | FoldWord | Instantiation


# T's instructions. An instruction sequence, I, is its first instruction.


@node
class Instruction(Node):
    pass


@node
class Sequenced(Instruction):
    """ι; I."""

    next: Instruction = field(init=False)


@node
class Aop(Sequenced):
    operator: str
    rd: int
    rs: int
    u: Small


@node
class Bnz(Sequenced):
    r: int
    u: Small


@node
class Ld(Sequenced):
    rd: int
    rs: int
    i: int


@node
class St(Sequenced):
    rd: int
    i: int
    rs: int


@node
class Alloc(Sequenced):
    """ralloc if `mutable`, else balloc."""

    mutable: bool
    rd: int
    n: int


@node
class Mv(Sequenced):
    rd: int
    u: Small


@node
class Salloc(Sequenced):
    n: int


@node
class Sfree(Sequenced):
    n: int


@node
class Sld(Sequenced):
    rd: int
    i: int


@node
class Sst(Sequenced):
    i: int
    rs: int


@node
class Unpack(Sequenced):
    variable: Variable
    rd: int
    u: Small


@node
class UnfoldWord(Sequenced):
    rd: int
    u: Small


@node
class Protect(Sequenced):
    prefix: Prefix
    variable: Variable


@node
class Import(Sequenced):
    """import rd, σ TFτ e. The one operand is e, which sees σ as `variable`."""

    rd: int
    protected: Annotation
    variable: Variable
    names_variable: bool
    annotation: Annotation
    operands: tuple[Expr, ...]
    wrappers: WrapperCache = field(default_factory=dict)
    move: ImportedMv = field(init=False)

    def __post_init__(self) -> None:
        self.move = ImportedMv(self.span, self)


@node
class ImportedMv(Instruction):
    """The `mv rd, w` that an import of a value becomes (Figure 8)."""

    origin: Import


@node
class Jmp(Instruction):
    u: Small


@node
class Call(Instruction):
    u: Small
    protected: Annotation
    marker: Annotation


@node
class Ret(Instruction):
    r: int
    result: int


@node
class Halt(Instruction):
    annotation: Annotation
    stack: Annotation
    result: int


@node
class Block(Node):
    """ℓ ↦ code[Δ]{χ; σ}^q. I"""

    label: Binder
    variables: tuple[Variable, ...]
    registers: tuple[tuple[int, Annotation], ...]
    stack: Annotation
    marker: Annotation
    body: Instruction
    # A block is open if it has a `?` for one of its lists. Then Δ has the variables that it mentions, or
    # χ has every register, and those that are not written have no text.
    open_variables: Span | None = None
    open_registers: Span | None = None

    @property
    def precondition(self) -> Code:
        """{χ; σ}^q, with the block's variables free."""
        registers = {register: annotation.type for register, annotation in self.registers}
        return Code(registers, self.stack.type, self.marker.type)


@node
class HeapTuple(Node):
    label: Binder
    mutable: bool
    items: tuple[Small, ...]


@node
class Component(Node):
    """(I, H)."""

    body: Instruction
    fragment: tuple[Block | HeapTuple, ...]


@node
class Abbreviation(Node):
    """`type Name[...] = ...`, with what it means in each language that can read it."""

    name: str
    parameters: tuple[Variable, ...]
    text: str
    meanings: dict[Language, Type]


@node
class Program(Node):
    """A parsed program. Its attributes are not public."""

    source: Source
    abbreviations: tuple[Abbreviation, ...]
    body: Expr | Component
    scope_errors: tuple[Diagnostic, ...]
    operands: tuple[Expr, ...] = ()  # so that the machine can treat it as its outermost frame


class Wrapper(NamedTuple):
    """Code that Figure 10 generates when a function crosses. `wrapped` names that function."""

    type: Type
    wrapped: Binder
    block: Block
    function: Lambda | None  # only for a crossing into F, where `block` is the end block


class GeneratedSpan(Span):
    """The span of the boundary that made a wrapper, as every node of that wrapper has it."""

    wrapper: Wrapper


WrapperCache = dict[tuple[Language, Type], Wrapper]


def wrapper_of(term: Node) -> Wrapper | None:
    return term.span.wrapper if isinstance(term.span, GeneratedSpan) else None


def language_of(term: Node) -> Language:
    return "T" if isinstance(term, Instruction | Component | Block) else "F"


def link(instructions: Sequence[Instruction]) -> Instruction:
    for instruction, following in pairwise(instructions):
        assert isinstance(instruction, Sequenced)
        instruction.next = following
    return instructions[0]


def unlink(instruction: Instruction) -> Iterator[Instruction]:
    while isinstance(instruction, Sequenced):
        yield instruction
        instruction = instruction.next
    yield instruction


def children(term: Node) -> Sequence[Node]:
    """The expressions, components, heap values and instructions directly inside a node."""
    match term:
        case If0():
            return (*term.operands, term.then, term.otherwise)
        case Let() | Lambda():
            return (*term.operands, term.body)
        case Boundary():
            return (term.component,)
        case Expr() | Import():
            return term.operands
        case Component():
            return (*unlink(term.body), *term.fragment)
        case Block():
            return tuple(unlink(term.body))
        case Program():
            return (term.body,)
    return ()


def walk(root: Node) -> Iterator[Node]:
    """`root` and everything in it, in source order."""
    pending = [root]
    while pending:
        term = pending.pop()
        yield term
        pending += reversed(children(term))
