"""A verdict within a hard bound on time and memory. This module loads without z3.

z3 can overrun its own limits by minutes and gigabytes, and cannot be interrupted meanwhile. So each search
has a process of its own, which is ended from outside. The first to be sure decides, whatever the other is
doing. Each says how far it has got as it goes, so one that is ended has still had its say.
"""

from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from importlib import import_module
from importlib.util import find_spec
from time import monotonic

from funtal.checker.program import Typing
from funtal.equivalence.verdicts import (
    AIMS,
    Aim,
    Bounds,
    Incomparable,
    Progress,
    Verdict,
    neither_known,
    out_of_time,
)
from funtal.history.timeline import Search
from funtal.host import collector_paused
from funtal.limits import LimitExceeded
from funtal.processes import Call, OutOfMemory, OutOfTime, ProcessFailed, report_with, would_fork
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.parser import parse
from funtal.syntax.source import Source, printable
from funtal.syntax.terms import Program

MEGABYTES = 400  # that each search may take
_POLL_SECONDS = 0.002
_OWN_SHARE = 0.95  # of the time: a search that stops by itself can say more than one that is ended
_DEFAULT = Bounds()

Given = Program | Source | str  # a program stands for the text that it was parsed from
_Call = Call[Verdict | Incomparable]


def can_decide() -> bool:
    """z3 is an optional extra."""
    return find_spec("z3") is not None


def decide(
    left: Given, right: Given, bounds: Bounds = _DEFAULT, report: Callable[[Progress], None] = lambda _: None
) -> Verdict:
    """Checks both programs and compares them, all within `bounds.seconds`. Raises `Incomparable`."""
    with closing(_racing(left, right, bounds, _POLL_SECONDS)) as race:
        while True:
            try:
                report(next(race))
            except StopIteration as stop:
                verdict: Verdict = stop.value
                return verdict


def deciding(left: Given, right: Given, bounds: Bounds = _DEFAULT) -> Search[Verdict]:
    """`decide`, never waiting: it yields the paths followed so far. Closing it ends its processes."""
    with closing(_racing(left, right, bounds, 0)) as race:
        while True:
            try:
                yield next(race).paths
            except StopIteration as stop:
                verdict: Verdict = stop.value
                return verdict


def _racing(left: Given, right: Given, bounds: Bounds, pause: float) -> Generator[Progress, None, Verdict]:
    if not can_decide():
        raise Incomparable("comparing programs needs z3, from the extra `funtal[equiv]`")
    deadline = monotonic() + bounds.seconds
    if would_fork():  # then what is loaded here is loaded once, for this and every later comparison
        with collector_paused():
            import_module("funtal.equivalence.compare")
            parse(Source("0"))
    sources = _source(left, "left"), _source(right, "right")
    findings: dict[Aim, Verdict] = {}
    with ExitStack() as running:
        calls: dict[Aim, _Call] = {}
        for aim in AIMS:
            seconds = deadline - monotonic()
            try:
                call = Call(_search, aim, sources, bounds, deadline, seconds=seconds, megabytes=MEGABYTES)
            except ProcessFailed as failure:
                raise Incomparable(str(failure)) from None
            calls[aim] = running.enter_context(call)
        explored = Progress()
        while calls:
            is_late = monotonic() >= deadline
            for aim, call in list(calls.items()):
                if call.wait(pause) or is_late:
                    findings[aim] = _finding(aim, calls.pop(aim), bounds)
                    if findings[aim].verdict != "inconclusive":
                        return findings[aim]
                elif call.news and aim == "difference":
                    explored = call.news.explored
            yield explored
    return neither_known(findings["proof"], findings["difference"])


def _source(given: Given, name: str) -> Source:
    if isinstance(given, str):
        return Source(given, f"<{name}>")
    return given if isinstance(given, Source) else given.source


def _finding(aim: Aim, call: _Call, bounds: Bounds) -> Verdict:
    """Its answer; or else what it last said, and what stopped it."""
    try:
        if not call.wait(0):
            raise OutOfTime
        if isinstance(answer := call.result(), Incomparable):
            raise answer
        return answer
    except OutOfTime:
        cause = out_of_time(bounds)
    except OutOfMemory:
        cause = f"it stopped at the bound of {MEGABYTES} MB of memory"
    except ProcessFailed as failure:
        cause = f"it failed: {failure}"
    last = call.news or Verdict("inconclusive", "the programs were still being checked", Progress())
    return Verdict("inconclusive", f"{last.reason}; {cause}", last.explored)


# The rest runs in a search's own process.


def _search(
    aim: Aim, sources: tuple[Source, Source], bounds: Bounds, deadline: float
) -> Verdict | Incomparable:
    from funtal.equivalence.compare import bound_memory, search_for

    bound_memory(MEGABYTES)
    try:
        left, right = (_checked(source) for source in sources)
        own_deadline = deadline - (1 - _OWN_SHARE) * bounds.seconds
        search = search_for(aim, left, right, bounds, own_deadline)
        while True:
            report_with(next(search))
    except Incomparable as refusal:
        return refusal
    except StopIteration as stop:
        verdict: Verdict = stop.value
        return verdict


def _checked(source: Source) -> Typing:
    name = printable(source.name)
    try:
        typing = Typing(parse(source))
    except Rejected as rejection:
        raise Incomparable(f"{name} cannot be parsed", [rejection.diagnostic.portable()]) from None
    except LimitExceeded as error:
        raise Incomparable(str(error)) from None
    if typing.diagnostics:
        raise Incomparable(f"{name} is not well typed", [each.portable() for each in typing.diagnostics])
    return typing
