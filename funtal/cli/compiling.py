"""`funtal compile`: the program with its F compiled to T, and perhaps the verdict on the two."""

import io
import re
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress

from funtal import limits
from funtal.cli.comparing import EXIT_CODES as VERDICT_CODES
from funtal.cli.output import (
    EXIT_CODES,
    USAGE_ERROR,
    how_to_install,
    print_diagnostics,
    print_json,
    printable_lines,
)
from funtal.compiler.api import Compiled, NotCompiled, Note, compile_text
from funtal.equivalence.bounded import can_decide, decide
from funtal.equivalence.verdicts import Incomparable, Verdict
from funtal.syntax.file_format import FileFormat
from funtal.syntax.files import decode, read_bytes
from funtal.syntax.source import Source

OWN_FAULT = 70
_REFUSAL_CODES = EXIT_CODES | {"no-such-function": USAGE_ERROR, "fault": OWN_FAULT}
_MOST_NOTES = 20


def function(text: str) -> str | int:
    """NAME or LINE, for argparse."""
    return int(text) if re.fullmatch("[0-9]{1,18}", text) else text


def compile_(options: Namespace) -> int:
    source, file_format = decode(read_bytes(options.file), "<stdin>" if options.file == "-" else options.file)
    try:
        compiled = _compiled(source, options.only)
    except NotCompiled as refusal:
        return _refuse(refusal, options.json)
    try:
        verdict, reason = _verify(source, compiled) if options.verify else None, None
    except Incomparable as refusal:
        verdict, reason = None, str(refusal)
    if verdict and verdict.verdict == "different":
        message = f"the compiler has a fault, and shows nothing: its output is different: {verdict.reason}"
        return _refuse(NotCompiled("fault", message), options.json, verdict.verdict)

    if options.json:
        notes = [{**source.place_of(note.span), "message": note.message} for note in compiled.notes]
        fields = {"status": "ok", "text": compiled.text, "diagnostics": [], "notes": notes}
        found: dict[str, object] = {"verdict": None, "reason": reason, "proof": []}
        print_json(
            fields | {name: getattr(verdict, name) if verdict else none for name, none in found.items()}
        )
    else:
        _write(compiled.text, file_format if options.only is not None else FileFormat())
        _tell(source, compiled.notes)
        if len(compiled.text.encode(errors="replace")) > limits.FILE_BYTES:
            print(
                f"note: the output is over the limit of {limits.FILE_BYTES:,} bytes for a file",
                file=sys.stderr,
            )
        if options.verify:
            line = f"{verdict.verdict}: {verdict.reason}" if verdict else f"cannot verify: {reason}"
            print(line, file=sys.stderr)
    return VERDICT_CODES[verdict.verdict] if verdict else USAGE_ERROR if options.verify else 0


def _compiled(source: Source, only: str | int | None) -> Compiled:
    try:
        return compile_text(source.text, source.name, only)
    except NotCompiled as refusal:
        if refusal.status != "nothing-to-compile":
            raise
        return Compiled(source.text, refusal.notes, None, ())


def _verify(source: Source, compiled: Compiled) -> Verdict:
    if not can_decide():
        raise Incomparable(f"comparing programs needs z3. {how_to_install('equiv')}")
    return decide(source, Source(compiled.text, "<compiled>"))


def _refuse(refusal: NotCompiled, as_json: bool, verdict: str | None = None) -> int:
    if as_json:
        diagnostics = [each.to_json() for each in refusal.diagnostics]
        found: dict[str, object] = {"verdict": verdict, "reason": refusal.message, "proof": []}
        print_json({"status": refusal.status, "text": None, "diagnostics": diagnostics, "notes": [], **found})
    elif refusal.diagnostics:
        print_diagnostics(refusal.diagnostics)
    else:
        print(refusal.message, file=sys.stderr)
    return _REFUSAL_CODES[refusal.status]


def _write(text: str, file_format: FileFormat) -> None:
    """To a terminal, nothing that could act on it; to a file or pipe, the bytes that the format gives."""
    if sys.stdout.isatty() or not isinstance(sys.stdout, io.TextIOWrapper):
        print(printable_lines(text).removesuffix("\n"), flush=True)
        return
    data = text.encode(errors="replace")
    with suppress(UnicodeEncodeError):  # a code page may lack a character of a label
        data = file_format.encode(text) if file_format.raw else data
    sys.stdout.buffer.write(data)
    sys.stdout.flush()


def _tell(source: Source, notes: Sequence[Note]) -> None:
    for span, message in notes[:_MOST_NOTES]:
        place = f"{source.name}:{source.line_of(span.start)}:{source.column_of(span.start)}"
        print(f"{place}: note: {message}", file=sys.stderr)
    if len(notes) > _MOST_NOTES:
        print("... and more; --json lists them all", file=sys.stderr)
