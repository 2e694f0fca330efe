"""A context, as FunTAL text, that plays a difference out for real.

It follows the script of the side that finishes. The same callback must answer differently each time, and
F has no state, so the context keeps a clock in the heap: each reply from the program advances it.
"""

from __future__ import annotations

from textwrap import indent

from funtal.equivalence import snippets
from funtal.equivalence.moves import Callback, Given, Move, Reply, Route, Unsupported, leaves
from funtal.equivalence.story import Names
from funtal.equivalence.verdicts import Difference
from funtal.machine.values import Value
from funtal.syntax.types import INT, UNIT, Arrow

_MOST_CHARACTERS = 300_000
_TICK = """let tick = lam (). FT[int]([protect ::, z;
  mv r2, clock; ld r1, r2[0]; add r1, r1, 1;
  st r2[0], r1; halt int, z {r1}]) in"""


def context_for(difference: Difference, whole: Arrow, names: Names, strict: bool) -> str:
    """It gives a different integer on the other side or, if `strict`, loops as soon as that side strays.

    Raises `Unsupported`.
    """
    for _, reply in difference.history:
        for cell in (*reply.type.takes, *reply.type.leaves) if reply.type else ():
            snippets.cell_type(cell)
    writer = _Writer(difference, whole, names, strict)
    writer.text()  # to find the functions that are used out of their scope
    text = writer.text()
    if len(text) > _MOST_CHARACTERS:
        raise Unsupported(f"it is over {_MOST_CHARACTERS:,} characters long")
    return text


class _Writer:
    def __init__(self, difference: Difference, whole: Arrow, names: Names, strict: bool) -> None:
        self.history, self.parting, self.number = difference
        self.whole, self.names, self.strict = whole, names, strict
        self.stored: dict[Given, None] = {}
        replies = (self.parting.left, self.parting.right)
        self.differ_in_kind = self.parting.route is None and all(reply.kind != "loop" for reply in replies)
        self.has_clock = self.differ_in_kind or any(reply.function for _, reply in self.history)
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
        scope: set[Given] = set()
        outside = [*snippets.pops(self.whole.leaves, "program"), *self._receive(0, "program", scope)]
        script = self._calls(1, len(self.history), scope)
        if not self.has_clock:
            return "\n".join([*outside, *script, self.result])
        body = "\n".join([_TICK, *script, snippets.read_cell("seen", INT)])
        cells = ["clock -> ref <0>", "seen -> ref <0>"]
        cells += [snippets.function_cell(f"kept_{self.names.of(given)}", given.type) for given in self.stored]
        fragment = indent(",\n".join(cells), "  ").lstrip()
        component = (
            f"FT[int]([protect ::, z; import r1, z, int TF{{\n{indent(body, '  ')}}};\n  halt int, z {{r1}}],"
        )
        return "\n".join([*outside, component, f" [{fragment}])"])

    def _calls(self, first: int, end: int, scope: set[Given]) -> list[str]:
        """The context's calls from one exchange up to another, at one level of nesting."""
        lines = []
        while first < end:
            move, last = self.history[first].move, self.returns[first]
            assert isinstance(move.function, Given)
            arrow, name = move.function.type, f"result{last}"
            function = self.names.of(move.function)
            if move.function not in scope:
                self.stored[move.function] = None
                function = snippets.read_cell(f"kept_{function}", arrow)
            lines += self._pushes(move, scope)
            arguments = " ".join(self._literal(value, scope) for value in move.values) or "()"
            lines += [f"let {name} = {function} {arguments} in", *snippets.pops(arrow.leaves, name)]
            if self.differ_in_kind and first == self.parting_call:
                lines.append(f"let _ = if0 (tick () - {last}) () {snippets.nested(self._strayed())} in")
            elif self.has_clock:
                lines.append("let _ = tick () in")
            lines += self._receive(last, name, scope)
            first = last + 1
        return lines

    def _callback(self, callback: Callback, outer: set[Given]) -> str:
        """It looks at the clock, and does what the script has for that time."""
        name, arrow = self.names.of(callback), callback.type
        body = snippets.any_answer(arrow)
        if self.differ_in_kind:
            body = f"let _ = {self._strayed()} in\n{body}"
        times_called = [index for index, (_, reply) in enumerate(self.history) if reply.function is callback]
        for index in reversed(times_called):
            scope, answer = set(outer), self.history[self.answers[index]].move
            lines = [*self._receive(index, name, scope), *self._calls(index + 1, self.answers[index], scope)]
            lines += [*self._pushes(answer, scope), self._literal(answer.values[0], scope)]
            scripted = "\n".join(lines)
            body = f"if0 (now - {index}) {snippets.nested(scripted)} {snippets.nested(body)}"
        return snippets.function_of(arrow, name, f"let now = tick () in\n{body}" if self.has_clock else body)

    def _receive(self, index: int, name: str, scope: set[Given]) -> list[str]:
        """Keep the functions in a reply, and look at the integer that tells the programs apart."""
        reply, lines = self.history[index].reply, []
        for route, value in leaves(reply):
            part = _part(name, reply, route)
            if isinstance(value, Given):
                scope.add(value)
                lines.append(f"let {self.names.of(value)} = {part} in")
                if value in self.stored:
                    kept = snippets.write_cell(
                        f"kept_{self.names.of(value)}", value.type, self.names.of(value)
                    )
                    lines.append(f"let _ = {kept} in")
            elif (index, route) == (self.parting.exchange, self.parting.route):
                self.result = part
                if self.strict:
                    expected = snippets.literal(value, str, self.number)
                    lines.append(f"let _ = if0 ({part} - {expected}) 0 {snippets.never()} in")
                elif self.has_clock:
                    lines.append(f"let _ = {snippets.write_cell('seen', INT, part)} in")
        return lines

    def _strayed(self) -> str:
        """What the context does when a program calls or returns where the script has something else."""
        return snippets.never(UNIT) if self.strict else snippets.write_cell("seen", INT, "1")

    def _pushes(self, move: Move, scope: set[Given]) -> list[str]:
        return snippets.pushes(move.prefix, [self._literal(value, scope) for value in move.cells])

    def _literal(self, value: Value, scope: set[Given]) -> str:
        return snippets.literal(value, lambda callback: self._callback(callback, scope), self.number)


def _part(name: str, reply: Reply, route: Route) -> str:
    """The expression for one part of a reply, whose values are named as `snippets.function_of` names them."""
    in_cell, position, *inner = route
    text = name
    if in_cell:
        text = f"{name}_cell{position}"
    elif reply.function:
        text = f"{name}_{position}"
    for index in inner:
        text = f"(unfold {text})" if index is None else f"pi {index} ({text})"
    return text
