"""What differs between Unix and Windows. Windows gets Textual's own driver, and has no hang-up."""

import contextlib
import os
import signal
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from textual.driver import Driver


def own_driver() -> "type[Driver] | None":
    try:
        from funtal_tui.terminal.unix_driver import UnixDriver
    except ImportError:  # no termios
        return None
    return UnixDriver


def take_keys_from_terminal() -> None:
    """For when the program came through standard input."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.ttyname(1) if hasattr(os, "ttyname") else "CONIN$", os.O_RDWR), 0)


@contextlib.contextmanager
def on_termination(end: Callable[[int], object]) -> Iterator[None]:
    """`end` gets the exit code. It is called in a signal handler."""
    usual = signal.signal(signal.SIGTERM, lambda number, _: end(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)


def end_on_hang_up(last_words: Callable[[], None]) -> Callable[[], None]:
    """Textual does not notice it. Gives a check to call now and then, for when no signal comes."""
    if not hasattr(signal, "SIGHUP"):
        return lambda: None

    def end(*_: object) -> NoReturn:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a second one must not cut the last words short
        try:
            last_words()
        finally:
            # An orderly exit would wait for ever to write to the terminal that is gone.
            os._exit(128 + signal.SIGHUP)

    signal.signal(signal.SIGHUP, end)
    return lambda: None if os.isatty(0) else end()
