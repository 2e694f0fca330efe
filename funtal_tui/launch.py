"""Taking over the terminal, and running the app on it."""

import asyncio
import contextlib
import os
import signal
from typing import TYPE_CHECKING

from funtal_tui.controls.debugger import Debugger
from funtal_tui.controls.side_by_side import SideBySide
from funtal_tui.terminal.capabilities import TRUE_COLOR, Terminal

if TYPE_CHECKING:
    from funtal_tui.widgets.app import DebuggerApp


class NoTerminal(Exception):
    pass


def require_terminal(file: str | None, was_piped: bool) -> None:
    if was_piped and os.isatty(1):
        # The program came through standard input; the keys must come from the terminal.
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.ttyname(1), os.O_RDONLY), 0)
    if not (os.isatty(0) and os.isatty(1)) or os.environ.get("TERM") == "dumb":
        instead = f"Without one, try `funtal trace {file or 'FILE'}`."
        raise NoTerminal(f"funtal-tui needs a terminal (over SSH, use `ssh -t`). {instead}")
    if not os.isatty(2):
        os.dup2(1, 2)  # Textual draws on standard error


def show(desk: Debugger | SideBySide, screen: Terminal) -> int:
    # Textual reads these as it is imported.
    systems = {256: "256", TRUE_COLOR: "truecolor"}
    os.environ.setdefault("TEXTUAL_COLOR_SYSTEM", systems.get(screen.colors, "standard"))
    os.environ.setdefault("TEXTUAL_FPS", "240")
    from funtal_tui.terminal.hang_up import TolerantDriver, end_on_hang_up
    from funtal_tui.widgets.app import DebuggerApp

    app = DebuggerApp(desk)
    app.driver_class = TolerantDriver

    def last_words() -> None:
        app.editing.keep_safe()
        if desk.active.session.share:
            desk.active.session.share.say_farewell()

    app.now_and_then.append(end_on_hang_up(last_words))
    asyncio.run(_run(app))
    if not desk.active.session.finished:
        app.editing.keep_safe()
    return app.return_code or 0


async def _run(app: "DebuggerApp") -> None:
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, app.exit, None, 128 + signal.SIGTERM)
    serving = asyncio.create_task(app.serve_class())
    await app.run_async()
    serving.cancel()
    await asyncio.wait([serving])
