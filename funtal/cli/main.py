"""The command line: its arguments, and the failures that every command shares.

A command's modules are imported only when it is run, since importing them all takes longer than most runs.
"""

import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence
from textwrap import fill
from typing import NoReturn

from funtal import api, limits
from funtal.cli.output import EXIT_CODES, INTERRUPTED, USAGE_ERROR, never_fail_to_encode, print_json
from funtal.host import room_for_nesting
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.files import UnreadableFile
from funtal.syntax.source import printable
from funtal.version import __version__

MOST_DIGITS = 18  # of a step or line number, which then fits a machine word
_MOST_SECONDS = 1_000_000
_HELP_WIDTH = 78

_EPILOG = """`funtal COMMAND --help` lists a command's flags and exit codes.
To step through a program, open the debugger: `funtal-tui FILE`."""
_CHECK_CODES = "exit codes: 0 ok, 1 syntax or type error, 2 wrong usage or unreadable file"
_RUN_CODES = f"{_CHECK_CODES},\n  3 stuck, 4 out of steps or over a limit"
_TEST_EPILOG = """Without --against, a program's comments say what to expect of it:
  # type: int     # value: 120     # steps: 45
  # status: type-error     # error: stack-mismatch

examples:
  funtal test my-programs/
  funtal test submissions/ --against spec.ft --only-t --format csv

exit codes: 0 all pass, 1 some fail, 2 wrong usage or unusable SPEC,
  4 none fails but some are inconclusive"""


class Arguments(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def count(text: str) -> int:
    """A whole number from 0 up, for argparse."""
    digits = text.replace(",", "").replace("_", "")
    if not (digits.isascii() and digits.isdigit() and len(digits) <= MOST_DIGITS):
        raise ArgumentTypeError(f"expected a whole number from 0 up, but found `{text}`")
    return int(digits)


def _positive(text: str) -> int:
    if not text.strip("0") or text.startswith("-") or not (number := count(text)):
        raise ArgumentTypeError(f"expected a whole number from 1 up, but found `{text}`")
    return number


def _seconds(text: str) -> float:
    if not (text.replace(".", "", 1).isdecimal() and 0.001 <= float(text) <= _MOST_SECONDS):
        raise ArgumentTypeError(f"expected seconds, from 0.001 to {_MOST_SECONDS:,}, but found `{text}`")
    return float(text)


def _takes_a_file(parser: ArgumentParser, act: Callable[[Namespace], int]) -> None:
    parser.set_defaults(act=act)
    parser.epilog = f"{_CHECK_CODES},\n  4 over a limit"
    parser.add_argument("file", metavar="FILE", help="a program, or - for standard input")
    _add_json(parser)


def _runs_a_file(parser: ArgumentParser, act: Callable[[Namespace], int]) -> None:
    _takes_a_file(parser, act)
    parser.epilog = _RUN_CODES
    _add_max_steps(parser)
    parser.add_argument("--unchecked", action="store_true", help="run the program even if it is ill typed")


def _add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="write everything to standard output, as JSON")


def _add_max_steps(parser: ArgumentParser, run: str = "a run") -> None:
    help_ = f"stop {run} after N steps (default {limits.DEFAULT_STEPS:,})"
    parser.add_argument("--max-steps", type=count, default=limits.DEFAULT_STEPS, metavar="N", help=help_)


def _check(parser: ArgumentParser) -> None:
    from funtal.cli import running

    _takes_a_file(parser, running.check)
    parser.add_argument("--derivation", action="store_true", help="print its typing derivation instead")
    parser.add_argument("--format", choices=("text", "latex"), help="the derivation's form (default text)")
    parser.add_argument("--at", metavar="LINE|LABEL", help="derive only this line, block or `let`")


def _run(parser: ArgumentParser) -> None:
    from funtal.cli import running

    _runs_a_file(parser, running.run)


def _trace(parser: ArgumentParser) -> None:
    from funtal.cli import running

    _runs_a_file(parser, running.trace)


def _explain(parser: ArgumentParser) -> None:
    from funtal.cli import explaining

    _takes_a_file(parser, explaining.explain)
    _add_max_steps(parser, "looking for the error")


def _fix(parser: ArgumentParser) -> None:
    from funtal.cli import fixing

    _takes_a_file(parser, fixing.fix)
    parser.epilog = "It exits as `funtal check` would on the mended program."
    parser.add_argument("--diff", action="store_true", help="print the changes instead, as a unified diff")
    parser.add_argument("--write", action="store_true", help="save the result in FILE instead of printing it")


def _compile(parser: ArgumentParser) -> None:
    from funtal.cli import compiling

    _takes_a_file(parser, compiling.compile_)
    parser.epilog = f"{_CHECK_CODES},\n  4 over a limit or not verified, 70 a fault in the compiler"
    parser.add_argument(
        "--only", type=compiling.function, metavar="NAME|LINE", help="compile just this function, in place"
    )
    parser.add_argument("--verify", action="store_true", help="compare source and output, as equiv does")


def _flow(parser: ArgumentParser) -> None:
    from funtal.cli import drawing

    _runs_a_file(parser, drawing.flow)
    parser.add_argument(
        "--format", choices=drawing.FORMATS, default="text", help="the diagram's form (default text)"
    )


