"""The search for one error's fixes: gather proposals, check the likeliest, and score those that pass."""

from __future__ import annotations

from functools import cached_property
from itertools import chain
from math import inf
from typing import NamedTuple

from funtal.history.timeline import Search
from funtal.limits import LimitExceeded
from funtal.machine.run import run_to_end, start
from funtal.repair.clue import Clue
from funtal.repair.excerpt import rules_out
from funtal.repair.holes import hole_proposals, skeleton_proposals
from funtal.repair.outline import Outline
from funtal.repair.plausibility import oddness
from funtal.repair.proposal import CERTAIN, INVENTED, ONE_PHRASE, Proposal, Proposals
from funtal.repair.proposers import control, expressions, instructions, names, operands, saving, stated_types
from funtal.repair.suspect import Suspect
from funtal.repair.trial import Budget, Draft, Verdict, judge
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.edits import Edit, apply_edits, composed

RUN_STEPS = 3_000
_ERROR_REMOVED = 2.5  # what each further error that a fix removes is worth
_ENDS_BADLY = 2.5  # for a run that is stuck or goes on
_WORTH_TRYING = 1.6  # how far a proposal may be behind the best fix so far
_GOOD_ENOUGH = 3.0  # a fix of one step that costs more is compared with those of several
_MOST_STEPS = 4
_LEADS = 3  # edits that only get the checker further, and are followed up


class Finding(NamedTuple):
    suspect: Suspect
    cost: float  # of its proposals
    score: float  # with all that is known once it is checked; the least is the likeliest
    removed: frozenset[Diagnostic]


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
    promise: float
    proposal: Proposal
    after: Draft
    verdict: Verdict


