"""Printing types within a budget of characters, with the user's abbreviations where they fit."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from funtal.syntax import types
from funtal.syntax.diagnostics import Marked
from funtal.syntax.differences import DEEPEST_DIFFERENCE, first_difference, surplus_cells
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.nodes import forgotten
from funtal.syntax.source import shorten
from funtal.syntax.substitution import opened
from funtal.syntax.terms import Abbreviation, Binder, Language, wrapper_of
from funtal.syntax.translation import translate, untranslate
from funtal.syntax.types import Arrow, Cell, Code, Sort, Type, Variable, same_head

DEFAULT_BUDGET = 200
GENERATED = "%"  # no name in a program can have it
_LEVELS_TRIED = 8
_LONGEST_SEARCHED = 20_000
_MOST_PATTERNS = 40  # each is tried on every part that is printed


class Highlight(Type):
    """Wraps the part of a type that is to be marked in print."""

    __slots__ = ()


class Notation:
    """The short forms that a program's types may be printed with."""

    def __init__(self, abbreviations: Iterable[Abbreviation] = (), *, translations: bool = True) -> None:
        visible = {abbreviation.name: abbreviation for abbreviation in abbreviations}
        self.translations = translations
        self.marks_generated = False  # the debugger does; the commands keep the labels of their JSON
        self.reserved = frozenset(visible)
        self._patterns: dict[tuple[Language, type], list[tuple[Abbreviation, Type, str]]] = {}
        self._closed: dict[tuple[Language, Type], tuple[Abbreviation, str]] = {}
        for abbreviation in visible.values():
            for language, meaning in abbreviation.meanings.items():
                self._add(abbreviation, language, meaning, "")
            if set(abbreviation.meanings) == {"F"} and abbreviation.meanings["F"].depth < 200:
                self._add(abbreviation, "T", translate(abbreviation.meanings["F"]), "^T")

    def _add(self, abbreviation: Abbreviation, language: Language, meaning: Type, suffix: str) -> None:
        if not meaning.parts or meaning.free != set(abbreviation.parameters):
            return
        if abbreviation.parameters:
            self._patterns.setdefault((language, type(meaning)), []).append((abbreviation, meaning, suffix))
        else:
            self._closed.setdefault((language, meaning.shape), (abbreviation, suffix))

    def mark_of(self, label: Binder) -> str:
        """What goes before a label, so that a wrapper's never looks like the user's."""
        wrapper = wrapper_of(label) if self.marks_generated else None
        return GENERATED if wrapper and label is wrapper.block.label else ""

    def abbreviate(self, type_: Type, language: Language) -> tuple[str, list[Type], str] | None:
        """A name, its arguments and perhaps `^T`."""
        if closed := self._closed.get((language, type_.shape)):
            return closed[0].name, [], closed[1]
        patterns = self._patterns.get((language, type(type_)), [])
        for abbreviation, pattern, suffix in reversed(patterns[:_MOST_PATTERNS]):
            if (found := _match(pattern, type_)) is not None:
                return abbreviation.name, [found[parameter] for parameter in abbreviation.parameters], suffix
        return None


PLAIN = Notation(translations=False)


def _match(pattern: Type, type_: Type) -> dict[Type, Type] | None:
    found: dict[Type, Type] = {}
    pending, seen = [(pattern, type_)], set()
    while pending:
        pair = wanted, given = pending.pop()
        if pair in seen or (not wanted.free and wanted.shape is given.shape):
            continue
        seen.add(pair)
        if isinstance(wanted, Variable):
            if given.reach or found.setdefault(wanted, given).shape is not given.shape:
                return None
        elif wanted.free and same_head(wanted, given):
            pending += zip(wanted.parts, given.parts, strict=True)
        else:
            return None
    return found


class _Full(Exception):
    pass


