"""The `funtal-tui` command."""

import gc
import os
import sys
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from funtal import __version__, limits
from funtal.cli.main import Arguments, count
from funtal.cli.output import (
    EXIT_CODES,
    INTERRUPTED,
    USAGE_ERROR,
    how_to_install,
    never_fail_to_encode,
    print_diagnostics,
)
from funtal.compiler.results import NotCompiled
from funtal.host import room_for_nesting
from funtal.processes import put_this_process_first
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.files import MissingFile, UnreadableFile
from funtal.syntax.parser import parse
from funtal.syntax.source import Source, printable
from funtal_tui.controls.compiled_pair import CompiledPair
from funtal_tui.controls.debugger import Debugger
from funtal_tui.controls.pairing import shared_call
from funtal_tui.controls.side_by_side import SideBySide
from funtal_tui.launch import INTERNAL_ERROR, NoTerminal, require_terminal, show
from funtal_tui.share.address import DEFAULT_PORT, LOOPBACK, ShareError, parse_address
from funtal_tui.state import bundled
from funtal_tui.state.compilation import why_not
from funtal_tui.state.document import Document
from funtal_tui.terminal import capabilities as terminal
from funtal_tui.views.text import Room
from funtal_tui.views.themes import BUNDLED, ThemeCycle, ThemeError


class UsageError(Exception):
    pass


def build_arguments() -> ArgumentParser:
    parser = Arguments(
        prog="funtal-tui",
        description="Step a FunTAL program forward and backward. Press ? inside for the keys.",
    )
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="a program, or - for standard input; or none, to pick one")
    add("right", nargs="?", metavar="RIGHT", help="a second program, to show beside the first")
    add("--compiled", action="store_true", help="show FILE beside what it compiles to, and step both")
    add("--with", dest="arguments", metavar="ARGUMENTS", help="what to call two functions with, such as '5'")
    add("--step", type=count, metavar="N", help="open at step N")
    add("--break", dest="breaks", action="append", default=[], metavar="LABEL|LINE",
        help="set a breakpoint and open at the first stop; may be repeated")  # fmt: skip
    add("--max-steps", type=count, default=limits.DEFAULT_STEPS, metavar="N",
        help=f"ask before going past N steps (default {limits.DEFAULT_STEPS:,})")  # fmt: skip
    add("--theme", metavar="NAME|FILE", help=f"{', '.join(BUNDLED)}, or a theme file of your own")
    add("--ascii", action="store_true", help="draw only ASCII characters")
    add("--share", nargs="?", const=str(DEFAULT_PORT), metavar="[HOST:]PORT",
        help=f"let a class watch over SSH (default {LOOPBACK}:{DEFAULT_PORT})")  # fmt: skip
    add("--fingerprint", action="store_true", help="print the fingerprint of --share's host key, and exit")
    add("--version", action="version", version=f"funtal-tui {__version__}")
    return parser


def open_debugger(options: Namespace, screen: terminal.Terminal) -> Debugger | SideBySide:
    _check_combination(options)
    themes = ThemeCycle(options.theme or screen.default_theme, screen.colors)
    room = Room(80, 24, options.ascii or screen.ascii)
    if options.compiled:
        return _open_compiled(options, room, themes)
    if options.right:
        documents = [Document.open(options.file), Document.open(options.right)]
        return SideBySide(*_open_two(documents, options, room, themes))
    try:
        document, missing = Document.open(options.file or str(bundled.EXAMPLES / "jit.ft")), None
    except MissingFile as error:
        if not os.path.isdir(os.path.dirname(options.file) or ".") or options.file.endswith(os.sep):
            raise
        document, missing = Document.new(options.file), error
    debugger = Debugger(document, room, themes, options.max_steps)
    if debugger.seat.draft is None:
        _start([debugger], options)
    else:
        debugger.editing.once_it_runs = lambda: _start_late(debugger, options)
    if missing:
        debugger.editing.offer_to_create(missing, debugger.session.finish)
    elif options.file:
        debugger.editing.offer_recovery()
    else:
        debugger.menus.list_examples()
    return debugger


