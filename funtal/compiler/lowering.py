"""From F to operations: names each value, finds what each lambda captures, and marks tail calls."""

from typing import TypeVar

from funtal.checker.program import Typing
from funtal.compiler import operations as o
from funtal.compiler.naming import QUOTE, Namer, quote
from funtal.compiler.operations import Function, Value
from funtal.syntax import terms as t
from funtal.syntax.source import shorten
from funtal.syntax.types import INT, UNIT, Arrow, Product, Type

_Operation = TypeVar("_Operation", bound=o.Operation)
_LONGEST_CONSTANT = 10**12  # a constant is written out at each use

# A lambda stays a `Function` for as long as it can, so that a call to it is direct and needs no closure.
Meaning = Value | Function


def type_of(typing: Typing, e: t.Expr) -> Type:
    derivation = typing.derivation(e)
    assert derivation
    assert derivation.type
    return derivation.type


class Lowering:
    """Of one expression. `functions` has its own code first, and then each lambda's."""

    def __init__(self, root: t.Expr, typing: Typing, labels: Namer, names: dict[t.Expr, str]) -> None:
        self._typing, self._source, self._labels, self._names = typing, typing.program.source, labels, names
        self._meanings: dict[t.Binder, Meaning] = {}
        self.main = self._function = Function(root, "main", "main", type_of(typing, root))
        self._operations = self.main.body
        self.functions = [self.main]
        self.closures: list[o.Close] = []
        self.imports: list[o.Import] = []
        self._finish(root, o.Return)

    def _finish(self, e: t.Expr, ending: type[o.Return | o.Join]) -> None:
        """`e` is the last thing that its function or branch does."""
        e = self._after_lets(e)
        if isinstance(e, t.If0):
            self._branch(e, None, ending)
        elif isinstance(e, t.Application) and ending is o.Return and self._function is not self.main:
            self._call(e, None)
        else:
            self._add(ending(e, [self._value(e)], None))

    def _after_lets(self, e: t.Expr) -> t.Expr:
        while isinstance(e, t.Let):
            self._meanings[e.binder] = self._meaning(e.operands[0], shorten(e.binder.name, QUOTE))
            e = e.body
        return e

    def _value(self, e: t.Expr) -> Value:
        return self._as_value(self._meaning(e), e)

    def _as_value(self, meaning: Meaning, e: t.Expr) -> Value:
        if isinstance(meaning, Value):
            return meaning
        closure = Value(meaning.type, meaning.label, self._function)
        environment = [meaning.environment] if meaning.environment else []
        self.closures.append(self._add(o.Close(e, environment, closure, meaning)))
        return closure

    def _meaning(self, e: t.Expr, name: str | None = None) -> Meaning:
        e = self._after_lets(e)
        match e:
            case t.Var() if e.binder in self._meanings:
                return self._meanings[e.binder]
            case t.Unit():
                return Value(UNIT, name or "()", constant="()")
            case t.Int() if abs(e.value) < _LONGEST_CONSTANT:
                return Value(INT, name or str(e.value), constant=str(e.value))
            case t.Lambda():
                return self._lambda(e)
        about = name or quote(self._source, e)
        result = Value(type_of(self._typing, e), about, self._function)
        match e:
            case t.Var() | t.Boundary():
                self._import(e, result)
            case t.If0():
                self._branch(e, result, o.Join)
            case t.Application():
                self._call(e, result)
            case _:
                kind = o.MakeTuple if isinstance(e, t.Tuple) else o.Primitive
                self._add(kind(e, [self._value(operand) for operand in e.operands], result))
        return result

    def _lambda(self, e: t.Lambda) -> Function:
        outer, name = (self._function, self._operations), self._names.get(e)
        label = self._labels.fresh(name or f"{self._function.name}_fn".removeprefix("main_"))
        function = Function(e, name or self._function.name, label, type_of(self._typing, e))
        self.functions.append(function)
        for binder, annotation in zip(e.parameters, e.annotations, strict=True):
            parameter = Value(annotation.type, shorten(binder.name, QUOTE), function)
            self._meanings[binder] = parameter
            function.parameters.append(parameter)
        self._function, self._operations = function, function.body
        self._finish(e.body, o.Return)
        self._function, self._operations = outer
        captured = list(function.captured)
        if len(captured) > 1:
            type_ = Product([value.type for value in captured])
            function.environment = Value(type_, f"what {label} captures", self._function)
            self._add(o.MakeTuple(e, captured, function.environment))
        elif captured:
            function.environment = captured[0]
        return function

    def _call(self, e: t.Application, result: Value | None) -> None:
        callee = self._meaning(e.operands[0])
        assert isinstance(callee.type, Arrow)
        arguments = [self._value(operand) for operand in e.operands[1:]] if callee.type.parameters else []
        if isinstance(callee, Value):
            self._add(o.Call(e, [callee, *arguments], result, None, arguments))
        else:
            environment = [callee.environment] if callee.environment else []
            self._add(o.Call(e, [*environment, *arguments], result, callee, arguments))

    def _branch(self, e: t.If0, result: Value | None, ending: type[o.Return | o.Join]) -> None:
        branch = self._add(o.Branch(e, [self._value(e.operands[0])], result))
        outer, self._operations = self._operations, branch.then
        self._finish(e.then, ending)
        branch.middle, self._operations = self._function.length, branch.otherwise
        self._finish(e.otherwise, ending)
        branch.end, self._operations = self._function.length, outer

    def _import(self, e: t.Var | t.Boundary, result: Value) -> None:
        read = {v.binder: v for v in t.walk(e) if isinstance(v, t.Var) and v.binder in self._meanings}
        operands = [self._as_value(self._meanings[binder], e) for binder in read]
        names = [self._source.text[v.span.start : v.span.end] for v in read.values()]
        if len(operands) > 1:
            together = Value(Product([value.type for value in operands]), "what it reads", self._function)
            self._add(o.MakeTuple(e, operands, together))
            operands = [together]
        self.imports.append(self._add(o.Import(e, operands, result, names)))

    def _add(self, operation: _Operation) -> _Operation:
        function = self._function
        operation.number = function.length
        function.length += 1
        for value in operation.operands:
            function.uses.setdefault(value, []).append(operation.number)
            if value.owner not in (None, function):
                function.captured[value] = None
        self._operations.append(operation)
        return operation
