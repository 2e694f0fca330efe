"""Types of F and T, stack typings and return markers (Figures 1, 5 and 6).

All are `Type`s, because a code block can be instantiated with any of them. A bound variable is a
de Bruijn index and a free one is a `Variable` object, so substitution cannot capture. Binders
keep the user's names, for printing only. Types are interned: one that doubles in size sixty times
has sixty parts, and comparing two takes no time at all.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from threading import RLock
from typing import Any, Self, cast
from weakref import WeakValueDictionary

from funtal import limits
from funtal.syntax.source import Span


class Sort(Enum):
    VALUE = "a value type"
    STACK = "a stack"
    MARKER = "a return marker"

    @staticmethod
    def of_name(name: str) -> Sort:
        return Sort.STACK if name[0] in "zζ" else Sort.MARKER if name[0] in "eε" else Sort.VALUE


_interned: WeakValueDictionary[object, Type] = WeakValueDictionary()
_interning = RLock()
_NO_VARIABLES: frozenset[Variable] = frozenset()


class Type:
    __slots__ = (
        "__weakref__", "_nameless", "_tail", "depth", "free", "has_holes", "height", "names", "parts",
        "reach", "tag",
    )  # fmt: skip

    tag: Any  # what tells two types of one class apart, beside their parts
    names: tuple[str, ...]  # of the variables that this type binds in its parts
    parts: tuple[Type, ...]
    free: frozenset[Variable]
    reach: int  # how many enclosing binders its indices refer to
    depth: int
    height: int  # of a stack: its visible cells
    has_holes: bool
    _nameless: Type | None
    _tail: Type | None

    @classmethod
    def make(cls, tag: Hashable = None, parts: tuple[Type, ...] = (), names: tuple[str, ...] = ()) -> Self:
        key = (cls, tag, parts, names)
        if (known := _interned.get(key)) is not None:
            return cast(Self, known)
        self = object.__new__(cls)
        self.tag, self.parts, self.names = tag, parts, names
        free, reach, depth, holes, named = _NO_VARIABLES, 0, 0, issubclass(cls, Hole), any(names)
        for part in parts:
            if not part.free <= free:
                free = _union(parts) if free else part.free
            reach, depth = max(reach, part.reach - len(names)), max(depth, part.depth + 1)
            holes, named = holes or part.has_holes, named or part._nameless is not None
        self.free, self.has_holes = free, holes
        self.reach = cast(int, tag) + 1 if cls is Bound else reach
        self.depth = max(parts[0].depth + 1, parts[1].depth) if cls is Cell else depth
        self.height = parts[1].height + 1 if cls is Cell else 0
        self._tail = parts[1].tail if cls is Cell else None
        self._nameless = None
        if named:
            self._nameless = cls.make(tag, tuple([part.shape for part in parts]), ("",) * len(names))
        # Another thread may have made the same type meanwhile, and equal types must be one object.
        with _interning:
            return cast(Self, _interned.setdefault(key, self))

    @property
    def shape(self) -> Type:
        """One object for all the types that are equal up to the names of their binders."""
        return self._nameless or self

    @property
    def tail(self) -> Type:
        """Of a stack: the ζ or • below its visible cells."""
        return self._tail or self

    def with_parts(self, parts: Iterable[Type]) -> Self:
        return self.make(self.tag, tuple(parts), self.names)


def _union(parts: tuple[Type, ...]) -> frozenset[Variable]:
    free = _NO_VARIABLES.union(*[part.free for part in parts])
    if len(free) > limits.TYPE_VARIABLES:
        raise limits.LimitExceeded(f"a type is over the limit of {limits.TYPE_VARIABLES:,} free variables")
    return free


class Variable(Type):
    """α, ζ or ε. Each binder in a program makes its own, whatever its name."""

    __slots__ = ("name", "sort")

    def __init__(self, name: str, sort: Sort | None = None) -> None:
        self.name, self.sort = name, sort or Sort.of_name(name)
        self.tag, self.parts, self.names = self, (), ()
        self.free, self.has_holes, self._nameless = frozenset([self]), False, None
        self.reach = self.depth = self.height = 0
        self._tail = None


class Bound(Type):
    """The variable that is `index` binders out."""

    __slots__ = ()

    def __new__(cls, index: int) -> Self:
        return cls.make(index)


class Hole(Type):
    """Unknown: a `?`, or what an error left. It agrees with everything, so that it causes no other error."""

    __slots__ = ()

    def __new__(cls, text: str | Gap = "?") -> Self:
        return cls.make(text)


@dataclass(frozen=True, eq=False)
class Gap:
    """The `?` that a hole was read from. Two gaps share a `?` that stands for two annotations."""

    span: Span
    sort: Sort | None  # an argument's depends on the code that it is given to
    in_f: bool = False
    under: tuple[Variable, ...] = ()  # the binders around it in its annotation, outermost first

    def __str__(self) -> str:
        return "?"


class Constant(Type):
    __slots__ = ()


class Items(Type):
    __slots__ = ()

    def __new__(cls, items: Iterable[Type]) -> Self:
        return cls.make(None, tuple(items))


class Product(Items):
    """F's ⟨τ, ...⟩."""

    __slots__ = ()


