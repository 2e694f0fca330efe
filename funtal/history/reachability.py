"""Which tuples a run can still get at.

The roots are the registers, the stack, and the term E[redex] with its environments substituted: the values
in it, and what the code that has yet to run can name. Types play no part, so it holds of ill-typed runs too.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from funtal.machine.state import UNSET, Snapshot, frames_of, words_of
from funtal.machine.values import Closure, CodePointer, Env, Folded, Location, Packed, Value
from funtal.syntax import terms as t

MOST_TRACED = 4000  # values and frames: what can be looked at between a key and its repaint
_Names = frozenset[t.Binder]
_NONE: _Names = frozenset()


class Reach(NamedTuple):
    """Addresses of tuples."""

    reached: set[int]
    named: set[int]  # by a label in code that can still run
    is_complete: bool  # if not, a tuple that was not reached may yet be reachable

    def is_garbage(self, address: int) -> bool:
        return self.is_complete and address not in self.reached


def pointee(word: Value) -> Location | None:
    """The tuple that a word points to, under any `fold` and `pack`."""
    while type(word) is Folded or type(word) is Packed:
        word = word.value
    return word if type(word) is Location else None


class Tracer:
    """Keeps the free names of the code that it has met."""

    def __init__(self) -> None:
        self._free: dict[t.Node, _Names] = {}
        self._waiting: dict[tuple[t.Node, int], _Names] = {}

    def reach(self, state: Snapshot, most: int = MOST_TRACED) -> Reach:
        reached, named, seen = set[int](), set[int](), set[int]()

        def meanings(names: _Names, env: Env) -> list[Value]:
            values = [env.get(name, UNSET) for name in names]
            named.update(value.address for value in values if type(value) is Location)
            return values

        def term() -> Iterator[Value]:
            yield state.values
            yield from meanings(self._yet_to_run(state.node, len(state.values)), state.env)
            for node, values, env, *_ in frames_of(state.frames):
                yield values
                if names := self._after_the_hole(node, len(values)):
                    yield from meanings(names, env)

        for root in chain(term(), state.registers, words_of(state.stack)):
            pending, most = [root], most - 1
            while pending and most >= 0:
                value = pending.pop()
                inside: Sequence[Value] = ()
                if type(value) is int or id(value) in seen:
                    continue
                seen.add(id(value))
                if type(value) is Location:
                    reached.add(value.address)
                    inside = state.fields_at(value.address)
                elif type(value) is tuple:
                    inside = value
                elif type(value) is Folded or type(value) is Packed:
                    inside = (value.value,)
                elif type(value) is CodePointer:
                    inside = meanings(self._names(value.block), value.env)
                elif type(value) is Closure:
                    inside = meanings(self._names(value.function), value.env)
                most -= len(inside)
                if most >= 0:
                    pending += inside
            if most < 0:
                break
        return Reach(reached, named, most >= 0)

    def _after_the_hole(self, node: t.Node, hole: int) -> _Names:
        """The free names of a frame. What is left of a call or a boundary is further in."""
        if (node, hole) not in self._waiting:
            is_spent = isinstance(node, t.Call | t.Boundary)
            self._waiting[node, hole] = _NONE if is_spent else self._yet_to_run(node, hole + 1)
        return self._waiting[node, hole]

    def _yet_to_run(self, node: t.Node, evaluated: int) -> _Names:
        """The free names of a node, but for those of its first operands."""
        match node:
            case t.Program():
                return _NONE
            case t.ImportedMv():
                return self._names(node.origin.next)
            case t.Import():
                return self._names(node.next)
            case t.Expr() if node.operands:
                return self._union(t.children(node)[evaluated:])
        return self._names(node)

    def _names(self, node: t.Node) -> _Names:
        """The free variables and labels. Of an instruction, those of the sequence that it starts."""
        if node not in self._free:
            if isinstance(node, t.Instruction):
                names = _NONE
                for instruction in reversed([*t.unlink(node)]):
                    if not (own := self._union(_parts(instruction))) <= names:
                        names |= own
                    self._free[instruction] = names
            elif isinstance(node, t.Var | t.Label):
                self._free[node] = frozenset([node.binder])
            else:
                self._free[node] = self._union(_parts(node)).difference(_bound(node))
        return self._free[node]

    def _union(self, nodes: Sequence[t.Node]) -> _Names:
        return _NONE.union(*[self._names(node) for node in nodes])


def _parts(node: t.Node) -> Sequence[t.Node]:
    match node:
        case t.Aop() | t.Bnz() | t.Mv() | t.Unpack() | t.UnfoldWord() | t.Jmp() | t.Call():
            return (node.u,)
        case t.Pack() | t.FoldWord() | t.Instantiation():
            return (node.value,)
        case t.HeapTuple():
            return node.items
        case t.Block():
            return (node.body,)
        case t.Component():
            return (node.body, *node.fragment)
    return t.children(node)


def _bound(node: t.Node) -> Sequence[t.Binder]:
    match node:
        case t.Let():
            return (node.binder,)
        case t.Lambda():
            return node.parameters
        case t.Component():
            return [value.label for value in node.fragment]
    return ()
