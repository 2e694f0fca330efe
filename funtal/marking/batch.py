"""Marking many submissions at once. Each has a process of its own, so whatever it does costs one row."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from importlib import import_module
from time import monotonic, process_time, sleep
from typing import NamedTuple

from funtal.host import collector_paused
from funtal.marking.marks import CannotMark, Mark, Scheme, Submission
from funtal.marking.submissions import read
from funtal.marking.testing import mark_by_comments
from funtal.processes import Call, OutOfMemory, OutOfTime, ProcessFailed, would_fork
from funtal.syntax.files import UnreadableFile
from funtal.syntax.parser import parse
from funtal.syntax.source import Source, shorten

_POLL_SECONDS = 0.004
_PATIENCE = 20  # times its processor time that a job may take by the clock, as when a disk hangs
_FAIR_SHARE = 0.6  # of a core
_LONGEST_REASON = 1000


class _Answer(NamedTuple):
    mark: Mark
    was_crowded: bool = False


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def mark_all(
    submissions: Sequence[Submission],
    scheme: Scheme,
    jobs: int,
    report: Callable[[int], None] = lambda _: None,
) -> list[Mark]:
    """In their order. `report` is told how many are done. Raises `CannotMark`."""
    answers: dict[int, _Answer] = {}

    def mark(indices: Iterable[int], at_once: int) -> None:
        for answer in _answers({index: submissions[index] for index in indices}, scheme, at_once):
            answers.update(answer)
            report(len(answers))

    try:
        _prepare(scheme)
        mark(range(len(submissions)), jobs)
        if min(jobs, len(submissions)) > 1:
            # z3 gives up on a question by the clock, so a doubt that may be the crowd's fault is heard again.
            mark([index for index, answer in answers.items() if answer.was_crowded], 1)
    except ProcessFailed as failure:
        raise CannotMark(str(failure)) from None
    return [answers[index].mark for index in range(len(submissions))]


def _prepare(scheme: Scheme) -> None:
    if would_fork():  # then what is loaded here is loaded once
        with collector_paused():
            parse(Source("0"))
            if scheme.specification:
                import_module("funtal.marking.specification")
    if scheme.specification:
        usual = Scheme()
        seconds, megabytes = max(scheme.seconds, usual.seconds), max(scheme.megabytes, usual.megabytes)
        with Call(_fault_in, scheme.specification, processor_seconds=seconds, megabytes=megabytes) as call:
            try:
                fault = call.result()
            except ProcessFailed as failure:
                fault = str(failure)
        if fault:
            raise CannotMark(f"{fault}\nthe specification cannot be used, so nothing was marked")


def _answers(submissions: dict[int, Submission], scheme: Scheme, jobs: int) -> Iterator[dict[int, _Answer]]:
    """Yields often, with those that have just ended."""
    waiting = deque(submissions)
    running: dict[int, Call[_Answer]] = {}
    patience = _PATIENCE * max(scheme.seconds, 1) * max(jobs / cores(), 1)
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                try:
                    running[waiting[0]] = Call(
                        _answer, submissions[waiting[0]], scheme,
                        processor_seconds=scheme.seconds, seconds=patience, megabytes=scheme.megabytes,
                    )  # fmt: skip
                    waiting.popleft()
                except ProcessFailed:
                    if not running:
                        raise
                    jobs = len(running)  # the system allows no more
            ended = [index for index, call in running.items() if call.wait(0)]
            yield {index: _heard(running.pop(index), scheme) for index in ended}
            if not ended:
                sleep(_POLL_SECONDS)
    finally:
        with ExitStack() as ending:
            for call in running.values():
                ending.enter_context(call)


def _heard(call: Call[_Answer], scheme: Scheme) -> _Answer:
    """Its answer; or else what it last said, and what stopped it."""
    try:
        with call:
            return call.result()
    except OutOfTime:
        cause = f"it stopped at the bound of {scheme.seconds:g} s (--seconds)"
    except OutOfMemory:
        cause = f"it stopped at the bound of {scheme.megabytes:,} MB (--megabytes)"
    except ProcessFailed as failure:
        cause = f"marking it failed: {failure}"
    last: Mark = call.news or Mark("inconclusive", "it was still being read and checked")
    reason = shorten(last.reason, _LONGEST_REASON)
    return _Answer(last._replace(reason=reason if last.outcome == "fail" else f"{reason}; {cause}"))


# The rest runs in a submission's own process.


def _fault_in(specification: Source) -> str | None:
    from funtal.marking.specification import fault_in

    return fault_in(specification)


def _answer(submission: Submission, scheme: Scheme) -> _Answer:
    began, spent = monotonic(), process_time()
    mark = mark_one(submission, scheme)
    had_a_core = process_time() - spent >= _FAIR_SHARE * (monotonic() - began)
    is_doubt = mark.outcome == "inconclusive" and scheme.specification is not None
    return _Answer(mark._replace(reason=shorten(mark.reason, _LONGEST_REASON)), is_doubt and not had_a_core)


def mark_one(submission: Submission, scheme: Scheme) -> Mark:
    """In this process, and so with no bound on time or memory."""
    try:
        source = read(submission)
    except UnreadableFile as error:
        return Mark("fail", str(error))
    if scheme.specification is None:
        return mark_by_comments(source, scheme)
    from funtal.marking.specification import mark_against

    return mark_against(scheme.specification, source, scheme)
