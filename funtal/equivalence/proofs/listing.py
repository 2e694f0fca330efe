"""What the programs' text says: where each block starts, and which names a piece of code can still read."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from funtal.machine.values import EMPTY_ENV, Env, TypeClosure
from funtal.syntax import terms as t
from funtal.syntax.types import UNKNOWN, Variable

_ANY_TYPE = TypeClosure(UNKNOWN, EMPTY_ENV)


@dataclass(eq=False)
class Scope:
    """The part of an environment that some code needs, with all the blocks that it can jump to."""

    binders: tuple[t.Binder, ...]  # of values
    blocks: tuple[t.Block, ...]
    types: Env  # no step depends on what a type variable means, but it must mean something


class Listing:
    def __init__(self, programs: Iterable[t.Program]) -> None:
        blocks = [node for program in programs for node in t.walk(program) if isinstance(node, t.Block)]
        self.block_starting_at: dict[t.Node, t.Block] = {block.body: block for block in blocks}
        self._labelled = {block.label: block for block in blocks}
        self._scopes: dict[tuple[t.Node, int], Scope] = {}

    def scope(self, node: t.Node, done: int = 0) -> Scope:
        """Of a node whose first `done` operands need their environment no more."""
        if (node, done) not in self._scopes:
            self._scopes[node, done] = self._scope(node, done)
        return self._scopes[node, done]

    def _scope(self, root: t.Node, done: int) -> Scope:
        variables: set[Variable] = set()
        blocks: dict[t.Block, None] = {}
        outside: dict[t.Binder, None] = {}
        roots = [_still_to_run(root, done)]
        while roots:
            pending, used, bound = roots.pop(), dict[t.Binder, None](), set[t.Binder]()
            while pending:
                part = pending.pop()
                if isinstance(part, t.Var | t.Label):
                    used[part.binder] = None
                elif isinstance(part, t.Binder):
                    bound.add(part)
                elif isinstance(part, t.Annotation):
                    variables |= part.type.free
                elif isinstance(part, t.Node):
                    pending += [getattr(part, name) for name in _parts(part)]
                elif isinstance(part, tuple):
                    pending += part
            for binder in used:
                if binder in bound:
                    continue
                if (block := self._labelled.get(binder)) is None:
                    outside[binder] = None
                elif block not in blocks:
                    blocks[block] = None
                    roots.append([block.body])
        types = EMPTY_ENV
        for each in variables:
            types = types.set(each, _ANY_TYPE)
        return Scope(tuple(outside), tuple(blocks), types)


def _still_to_run(node: t.Node, done: int) -> list[object]:
    if not done:
        return [node]
    if isinstance(node, t.Boundary):
        return [node.annotation]
    if not isinstance(node, t.Expr | t.Import):  # the frame of a `call`, which no rule looks into
        return []
    return [node.operands[done:], *[getattr(node, name) for name in _parts(node) if name != "operands"]]


def _parts(node: t.Node) -> list[str]:
    return [name for name in node.__dataclass_fields__ if name not in ("span", "move", "known")]
