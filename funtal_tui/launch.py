"""Taking over the terminal, and running the app on it."""

import asyncio
import os
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from funtal.syntax.source import printable, shorten
from funtal_tui.controls.debugger import Debugger
from funtal_tui.controls.side_by_side import SideBySide
from funtal_tui.state.document import Document
from funtal_tui.terminal import system
from funtal_tui.terminal.capabilities import TRUE_COLOR, Terminal

if TYPE_CHECKING:
    from funtal_tui.widgets.app import DebuggerApp

INTERNAL_ERROR = 70  # as in sysexits.h


class NoTerminal(Exception):
    pass


def require_terminal(file: str | None, was_piped: bool) -> None:
    if was_piped and os.isatty(1):
        system.take_keys_from_terminal()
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
    from funtal_tui.widgets.app import DebuggerApp

    def last_words() -> None:
        desk.active.editing.keep_edits_safe()
        if desk.active.session.share:
            desk.active.session.share.say_farewell()

    app = DebuggerApp(desk, system.own_driver())
    app.now_and_then.append(system.end_on_hang_up(last_words))
    try:
        asyncio.run(_run(app))
        failure = app.failure
    except Exception as error:
        failure = error
    except KeyboardInterrupt:
        desk.active.editing.keep_edits_safe()
        raise
    if failure:
        cause = shorten(" ".join(f"{type(failure).__name__}: {failure}".split()), 200)
        print(printable(f"funtal-tui failed ({cause}). {_rescue(desk.active.document)}"), file=sys.stderr)
        return INTERNAL_ERROR
    if not desk.active.session.finished:
        desk.active.editing.keep_edits_safe()
    return app.return_code or 0


async def _run(app: "DebuggerApp") -> None:
    loop = asyncio.get_running_loop()
    with system.on_termination(lambda code: loop.call_soon_threadsafe(app.exit, None, code)):
        serving = asyncio.create_task(app.serve_class())
        await app.run_async()
        serving.cancel()
        await asyncio.wait([serving])


def _rescue(document: Document) -> str:
    """Keeps the unsaved edits, and says where."""
    if not document.modified:
        return "There were no unsaved edits."
    try:
        return f"Your edits are in {_keep(document)}"
    except OSError as error:
        return f"Your edits could not be kept: {error.strerror or error}."


def _keep(document: Document) -> Path:
    try:
        document.keep_for_recovery()
        return document.recovery_path
    except Exception:  # this may be the very thing that failed
        with tempfile.NamedTemporaryFile(prefix="funtal-", suffix=".ft", delete=False) as copy:
            copy.write(document.text.encode("utf-8", "replace"))
        return Path(copy.name)
