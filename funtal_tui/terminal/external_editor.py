"""Handing the program to the user's own editor."""

import asyncio
import os
import shlex
import shutil
import signal
import tempfile
from pathlib import Path

from funtal.limits import LimitExceeded
from funtal.syntax.files import UnreadableFile, read_source
from funtal_tui.controls.editing import Editing


def editor_command() -> list[str]:
    """Raises `ValueError`, with a sentence, if there is none."""
    installed = next(filter(shutil.which, ("nano", "vi")), "")
    named = os.environ.get("VISUAL") or os.environ.get("EDITOR") or installed
    if not named:
        raise ValueError("Set $EDITOR first.")
    try:
        command = shlex.split(named)
    except ValueError:
        command = []
    if not command or not shutil.which(command[0]):
        raise ValueError(f"Cannot start the editor `{named}`: set $EDITOR.")
    return command


async def edit_externally(editing: Editing, command: list[str]) -> None:
    """The terminal must be free. The editor gets a copy where the file itself is not ours to give."""
    document = editing.document
    try:
        if document.path and not document.modified and not document.is_example:
            await _run(command, document.path)
            editing.watch_file_now()
            return
        with tempfile.TemporaryDirectory(prefix="funtal-") as folder:
            copy = Path(folder) / (document.path.name if document.path else "program.ft")
            copy.write_text(document.text, encoding="utf-8", errors="replace")
            await _run(command, copy)
            editing.take_text(read_source(str(copy)).text)
        editing.stop()
    except (OSError, UnreadableFile, LimitExceeded) as error:
        editing.window.say(f"Editing failed: {error}", "error")


async def _run(command: list[str], path: Path) -> None:
    # A Ctrl-C in the editor reaches us too. Ignoring the signal outright would be inherited.
    handler = signal.signal(signal.SIGINT, lambda *_: None)
    try:
        editor = await asyncio.create_subprocess_exec(*command, str(path))
        await editor.wait()
    finally:
        signal.signal(signal.SIGINT, handler)
