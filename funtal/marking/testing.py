"""Marking a program against the expectations in its own comments."""

from collections.abc import Iterator

from funtal import api
from funtal.checker.program import Typing
from funtal.machine.run import run_to_end, start
from funtal.machine.state import Snapshot
from funtal.marking.expectations import HERE, STATUSES, Expectation, Malformed, expectations_in
from funtal.marking.marks import Mark, Scheme
from funtal.marking.meanings import is_type, is_value
from funtal.marking.only_t import work_in_f
from funtal.marking.rejections import first_error
from funtal.processes import report_with
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.parser import parse
from funtal.syntax.source import Source, shorten

_CUT_SHORT = ("out-of-steps", "limit")
_WIDTH = 100  # of a type or value in a reason

_Expected = dict[str, Expectation]


def mark_by_comments(source: Source, scheme: Scheme) -> Mark:
    try:
        return _mark(source, expectations_in(source), scheme)
    except Malformed as slip:
        return Mark("fail", str(slip), slip.line)


def _mark(source: Source, expected: _Expected, scheme: Scheme) -> Mark:
    max_steps = expected["max-steps"].number if "max-steps" in expected else scheme.max_steps
    typing: Typing | None = None
    try:
        typing = Typing(parse(source))
        result = api.checked(typing)
    except Rejected as rejection:
        result = api.Result(rejection.status, diagnostics=(rejection.diagnostic,))
    if typing and typing.status == "ok":
        if scheme.only_t and (failure := work_in_f(typing.program)):
            return failure
        if "type" in expected and not is_type(expected["type"], typing):
            return _mismatch("the type", result.type, expected["type"])
        result = _run(typing, max_steps)
    doubts = []
    for mark in (*_of_ending(expected, result), *_of_details(expected, result, typing, max_steps)):
        if mark.outcome == "fail":
            return mark
        doubts.append(mark)
    return doubts[0] if doubts else Mark("pass", _what_was_checked(expected, result))


def _run(typing: Typing, max_steps: int) -> api.Result:
    report_with(lambda: Mark("inconclusive", "it was still running"))
    state, steps, ending = run_to_end(start(typing.program), max_steps)
    return api.ended(typing, Snapshot._make(state), steps, ending)


def _of_ending(expected: _Expected, result: api.Result) -> Iterator[Mark]:
    status = expected.get("status")
    if status is None and ("error" in expected or HERE in expected):
        return
    wanted = status.text if status else "ok"
    if result.status == wanted:
        return
    if result.status in _CUT_SHORT and wanted in ("ok", *_CUT_SHORT) and not _is_overdue(expected, result):
        yield Mark("inconclusive", f"no result: {result.diagnostics[0].message}")
    elif status and wanted != "ok":
        yield _mismatch("the status", result.status, status)
    elif result.status in ("syntax-error", "type-error"):
        yield first_error(result.diagnostics[0])
    else:
        yield Mark("fail", f"no result: {result.diagnostics[0].message}")


def _is_overdue(expected: _Expected, result: api.Result) -> bool:
    """By the file's own bound, rather than ours."""
    bounds = [expected[key].number for key in ("steps", "max-steps") if key in expected]
    return result.status == "out-of-steps" and any(result.steps >= bound for bound in bounds)


def _of_details(
    expected: _Expected, result: api.Result, typing: Typing | None, max_steps: int
) -> Iterator[Mark]:
    codes = list(dict.fromkeys(each.code for each in result.diagnostics))
    if (error := expected.get("error")) and error.text not in codes:
        yield _mismatch("the error", " and ".join(codes), error)
    if here := expected.get(HERE):
        line = result.diagnostics[0].line if result.diagnostics else None
        if line != here.line:
            found = f"the first error is on line {line}" if line else "there is no error"
            yield Mark("fail", f"{found}, and should be on line {here.line}", here.line)
    if "type" in expected and result.type is None and result.status != "limit":
        yield _mismatch("the type", None, expected["type"])
    # A run that our bound cut short might yet have had the value and the steps.
    is_unfinished = result.status in _CUT_SHORT and any(_of_ending(expected, result))
    if (value := expected.get("value")) and not is_unfinished:
        yield from _of_value("the value", value, result, typing)
    if (steps := expected.get("steps")) and not is_unfinished and steps.number != result.steps:
        yield _mismatch("the number of steps", str(result.steps), steps)
    if unchecked := expected.get("unchecked"):
        anyway = _run(typing, max_steps) if typing and typing.status != "ok" else result
        if anyway.value is not None and unchecked.text not in STATUSES:
            yield from _of_value("the unchecked result", unchecked, anyway, typing)
        elif anyway.status != unchecked.text:
            mark = _mismatch("the unchecked result", anyway.value or anyway.status, unchecked)
            yield mark._replace(outcome="inconclusive") if anyway.status in _CUT_SHORT else mark


def _of_value(what: str, expected: Expectation, result: api.Result, typing: Typing | None) -> Iterator[Mark]:
    if not (typing and result.value and is_value(expected, result.value, typing.program)):
        yield _mismatch(what, result.value, expected)
    elif "..." in result.value:
        yield Mark("inconclusive", f"{what} is too long to compare in full", expected.line)


def _mismatch(what: str, found: str | None, expected: Expectation) -> Mark:
    shown = f"`{shorten(found, _WIDTH)}`" if found else "missing"
    return Mark("fail", f"{what} is {shown}, and should be `{shorten(expected.text, _WIDTH)}`", expected.line)


def _what_was_checked(expected: _Expected, result: api.Result) -> str:
    facts = [
        f"the error on line {line}" if key == HERE else f"{key} {shorten(text, _WIDTH)}"
        for key, (text, line) in expected.items()
        if key != "max-steps"
    ]
    if facts:
        return f"as expected: {', '.join(facts)}"
    value = shorten(result.value or "", _WIDTH)
    return f"no expectations; checked only that it is well typed and runs to a value: {value}"