class TypePrinter:
    """Prints one type. `names` tells apart variables that the user gave the same name."""

    def __init__(
        self,
        notation: Notation = PLAIN,
        budget: int = DEFAULT_BUDGET,
        names: Mapping[Variable, str] | None = None,
    ) -> None:
        self.notation, self.budget, self.names = notation, budget, names or {}
        self._pieces: list[str] = []
        self._length = 0
        self._marks: list[int] = []
        self._bound: list[Variable] = []  # by the binders around the part being printed
        self._levels: dict[str, list[int]] = {}  # where each name is in that list
        self._indices: dict[Type, int] = {}

    def show(self, type_: Type, language: Language = "T") -> Marked:
        self._pieces, self._length, self._marks = [], 0, []
        try:
            self.type(type_, language)
            text = "".join(self._pieces)
        except _Full:
            text = "".join(self._pieces)[: max(self.budget - 3, 0)] + "..."
        if not self._marks:
            return Marked(text)
        return Marked(text, self._marks[0], self._marks[-1] if len(self._marks) % 2 == 0 else len(text))

    def write(self, text: str) -> None:
        self._pieces.append(text)
        self._length += len(text)
        if self._length > self.budget:
            raise _Full

    def variable(self, variable: Variable) -> None:
        self.write(self.names.get(variable, variable.name))

    def type(self, type_: Type, language: Language) -> None:
        if type_.reach and self.notation is not PLAIN:
            type_ = self._opened(type_)  # a short form can stand only for a whole type
        short = self.notation.abbreviate(type_, language) if type_.parts else None
        if short and all(variable.name != short[0] for variable in type_.free):
            self._list(short[0] + "[" * bool(short[1]), short[1], "T", "]" * bool(short[1]) + short[2])
            return
        match type_:
            case Variable():
                self.variable(type_)
            case types.Bound() if type_.tag < len(self._bound):
                self.write(self._bound[~type_.tag].name)
            case Highlight():
                self._marks.append(self._length)
                self.type(type_.parts[0], language)
                self._marks.append(self._length)
            case types.Product():
                self._list("<", type_.parts, "F", ">")
            case types.Box() | types.Ref():
                self._list("box <" if isinstance(type_, types.Box) else "ref <", type_.parts, "T", ">")
            case types.Quantified():
                with self._under(type_, [Sort.VALUE]) as [name]:
                    self.write(f"{'mu' if isinstance(type_, types.Mu) else 'exists'} {name}. ")
                    self.type(type_.parts[0], language)
            case Arrow():
                self._arrow(type_)
            case Code():
                self._code(type_)
            case Cell():
                self.type(type_.parts[0], "T")
                self.write(" :: ")
                self.type(type_.parts[1], "T")
            case types.End():
                self._list("end{", type_.parts, "T", "}", "; ")
            case types.InRegister():
                self.write(REGISTERS[type_.register])
            case types.Constant() | types.Hole() | types.InSlot() | types.Bound():
                self.write(str(type_.tag))
            case _:
                forgotten(type(type_))

    def _list(
        self, before: str, items: Sequence[Type], language: Language, after: str, comma: str = ", "
    ) -> None:
        self.write(before)
        for index, item in enumerate(items):
            self.write(comma * bool(index))
            self.type(item, language)
        self.write(after)

    def _arrow(self, arrow: Arrow) -> None:
        self._list("(", arrow.parameters, "F", ")")
        if arrow.takes or arrow.leaves:
            self._list("[", arrow.takes, "T", " ::] -> " if arrow.takes else "::] -> ", " :: ")
            self._list("[", arrow.leaves, "T", " ::] " if arrow.leaves else "::] ", " :: ")
        else:
            self.write(" -> ")
        self.type(arrow.result, "F")

    def _code(self, code: Code) -> None:
        if self.notation.translations and code.names and (function := untranslate(code)):
            self._list("(", [function], "F", ")^T")
            return
        with self._under(code, code.sorts) as names:
            self.write(f"box forall[{', '.join(names)}].{{")
            for index, (register, type_) in enumerate(code.registers.items()):
                self.write(f"{', ' * bool(index)}{REGISTERS[register]}: ")
                self.type(type_, "T")
            self._list("; ", [code.stack], "T", "} ")
            self.type(code.marker, "T")

    @contextmanager
    def _under(self, binder: Type, sorts: Sequence[Sort]) -> Iterator[list[str]]:
        """Names a binder's variables, with primes where they would hide others that it uses."""
        taken, names = {self.names.get(variable, variable.name) for variable in binder.free}, []
        for name in binder.names:
            while name in taken or name in self.notation.reserved or self._uses_bound(binder, name):
                name += "'"
            taken.add(name)
            names.append(name)
        outside = len(self._bound)
        self._bound += [Variable(name, sort) for name, sort in zip(names, sorts, strict=True)]
        for level, name in enumerate(names, outside):
            self._levels.setdefault(name, []).append(level)
        try:
            yield names
        finally:
            del self._bound[outside:]
            for name in names:
                self._levels[name].pop()

    def _uses_bound(self, type_: Type, name: str) -> bool:
        levels = self._levels.get(name)
        return bool(levels and self._indices_in(type_) >> (len(self._bound) - 1 - levels[-1]) & 1)

    def _indices_in(self, type_: Type) -> int:
        """A bit for each enclosing binder that it uses."""
        if type_.reach and type_ not in self._indices:
            bits = 1 << type_.tag if isinstance(type_, types.Bound) else 0
            for part in type_.parts:
                bits |= self._indices_in(part)
            self._indices[type_] = bits >> len(type_.names)
        return self._indices.get(type_, 0)

    def _opened(self, type_: Type) -> Type:
        return opened(type_, self._bound) if type_.reach <= len(self._bound) else type_


def show_type(
    type_: Type, language: Language = "T", notation: Notation = PLAIN, budget: int = DEFAULT_BUDGET
) -> str:
    return TypePrinter(notation, budget).show(type_, language).text


