"""Textual's driver for Unix, with our own reading of input and our own job control."""

import contextlib
import os
import select
import signal
import termios
from time import monotonic
from typing import Any

from textual import constants, events, messages
from textual.drivers.linux_driver import LinuxDriver
from textual.geometry import Size
from textual.message import Message

from funtal_tui.terminal.sequences import Key, Mouse, Reply
from funtal_tui.terminal.splitting import ESCAPE_SECONDS, Input, Paste, Splitter
from funtal_tui.terminal.textual_app import Continued, Failed, Stopping

_LOOK_UP_SECONDS = 0.05  # how soon the input thread notices that it should end
_CAN_SYNCHRONISE = ("[?2026;1$y", "[?2026;2$y", "[?2026;3$y")
_ALTERNATE_SCREEN_WITHOUT_CURSOR = "\x1b[?1049h\x1b[?25l"
_MOUSE_EVENTS: dict[str, type[events.MouseEvent]] = {
    "press": events.MouseDown,
    "drag": events.MouseMove,
    "release": events.MouseUp,
    "wheel up": events.MouseScrollUp,
    "wheel down": events.MouseScrollDown,
}


def message_for(found: Input) -> Message | None:
    match found:
        case Key(name):
            return events.Key(name, None)
        case Paste(text):
            return events.Paste(text)
        case Mouse(action, x, y):
            return _MOUSE_EVENTS[action](None, x, y, 0, 0, 1, False, False, False)
        case Reply(sequence):
            return messages.TerminalSupportsSynchronizedOutput() if sequence in _CAN_SYNCHRONISE else None


class UnixDriver(LinuxDriver):
    _raw_mode: list[Any] | None = None

    def run_input_thread(self) -> None:
        """Textual's parser types out what it does not know, and fails on bytes that are not UTF-8."""
        try:
            self._read_until_told_to_stop()
        except (OSError, EOFError):
            os.kill(os.getpid(), signal.SIGHUP)
        except Exception as error:
            self.send_message(Failed(error))

    def _read_until_told_to_stop(self) -> None:
        splitter, heard = Splitter(), monotonic()
        while not self.exit_event.is_set():
            patience = constants.ESCAPE_DELAY if splitter.patience == ESCAPE_SECONDS else splitter.patience
            if select.select([self.fileno], [], [], min(patience or 1, _LOOK_UP_SECONDS))[0]:
                if not (data := os.read(self.fileno, 1 << 16)):
                    raise EOFError
                found, heard = splitter.feed(data), monotonic()
            else:
                found = splitter.give_up() if patience and monotonic() - heard >= patience else []
            for message in filter(None, map(message_for, found)):
                self.send_message(message.set_sender(self._app))

    def _get_terminal_size(self) -> tuple[int, int]:
        """Textual believes $COLUMNS and $LINES, which do not follow the window."""
        with contextlib.suppress(OSError):
            if all(size := os.get_terminal_size(self.fileno)):
                return size.columns, size.lines
        return super()._get_terminal_size()

    def _query_in_band_window_resize(self) -> None:
        """SIGWINCH tells us of a new size."""

    def start_application_mode(self) -> None:
        super().start_application_mode()  # type: ignore[no-untyped-call]
        with contextlib.suppress(termios.error):
            self._raw_mode = termios.tcgetattr(self.fileno)

    # Textual acts on these two inside the signal handler, in the middle of whatever is being painted.
    def _sigtstp_application(self, *_: object) -> None:
        self.send_message(Stopping())

    def _sigcont_application(self, *_: object) -> None:
        self.send_message(Continued())

    def suspend_application_mode(self) -> None:
        super().suspend_application_mode()
        # While the terminal is not ours, we stop and go on as any process does.
        signal.signal(signal.SIGTSTP, signal.SIG_DFL)
        signal.signal(signal.SIGCONT, signal.SIG_DFL)

    def resume_application_mode(self) -> None:
        signal.signal(signal.SIGTSTP, self._sigtstp_application)
        signal.signal(signal.SIGCONT, self._sigcont_application)
        super().resume_application_mode()

    def stop_process(self, whole_job: bool) -> None:
        """Returns after `fg`; or at once, if there is no shell that could bring us back."""
        on_kill = signal.signal(signal.SIGTERM, signal.SIG_DFL)  # for `kill %1`
        os.kill(0 if whole_job else os.getpid(), signal.SIGTSTP)
        with contextlib.suppress(termios.error):
            termios.tcdrain(self.fileno)  # after `bg`, this stops us again until `fg`
        signal.signal(signal.SIGTERM, on_kill)

    def reclaim(self) -> None:
        """SIGSTOP gives no warning, and since then the shell has set the terminal up for itself."""
        if self._raw_mode:
            with contextlib.suppress(termios.error):
                termios.tcsetattr(self.fileno, termios.TCSANOW, self._raw_mode)
        self.write(_ALTERNATE_SCREEN_WITHOUT_CURSOR)
        self._enable_bracketed_paste()
        self._disable_line_wrap()
        self._enable_mouse_support()

    def measure(self) -> None:
        size = Size(*self._get_terminal_size())
        self.send_message(events.Resize(size, size))
