"""The cases of all lemmas under one plan. Each is run once, when it is first needed."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from funtal.equivalence.proofs.algebra import Atom, Term, substitute, variables_of
from funtal.equivalence.proofs.knowledge import look_of
from funtal.equivalence.proofs.lemmas import Branch, Claim, Exit, Given, Lemma, Step, Use
from funtal.equivalence.proofs.rules import Rules
from funtal.equivalence.proofs.shapes import Shape

_MOST_CASES = 4000
_MOST_LEMMAS = 120
_MOST_ALIKE = 3


class Failure(Exception):
    """A case that does not close. If it `is_final`, no better invariant would close it under this plan."""

    def __init__(self, lemma: Lemma, trouble: str, is_final: bool, given: Given = ()) -> None:
        self.lemma, self.trouble, self.is_final, self.given = lemma, trouble, is_final, given


class Node:
    def __init__(self, lemma: Lemma, step: Step, parent: Node | None) -> None:
        self.lemma, self.step, self.parent = lemma, step, parent
        self.news = step.given[len(parent.step.given) if parent else 0 :]
        self.children: list[Node] | None = None  # of a branch
        self.resumptions: dict[Exit, Node] = {}  # of a use


class Tree:
    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.roots: dict[Lemma, Node] = {}
        self.tests: dict[Lemma, dict[Term, None]] = {}  # what each tests, where that is of its own variables
        self._uses: list[tuple[Lemma, Claim]] = []
        self._cases = 0

    def root(self, lemma: Lemma) -> Node:
        if lemma not in self.roots:
            if len(self.roots) > _MOST_LEMMAS or _piles_up(lemma.shape):
                raise Failure(lemma, "the state takes ever new shapes", is_final=True)
            self.roots[lemma] = Node(lemma, self.rules.opening(lemma), None)
            splits = self.rules.strategy.splits(replace(lemma.shape, tag=()))
            self.tests[lemma] = dict.fromkeys(atom.term for atom in splits)
        return self.roots[lemma]

    def children(self, node: Node) -> list[Node]:
        if node.children is None:
            assert isinstance(node.step, Branch)
            self._cases += 1
            if self._cases > _MOST_CASES:
                raise Failure(node.lemma, "there are too many cases", is_final=True)
            node.children = [Node(node.lemma, step, node) for step in node.step.steps()]
            self._uses += [
                (node.lemma, each.step.callee) for each in node.children if isinstance(each.step, Use)
            ]
            for fact in node.news:
                if isinstance(fact, Atom) and _is_own(fact.term, node.lemma):
                    self.tests[node.lemma][fact.term] = None
        return node.children

    def resumption(self, node: Node, exit_: Exit) -> Node:
        if exit_ not in node.resumptions:
            assert isinstance(node.step, Use)
            node.resumptions[exit_] = Node(node.lemma, node.step.resume(exit_), node)
        return node.resumptions[exit_]

    def tests_of(self, lemma: Lemma) -> dict[Term, None]:
        self.root(lemma)
        return self.tests[lemma]

    def tests_by_shape(self) -> dict[Shape, dict[Term, None]]:
        """With those of the other lemmas that each uses."""
        found: dict[Shape, dict[Term, None]] = {}
        for lemma, tests in self.tests.items():
            found.setdefault(lemma.shape, {}).update(tests)
        for lemma, (callee, arguments) in self._uses:
            if isinstance(callee, Lemma) and callee.shape != lemma.shape:
                terms = [substitute(each, dict(enumerate(arguments))) for each in self.tests.get(callee, ())]
                found[lemma.shape].update((term, None) for term in terms if _is_own(term, lemma))
        return found


def _piles_up(shape: Shape) -> bool:
    """Whether calls are in progress on ever more objects of one kind."""
    looks = Counter(look_of(item) for item in shape.known if item.is_loose)
    return any(count > _MOST_ALIKE for count in looks.values())


def _is_own(term: Term, lemma: Lemma) -> bool:
    return not isinstance(term, int) and max(variables_of(term)) < len(lemma.shape.slots)
