"""The one checking step: an edit is a fix only if the edited text, parsed and checked, says so."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from funtal import limits
from funtal.checker.context import TO_BE_INFERRED
from funtal.checker.derivation import Derivation
from funtal.checker.program import Typing
from funtal.host import room_for_nesting
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Diagnostic, Rejected, Status
from funtal.syntax.edits import Edit, apply_edits, moved
from funtal.syntax.parser import parse
from funtal.syntax.source import Source
from funtal.syntax.types import Type

CELLS_TO_A_CHARACTER = 2  # of stack types, which take as long to build
_TO_START = 50
_AFTER_THE_GRAMMAR = ("wrong-language", "wrong-sort")  # found only once the whole text has been read


class Budget:
    """Work is counted in characters parsed and checked, not by a clock, so that results repeat."""

    def __init__(self, left: int, within: Budget | None = None) -> None:
        self.left, self._within = left, within

    def spend(self, work: int) -> None:
        self.left -= work
        if self._within:
            self._within.spend(work)

    def part(self, share: float) -> Budget:
        return Budget(int(self.left * share), self)


class Draft:
    """A text, and what is wrong with it. Without `typing`, it does not parse."""

    @room_for_nesting()
    def __init__(self, source: Source) -> None:
        self.source = source
        self.typing: Typing | None = None
        try:
            self.typing = Typing(parse(source))
        except Rejected as rejection:
            self.status: Status = rejection.status
            self.diagnostics: list[Diagnostic] = [rejection.diagnostic]
        else:
            self.status, self.diagnostics = self.typing.status, self.typing.diagnostics

    @property
    def work(self) -> int:
        """What it took to parse and check. A short text can ask for tall stacks."""
        if self.status == "limit":
            cells = limits.STACK_TYPING_WORK
        else:
            rule = self.typing and self.typing.derivation(self.typing.program)
            cells = rule.findings.stack_work if rule else 0
        return len(self.source.text) + _TO_START + cells // CELLS_TO_A_CHARACTER

    def edited(self, edits: Sequence[Edit]) -> Draft:
        return Draft(Source(apply_edits(self.source.text, edits), self.source.name))


class Verdict(NamedTuple):
    removed: frozenset[Diagnostic] = frozenset()  # of the text before
    caused: tuple[Diagnostic, ...] = ()  # of the text after
    disturbed: int = 0  # errors that are still there, but now compare other types

    def mends(self, error: Diagnostic) -> bool:
        return error in self.removed and not self.caused


def judge(before: Draft, edits: Sequence[Edit], after: Draft) -> Verdict:
    """An error that has moved or changed counts as caused, and one that is only hidden as not removed."""
    if after.status == "limit":
        return Verdict()
    if not before.typing:
        return Verdict(frozenset(before.diagnostics)) if _progress(after) > _progress(before) else Verdict()
    if not after.typing:
        return Verdict()
    old = {error: identity(error, edits) for error in before.diagnostics}
    new = {identity(error): error for error in after.diagnostics}
    removed = {error for error in old if old[error] not in new}
    known = set(old.values())
    caused = tuple(error for key, error in new.items() if key not in known)
    if len(after.diagnostics) - len(caused) > len(old) - len(removed):
        return Verdict()  # an error has been copied
    if new and not caused:
        unsure = {node.span.start for node in t.walk(after.typing.program) if _rests_on_unknown(after, node)}
        removed = {
            e for e in removed if not (_can_hide(e) and e.node and moved(e.node.span.start, edits) in unsure)
        }
    disturbed = sum(key in new and new[key].comparison != error.comparison for error, key in old.items())
    return Verdict(frozenset(removed), caused, disturbed)


def identity(error: Diagnostic, edits: Sequence[Edit] = ()) -> tuple[int, str, str]:
    """What stays the same of an error that the edits leave alone."""
    return moved(error.span.start, edits), error.code, re.sub(r"line \d+", "", error.message)


def failures(rule: Derivation | None) -> list[str]:
    """What each of its failed premises says. Only the first is a diagnostic."""
    return [str(premise.filled[0]) for premise in rule.premises if not premise.holds] if rule else []


def _progress(draft: Draft) -> tuple[int, int]:
    """How far reading gets. It is measured from the end, which an edit before the error leaves alone."""
    if draft.typing:
        return 2, 0
    [error] = draft.diagnostics
    return error.code in _AFTER_THE_GRAMMAR, error.span.start - len(draft.source.text)


def _can_hide(error: Diagnostic) -> bool:
    return error.code != "hole" and error.rule != "scope"


def _rests_on_unknown(draft: Draft, node: t.Node) -> bool:
    """Whether a premise holds only because another error has left a type unknown."""
    rule: Derivation | None = draft.typing.derivation(node) if draft.typing else None
    if not rule or isinstance(node, t.Program | t.Component | t.Let):
        return False
    types = [part for premise in rule.premises for part in premise.filled if isinstance(part, Type)]
    return any(each.has_holes and TO_BE_INFERRED not in each.parts for each in types)
