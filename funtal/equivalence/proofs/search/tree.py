"""The cases of all lemmas under one plan. Each is run once, when it is first needed."""

from __future__ import annotations

from funtal.equivalence.proofs.algebra import Atom, Term, variables_of
from funtal.equivalence.proofs.lemmas import Branch, Exit, Lemma, Step, Use
from funtal.equivalence.proofs.rules import Rules

_MOST_CASES = 4000
_MOST_LEMMAS = 120


class Failure(Exception):
    """A case that does not close. If it `is_final`, no better invariant would close it under this plan."""

    def __init__(self, lemma: Lemma, trouble: str, is_final: bool) -> None:
        self.lemma, self.trouble, self.is_final = lemma, trouble, is_final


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
        self._cases = 0

    def root(self, lemma: Lemma) -> Node:
        if lemma not in self.roots:
            if len(self.roots) > _MOST_LEMMAS:
                raise Failure(lemma, "the state takes ever new shapes", is_final=True)
            self.roots[lemma], self.tests[lemma] = Node(lemma, self.rules.opening(lemma), None), {}
        return self.roots[lemma]

    def children(self, node: Node) -> list[Node]:
        if node.children is None:
            assert isinstance(node.step, Branch)
            self._cases += 1
            if self._cases > _MOST_CASES:
                raise Failure(node.lemma, "there are too many cases", is_final=True)
            node.children = [Node(node.lemma, step, node) for step in node.step.steps()]
            own = len(node.lemma.shape.slots)
            for fact in node.news:
                if isinstance(fact, Atom) and max(variables_of(fact.term), default=own) < own:
                    self.tests[node.lemma][fact.term] = None
        return node.children

    def resumption(self, node: Node, exit_: Exit) -> Node:
        if exit_ not in node.resumptions:
            assert isinstance(node.step, Use)
            node.resumptions[exit_] = Node(node.lemma, node.step.resume(exit_), node)
        return node.resumptions[exit_]
