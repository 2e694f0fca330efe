"""What each name means at a place in a program, and what to say of a name that means nothing there."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from itertools import chain, islice

from funtal.syntax.lexer import REGISTER_HINT, looks_like_register
from funtal.syntax.names import Names
from funtal.syntax.terms import Abbreviation, Binder
from funtal.syntax.types import Sort, Variable

_BASE_TYPES = ("int", "unit")


@dataclass(frozen=True)
class Scope:
    abbreviations: Names[Abbreviation] = field(default_factory=Names)
    f_types: Names[Variable] = field(default_factory=Names)
    t_types: Names[Variable] = field(default_factory=Names)
    variables: Names[Binder] = field(default_factory=Names)
    labels: Names[Binder] = field(default_factory=Names)
    # The rest serves only the hints.
    hidden_f_types: Names[Variable] = field(default_factory=Names)
    defining: str | None = None  # the abbreviation or `let` whose definition this is
    block: Binder | None = None
    block_variables: tuple[Variable, ...] = ()
    tail: str | None = "*"  # how the stack ends here, if a program can write that
    in_abbreviation: bool = False
    in_boundary_output: bool = False

    def with_t_variables(self, variables: Iterable[Variable]) -> Scope:
        return replace(self, t_types=self.t_types.binding({each.name: each for each in variables}))

    def with_variables(self, binders: Iterable[Binder]) -> Scope:
        return replace(self, variables=self.variables.binding({each.name: each for each in binders}))

    def in_block(self, label: Binder, variables: tuple[Variable, ...]) -> Scope:
        return replace(self.with_t_variables(variables), block=label, block_variables=variables)

    def above(self, tail: Variable | None) -> Scope:
        """Under a `protect`, an `import` or a lambda, each of which hides the stack's tail."""
        scope = self.with_t_variables([tail]) if tail else self
        return replace(scope, tail=tail.name if tail else None, block=None, block_variables=())

    def without_f_types(self) -> Scope:
        """An F type variable is not visible inside a stack prefix, not even under `^T`."""
        return replace(self, f_types=Names(), hidden_f_types=self.f_types) if self.f_types else self


def variable_hint(name: str, scope: Scope) -> str | None:
    if name in scope.labels:
        return f"`{name}` is a label, which only T code can use"
    if name == scope.defining:
        return "`let` is not recursive; a function can be passed to itself, with a `mu` type"
    if re.fullmatch("pi[0-9]+", name):
        return f"a projection is written `pi {name[2:]} (...)`"
    return _did_you_mean(name, scope.variables)


def label_hint(name: str, scope: Scope) -> str | None:
    if name in scope.variables:
        return f"`{name}` is an F variable: bring it into a register with `import`"
    return _did_you_mean(name, scope.labels) or (REGISTER_HINT if looks_like_register(name) else None)


def f_type_hint(name: str, scope: Scope) -> str | None:
    if name in scope.t_types:
        return f"`{name}` is a T variable, which an F type can mention only in a stack prefix"
    return _type_hint(name, scope, scope.f_types)


def t_variable_hint(name: str, scope: Scope) -> str | None:
    sort = Sort.of_name(name)
    if sort is Sort.VALUE:
        return _type_hint(name, scope, scope.t_types)
    if scope.in_boundary_output:
        return "what the component binds is not visible out here: write `?` to have this stack inferred"
    if scope.block:
        return _block_hint(name, scope.block.name, scope.block_variables)
    if scope.in_abbreviation:
        return f"an abbreviation is closed: make `{name}` a parameter, as in `type {scope.defining}[{name}]`"
    if sort is Sort.MARKER:
        return _did_you_mean(name, scope.t_types)
    if scope.tail in ("*", None):
        return f"name the stack's tail first: start the component with `protect ::, {name}`"
    return f"the stack's tail is called `{scope.tail}` here: write `{scope.tail}` for `{name}`"


def _block_hint(name: str, label: str, variables: tuple[Variable, ...]) -> str:
    sort, names = Sort.of_name(name), [variable.name for variable in variables]
    if own := [variable.name for variable in variables if variable.sort is sort]:
        return f"the block `{label}` binds `{own[-1]}` instead: write `{own[-1]}` for every `{name}` in it"
    # `call` wants the stack before the marker.
    markers = sum(variable.sort is Sort.MARKER for variable in variables) if sort is Sort.STACK else 0
    names.insert(len(names) - markers, name)
    listed = ", ".join(names)
    return f"the block must bind it: write `{label} -> code [{listed}]`, and jump to `{label}[{listed}]`"


def _type_hint(name: str, scope: Scope, variables: Iterable[str]) -> str | None:
    if name in scope.f_types or name in scope.hidden_f_types:
        return f"`{name}` is an F type variable, and those are not visible inside a stack prefix"
    if scope.in_abbreviation and name == scope.defining:
        return "an abbreviation cannot be recursive: use `mu`"
    if name.lower() in _BASE_TYPES:
        return f"did you mean `{name.lower()}`?"
    return _did_you_mean(name, chain(_BASE_TYPES, variables, scope.abbreviations))


def _did_you_mean(name: str, known: Iterable[str]) -> str | None:
    close = get_close_matches(name[:40], [each[:40] for each in islice(known, 200)], 1, 0.7)
    return f"did you mean `{close[0]}`?" if close else None
