"""A derivation as an outline, in which a block's instructions, and a chain of `let`s, are siblings."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from funtal.checker.program import Typing
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Diagnostic

MOST_FAILURES = 20  # that are shown wherever they are


class Tree:
    """Each use of a rule is known by its number, in source order. A root's parent is -1."""

    def __init__(self, typing: Typing, wrapper: t.Wrapper | None = None) -> None:
        self.typing, self.wrapper = typing, wrapper
        self.nodes: list[t.Node] = []
        self.parent: list[int] = []
        self.depth: list[int] = []
        self.children: dict[int, list[int]] = {}
        roots: list[t.Node | None] = [wrapper.function, wrapper.block] if wrapper else [typing.program.body]
        pending = [(root, -1, False) for root in reversed(roots) if root]
        while pending:
            node, parent, continues = pending.pop()
            number = len(self.nodes)
            self.nodes.append(node)
            self.parent.append(parent)
            self.depth.append(self.depth[parent] + 1 if parent >= 0 else 0)
            self.children.setdefault(parent, []).append(number)
            if isinstance(node, t.Let):
                pending += (
                    (node.body, parent if continues else number, True),
                    (node.operands[0], number, False),
                )
            elif inside := t.children(node):
                pending += [(each, number, False) for each in reversed(inside)]
        self.number = {node: number for number, node in enumerate(self.nodes)}

    def path(self, number: int) -> Iterator[int]:
        """From this rule to the root."""
        parent = self.parent
        while number >= 0:
            yield number
            number = parent[number]

    def with_ancestors(self, numbers: Iterable[int]) -> set[int]:
        found: set[int] = set()
        for number in numbers:
            while number >= 0 and number not in found:
                found.add(number)
                number = self.parent[number]
        return found

    def under(self, number: int) -> range:
        """This rule and all that it rests on."""
        last = number
        while last in self.children:
            last = self.children[last][-1]
        return range(number, last + 1)

    def follows(self, number: int) -> t.Node | None:
        """What gives this rule its context: the instruction or `let` before it, or else its parent."""
        node, parent = self.nodes[number], self.parent[number]
        if parent < 0:
            return None
        if isinstance(node, t.Instruction) or isinstance(self.nodes[parent], t.Let):
            siblings = self.children[parent]
            place = bisect_left(siblings, number)
            if place > (0 if isinstance(node, t.Instruction) else 1):
                return self.nodes[siblings[place - 1]]
        return self.nodes[parent]

    def line(self, number: int) -> int:
        return self.typing.program.source.line_of(self.nodes[number].span.start)

    @cached_property
    def errors(self) -> dict[int, list[Diagnostic]]:
        """By the rule that fails, in source order."""
        errors: dict[int, list[Diagnostic]] = {}
        for each in () if self.wrapper else self.typing.diagnostics:
            number = self.number[each.node] if each.node in self.number else self.around(each.span.start)
            errors.setdefault(number, []).append(each)
        return errors

    @cached_property
    def failed(self) -> set[int]:
        return self.with_ancestors(self.errors)

    @cached_property
    def first_failures(self) -> Sequence[int]:
        return self.failures_in(range(len(self.nodes)))

    @cached_property
    def above_failures(self) -> set[int]:
        return self.with_ancestors(self.parent[each] for each in self.first_failures)

    def failures_in(self, numbers: range) -> Sequence[int]:
        return [each for each in self.errors if each in numbers][:MOST_FAILURES]

    def around(self, offset: int) -> int:
        """The innermost rule whose text has this character, or else the root."""
        last = bisect_right(self.nodes, offset, key=lambda node: node.span.start) - 1
        return next((each for each in self.path(last) if offset < self.nodes[each].span.end), 0)

    def named(self, name: str) -> list[int]:
        """The blocks and tuples with this label, and what each `let` of this name binds."""
        return [
            number + isinstance(node, t.Let)
            for number, node in enumerate(self.nodes)
            if (isinstance(node, t.Block | t.HeapTuple) and node.label.name == name)
            or (isinstance(node, t.Let) and node.binder.name == name)
        ]

    def on_line(self, line: int) -> int | None:
        """The first rule that starts on a line, or else the one around it. Of a `let`, what it binds."""
        source = self.typing.program.source
        if not 1 <= line <= len(source.lines) or not source.lines[line - 1].partition("#")[0].strip():
            return None
        start = source.line_starts[line - 1]
        number = bisect_left(self.nodes, start, key=lambda node: node.span.start)
        if number < len(self.nodes) and self.line(number) == line:
            return number + isinstance(self.nodes[number], t.Let)
        span, number = self.nodes[0].span, self.around(start)
        return number + isinstance(self.nodes[number], t.Let) if span.start <= start < span.end else None
