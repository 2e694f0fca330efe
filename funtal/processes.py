"""Calling a function in a process of its own, which holds up nobody and can be ended at any moment.

The process is a fork where that is safe, since a fork starts at once, and otherwise a new Python. Either way
it writes messages to one pipe and watches another, which closes however its caller ends.
"""

from __future__ import annotations

import contextlib
import gc
import mmap
import os
import pickle
import select
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from time import monotonic, process_time, sleep
from typing import Any, Generic, NamedTuple, NoReturn, TypeVar

from funtal.host import room_for_nesting

_Result = TypeVar("_Result")
# -P keeps the current folder, which may hold anyone's files, off the path until ours is in place.
_START = """import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from funtal.processes import _serve
_serve(pickle.load(sys.stdin.buffer), 0, 1)"""
_LENGTH_BYTES, _CHUNK_BYTES = 8, 1 << 16
_MOST_FILES = 4096
_WATCH_SECONDS, _NEWS_SECONDS = 0.02, 0.05
_OUT_OF_TIME, _OUT_OF_MEMORY = 70, 71  # exit codes
_ENDED_BY_TIMER = -getattr(signal, "SIGPROF", -_OUT_OF_TIME)

_reporter: Callable[[], object] | None = None  # only in a called process
_send: Callable[[bytes], None] | None = None  # likewise
_reporting = threading.RLock()  # so that old news cannot overtake new
_calls_give_way = False
_LOW_PRIORITY = 10


class ProcessFailed(Exception):
    """The message says how."""


class OutOfTime(ProcessFailed):
    pass


class OutOfMemory(ProcessFailed):
    pass


class _Request(NamedTuple):
    function: Callable[..., object]
    arguments: tuple[object, ...]
    seconds: float | None
    megabytes: int | None
    gives_way: bool
    processor_seconds: float | None


def would_fork() -> bool:
    """A fork has only the thread that made it, so a lock that another held would stay held."""
    return hasattr(os, "fork") and threading.active_count() == 1


def put_this_process_first() -> None:
    """For a caller that someone is typing at: its calls get only the processor time that it leaves."""
    global _calls_give_way
    _calls_give_way = True


def report_with(reporter: Callable[[], object] | None) -> None:
    """For a called function. Another thread asks `reporter` for the `Call`'s `news`, even if it hangs."""
    global _reporter
    _reporter = reporter


def report_now(news: object) -> None:
    """For a called function, whose caller must hear this however soon the process ends."""
    with _reporting:
        report_with(None)
        if _send:
            _send(pickle.dumps((False, news)))


class Call(Generic[_Result]):
    """Use it with `with`, which ends the process. The function, arguments and result must pickle.

    The process ends itself after `seconds`, or once it has grown by `megabytes` (where the system says how
    large it is, as Linux does), even if the function is deep in a library and nobody is waiting for it.
    `processor_seconds` is a bound that other processes cannot use up.
    """

    def __init__(
        self,
        function: Callable[..., _Result],
        *arguments: object,
        seconds: float | None = None,
        megabytes: int | None = None,
        processor_seconds: float | None = None,
    ) -> None:
        self.news: Any = None
        self._answer: tuple[_Result | ProcessFailed] | None = None
        self._unread = bytearray()
        request = _Request(function, arguments, seconds, megabytes, _calls_give_way, processor_seconds)
        try:
            self._process = (_Fork if would_fork() else _NewPython)(request, self._receive)
        except OSError as error:
            raise ProcessFailed(f"cannot start a process: {error.strerror}") from None

    def __enter__(self) -> Call[_Result]:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.end()

    def wait(self, seconds: float | None) -> bool:
        """Whether it has ended by then."""
        return self._process.wait(seconds)

    def result(self) -> _Result:
        """Raises `ProcessFailed`."""
        self.wait(None)
        if self._answer is None:
            if self._process.exit_code in (_OUT_OF_TIME, _ENDED_BY_TIMER):
                raise OutOfTime("its process ran out of time")
            if self._process.exit_code == _OUT_OF_MEMORY:
                raise OutOfMemory("its process ran out of memory")
            raise ProcessFailed("its process ended without an answer")
        if isinstance(answer := self._answer[0], ProcessFailed):
            raise answer
        return answer

    def _receive(self, chunk: bytes) -> None:
        unread = self._unread
        unread += chunk
        while len(unread) >= (end := _LENGTH_BYTES + int.from_bytes(unread[:_LENGTH_BYTES])):
            is_answer, content = pickle.loads(unread[_LENGTH_BYTES:end])
            del unread[:end]
            if is_answer:
                self._answer = (content,)
            else:
                self.news = content


