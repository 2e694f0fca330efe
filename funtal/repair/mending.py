"""The search for one error's fixes: gather proposals, check the likeliest, and score those that pass."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from math import inf
from typing import NamedTuple

from funtal.history.timeline import Search
from funtal.limits import LimitExceeded
from funtal.repair.clue import Clue
from funtal.repair.excerpt import rules_out
from funtal.repair.outline import Outline
from funtal.repair.plausibility import oddness, oddness_of_run
from funtal.repair.proposal import CONVENTION, INVENTED, Proposal
from funtal.repair.proposing import proposals_for
from funtal.repair.suspect import Suspect
from funtal.repair.trial import Budget, Draft, Verdict, failures, judge
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.edits import Edit, apply_edits, composed, moved

_ERROR_REMOVED = 2.5  # what each further error that a fix removes is worth
_ERROR_DISTURBED = 1.5  # the edit may only have passed the mistake on to an error that was there
_WORTH_TRYING = 1.6  # how far a proposal may be behind the best fix so far
_FEWER_WITH_EACH_FIX = 0.6  # which shrinks so once there are fixes enough to choose from
_GOOD_ENOUGH = 3.0  # a fix of one step that scores worse is compared with those of several
_ABSURD = 6.0  # an edit that is this odd is not offered, though it passes
_ABSURD_STEP = 5.0  # nor is a lead finished with one that is this odd
_UNFIXED = 10.0  # the score of a suspect without an edit
_A_STEP = 0.3  # the least that finishing a lead adds
_MOST_STEPS = 4
_MOST_LEADS = 5


class Finding(NamedTuple):
    suspect: Suspect
    cost: float  # of its proposals
    score: float  # with all that is known once it is checked; the least is the likeliest
    errors: frozenset[Diagnostic]  # that it accounts for


class Case:
    """A draft, with what the searches for all of its errors share."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft

    @cached_property
    def outline(self) -> Outline:
        assert self.draft.typing
        return Outline(self.draft.typing)

    @cached_property
    def oddness(self) -> float:
        return oddness(self.draft.typing) if self.draft.typing else 0


class _Lead(NamedTuple):
    """An edit that removes the error, but causes or uncovers others."""

    score: float
    proposal: Proposal
    after: Draft
    verdict: Verdict


