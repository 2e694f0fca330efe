"""Running a command on a real pseudo-terminal, and reading its screen."""

import fcntl
import os
import pty
import select
import struct
import subprocess
import sys
import termios
import time
from pathlib import Path

import pyte

TUI = [sys.executable, "-c", "import sys; from funtal_tui.main import main; sys.exit(main())"]
PATIENCE = 30
NOT_KEYS = [
    # The mouse moves.
    b"\x1b[MC\x84\x2c", b"\x1b[MC\xc3\xa9", b"\x1b[M \x00q", b"\x1b[<35;9;9M", b"\x1b[<0;-3;9M",
    # The terminal replies.
    b"\x1b[?62;4;22c", b"\x1b[>41;390;0c", b"\x1b[0n", b"\x1b[12;40R", b"\x1b[1;2R", b"\x1b[?2026;2$y",
    b"\x1b[4;1$y", b"\x1b[?25u", b"\x1b[8;24;80t", b"\x1b[I", b"\x1b[O", b"\x1b[201~",
    b"\x1b]11;rgb:1e1e/1e1e/1e1e\x07", b"\x1b]52;c;" + b"cXVpdA" * 60 + b"\x1b\\",
    b"\x1bP>|XTerm(390)\x1b\\", b"\x1bP1$r0m\x1b\\", b"\x1b_Gi=1;OK\x1b\\", b"\x1b^private\x1b\\",
    # Shift alone, a key let go, and what means nothing.
    b"\x1b[57441;2u", b"\x1b[115;1:3u", b"\x1b[9999999u", b"\x1b[97;;55296u", b"\xff", b"\xe9", b"\xc2\x9b",
    b"\x1b[999z", b"\x1b[1;2;3 q", b"\x1bOz", b"\x1b[" + b"1;" * 200 + b"m",
]  # fmt: skip


def tui_after(prelude):
    """The debugger, in a process that has first run some Python."""
    return [*TUI[:-1], f"{prelude}\n{TUI[-1]}"]


def pasted(text):
    return b"\x1b[200~" + (text.encode() if isinstance(text, str) else text) + b"\x1b[201~"


class Terminal:
    def __init__(self, command, size=(80, 24), cwd=None, controlling=True, **environment):
        self.fd, follower = pty.openpty()
        self.screen = pyte.Screen(*size)
        self._stream, self.received = pyte.ByteStream(self.screen), b""
        self.resize(*size)
        inherited = {key: os.environ[key] for key in ("PATH", "HOME", "XDG_STATE_HOME") if key in os.environ}
        inherited["PYTHONPATH"] = str(Path(__file__).parent.parent)  # this copy, from any folder
        self.process = subprocess.Popen(
            [str(part) for part in command],
            stdin=follower,
            stdout=follower,
            stderr=follower,
            cwd=cwd,
            env={**inherited, "TERM": "xterm-256color", "LANG": "C.UTF-8", **environment},
            start_new_session=True,
            preexec_fn=(lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0)) if controlling else None,
        )
        os.close(follower)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.hang_up()
        self.process.kill()
        self.process.wait()

    @property
    def text(self):
        return "\n".join(self.screen.display)

    def resize(self, width, height):
        self.screen.resize(height, width)
        fcntl.ioctl(self.fd, termios.TIOCSWINSZ, struct.pack("HHHH", height, width, 0, 0))

    def hang_up(self):
        if self.fd is not None:
            os.close(self.fd)
            self.fd = None

    def send(self, keys):
        os.write(self.fd, keys.encode() if isinstance(keys, str) else keys)

    def read_raw(self, seconds):
        try:
            return os.read(self.fd, 1 << 16) if select.select([self.fd], [], [], seconds)[0] else b""
        except OSError:
            time.sleep(min(seconds, 0.01))
            return b""

    def show(self, data):
        self.received += data
        # pyte does not know Kitty's keyboard sequences, and would print a part of them.
        self._stream.feed(data.replace(b"\x1b[>25u", b"").replace(b"\x1b[<u", b""))

    def read(self, seconds=0.05):
        self.show(data := self.read_raw(seconds))
        return data

    @property
    def is_cooked(self):
        return bool(termios.tcgetattr(self.fd)[3] & termios.ICANON)

    def wait_until(self, holds, what):
        deadline = time.monotonic() + PATIENCE
        while not holds():
            assert time.monotonic() < deadline, f"{what} never showed:\n{self.text}"
            self.read()

    def wait_for(self, *texts):
        self.wait_until(lambda: all(text in self.text for text in texts), texts)

    def wait_for_exit(self):
        deadline = time.monotonic() + PATIENCE
        while self.process.poll() is None:
            assert time.monotonic() < deadline, f"still running:\n{self.text}"
            self.read() if self.fd is not None else time.sleep(0.02)
        while self.fd is not None and self.read(0):
            pass
        return self.process.returncode
