"""The one thing that a connection can open: a terminal that shows the demo."""

from __future__ import annotations

import asyncio
import contextlib
from typing import Protocol

import asyncssh

from funtal_tui.share import limits
from funtal_tui.share.audience import Audience, Member
from funtal_tui.share.viewer import Viewer

LINGER_SECONDS = 2  # for a client to read its farewell and hang up by itself


class Carrier(Protocol):
    """The connection, as its session knows it."""

    def finish_login(self) -> None: ...

    def is_writable(self) -> bool: ...

    def cork(self, corked: bool) -> None: ...

    def abort(self) -> None: ...


class Session(asyncssh.SSHServerSession[bytes]):
    def __init__(self, connection: Carrier, audience: Audience) -> None:
        self._connection, self._audience = connection, audience
        self.member: Member | None = None
        self._last_call: asyncio.TimerHandle | None = None

    def connection_made(self, chan: asyncssh.SSHServerChannel[bytes]) -> None:
        self._channel = chan

    def shell_requested(self) -> bool:
        return True

    def session_started(self) -> None:
        term = self._channel.get_terminal_type()
        if term is None:
            self.close(b"The demo needs a terminal: use `ssh -t`.\r\n", 1)
        elif term == "dumb":
            self.close(b"The demo needs a terminal that can move its cursor, and TERM is `dumb`.\r\n", 1)
        elif len(self._audience.members) >= limits.VIEWERS:
            self.close(b"The demo is full.\r\n", 1)
        elif not self.member:
            self._join(term)

    def _join(self, term: str) -> None:
        sent = self._channel.get_environment_bytes()
        environ = {name.decode("latin-1"): value.decode("latin-1") for name, value in sent.items()}
        size = self._channel.get_terminal_size()[:2]
        self.member = Member(Viewer(self._audience.presented, size, {**environ, "TERM": term}), self)
        self._connection.finish_login()
        self._audience.join(self.member)

    def data_received(self, data: bytes, datatype: asyncssh.DataType) -> None:
        if self.member:
            self._audience.typed(self.member, data)

    def terminal_size_changed(self, width: int, height: int, pixwidth: int, pixheight: int) -> None:
        if self.member:
            self._audience.resized(self.member, width, height)

    def eof_received(self) -> bool:
        """A viewer who will type no more can still watch."""
        return True

    def connection_lost(self, exc: Exception | None) -> None:
        self.leave()
        self._abort_soon()

    def leave(self) -> None:
        if self.member:
            self._audience.leave(self.member)

    def dismiss(self, farewell: str, status: int) -> None:
        if self.member:
            self._audience.dismiss(self.member, farewell, status)

    def can_send(self) -> bool:
        return self._channel.get_write_buffer_size() == 0 and self._connection.is_writable()

    def send(self, data: bytes) -> None:
        # asyncssh sends an empty packet before each real one. Held back, the two travel together.
        self._connection.cork(True)
        self._channel.write(data)
        self._connection.cork(False)

    def close(self, farewell: bytes, status: int) -> None:
        with contextlib.suppress(OSError):
            self._channel.write(farewell)
            self._channel.exit(status)
        self._abort_soon()

    def abort(self) -> None:
        self._connection.abort()

    def _abort_soon(self) -> None:
        self._last_call = self._last_call or asyncio.get_running_loop().call_later(LINGER_SECONDS, self.abort)
