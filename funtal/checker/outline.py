"""What stands around and before each node. The rules never need this; it is made when an error does."""

from collections.abc import Iterator

from funtal.syntax import terms as t
from funtal.syntax.types import InRegister

_MOST_USES = 10


class Outline:
    def __init__(self, root: t.Node) -> None:
        self.parent: dict[t.Node, t.Node] = {}
        self.previous: dict[t.Node, t.Instruction] = {}
        self.owner: dict[t.Binder, t.Node] = {}  # the lambda, `let`, block or tuple that binds it
        self.uses: dict[t.Binder, list[t.Node]] = {}  # the instructions and tuples that name a label
        self.add(root)

    def add(self, root: t.Node) -> None:
        for node in t.walk(root):
            self.parent.update(dict.fromkeys(t.children(node), node))
            if isinstance(node, t.Sequenced):
                self.previous[node.next] = node
            if isinstance(node, t.Lambda):
                self.owner.update(dict.fromkeys(node.parameters, node))
            elif isinstance(node, t.Let):
                self.owner[node.binder] = node
            elif isinstance(node, t.Block | t.HeapTuple):
                self.owner[node.label] = node
            for u in node.items if isinstance(node, t.HeapTuple) else [getattr(node, "u", None)]:
                while isinstance(u, t.Instantiation | t.Pack | t.FoldWord):
                    u = u.value
                if isinstance(u, t.Label):
                    self.uses.setdefault(u.binder, []).append(node)

    def earlier(self, node: t.Node) -> Iterator[t.Node]:
        """The instructions before this one, latest first, and then their block or component."""
        while node in self.previous:
            node = self.previous[node]
            yield node
        if node in self.parent:
            yield self.parent[node]

    def calls_returning_to(self, block: t.Block) -> list[t.Call]:
        """Those that end a sequence which takes this block's address, if it can be a continuation."""
        if len(block.registers) != 1 or isinstance(block.marker.type, InRegister):
            return []
        moves = [use for use in self.uses.get(block.label, []) if isinstance(use, t.Mv)]
        sequences = [t.children(self.parent[move]) for move in moves[:_MOST_USES]]
        return [each for sequence in sequences for each in sequence if isinstance(each, t.Call)]
