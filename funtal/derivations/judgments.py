"""What one use of a rule concludes, in the form of Figures 2 and 7, and the premises beside it."""

from collections.abc import Callable
from copy import copy
from itertools import islice, takewhile
from typing import NamedTuple, TypeVar

from funtal.checker.context import Chain, Context
from funtal.checker.derivation import Derivation
from funtal.derivations.tree import Tree
from funtal.history.story import premise_texts
from funtal.syntax import terms as t
from funtal.syntax.layout import lay_out
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.printer import Printer
from funtal.syntax.source import printable, shorten
from funtal.syntax.types import UNKNOWN, End, Type

_Item = TypeVar("_Item")
_MOST_LISTED = 4  # of Ψ, Δ or Γ
_MOST_PREMISES = 16
_LETTERS = ("Ψ", "Δ", "Γ", "χ", "σ", "q")


class Judgment(NamedTuple):
    """A part of a context that is just its letter is as it was in the judgment that this one follows."""

    rule: str
    language: t.Language
    context: tuple[str, ...]
    term: str
    result: str  # `: τ; σ'`, `⇒ Δ'; χ'; σ'; q'` or nothing
    news: str  # the same, without what is unchanged

    @property
    def in_full(self) -> str:
        return f"{'; '.join(self.context)} ⊢ {self.term} {self.result}".rstrip()

    @property
    def changes(self) -> str:
        """The context without its unchanged parts."""
        return _changed(self.context)

    @property
    def in_brief(self) -> str:
        return f"{self.changes} ⊢ {self.term} {self.news}".strip()


class Condition(NamedTuple):
    holds: bool
    schema: str
    here: str

    @property
    def text(self) -> str:
        return f"{self.schema} ({self.here})" if self.schema and self.here else self.schema or self.here


def judgment(tree: Tree, number: int, budget: int, term_width: int, *, alone: bool = False) -> Judgment:
    """`budget` bounds each type. One that stands `alone` has all of its context written out."""
    node = tree.nodes[number]
    rule, term = tree.typing.derivation(node), _term(tree, node, term_width)
    language = "T" if isinstance(node, t.HeapTuple) else t.language_of(node)
    if rule is None:
        return Judgment("not checked", language, _LETTERS, term, "", "")
    writer, before, after = _Writer(rule, budget), rule.before, rule.after
    context = writer.context(before, None if alone else _inherited(tree, number))
    result = news = ""
    if isinstance(node, t.Block):
        variables = ", ".join(writer.type(each) for each in node.variables[: 4 * _MOST_LISTED])
        variables += ", ..." * (len(node.variables) > 4 * _MOST_LISTED)
        registers, stack, marker = writer.context(before, None)[3:]
        context, term = context[:1], f"{term} ↦ code[{variables}]{{{registers}; {stack}}} {marker}"
    elif isinstance(node, t.HeapTuple):
        context, result = context[:1], f": {writer.type(tree.typing.types.get(node.label, UNKNOWN))}"
    elif isinstance(node, t.Sequenced):
        _, variables, _, *rest = writer.context(after, before)
        result = f"⇒ {'; '.join([variables, *rest])}"
        news = f"⇒ {_changed(('Ψ', variables, 'Γ', *rest)) or 'no change'}"
    elif isinstance(node, t.Component) and isinstance(before.marker, End):
        result = f": {writer.type(before.marker.result)}; {writer.type(before.marker.stack)}"
    elif isinstance(node, t.Expr):
        news = f": {writer.type(rule.type or UNKNOWN, 'F')}"
        is_unchanged = after.stack is before.stack
        result = f"{news}; {context[4] if is_unchanged else writer.type(after.stack)}"
        news = news if is_unchanged else result
    return Judgment(rule.name, language, context, term, result, news or result)


