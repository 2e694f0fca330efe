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
from funtal.cli.output import EXIT_CODES, USAGE_ERROR, how_to_install, never_fail_to_encode, print_diagnostics
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.files import UnreadableFile
from funtal.syntax.source import printable
from funtal_tui import bundled, terminal
from funtal_tui.debugger import Debugger
from funtal_tui.document import Document
from funtal_tui.reloading import load_run
from funtal_tui.share.address import DEFAULT_PORT, LOOPBACK, ShareError, parse_address
from funtal_tui.themes import BUNDLED, ThemeCycle, ThemeError
from funtal_tui.views.text import Room

if TYPE_CHECKING:
    from funtal_tui.app import DebuggerApp


class UsageError(Exception):
    pass


def build_arguments() -> ArgumentParser:
    parser = Arguments(
        prog="funtal-tui",
        description="Step a FunTAL program forward and backward. Press ? inside for the keys.",
    )
    add = parser.add_argument
    add(
        "file", nargs="?", metavar="FILE", help="a program, or - for standard input; without it, the examples"
    )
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


def open_debugger(options: Namespace, screen: terminal.Terminal) -> Debugger:
    themes = ThemeCycle(options.theme or screen.default_theme, screen.colors)
    document = Document.open(options.file or str(bundled.EXAMPLES / "jit.ft"))
    run = load_run(document.source, options.max_steps)
    debugger = Debugger(document, run, Room(80, 24, options.ascii or screen.ascii), themes)
    for name in dict.fromkeys(options.breaks):
        if not debugger.toggle_named_stop(name) and debugger.seat.notice:
            raise UsageError(f"--break: {debugger.seat.notice.text}")
    debugger.start_at(options.step)
    if options.file:
        debugger.offer_recovery()
    else:
        debugger.act_examples(1)
    return debugger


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
        debugger = open_debugger(options, screen)
        if address:
            debugger.share = _sharing("server").Share(address, debugger.seat)
        _require_terminal(options.file)
        return _show(debugger, screen)
    except Rejected as rejection:
        print_diagnostics([rejection.diagnostic])
        return EXIT_CODES[rejection.status]
    except limits.LimitExceeded as limit:
        print(f"{printable(options.file)}: {limit}", file=sys.stderr)
        return EXIT_CODES["limit"]
    except (UnreadableFile, ThemeError, ShareError, UsageError) as error:
        print(printable(str(error)), file=sys.stderr)
        return USAGE_ERROR
    except KeyboardInterrupt:
        return 130


def _sharing(module: str) -> ModuleType:
    try:
        with warnings.catch_warnings(action="ignore"):  # about ciphers that we do not use
            return import_module(f"funtal_tui.share.{module}")
    except ImportError:
        raise UsageError(f"sharing needs asyncssh. {how_to_install('share')}") from None


def _require_terminal(file: str | None) -> None:
    if file == "-" and os.isatty(1):
        # The program came through standard input; the keys must come from the terminal.
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.ttyname(1), os.O_RDONLY), 0)
    if not (os.isatty(0) and os.isatty(1)) or os.environ.get("TERM") == "dumb":
        instead = f"Without one, try `funtal trace {file or 'FILE'}`."
        raise UsageError(f"funtal-tui needs a terminal (over SSH, use `ssh -t`). {instead}")
    if not os.isatty(2):
        os.dup2(1, 2)  # Textual draws on standard error


def _show(debugger: Debugger, screen: terminal.Terminal) -> int:
    # Textual reads these as it is imported.
    systems = {256: "256", terminal.TRUE_COLOR: "truecolor"}
    os.environ.setdefault("TEXTUAL_COLOR_SYSTEM", systems.get(screen.colors, "standard"))
    os.environ.setdefault("TEXTUAL_FPS", "240")
    from funtal_tui.app import DebuggerApp
    from funtal_tui.hang_up import TolerantDriver, end_on_hang_up

    app = DebuggerApp(debugger)
    app.driver_class = TolerantDriver
    app.now_and_then.append(end_on_hang_up(app.keep_edits_safe))
    asyncio.run(_run(app))
    if not debugger.finished:
        app.keep_edits_safe()
    return app.return_code or 0


async def _run(app: "DebuggerApp") -> None:
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, app.exit, None, 128 + signal.SIGTERM)
    share = app.debugger.share
    serving = asyncio.create_task(share.serve()) if share else None
    await app.run_async()
    if serving:
        serving.cancel()
        await asyncio.wait([serving])
