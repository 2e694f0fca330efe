"""`funtal equiv`: whether any context can tell two programs apart."""

import signal
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from funtal.checker.program import Typing
from funtal.cli.output import USAGE_ERROR, Progress, how_to_install, print_diagnostics, print_json
from funtal.cli.running import load
from funtal.equivalence import verdicts
from funtal.equivalence.verdicts import Bounds, Verdict, counted
from funtal.limits import LimitExceeded
from funtal.syntax.diagnostics import Diagnostic, Rejected
from funtal.syntax.files import UnreadableFile
from funtal.syntax.source import printable, shorten

EXIT_CODES = {"equivalent": 0, "different": 1, "inconclusive": 4}


class _Refusal(Exception):
    def __init__(self, reason: str, diagnostics: list[Diagnostic] | None = None) -> None:
        self.reason, self.diagnostics = reason, diagnostics or []


def equiv(options: Namespace) -> int:
    bounds = Bounds(options.steps, options.depth, options.paths, options.seconds)
    try:
        verdict = _compare(options, bounds)
        written = _write_witness(verdict, options)
    except _Refusal as refusal:
        _print_refusal(refusal, options.json)
        return USAGE_ERROR
    if options.json:
        fields = {"verdict": verdict.verdict, "reason": verdict.reason, "story": verdict.story}
        print_json(
            {**fields, "explored": vars(verdict.explored), "bounds": bounds._asdict(), "witness": written}
        )
    else:
        _print(verdict, written)
    return EXIT_CODES[verdict.verdict]


def _compare(options: Namespace, bounds: Bounds) -> Verdict:
    if not find_spec("z3"):
        raise _Refusal(f"comparing programs needs z3. {how_to_install('equiv')}")
    from funtal.equivalence.compare import Incomparable, compare

    if options.left == options.right == "-":
        raise _Refusal("only one of the two programs can come from standard input")
    left, right = _checked(options.left), _checked(options.right)
    with Progress() as progress, _interrupts_held() as raise_if_interrupted:

        def report(so_far: verdicts.Progress) -> None:
            raise_if_interrupted()
            progress.show(f"{counted(so_far.paths, 'path')}, up to {counted(so_far.calls, 'call')}")

        try:
            return compare(left, right, bounds, report)
        except Incomparable as error:
            raise _Refusal(str(error)) from None


def _checked(path: str) -> Typing:
    try:
        typing = Typing(load(path))
    except Rejected as rejection:
        raise _Refusal(f"{printable(path)} cannot be parsed", [rejection.diagnostic]) from None
    except (UnreadableFile, LimitExceeded) as error:
        raise _Refusal(str(error)) from None
    if typing.diagnostics:
        raise _Refusal(f"{printable(path)} is not well typed", typing.diagnostics)
    return typing


@contextmanager
def _interrupts_held() -> Iterator[Callable[[], None]]:
    """Ctrl-C inside z3's bindings is swallowed, or becomes another error, so it waits for a safe moment."""
    interrupts: list[int] = []

    def raise_if_interrupted() -> None:
        if interrupts:
            raise KeyboardInterrupt

    usual = signal.signal(signal.SIGINT, lambda number, _: interrupts.append(number))
    try:
        yield raise_if_interrupted
    finally:
        signal.signal(signal.SIGINT, usual)
    raise_if_interrupted()


def _write_witness(verdict: Verdict, options: Namespace) -> list[str]:
    if options.witness is None or verdict.witness is None:
        return []
    folder = Path(options.witness)
    paths = [folder / "left.ft", folder / "right.ft"]
    inputs = [Path(name) for name in (options.left, options.right) if Path(name).exists()]
    try:
        if any(path.exists() and path.samefile(other) for path in paths for other in inputs):
            raise _Refusal("the witness would overwrite a program being compared: choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in zip(paths, verdict.witness, strict=True):
            path.write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        where = printable(options.witness)
        raise _Refusal(f"they differ, but no witness can be written in {where}: {error.strerror}") from None
    return [str(path) for path in paths]


def _print(verdict: Verdict, written: list[str]) -> None:
    if len(verdict.story) > 1:
        print(f"{verdict.verdict}:")
        for number, line in enumerate(verdict.story, 1):
            print(f"  {number}. {line}")
    else:
        print(f"{verdict.verdict}: {verdict.reason}")
    if written and verdict.outcomes:
        left, right = map(printable, written)
        one, other = (shorten(outcome, 200) for outcome in verdict.outcomes)
        print(f"{left} runs to {one}, and {right} to {other}.")
        print(f"To watch them part: funtal-tui {left} {right}")


def _print_refusal(refusal: _Refusal, as_json: bool) -> None:
    if as_json:
        diagnostics = [each.to_json() for each in refusal.diagnostics]
        print_json({"verdict": None, "reason": refusal.reason, "diagnostics": diagnostics})
    else:
        print_diagnostics(refusal.diagnostics)
        print(f"cannot compare: {refusal.reason}", file=sys.stderr)