def _open_compiled(options: Namespace, room: Room, themes: ThemeCycle) -> CompiledPair:
    from funtal.compiler.api import compile_text  # the debugger starts without it

    source = Document.open(options.file)
    compiled = compile_text(source.text, source.name)
    output = Document("compiled", None, compiled.text.encode())
    return CompiledPair(*_open_two([source, output], options, room, themes), compiled)


def _open_two(
    documents: list[Document], options: Namespace, room: Room, themes: ThemeCycle
) -> tuple[Debugger, Debugger, str]:
    context, about = shared_call([each.source for each in documents], options.arguments)
    left, right = (Debugger(each, room, themes, options.max_steps, context) for each in documents)
    for side in (left, right):
        side.editing.require_a_program()
    _start([left, right], options)
    return left, right, about


def _start(sides: list[Debugger], options: Namespace) -> None:
    for name in dict.fromkeys(options.breaks):
        placed = [side.breakpoints.toggle_named(name) for side in sides]
        if not any(placed) and (notice := sides[0].seat.notice):
            raise UsageError(f"--break: {notice.text}")
    for side in sides:
        side.navigation.start_at(options.step)


def _start_late(debugger: Debugger, options: Namespace) -> None:
    try:
        _start([debugger], options)
    except UsageError as error:
        debugger.window.say(str(error), "error")


def _check_combination(options: Namespace) -> None:
    if not options.file and (options.breaks or options.step is not None):
        raise UsageError("--break and --step need a FILE")
    if options.compiled and (options.right or not options.file):
        raise UsageError("--compiled needs one FILE")
    if (options.right or options.compiled) and options.share is not None:
        raise UsageError("--share shows one program, not two")
    if options.arguments is not None:
        if not (options.right or options.compiled):
            raise UsageError("--with needs two programs, or --compiled")
        parse(Source(f"f {options.arguments}\n", "--with"))


@room_for_nesting()
def main(arguments: Sequence[str] | None = None) -> int:
    gc.disable()  # until the first frame is up: all that is made before it stays
    never_fail_to_encode()
    options = build_arguments().parse_args(arguments)
    screen = terminal.detect(os.environ)
    try:
        if options.fingerprint:
            print(_sharing("credentials").host_key().get_fingerprint())
            return 0
        address = None if options.share is None else parse_address(options.share)
        desk = open_debugger(options, screen)
        if address:
            desk.active.session.share = _sharing("server").Share(address, desk.active.seat)
        try:
            require_terminal(options.file, "-" in (options.file, options.right))
        except NoTerminal:
            desk.active.editing.require_a_program()  # what is wrong with the file comes first
            raise
        put_this_process_first()
        if not (status := show(desk, screen)):
            desk.active.editing.require_a_program()
        return status
    except Rejected as rejection:
        print_diagnostics([rejection.diagnostic])
        return EXIT_CODES[rejection.status]
    except NotCompiled as refusal:
        return _refused(refusal)
    except limits.LimitExceeded as limit:
        print(limit, file=sys.stderr)
        return EXIT_CODES["limit"]
    except (UnreadableFile, ThemeError, ShareError, UsageError, NoTerminal) as error:
        print(printable(str(error)), file=sys.stderr)
        return USAGE_ERROR
    except KeyboardInterrupt:
        return INTERRUPTED


def _refused(refusal: NotCompiled) -> int:
    if refusal.diagnostics and refusal.status != "fault":
        print_diagnostics(refusal.diagnostics)
    else:
        print(printable(why_not(refusal)), file=sys.stderr)
    return INTERNAL_ERROR if refusal.status == "fault" else EXIT_CODES.get(refusal.status, USAGE_ERROR)


def _sharing(module: str) -> ModuleType:
    try:
        with warnings.catch_warnings(action="ignore"):  # about ciphers that we do not use
            return import_module(f"funtal_tui.share.{module}")
    except ImportError:
        raise UsageError(f"sharing needs asyncssh. {how_to_install('share')}") from None