class _Fork:
    """It is heard without a thread, so that the next call can be a fork too."""

    def __init__(self, request: _Request, receive: Callable[[bytes], None]) -> None:
        self._receive = receive
        self.exit_code: int | None = None
        (self._messages, output), (lifeline, self._lifeline) = os.pipe(), os.pipe()
        # A signal must not find the fork still running its caller's code.
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        try:
            self._id = os.fork()
            if self._id == 0:
                _serve_as_a_fork(request, lifeline, output)
        except OSError:
            self._close()
            raise
        finally:
            os.close(output)
            os.close(lifeline)
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)

    def wait(self, seconds: float | None) -> bool:
        until = monotonic() + (seconds or 0)
        pipe = select.poll()
        pipe.register(self._messages, select.POLLIN)
        while self.exit_code is None:
            if not pipe.poll(None if seconds is None else 1000 * max(until - monotonic(), 0)):
                return False
            if chunk := os.read(self._messages, _CHUNK_BYTES):
                self._receive(chunk)
            else:
                self._collect()
        return True

    def end(self) -> None:
        if self.exit_code is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self._id, signal.SIGTERM)  # it has no handler, so this is at once
            self._collect()

    def _collect(self) -> None:
        self.exit_code = 1
        with contextlib.suppress(ChildProcessError):  # a caller may have asked not to hear of its children
            self.exit_code = os.waitstatus_to_exitcode(os.waitpid(self._id, 0)[1])
        self._close()

    def _close(self) -> None:
        os.close(self._messages)
        os.close(self._lifeline)


class _NewPython:
    def __init__(self, request: _Request, receive: Callable[[bytes], None]) -> None:
        words = pickle.dumps(sys.path) + pickle.dumps(request)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # the terminal's Ctrl+C is for us, and we end the process
        )
        self._talking = threading.Thread(target=self._talk, args=(words, receive), daemon=True)
        self._talking.start()

    @property
    def exit_code(self) -> int | None:
        return self._process.returncode

    def wait(self, seconds: float | None) -> bool:
        self._talking.join(seconds)
        return not self._talking.is_alive()

    def end(self) -> None:
        self._process.kill()
        self._process.wait()
        self._talking.join()

    def _talk(self, words: bytes, receive: Callable[[bytes], None]) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), self._process as process:
            assert process.stdin and process.stdout
            process.stdin.write(words)
            process.stdin.flush()
            while chunk := os.read(process.stdout.fileno(), _CHUNK_BYTES):
                receive(chunk)


# The rest runs in the called process.


def _serve_as_a_fork(request: _Request, lifeline: int, output: int) -> NoReturn:
    """Let go of all that is the caller's: its terminal, signal handlers, files and garbage."""
    try:
        gc.freeze()
        gc.enable()
        os.setsid()
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, ())
        nowhere = os.open(os.devnull, os.O_RDWR)
        for stream in {0, 1, 2} - {lifeline, output}:
            os.dup2(nowhere, stream)
        # A copy of another call's lifeline would keep that process alive.
        first, second = sorted((lifeline, output))
        for low, high in ((2, first), (first, second), (second, second + _MOST_FILES)):
            if (low := max(low, 2) + 1) < high:
                os.closerange(low, high)
        _serve(request, lifeline, output)
    finally:
        os._exit(1)


def _serve(request: _Request, lifeline: int, output: int) -> NoReturn:
    global _send, _reporting
    writing = threading.Lock()

    def send(message: bytes) -> None:
        unsent = memoryview(len(message).to_bytes(_LENGTH_BYTES) + message)
        with writing:
            while unsent:
                unsent = unsent[os.write(output, unsent) :]

    if request.gives_way and hasattr(os, "nice"):
        os.nice(_LOW_PRIORITY)
    _send, _reporting = send, threading.RLock()
    report_with(None)
    if request.processor_seconds is not None and hasattr(signal, "setitimer"):
        # The system ends the process, even in a long call that lets no other thread run.
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, request.processor_seconds)
    threading.Thread(target=_end_with_the_caller, args=(lifeline,), daemon=True).start()
    threading.Thread(target=_pass_on_news, args=(send,), daemon=True).start()
    if (request.seconds, request.megabytes, request.processor_seconds) != (None, None, None):
        threading.Thread(target=_keep_within_bounds, args=(request, _megabytes()), daemon=True).start()
    try:
        with room_for_nesting():
            answer = pickle.dumps((True, request.function(*request.arguments)))
    except MemoryError:
        os._exit(_OUT_OF_MEMORY)
    except Exception as error:
        answer = pickle.dumps((True, ProcessFailed(f"{type(error).__name__}: {error}")))
    send(answer)
    os._exit(0)  # freeing a large result takes as long as making it


def _pass_on_news(send: Callable[[bytes], None]) -> None:
    while True:
        sleep(_NEWS_SECONDS)
        with _reporting:
            if reporter := _reporter:
                send(pickle.dumps((False, reporter())))


def _end_with_the_caller(lifeline: int) -> None:
    """However the caller ends, its end of the pipe closes."""
    os.read(lifeline, 1)
    os._exit(1)


def _keep_within_bounds(request: _Request, first_size: float) -> None:
    began, spent = monotonic(), process_time()
    while True:
        sleep(_WATCH_SECONDS)
        if request.seconds is not None and monotonic() - began > request.seconds:
            os._exit(_OUT_OF_TIME)
        if request.processor_seconds is not None and process_time() - spent > request.processor_seconds:
            os._exit(_OUT_OF_TIME)
        if request.megabytes is not None and _megabytes() - first_size > request.megabytes:
            os._exit(_OUT_OF_MEMORY)


def _megabytes() -> float:
    try:
        return int(Path("/proc/self/statm").read_bytes().split()[1]) * mmap.PAGESIZE / 2**20
    except OSError:
        return 0