def conditions(tree: Tree, number: int, budget: int) -> list[Condition]:
    """The premises that fail, and those that are not derivations of their own."""
    node, found = tree.nodes[number], []
    if rule := tree.typing.derivation(node):
        wanted = number not in tree.children or isinstance(node, t.Import)
        premises = [each for each in rule.premises if wanted or not each.holds]
        kept = sorted(range(len(premises)), key=lambda index: premises[index].holds)[:_MOST_PREMISES]
        shown = copy(rule)
        shown.premises = [premises[index] for index in sorted(kept)]
        for holds, schema, here in premise_texts(shown, budget):
            found.append(Condition(holds, schema, printable(shorten(here, 3 * budget))))
        if left_out := len(premises) - len(found):
            found.append(Condition(True, "", f"({left_out:,} more left out)"))
    # An error of scope, or a limit, is no rule's premise.
    others = [each for each in tree.errors.get(number, ()) if not tree.typing.failed_premise(each)]
    return found + [
        Condition(False, "", printable(shorten(each.message, 3 * budget))) for each in others[:_MOST_PREMISES]
    ]


def _changed(context: tuple[str, ...]) -> str:
    """A part that does not start with its letter is given it. A heap value's context is only Ψ."""
    return "; ".join(
        part if part.startswith((f"{letter}, ", f"{letter}[")) else f"{letter} = {part}"
        for letter, part in zip(_LETTERS, context, strict=False)
        if part != letter
    )


def _inherited(tree: Tree, number: int) -> Context | None:
    earlier = tree.follows(number)
    rule = tree.typing.derivation(earlier) if earlier else None
    if rule is None:
        return None
    is_next = isinstance(earlier, t.Sequenced) and earlier.next is tree.nodes[number]
    return rule.after if is_next else rule.before


def _term(tree: Tree, node: t.Node, width: int) -> str:
    source = tree.typing.program.source
    if isinstance(node, t.Block):
        return shorten(tree.typing.notation.mark_of(node.label) + node.label.name, width)
    if isinstance(node, t.Component):
        return "(I, H)" if node.fragment else "(I, ·)"
    if tree.wrapper and isinstance(node, t.Expr | t.Instruction):
        printer = Printer(tree.typing.notation)
        doc = printer.expr(node) if isinstance(node, t.Expr) else printer.instruction(node)
        return shorten(" ".join(lay_out(doc, 100 * width)[0].split()), width)
    if isinstance(node, t.Let):
        head = f"let {shorten(node.binder.name, width)} = "
        return f"{head}{source.excerpt(node.operands[0].span, max(width - len(head) - 7, 3))} in ..."
    return source.excerpt(node.span, width)


class _Writer:
    def __init__(self, rule: Derivation, budget: int) -> None:
        self._printer, self._types, self._budget = rule.printer(budget), rule.findings.types, budget

    def type(self, type_: Type, language: t.Language = "T") -> str:
        return self._printer.show(type_, language).text

    def context(self, now: Context, old: Context | None) -> tuple[str, ...]:
        def variable(binder: t.Binder) -> str:
            return f"{binder.name}: {self.type(self._types.get(binder, UNKNOWN), 'F')}"

        return (
            self._extension(
                "Ψ",
                now.labels,
                old.labels if old else None,
                lambda label: self._printer.notation.mark_of(label) + label.name,
            ),
            self._extension("Δ", now.type_variables, old.type_variables if old else None, self.type),
            self._extension("Γ", now.variables, old.variables if old else None, variable),
            self._registers(now, old),
            "σ" if old and old.stack is now.stack else self.type(now.stack),
            "q" if old and old.marker is now.marker else self.type(now.marker),
        )

    def _extension(
        self, letter: str, now: Chain[_Item], old: Chain[_Item] | None, show: Callable[[_Item], str]
    ) -> str:
        known = next(iter(old or ()), None)
        added = list(islice(takewhile(lambda item: item is not known, now), _MOST_LISTED + 1))
        items = [shorten(show(item), 2 * self._budget) for item in added[:_MOST_LISTED]]
        items += ["..."] * (len(added) > _MOST_LISTED)
        # A fragment's labels are chained from its last to its first.
        return ", ".join([letter] * bool(old) + (items if letter == "Ψ" else items[::-1])) or "·"

    def _registers(self, now: Context, old: Context | None) -> str:
        known = old.registers if old and old.registers.keys() <= now.registers.keys() else None
        listed = ", ".join(
            f"{REGISTERS[register]}: {self.type(type_)}"
            for register, type_ in sorted(now.registers.items())
            if known is None or known.get(register) is not type_
        )
        if known is None:
            return listed or "·"
        return f"χ[{listed}]" if listed else "χ"
