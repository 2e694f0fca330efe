"""What is selected and folded in the derivation view."""

from typing import NamedTuple

from funtal.syntax.terms import Node


class DerivationState(NamedTuple):
    """At any other `step` the view follows the run again: the current node is selected, and in sight."""

    step: int | None = None
    selected: Node | None = None
    opened: frozenset[Node] = frozenset()
    closed: frozenset[Node] = frozenset()
