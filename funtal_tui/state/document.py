"""The program's file: noticing changes to it, and saving without losing anyone's work."""

from __future__ import annotations

import contextlib
import hashlib
import os
from dataclasses import replace
from pathlib import Path

from funtal.syntax.files import UnreadableFile, decode, read_bytes
from funtal.syntax.saving import protection_of, write_file
from funtal.syntax.source import Source
from funtal_tui.state import bundled


def state_folder() -> Path:
    """Where the debugger keeps what must outlive it: unsaved edits and the host key."""
    configured = Path(os.environ.get("XDG_STATE_HOME", ""))
    return (configured if configured.is_absolute() else Path.home() / ".local" / "state") / "funtal"


def _path_to_read(name: str) -> str:
    """Where there is no such file, `examples/jit.ft` means the bundled one."""
    parts = Path(os.path.normpath(name)).parts
    if parts[:1] == ("examples",) and not os.path.lexists(name):
        example = bundled.EXAMPLES.joinpath(*parts[1:])
        if os.path.isfile(example):
            return str(example)
    return name


def _is_example(path: Path) -> bool:
    return Path(os.path.realpath(path)).is_relative_to(bundled.EXAMPLES.resolve())


class Document:
    """`text` is the program as edited; `saved` is what the file held when it was last read or written."""

    def __init__(self, name: str, path: Path | None, data: bytes) -> None:
        self.name, self.path = name, path
        self._stamp: object = None
        self.owns_recovery = False  # else a recovery file holds earlier edits that nobody has decided on
        self._take(data)

    @staticmethod
    def open(name: str) -> Document:
        """Raises `UnreadableFile` or `LimitExceeded`. Standard input and pipes have no path to go back to."""
        found = _path_to_read(name)
        data = read_bytes(found)
        path = Path(found).absolute() if name != "-" and Path(found).is_file() else None
        return Document("<stdin>" if name == "-" else name, path, data)

    @staticmethod
    def new(name: str) -> Document:
        """A file that saving will create."""
        document = Document(name, Path(name).absolute(), b"")
        document._has_existed = False
        return document

    def _take(self, data: bytes) -> None:
        source, self.format = decode(data, self.name)
        self.text = self.saved = source.text
        self._bytes, self._has_existed = data, True

    @property
    def source(self) -> Source:
        return Source(self.text, self.name)

    @property
    def modified(self) -> bool:
        return self.text != self.saved

    @property
    def is_example(self) -> bool:
        return self.path is not None and _is_example(self.path)

    def reason_to_ask(self, path: Path | None = None) -> str | None:
        """Why overwriting this file, or the one at `path`, needs consent. It completes "This file is"."""
        target = path or self.path
        if target is None or not os.path.exists(target):
            return None
        return "a bundled example" if _is_example(target) else protection_of(target)

    @property
    def is_gone(self) -> bool:
        return self._has_existed and self.path is not None and not os.path.exists(self.path)

    def changed_on_disk(self) -> bool:
        """A file that is gone has not changed: editors remove one for a moment as they save it."""
        with contextlib.suppress(UnreadableFile):
            return self.path is not None and self.path.is_file() and read_bytes(str(self.path)) != self._bytes
        return False

    def newly_changed(self) -> bool:
        """Cheap enough to ask often, and true once for each change."""
        try:
            status = self.path.stat() if self.path else None
        except OSError:
            return False
        stamp = (status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino) if status else None
        is_new, self._stamp = stamp != self._stamp, stamp
        return is_new and self.changed_on_disk()

    def look_again(self) -> None:
        self._stamp = None

    def reload(self) -> None:
        self._take(read_bytes(str(self.path)))

    def stand_for(self, text: str) -> None:
        """For a text that is made from another, and has no file."""
        self._take(text.encode())

    def save(self, path: Path | None = None) -> None:
        """Raises `OSError`, or `UnicodeEncodeError` if the file's encoding lacks a character."""
        target, edited = path or self.path, self.format.edited(self.text)
        assert target
        write_file(target, edited.data)
        self.forget_recovery()
        if path:
            self.name, self.path = str(path), path.absolute()
        self.saved, self.format, self._bytes, self._has_existed = self.text, edited, edited.data, True

    def use_utf8(self) -> None:
        """For new characters only: to convert the others would be to trust a guess at their code page."""
        self.format = replace(self.format, is_legacy=False)

    @property
    def recovery_path(self) -> Path:
        digest = hashlib.sha256(os.fsencode(self.path.resolve() if self.path else "-")).hexdigest()[:12]
        return state_folder() / "unsaved" / f"{self.path.stem[:40] if self.path else 'stdin'}-{digest}.ft"

    def keep_for_recovery(self) -> None:
        """Raises `OSError`."""
        self.recovery_path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not self.owns_recovery and self.recovery_path.exists():
            self.recovery_path.replace(self.recovery_path.with_suffix(".earlier.ft"))
        self.owns_recovery = True
        write_file(self.recovery_path, self.text.encode("utf-8", "replace"), 0o600)

    def recoverable(self) -> str | None:
        """Edits that were not saved when the debugger last ended."""
        try:
            text = self.recovery_path.read_text(encoding="utf-8", errors="replace")
        except (OSError, RuntimeError):
            return None
        return text if text != self.text else None

    def forget_recovery(self) -> None:
        if self.owns_recovery:
            with contextlib.suppress(OSError, RuntimeError):
                self.recovery_path.unlink()