def _equiv(parser: ArgumentParser) -> None:
    from funtal.cli import comparing
    from funtal.equivalence.verdicts import Bounds

    parser.epilog = "exit codes: 0 equivalent, 1 different, 2 cannot compare, 4 inconclusive"
    parser.set_defaults(act=comparing.equiv)
    parser.add_argument("left", metavar="LEFT", help="a closed program")
    parser.add_argument("right", metavar="RIGHT", help="another, of the same F type")
    _add_json(parser)
    parser.add_argument(
        "--witness", metavar="DIR", help="if they differ, write left.ft and right.ft that show it"
    )
    bounds = {
        "steps": "the step index: steps for each program in one play",
        "depth": "calls that the context makes in one play",
        "paths": "plays to follow in all",
        "seconds": "a hard bound on the time for it all",
    }
    for name, meaning in bounds.items():
        default = getattr(Bounds(), name)
        flags = ["--steps", "--max-steps"] if name == "steps" else [f"--{name}"]
        help_ = f"{meaning} (default {default:,})"
        parser.add_argument(*flags, type=count, default=default, metavar="N", help=help_)


def _test(parser: ArgumentParser) -> None:
    from funtal.cli import marking
    from funtal.marking.marks import Scheme
    from funtal.marking.reports import FORMATS

    parser.set_defaults(act=marking.test)
    parser.epilog = _TEST_EPILOG
    add, usual = parser.add_argument, Scheme()
    add("paths", nargs="+", metavar="PATH", help="a program, or a folder to search for .ft files")
    add("--against", metavar="SPEC", help="pass only what is proved equivalent to this program")
    add("--only-t", action="store_true", help="fail a program that does its work in F")
    _add_json(parser)
    add("--format", choices=FORMATS, default="table", help="the report's form (default table)")
    add("--jobs", type=_positive, metavar="N", help="programs to mark at once (default: one for each core)")
    add(
        "--seconds", type=_seconds, default=usual.seconds, metavar="N",
        help=f"processor time for each program (default {usual.seconds})",
    )  # fmt: skip
    add(
        "--megabytes", type=_positive, default=usual.megabytes, metavar="N",
        help=f"memory for each program (default {usual.megabytes:,})",
    )  # fmt: skip
    _add_max_steps(parser, "a run without --against")


_COMMANDS = {
    "check": (_check, "print a program's type, or every error in it"),
    "run": (_run, "check a program, run it and print its result"),
    "trace": (_trace, "print one line for each step; * marks generated code"),
    "explain": (_explain, "show where an ill-typed program first goes wrong, and why"),
    "fix": (_fix, "print a program with its errors mended and its holes filled"),
    "compile": (_compile, "print a program with its F compiled to T"),
    "flow": (_flow, "draw a run's control flow, as in the paper's Figures 4 and 12"),
    "equiv": (_equiv, "say whether any context can tell two programs apart"),
    "test": (_test, "test programs, or mark them against a specification"),
}


def build_arguments(words: Sequence[str] | None = None) -> ArgumentParser:
    """Given the `words` to be parsed, it has the flags of their command alone."""
    parser = Arguments(
        prog="funtal",
        description="Check and run FunTAL, which mixes a functional language (F) with assembly (T).",
        epilog=_EPILOG,
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"funtal {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    wanted = list(_COMMANDS) if words is None else [word for word in words if word in _COMMANDS][:1]
    for name, (declare, summary) in _COMMANDS.items():
        sentence = fill(f"{summary[0].upper()}{summary[1:]}.", _HELP_WIDTH)
        command = commands.add_parser(
            name, help=summary, description=sentence, formatter_class=RawDescriptionHelpFormatter
        )
        if name in wanted:
            declare(command)
    return parser


@room_for_nesting()
def main(arguments: Sequence[str] | None = None) -> int:
    never_fail_to_encode()
    words = sys.argv[1:] if arguments is None else arguments
    if any(word.startswith("--derivation") for word in words):
        from funtal.cli.deriving import with_format_flag

        words = with_format_flag(words)
    options = build_arguments(words).parse_args(words)
    try:
        code = _act(options)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except OSError as error:
        print(f"cannot write {printable(error.filename or 'the output')}: {error.strerror}", file=sys.stderr)
        return USAGE_ERROR
    return code


def _act(options: Namespace) -> int:
    try:
        code: int = options.act(options)
    except Rejected as rejection:
        from funtal.cli.running import report

        reason = rejection.diagnostic.message if rejection.status == "limit" else None
        result = api.Result(rejection.status, diagnostics=(rejection.diagnostic,), reason=reason)
        return report(result, options.json)
    except limits.LimitExceeded as limit:
        _fail(options, "limit", str(limit))
        return EXIT_CODES["limit"]
    except UnreadableFile as error:
        _fail(options, "unreadable", str(error))
        return USAGE_ERROR
    return code


def _fail(options: Namespace, status: str, reason: str) -> None:
    if options.json:
        print_json({**api.Result("limit", reason=reason).to_json(), "status": status})
    else:
        print(reason, file=sys.stderr)