class Box(Items):
    """box ⟨τ, ...⟩."""

    __slots__ = ()


class Ref(Items):
    """ref ⟨τ, ...⟩."""

    __slots__ = ()


class Quantified(Type):
    __slots__ = ()


class Mu(Quantified):
    """μα.τ, in either language."""

    __slots__ = ()


class Exists(Quantified):
    """∃α.τ."""

    __slots__ = ()


class Arrow(Type):
    """(τ, ...)[φi] → [φo] τ'. A plain function has empty prefixes."""

    __slots__ = ()

    def __new__(
        cls, parameters: Sequence[Type], result: Type, takes: Sequence[Type] = (), leaves: Sequence[Type] = ()
    ) -> Self:
        return cls.make((len(parameters), len(takes)), (*parameters, *takes, *leaves, result))

    @property
    def parameters(self) -> tuple[Type, ...]:
        return self.parts[: self.tag[0]]

    @property
    def takes(self) -> tuple[Type, ...]:
        return self.parts[self.tag[0] : sum(self.tag)]

    @property
    def leaves(self) -> tuple[Type, ...]:
        return self.parts[sum(self.tag) : -1]

    @property
    def result(self) -> Type:
        return self.parts[-1]


class Code(Type):
    """box ∀[Δ].{χ; σ}^q. `substitution.forall` adds the Δ."""

    __slots__ = ()

    def __new__(cls, registers: Mapping[int, Type], stack: Type, marker: Type) -> Self:
        listed = tuple(sorted(registers))
        return cls.make(((), listed), (*[registers[register] for register in listed], stack, marker))

    @property
    def sorts(self) -> tuple[Sort, ...]:
        return cast(tuple[Sort, ...], self.tag[0])

    @property
    def registers(self) -> dict[int, Type]:
        return dict(zip(self.tag[1], self.parts, strict=False))

    @property
    def stack(self) -> Type:
        return self.parts[-2]

    @property
    def marker(self) -> Type:
        return self.parts[-1]


class Cell(Type):
    """τ :: σ."""

    __slots__ = ()

    def __new__(cls, top: Type, rest: Type) -> Self:
        return cls.make(None, (top, rest))


class InRegister(Type):
    """The return marker r."""

    __slots__ = ()

    def __new__(cls, register: int) -> Self:
        return cls.make(register)

    @property
    def register(self) -> int:
        return cast(int, self.tag)


class InSlot(Type):
    """The return marker i."""

    __slots__ = ()

    def __new__(cls, slot: int) -> Self:
        return cls.make(slot)

    @property
    def slot(self) -> int:
        return cast(int, self.tag)


class End(Type):
    """The return marker end{τ; σ}."""

    __slots__ = ()

    def __new__(cls, result: Type, stack: Type) -> Self:
        return cls.make(None, (result, stack))

    @property
    def result(self) -> Type:
        return self.parts[0]

    @property
    def stack(self) -> Type:
        return self.parts[1]


UNIT = Constant.make("unit")
INT = Constant.make("int")
EMPTY = Constant.make("*")  # the empty stack, •
OUT = Constant.make("out")  # the return marker of F code
UNKNOWN: Type = Hole()
R1, RA = 0, 7  # registers are numbered as in `lexer.REGISTERS`


def push(prefix: Sequence[Type], stack: Type) -> Type:
    """φ :: σ."""
    for cell in reversed(prefix):
        stack = Cell(cell, stack)
    return stack


def split(stack: Type, count: int | None = None) -> tuple[list[Type], Type]:
    """The top `count` cells (or as many as are visible) and the rest."""
    cells: list[Type] = []
    while isinstance(stack, Cell) and len(cells) != count:
        cells.append(stack.parts[0])
        stack = stack.parts[1]
    return cells, stack


def sort_of(type_: Type) -> Sort:
    if isinstance(type_, Variable):
        return type_.sort
    if isinstance(type_, Cell) or type_ is EMPTY:
        return Sort.STACK
    return Sort.MARKER if isinstance(type_, InRegister | InSlot | End) else Sort.VALUE


def same_head(left: Type, right: Type) -> bool:
    return type(left) is type(right) and left.tag == right.tag and len(left.parts) == len(right.parts)


def agree(left: Type, right: Type) -> bool:
    """Equality up to the names of binders, with holes equal to anything."""
    if left.shape is right.shape:
        return True
    pending, seen = [(left.shape, right.shape)], set()
    while pending:
        pair = one, other = pending.pop()
        if one is other or pair in seen or isinstance(one, Hole) or isinstance(other, Hole):
            continue
        if not (one.has_holes or other.has_holes) or not same_head(one, other):
            return False
        seen.add(pair)
        pending += zip(one.parts, other.parts, strict=True)
    return True
