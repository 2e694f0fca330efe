"""The half of a witness that takes replies apart, and keeps what they hand over until it is needed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from funtal.equivalence.entries import Entry, hidden_type
from funtal.equivalence.moves import (
    Given,
    Route,
    Shared,
    Token,
    Unsupported,
    cell_type,
    leaves,
    parts_of,
)
from funtal.equivalence.snippets import Snippets, cell_names, parameter_names
from funtal.equivalence.story import Names
from funtal.equivalence.verdicts import Difference
from funtal.equivalence.words import is_held, kept_as, nested
from funtal.machine.values import Folded, Packed, Value, known
from funtal.syntax.show_types import show_type
from funtal.syntax.substitution import body_with, unroll
from funtal.syntax.types import INT, Arrow, Exists, Mu, Type

_MOST_CHARACTERS = 300_000
_GIVES_INTEGER = Arrow((), INT)

Named = Given | Shared | Token
Scope = set[Named]


class _Unpacking(NamedTuple):
    """A statement that opens a package. All that follows it must stand inside its component."""

    package: Packed
    text: str
    name: str


Script = list[str | _Unpacking]


def bounded(text: str) -> str:
    if len(text) > _MOST_CHARACTERS:
        raise Unsupported(f"it is over {_MOST_CHARACTERS:,} characters long")
    return text


class Receiver(Snippets):
    def __init__(self, difference: Difference, names: Names, strict: bool) -> None:
        super().__init__()
        self.history, self.parting, self.number = difference.history, difference.parting, difference.number
        self.names, self.strict = names, strict
        self.stored: dict[Named, None] = {}
        replies = (self.parting.left, self.parting.right)
        self.differ_in_kind = self.parting.route is None and all(reply.kind != "loop" for reply in replies)
        self.has_clock = self.differ_in_kind or any(reply.function for _, reply in self.history)
        self.refs = {v.number: v for _, reply in self.history for _, v in leaves(reply) if type(v) is Shared}
        self.refs |= {ref.number: ref for move, _ in self.history for ref in move.made}
        self.result = "0"

    def _joined(self, script: Script, effect: Arrow = _GIVES_INTEGER) -> str:
        rest: list[str] = []
        for statement in reversed(script):
            if isinstance(statement, str):
                rest.insert(0, statement)
                continue
            type_, hidden = known(Exists, statement.package.type), statement.package.witness
            body = self._with_cells("\n".join(rest), effect, self._kept_cells([hidden]))
            body = "\n".join([*self.pops([body_with(type_, hidden)], [statement.name]), body])
            unpack = f"sld r1, 0; unpack <{self.t(hidden)}, r1> r1; sst 0, r1;\n  "
            inside = self.around(body, Arrow((), effect.result, [type_], effect.leaves), unpack)
            rest = [*self.pushes([type_], [statement.text]), inside]
        return bounded("\n".join(rest))

    def _with_cells(self, text: str, effect: Arrow, cells: list[str]) -> str:
        return self.around(text, effect, fragment=",\n".join(cells)) if cells else text

    def _kept_cells(self, hidden: Sequence[Type | None]) -> list[str]:
        """A cell is declared where the newest hidden type that it mentions comes into scope."""
        return [
            self.function_cell(f"kept_{self.names.of(value)}", _kept_type(value))
            for value in self.stored
            if _newest_hidden(_kept_type(value)) in hidden
        ]

    def _named(self, value: Named, scope: Scope) -> str:
        if value in scope:
            return self.names.of(value)
        self.stored[value] = None
        return self.read_cell(f"kept_{self.names.of(value)}", _kept_type(value))

    def _bound(self, value: Named, scope: Scope) -> list[str]:
        scope.add(value)
        name = self.names.of(value)
        return [self.write_cell(f"kept_{name}", name, _kept_type(value))] if value in self.stored else []

    def _receive(self, index: int, name: str, scope: Scope) -> Script:
        """Keep what a reply hands over, and look at the part that tells the programs apart."""
        reply = self.history[index].reply
        assert reply.type
        arrow, is_code = reply.type, isinstance(reply.type, Entry)
        types, prefix = (arrow.parameters, arrow.takes) if reply.function else ([arrow.result], arrow.leaves)
        texts = parameter_names(arrow, name) if reply.function else [name]
        script: Script = []
        for i, (type_, value) in enumerate(zip(types, reply.values, strict=True)):
            script += self._parts(index, (0, i), type_, value, texts[i], is_code, scope)
        for i, (type_, value) in enumerate(zip(prefix, reply.cells, strict=True)):
            script += self._parts(index, (1, i), type_, value, cell_names(prefix, name)[i], True, scope)
        for number, fields in enumerate(reply.heap):
            ref = self.refs[number]
            for i, value in enumerate(fields):
                if self._matters(index, (2, number, i), value):
                    text, type_ = f"{name}_{self.names.of(ref)}_{i}", ref.type.parts[i]
                    script.append(f"let {text} = {self.field(ref.type, self._named(ref, scope), i)} in")
                    script += self._parts(index, (2, number, i), type_, value, text, True, scope)
        return script

    def _matters(self, index: int, route: Route, value: Value) -> bool:
        if index == self.parting.exchange and (self.parting.route or ())[: len(route)] == route:
            return True
        return any(isinstance(part, Named) for _, part in parts_of(value))

    def _parts(
        self, index: int, route: Route, type_: Type, value: Value, text: str, is_word: bool, scope: Scope
    ) -> Iterator[str | _Unpacking]:
        """`text` is an atom for `value`, which lies at `route` in the reply."""
        if not self._matters(index, route, value):
            return
        is_word, type_ = is_word and is_held(type_), cell_type(type_)
        if isinstance(value, tuple):
            for i, item in enumerate(value):
                part = self.field(type_, text, i) if is_word else f"pi {i} ({text})"
                yield from self._parts(index, (*route, i), type_.parts[i], item, part, is_word, scope)
        elif isinstance(value, Folded):
            body, part = unroll(known(Mu, type_)), f"(unfold {text})"
            if is_word:
                part = self.computed([type_], [text], "sld r1, 0; sfree 1; unfold r1, r1", body)
            yield from self._parts(index, (*route, None), body, value.value, part, is_word, scope)
        elif isinstance(value, Packed):
            body, part = body_with(known(Exists, type_), value.witness), f"inside_{self.t(value.witness)}"
            yield _Unpacking(value, text, part)
            yield from self._parts(index, (*route, None), body, value.value, part, True, scope)
        else:
            if (index, route) == (self.parting.exchange, self.parting.route):
                yield from self._telling(value, text, scope)
            if isinstance(value, Named) and value not in scope:
                yield from [f"let {self.names.of(value)} = {text} in", *self._bound(value, scope)]

    def _telling(self, value: Value, text: str, scope: Scope) -> Iterator[str]:
        if isinstance(value, Shared):
            assert self.parting.route
            both = [
                dict(leaves(reply))[self.parting.route] for reply in (self.parting.left, self.parting.right)
            ]
            older = self.refs[min(known(Shared, ref).number for ref in both)]
            yield f"let same = {self._are_the_same(older, self._named(older, scope), text)} in"
            value, text = int(value == older), "same"
        self.result = text
        if self.strict:
            yield f"let _ = if0 ({text} - {self.literal(INT, value, str, self.number)}) 0 {self.never()} in"
        elif self.has_clock:
            yield self.write_cell("seen", text)

    def _are_the_same(self, ref: Shared, one: str, other: str) -> str:
        """1 or 0: T cannot compare pointers, but it can write through one and read through the other."""
        index = next((i for i, field in enumerate(ref.type.parts) if kept_as(field) is INT), None)
        if index is None:
            raise Unsupported(f"it must tell two refs of type `{show_type(ref.type, budget=60)}` apart")
        stores = [self.store(ref.type, one, index, "0"), self.store(ref.type, other, index, "1")]
        return nested("\n".join([*stores, self.field(ref.type, one, index)]))


def _kept_type(value: Named) -> Arrow:
    if isinstance(value, Given):
        return known(Arrow, kept_as(value.type.code)) if isinstance(value.type, Entry) else value.type
    return known(Arrow, kept_as(value.type))


def _newest_hidden(type_: Type) -> Type | None:
    numbers = [int(variable.name[1:]) for variable in type_.free if variable.name[1:].isdigit()]
    return hidden_type(max(numbers) - 1) if numbers else None