class Mending:
    """`earlier` has the place and message of each error on the way here, if this is to finish a lead.

    It then neither deletes code nor invents values.
    """

    def __init__(
        self, case: Case, error: Diagnostic, budget: Budget, earlier: Sequence[tuple[int, str]] = ()
    ) -> None:
        self.case, self.draft, self.error, self.budget = case, case.draft, error, budget
        self.steps, self._way = _MOST_STEPS - len(earlier), [*earlier, (error.span.start, error.message)]
        self.clue = Clue(case.outline, error) if case.draft.typing else None
        self._findings: list[Finding] = []
        self._leads: list[_Lead] = []

    def search(self) -> Search[list[Finding]]:
        """Likeliest first, and never none."""
        proposals: list[Proposal] = []
        with suppress(LimitExceeded):  # a type is too large to propose; what came before it stands
            for proposal in proposals_for(self.error, self.clue, self.budget):
                yield 0
                if proposal and (self.steps == _MOST_STEPS or (proposal.edits and proposal.cost < INVENTED)):
                    proposals.append(proposal)
        yield from self._check(sorted(proposals, key=lambda each: each.cost + each.outlook))
        for lead in self._leads[: _MOST_LEADS if self.steps >= _MOST_STEPS - 1 else self.steps - 1]:
            if all(each.score > min(_GOOD_ENOUGH, lead.score + _A_STEP) for each in self._findings):
                yield from self._follow(lead)
        if not self._findings:
            self._name_both_sides()
            return self._findings
        findings = sorted(self._findings, key=lambda each: each.score)
        # A proposal without edits says that none of the worse ones is an honest fix.
        return findings[: next((i + 1 for i, each in enumerate(findings) if not each.suspect.edits), None)]

    def _check(self, proposals: list[Proposal]) -> Search[None]:
        text, seen, best = self.draft.source.text, set[int](), inf
        for_leads = self.budget.left // 3 if self.steps > 1 else 0
        for proposal in proposals:
            if not proposal.edits:
                self._note(proposal, proposal.cost)
            is_spent = self.budget.left <= (for_leads if self._leads and best > _GOOD_ENOUGH else 0)
            margin = _WORTH_TRYING * _FEWER_WITH_EACH_FIX ** max(len(self._findings) - 2, 0)
            if is_spent or proposal.cost + proposal.outlook > best + margin:
                continue
            edits = composed(text, proposal.edits)
            if not edits or (key := hash(apply_edits(text, edits))) in seen:
                continue
            seen.add(key)
            yield 1
            if not (self.clue and rules_out(self.draft, self.case.outline, self.error, edits, self.budget)):
                best = min(best, self._try(proposal._replace(edits=edits)))

    def _try(self, proposal: Proposal) -> float:
        """Gives the score that later proposals have to come near."""
        after = self._edited(proposal.edits)
        verdict = judge(self.draft, proposal.edits, after)
        if verdict.mends(self.error):
            return self._offer(proposal, after, verdict)
        is_modest = proposal.cost < INVENTED and len(verdict.caused) <= _MOST_STEPS
        if self.error in verdict.removed and is_modest and not self._goes_back(proposal, after, verdict):
            score = proposal.cost + self._oddness(after) + 0.5 * (len(verdict.caused) - len(verdict.removed))
            leads = [*self._leads, _Lead(score, proposal, after, verdict)]
            self._leads = sorted(leads, key=lambda lead: lead.score)[:_MOST_LEADS]
        return inf

    def _goes_back(self, proposal: Proposal, after: Draft, verdict: Verdict) -> bool:
        """Whether a premise that failed on the way here fails again, if only behind another."""
        way = self._way_after(proposal.edits)
        return any(
            (error.span.start, message) in way
            for error in verdict.caused
            if error.node and after.typing
            for message in failures(after.typing.derivation(error.node))
        )

    def _way_after(self, edits: Sequence[Edit]) -> list[tuple[int, str]]:
        return [(moved(offset, edits), message) for offset, message in self._way]

    def _offer(self, proposal: Proposal, after: Draft, verdict: Verdict, remark: str = "") -> float:
        score = proposal.cost
        if not self.clue:
            score += min(len(after.diagnostics), 3)
        elif not proposal.is_unfinished:
            score += self._oddness(after)
            if score > _ABSURD and proposal.cost:
                return inf
            score += _ERROR_DISTURBED * min(verdict.disturbed, 2)
            if after.typing and not after.diagnostics:
                score += oddness_of_run(after.typing.program, self.budget)
        self._note(proposal, score - _ERROR_REMOVED * (len(verdict.removed) - 1), verdict.removed, remark)
        # While other errors are left, an edit that costs more may yet remove more of them.
        return max(score, proposal.cost) + 0.5 if after.diagnostics else score

    def _follow(self, lead: _Lead) -> Search[None]:
        """A lead is offered only together with fixes for all that it causes."""
        budget, (_, proposal, after, verdict) = self.budget.part(0.6), lead
        uncovered: list[str] = []
        for _ in range(self.steps - 1):
            if budget.left <= 0 or not verdict.caused:
                break
            way = self._way_after(proposal.edits)
            found = yield from Mending(Case(after), verdict.caused[0], budget, way).search()
            for step in [each for each in found if each.suspect.edits and each.score < _ABSURD_STEP][:2]:
                yield 1
                edits = composed(self.draft.source.text, proposal.edits, step.suspect.edits)
                further = self._edited(edits)
                # A step that brings the first error back would lead in a circle.
                if self.error in (judged := judge(self.draft, edits, further)).removed:
                    proposal = proposal._replace(edits=edits, cost=proposal.cost + step.cost / 2 + _A_STEP)
                    uncovered.append(step.suspect.message)
                    after, verdict = further, judged
                    break
            else:
                break
        remark = "; the edit also mends what that uncovers"
        if self.error.code == "hole":  # its proposal quotes an annotation, which a step may have changed
            proposal = proposal._replace(fact="filling in the holes uncovers a mistake, which is mended too")
            remark = "".join(f"; {message}" for message in uncovered[:1])
        if verdict.mends(self.error):
            self._offer(proposal, after, verdict, remark)

    def _name_both_sides(self) -> None:
        """With no fix, the suspects are a sure lead, the error itself, and where its two sides came from."""
        error, line_of = self.error, self.draft.source.line_of
        for _, proposal, after, verdict in self._leads[:1]:
            if proposal.cost < CONVENTION and len(after.source.lines) == len(self.draft.source.lines):
                remark = f"; but then, on line {verdict.caused[0].line}, {verdict.caused[0].message}"
                self._note(proposal._replace(edits=()), _UNFIXED - 1, remark=remark)
        self._note(Proposal(error.span, error.message, (), 0), _UNFIXED)
        for label in error.labels if self.steps == _MOST_STEPS else ():
            if all(line_of(label.span.start) != line_of(each.suspect.span.start) for each in self._findings):
                self._note(Proposal(label.span, label.message, (), 0), _UNFIXED + 1)

    def _edited(self, edits: tuple[Edit, ...]) -> Draft:
        after = self.draft.edited(edits)
        self.budget.spend(after.work)
        return after

    def _oddness(self, after: Draft) -> float:
        return oddness(after.typing) - self.case.oddness if after.typing else 0

    def _note(
        self, proposal: Proposal, score: float, errors: frozenset[Diagnostic] = frozenset(), remark: str = ""
    ) -> None:
        convention = proposal.convention
        if convention is None:
            convention = self.clue.convention if self.clue else self.error.hint
        sentence = f"{proposal.fact}: {convention}" if convention else proposal.fact
        suspect = Suspect(proposal.span, sentence + remark, proposal.edits)
        self._findings.append(Finding(suspect, proposal.cost, score, errors | {self.error}))
