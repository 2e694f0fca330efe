"""The command line: its arguments, and the failures that every command shares."""

import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence
from typing import NoReturn

from funtal import api, limits
from funtal.cli import comparing, compiling, deriving, drawing, explaining, fixing, running
from funtal.cli.output import EXIT_CODES, INTERRUPTED, USAGE_ERROR, never_fail_to_encode, print_json
from funtal.equivalence.verdicts import Bounds
from funtal.host import room_for_nesting
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.files import UnreadableFile
from funtal.syntax.source import printable
from funtal.version import __version__

MOST_DIGITS = 18  # of a step or line number, which then fits a machine word

_EPILOG = """exit codes:
  0 ok   1 syntax or type error   2 wrong usage or unreadable file   3 stuck   4 out of steps, or a limit

The debugger is `funtal-tui FILE`."""
_JSON = "write everything to standard output, as JSON"
_EQUIV = "say whether any context can tell two programs apart"
_EQUIV_EPILOG = "exit codes: 0 equivalent, 1 different, 2 cannot compare, 4 inconclusive"


class Arguments(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def count(text: str) -> int:
    """A whole number from 0 up, for argparse."""
    digits = text.replace(",", "").replace("_", "")
    if not (digits.isascii() and digits.isdigit() and len(digits) <= MOST_DIGITS):
        raise ArgumentTypeError(f"expected a whole number from 0 up, but found `{text}`")
    return int(digits)


def build_arguments() -> ArgumentParser:
    parser = Arguments(
        prog="funtal",
        description="Check and run FunTAL, which mixes a functional language (F) with assembly (T).",
        epilog=_EPILOG,
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"funtal {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        name: str, act: Callable[[Namespace], int], summary: str, *, runs: bool = True
    ) -> ArgumentParser:
        each = commands.add_parser(name, help=summary, description=_sentence(summary))
        each.set_defaults(act=act)
        each.add_argument("file", metavar="FILE", help="a program, or - for standard input")
        each.add_argument("--json", action="store_true", help=_JSON)
        if runs:
            each.add_argument(
                "--max-steps", type=count, default=limits.DEFAULT_STEPS, metavar="N",
                help=f"stop after N steps (default {limits.DEFAULT_STEPS:,})",
            )  # fmt: skip
        return each

    check = command("check", running.check, "print a program's type, or every error in it", runs=False)
    check.add_argument("--derivation", action="store_true", help="print its typing derivation instead")
    check.add_argument("--format", choices=deriving.FORMATS, help="of the derivation (default text)")
    check.add_argument("--at", metavar="LINE|LABEL", help="derive only this line, block or `let`")
    run = command("run", running.run, "check a program, run it and print its result")
    trace = command("trace", running.trace, "print one line for each step; * marks generated code")
    command("explain", explaining.explain, "show where an ill-typed program first goes wrong, and why")
    fix = command(
        "fix", fixing.fix, "print a program with its errors mended and its holes filled", runs=False
    )
    fix.add_argument("--diff", action="store_true", help="print the changes instead, as a unified diff")
    fix.add_argument("--write", action="store_true", help="save the result in FILE instead of printing it")
    compile_ = command("compile", compiling.compile_, "print a program with its F compiled to T", runs=False)
    compile_.add_argument(
        "--only", type=compiling.function, metavar="NAME|LINE", help="compile just this function, in place"
    )
    compile_.add_argument("--verify", action="store_true", help="compare source and output, as equiv does")
    flow = command("flow", drawing.flow, "draw a run's control flow, as the paper's Figures 4 and 12 do")
    flow.add_argument("--format", choices=drawing.FORMATS, default="text", help="(default text)")
    for each in (run, trace, flow):
        each.add_argument("--unchecked", action="store_true", help="run the program even if it is ill typed")
    _add_equiv(commands.add_parser("equiv", help=_EQUIV, description=_sentence(_EQUIV), epilog=_EQUIV_EPILOG))
    return parser


def _sentence(summary: str) -> str:
    return summary[0].upper() + summary[1:] + "."


def _add_equiv(parser: ArgumentParser) -> None:
    parser.set_defaults(act=comparing.equiv)
    parser.add_argument("left", metavar="LEFT", help="a closed program")
    parser.add_argument("right", metavar="RIGHT", help="another, of the same F type")
    parser.add_argument("--json", action="store_true", help=_JSON)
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


@room_for_nesting()
def main(arguments: Sequence[str] | None = None) -> int:
    never_fail_to_encode()
    words = deriving.with_format_flag(sys.argv[1:] if arguments is None else arguments)
    options = build_arguments().parse_args(words)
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
        reason = rejection.diagnostic.message if rejection.status == "limit" else None
        result = api.Result(rejection.status, diagnostics=(rejection.diagnostic,), reason=reason)
        return running.report(result, options.json)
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
