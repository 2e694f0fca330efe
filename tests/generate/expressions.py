"""Well-typed F expressions, made from the type that is wanted and the stacks before and after."""

from __future__ import annotations

from dataclasses import replace

from tests.generate.assembly import component
from tests.generate.choices import Chooser, Scope
from tests.generate.types import INT, Cells, Type, arrow, prefix

_VARIABLES = ("x", "y", "f", "g", "z", "n'", "変数")


class Generator(Chooser):
    def program(self) -> str:
        if self.chance(0.5):
            self.spell.declare(self.favourites)
        left = prefix(self.random) if self.chance(0.2) else ()
        if self.chance(0.25):
            body = component(self, self.t_type(), Scope(), (), left)
        else:
            body = self.expression(INT if self.chance(0.6) else self.f_type(), Scope(), (), left)
        return self.spell.declarations + body

    def expression(self, type_: Type, scope: Scope, before: Cells = (), after: Cells = ()) -> str:
        if not self.spend(scope):
            return (
                self._value(type_, scope, before)
                if before == after
                else self._boundary(type_, scope, before, after)
            )
        forms = [self._boundary] * 4 + [self._call, self._call, self._crossing_call, self._crossing_call]
        forms += [self._let, self._let, self._if0, self._projection, self._unfold]
        forms += [self._arithmetic, self._arithmetic, self._recursion] * (type_ == INT)
        if scope.variables:
            forms += [self._use] * 6
        return self.random.choice(forms)(type_, scope.deeper(), before, after)

    def _atom(self, type_: Type, scope: Scope, before: Cells, after: Cells) -> str:
        text = self.expression(type_, scope, before, after)
        return text if text.isalnum() or text == "()" else f"({text})"

    def _midway(self, before: Cells, after: Cells) -> Cells:
        return prefix(self.random) + before if self.chance(0.1) else self.random.choice([before, after])

    def _value(self, type_: Type, scope: Scope, cells: Cells) -> str:
        names = [name for name, each in scope.variables.items() if each == type_]
        if names and self.chance(0.8):
            return self.random.choice(names)
        match type_.kind:
            case "int":
                return self.integer()
            case "box":
                return f"<{', '.join(self.expression(part, scope, cells, cells) for part in type_.parts)}>"
            case "mu":
                return f"fold {self.spell.f(type_)} {self._atom(type_.opened(type_), scope, cells, cells)}"
            case "arrow":
                return self._lambda(type_, scope)
        return "()"

    def _lambda(self, type_: Type, scope: Scope) -> str:
        inner, listed = replace(scope, tail=None), []
        names = self.random.sample(_VARIABLES, len(type_.parameters))
        for name, parameter in zip(names, type_.parameters, strict=True):
            inner = inner.binding(name, None if parameter.is_recursive else parameter)
            listed.append(f"{name}: {self.spell.f(parameter)}")
        effect = " "
        if type_.takes or type_.leaves:
            effect = f"[{self.spell.prefix(type_.takes)}][{self.spell.prefix(type_.leaves)}]"
        body = self.expression(type_.result, inner, type_.takes, type_.leaves)
        return f"lam{effect}({', '.join(listed)}). {body}"

    def _boundary(self, type_: Type, scope: Scope, before: Cells, after: Cells) -> str:
        output = self.random.choice(["", ", ?"])
        if scope.tail and self.chance(0.5):
            output = f", {self.spell.stack(after, scope.tail)}"
        return f"FT[{self.spell.f(type_)}{output}]{component(self, type_, scope, before, after)}"

    def _let(self, type_: Type, scope: Scope, before: Cells, after: Cells) -> str:
        bound, midway = self.f_type(), self._midway(before, after)
        return self._bind(bound, self.expression(bound, scope, before, midway), type_, scope, midway, after)

    def _bind(self, bound: Type, text: str, type_: Type, scope: Scope, before: Cells, after: Cells) -> str:
        name = self.random.choice(_VARIABLES)
        return f"let {name} = {text} in\n{self.expression(type_, scope.binding(name, bound), before, after)}"

    def _use(self, type_: Type, scope: Scope, before: Cells, after: Cells) -> str:
        """Take a variable apart, so that what crossed a boundary is looked at."""
        compound = [(name, each) for name, each in scope.variables.items() if each.parts]
        if not compound:
            return self._let(type_, scope, before, after)
        name, held = self.random.choice(compound)
        if held.kind == "box":
            index = self.random.randrange(len(held.parts))
            return self._bind(held.parts[index], f"pi {index} ({name})", type_, scope, before, after)
        if held.kind == "mu":
            return self._bind(held.opened(held), f"unfold {name}", type_, scope, before, after)
        call = self._applied(name, held, scope, before, before)
        return self._bind(held.result, call, type_, scope, held.leaves + before, after)

    def _applied(self, text: str, function: Type, scope: Scope, before: Cells, below: Cells) -> str:
        """A call that starts from the stack `before` and has `below` under the function's prefix."""
        ready = function.takes + below
        if not function.parameters:
            prepare = (
                "" if before == ready else f"let unused = {self.expression(INT, scope, before, ready)} in "
            )
            return f"{prepare}{text} ()"
        stacks = [before, *(self._midway(before, ready) for _ in function.parameters[1:]), ready]
        arguments = map(self._atom, function.parameters, [scope] * len(stacks), stacks, stacks[1:])
        return " ".join([text, *arguments])

    def _function_for(self, result: Type, before: Cells, after: Cells) -> tuple[Type, Cells]:
        parameters = tuple(self.f_type() for _ in range(self.random.choice([0, 1, 1, 2, 3])))
        if self.chance(0.6) or any(cell.is_recursive for cell in after):
            return arrow(parameters, result), after
        left = self.random.randint(0, len(after))
        # With no argument to prepare the stack, the function takes what is there.
        takes = prefix(self.random) if parameters else ()
        return arrow(parameters, result, takes, after[:left]), after[left:]

    def _call(self, type_: Type, scope: Scope, before: Cells, after: Cells) -> str:
        function, below = self._function_for(type_, before, after)
        midway = self._midway(before, below) if function.parameters else below
        return self._applied(self._atom(function, scope, before, midway), function, scope, midway, below)

    def _crossing_call(self, type_: Type, scope: Scope, before: Cells, after: Cells) -> str:
        """Call a function that has been into T and back, and so is in both wrappers."""
        function, below = self._function_for(type_, before, after)
        midway = before if function.parameters else below
        inner = self.expression(function, replace(scope, tail=None), before, midway)
        code = (
            f"protect {self.spell.prefix(before)}, zc; import r2, zc, {self.spell.f(function)} TF{{{inner}}};"
            f" halt {self.spell.t(function)}, {self.spell.stack(midway, 'zc')} {{r2}}"
        )
        return self._applied(f"FT[{self.spell.f(function)}]([{code}])", function, scope, midway, below)

    def _if0(self, type_: Type, scope: Scope, before: Cells, after: Cells) -> str:
        midway = self._midway(before, after)
        test = self._atom(INT, scope, before, midway)
        return (
            f"if0 {test} {self._atom(type_, scope, midway, after)} {self._atom(type_, scope, midway, after)}"
        )

    def _projection(self, type_: Type, scope: Scope, before: Cells, after: Cells) -> str:
        parts = [self.f_type() for _ in range(self.random.randrange(3))]
        parts.insert(index := self.random.randint(0, len(parts)), type_)
        return f"pi {index} ({self.expression(Type('box', tuple(parts)), scope, before, after)})"

    def _unfold(self, type_: Type, scope: Scope, before: Cells, after: Cells) -> str:
        return f"unfold {self.expression(Type('mu', (type_,), 'b'), scope, before, after)}"

    def _arithmetic(self, _: Type, scope: Scope, before: Cells, after: Cells) -> str:
        midway, operator = self._midway(before, after), self.random.choice("+-*")
        return f"{self._atom(INT, scope, before, midway)} {operator} {self._atom(INT, scope, midway, after)}"

    def _recursion(self, _: Type, scope: Scope, before: Cells, after: Cells) -> str:
        """Self-application, counting down to zero."""
        own, term = "mu r. (r, int) -> int", self._atom(INT, replace(scope, tail=None), (), ())
        body = f"if0 left 0 ({term} + (unfold self) self (left - 1))"
        return (
            f"let sum = lam (self: {own}, left: int). {body} in\n"
            f"sum (fold {own} sum) {self.random.randint(1, 3)} - {self._atom(INT, scope, before, after)}"
        )
