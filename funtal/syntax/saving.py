"""Changing what a file holds and nothing else about it, without losing it to a full disk or a crash."""

from __future__ import annotations

import contextlib
import errno
import os
import stat
import tempfile
from collections.abc import Iterator
from io import FileIO
from pathlib import Path


def protection_of(path: Path) -> str | None:
    """Why a file should not be overwritten unasked. It completes "This file is"."""
    try:
        status = path.stat()
    except OSError:
        return None
    if hasattr(os, "geteuid") and status.st_uid != os.geteuid():
        return "owned by another user"
    return None if status.st_mode & 0o222 and os.access(path, os.W_OK) else "read-only"


def write_file(path: Path, data: bytes, new_mode: int = 0o666) -> None:
    """Raises `OSError`, and then the file is as it was, unless the error says where its text is kept."""
    path = Path(os.path.realpath(path))
    try:
        status = path.stat()
    except FileNotFoundError:
        with _copy_in(path.parent, data, new_mode) as copy:
            copy.replace(path)
    else:
        if not stat.S_ISREG(status.st_mode):
            raise OSError(errno.EINVAL, "Not an ordinary file", str(path))
        if not _replace(path, status, data):
            _overwrite(path, status, data)
    _sync_folder(path.parent)


def _replace(path: Path, status: os.stat_result, data: bytes) -> bool:
    """Put a finished twin in the file's place, in one step. False if there can be no true twin."""
    # Python can read extended attributes, and so ACLs, on Linux only.
    if status.st_nlink > 1 or not hasattr(os, "listxattr") or not hasattr(os, "chown"):
        return False
    with contextlib.ExitStack() as cleanup:
        try:
            twin = cleanup.enter_context(_copy_in(path.parent, data, 0o600))
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):  # the folder's, maybe not the file's
                return False
            raise
        try:
            os.chown(twin, status.st_uid, status.st_gid)
            _copy_attributes(path, twin)
            twin.chmod(stat.S_IMODE(status.st_mode))
            twin.replace(path)
        except OSError:
            return False
    return True


def _copy_attributes(path: Path, twin: Path) -> None:
    wanted, inherited = _attributes(path), _attributes(twin)
    for name in inherited.keys() - wanted.keys():
        os.removexattr(twin, name)
    for name, value in wanted.items() - inherited.items():
        os.setxattr(twin, name, value)


def _attributes(path: Path) -> dict[str, bytes]:
    try:
        return {name: os.getxattr(path, name) for name in os.listxattr(path)}
    except OSError as error:
        if error.errno == errno.ENOTSUP:
            return {}
        raise


def _overwrite(path: Path, status: os.stat_result, data: bytes) -> None:
    """Write into the file itself. Until that is done, a copy of its old bytes is on the disk."""
    with _opened(path, status) as file:
        old = file.readall()
        backup = _back_up(path, old)
        _sync_folder(backup.parent)
        try:
            _fill(file, data, len(old))
        except BaseException:
            try:
                _fill(file, old, len(old))
            except OSError as error:
                raise OSError(error.errno, f"{error.strerror}; the old text is kept in {backup}") from error
            backup.unlink()
            raise
    with contextlib.suppress(OSError):
        backup.unlink()


def _opened(path: Path, status: os.stat_result) -> FileIO:
    """The owner of a read-only file can write it, as they could replace it."""
    try:
        return FileIO(path, "r+")
    except PermissionError:
        if status.st_mode & stat.S_IWUSR:
            raise
    path.chmod(stat.S_IMODE(status.st_mode) | stat.S_IWUSR)
    try:
        return FileIO(path, "r+")
    finally:
        path.chmod(stat.S_IMODE(status.st_mode))


def _back_up(path: Path, old: bytes) -> Path:
    name = f"{path.name[:40]}.{os.urandom(4).hex()}.backup"
    try:
        return _create(path.parent / name, old, 0o600)
    except OSError:
        return _create(Path(tempfile.gettempdir(), name), old, 0o600)


def _fill(file: FileIO, data: bytes, size: int) -> None:
    """What lies past the file's `size` goes first, so a full disk shows before an old byte is touched."""
    for start, part in (size, data[size:]), (0, data[:size]):
        file.seek(start)
        while part:
            part = part[file.write(part) :]
        file.truncate(len(data) if start == 0 else max(size, len(data)))
        os.fsync(file.fileno())


@contextlib.contextmanager
def _copy_in(folder: Path, data: bytes, mode: int) -> Iterator[Path]:
    copy = _create(folder / f".funtal-{os.urandom(6).hex()}.tmp", data, mode)
    try:
        yield copy
    finally:
        copy.unlink(missing_ok=True)


def _create(path: Path, data: bytes, mode: int) -> Path:
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0), mode)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(descriptor)
    except BaseException:
        path.unlink()
        raise
    return path


def _sync_folder(folder: Path) -> None:
    with contextlib.suppress(OSError):  # Windows and some file systems cannot
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
