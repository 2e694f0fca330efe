"""Between the values of moves and replies, which belong to neither program, and one program's own."""

from __future__ import annotations

from funtal.equivalence.entries import CHOSEN, Entry, entry_of, hidden_type
from funtal.equivalence.moves import MOST_PARTS, Callback, Given, Hidden, Shared, Token, Unsupported
from funtal.machine.boundary_steps import Translation
from funtal.machine.heap import Heap
from funtal.machine.state import Operand
from funtal.machine.values import EMPTY_ENV, CodePointer, Folded, Location, Packed, Value, known
from funtal.syntax import terms as t
from funtal.syntax.show_types import show_type
from funtal.syntax.source import Span
from funtal.syntax.substitution import body_with, unroll
from funtal.syntax.translation import untranslate
from funtal.syntax.types import (
    INT,
    UNIT,
    UNKNOWN,
    Arrow,
    Box,
    Code,
    Exists,
    Mu,
    Product,
    Ref,
    Type,
    Variable,
    agree,
)

NOWHERE = Span(0, 0)
_ANY = t.Annotation(NOWHERE, UNKNOWN)
_BOUNDARY = t.Boundary(NOWHERE, (), _ANY, None, t.Component(NOWHERE, t.Instruction(NOWHERE), ()))
TARGET = t.Binder(NOWHERE, "context")


def _stuck_block() -> t.Block:
    return t.Block(NOWHERE, TARGET, (), (), _ANY, _ANY, t.Jmp(NOWHERE, t.Label(NOWHERE, TARGET)))


# The context's two blocks, in which the machine can go no further: its code, in whose environment `TARGET`
# is the `Callback`; and the return address of its calls.
_CODE, _BACK = _stuck_block(), _stuck_block()
ENTERED, RETURNED = _CODE.body, _BACK.body
_NO_PLACE = Location(0, "context", 1)  # a pointer carries its block, so nothing looks here
RETURN_ADDRESS = CodePointer(_NO_PLACE, _BACK, EMPTY_ENV.set(TARGET, None))


class Crossing:
    """For one move or reply. Its attributes are a `Side`'s, and grow as values cross."""

    def __init__(
        self,
        heap: Heap,
        functions: tuple[Value, ...],
        refs: tuple[tuple[Shared, Location], ...],
        tokens: tuple[tuple[Token, Value], ...],
        hidden_types: int,
    ) -> None:
        self.heap, self.functions, self.refs, self.tokens = heap, functions, refs, tokens
        self.hidden_types = hidden_types
        self._root: Type = UNIT
        self._parts = 0

    def share(self, ref: Shared) -> None:
        """The context allocates a ref, which it has yet to fill."""
        location, self.heap = self.heap.allocate(True, (None,) * len(ref.type.parts))
        self.refs += ((ref, location),)

    def word(self, type_: Type, value: Value) -> Value:
        """The word for a value of the context's, of a T type."""
        if f_type := untranslate(type_):
            translation = self._translation()
            word = translation.into_t(f_type, value)
            self.heap = translation.heap
            return word
        match value:
            case tuple():
                fields = [self.word(item, part) for item, part in zip(type_.parts, value, strict=True)]
                location, self.heap = self.heap.allocate(False, tuple(fields))
                return location
            case Folded():
                return Folded(type_, EMPTY_ENV, self.word(unroll(known(Mu, type_)), value.value))
            case Packed():
                inside = body_with(known(Exists, type_), CHOSEN)
                return Packed(INT, type_, EMPTY_ENV, self.word(inside, value.value))
            case Callback():
                return CodePointer(_NO_PLACE, _CODE, EMPTY_ENV.set(TARGET, value))
            case Shared():
                return next(location for ref, location in self.refs if ref == value)
            case Token():
                return next(word for token, word in self.tokens if token == value)
        assert type_ is CHOSEN
        return value

    def observe(self, root: Type, value: Value, language: t.Language) -> Value:
        """What the context sees of a program's F value or T word. Raises `Unsupported`."""
        self._root, self._parts = root, 0
        return self._of_word(root, value) if language == "T" else self._of_value(root, value)

    def instantiated(self, type_: Arrow) -> Arrow:
        """The type at which the programs have called the context's function."""
        if not isinstance(type_, Entry):
            return type_
        return known(Entry, entry_of(type_.code, tuple([self._new_type() for _ in type_.arguments])))

    def _of_value(self, type_: Type, value: Value) -> Value:
        self._count("F")
        if isinstance(type_, Product):
            items = zip(type_.parts, known(tuple, value), strict=True)
            return tuple([self._of_value(item, part) for item, part in items])
        if isinstance(type_, Mu):
            return Folded(type_, EMPTY_ENV, self._of_value(unroll(type_), known(Folded, value).value))
        return self._take(value, type_) if isinstance(type_, Arrow) else value

    def _of_word(self, type_: Type, word: Value) -> Value:
        if f_type := untranslate(type_):
            translation = self._translation()
            value = translation.into_f(f_type, word)
            self.heap = translation.heap
            return self._of_value(f_type, value)
        self._count("T")
        if type_ is CHOSEN:
            return word
        if isinstance(type_, Box):
            items = zip(type_.parts, self.heap.fields(known(Location, word)), strict=True)
            return tuple([self._of_word(item, field) for item, field in items])
        if isinstance(type_, Mu):
            return Folded(type_, EMPTY_ENV, self._of_word(unroll(type_), known(Folded, word).value))
        if isinstance(type_, Exists):
            hidden = self._new_type()
            inside = self._of_word(body_with(type_, hidden), known(Packed, word).value)
            return Packed(hidden, type_, EMPTY_ENV, inside)
        if isinstance(type_, Variable):
            token = Token(self.tokens[-1][0].number + 1 if self.tokens else 0, type_)
            self.tokens += ((token, word),)
            return token
        if isinstance(type_, Ref):
            return self._ref(type_, known(Location, word))
        if isinstance(type_, Code) and (entry := entry_of(type_)):
            return self._take(word, entry)
        return Hidden(f"the game cannot use code that `call` cannot enter: `{show_type(type_, budget=60)}`")

    def _ref(self, type_: Ref, location: Location) -> Value:
        for ref, other in self.refs:
            if other.address == location.address:
                if agree(ref.type, type_):
                    return ref
                one, another = (show_type(each, budget=60) for each in (ref.type, type_))
                return Hidden(f"the context is handed one ref at two types, `{one}` and `{another}`")
        if len(self.refs) > MOST_PARTS:
            raise Unsupported(f"there are too many refs of type `{show_type(type_, budget=60)}` to follow")
        self.refs += ((Shared(len(self.refs), type_), location),)
        return self.refs[-1][0]

    def _take(self, function: Value, type_: Arrow) -> Given:
        self.functions += (function,)
        return Given(len(self.functions) - 1, type_)

    def _new_type(self) -> Variable:
        self.hidden_types += 1
        return hidden_type(self.hidden_types - 1)

    def _translation(self) -> Translation:
        return Translation(_BOUNDARY, EMPTY_ENV, self.heap, Operand(0))

    def _count(self, language: t.Language) -> None:
        self._parts += 1
        if self._parts > MOST_PARTS:
            named = show_type(self._root, language, budget=60)
            raise Unsupported(f"a value of type `{named}` is too large to take apart")
