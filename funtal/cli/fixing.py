"""`funtal fix`: the program with its fixes applied, as text, as a diff, or saved in its file."""

import errno
import io
import re
import sys
from argparse import Namespace
from dataclasses import replace
from difflib import unified_diff
from pathlib import Path

from funtal.cli.output import (
    EXIT_CODES,
    USAGE_ERROR,
    print_diagnostics,
    print_json,
    printable_lines,
    with_progress,
)
from funtal.cli.suspecting import CAVEAT
from funtal.repair.fixing import Fixed, fix_all
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.file_format import FileFormat
from funtal.syntax.files import decode, read_bytes
from funtal.syntax.saving import protection_of, write_file
from funtal.syntax.source import Source, noun_for, printable


def fix(options: Namespace) -> int:
    if options.write and options.file == "-":
        return _refuse(options, "--write needs a file: standard input cannot be saved")
    data = read_bytes(options.file)
    source, file_format = decode(data, "<stdin>" if options.file == "-" else options.file)
    fixed = with_progress(fix_all(source), "trying fixes")
    text = fixed.draft.source.text
    if options.write and fixed.fixes:
        try:
            _save(options.file, data, file_format, text)
        except OSError as error:
            return _refuse(options, f"{source.name} was not saved: {printable(error.strerror or str(error))}")
    if options.json:
        print_json(_to_json(fixed) | ({"diff": _diff(source, text)} if options.diff else {}))
        return EXIT_CODES[fixed.draft.status]
    if options.diff:
        _write_program(_diff(source, text))
    elif not options.write:
        _write_program(text)
    _tell(fixed, saved=options.write)
    return EXIT_CODES[fixed.draft.status]


def _save(name: str, as_read: bytes, file_format: FileFormat, text: str) -> None:
    if protection := protection_of(Path(name)):
        raise OSError(errno.EACCES, f"it is {protection}")
    if not Path(name).is_file():
        raise OSError(errno.EINVAL, "it is not an ordinary file")
    try:
        data = file_format.encode(text)
    except UnicodeEncodeError:
        raise OSError(errno.EILSEQ, "its encoding lacks a character that a fix needs") from None
    if Path(name).read_bytes() != as_read:
        raise OSError(errno.EBUSY, "it has changed since it was read")
    write_file(Path(name), data)


def _refuse(options: Namespace, reason: str) -> int:
    if options.json:
        print_json({"status": "unwritable", "reason": reason, "text": None, "fixes": [], "diagnostics": []})
    else:
        print(reason, file=sys.stderr)
    return USAGE_ERROR


def _to_json(fixed: Fixed) -> dict[str, object]:
    return {
        "status": fixed.draft.status,
        "text": fixed.draft.source.text,
        "fixes": [suspect.to_json(source) for source, suspect in fixed.fixes],
        "diagnostics": [diagnostic.to_json() for diagnostic in fixed.draft.diagnostics],
    }


def _diff(source: Source, text: str) -> str:
    old, new = (re.findall("[^\n]*\n|[^\n]+", each) for each in (source.text, text))
    lines = unified_diff(old, new, source.name, source.name)
    return "".join(
        line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n" for line in lines
    )


def _write_program(text: str) -> None:
    """To a terminal, nothing that could act on it; to a file or pipe, the text itself, in UTF-8."""
    if sys.stdout.isatty():
        text = printable_lines(text)
    elif isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    print(text, end="", flush=True)


def _left_over(error: Diagnostic) -> Diagnostic:
    """A hole's hint must not send the reader back to this command."""
    if error.code == "hole" and "funtal fix" in (error.hint or ""):
        return replace(error, hint="no way to fill it was found: write it out, and other holes may follow")
    return error


def _tell(fixed: Fixed, saved: bool) -> None:
    for source, suspect in fixed.fixes:
        place = f"{source.name}:{source.line_of(suspect.span.start)}:{source.column_of(suspect.span.start)}"
        print(f"{place}: fixed: {printable(suspect.message)}", file=sys.stderr)
    print_diagnostics([_left_over(each) for each in fixed.draft.diagnostics])
    made, left = len(fixed.fixes), len(fixed.draft.diagnostics)
    summary = f"{made or 'No'} {'fix' if made == 1 else 'fixes'} {'saved' if saved else 'applied'}."
    if left:
        summary += f" No fix was found for the {noun_for(left, 'error')} above."
    else:
        summary += f" {CAVEAT}" if made else " The program is well typed."
    print(summary, file=sys.stderr)
