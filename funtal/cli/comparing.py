"""`funtal equiv`: whether any context can tell two programs apart."""

import sys
from argparse import Namespace
from importlib.util import find_spec
from pathlib import Path

from funtal.checker.program import Typing
from funtal.cli.output import USAGE_ERROR, Progress, how_to_install, print_diagnostics, print_json
from funtal.cli.running import load
from funtal.equivalence.verdicts import Bounds, Verdict
from funtal.limits import LimitExceeded
from funtal.syntax.diagnostics import Diagnostic, Rejected
from funtal.syntax.files import UnreadableFile
from funtal.syntax.source import printable

EXIT_CODES = {"equivalent": 0, "different": 1, "inconclusive": 4}


def equiv(options: Namespace) -> int:
    if not find_spec("z3"):
        return _refuse(options, f"comparing programs needs z3. {how_to_install('equiv')}")
    from funtal.equivalence.compare import Incomparable, compare

    sides = []
    for path in (options.left, options.right):
        try:
            sides.append(Typing(load(path)))
        except Rejected as rejection:
            return _refuse(options, f"{printable(path)} cannot be parsed", [rejection.diagnostic])
        except (UnreadableFile, LimitExceeded) as error:
            return _refuse(options, str(error))
        if sides[-1].diagnostics:
            return _refuse(options, f"{printable(path)} is not well typed", sides[-1].diagnostics)
    bounds = Bounds(options.steps, options.depth, options.paths, options.seconds)
    try:
        with Progress() as progress:
            verdict = compare(
                sides[0],
                sides[1],
                bounds,
                lambda so_far: progress.show(f"{so_far.paths:,} paths, up to {so_far.calls} calls"),
            )
    except Incomparable as error:
        return _refuse(options, str(error))
    written = _write_witness(verdict, options)
    if written is None:
        return _refuse(options, "the witness would overwrite a program being compared: choose another folder")
    if options.json:
        fields = {"verdict": verdict.verdict, "reason": verdict.reason, "story": verdict.story}
        print_json(
            {**fields, "explored": vars(verdict.explored), "bounds": bounds._asdict(), "witness": written}
        )
    else:
        _print(verdict, written)
    return EXIT_CODES[verdict.verdict]


def _write_witness(verdict: Verdict, options: Namespace) -> list[str] | None:
    if options.witness is None or verdict.witness is None:
        return []
    paths = [Path(options.witness) / name for name in ("left.ft", "right.ft")]
    inputs = [Path(name) for name in (options.left, options.right) if Path(name).exists()]
    if any(path.exists() and path.samefile(other) for path in paths for other in inputs):
        return None
    paths[0].parent.mkdir(parents=True, exist_ok=True)
    for path, text in zip(paths, verdict.witness, strict=True):
        path.write_text(text, encoding="utf-8", errors="replace")
    return [str(path) for path in paths]


def _print(verdict: Verdict, written: list[str]) -> None:
    if len(verdict.story) == 1 or not verdict.story:
        print(f"{verdict.verdict}: {verdict.reason}")
    else:
        print(
            "different:", *(f"  {number}. {line}" for number, line in enumerate(verdict.story, 1)), sep="\n"
        )
    if written and verdict.outcomes:
        left, right = map(printable, written)
        print(f"{left} runs to {verdict.outcomes[0]}, and {right} to {verdict.outcomes[1]}.")
        print(f"To watch them part: funtal-tui {left} {right}")


def _refuse(options: Namespace, reason: str, diagnostics: list[Diagnostic] | None = None) -> int:
    if options.json:
        print_json(
            {"verdict": None, "reason": reason, "diagnostics": [each.to_json() for each in diagnostics or ()]}
        )
    else:
        print_diagnostics(diagnostics or ())
        print(f"cannot compare: {reason}", file=sys.stderr)
    return USAGE_ERROR
