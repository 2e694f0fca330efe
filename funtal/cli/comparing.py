"""`funtal equiv`: whether any context can tell two programs apart."""

import sys
from argparse import Namespace
from pathlib import Path

from funtal.cli.output import USAGE_ERROR, Progress, how_to_install, print_diagnostics, print_json
from funtal.equivalence import verdicts
from funtal.equivalence.bounded import can_decide, decide
from funtal.equivalence.verdicts import Bounds, Incomparable, Verdict, counted
from funtal.limits import LimitExceeded
from funtal.syntax.files import UnreadableFile, read_source
from funtal.syntax.source import printable, shorten

EXIT_CODES = {"equivalent": 0, "different": 1, "inconclusive": 4}


def equiv(options: Namespace) -> int:
    bounds = Bounds(options.steps, options.depth, options.paths, options.seconds)
    try:
        verdict = _compare(options, bounds)
        written = _write_witness(verdict, options)
    except Incomparable as refusal:
        _print_refusal(refusal, options.json)
        return USAGE_ERROR
    if options.json:
        fields = {"verdict": verdict.verdict, "reason": verdict.reason, "proof": verdict.proof}
        extent = {"explored": vars(verdict.explored), "bounds": bounds._asdict()}
        print_json({**fields, "story": verdict.story, **extent, "witness": written})
    else:
        _print(verdict, written)
    return EXIT_CODES[verdict.verdict]


def _compare(options: Namespace, bounds: Bounds) -> Verdict:
    if not can_decide():
        raise Incomparable(f"comparing programs needs z3. {how_to_install('equiv')}")
    if options.left == options.right == "-":
        raise Incomparable("only one of the two programs can come from standard input")
    try:
        left, right = read_source(options.left), read_source(options.right)
    except (UnreadableFile, LimitExceeded) as error:
        raise Incomparable(str(error)) from None
    with Progress() as progress:

        def report(so_far: verdicts.Progress) -> None:
            progress.show(f"{counted(so_far.paths, 'path')}, up to {counted(so_far.calls, 'call')}")

        return decide(left, right, bounds, report)


def _write_witness(verdict: Verdict, options: Namespace) -> list[str]:
    if options.witness is None or verdict.witness is None:
        return []
    folder = Path(options.witness)
    paths = [folder / "left.ft", folder / "right.ft"]
    inputs = [Path(name) for name in (options.left, options.right) if Path(name).exists()]
    try:
        if any(path.exists() and path.samefile(other) for path in paths for other in inputs):
            raise Incomparable("the witness would overwrite a program being compared: choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in zip(paths, verdict.witness, strict=True):
            path.write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        where = printable(options.witness)
        raise Incomparable(
            f"they differ, but no witness can be written in {where}: {error.strerror}"
        ) from None
    return [str(path) for path in paths]


def _print(verdict: Verdict, written: list[str]) -> None:
    if len(verdict.story) > 1:
        print(f"{verdict.verdict}:")
        for number, line in enumerate(verdict.story, 1):
            print(f"  {number}. {line}")
    else:
        print(f"{verdict.verdict}: {verdict.reason}")
    for fact in verdict.proof:
        print(f"  {fact}")
    if written and verdict.outcomes:
        left, right = map(printable, written)
        one, other = (shorten(outcome, 200) for outcome in verdict.outcomes)
        print(f"{left} runs to {one}, and {right} to {other}.")
        print(f"To watch them part: funtal-tui {left} {right}")


def _print_refusal(refusal: Incomparable, as_json: bool) -> None:
    if as_json:
        diagnostics = [each.to_json() for each in refusal.diagnostics]
        print_json({"verdict": None, "reason": str(refusal), "diagnostics": diagnostics})
    else:
        print_diagnostics(refusal.diagnostics)
        print(f"cannot compare: {refusal}", file=sys.stderr)
