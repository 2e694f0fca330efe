"""Where a command's words go: results to standard output, diagnostics to standard error, or all as JSON."""

import io
import json
import os
import re
import sys
from collections.abc import Iterable
from time import monotonic
from typing import TypeVar

from funtal.history.timeline import Search
from funtal.syntax.diagnostics import Diagnostic, StyledLine, Tone, render
from funtal.syntax.source import printable

EXIT_CODES = {"ok": 0, "syntax-error": 1, "type-error": 1, "stuck": 3, "out-of-steps": 4, "limit": 4}
USAGE_ERROR = 2
INTERRUPTED = 130  # as a shell reports Ctrl+C

_Result = TypeVar("_Result")
_SGR: dict[Tone, str] = {"plain": "0", "strong": "1", "error": "1;31", "dim": "2", "hint": "1;36"}
_MOST_DIAGNOSTICS = 200
_QUIET_SECONDS = 0.3
_PROGRESS_SECONDS = 0.1


def never_fail_to_encode() -> None:
    """A name in Greek must not crash a terminal that has only ASCII."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def how_to_install(extra: str) -> str:
    return f"Install the extra `funtal[{extra}]`: in a clone of FunTAL, run `pip install '.[{extra}]'`."


def write_utf8(text: str) -> None:
    """For a diagram, which is a file in its own right, whatever the locale."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    print(text)


def printable_lines(text: str) -> str:
    """A program with its layout, but with nothing that could act on a terminal."""
    return re.sub("[^\n\t]+", lambda found: printable(found[0]), text)


def print_json(value: object) -> None:
    print(json.dumps(value))


def print_diagnostics(diagnostics: Iterable[Diagnostic]) -> None:
    for count, diagnostic in enumerate(diagnostics):
        if count == _MOST_DIAGNOSTICS:
            print("\n... and more; --json lists them all", file=sys.stderr)
            return
        if count:
            print(file=sys.stderr)
        print("\n".join(map(_styled, render(diagnostic))), file=sys.stderr)


def _styled(line: StyledLine) -> str:
    if not sys.stderr.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return "".join(text for text, _ in line)
    return "".join(f"\x1b[{_SGR[tone]}m{text}\x1b[0m" for text, tone in line)


class Progress:
    """One line on a terminal's standard error, shown only once the work has taken a while."""

    def __init__(self) -> None:
        self._due, self._shown = monotonic() + _QUIET_SECONDS, False

    def __enter__(self) -> "Progress":
        return self

    def show(self, text: str) -> None:
        if monotonic() > self._due and sys.stderr.isatty():
            self._due, self._shown = monotonic() + _PROGRESS_SECONDS, True
            print(f"\r{text}\x1b[K", end="", file=sys.stderr, flush=True)

    def __exit__(self, *_: object) -> None:
        if self._shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def with_progress(search: Search[_Result], doing: str) -> _Result:
    with Progress() as progress:
        while True:
            try:
                progress.show(f"{doing}: step {next(search):,}")
            except StopIteration as stop:
                result: _Result = stop.value
                return result
