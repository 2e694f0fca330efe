"""Marking a program against a specification. This module needs z3."""

from collections.abc import Callable
from time import monotonic, process_time

from funtal.checker.program import Typing
from funtal.equivalence.compare import bound_memory, search_for, whole_type
from funtal.equivalence.verdicts import AIMS, Aim, Bounds, Incomparable, Verdict
from funtal.marking.marks import Mark, Scheme
from funtal.marking.only_t import work_in_f
from funtal.marking.rejections import first_error
from funtal.marking.stories import retold
from funtal.processes import report_with
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.parser import parse
from funtal.syntax.show_types import show_type
from funtal.syntax.source import Source
from funtal.syntax.translation import translate, untranslate
from funtal.syntax.types import Arrow, agree

# The searches read the clock, which runs on while other jobs have the cores. So their own deadline is out of
# reach, and what stops them is the bound on their process.
_BOUNDS = Bounds(seconds=10**6)
# Most proofs are quick. If one is not, the likelier answer is an endless loop, which takes a while to show.
_QUICK_PROOF_SECONDS = 0.3
_LEAD = 0.15  # of the time, by which the search for a difference then goes ahead


def fault_in(specification: Source) -> str | None:
    """Why nothing can be compared with it."""
    try:
        typing = Typing(parse(specification))
        if typing.diagnostics:
            return str(typing.diagnostics[0])
        whole_type(typing, typing)
    except Rejected as rejection:
        return str(rejection.diagnostic)
    except Incomparable as refusal:
        return str(refusal)
    return None


def mark_against(specification: Source, source: Source, scheme: Scheme) -> Mark:
    try:
        typing = Typing(parse(source))
    except Rejected as rejection:
        return first_error(rejection.diagnostic)
    if typing.diagnostics:
        return first_error(typing.diagnostics[0])
    wanted = Typing(parse(specification))
    if failure := _wrong_type(typing, wanted) or (work_in_f(typing.program) if scheme.only_t else None):
        return failure
    bound_memory(scheme.megabytes)
    return _compare(typing, wanted, _LEAD * scheme.seconds)


def _wrong_type(yours: Typing, specification: Typing) -> Mark | None:
    wanted = whole_type(specification, specification)
    type_ = wanted.result if yours.language == "F" else translate(wanted.result)
    if not agree(yours.type, type_) or (yours.language == "T" and untranslate(yours.type) is None):
        one, other = (show_type(each, yours.language) for each in (yours.type, type_))
        return Mark("fail", f"yours has type `{one}`, and should have type `{other}`")
    try:
        whole_type(yours, specification)
    except Incomparable:
        one, other = _stack(whole_type(yours, yours)), _stack(wanted)
        return Mark("fail", f"yours leaves the stack `{one}`, and should leave `{other}`")
    return None


def _stack(whole: Arrow) -> str:
    return " :: ".join([*map(show_type, whole.leaves), "*"])


def _compare(yours: Typing, specification: Typing, lead: float) -> Mark:
    """The two searches take turns, so that a submission needs one core."""
    deadline = monotonic() + _BOUNDS.seconds
    searches = {aim: search_for(aim, yours, specification, _BOUNDS, deadline) for aim in AIMS}
    spent = dict.fromkeys(AIMS, 0.0)
    findings: dict[Aim, Callable[[], Verdict] | Verdict] = {}

    def so_far() -> Mark:
        said = [_reason(findings[aim]) for aim in AIMS if aim in findings]
        return Mark("inconclusive", "; ".join(said) or "it is well typed")

    def turn(aim: Aim) -> float:
        return spent[aim] + (lead if aim == "proof" and spent[aim] > _QUICK_PROOF_SECONDS else 0)

    report_with(so_far)
    while searches:
        aim, began = min(searches, key=turn), process_time()
        try:
            findings[aim] = next(searches[aim])
        except StopIteration as stop:
            verdict: Verdict = stop.value
            if verdict.verdict == "equivalent":
                return Mark("pass", f"proved equivalent to the specification: {verdict.reason}")
            if verdict.verdict == "different":
                return Mark("fail", retold(verdict.story))
            del searches[aim]
            findings[aim] = verdict
        spent[aim] += process_time() - began
    return so_far()


def _reason(finding: Callable[[], Verdict] | Verdict) -> str:
    """The flags that it names are another command's."""
    verdict = finding() if callable(finding) else finding
    return verdict.reason.replace("(--", "(funtal equiv --")
