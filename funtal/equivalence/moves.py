"""What the context and the programs say to each other, and the most general things that the context can say.

A value in a move or a reply belongs to neither program, and follows its type (Figures 13 and 14):

    int, unit         an integer, perhaps symbolic; None
    <..>, box <..>    a tuple
    mu                a `Folded`
    a function, code  the context's `Callback`, or the programs' `Given`. Code has an `Entry` as its type.
    ref <..>          a `Shared`. Its fields are not in the value, but in the `heap` of each later move and
                      reply: the context reads them all at every reply, and writes them all at every move.
    exists            a `Packed`. The context's hides `CHOSEN`, whose values are integers. The programs' hides
                      a new `hidden_type`, whose values are `Token`s that the context can only hand back.

A T type that is the translation of a plain F type has that F type's values (see `cell_type`).

Two replies are related if they agree in `kind` and `function`, and in each of their `leaves`: integers are
equal, and so is all else (by `==`), and none is `Hidden`. `most_general` gives the context's moves, and
`side.Side` plays them against one program.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple, TypeVar

from funtal.equivalence.entries import CHOSEN, entry_of
from funtal.machine.values import EMPTY_ENV, Folded, Function, Opaque, Packed, Value
from funtal.syntax.show_types import show_type
from funtal.syntax.substitution import body_with, unroll
from funtal.syntax.terms import Language
from funtal.syntax.translation import untranslate
from funtal.syntax.types import INT, UNIT, Arrow, Box, Code, Exists, Mu, Product, Ref, Type, Variable, agree

MOST_PARTS = 2000
_MOST_CHOICES = 250
_Option = TypeVar("_Option")


class Unsupported(Exception):
    """The message names a type that the game cannot handle, and why."""


@dataclass(eq=False)
class Callback(Function):
    """A function of the context's. The machine stops when it is called, and the context then moves."""

    type: Arrow


@dataclass(frozen=True)
class Given(Function):
    """A function that the programs have handed over, numbered in the order in which they did."""

    number: int
    type: Arrow


@dataclass(frozen=True)
class Shared(Opaque):
    """A `ref` that the context knows, whoever made it, numbered in the order in which it came to."""

    number: int
    type: Ref


@dataclass(frozen=True)
class Token(Opaque):
    """A value of a hidden type, numbered in the order in which the programs handed them over."""

    number: int
    type: Variable


@dataclass(frozen=True)
class Hidden(Opaque):
    """A word that the game cannot look into. Nothing is known of two such words."""

    why: str


class Move(NamedTuple):
    """The context's. `values` are a call's arguments, or the one answer; `cells` are pushed, top first."""

    kind: Literal["start", "call", "answer"]
    function: Given | Callback | None = None
    values: tuple[Value, ...] = ()
    cells: tuple[Value, ...] = ()
    heap: tuple[tuple[Value, ...], ...] = ()  # the fields of each `Shared`, by number
    made: tuple[Shared, ...] = ()  # the refs that are new in this move
    type: Arrow | None = None  # the function's; in an answer, as the programs instantiated it

    @property
    def types(self) -> tuple[Type, ...]:
        """Those of `values`."""
        assert self.type
        return self.type.parameters if self.kind == "call" else (self.type.result,)

    @property
    def prefix(self) -> tuple[Type, ...]:
        """The types of `cells`: φi for a call, and φo for an answer."""
        assert self.type
        return self.type.takes if self.kind == "call" else self.type.leaves


class Reply(NamedTuple):
    """A program's."""

    kind: Literal["return", "callback", "loop"]
    function: Callback | None = None
    values: tuple[Value, ...] = ()
    cells: tuple[Value, ...] = ()
    heap: tuple[tuple[Value, ...], ...] = ()
    type: Arrow | None = None  # of the call that returns, or of the callback as it is instantiated
    invariant: str = ""  # what keeps a loop going, if it never comes back to a state


class Exchange(NamedTuple):
    move: Move
    reply: Reply


# From a reply's `values`, `cells` and `heap` down to a part: indices, and None to unfold or unpack.
Route = tuple[int | None, ...]


def cell_type(cell: Type) -> Type:
    """The type that the game follows for a word of this T type: the F type that it translates, if any."""
    return untranslate(cell) or cell


def call_of(function: Given) -> Move:
    """For `most_general` to fill in."""
    return Move("call", function, type=function.type)


def answer_to(reply: Reply) -> Move:
    """For `most_general` to fill in. `reply` is the one in which the programs called back."""
    return Move("answer", reply.function, type=reply.type)


def most_general(
    move: Move, integer: Callable[[], Value], refs: Sequence[Shared] = (), tokens: Sequence[Token] = ()
) -> Iterator[Move]:
    """The move, filled in every way: one for each choice of tokens, and of which refs are the same.

    If these do not cover all that a context could do, it raises `Unsupported` after the last of them.
    """
    obstacle: Unsupported | None = None
    pending: list[tuple[int, ...]] = [()]
    for _ in range(_MOST_CHOICES):
        builder = _Builder(integer, refs, tokens, pending.pop())
        try:
            yield builder.filled(move)
            _require_no_disguise(builder.refs)
        except Unsupported as unsupported:
            obstacle = unsupported
        except _NoToken:
            pass
        pending += reversed(builder.untried)
        if not pending:
            break
    else:
        offered: list[Shared | Token] = [*builder.refs, *tokens]
        types = dict.fromkeys(_named(each.type) for each in offered)
        raise Unsupported(f"there are too many ways to choose among the values of type {', '.join(types)}")
    if obstacle:
        raise obstacle


