"""The places that a type has passed through, and how one that is written out is found and named."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from funtal.checker.derivation import Findings
from funtal.checker.written_types import written
from funtal.syntax import terms as t
from funtal.syntax.differences import SURPLUS, Path, part_at, slot_of
from funtal.syntax.source import Span
from funtal.syntax.types import Arrow, Type

_MOST_MOVES = 60
_MOST_NODES_PASSED = 2_000
_QUOTED_WIDTH = 40


class Stop(NamedTuple):
    node: t.Node  # the instruction, block, expression or abbreviation that `span` is in
    span: Span
    message: str


class TooLong(Exception):
    """The trail ends where it has got to."""


class Trail:
    """`stops` has the nearest first."""

    def __init__(self, findings: Findings) -> None:
        self.findings, self.outline = findings, findings.outline
        self.stops: list[Stop] = []
        self._moves = self._passed = 0

    def move(self) -> None:
        self._moves += 1
        if self._moves > _MOST_MOVES:
            raise TooLong

    def pass_one(self) -> None:
        self._passed += 1
        if self._passed > _MOST_NODES_PASSED:
            raise TooLong

    def earlier(self, node: t.Node) -> Iterator[t.Node]:
        self.move()
        for each in self.outline.earlier(node):
            self.pass_one()
            yield each

    def stop(self, node: t.Node, message: str, span: Span | None = None) -> None:
        self.stops.append(Stop(node, span or head_of(node), message))

    def name(self, node: t.Node) -> str:
        if t.wrapper_of(node):
            return "Figure 10's wrapper"
        if isinstance(node, t.Block):
            return f"the header of `{node.label.name}`"
        if isinstance(node, t.Boundary):
            return "the boundary"
        text = self.findings.source.excerpt(node.span, _QUOTED_WIDTH)
        if isinstance(node, t.Import | t.Halt | t.Call | t.Fold | t.Pack) or text.endswith("..."):
            text = text.replace("[", " ").replace("<", " ").split()[0]
        return f"`{text}`"

    def stated(
        self,
        node: t.Node,
        annotation: t.Annotation,
        path: Path,
        where: str = "",
        meanings: Mapping[Type, tuple[t.Node, t.Annotation]] = {},
        who: str = "",
    ) -> None:
        """`meanings` has the annotations that a block's variables are instantiated with."""
        found = written(self.findings.program, annotation, path)
        said = "this type" if annotation.text is None else self._quoted(found.span)
        self.stop(node, f"{who or self.name(node)} says {said} {where}".rstrip(), found.span)
        if found.type in meanings:
            user, argument = meanings[found.type]
            name = self.findings.source.excerpt(found.span)
            self.stated(user, argument, found.rest, f"for `{name}`")
        elif found.definition:
            abbreviation, span = found.definition
            self.stop(
                abbreviation, f"the definition of `{abbreviation.name}` says {self._quoted(span)}", span
            )

    def _quoted(self, span: Span) -> str:
        """Never a part of a type, which might end before the difference."""
        text = self.findings.source.excerpt(span, _QUOTED_WIDTH)
        return "this type" if text.endswith("...") else f"`{text}`"

    def translated(self, node: t.Node, annotation: t.Annotation, path: Path) -> None:
        """A path into τ^T is one into τ as far as the first function."""
        depth = 0
        while depth < len(path) and not isinstance(part_at(annotation.type, path[:depth]), Arrow):
            self.pass_one()
            depth += 1
        self.stated(node, annotation, path[:depth])

    def prefix(self, node: t.Node, cells: t.Prefix, path: Path, who: str) -> None:
        slot, rest = slot_of(path)
        if rest[:1] in ((0,), (SURPLUS,)) and slot < len(cells):
            self.stated(node, cells[slot], rest[1:], f"in slot {slot}", who=who)
        elif cells:
            span = Span(cells[0].span.start, cells[-1].span.end)
            self.stop(node, f"{who} lists only these cells", None if t.wrapper_of(node) else span)
        else:
            self.stop(node, f"{who} lists no cells")


def head_of(node: t.Node) -> Span:
    """Of a node that may run over many lines, the part before its body."""
    if t.wrapper_of(node):
        return node.span
    if isinstance(node, t.Block):
        return Span(node.span.start, max(node.marker.span.end, node.label.span.end))
    if isinstance(node, t.Boundary):
        return Span(node.span.start, (node.output or node.annotation).span.end + 1)
    if isinstance(node, t.Import):
        return Span(node.span.start, max(node.annotation.span.end, node.protected.span.end))
    if isinstance(node, t.Lambda):
        return Span(node.span.start, node.body.span.start)
    if isinstance(node, t.Component | t.Program):
        return Span(node.span.start, node.span.start + 1)
    return node.span
