"""An F expression is wrong: the one with the error, or one that gave it its type."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from funtal.repair import layout
from funtal.repair.clue import Clue
from funtal.repair.outline import Outline, span_of
from funtal.repair.proposal import (
    CONVENTION,
    DELETED,
    INVENTED,
    ONE_PHRASE,
    ONE_WORD,
    Proposal,
    Proposals,
    inserting,
    replacing,
)
from funtal.syntax import terms as t
from funtal.syntax.edits import Edit
from funtal.syntax.source import Span
from funtal.syntax.substitution import unroll
from funtal.syntax.types import INT, UNIT, UNKNOWN, Arrow, Mu, Product, Type, agree, split

_MOST_SOURCES = 24
_MOST_NAMES = 8
_ONE_CALL = "`f x y` is one call with two arguments, and `(f x) y` is two calls"


def sources(clue: Clue) -> list[tuple[t.Node, int]]:
    """The expressions that the types at the error were read from, each with its distance."""
    outline = clue.outline
    if not isinstance(clue.node, t.Expr | t.Import):
        return []
    binders: dict[t.Binder, t.Node] = {}
    for outer in outline.ancestors(clue.node):
        if isinstance(outer, t.Let):
            binders[outer.binder] = outer.operands[0]
        elif isinstance(outer, t.Lambda):
            binders |= dict.fromkeys(outer.parameters, outer)
    found: list[tuple[t.Node, int]] = [(clue.node, 0)]
    for node, depth in found:
        parts: list[t.Node] = [part for part in t.children(node) if isinstance(part, t.Expr)]
        if isinstance(node, t.Var) and node.binder in binders:
            parts = [binders[node.binder]]
        elif isinstance(node, t.Let):
            binders[node.binder] = node.operands[0]
            parts = parts if "stack" in clue.code else [node.body]
        elif isinstance(node, t.Arithmetic) and depth and "stack" not in clue.code:
            parts = []
        seen = {each for each, _ in found}
        found += [(part, depth + 1) for part in parts if part not in seen][: _MOST_SOURCES - len(found)]
    return found


def propose(clue: Clue) -> Proposals:
    for node, depth in sources(clue):
        if isinstance(node, t.Expr):
            site = _Site(clue, node)
            distance = 0 if node.span == clue.error.span else 0.1 + 0.1 * depth
            for proposal in (*site.conversions(), *site.others(), *site.shape()):
                yield proposal._replace(cost=proposal.cost + distance)


def _with_parentheses(outline: Outline, span: Span) -> Span:
    before, after = outline.token_before(span.start), outline.token_after(span.end)
    if before and after and (before.kind, after.kind) == ("(", ")"):
        return Span(before.start, after.end)
    return span


class _Site:
    def __init__(self, clue: Clue, node: t.Expr) -> None:
        self.clue, self.outline, self.node = clue, clue.outline, node
        rule = clue.outline.typing.derivation(node)
        self.context, self.type = rule.before if rule else clue.context, self._type_of(node)
        self.quoted = clue.outline.quoted(node)
        pairs = [(each.one, each.other) for each in clue.differences if each.other]
        # What this expression would have to be instead, if it is one side of a difference.
        self.wanted = [b for pair in pairs for a, b in (pair, pair[::-1]) if agree(a, self.type)]

    def _type_of(self, node: t.Expr) -> Type:
        rule = self.outline.typing.derivation(node)
        return rule.type if rule and rule.type else UNKNOWN

    def _fits(self, type_: Type) -> bool:
        return any(agree(type_, each) for each in self.wanted) or not self.clue.differences

    def _around(self, before: str, after: str, fact: str, convention: str | None = None) -> Proposal:
        span = self.node.span
        left, right = self.outline.token_before(span.start), self.outline.token_after(span.end)
        opens = not left or left.kind in ("(", "=", ".", "{", ",", "<", "in")
        if not (
            before.startswith("pi") or (opens and (not right or right.kind in (")", "}", ",", ">", "in")))
        ):
            before, after = f"({before}", f"{after})"
        edits = inserting(span.start, before), inserting(span.end, after)
        return Proposal(span, fact, edits, ONE_WORD, convention)

    def conversions(self) -> Iterator[Proposal]:
        type_, node = self.type, self.node
        before, after = ("", "") if isinstance(node, t.Var | t.Boundary | t.Projection) else ("(", ")")
        if isinstance(type_, Mu) and self._fits(unroll(type_)):
            convention = "a value of a `mu` type is opened with `unfold` before it is used"
            yield self._around("unfold ", "", f"{self.quoted} is still folded", convention)
        for wanted in self.wanted:
            if isinstance(wanted, Mu) and agree(unroll(wanted), type_):
                yield self._folding(wanted)
        if self.clue.code == "not-recursive":
            for each in self.outline.typing.program.abbreviations[:20]:
                if isinstance(meaning := each.meanings.get("F"), Mu) and agree(unroll(meaning), type_):
                    yield self._folding(meaning)
        if isinstance(type_, Product):
            for index, part in enumerate(type_.parts[:4]):
                if self._fits(part):
                    proposal = self._around(f"pi {index} (", ")", f"{self.quoted} is the whole tuple")
                    yield proposal._replace(cost=ONE_PHRASE + 0.1 * index)
        if isinstance(type_, Arrow) and not type_.parameters and self._fits(type_.result):
            convention = "a function of no parameters is called as `f ()`"
            yield self._around(before, f"{after} ()", f"{self.quoted} is not called", convention)._replace(
                cost=CONVENTION
            )
        if isinstance(type_, Arrow) and len(type_.parameters) == 1:
            for text, cost in self._values_of(type_.parameters[0]) if self._fits(type_.result) else ():
                fact = f"{self.quoted} is not given its argument{_stand_in(text)}"
                yield self._around(before, f"{after} {text}", fact)._replace(cost=cost)
        if isinstance(node, t.Fold | t.Unfold | t.Projection):
            inner = node.operands[0].span
            inner = inner if isinstance(node.operands[0], t.Var) else _with_parentheses(self.outline, inner)
            word = self.outline.tokens_in(node.span)[0].text
            yield replacing(node.span, self.outline.text(inner), f"this `{word}` is one too many", INVENTED)

    def _folding(self, type_: Type) -> Proposal:
        text = self.outline.written(type_, self.context, "F")
        text = f"({text})" if " " in text else text
        fact, convention = f"{self.quoted} is not folded", "a value gets a `mu` type only by `fold`"
        return self._around(f"fold {text} ", "", fact, convention)

    def _variables(self) -> Iterator[tuple[str, Type]]:
        types = self.outline.typing.types
        return ((each.name, types.get(each, UNKNOWN)) for each in islice(self.context.variables, 50))

    def _values_of(self, type_: Type) -> Iterator[tuple[str, float]]:
        names = (name for name, each in self._variables() if agree(each, type_) and not each.has_holes)
        yield from ((name, ONE_PHRASE + 0.05 * rank) for rank, name in enumerate(islice(names, 3)))
        if type_ is INT or type_ is UNIT:
            yield ("0", INVENTED) if type_ is INT else ("()", ONE_PHRASE)

    def others(self) -> Iterator[Proposal]:
        """Another variable, constant or element."""
        node, line = self.node, self.clue.seen_from(self.node.span)
        if isinstance(node, t.Var):
            others = [
                name for name, each in self._variables() if not agree(each, self.type) and self._fits(each)
            ]
            for rank, name in enumerate(others[:_MOST_NAMES]):
                fact = f"this is {self.quoted}, but it is `{name}` that has the type that {line} needs"
                yield replacing(node.span, name, fact, ONE_WORD + 0.02 * rank)
        elif isinstance(node, t.Unit | t.Int):
            for wanted in self.wanted:
                for text, cost in self._values_of(wanted):
                    fact = f"this is {self.quoted}, where {line} needs `{self.clue.written(wanted, 'F')}`"
                    yield replacing(node.span, text, fact + _stand_in(text), cost + 0.2)
        elif isinstance(node, t.Projection):
            word = self.outline.tokens_in(node.span)[1]
            for index in range(min(len(self._type_of(node.operands[0]).parts), _MOST_NAMES)):
                fact = f"this takes element {node.index}, where {line} needs element {index}"
                yield replacing(
                    span_of(word), str(index), fact, ONE_WORD + 0.1 * min(abs(index - node.index), 5) - 0.1
                )

    def shape(self) -> Iterator[Proposal]:
        node = self.node
        spans = [_with_parentheses(self.outline, each.span) for each in node.operands[:_MOST_NAMES]]
        if isinstance(node, t.Application):
            yield from self._call(node, spans)
        elif isinstance(node, t.Tuple):
            yield from self._swaps(spans, "elements")
            for index, span in enumerate(spans):
                yield Proposal(
                    span, "this tuple has an element too many", (layout.delete_item(spans, index),), DELETED
                )
            for wanted in [each for each in self.wanted if len(each.parts) == len(spans) + 1]:
                for index, part in enumerate(wanted.parts):
                    for text, cost in self._values_of(part):
                        edit = layout.insert_item(spans, index, text, node.span.end - 1)
                        fact = f"this tuple lacks an element{_stand_in(text)}"
                        yield Proposal(node.span, fact, (edit,), cost + 0.01 * (len(spans) - index))
        elif isinstance(node, t.Arithmetic) and node.operator == "-" and isinstance(node.operands[1], t.Int):
            if isinstance(self._type_of(node.operands[0]), Arrow) and (
                sign := self.outline.token_after(spans[0].end)
            ):
                text, fact = f"(-{node.operands[1].value})", "this subtracts from a function"
                convention = "a negative argument needs parentheses"
                yield replacing(Span(sign.start, node.span.end), text, fact, CONVENTION, convention)
        elif isinstance(node, t.Lambda):
            yield from self._lambda(node)

    def _swaps(self, spans: Sequence[Span], what: str) -> Iterator[Proposal]:
        for one, other in pairwise(spans):
            yield Proposal(
                one,
                f"two {what} are the wrong way round",
                layout.swap(self.outline, one, other),
                ONE_WORD - 0.2,
            )

    def _call(self, node: t.Application, spans: list[Span]) -> Iterator[Proposal]:
        function, arguments = self._type_of(node.operands[0]), node.operands[1:]
        yield from self._swaps(spans[1:], "arguments")
        if isinstance(function, Arrow) and len(function.parameters) == len(arguments):
            return
        for first in range(len(spans) - 1):
            for last in range(first + 1, len(spans) - (first == 0)):
                if isinstance(self._type_of(node.operands[first]), Arrow):
                    edits = inserting(spans[first].start, "("), inserting(spans[last].end, ")")
                    yield Proposal(
                        node.span,
                        "a call inside this one lacks its parentheses",
                        edits,
                        CONVENTION,
                        _ONE_CALL,
                    )
        if isinstance(inner := node.operands[0], t.Application):
            yield replacing(
                spans[0], self.outline.text(inner.span), "this makes two calls", CONVENTION, _ONE_CALL
            )
        if len(arguments) == 1 and isinstance(pair := arguments[0], t.Tuple):
            texts = [self.outline.text(each.span) for each in pair.operands]
            text = " ".join(each if each.isalnum() else f"({each})" for each in texts)
            yield replacing(
                spans[1], text, "the arguments are in a tuple", CONVENTION, "they come one after another"
            )
        for before, span in pairwise(spans):
            edit = Edit(Span(before.end, span.end), "")
            is_doubled = before is not spans[0] and self.outline.text(before) == self.outline.text(span)
            cost = CONVENTION + 0.5 if is_doubled else DELETED - 0.5 - 0.01 * (span is spans[-1])
            yield Proposal(span, "this call has an argument too many", (edit,), cost, outlook=-1)
        if isinstance(function, Arrow) and len(function.parameters) == len(spans):
            for index, parameter in reversed(list(enumerate(function.parameters))):
                for text, cost in self._values_of(parameter):
                    fact = f"this call lacks argument {index + 1}{_stand_in(text)}"
                    yield Proposal(node.span, fact, (inserting(spans[index].end, f" {text}"),), cost)

    def _lambda(self, node: t.Lambda) -> Iterator[Proposal]:
        word, following = self.outline.tokens_in(node.span)[:2]
        body = self.outline.typing.derivation(node.body)
        if following.kind == "(" and body and (cells := split(body.after.stack, _MOST_NAMES)[0]):
            prefix = " ".join(f"{self.outline.written(cell, self.context)} ::" for cell in cells)
            fact = "this lambda does not declare the cells that it leaves"
            yield Proposal(span_of(word), fact, (inserting(word.end, f"[::][{prefix}]"),), ONE_PHRASE)
        entries = [
            Span(x.span.start, type_.span.end)
            for x, type_ in zip(node.parameters, node.annotations, strict=True)
        ]
        if self.clue.code == "wrong-arity" or any(each.kind == "item" for each in self.clue.differences):
            for index, entry in enumerate(entries[:_MOST_NAMES]):
                yield Proposal(
                    entry,
                    "this lambda has a parameter too many",
                    (layout.delete_item(entries, index),),
                    DELETED,
                )


def _stand_in(text: str) -> str:
    return " (the 0 only stands in for yours)" if text == "0" else ""