class _NoToken(Exception):
    """The move needs a value of a hidden type, and the context has none: no context can make it."""


class _Builder:
    """Makes one move. It follows `choices`, then takes first options and notes the others in `untried`."""

    def __init__(
        self,
        integer: Callable[[], Value],
        refs: Sequence[Shared],
        tokens: Sequence[Token],
        choices: tuple[int, ...],
    ) -> None:
        self.integer, self.refs, self.tokens, self.choices = integer, list(refs), tokens, choices
        self.untried: list[tuple[int, ...]] = []
        self._chosen = self._parts = 0
        self._unrolled: dict[Shared, frozenset[Type]] = {}  # on the way to each new ref
        self._root: tuple[Type, Language] = UNIT, "F"

    def filled(self, move: Move) -> Move:
        known = len(self.refs)
        values = tuple([self.value(type_, "F") for type_ in move.types])
        cells = tuple([self.value(type_, "T") for type_ in move.prefix])
        heap = []
        for ref in self.refs:  # which grows as it is read
            unrolled = self._unrolled.get(ref, frozenset())
            heap.append(tuple([self.value(field, "T", unrolled) for field in ref.type.parts]))
        return move._replace(values=values, cells=cells, heap=tuple(heap), made=tuple(self.refs[known:]))

    def value(self, root: Type, language: Language, unrolled: frozenset[Type] = frozenset()) -> Value:
        self._root, self._parts = (root, language), 0
        return self._visit(root, unrolled)

    def _visit(self, type_: Type, unrolled: frozenset[Type]) -> Value:
        """Neither language has sums, so a type's values all have one shape."""
        type_ = cell_type(type_)
        self._parts += 1
        if type_ in unrolled or self._parts > MOST_PARTS:
            raise self._cannot("none is finite" if type_ in unrolled else "it is too large")
        if type_ is UNIT:
            return None
        if type_ is INT or type_ is CHOSEN:
            return self.integer()
        if isinstance(type_, Product | Box):
            return tuple([self._visit(item, unrolled) for item in type_.parts])
        if isinstance(type_, Mu):
            return Folded(type_, EMPTY_ENV, self._visit(unroll(type_), unrolled | {type_}))
        if isinstance(type_, Exists):
            return Packed(CHOSEN, type_, EMPTY_ENV, self._visit(body_with(type_, CHOSEN), unrolled))
        if isinstance(type_, Variable):
            return self._choose([token for token in reversed(self.tokens) if token.type is type_])
        if isinstance(type_, Ref):
            new = Shared(len(self.refs), type_)
            ref = self._choose([new, *[ref for ref in self.refs if agree(ref.type, type_)]])
            if ref is new:
                self.refs.append(new)
                self._unrolled[new] = unrolled
            return ref
        if isinstance(type_, Arrow):
            return Callback(type_)
        if isinstance(type_, Code) and (entry := entry_of(type_)):
            return Callback(entry)
        raise self._cannot("it has code that `call` cannot enter")

    def _choose(self, options: Sequence[_Option]) -> _Option:
        if not options:
            raise _NoToken
        if self._chosen == len(self.choices):
            self.untried += [(*self.choices, index) for index in range(1, len(options))]
            self.choices += (0,)
        self._chosen += 1
        return options[self.choices[self._chosen - 1]]

    def _cannot(self, why: str) -> Unsupported:
        return Unsupported(f"the game cannot build a value of type {_named(*self._root)}: {why}")


def _require_no_disguise(refs: Sequence[Shared]) -> None:
    """With another type for `CHOSEN`, the context could pass one ref at two types. No move here does."""
    for one, other in combinations(dict.fromkeys(ref.type.shape for ref in refs), 2):
        if CHOSEN in one.free | other.free and len(one.parts) == len(other.parts):
            raise Unsupported(f"the context could make a {_named(one)} and a {_named(other)} the same ref")


def _named(type_: Type, language: Language = "T") -> str:
    return f"`{show_type(type_, language, budget=60)}`"


def leaves(reply: Reply) -> Iterator[tuple[Route, Value]]:
    """Each integer, unit, function, ref and token in a reply, with the way to it.

    Two replies that agree up to some leaf have the next one in the same place.
    """
    return parts_of((reply.values, reply.cells, reply.heap))


def parts_of(whole: Value) -> Iterator[tuple[Route, Value]]:
    pending: list[tuple[Route, Value]] = [((), whole)]
    while pending:
        route, value = pending.pop()
        if isinstance(value, tuple):
            pending += reversed([((*route, index), item) for index, item in enumerate(value)])
        elif isinstance(value, Folded | Packed):
            pending.append(((*route, None), value.value))
        else:
            yield route, value


def functions_in(reply: Reply) -> list[Given]:
    return [value for _, value in leaves(reply) if isinstance(value, Given)]
