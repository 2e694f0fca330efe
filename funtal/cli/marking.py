"""`funtal test`: many programs, against their own comments or a specification."""

import io
import sys
from argparse import Namespace

from funtal.cli.output import USAGE_ERROR, Progress, how_to_install, print_json
from funtal.equivalence.bounded import can_decide
from funtal.limits import LimitExceeded
from funtal.marking.batch import cores, mark_all
from funtal.marking.marks import CannotMark, Scheme
from funtal.marking.reports import FORMATS
from funtal.marking.submissions import find
from funtal.syntax.files import UnreadableFile, read_source
from funtal.syntax.source import Source

_FAILED, _INCONCLUSIVE = 1, 4


def test(options: Namespace) -> int:
    form = "json" if options.json else options.format
    try:
        scheme = Scheme(
            _specification(options), options.only_t, options.seconds, options.megabytes, options.max_steps
        )
        submissions = find(options.paths, options.against)
        with Progress() as progress:

            def report(done: int) -> None:
                progress.show(f"marked {done:,} of {len(submissions):,}")

            marks = mark_all(submissions, scheme, options.jobs or cores(), report)
    except (CannotMark, UnreadableFile, LimitExceeded) as refusal:
        if form == "json":
            print_json({"results": [], "reason": str(refusal)})
        else:
            print(refusal, file=sys.stderr)
        return USAGE_ERROR
    if form != "table" and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    rows = [(submission.name, mark) for submission, mark in zip(submissions, marks, strict=True)]
    print(FORMATS[form](rows, scheme), end="")
    outcomes = {mark.outcome for mark in marks}
    return _FAILED if "fail" in outcomes else _INCONCLUSIVE if "inconclusive" in outcomes else 0


def _specification(options: Namespace) -> Source | None:
    if options.against is None:
        return None
    if not can_decide():
        raise CannotMark(f"--against needs z3. {how_to_install('equiv')}")
    if options.against == "-" and "-" in options.paths:
        raise CannotMark("only one program can come from standard input")
    return read_source(options.against)
