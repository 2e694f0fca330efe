"""The `funtal-tui` command."""

import asyncio
import contextlib
import gc
import os
import signal
import sys
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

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
from funtal.host import room_for_nesting
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.files import UnreadableFile
from funtal.syntax.parser import parse
from funtal.syntax.source import Source, printable
from funtal_tui.controls.debugger import Debugger
from funtal_tui.controls.pairing import shared_call
from funtal_tui.controls.side_by_side import SideBySide
from funtal_tui.share.address import DEFAULT_PORT, LOOPBACK, ShareError, parse_address
from funtal_tui.state import bundled
from funtal_tui.state.document import Document
from funtal_tui.state.reloading import load_run
from funtal_tui.terminal import capabilities as terminal
from funtal_tui.views.text import Room
from funtal_tui.views.themes import BUNDLED, ThemeCycle, ThemeError

if TYPE_CHECKING:
    from funtal_tui.widgets.app import DebuggerApp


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
    documents = [Document.open(options.file or str(bundled.EXAMPLES / "jit.ft"))]
    context = about = ""
    if options.right:
        documents.append(Document.open(options.right))
        context, about = shared_call([each.source for each in documents], options.arguments)
    sides = []
    for document in documents:
        run = load_run(document.source, options.max_steps, context)
        sides.append(Debugger(document, run, room, themes))
    for name in dict.fromkeys(options.breaks):
        placed = [side.toggle_named_stop(name) for side in sides]
        if not any(placed) and (notice := sides[0].seat.notice):
            raise UsageError(f"--break: {notice.text}")
    for side in sides:
        side.context = context
        side.start_at(options.step)
    if options.right:
        return SideBySide(sides[0], sides[1], about)
    if options.file:
        sides[0].offer_recovery()
    else:
        sides[0].act_examples(1)
    return sides[0]


def _check_combination(options: Namespace) -> None:
    if not options.file and (options.breaks or options.step is not None):
        raise UsageError("--break and --step need a FILE")
    if options.right and options.share is not None:
        raise UsageError("--share shows one program, not two")
    if options.arguments is not None:
        if not options.right:
            raise UsageError("--with needs two programs")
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
            desk.active.share = _sharing("server").Share(address, desk.active.seat)
        _require_terminal(options.file, "-" in (options.file, options.right))
        return _show(desk, screen)
    except Rejected as rejection:
        print_diagnostics([rejection.diagnostic])
        return EXIT_CODES[rejection.status]
    except limits.LimitExceeded as limit:
        print(limit, file=sys.stderr)
        return EXIT_CODES["limit"]
    except (UnreadableFile, ThemeError, ShareError, UsageError) as error:
        print(printable(str(error)), file=sys.stderr)
        return USAGE_ERROR
    except KeyboardInterrupt:
        return INTERRUPTED


def _sharing(module: str) -> ModuleType:
    try:
        with warnings.catch_warnings(action="ignore"):  # about ciphers that we do not use
            return import_module(f"funtal_tui.share.{module}")
    except ImportError:
        raise UsageError(f"sharing needs asyncssh. {how_to_install('share')}") from None


def _require_terminal(file: str | None, was_piped: bool) -> None:
    if was_piped and os.isatty(1):
        # The program came through standard input; the keys must come from the terminal.
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.ttyname(1), os.O_RDONLY), 0)
    if not (os.isatty(0) and os.isatty(1)) or os.environ.get("TERM") == "dumb":
        instead = f"Without one, try `funtal trace {file or 'FILE'}`."
        raise UsageError(f"funtal-tui needs a terminal (over SSH, use `ssh -t`). {instead}")
    if not os.isatty(2):
        os.dup2(1, 2)  # Textual draws on standard error


def _show(desk: Debugger | SideBySide, screen: terminal.Terminal) -> int:
    # Textual reads these as it is imported.
    systems = {256: "256", terminal.TRUE_COLOR: "truecolor"}
    os.environ.setdefault("TEXTUAL_COLOR_SYSTEM", systems.get(screen.colors, "standard"))
    os.environ.setdefault("TEXTUAL_FPS", "240")
    from funtal_tui.terminal.hang_up import TolerantDriver, end_on_hang_up
    from funtal_tui.widgets.app import DebuggerApp

    app = DebuggerApp(desk)
    app.driver_class = TolerantDriver

    def last_words() -> None:
        app.editing.keep_safe()
        if desk.active.share:
            desk.active.share.say_farewell()

    app.now_and_then.append(end_on_hang_up(last_words))
    asyncio.run(_run(app))
    if not desk.active.finished:
        app.editing.keep_safe()
    return app.return_code or 0


async def _run(app: "DebuggerApp") -> None:
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, app.exit, None, 128 + signal.SIGTERM)
    serving = asyncio.create_task(app.serve_class())
    await app.run_async()
    serving.cancel()
    await asyncio.wait([serving])
