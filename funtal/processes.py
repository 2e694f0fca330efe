"""Calling a function in a process of its own, which holds up nobody and can be ended at any moment."""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from funtal.host import room_for_nesting

_Result = TypeVar("_Result")
# -P keeps the current folder, which may hold anyone's files, off the path until ours is in place.
_START = """import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from funtal.processes import _serve
_serve()"""


class ProcessFailed(Exception):
    """The message says how."""


class Call(Generic[_Result]):
    """Use it with `with`, which ends the process. The function, arguments and result must pickle."""

    def __init__(self, function: Callable[..., _Result], *arguments: object) -> None:
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # the terminal's Ctrl+C is for us, and we end the process
            )
        except OSError as error:
            raise ProcessFailed(f"cannot start a process: {error.strerror}") from None
        self._outcome: _Result | ProcessFailed = ProcessFailed("its process ended without an answer")
        request = pickle.dumps(sys.path) + pickle.dumps((function, arguments))
        self._talking = threading.Thread(target=self._talk, args=(request,), daemon=True)
        self._talking.start()

    def __enter__(self) -> Call[_Result]:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._talking.join()

    def wait(self, seconds: float | None) -> bool:
        """Whether it has ended by then."""
        self._talking.join(seconds)
        return not self._talking.is_alive()

    def result(self) -> _Result:
        """Raises `ProcessFailed`."""
        self.wait(None)
        if isinstance(self._outcome, ProcessFailed):
            raise self._outcome
        return self._outcome

    def _talk(self, request: bytes) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), self._process as process:
            assert process.stdin and process.stdout
            process.stdin.write(request)
            process.stdin.flush()
            self._outcome = pickle.load(process.stdout)


def _serve() -> None:
    function, arguments = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_caller, daemon=True).start()
    try:
        with room_for_nesting():
            answer = pickle.dumps(function(*arguments))
    except Exception as error:
        answer = pickle.dumps(ProcessFailed(f"{type(error).__name__}: {error}"))
    sys.stdout.buffer.write(answer)
    sys.stdout.flush()
    os._exit(0)  # freeing a large result takes as long as making it


def _end_with_the_caller() -> None:
    """However the caller ends, its end of the pipe closes."""
    os.read(0, 1)
    os._exit(1)
