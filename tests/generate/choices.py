"""What the writers of F and of T share: the names in scope, and the random choices."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from random import Random

from tests.generate.types import Cells, Speller, Type, f_type, t_type


@dataclass
class Fragment:
    level: int
    values: list[tuple[str, list[str]]] = field(default_factory=list)  # each with its code, if it has any
    # Only a finished value is used again, so no function reaches itself.
    finished: list[tuple[str, Type]] = field(default_factory=list)
    labels: int = 0

    def new_label(self) -> str:
        self.labels += 1
        return f"l{self.level}_{self.labels}"


@dataclass(frozen=True)
class Scope:
    variables: dict[str, Type] = field(default_factory=dict)
    fragments: tuple[Fragment, ...] = ()
    tail: str | None = "*"  # None where the stack's tail has no name
    depth: int = 0

    def deeper(self) -> Scope:
        return replace(self, depth=self.depth + 1)

    def binding(self, name: str, type_: Type | None) -> Scope:
        """Without a type, the name only hides an outer one."""
        others = {other: each for other, each in self.variables.items() if other != name}
        return replace(self, variables=others | ({name: type_} if type_ else {}))


class Chooser(ABC):
    """`fuel` counts the choices that may still make the program larger."""

    def __init__(self, random: Random, fuel: int) -> None:
        self.random, self.fuel, self.spell = random, fuel, Speller(random)
        # Drawing types from a few makes it likely that a value in scope has the one that is wanted.
        self.favourites = (f_type(random), f_type(random), t_type(random))

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def spend(self, scope: Scope) -> bool:
        if self.fuel <= 0 or self.chance(scope.depth / 9):
            return False
        self.fuel -= 1
        return True

    def f_type(self) -> Type:
        return self.random.choice(self.favourites[:2]) if self.chance(0.4) else f_type(self.random)

    def t_type(self) -> Type:
        return self.random.choice(self.favourites) if self.chance(0.4) else t_type(self.random)

    def integer(self) -> str:
        return str(self.random.choice([0, 0, 1, -1, 2**70, *self.random.sample(range(2, 100), 8)]))

    @abstractmethod
    def expression(self, type_: Type, scope: Scope, before: Cells = (), after: Cells = ()) -> str:
        """T needs F for an `import`, as F needs T for a boundary."""
