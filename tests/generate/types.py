"""The generator's own types. One value stands for an F type and for its translation into T."""

from __future__ import annotations

from dataclasses import dataclass, replace
from random import Random


@dataclass(frozen=True)
class Type:
    """A `box` is also F's tuple. An `arrow` has its parameters and then its result as `parts`.

    `name` is a variable, the variable bound, or the text of an `opaque` type, whose values are only
    ever moved. `back` and `answer` are where a function finds its return address and puts its result.
    """

    kind: str
    parts: tuple[Type, ...] = ()
    name: str = ""
    takes: Cells = ()
    leaves: Cells = ()
    back: str | int = "ra"
    answer: str = "r1"

    @property
    def parameters(self) -> Cells:
        return self.parts[:-1]

    @property
    def result(self) -> Type:
        return self.parts[-1]

    @property
    def free(self) -> set[str]:
        if self.kind == "variable":
            return {self.name}
        return {name for part in self.parts for name in part.free} - {self.name}

    def has(self, *kinds: str) -> bool:
        return self.kind in kinds or any(part.has(*kinds) for part in self.parts)

    @property
    def can_be_made(self) -> bool:
        return not self.free and not self.has("opaque")

    @property
    def is_f(self) -> bool:
        return self.can_be_made and self._has_f_form()

    def _has_f_form(self) -> bool:
        return (
            self.kind not in ("ref", "exists")
            and (self.back, self.answer) == ("ra", "r1")
            and all(part._has_f_form() for part in self.parts)
        )

    @property
    def is_recursive(self) -> bool:
        """No generated function looks at an argument of such a type, which is why all terminate."""
        if self.kind == "mu" and self.name in self.parts[0].free:
            return True
        return any(part.is_recursive for part in (*self.parts, *self.takes, *self.leaves))

    def opened(self, argument: Type) -> Type:
        """The body of a `mu` or an `exists`, with `argument` for its variable."""
        return self.parts[0]._substituted(self.name, argument)

    def _substituted(self, name: str, argument: Type) -> Type:
        if name not in self.free:
            return self
        if self.kind == "variable":
            return argument
        return replace(self, parts=tuple(part._substituted(name, argument) for part in self.parts))


Cells = tuple[Type, ...]  # from the top of the stack down
INT, UNIT = Type("int"), Type("unit")
_A = Type("variable", name="a")
RING = Type("mu", (Type("ref", (INT, _A)),), "a")


def arrow(parameters: Cells, result: Type, takes: Cells = (), leaves: Cells = ()) -> Type:
    return Type("arrow", (*parameters, result), takes=takes, leaves=leaves)


def f_type(random: Random, depth: int = 2) -> Type:
    def some(*counts: int) -> Cells:
        return tuple(f_type(random, depth - 1) for _ in range(random.choice(counts)))

    kinds = ["int", "int", "int", "unit"] + ["box", "arrow", "arrow", "stack arrow", "mu"] * (depth > 0)
    match random.choice(kinds):
        case "box":
            return Type("box", some(0, 1, 2, 2, 3))
        case "arrow":
            return arrow(some(0, 1, 1, 2, 3), *some(1))
        case "stack arrow":
            return arrow(some(0, 1, 2, 3), *some(1), prefix(random, depth - 1), prefix(random, depth - 1))
        case "mu":
            [other] = some(1)
            bodies = [other, arrow((_A,), other), Type("box", (other, arrow((_A, INT), INT)))]
            return Type("mu", (random.choice(bodies),), "a")
        case kind:
            return Type(kind)


def t_type(random: Random, depth: int = 2) -> Type:
    def some(*counts: int) -> Cells:
        return tuple(t_type(random, depth - 1) for _ in range(random.choice(counts)))

    match random.choice(["F", "F", "F", "ref", "box", "exists", "ring", "code"]) if depth > 0 else "F":
        case "ref" | "box" as kind:
            return Type(kind, some(1, 2, 3))
        case "exists":
            return Type("exists", (Type("box", (_A, arrow((_A,), *some(1)))),), "a")
        case "ring":
            return RING
        case "code":
            function = arrow(some(0, 1, 2), *some(1), prefix(random, 0), prefix(random, 0))
            return replace(function, back=random.choice(["ra", "r5", 0]), answer=random.choice(["r1", "r3"]))
    return f_type(random, depth)


def prefix(random: Random, depth: int = 1) -> Cells:
    cells = [t_type(random, depth) for _ in range(random.choice([0, 1, 1, 2]))]
    return tuple(INT if cell.is_recursive else cell for cell in cells)


def shared_bottom(one: Cells, other: Cells) -> int:
    count = 0
    while count < min(len(one), len(other)) and one[-1 - count] == other[-1 - count]:
        count += 1
    return count


class Speller:
    """Writes types, picking at random among the ways to write each."""

    def __init__(self, random: Random) -> None:
        self.random = random
        self.declarations = ""
        self._names: dict[Type, str] = {}
        self._has_back = False

    def declare(self, types: Cells) -> None:
        self.declarations += "type Back[a, z, e] = box forall[].{r1: a; z} e in\n"
        self._has_back = True
        for index, type_ in enumerate(types):
            self.declarations += f"type N{index} = {self.f(type_) if type_.is_f else self.t(type_)} in\n"
            self._names[type_] = f"N{index}"

    def f(self, type_: Type) -> str:
        if type_ in self._names and self.random.random() < 0.7:
            return self._names[type_]
        match type_.kind:
            case "box":
                return f"<{', '.join(map(self.f, type_.parts))}>"
            case "mu":
                return f"mu {type_.name}. {self.f(type_.parts[0])}"
            case "arrow":
                sign = " ->"
                if type_.takes or type_.leaves or self.random.random() < 0.05:
                    sign = f"[{self.prefix(type_.takes)}] -> [{self.prefix(type_.leaves)}]"
                return f"({', '.join(map(self.f, type_.parameters))}){sign} {self.f(type_.result)}"
        return type_.name or type_.kind

    def t(self, type_: Type) -> str:
        if type_.parts and type_.is_f and self.random.random() < 0.8:
            text = self.f(type_)
            return f"{text}^T" if text[0] in "N<" else f"({text})^T"
        if type_ in self._names and not type_.is_f:
            return self._names[type_]
        match type_.kind:
            case "box" | "ref":
                return f"{type_.kind} <{', '.join(map(self.t, type_.parts))}>"
            case "mu" | "exists":
                return f"{type_.kind} {type_.name}. {self.t(type_.parts[0])}"
            case "arrow":
                cells, back = (*reversed(type_.parameters), *type_.takes), self.return_address(type_, "z")
                if type_.back == 0:
                    return f"box forall[z, e].{{; {self.stack((back, *cells), 'z')}}} 0"
                return (
                    f"box forall[z, e].{{{type_.back}: {back.name}; {self.stack(cells, 'z')}}} {type_.back}"
                )
        return type_.name or type_.kind

    def return_address(self, function: Type, tail: str) -> Type:
        result, stack = self.t(function.result), self.stack(function.leaves, tail)
        if self._has_back and function.answer == "r1":
            return Type("opaque", name=f"Back[{result}, {stack}, e]")
        return Type("opaque", name=f"box forall[].{{{function.answer}: {result}; {stack}}} e")

    def stack(self, cells: Cells, tail: str) -> str:
        return " :: ".join([*map(self.t, cells), tail])

    def prefix(self, cells: Cells) -> str:
        return " ".join(f"{self.t(cell)} ::" for cell in cells) or "::"