def distinct_names(variables: Iterable[Variable]) -> dict[Variable, str]:
    """Names for variables listed from the innermost out: a shadowed one gains a prime."""
    names: dict[Variable, str] = {}
    uses: dict[str, int] = {}
    for variable in variables:
        if variable not in names:
            count = uses[variable.name] = uses.get(variable.name, -1) + 1
            names[variable] = variable.name + ("'" * count if count < 3 else f"'{count}")
    return names


def compare(
    expected: Type, found: Type, printer: TypePrinter, language: Language = "T"
) -> tuple[Marked, Marked]:
    """Both types, each with the first part in which they differ marked. That part is never cut off."""
    sides = _marked(expected, found, printer, language)
    if _seen_to_part(*sides):
        return sides
    # The difference lies past the budget: show it with only as much as fits of what surrounds it.
    inner = TypePrinter(printer.notation, max(printer.budget - len("...  ..."), 8), printer.names)
    levels = _levels(expected, found)
    for one, other in levels:
        sides = _marked(one, other, inner, language)
        if _seen_to_part(*sides):
            break
    else:
        whole = TypePrinter(printer.notation, _LONGEST_SEARCHED, printer.names)
        one, other = levels[-1]
        sides = _from_parting(whole.show(one, language).text, whole.show(other, language).text, inner.budget)
    return _elided(sides[0]), _elided(sides[1])


def _marked(left: Type, right: Type, printer: TypePrinter, language: Language) -> tuple[Marked, Marked]:
    one, other = _highlight_difference(left, right, printer.budget)
    return printer.show(one, language), printer.show(other, language)


def _seen_to_part(left: Marked, right: Marked) -> bool:
    if left.text == right.text:
        return False
    if not (left.text.endswith("...") or right.text.endswith("...")):
        return True
    seen = [side.text.removesuffix("...") for side in (left, right)]
    marked = [text[side.start : side.end] for text, side in zip(seen, (left, right), strict=True)]
    if not (left.end and right.end):  # only one has cells to spare
        return any(marked) and _alike(*seen) < min(map(len, seen))
    whole = all(side.end <= len(text) for text, side in zip(seen, (left, right), strict=True))
    return whole or _alike(*marked) < min(map(len, marked))


def _alike(left: str, right: str) -> int:
    """How many characters the two start with alike."""
    pairs = enumerate(zip(left, right, strict=False))
    return next((index for index, (one, other) in pairs if one != other), min(len(left), len(right)))


def _levels(left: Type, right: Type) -> list[tuple[Type, Type]]:
    """The innermost few pairs of parts on the way to the difference, from the outside in."""
    outside: tuple[list[Variable], list[Variable]] = [], []
    levels = deque([(left, right, 0)], maxlen=_LEVELS_TRIED)
    while (index := first_difference(left, right)) is not None:
        for variables, each in zip(outside, (left, right), strict=True):
            variables += [Variable(name or "a") for name in each.names]
        left, right = left.parts[index], right.parts[index]
        levels.append((left, right, len(outside[0])))
        if len(outside[0]) > DEEPEST_DIFFERENCE:
            break
    return [(opened(one, outside[0][:n]), opened(other, outside[1][:n])) for one, other, n in levels]


def _from_parting(left: str, right: str, budget: int) -> tuple[Marked, Marked]:
    same = _alike(left, right)
    start = max(same - budget // 3, 0)
    one, other = shorten(left[start:], budget), shorten(right[start:], budget)
    return Marked(one, same - start, len(one)), Marked(other, same - start, len(other))


def _elided(side: Marked) -> Marked:
    text = f"... {side.text}" + " ..." * (not side.text.endswith("..."))
    return Marked(text, side.start + 4, side.end + 4) if side.end else Marked(text)


def _highlight_difference(left: Type, right: Type, levels: int) -> tuple[Type, Type]:
    if levels == 0:
        return left, right
    if (surplus := surplus_cells(left, right)) is not None:
        return left, _highlight_cells(right, surplus)
    if (missing := surplus_cells(right, left)) is not None:
        return _highlight_cells(left, missing), right
    index = first_difference(left, right)
    if index is None:
        return Highlight.make(None, (left,)), Highlight.make(None, (right,))
    one, other = _highlight_difference(left.parts[index], right.parts[index], levels - 1)
    return (
        left.with_parts([*left.parts[:index], one, *left.parts[index + 1 :]]),
        right.with_parts([*right.parts[:index], other, *right.parts[index + 1 :]]),
    )


def _highlight_cells(stack: Type, slots: range) -> Type:
    cells, rest = types.split(stack, min(slots.stop, slots.start + 100))
    marked = [Highlight.make(None, (cell,)) for cell in cells[slots.start :]]
    return types.push([*cells[: slots.start], *marked], rest)
