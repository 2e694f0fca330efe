"""What every part of a program is: a node, with a place in the text. `terms` has the kinds."""

from dataclasses import dataclass, field
from typing import NoReturn, TypeVar, dataclass_transform

from funtal.syntax.source import Span

_Class = TypeVar("_Class")


@dataclass_transform(eq_default=False, field_specifiers=(field,))
def node(cls: type[_Class]) -> type[_Class]:
    """Nodes are compared by identity: two equal instructions are still two places."""
    return dataclass(slots=True, eq=False, repr=False)(cls)


@node
class Node:
    span: Span


def forgotten(kind: object) -> NoReturn:
    """Ends a `match` on kinds that mypy cannot count. tests/test_node_kinds.py tries every kind on each."""
    raise AssertionError(f"there is no case for {kind}")
