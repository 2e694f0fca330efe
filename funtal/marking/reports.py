"""Marks as a table, JSON, JUnit XML or CSV. A name or a reason is anyone's text, and stays text in each."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Callable, Sequence
from xml.etree import ElementTree

from rich.cells import cell_len

from funtal.marking.marks import OUTCOMES, Mark, Scheme
from funtal.syntax.source import printable

Rows = Sequence[tuple[str, Mark]]
_WIDEST_COLUMN = 60


def as_table(rows: Rows, scheme: Scheme) -> str:
    cells = [(mark.outcome, _text(name), _text(mark.reason)) for name, mark in rows]
    first = max(len(outcome) for outcome, _, _ in cells)
    second = max((cell_len(name) for _, name, _ in cells if cell_len(name) <= _WIDEST_COLUMN), default=0)
    lines = [
        f"{outcome:{first}}  {name}{' ' * (second - cell_len(name))}  {reason}"
        for outcome, name, reason in cells
    ]
    passed, failed, undecided = _counts(rows).values()
    summary = f"{passed:,} passed, {failed:,} failed, {undecided:,} inconclusive"
    return "\n".join(
        [*lines, "", f"{summary} (each had {scheme.seconds:g} s and {scheme.megabytes:,} MB)", ""]
    )


def as_json(rows: Rows, scheme: Scheme) -> str:
    results = [
        {"file": _decodable(name), **mark._replace(reason=_decodable(mark.reason))._asdict()}
        for name, mark in rows
    ]
    bounds = {"seconds": scheme.seconds, "megabytes": scheme.megabytes}
    return json.dumps({"results": results, "counts": _counts(rows), "bounds": bounds}) + "\n"


def as_junit(rows: Rows, scheme: Scheme) -> str:
    """An inconclusive row is an `error`, since graders count a skipped test as no failure."""
    counts = _counts(rows)
    totals = {"tests": str(len(rows)), "failures": str(counts["fail"]), "errors": str(counts["inconclusive"])}
    title = _text(scheme.specification.name) if scheme.specification else "funtal test"
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", {"name": title, **totals, "skipped": "0"})
    for name, (outcome, reason, _) in rows:
        case = ElementTree.SubElement(suite, "testcase", name=_text(name), classname="funtal")
        if outcome == "pass":
            detail = ElementTree.SubElement(case, "system-out")
        else:
            tag = "failure" if outcome == "fail" else "error"
            detail = ElementTree.SubElement(case, tag, message=_text(reason), type=outcome)
        detail.text = _text(reason)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def as_csv(rows: Rows, scheme: Scheme) -> str:
    text = io.StringIO()
    text.write("file,outcome,reason\n")
    # Quoted throughout, for the spreadsheets that also split a line at `;`.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerows((_no_formula(name), mark.outcome, _no_formula(mark.reason)) for name, mark in rows)
    return text.getvalue()


FORMATS: dict[str, Callable[[Rows, Scheme], str]] = {
    "table": as_table,
    "json": as_json,
    "junit": as_junit,
    "csv": as_csv,
}


def _counts(rows: Rows) -> dict[str, int]:
    counts = Counter(mark.outcome for _, mark in rows)
    return {outcome: counts[outcome] for outcome in OUTCOMES}


def _decodable(text: str) -> str:
    """A byte of a name that is not UTF-8 shows as `\\xff`."""
    text = re.sub("[\udc80-\udcff]", lambda found: f"\\x{ord(found[0]) - 0xDC00:02x}", text)
    return text.encode(errors="backslashreplace").decode()


def _text(text: str) -> str:
    """Escaped rather than replaced, so that two names stay two."""
    return "".join(each if printable(each) == each else ascii(each)[1:-1] for each in _decodable(text))


def _no_formula(cell: str) -> str:
    text = _text(cell)
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text
