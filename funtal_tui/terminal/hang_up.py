"""Ending the process when the terminal goes away, which Textual does not notice."""

import codecs
import os
import signal
from collections.abc import Callable
from functools import partial
from typing import NoReturn

from textual.drivers import linux_driver


class TolerantDriver(linux_driver.LinuxDriver):
    def run_input_thread(self) -> None:
        # Textual decodes keys strictly, and so crashes on a terminal that does not speak UTF-8.
        lenient = partial(codecs.getincrementaldecoder("utf-8"), "ignore")
        vars(linux_driver)["getincrementaldecoder"] = lambda _: lenient
        try:
            super().run_input_thread()
        except OSError:
            os.kill(os.getpid(), signal.SIGHUP)


def end_on_hang_up(last_words: Callable[[], None]) -> Callable[[], None]:
    """Gives a check to call now and then, for when the terminal goes without a signal."""

    def end(*_: object) -> NoReturn:
        try:
            last_words()
        finally:
            # An orderly exit would wait for ever to write to the terminal that is gone.
            os._exit(128 + signal.SIGHUP)

    signal.signal(signal.SIGHUP, end)
    return lambda: None if os.isatty(0) else end()
