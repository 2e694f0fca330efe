"""A checked program, indexed for proposing edits: its tokens, instruction sequences and labels."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from funtal.checker.context import Context
from funtal.checker.derivation import Derivation
from funtal.checker.program import Typing
from funtal.syntax import terms as t
from funtal.syntax.lexer import Token, tokens
from funtal.syntax.show_types import TypePrinter
from funtal.syntax.source import Span
from funtal.syntax.types import Type

_LONGEST_TYPE = 600  # characters; a longer one is cut short, and then fails its check


class Code(NamedTuple):
    """An instruction sequence, with the rule that checked each instruction."""

    owner: t.Block | t.Component
    instructions: list[t.Instruction]
    rules: list[Derivation]


class Outline:
    def __init__(self, typing: Typing) -> None:
        self.typing, self.source = typing, typing.program.source
        self.tokens = [token for token in tokens(self.source.text) if token.kind != "COMMENT"]
        self._starts = [token.start for token in self.tokens]
        self.nodes = list(t.walk(typing.program))
        self.parents = {child: node for node in self.nodes for child in t.children(node)}
        self.heap = {node.label: node for node in self.nodes if isinstance(node, t.Block | t.HeapTuple)}
        self.codes = {
            node: code_of(node, typing) for node in self.nodes if isinstance(node, t.Block | t.Component)
        }
        self.places: dict[t.Node, tuple[Code, int]] = {
            instruction: (code, index)
            for code in self.codes.values()
            for index, instruction in enumerate(code.instructions)
        }
        self.mentions = defaultdict[t.Binder, list[t.Node]](list)
        for node in self.nodes:
            for label in labels_in(node):
                self.mentions[label].append(node)

    def text(self, span: Span) -> str:
        return self.source.text[span.start : span.end]

    def quoted(self, node: t.Node) -> str:
        return f"`{self.source.excerpt(node.span)}`"

    def line(self, node: t.Node) -> int:
        return self.source.line_of(node.span.start)

    def tokens_in(self, span: Span) -> list[Token]:
        return self.tokens[bisect_left(self._starts, span.start) : bisect_left(self._starts, span.end)]

    def token_before(self, offset: int) -> Token | None:
        index = bisect_left(self._starts, offset)
        return self.tokens[index - 1] if index else None

    def token_after(self, offset: int) -> Token | None:
        index = bisect_left(self._starts, offset)
        return self.tokens[index] if index < len(self.tokens) else None

    def ancestors(self, node: t.Node) -> Iterator[t.Node]:
        """From the node itself outward."""
        yield node
        while node in self.parents:
            node = self.parents[node]
            yield node

    def node_at(self, span: Span) -> t.Node:
        """The innermost."""
        return next((node for node in reversed(self.nodes) if node.span.contains(span)), self.typing.program)

    def written(self, type_: Type, context: Context, language: t.Language = "T") -> str:
        """As the program would write it there, with its abbreviations."""
        return TypePrinter(self.typing.notation, _LONGEST_TYPE, context.names()).show(type_, language).text


def code_of(owner: t.Block | t.Component, typing: Typing) -> Code:
    instructions = list(t.unlink(owner.body))
    return Code(owner, instructions, [rule for each in instructions if (rule := typing.derivation(each))])


def span_of(token: Token) -> Span:
    return Span(token.start, token.end)


def operand_of(node: t.Node) -> t.Small | None:
    """An instruction's u."""
    has_one = isinstance(node, t.Aop | t.Bnz | t.Mv | t.Unpack | t.UnfoldWord | t.Jmp | t.Call)
    return getattr(node, "u", None) if has_one else None


def layers(u: t.Small) -> Iterator[t.Small]:
    """From the whole operand in to the word that it packs, folds or instantiates."""
    yield u
    while isinstance(u, t.Pack | t.FoldWord | t.Instantiation):
        u = u.value
        yield u


def smalls_in(node: t.Node) -> list[t.Small]:
    whole = node.items if isinstance(node, t.HeapTuple) else [u] if (u := operand_of(node)) else []
    return [layer for each in whole for layer in layers(each)]


def labels_in(node: t.Node) -> list[t.Binder]:
    return [small.binder for small in smalls_in(node) if isinstance(small, t.Label)]
