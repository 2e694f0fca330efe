"""The places in the text that state the types on either side of a failed premise."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from funtal.repair import layout
from funtal.repair.clue import Clue
from funtal.repair.outline import Outline, labels_in, smalls_in
from funtal.repair.proposers.expressions import sources
from funtal.syntax import terms as t
from funtal.syntax.source import Span
from funtal.syntax.types import Sort

_MOST_REGIONS = 24
LONGEST_REGION = 400  # tokens


class Region(NamedTuple):
    """Text that states types. `cost` grows with its distance from the failed premise."""

    span: Span
    title: str
    cost: float
    parameters: Sequence[str] = ()  # of an abbreviation: the value types that it may be meant to use


def regions_of(clue: Clue) -> list[Region]:
    """What the two sides of the premise can have come from, the nearest first."""
    outline, node = clue.outline, clue.node
    near: list[tuple[t.Node | None, float]] = [(node, 0)]
    near += [(outline.heap.get(label), 0) for label in labels_in(node)]
    if node in outline.places:
        code, index = outline.places[node]
        near += [(code.owner, 0)]
        for earlier in reversed(code.instructions[max(index - 30, 0) : index]):
            cost = 0.8 if isinstance(earlier, t.Bnz) else 0.1
            near += [(each, cost) for each in (earlier, *map(outline.heap.get, labels_in(earlier)))]
    outer = [
        each for each in islice(outline.ancestors(node), 1, 12) if isinstance(each, t.Boundary | t.Lambda)
    ]
    in_block = isinstance(node, t.Block) or isinstance(outline.parents.get(node), t.Block)
    near += [(each, 0.8 if in_block else 0.1) for each in outer[:2]]
    near += [(each, 0.1 * depth) for each, depth in sources(clue)]
    regions: dict[Span, Region] = {}
    for each, cost in near:
        for span, title in _stated_by(outline, each) if each else ():
            regions.setdefault(span, Region(span, title, cost))
    abbreviations = {each.name: each for each in outline.typing.program.abbreviations}
    found = list(regions.values())[: _MOST_REGIONS - 6]
    for region in found:
        for word in outline.tokens_in(region.span)[:LONGEST_REGION]:
            if abbreviation := abbreviations.pop(word.text, None):
                words = outline.tokens_in(abbreviation.span)
                start = next(each.end for each in words if each.kind == "=")
                names = [each.name for each in abbreviation.parameters if each.sort is Sort.VALUE]
                found.append(
                    Region(Span(start, words[-1].start), f"`type {word.text}`", region.cost + 0.1, names)
                )
    return sorted(found, key=lambda region: region.cost)[:_MOST_REGIONS]


def _stated_by(outline: Outline, node: t.Node) -> Iterator[tuple[Span, str]]:
    match node:
        case t.Block():
            yield layout.signature_of(outline, node), f"the header of `{node.label.name}`"
        case t.Halt():
            yield Span(node.annotation.span.start, node.stack.span.end), "this `halt`"
        case t.Call():
            yield Span(node.protected.span.start, node.marker.span.end), "this `call`"
        case t.Import():
            yield node.protected.span, "this `import`"
            yield node.annotation.span, "this `import`"
        case t.Protect():
            words = outline.tokens_in(node.span)
            yield Span(words[1].start, words[-2].start), "this `protect`"
        case t.Boundary():
            yield Span(node.annotation.span.start, (node.output or node.annotation).span.end), "this boundary"
        case t.Lambda():
            yield Span(node.span.start, node.body.span.start), "this lambda"
        case t.Fold():
            yield node.annotation.span, "this `fold`"
    for small in smalls_in(node):
        if isinstance(small, t.Instantiation) and small.arguments:
            yield Span(small.arguments[0].span.start, small.arguments[-1].span.end), "this instantiation"
        elif isinstance(small, t.FoldWord):
            yield small.annotation.span, "this `fold`"
        elif isinstance(small, t.Pack):
            yield small.witness.span, "this `pack`"
            yield small.annotation.span, "this `pack`"
