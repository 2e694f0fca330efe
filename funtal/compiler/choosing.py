"""What is compiled, and what stays in F."""

from funtal.checker.program import Typing
from funtal.checker.stacks import LAMBDA_TAIL
from funtal.compiler.lowering import type_of
from funtal.compiler.naming import function_in
from funtal.compiler.results import NotCompiled, Note
from funtal.syntax import terms as t
from funtal.syntax.lexer import tokens
from funtal.syntax.source import Span, printable, shorten
from funtal.syntax.types import Arrow, Type, Variable

_BOUNDARY = "this boundary is T already, and is left as it is, with any F inside it"
_LAMBDA = "this lambda stays in F: it modifies the stack, where compiled code keeps its own values"
_CALL = "this call stays in F: its function modifies the stack"
_TYPE = "this stays in F: its type has a function that modifies the stack"
_AROUND = "this lambda stays in F: its body depends on the stack"
_MOST_LISTED = 8


class Choice:
    """`roots` become boundaries. They are in the order of the text, and none is inside another."""

    def __init__(self, typing: Typing, only: str | int | Span | None) -> None:
        self._typing, self._source = typing, typing.program.source
        self._plain: dict[t.Expr | Type, bool] = {}
        self.roots: list[t.Expr] = []
        self.notes: list[Note] = []
        self._lets = [node for node in t.walk(typing.program) if isinstance(node, t.Let)]
        self.names: dict[t.Expr, str] = {
            function: let.binder.name for let in self._lets if (function := function_in(let.operands[0]))
        }
        body = typing.program.body
        if only is not None:
            self._choose(self._function(only), in_parts=False)
        elif isinstance(body, t.Component):
            self.notes.append(Note(body.span, "this program is T already"))
        elif self._is_plain(body):
            self._take(body)
        else:
            self._choose(body, in_parts=True)
        self.notes.sort()

    def _take(self, e: t.Expr) -> None:
        self.roots.append(e)
        pending = [e]
        while pending:
            if isinstance(part := pending.pop(), t.Boundary):
                self.notes.append(Note(part.span, _BOUNDARY))
            else:
                pending += _parts(part)

    def _choose(self, e: t.Expr, *, in_parts: bool) -> None:
        """With `in_parts`, the plain parts of what stays in F are compiled."""
        if isinstance(e, t.Boundary):
            self.notes.append(Note(e.span, _BOUNDARY))
        elif self._is_plain(e):
            if not isinstance(e, t.Var | t.Int | t.Unit):
                self._take(e)
        elif isinstance(e, t.Lambda) and (e.takes or e.leaves):
            self.notes.append(Note(e.span, _LAMBDA))
        else:
            if isinstance(e, t.Lambda):
                self.notes.append(Note(e.span, _AROUND if self._is_plain_type(self._type(e)) else _TYPE))
            elif isinstance(e, t.Application) and _modifies(self._type(e.operands[0])):
                self.notes.append(Note(e.span, _CALL))
            elif isinstance(e, t.Fold) and not self._is_plain_type(self._type(e)):
                self.notes.append(Note(e.span, _TYPE))
            for part in _parts(e):
                if in_parts or not self._is_plain(part):
                    self._choose(part, in_parts=in_parts)

    def _type(self, e: t.Expr) -> Type:
        return type_of(self._typing, e)

    def _is_plain(self, e: t.Expr) -> bool:
        """It neither sees the stack nor changes it, so it does not mind what compiled code keeps there."""
        if e not in self._plain:
            plain = self._can_move(e) if isinstance(e, t.Boundary) else True
            for part in _parts(e):
                plain = plain and self._is_plain(part)
            self._plain[e] = plain and self._is_plain_type(self._type(e))
        return self._plain[e]

    def _is_plain_type(self, type_: Type) -> bool:
        if type_ not in self._plain:
            plain = not _modifies(type_)
            for part in type_.parts:
                plain = plain and self._is_plain_type(part)
            self._plain[type_] = plain
        return self._plain[type_]

    def _can_move(self, boundary: t.Boundary) -> bool:
        """Into an `import`. A boundary can if it has no name for the stack, and leaves that as it was."""
        rule = self._typing.derivation(boundary)
        assert rule
        stack = rule.before.stack
        unnamed = all(variable.name == LAMBDA_TAIL for variable in rule.before.names())
        return isinstance(stack, Variable) and rule.after.stack is stack and unnamed

    # Finding the one function that is asked for.

    def _function(self, only: str | int | Span) -> t.Expr:
        if isinstance(only, str):
            return self._named(only)
        lambdas = [node for node in t.walk(self._typing.program) if isinstance(node, t.Lambda)]
        if isinstance(only, int):
            return self._on_line(only, lambdas)
        for function in lambdas:
            if function.span == only:
                return function
        raise NotCompiled("no-such-function", "there is no lambda at that place")

    def _named(self, name: str) -> t.Expr:
        spellings = {name, "".join(token.text for token in tokens(name))}
        definitions = [let.operands[0] for let in self._lets if let.binder.name in spellings]
        if functions := [function for each in definitions if (function := function_in(each))]:
            for other in functions[1:]:
                if not functions[0].span.contains(other.span):
                    self.notes.append(
                        Note(other.span, "this has the same name, and stays in F: give its line")
                    )
            return functions[0]
        for definition in definitions:
            if isinstance(definition, t.Boundary):
                return definition
        quoted = f"`{shorten(printable(name), 60)}`"
        problem = f"{quoted} is not defined by a lambda" if definitions else f"no function is called {quoted}"
        raise NotCompiled("no-such-function", problem + self._others())

    def _on_line(self, line: int, lambdas: list[t.Lambda]) -> t.Lambda:
        """The first that starts there, or that a `let` there names, or else the innermost around it."""
        line_of = self._source.line_of
        starting = [each for each in lambdas if line_of(each.span.start) == line]
        named = [function_in(let.operands[0]) for let in self._lets if line_of(let.span.start) == line]
        around = [each for each in lambdas if line_of(each.span.start) <= line <= line_of(each.span.end)]
        for function in (*starting, *named, *reversed(around)):
            if function:
                return function
        raise NotCompiled("no-such-function", f"there is no lambda on line {line}{self._others()}")

    def _others(self) -> str:
        names = [f"`{shorten(name, 30)}`" for name in dict.fromkeys(self.names.values())]
        listed = ", ".join(names[:_MOST_LISTED]) + ", ..." * (len(names) > _MOST_LISTED)
        return f"; the program has {listed}" if names else ""


def _parts(e: t.Expr) -> list[t.Expr]:
    return [part for part in t.children(e) if isinstance(part, t.Expr)]


def _modifies(type_: Type) -> bool:
    return isinstance(type_, Arrow) and bool(type_.takes or type_.leaves)
