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

import pyte

TUI = [sys.executable, "-c", "import sys; from funtal_tui.main import main; sys.exit(main())"]
PATIENCE = 30


class Terminal:
    def __init__(self, command, size=(80, 24), cwd=None, controlling=True, **environment):
        self.fd, follower = pty.openpty()
        self.screen = pyte.Screen(*size)
        self._stream, self.received = pyte.ByteStream(self.screen), b""
        self.resize(*size)
        inherited = {key: os.environ[key] for key in ("PATH", "HOME", "XDG_STATE_HOME") if key in os.environ}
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

    def wait_for(self, *texts):
        deadline = time.monotonic() + PATIENCE
        while not all(text in self.text for text in texts):
            assert time.monotonic() < deadline, f"{texts} never showed:\n{self.text}"
            self.read()

    def wait_for_exit(self):
        deadline = time.monotonic() + PATIENCE
        while self.process.poll() is None:
            assert time.monotonic() < deadline, f"still running:\n{self.text}"
            self.read() if self.fd is not None else time.sleep(0.02)
        while self.fd is not None and self.read(0):
            pass
        return self.process.returncode
