"""A context, as FunTAL text, that plays a difference out for real.

It follows the script of the side that finishes. The same callback must answer differently each time, and
F has no state, so the context keeps a clock in the heap: each reply from the program advances it, and each
round of a `Repeat` sets it back.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from funtal.equivalence.entries import Entry
from funtal.equivalence.moves import (
    Callback,
    Given,
    Move,
    Shared,
    Unsupported,
)
from funtal.equivalence.receiving import Named, Receiver, Scope, Script, bounded
from funtal.equivalence.snippets import cell_names, effect_of
from funtal.equivalence.story import Names
from funtal.equivalence.verdicts import Difference, Repeat
from funtal.equivalence.words import nested, on_the_stack
from funtal.machine.values import Value
from funtal.syntax.types import INT, UNIT, Arrow, Type

_TICK = """let tick = lam (). FT[int]([protect ::, z;
  mv r2, clock; ld r1, r2[0]; add r1, r1, 1;
  st r2[0], r1; halt int, z {r1}]) in"""
_SELF = "(mu a. (a, int) -> int)"


def context_for(difference: Difference, whole: Arrow, names: Names, strict: bool) -> str:
    """It gives a different integer on the other side or, if `strict`, loops as soon as that side strays.

    Raises `Unsupported`.
    """
    writer = _Writer(difference, whole, names, strict)
    writer.text()  # to find the values that are used out of their scope
    return bounded(writer.text())


class _Writer(Receiver):
    def __init__(self, difference: Difference, whole: Arrow, names: Names, strict: bool) -> None:
        super().__init__(difference, names, strict)
        self.repeats = {repeat.first: repeat for repeat in difference.repeats}
        self.whole = whole
        self.being_written: set[Callback] = set()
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
        scope: Scope = set()
        left = self.whole.leaves
        script: Script = [*self.pops(left, cell_names(left, "program")), *self._receive(0, "program", scope)]
        script += self._calls(1, len(self.history), scope)
        cells = self._kept_cells([None])
        if self.has_clock:
            counters = [f"round{each.first}" for each in self.repeats.values() if each.kind == "answers"]
            cells += [f"{label} -> ref <0>" for label in ("clock", "seen", *counters)]
            script = [_TICK, *script]
        text = self._joined([*script, self.read_cell("seen") if self.has_clock else self.result])
        effect = Arrow((), INT, left, ())
        return self.complete(self._with_cells(text, effect, cells), effect)

    def _calls(self, first: int, end: int, scope: Scope) -> Script:
        """The context's calls from one exchange up to another, at one level of nesting."""
        script: Script = []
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

    def _loop(self, repeat: Repeat, end: int, scope: Scope) -> Script:
        first, name = repeat.first, f"loop{repeat.first}"
        script: Script = [*self._set_clock(first - 1), *self._call(first, scope)]
        script += self._calls(self.returns[first] + 1, end, scope)
        body = self._joined([*script, _again(first, "0") if repeat.kind == "calls" else "0"])
        return [
            f"let {name} = lam (self{first}: {_SELF}, more{first}: int). {nested(body)} in",
            f"let _ = {name} (fold {_SELF} {name}) {repeat.times - 1} in",
        ]

    def _set_clock(self, time: int) -> list[str]:
        return [self.write_cell("clock", time)] if self.has_clock else []

    def _call(self, first: int, scope: Scope) -> Script:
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

    def _callback(self, callback: Callback, outer: Scope) -> str:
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

    def _called(self, index: int, arrow: Arrow, name: str, scope: Scope) -> str:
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

    def _move(self, move: Move, scope: Scope) -> tuple[Script, list[str], list[str]]:
        """The statements that fill the context's refs, and then its values and cells."""
        script: Script = []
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
        self, type_: Type, value: Value, scope: Scope, is_word: bool = True, made: Sequence[Shared] = ()
    ) -> str:
        def atom(part: Callback | Named) -> str:
            return self.names.of(part) if part in made else self._atom(part, scope)

        return self.literal(type_, value, atom, self.number, is_word)

    def _atom(self, value: Callback | Named, scope: Scope) -> str:
        if isinstance(value, Callback):
            return self._callback(value, scope)
        return self._named(value, scope)

    def _strayed(self) -> str:
        """What the context does when a program calls or returns where the script has something else."""
        return self.never(UNIT) if self.strict else f"{self.write_cell('seen', 1)} ()"


def _again(first: int, at_last: str) -> str:
    return f"if0 more{first} {at_last} ((unfold self{first}) self{first} (more{first} - 1))"