class Mending:
    def __init__(self, case: Case, error: Diagnostic, budget: Budget, steps: int = _MOST_STEPS) -> None:
        self.case, self.draft, self.error, self.budget, self.steps = case, case.draft, error, budget, steps
        self.clue = Clue(case.outline, error) if case.draft.typing else None
        self.findings: list[Finding] = []
        self._leads: list[_Lead] = []

    def search(self) -> Search[list[Finding]]:
        """Likeliest first. If no edit passes, the error's own place is the one suspect."""
        proposals: list[Proposal] = []
        try:
            for proposal in self._proposals():
                yield 0
                if proposal and (self.steps == _MOST_STEPS or (proposal.edits and proposal.cost < INVENTED)):
                    proposals.append(proposal)
        except LimitExceeded:
            pass  # a type too large to propose; what came before it stands
        yield from self._check(sorted(proposals, key=lambda each: each.cost + each.outlook))
        if self.steps > 1 and all(each.score > _GOOD_ENOUGH for each in self.findings):
            yield from self._follow_leads()
        self.findings.sort(key=lambda each: each.score)
        ruling = next(
            (i for i, each in enumerate(self.findings) if not each.suspect.edits), len(self.findings)
        )
        return self.findings[: ruling + 1] or self._without_a_fix()

    def _proposals(self) -> Proposals:
        error, clue = self.error, self.clue
        if error.repair:
            yield Proposal(error.span, error.message, error.repair, CERTAIN, "")
        if not clue:
            return
        if error.code == "hole":
            for span, message, edits in hole_proposals(clue.outline.typing):
                if any(edit.span.contains(error.span) for edit in edits):
                    yield Proposal(span, message, edits, CERTAIN, "")
            return
        yield from names.propose(clue)
        for span, message, edits in skeleton_proposals(clue.outline.typing, error):
            yield Proposal(span, message, edits, ONE_PHRASE, "", is_unfinished=True)
        if error.rule != "scope":
            yield from chain(control.propose(clue), saving.propose(clue), expressions.propose(clue))
            yield from chain(operands.in_heap_tuples(clue), stated_types.propose(clue))
            yield from instructions.propose(clue, self.budget.part(0.45))

    def _check(self, proposals: list[Proposal]) -> Search[None]:
        text, seen, best = self.draft.source.text, set[int](), inf
        reserve = self.budget.left // 4 if self.steps > 1 else 0
        for proposal in proposals:
            if not proposal.edits:
                self._note(proposal, proposal.cost, frozenset([self.error]))
                continue
            if proposal.cost + proposal.outlook > best + _WORTH_TRYING:
                continue
            if self.budget.left <= (reserve if self._leads and not self.findings else 0):
                continue
            proposal = proposal._replace(edits=composed(text, proposal.edits))
            if not proposal.edits or (key := hash(apply_edits(text, proposal.edits))) in seen:
                continue
            seen.add(key)
            yield 1
            if self.clue and rules_out(
                self.draft, self.case.outline, self.error, proposal.edits, self.budget
            ):
                continue
            best = min(best, self._try(proposal))

    def _try(self, proposal: Proposal) -> float:
        """Gives what later proposals have to beat."""
        after = self._edited(proposal.edits)
        verdict = judge(self.draft, proposal.edits, after)
        if verdict.mends(self.error):
            score = proposal.cost + (0 if proposal.is_unfinished else self._penalty(after))
            self._note(proposal, score - _ERROR_REMOVED * (len(verdict.removed) - 1), verdict.removed)
            # While other errors are left, an edit that costs more may yet remove more of them.
            return max(score, proposal.cost) + 0.5 if after.diagnostics else score
        if self.error in verdict.removed and proposal.cost < INVENTED and len(verdict.caused) <= _MOST_STEPS:
            odd = oddness(after.typing) - self.case.oddness if after.typing else 0
            promise = proposal.cost + odd + 0.5 * (len(verdict.caused) - len(verdict.removed))
            self._leads = sorted(
                [*self._leads, _Lead(promise, proposal, after, verdict)], key=lambda it: it.promise
            )
            del self._leads[_LEADS:]
        return inf

    def _edited(self, edits: tuple[Edit, ...]) -> Draft:
        self.budget.spend(len(self.draft.source.text) + 50)
        return self.draft.edited(edits)

    def _penalty(self, after: Draft) -> float:
        if not (self.draft.typing and after.typing):
            return 0
        penalty = oddness(after.typing) - self.case.oddness
        if not after.diagnostics:
            _, steps, ending = run_to_end(start(after.typing.program), RUN_STEPS)
            self.budget.spend(steps // 5)
            penalty += 0 if ending.status == "ok" else _ENDS_BADLY
        return penalty

    def _follow_leads(self) -> Search[None]:
        """An edit that uncovers another error is offered only together with a fix for that one."""
        text = self.draft.source.text
        for lead in list(self._leads[: _LEADS if self.steps == _MOST_STEPS else 1]):
            budget, edits, cost = self.budget.part(0.6), lead.proposal.edits, lead.proposal.cost
            after, verdict = lead.after, lead.verdict
            for steps in range(self.steps - 1, 0, -1):
                if budget.left <= 0 or not verdict.caused or self.error not in verdict.removed:
                    break
                found = yield from Mending(Case(after), verdict.caused[0], budget, steps).search()
                # A step that undoes the first would only lead in a circle.
                for each in [each for each in found if each.suspect.edits][:2]:
                    together = composed(text, edits, each.suspect.edits)
                    further = self._edited(together)
                    if self.error in (judged := judge(self.draft, together, further)).removed:
                        edits, after, verdict, cost = together, further, judged, cost + each.cost / 2 + 0.3
                        break
                else:
                    break
            if verdict.mends(self.error):
                score = cost + self._penalty(after) - _ERROR_REMOVED * (len(verdict.removed) - 1)
                self._note(lead.proposal._replace(edits=edits, cost=cost), score, verdict.removed)

    def _note(self, proposal: Proposal, score: float, removed: frozenset[Diagnostic]) -> None:
        fact, convention = proposal.fact, proposal.convention
        message = self.clue.sentence(fact, convention) if self.clue else fact
        self.findings.append(
            Finding(Suspect(proposal.span, message, proposal.edits), proposal.cost, score, removed)
        )

    def _without_a_fix(self) -> list[Finding]:
        error = self.error
        self._note(Proposal(error.span, error.message, (), 0), 10, frozenset([error]))
        return self.findings
