"""Finding and reading programs, in folders that may hold anything."""

import os
import stat
from collections.abc import Iterator, Sequence
from pathlib import Path

from funtal.limits import LimitExceeded
from funtal.marking.marks import CannotMark, Submission
from funtal.syntax.files import UnreadableFile, decode, read_bytes
from funtal.syntax.source import Source, printable


def find(paths: Sequence[str], specification: str | None = None) -> list[Submission]:
    """In the order given, and by name within a folder. Each comes once. Raises `CannotMark`."""
    left_out = {_place(specification), os.path.realpath(specification)} if specification else set()
    found: dict[str, Submission] = {}
    for path in paths:
        if path == "-":
            found.setdefault(path, Submission("<stdin>", read_bytes(path)))
        elif not os.path.lexists(path):
            raise CannotMark(f"{printable(path)}: no such file or folder")
        elif not os.path.isdir(path):
            found.setdefault(_place(path), Submission(path))
        elif inside := [each for each in _search(path) if _place(each.name) not in left_out]:
            for each in inside:
                found.setdefault(_place(each.name), each)
        else:
            raise CannotMark(f"{printable(path)}: this folder has no .ft files to test")
    return list(found.values())


def _place(path: str) -> str:
    """A link is a submission in its own right, even if it leads to another or to the specification."""
    folder, name = os.path.split(path)
    return os.path.join(os.path.realpath(folder), name)


def _search(root: str) -> Iterator[Submission]:
    pending, real_root = [root], os.path.realpath(root)
    while pending:
        path = pending.pop()
        if not os.path.isdir(path):
            if path.lower().endswith(".ft"):
                yield Submission(path)
        elif path != root and os.path.islink(path):
            if not Path(os.path.realpath(path)).is_relative_to(real_root):
                yield Submission(path, obstacle="this is a link to a folder elsewhere, which is not searched")
        else:
            try:
                names = sorted(os.listdir(path), reverse=True)
            except OSError as error:
                yield Submission(path, obstacle=_cannot_be_read(error))
            else:
                pending += [os.path.join(path, name) for name in names if not name.startswith(".")]


def read(submission: Submission) -> Source:
    """Raises `UnreadableFile`, whose message leaves out the name."""
    name, data, obstacle = submission
    if obstacle:
        raise UnreadableFile(obstacle)
    try:
        if data is None and not stat.S_ISREG(os.stat(name).st_mode):  # reading a pipe may never end
            raise UnreadableFile("this is not an ordinary file")
        return decode(read_bytes(name) if data is None else data, name)[0]
    except OSError as error:
        raise UnreadableFile(_cannot_be_read(error)) from None
    except (UnreadableFile, LimitExceeded) as error:
        raise UnreadableFile(str(error).removeprefix(f"{printable(name)}: ")) from None


def _cannot_be_read(error: OSError) -> str:
    return f"cannot be read: {(error.strerror or str(error)).lower()}"
