"""From lark's trees to types: tells F from T, gives names their sorts and checks their scope."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NoReturn

import lark

from funtal import limits
from funtal.syntax import types
from funtal.syntax.advice.sorts import renamed_for
from funtal.syntax.diagnostics import Diagnostic, Rejected
from funtal.syntax.integers import read_integer
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.nodes import forgotten
from funtal.syntax.scope import Scope, f_type_hint, t_variable_hint
from funtal.syntax.source import Source, Span, shorten
from funtal.syntax.spelling import spell
from funtal.syntax.substitution import quantified, substitute
from funtal.syntax.terms import Abbreviation, Annotation, Language, Prefix
from funtal.syntax.translation import translate
from funtal.syntax.types import Gap, Hole, Sort, Type, Variable

Tree = Any  # a lark tree, whose children are trees, tokens or None as the grammar has them

_F_FORMS = {"product": "a tuple type", "arrow": "a function type", "stack_arrow": "a function type"}
_T_FORMS = {"exists": "`exists`", "ref": "`ref`", "box": "`box`", "code_type": "`box`", "translated": "`^T`"}
_NAMING_RULE = "in T, a name that starts with `z` is a stack, with `e` a return marker, and any other a type"
_KINDS = {Sort.VALUE: "type", Sort.STACK: "stack variable", Sort.MARKER: "marker variable"}
_MOST_HINTS = 200  # looking for a near miss is slow, and nobody reads so far


def span_of(tree: Tree) -> Span:
    if isinstance(tree, Span):
        return tree
    place = tree if isinstance(tree, lark.Token) else tree.meta
    return Span(getattr(place, "start_pos", 0), getattr(place, "end_pos", 0))


def name_of(token: Tree) -> str:
    return unicodedata.normalize("NFC", str(token))


def holes_for_lists(variables: Tree, signature: Tree) -> tuple[Span | None, Span | None]:
    """The `?` for the variables of a header or code type, and the one for its registers."""
    registers = signature.children[0]
    last = registers.children[-1] if registers.children else registers
    return _span_if_hole(variables), _span_if_hole(last)


def _span_if_hole(tree: Tree) -> Span | None:
    return span_of(tree) if tree.data == "hole" else None


class TypeReader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.errors: list[Diagnostic] = []
        self.place = Span(0, 0)  # where a limit was met, if one is
        self.binders: dict[Variable, int] = {}  # of the type being read, each with how many are outside it
        self.around: list[Variable] = []  # those of them that are around the part being read
        self.mentioned: dict[str, Variable] | None = None  # under `code [?]`: what the block must bind
        # One slip in a header is repeated all through the code below it, so it is said once.
        self.unbound_here: set[str] = set()

    def error(self, code: str, message: str, tree: Tree, hint: str | None = None) -> None:
        self.errors.append(Diagnostic(code, message, self.source, span_of(tree), "scope", hint))

    def unbound(
        self, code: str, what: str, token: Tree, hint: Callable[[str, Scope], str | None], scope: Scope
    ) -> None:
        name = name_of(token)
        advice = hint(name, scope) if len(self.errors) < _MOST_HINTS else None
        self.error(code, f"the {what} `{shorten(name, 60)}` is not in scope", token, advice)

    def report_hole(self, span: Span, what: str, scope: Scope) -> None:
        hint = "`funtal fix` fills it in, if it follows from the rest of the program"
        if scope.in_abbreviation:
            hint = "a hole in an abbreviation cannot be filled: write it out, or make it a parameter"
        self.errors.append(Diagnostic("hole", f"this hole stands for {what}", self.source, span, None, hint))

    def hole(self, tree: Tree, sort: Sort | None, scope: Scope, *, in_f: bool = False) -> Type:
        what = "an F type" if in_f else sort.value if sort else "what is given to a type variable"
        self.report_hole(span_of(tree), what, scope)
        return Hole(Gap(span_of(tree), sort, in_f, tuple(self.around)))

    def marker(self, tree: Tree, scope: Scope) -> Annotation:
        return Annotation(span_of(tree), self._marker(tree, scope), spell(tree))

    def _marker(self, tree: Tree, scope: Scope) -> Type:
        return self.hole(tree, Sort.MARKER, scope) if tree.data == "hole" else self.read(tree, "T", scope)

    def reject(self, code: str, message: str, tree: Tree, hint: str | None = None) -> NoReturn:
        raise Rejected(Diagnostic(code, message, self.source, span_of(tree), None, hint))

    def no_duplicates(self, tokens: Sequence[Tree], what: str) -> None:
        seen = set()
        for token in tokens:
            if (name := name_of(token)) in seen:
                self.error(f"duplicate-{what}", f"the {what} `{name}` is listed twice", token)
            seen.add(name)

    def integer(self, token: Tree) -> int:
        self.place = span_of(token)
        return read_integer(unicodedata.normalize("NFKC", token))

    def index(self, token: Tree) -> int:
        """A count of cells, or a position."""
        if (value := self.integer(token)) >= 10**100:
            raise limits.LimitExceeded("an index or count is over the size limit of 100 digits")
        return value

    def annotation(self, tree: Tree, language: Language, scope: Scope) -> Annotation:
        return Annotation(span_of(tree), self.read(tree, language, scope), spell(tree))

    def prefix(self, tree: Tree, scope: Scope) -> Prefix:
        return tuple([self.annotation(cell, "T", scope) for cell in tree.children])

    def argument(self, tree: Tree, scope: Scope) -> Annotation:
        return Annotation(span_of(tree), self._omega(tree, scope), spell(tree))

    def _omega(self, tree: Tree, scope: Scope, sort: Sort | None = None) -> Type:
        """ω: a type, a stack or a return marker."""
        if tree.data == "hole":
            return self.hole(tree, sort, scope)
        if tree.data == "named" and tree.children[1] is None:
            token = tree.children[0]
            if not _abbreviation(name_of(token), "T", scope):
                return self._t_variable(token, None, scope)
        return self.read(tree, "T", scope)

    def variable(self, token: Tree, sort: Sort, within: Tree = None) -> Variable:
        """A new T variable, whose name must have the given sort."""
        self._require_sort(
            token, sort, binds_in=span_of(within) if within else Span(0, len(self.source.text))
        )
        return Variable(name_of(token))

    def variables(self, tree: Tree) -> tuple[Variable, ...]:
        tokens = tree.children if tree else []
        self.no_duplicates(tokens, "variable")
        return tuple(Variable(name_of(token)) for token in tokens)

    def register_types(self, tree: Tree) -> list[tuple[int, Tree]]:
        entries = [entry.children for entry in tree.children if entry.data != "hole"]
        self.no_duplicates([register for register, _ in entries], "register")
        return [(REGISTERS.index(register), type_) for register, type_ in entries]

    def abbreviation(self, tree: Tree, scope: Scope) -> Abbreviation:
        """Read the definition in both languages. It is an error only if neither can."""
        name, listed, body = tree.children
        parameters = self.variables(listed)
        scope = replace(scope.with_t_variables(parameters), defining=name_of(name), in_abbreviation=True)
        errors, meanings = self.errors, dict[Language, Type]()
        failures: list[list[Diagnostic]] = []
        rejections = []
        for language in ("T", "F"):
            self.errors, self.unbound_here = [], set()
            try:
                meaning = self.read(body, language, scope)
            except Rejected as rejection:
                rejections.append(rejection)
            else:
                failures.append(self.errors)
                if not self.errors:
                    meanings[language] = meaning
        self.errors, self.unbound_here = errors, set()
        if not failures:
            raise max(rejections, key=lambda rejection: rejection.diagnostic.span.start)
        if not meanings:
            self.errors.extend(sorted(failures, key=len)[0])
        return Abbreviation(span_of(tree), name_of(name), parameters, spell(body), meanings)

    def read(self, tree: Tree, language: Language, scope: Scope) -> Type:
        self._require_language(tree, language)
        self.place = place = span_of(tree)
        type_ = self._read(tree, language, scope)
        self.place = place
        if type_.depth > limits.NESTING:
            raise limits.LimitExceeded(f"a type is over the nesting limit of {limits.NESTING:,} levels")
        return type_

    def _read(self, tree: Tree, language: Language, scope: Scope) -> Type:
        parts = tree.children
        match str(tree.data):
            case "unit_type":
                return types.UNIT
            case "int_type":
                return types.INT
            case "hole":
                return self.hole(tree, Sort.VALUE, scope, in_f=language == "F")
            case "named":
                return self._named(tree, language, scope)
            case "group":
                if len(parts) != 1:
                    hint = "write `unit`" if not parts else "a tuple type is written `<int, int>`"
                    self.reject("unexpected-token", "expected `->` after these parameter types", tree, hint)
                return self.read(parts[0], language, scope)
            case "translated":
                return translate(self.read(parts[0], "F", scope.without_f_types()))
            case "product":
                return types.Product(self._each(parts, "F", scope))
            case "arrow":
                return types.Arrow(self._each(parts[0].children, "F", scope), self.read(parts[1], "F", scope))
            case "stack_arrow":
                parameters = self._each(parts[0].children, "F", scope)
                takes, leaves = [self._each(prefix.children, "T", scope) for prefix in parts[1:3]]
                return types.Arrow(parameters, self.read(parts[3], "F", scope), takes, leaves)
            case "mu" if language == "F":
                variable = Variable(name_of(parts[0]), Sort.VALUE)
                inner = replace(scope, f_types=scope.f_types.binding({variable.name: variable}))
                with self._under([variable]):
                    return types.Mu.make(None, (self.read(parts[1], "F", inner),), (variable.name,))
            case "mu" | "exists":
                variable = self.variable(parts[0], Sort.VALUE, tree)
                with self._under([variable]):
                    body = self.read(parts[1], "T", scope.with_t_variables([variable]))
                return (types.Mu if tree.data == "mu" else types.Exists).make(None, (body,), (variable.name,))
            case "ref":
                return types.Ref(self._each(parts, "T", scope))
            case "box":
                return types.Box(self._each(parts, "T", scope))
            case "code_type" if any(holes_for_lists(*parts)):
                return self.hole(tree, Sort.VALUE, scope)
            case "code_type":
                variables = self.variables(parts[0])
                inner = scope.with_t_variables(variables)
                listed, stack, marker = parts[1].children
                with self._under(variables):
                    registers = {r: self.read(each, "T", inner) for r, each in self.register_types(listed)}
                    code = types.Code(registers, self.read(stack, "T", inner), self._marker(marker, inner))
                return quantified(variables, code)
            case "stack":
                cells = self._each(parts[:-1], "T", scope)
                if isinstance(parts[-1], lark.Token):
                    return types.push(cells, self._t_variable(parts[-1], Sort.STACK, scope))
                if parts[-1].data == "hole":
                    return types.push(cells, self.hole(parts[-1], Sort.STACK, scope))
                return types.push(cells, types.EMPTY)
            case "marker_variable":
                return self._t_variable(parts[0], Sort.MARKER, scope)
            case "in_register":
                return types.InRegister(REGISTERS.index(parts[0]))
            case "in_slot":
                return types.InSlot(self.index(parts[0]))
            case "end":
                return types.End(self.read(parts[0], "T", scope), self.read(parts[1], "T", scope))
        forgotten(tree.data)

    @contextmanager
    def _under(self, variables: Sequence[Variable]) -> Iterator[None]:
        """Uses of these are read as indices. Binding them afterwards would copy the body for each binder."""
        outside = len(self.around)
        self.binders.update({variable: level for level, variable in enumerate(variables, outside)})
        self.around += variables
        try:
            yield
        finally:
            del self.around[outside:]

    def _use(self, variable: Variable) -> Type:
        level = self.binders.get(variable)
        return variable if level is None else types.Bound(len(self.around) - 1 - level)

    def _sort_of(self, type_: Type) -> Sort:
        return self.around[~type_.tag].sort if isinstance(type_, types.Bound) else types.sort_of(type_)

    def _each(self, trees: Sequence[Tree], language: Language, scope: Scope) -> list[Type]:
        return [self.read(tree, language, scope) for tree in trees]

    def _require_language(self, tree: Tree, language: Language) -> None:
        if language == "T" and tree.data in _F_FORMS:
            hint = "write `box <...>` or `ref <...>`"
            if tree.data != "product":
                function = self.source.excerpt(span_of(tree)).removesuffix("^T")
                hint = f"write its translation, `({function})^T`"
            self.reject(
                "wrong-language",
                f"{_F_FORMS[tree.data]} belongs to F, but a T type is needed here",
                tree,
                hint,
            )
        if language == "F" and tree.data in _T_FORMS:
            hint = "boundaries and lambdas take F types: `unit`, `int`, tuples, functions and `mu`"
            self.reject(
                "wrong-language",
                f"{_T_FORMS[tree.data]} belongs to T, but an F type is needed here",
                tree,
                hint,
            )

    def _require_sort(self, token: Tree, sort: Sort, binds_in: Span | None = None) -> None:
        if (found := Sort.of_name(token)) is not sort:
            message = f"expected {sort.value}, but `{token}` names {found.value}"
            place = span_of(token)
            repair = renamed_for(sort, self.source, place, binds_in.end) if binds_in else ()
            raise Rejected(
                Diagnostic("wrong-sort", message, self.source, place, None, _NAMING_RULE, repair=repair)
            )

    def _named(self, tree: Tree, language: Language, scope: Scope) -> Type:
        token, listed = tree.children
        name = name_of(token)
        if abbreviation := _abbreviation(name, language, scope):
            return self._expand(abbreviation, tree, language, scope)
        if listed is not None:
            self.unbound("unbound-type", "abbreviation", token, f_type_hint, scope)
            return Hole(name)
        if language == "T":
            return self._t_variable(token, Sort.VALUE, scope)
        if name in scope.f_types:
            return self._use(scope.f_types[name])
        self.unbound("unbound-type", "type", token, f_type_hint, scope)
        return Hole(name)

    def _expand(self, abbreviation: Abbreviation, tree: Tree, language: Language, scope: Scope) -> Type:
        name, parameters, listed = abbreviation.name, abbreviation.parameters, tree.children[1]
        sorts = (parameter.sort for parameter in parameters)
        arguments = (
            [self._omega(each, scope, next(sorts, None)) for each in listed.children] if listed else []
        )
        if not abbreviation.meanings:
            return Hole(name)
        if language == "T" and "T" not in abbreviation.meanings:
            message = f"`{name}` is an F type, but a T type is needed here"
            self.reject("wrong-language", message, tree, f"write `{self.source.excerpt(span_of(tree))}^T`")
        if language not in abbreviation.meanings:
            self.reject("wrong-language", f"`{name}` is a T type, but an F type is needed here", tree)
        if len(arguments) != len(parameters) or any(
            self._sort_of(argument) is not parameter.sort and not isinstance(argument, Hole)
            for argument, parameter in zip(arguments, parameters, strict=True)
        ):
            wanted = " and ".join(parameter.sort.value for parameter in parameters) or "no arguments"
            declared = f"[{', '.join(parameter.name for parameter in parameters)}]" if parameters else ""
            hint = f"it is declared as `{name}{declared}`"
            self.error("abbreviation-arguments", f"`{name}` takes {wanted}", tree, hint)
            return Hole(name)
        self.place = span_of(tree)
        return substitute(abbreviation.meanings[language], dict(zip(parameters, arguments, strict=True)))

    def _t_variable(self, token: Tree, sort: Sort | None, scope: Scope) -> Type:
        name = name_of(token)
        if sort:
            self._require_sort(token, sort)
        if name in scope.t_types:
            return self._use(scope.t_types[name])
        if self.mentioned is not None:
            return self.mentioned.setdefault(name, Variable(name))
        if name not in self.unbound_here:
            self.unbound_here.add(name)
            self.unbound("unbound-type", _KINDS[Sort.of_name(name)], token, t_variable_hint, scope)
        return Hole(name)


def _abbreviation(name: str, language: Language, scope: Scope) -> Abbreviation | None:
    """What the name abbreviates, unless a binder shadows it."""
    return (
        None
        if name in (scope.f_types if language == "F" else scope.t_types)
        else scope.abbreviations.get(name)
    )
