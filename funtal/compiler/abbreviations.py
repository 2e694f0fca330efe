"""Types as text. A long one gets a name, so that no header is longer for it."""

from collections import Counter

from funtal.compiler.naming import Namer
from funtal.syntax import terms as t
from funtal.syntax.lexer import tokens
from funtal.syntax.substitution import unroll
from funtal.syntax.types import Arrow, Bound, Mu, Product, Type

_LONGEST_UNNAMED = 24


class Abbreviations:
    """The program's own, and those that the output adds. Also the names of the output's variables."""

    def __init__(self, program: t.Program, hidden: set[str]) -> None:
        """`hidden` has the T variables that are in scope around the output."""
        self._names = Namer(token.text for token in tokens(program.source.text) if token.kind == "NAME")
        counts = Counter(each.name for each in program.abbreviations)
        self._variables = Namer(counts)
        self.z, self.e, self.imported_tail, self.opened = map(self._variables.fresh, ("z", "e", "z1", "b"))
        self.environment = self._names.fresh("env")
        self.added: list[str] = []
        self._bound: list[str] = []
        self._defined: dict[tuple[str, str], str] = {}
        self._in_f: dict[Type, str] = {}
        self.own: dict[Type, str] = {}
        unsure = hidden | {name for name, count in counts.items() if count > 1}
        for each in {each.name: each for each in program.abbreviations if each.name not in hidden}.values():
            if not any(token.text in unsure for token in tokens(each.text)):
                parameters = ", ".join(parameter.name for parameter in each.parameters)
                self._defined[parameters, each.text] = each.name
            if "F" in each.meanings and not each.parameters and each.meanings["F"].parts:
                self.own.setdefault(each.meanings["F"].shape, each.name)

    def define(self, wish: str, text: str, parameters: str = "") -> str:
        if (parameters, text) not in self._defined:
            name = self._defined[parameters, text] = self._names.fresh(wish)
            self.added.append(f"type {name}{f'[{parameters}]' * bool(parameters)} = {text} in")
        return self._defined[parameters, text]

    def bound(self, level: int) -> str:
        """The variable of the `mu` that has so many others around it."""
        while len(self._bound) <= level:
            self._bound.append(self._variables.fresh("a"))
        return self._bound[level]

    def in_f(self, type_: Type, depth: int = 0) -> str:
        if type_.reach:
            return self._spelled(type_, depth)
        if type_.shape not in self._in_f:
            text = self.own.get(type_.shape) or self._spelled(type_, 0)
            if type_.shape not in self.own and (len(text) > _LONGEST_UNNAMED or isinstance(type_, Mu)):
                text = self.define(_kind(type_), text)
            self._in_f[type_.shape] = text
        return self._in_f[type_.shape]

    def _spelled(self, type_: Type, depth: int) -> str:
        match type_:
            case Bound():
                return self.bound(depth - 1 - type_.tag)
            case Mu():
                return f"mu {self.bound(depth)}. {self.in_f(type_.parts[0], depth + 1)}"
            case Product():
                return f"<{', '.join([self.in_f(part, depth) for part in type_.parts])}>"
            case Arrow():
                *parameters, result = [self.in_f(part, depth) for part in type_.parts]
                return f"({', '.join(parameters)}) -> {result}"
        return str(type_.tag)

    def translated(self, type_: Type) -> str:
        """τ^T, of Figure 9."""
        text = self.in_f(type_)
        return text if not (type_.parts or text == "<>") else f"({text})^T" if text[0] == "(" else f"{text}^T"

    def back(self, result: str) -> str:
        """The type of a return address."""
        if result == "int":
            return f"{self.define('Back', 'box forall[].{r1: int; z} e', 'z, e')}[{self.z}, {self.e}]"
        name = self.define("BackWith", "box forall[].{r1: t; z} e", "t, z, e")
        return f"{name}[{result}, {self.z}, {self.e}]"

    def function(self, parts: list[str], *, packed: bool) -> str:
        """From the types of its parameters and its result."""
        arity = len(parts) - 1
        variables = [f"t{n + 1}" for n in range(arity)]
        listed, stack = ", ".join([*variables, "t"]), " :: ".join([*reversed(variables), self.z])
        code = f"box forall[{self.z}, {self.e}].{{{'r2: a, ' * packed}ra: {self.back('t')}; {stack}}} ra"
        if packed:
            name = self.define(f"Code{arity}", code, f"a, {listed}")
            name = self.define(f"Closure{arity}", f"exists a. box <{name}[a, {listed}], a>", listed)
        else:
            name = self.define(f"Pointer{arity}", code, listed)
        return f"{name}[{', '.join(parts)}]"


class WordTypes:
    """The T types of F's values, where the function types in `packages` are closures."""

    def __init__(self, abbreviations: Abbreviations, packages: frozenset[Type]) -> None:
        self._abbreviations, self._packages = abbreviations, packages
        self._texts: dict[Type, str] = {}
        self._converted: dict[tuple[Type, Type], bool] = {}

    def of(self, type_: Type) -> str:
        if type_.shape not in self._texts:
            if not self._packages or not self._is_converted(type_, type_):
                text = self._abbreviations.translated(type_)
            else:
                text, own = self._spelled(type_, type_, 0), self._abbreviations.own.get(type_.shape)
                if own or len(text) > _LONGEST_UNNAMED or isinstance(type_, Mu):
                    text = self._abbreviations.define(f"{own or _kind(type_)}_T", text)
            self._texts[type_.shape] = text
        return self._texts[type_.shape]

    # These two follow a part of a type, and the same part with each `mu` around it unrolled.

    def _is_converted(self, part: Type, closed: Type) -> bool:
        if (part, closed) not in self._converted:
            found = not isinstance(part, Bound) and closed.shape in self._packages
            for inner, unrolled in _parts(part, closed):
                found = found or self._is_converted(inner, unrolled)
            self._converted[part, closed] = found
        return self._converted[part, closed]

    def _spelled(self, part: Type, closed: Type, depth: int) -> str:
        if isinstance(part, Bound):
            return self._abbreviations.bound(depth - 1 - part.tag)
        inside = depth + isinstance(part, Mu)
        parts = [
            self._spelled(inner, unrolled, inside) if inner.reach else self.of(inner)
            for inner, unrolled in _parts(part, closed)
        ]
        if isinstance(part, Mu):
            return f"mu {self._abbreviations.bound(depth)}. {parts[0]}"
        if isinstance(part, Product):
            return f"box <{', '.join(parts)}>"
        return self._abbreviations.function(parts, packed=closed.shape in self._packages)


def _parts(part: Type, closed: Type) -> list[tuple[Type, Type]]:
    if isinstance(part, Bound):
        return []
    return list(zip(part.parts, [unroll(closed)] if isinstance(closed, Mu) else closed.parts, strict=True))


def _kind(type_: Type) -> str:
    return "Rec" if isinstance(type_, Mu) else "Fun" if isinstance(type_, Arrow) else "Tuple"
