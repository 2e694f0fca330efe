"""What a failed premise says about the mistake: where its two sides part, and which convention it keeps."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

from funtal.checker.context import Context
from funtal.repair.outline import Outline
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.differences import surplus_cells
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.source import Span
from funtal.syntax.substitution import opened
from funtal.syntax.types import Arrow, Code, Items, Sort, Type, Variable, agree, same_head, split

_MOST_DIFFERENCES = 12
_DEEPEST = 60

_CONTINUATION = "a continuation takes the result, and nothing else, on the stack that the call leaves"
# By the code of the error and the kind of node, or else by the code alone.
_CONVENTIONS: dict[tuple[str, type] | str, str] = {
    ("stack-mismatch", t.Ret): "a callee pops its arguments, and no more, before it returns",
    (
        "stack-mismatch",
        t.Call,
    ): "at a `call`, the stack is the callee's arguments on top of the protected tail",
    ("stack-mismatch", t.Halt): "`halt` states exactly the stack that it leaves",
    ("stack-mismatch", t.Import): "`import` protects a tail of the stack, and leaves it in place",
    ("stack-mismatch", t.Protect): "`protect` names the top cells of the stack, and hides the rest",
    ("stack-mismatch", t.Lambda): "a lambda leaves the stack as its prefixes declare",
    ("stack-mismatch", t.If0): "both branches of `if0` leave the same stack",
    ("stack-mismatch", t.Application): "a function finds the prefix that it takes on top of the stack",
    "stack-mismatch": "a jump brings exactly the stack that its target's header lists",
    ("type-mismatch", t.Aop): "arithmetic is on integers",
    ("type-mismatch", t.Arithmetic): "arithmetic is on integers",
    ("type-mismatch", t.St): "`st` keeps the type of the element",
    ("type-mismatch", t.Ret): "a callee returns the type that its continuation takes",
    ("type-mismatch", t.Halt): "`halt` states the type of its result",
    (
        "type-mismatch",
        t.Call,
    ): "a callee gets each register with the type that it lists",
    ("type-mismatch", t.Jmp): "a jump brings each register with the type that its target lists",
    ("type-mismatch", t.Bnz): "`bnz` tests an integer, and brings the registers that its target lists",
    ("type-mismatch", t.Import): "`import` states the F type of its expression",
    ("type-mismatch", t.Application): "each argument has the type of its parameter",
    ("type-mismatch", t.If0): "`if0` tests an integer, and its branches have one type",
    "type-mismatch": "a `fold` or `pack` holds a value of the type that its annotation promises",
    ("marker-mismatch", t.Ret): "`ret` goes through the register that holds the return address",
    ("marker-mismatch", t.Halt): "`halt` delivers what the `end` marker promises",
    ("marker-mismatch", t.Call): "`call` states the marker that holds once the callee has returned",
    "marker-mismatch": "a jump keeps the return marker",
    "stack-too-short": "code can use only the cells that it has pushed or been given",
    "register-unset": "a register is set before it is read",
    "return-address-lost": "the return address is kept safe until `ret` uses it",
    "wrong-result-register": "the result goes in the register that the continuation reads",
    "ill-formed-marker": "a marker is `end{...}`, or names the register or slot that holds a continuation",
    "not-a-function": "only a function can be called",
    "wrong-arity": "a call passes all of a function's arguments at once",
    "not-a-tuple": "only a tuple has elements",
    "index-out-of-range": "a tuple's elements count from 0",
    "immutable-tuple": "only a `ref` can be changed",
    "not-recursive": "`fold` and `unfold` go to and from a `mu` type",
    "not-existential": "`pack` and `unpack` go to and from an `exists` type",
    "not-code": "control can pass only to code",
    "not-instantiated": "a jump instantiates all the variables of its target",
    "bad-instantiation": "an instantiation follows the variables of the code, in order",
    "not-callable": "a callee is `code [z, e]`, and returns to a continuation over `z` and `e`",
    "infinite-type": "a tuple can reach itself only through a `fold` or a `pack`",
    "type-escapes": "an unpacked type stays inside its component",
    "abbreviation-arguments": "an abbreviation takes one argument for each parameter",
    **dict.fromkeys(
        ["unbound-variable", "unbound-label", "unbound-type"], "a name is used only where it is bound"
    ),
}


class Difference(NamedTuple):
    """One side has `one` where the other has `other`. For a cell or an item, `other` is None."""

    kind: Literal["type", "cell", "item", "registers"]
    one: Type
    other: Type | None = None


class Clue:
    def __init__(self, outline: Outline, error: Diagnostic) -> None:
        self.outline, self.error, self.code = outline, error, error.code
        self.node = error.node or outline.node_at(error.span)
        self.line = error.line
        self.rule = outline.typing.derivation(self.node)
        self.context = self.rule.before if self.rule else Context()
        premise = outline.typing.failed_premise(error)
        self.expected = premise.expected if premise else None
        self.found = premise.found if premise else None
        self.language: t.Language = premise.language if premise else "T"
        names = premise.schema.split() if premise and self.code == "register-unset" else [""]
        self.unset = REGISTERS.index(names[0]) if names[0] in REGISTERS else None
        self.differences: list[Difference] = []
        if self.expected and self.found:
            parts = zip(
                range(_MOST_DIFFERENCES), _differences(self.expected, self.found, _DEEPEST), strict=False
            )
            self.differences = list(dict.fromkeys(difference for _, difference in parts))
        self.convention = _CONVENTIONS.get((self.code, type(self.node))) or _CONVENTIONS.get(self.code)

        if isinstance(self.node, t.Call) and isinstance(self.expected, Code) and not self.expected.names:
            self.convention = _CONTINUATION

    def seen_from(self, span: Span) -> str:
        """What a sentence about that place calls the place of the error."""
        if self.outline.source.line_of(span.start) != self.line:
            return f"line {self.line}"
        if isinstance(self.node, t.Instruction):
            return f"the `{self.outline.tokens_in(self.node.span)[0].text}`"
        return "the code around it"

    def written(self, type_: Type, language: t.Language = "T") -> str:
        return self.outline.written(type_, self.context, language)


def opened_registers(code: Code) -> dict[int, Type]:
    """Its χ, with names for its own variables."""
    bound = _variables_of(code)
    return {r: opened(type_, bound) for r, type_ in code.registers.items() if type_.reach <= len(bound)}


def _variables_of(binder: Type) -> list[Variable]:
    sorts = binder.sorts if isinstance(binder, Code) else [Sort.VALUE] * len(binder.names)
    return [Variable(name or "a", sort) for name, sort in zip(binder.names, sorts, strict=True)]


def _differences(one: Type, other: Type, depth: int) -> Iterator[Difference]:
    """The innermost first."""
    if agree(one, other) or depth == 0:
        return
    if one.height != other.height:
        short, tall = sorted((one, other), key=lambda stack: stack.height)
        slots = surplus_cells(short, tall) or range(tall.height)
        for cell in split(tall, min(slots.stop, slots.start + 3))[0][slots.start :]:
            yield Difference("cell", cell)
    elif same_head(one, other):
        bound = _variables_of(one)
        for pair in zip(one.parts, other.parts, strict=True):
            left, right = (opened(part, bound) if 0 < part.reach <= len(bound) else part for part in pair)
            yield from _differences(left, right, depth - 1)
    elif isinstance(one, Code) and isinstance(other, Code):
        yield Difference("registers", one, other)
    elif type(one) is type(other) and isinstance(one, Items | Arrow):
        for item in max(one.parts, other.parts, key=len)[:4]:
            yield Difference("item", item)
    yield Difference("type", one, other)
