"""One SSH connection: its login and its input. It can open one session; asyncssh refuses all else."""

from __future__ import annotations

import asyncio
import contextlib
import selectors
import socket
from typing import Protocol

import asyncssh

from funtal_tui.share import limits
from funtal_tui.share.audience import Audience
from funtal_tui.share.credentials import is_join_code
from funtal_tui.share.pacing import Allowance, Turns
from funtal_tui.share.session import Session

_SEND_BUFFER_BYTES = 32_768
_PIECE_BYTES = 1024  # this much is quick to decode, even as the smallest of packets
# `select` fails on a class's many sockets in Unix, and Windows has no `poll`.
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)
_WRONG_CODE = "That is not the join code. Check the part before the @ against the presenter's screen."
_TOO_SLOW = "That took too long. Run the command again, as the presenter's screen shows it."


class Server(Protocol):
    """The server, as its connections know it."""

    code: str
    audience: Audience
    unread: Turns[Connection]

    def forget(self, connection: Connection) -> None: ...


class Connection(asyncssh.SSHServer):
    def __init__(self, server: Server, sock: socket.socket, peer: str) -> None:
        self._server, self.peer, self._socket = server, peer, sock
        self.session: Session | None = None
        self.refused = False
        self.bytes_heard = 0
        self._ssh: asyncssh.SSHServerConnection | None = None
        self._unread, self._is_deaf = bytearray(), False
        self._allowance = Allowance(limits.INPUT_BYTES_A_SECOND, limits.INPUT_BURST_BYTES)
        self._login_timer = asyncio.get_running_loop().call_later(
            limits.LOGIN_SECONDS, self._turn_away, asyncssh.DISC_BY_APPLICATION, _TOO_SLOW
        )

    @property
    def has_joined(self) -> bool:
        return bool(self.session and self.session.member)

    async def run(self, options: asyncssh.SSHServerConnectionOptions) -> None:
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
            await asyncssh.run_server(self._socket, config=None, options=options, server_factory=lambda: self)
        except Exception:  # a stranger's bytes can make a handshake fail in any way
            self.abort()
            if self._ssh is None:
                self._socket.close()

    def connection_made(self, conn: asyncssh.SSHServerConnection) -> None:
        # asyncssh has no hook for bytes as they arrive, and would decode any amount of them at once.
        self._ssh, self._decode = conn, conn.data_received
        vars(conn)["data_received"] = self._hear

    def _hear(self, data: bytes) -> None:
        if self._is_deaf:
            return
        self.bytes_heard += len(data)
        most = limits.INPUT_BYTES if self.has_joined else limits.LOGIN_BYTES
        within_limits = self._allowance.spend(len(data)) and self.bytes_heard <= most
        if within_limits and len(self._unread) + len(data) <= limits.INPUT_BURST_BYTES:
            self._unread += data
            self._server.unread.add(self, urgent=self.has_joined)
        elif self.session and self.has_joined:
            self._stop_hearing()
            self.session.dismiss("Your terminal sent too much at once. Please join again.", 1)
        else:
            self.abort()

    def decode_a_piece(self) -> None:
        piece = bytes(self._unread[:_PIECE_BYTES])
        del self._unread[:_PIECE_BYTES]
        if self._unread:
            self._server.unread.add(self, urgent=self.has_joined)
        try:
            self._decode(piece)
        except Exception:  # as in `run`
            self.abort()

    def _stop_hearing(self) -> None:
        self._is_deaf = True
        self._unread.clear()
        self._server.unread.discard(self)

    async def begin_auth(self, username: str) -> bool:
        """False lets the user in."""
        if not self.refused and is_join_code(username, self._server.code):
            return False
        self.refused = True
        await asyncio.sleep(limits.REFUSAL_SECONDS)
        self._turn_away(asyncssh.DISC_NO_MORE_AUTH_METHODS_AVAILABLE, _WRONG_CODE)
        return True

    def session_requested(self) -> Session | bool:
        if self.session:
            return False
        self.session = Session(self, self._server.audience)
        return self.session

    def finish_login(self) -> None:
        self._login_timer.cancel()

    def is_writable(self) -> bool:
        with _Selector() as selector:
            selector.register(self._socket, selectors.EVENT_WRITE)
            return bool(selector.select(0))

    def cork(self, corked: bool) -> None:
        if hasattr(socket, "TCP_CORK"):
            with contextlib.suppress(OSError):
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, corked)

    def _turn_away(self, code: int, reason: str) -> None:
        if self._ssh:
            self._ssh.disconnect(code, reason)
        self.abort()

    def abort(self) -> None:
        self.connection_lost(None)
        if self._ssh:
            self._ssh.abort()
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def connection_lost(self, exc: Exception | None) -> None:
        self._login_timer.cancel()
        self._stop_hearing()
        self._server.forget(self)
        if self.session:
            self.session.leave()
