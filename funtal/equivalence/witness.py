"""A context, as FunTAL text, that plays a difference out for real.

It follows the script of the side that finishes. The same callback must answer differently each time, and
F has no state, so the context keeps a clock in the heap: each reply from the program advances it, and each
round of a `Repeat` sets it back.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from funtal.equivalence.entries import Entry, hidden_type
from funtal.equivalence.moves import (
    Callback,
    Given,
    Move,
    Route,
    Shared,
    Token,
    Unsupported,
    cell_type,
    leaves,
    parts_of,
)
from funtal.equivalence.snippets import Snippets, cell_names, effect_of, parameter_names
from funtal.equivalence.story import Names
from funtal.equivalence.verdicts import Difference, Repeat
from funtal.equivalence.words import is_held, kept_as, nested, on_the_stack
from funtal.machine.values import Folded, Packed, Value, known
from funtal.syntax.show_types import show_type
from funtal.syntax.substitution import body_with, unroll
from funtal.syntax.types import INT, UNIT, Arrow, Exists, Mu, Type

_MOST_CHARACTERS = 300_000
_TICK = """let tick = lam (). FT[int]([protect ::, z;
  mv r2, clock; ld r1, r2[0]; add r1, r1, 1;
  st r2[0], r1; halt int, z {r1}]) in"""
_SELF = "(mu a. (a, int) -> int)"
_GIVES_INTEGER = Arrow((), INT)

_Named = Given | Shared | Token
_Scope = set[_Named]


class _Unpacking(NamedTuple):
    """A statement that opens a package. All that follows it must stand inside its component."""

    package: Packed
    text: str
    name: str


_Script = list[str | _Unpacking]


def context_for(difference: Difference, whole: Arrow, names: Names, strict: bool) -> str:
    """It gives a different integer on the other side or, if `strict`, loops as soon as that side strays.

    Raises `Unsupported`.
    """
    writer = _Writer(difference, whole, names, strict)
    writer.text()  # to find the values that are used out of their scope
    return _bounded(writer.text())


def _bounded(text: str) -> str:
    if len(text) > _MOST_CHARACTERS:
        raise Unsupported(f"it is over {_MOST_CHARACTERS:,} characters long")
    return text


class _Writer(Snippets):
    def __init__(self, difference: Difference, whole: Arrow, names: Names, strict: bool) -> None:
        super().__init__()
        self.history, self.parting, self.number = difference.history, difference.parting, difference.number
        self.repeats = {repeat.first: repeat for repeat in difference.repeats}
        self.whole, self.names, self.strict = whole, names, strict
        self.stored: dict[_Named, None] = {}
        self.being_written: set[Callback] = set()
        replies = (self.parting.left, self.parting.right)
        self.differ_in_kind = self.parting.route is None and all(reply.kind != "loop" for reply in replies)
        self.has_clock = self.differ_in_kind or any(reply.function for _, reply in self.history)
        self.refs = {v.number: v for _, reply in self.history for _, v in leaves(reply) if type(v) is Shared}
        self.refs |= {ref.number: ref for move, _ in self.history for ref in move.made}
        self.result = "0"
        # For each exchange that starts a call or a callback, the one that ends it.
        self.returns, self.answers = dict[int, int](), dict[int, int]()
        calls, callbacks = list[int](), list[int]()
        for index, (move, reply) in enumerate(self.history):
            if move.kind == "answer":
                self.answers[callbacks.pop()] = index
            else:
                calls.append(index)
            if index == self.parting.exchange:
                self.parting_call = calls[-1]
            if reply.function:
                callbacks.append(index)
            else:
                self.returns[calls.pop()] = index

    def text(self) -> str:
        scope: _Scope = set()
        left = self.whole.leaves
        script: _Script = [*self.pops(left, cell_names(left, "program")), *self._receive(0, "program", scope)]
        script += self._calls(1, len(self.history), scope)
        cells = self._kept_cells([None])
        if self.has_clock:
            counters = [f"round{each.first}" for each in self.repeats.values() if each.kind == "answers"]
            cells += [f"{label} -> ref <0>" for label in ("clock", "seen", *counters)]
            script = [_TICK, *script]
        text = self._joined([*script, self.read_cell("seen") if self.has_clock else self.result])
        effect = Arrow((), INT, left, ())
        return self.complete(self._with_cells(text, effect, cells), effect)

    def _joined(self, script: _Script, effect: Arrow = _GIVES_INTEGER) -> str:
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
        return _bounded("\n".join(rest))

    def _with_cells(self, text: str, effect: Arrow, cells: list[str]) -> str:
        return self.around(text, effect, fragment=",\n".join(cells)) if cells else text

    def _kept_cells(self, hidden: Sequence[Type | None]) -> list[str]:
        """A cell is declared where the newest hidden type that it mentions comes into scope."""
        return [
            self.function_cell(f"kept_{self.names.of(value)}", _kept_type(value))
            for value in self.stored
            if _newest_hidden(_kept_type(value)) in hidden
        ]

    def _calls(self, first: int, end: int, scope: _Scope) -> _Script:
        """The context's calls from one exchange up to another, at one level of nesting."""
        script: _Script = []
        while first < end:
            repeat, after = self.repeats.get(first), self.returns[first] + 1
            if repeat and repeat.kind == "calls":
                after = repeat.end
            if repeat:
                script += self._loop(repeat, after, set(scope))
            else:
                script += self._call(first, scope)
            first = after
        return script

    def _loop(self, repeat: Repeat, end: int, scope: _Scope) -> _Script:
        first, name = repeat.first, f"loop{repeat.first}"
        script: _Script = [*self._set_clock(first - 1), *self._call(first, scope)]
        script += self._calls(self.returns[first] + 1, end, scope)
        body = self._joined([*script, _again(first, "0") if repeat.kind == "calls" else "0"])
        return [
            f"let {name} = lam (self{first}: {_SELF}, more{first}: int). {nested(body)} in",
            f"let _ = {name} (fold {_SELF} {name}) {repeat.times - 1} in",
        ]

    def _set_clock(self, time: int) -> list[str]:
        return [self.write_cell("clock", time)] if self.has_clock else []

    def _call(self, first: int, scope: _Scope) -> _Script:
        move, last = self.history[first].move, self.returns[first]
        assert isinstance(move.function, Given)
        arrow, name, function = move.function.type, f"result{last}", self._atom(move.function, scope)
        script, values, cells = self._move(move, scope)
        if isinstance(arrow, Entry):
            script += self.call(arrow, function, values + cells)
            script += self.pops(on_the_stack(arrow).leaves, [name, *cell_names(arrow.leaves, name)])
        else:
            script += [
                *self.pushes(arrow.takes, cells),
                f"let {name} = {function} {' '.join(values) or '()'} in",
            ]
            script += self.pops(arrow.leaves, cell_names(arrow.leaves, name))
        if self.differ_in_kind and first == self.parting_call:
            script.append(f"let _ = if0 (tick () - {last}) () {nested(self._strayed())} in")
        elif self.has_clock:
            script.append("let _ = tick () in")
        return script + self._receive(last, name, scope)

    def _callback(self, callback: Callback, outer: _Scope) -> str:
        """It looks at the clock, and does what the script has for that time."""
        if callback in self.being_written:
            raise Unsupported("it needs a function that returns itself")
        self.being_written.add(callback)
        name = self.names.of(callback)
        arrow = self.own_type(callback.type, name)
        body = self.any_answer(arrow)
        if self.differ_in_kind:
            body = f"let _ = {nested(self._strayed())} in\n{body}"
        times_called = [index for index, (_, reply) in enumerate(self.history) if reply.function is callback]
        for index in reversed(times_called):
            body = (
                f"if0 (now - {index}) {nested(self._called(index, arrow, name, set(outer)))} {nested(body)}"
            )
        self.being_written.remove(callback)
        return self.function_of(arrow, name, f"let now = tick () in\n{body}" if self.has_clock else body)

    def _called(self, index: int, arrow: Arrow, name: str, scope: _Scope) -> str:
        """What a callback does when it is called in this exchange."""
        called, answer = self.history[index].reply.type, self.answers[index]
        hidden = called.arguments if isinstance(called, Entry) else ()
        if isinstance(arrow, Entry):
            self.meanings |= {each.tag: own for each, own in zip(hidden, arrow.arguments, strict=True)}
        script = self._receive(index, name, scope)
        if (repeat := self.repeats.get(index)) and repeat.kind == "nesting":
            innermost = self._joined([*self._calls(index + 1, answer, set(scope)), "0"])
            script += [f"let _ = {_again(index, nested(innermost))} in", *self._set_clock(answer - 1)]
        else:
            script += self._calls(index + 1, answer, scope)
        if repeat := self.repeats.get(answer):
            done = f"({self.read_cell(f'round{answer}')} + 1)"
            more = "\n".join([self.write_cell(f"round{answer}", done), *self._set_clock(index - 1), "()"])
            script.append(f"let _ = if0 ({done} - {repeat.times}) () {nested(more)} in")
        lines, [result], cells = self._move(self.history[answer].move, scope)
        text = self._joined([*script, *lines, *self.returning(arrow, result, cells)], effect_of(arrow))
        return self._with_cells(text, effect_of(arrow), self._kept_cells(hidden))

    def _move(self, move: Move, scope: _Scope) -> tuple[_Script, list[str], list[str]]:
        """The statements that fill the context's refs, and then its values and cells."""
        script: _Script = []
        # A callback in a new ref is written before that ref has a name, so it has the scope of before.
        early = partial(self._literal, scope=set(scope), made=move.made)
        for ref, line in self.allocations(move, early):
            script += [line, *self._bound(ref, scope)]
        for number, fields in enumerate(move.heap[: len(move.heap) - len(move.made)]):
            ref = self.refs[number]
            for index, field in enumerate(fields):
                word = self._literal(ref.type.parts[index], field, scope)
                script.append(self.store(ref.type, self._atom(ref, scope), index, word))
        is_code = isinstance(move.type, Entry)
        values = [self._literal(*each, scope, is_code) for each in zip(move.types, move.values, strict=True)]
        return (
            script,
            values,
            [self._literal(*each, scope) for each in zip(move.prefix, move.cells, strict=True)],
        )

    def _literal(
        self, type_: Type, value: Value, scope: _Scope, is_word: bool = True, made: Sequence[Shared] = ()
    ) -> str:
        def atom(part: Callback | _Named) -> str:
            return self.names.of(part) if part in made else self._atom(part, scope)

        return self.literal(type_, value, atom, self.number, is_word)

    def _atom(self, value: Callback | _Named, scope: _Scope) -> str:
        if isinstance(value, Callback):
            return self._callback(value, scope)
        if value in scope:
            return self.names.of(value)
        self.stored[value] = None
        return self.read_cell(f"kept_{self.names.of(value)}", _kept_type(value))

    def _bound(self, value: _Named, scope: _Scope) -> list[str]:
        scope.add(value)
        name = self.names.of(value)
        return [self.write_cell(f"kept_{name}", name, _kept_type(value))] if value in self.stored else []

    def _receive(self, index: int, name: str, scope: _Scope) -> _Script:
        """Keep what a reply hands over, and look at the part that tells the programs apart."""
        reply = self.history[index].reply
        assert reply.type
        arrow, is_code = reply.type, isinstance(reply.type, Entry)
        types, prefix = (arrow.parameters, arrow.takes) if reply.function else ([arrow.result], arrow.leaves)
        texts = parameter_names(arrow, name) if reply.function else [name]
        script: _Script = []
        for i, (type_, value) in enumerate(zip(types, reply.values, strict=True)):
            script += self._parts(index, (0, i), type_, value, texts[i], is_code, scope)
        for i, (type_, value) in enumerate(zip(prefix, reply.cells, strict=True)):
            script += self._parts(index, (1, i), type_, value, cell_names(prefix, name)[i], True, scope)
        for number, fields in enumerate(reply.heap):
            ref = self.refs[number]
            for i, value in enumerate(fields):
                if self._matters(index, (2, number, i), value):
                    text, type_ = f"{name}_{self.names.of(ref)}_{i}", ref.type.parts[i]
                    script.append(f"let {text} = {self.field(ref.type, self._atom(ref, scope), i)} in")
                    script += self._parts(index, (2, number, i), type_, value, text, True, scope)
        return script

    def _matters(self, index: int, route: Route, value: Value) -> bool:
        if index == self.parting.exchange and (self.parting.route or ())[: len(route)] == route:
            return True
        return any(isinstance(part, _Named) for _, part in parts_of(value))

    def _parts(
        self, index: int, route: Route, type_: Type, value: Value, text: str, is_word: bool, scope: _Scope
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
            if isinstance(value, _Named) and value not in scope:
                yield from [f"let {self.names.of(value)} = {text} in", *self._bound(value, scope)]

    def _telling(self, value: Value, text: str, scope: _Scope) -> Iterator[str]:
        if isinstance(value, Shared):
            assert self.parting.route
            both = [
                dict(leaves(reply))[self.parting.route] for reply in (self.parting.left, self.parting.right)
            ]
            older = self.refs[min(known(Shared, ref).number for ref in both)]
            yield f"let same = {self._are_the_same(older, self._atom(older, scope), text)} in"
            value, text = int(value == older), "same"
        self.result = text
        if self.strict:
            yield f"let _ = if0 ({text} - {self._literal(INT, value, scope)}) 0 {self.never()} in"
        elif self.has_clock:
            yield self.write_cell("seen", text)

    def _are_the_same(self, ref: Shared, one: str, other: str) -> str:
        """1 or 0: T cannot compare pointers, but it can write through one and read through the other."""
        index = next((i for i, field in enumerate(ref.type.parts) if kept_as(field) is INT), None)
        if index is None:
            raise Unsupported(f"it must tell two refs of type `{show_type(ref.type, budget=60)}` apart")
        stores = [self.store(ref.type, one, index, "0"), self.store(ref.type, other, index, "1")]
        return nested("\n".join([*stores, self.field(ref.type, one, index)]))

    def _strayed(self) -> str:
        """What the context does when a program calls or returns where the script has something else."""
        return self.never(UNIT) if self.strict else f"{self.write_cell('seen', 1)} ()"


def _again(first: int, at_last: str) -> str:
    return f"if0 more{first} {at_last} ((unfold self{first}) self{first} (more{first} - 1))"


def _kept_type(value: _Named) -> Arrow:
    if isinstance(value, Given):
        return known(Arrow, kept_as(value.type.code)) if isinstance(value.type, Entry) else value.type
    return known(Arrow, kept_as(value.type))


def _newest_hidden(type_: Type) -> Type | None:
    numbers = [int(variable.name[1:]) for variable in type_.free if variable.name[1:].isdigit()]
    return hidden_type(max(numbers) - 1) if numbers else None
