"""The SSH server. A connection can open one session, which shows the demo; asyncssh refuses all else."""

from __future__ import annotations

import asyncio
import contextlib
import gc
import select
import socket
from collections import Counter
from collections.abc import Mapping

import asyncssh

from funtal_tui.seat import Seat
from funtal_tui.share import limits
from funtal_tui.share.address import Address, is_loopback, listen, public_host
from funtal_tui.share.audience import Allowance, Audience, Member
from funtal_tui.share.credentials import host_key, is_join_code, new_join_code
from funtal_tui.share.viewer import Viewer

# Only those that are cheap for the server: they are computed between the presenter's keys.
_KEY_EXCHANGES = "mlkem768x25519*,curve25519-sha256*,ecdh-sha2-nistp256"
_CIPHERS = "aes128-gcm*,aes256-gcm*,aes128-ctr,aes256-ctr"
_LEAVES_PER_COLLECTION = 50
_SEND_BUFFER_BYTES = 32_768
_FAREWELL_SECONDS = 0.5


class Share:
    """Listens at once, so that a port in use is reported before the screen is taken. Raises `ShareError`."""

    def __init__(self, address: Address, seat: Seat) -> None:
        self.key, self.code = host_key(), new_join_code()
        self._listener = listen(address)
        self.host, self.port = public_host(address, self._listener), self._listener.getsockname()[1]
        self.is_local = is_loopback(self._listener)
        self.audience = Audience(seat)
        self.connections: dict[_Connection, None] = {}  # oldest first
        self._leaves = 0

    @property
    def command(self) -> str:
        return f"ssh -p {self.port} {self.code}@{self.host}"

    async def serve(self) -> None:
        """Until it is cancelled."""
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self.audience.serve())
                await self._accept(tasks)
        finally:
            self._listener.close()
            for member in list(self.audience.members):
                self.audience.dismiss(member, "The presenter has ended the demo.")
            if self.connections:
                await asyncio.sleep(_FAREWELL_SECONDS)
            for connection in list(self.connections):
                connection.abort()

    async def _accept(self, tasks: asyncio.TaskGroup) -> None:
        options = asyncssh.SSHServerConnectionOptions(
            server_host_keys=[self.key],
            kex_algs=_KEY_EXCHANGES,
            encryption_algs=_CIPHERS,
            compression_algs=None,
            gss_host=None,
            agent_forwarding=False,
            line_editor=False,
            encoding=None,
            keepalive_interval=limits.KEEPALIVE_SECONDS,
            config=None,
        )
        while True:
            with contextlib.suppress(OSError):  # out of file descriptors, or it has gone already
                sock, peer = await asyncio.get_running_loop().sock_accept(self._listener)
                self._make_room()
                self.connections[connection := _Connection(self, sock, peer[0])] = None
                tasks.create_task(connection.run(options))
            # One guess at the code for each connection, so this is also the most guesses there can be.
            await asyncio.sleep(1 / limits.NEW_CONNECTIONS_A_SECOND)

    def forget(self, connection: _Connection) -> None:
        if connection in self.connections:
            del self.connections[connection]
            self._leaves += 1
            # A closed connection is full of cycles, for which the collector is slow to come by itself.
            if self._leaves % _LEAVES_PER_COLLECTION == 0:
                asyncio.get_running_loop().call_later(2 * _FAREWELL_SECONDS, gc.collect)

    def _make_room(self) -> None:
        """A newcomer is never turned away for others who hang about: the least deserving of those goes."""
        waiting = [connection for connection in self.connections if not connection.member]
        if len(waiting) >= limits.LOGGING_IN:
            crowd = Counter(connection.peer for connection in waiting)
            max(waiting, key=lambda each: (each.refused, crowd[each.peer], not each.heard)).abort()


class _Connection(asyncssh.SSHServer):
    def __init__(self, share: Share, sock: socket.socket, peer: str) -> None:
        self.share, self.peer, self._socket = share, peer, sock
        self.member: Member | None = None
        self.refused = self._has_session = False
        self.heard = 0
        self._ssh: asyncssh.SSHServerConnection | None = None
        self._allowance = Allowance(limits.INPUT_BYTES_A_SECOND, limits.INPUT_BURST_BYTES)
        self._login = asyncio.get_running_loop().call_later(limits.LOGIN_SECONDS, self.abort)

    async def run(self, options: asyncssh.SSHServerConnectionOptions) -> None:
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
            await asyncssh.run_server(self._socket, config=None, options=options, server_factory=lambda: self)
        except Exception:  # a stranger's bytes can make a handshake fail in any way
            self.abort()
            if self._ssh is None:
                self._socket.close()

    def abort(self) -> None:
        self.connection_lost(None)
        if self._ssh:
            self._ssh.abort()
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def connection_made(self, conn: asyncssh.SSHServerConnection) -> None:
        self._ssh, receive = conn, conn.data_received

        def metered(data: bytes) -> None:
            """Bytes are counted before they are decrypted, whatever messages they hold."""
            self.heard += len(data)
            if self._allowance.spend(len(data)) and self.heard <= limits.INPUT_BYTES:
                receive(data)
            else:
                self.abort()

        vars(conn)["data_received"] = metered

    def connection_lost(self, exc: Exception | None) -> None:
        self._login.cancel()
        self.share.forget(self)
        if self.member:
            self.share.audience.leave(self.member)

    async def begin_auth(self, username: str) -> bool:
        """False lets the user in."""
        if not self.refused and is_join_code(username, self.share.code):
            return False
        self.refused = True
        await asyncio.sleep(limits.REFUSAL_SECONDS)
        if self._ssh:
            self._ssh.disconnect(asyncssh.DISC_NO_MORE_AUTH_METHODS_AVAILABLE, "That is not the join code.")
        return True

    def session_requested(self) -> _Session | bool:
        is_first, self._has_session = not self._has_session, True
        return is_first and _Session(self)

    def admit(self, member: Member) -> None:
        self._login.cancel()
        self.member = member
        self.share.audience.join(member)

    def hold(self, held: bool) -> None:
        if hasattr(socket, "TCP_CORK"):
            with contextlib.suppress(OSError):
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, held)

    def is_writable(self) -> bool:
        poll = select.poll()
        poll.register(self._socket, select.POLLOUT)
        return bool(poll.poll(0))


class _Session(asyncssh.SSHServerSession[bytes]):
    def __init__(self, connection: _Connection) -> None:
        self._connection, self._audience = connection, connection.share.audience

    def connection_made(self, chan: asyncssh.SSHServerChannel[bytes]) -> None:
        self._channel = chan

    def shell_requested(self) -> bool:
        return True

    def session_started(self) -> None:
        term = self._channel.get_terminal_type()
        if term is None:
            self.close(b"The demo needs a terminal: use `ssh -t`.\r\n", 1)
        elif len(self._audience.members) >= limits.VIEWERS:
            self.close(b"The demo is full.\r\n", 1)
        else:
            environ = {**_text_of(self._channel.get_environment_bytes()), "TERM": term}
            viewer = Viewer(self._audience.presented, self._channel.get_terminal_size()[:2], environ)
            self._connection.admit(Member(viewer, self))

    def data_received(self, data: bytes, datatype: asyncssh.DataType) -> None:
        if member := self._connection.member:
            self._audience.typed(member, data)

    def terminal_size_changed(self, width: int, height: int, pixwidth: int, pixheight: int) -> None:
        if member := self._connection.member:
            self._audience.resized(member, width, height)

    def eof_received(self) -> bool:
        """A viewer who will type no more can still watch."""
        return True

    def connection_lost(self, exc: Exception | None) -> None:
        if member := self._connection.member:
            self._audience.leave(member)
        asyncio.get_running_loop().call_later(_FAREWELL_SECONDS, self.abort)

    def can_send(self) -> bool:
        return self._channel.get_write_buffer_size() == 0 and self._connection.is_writable()

    def send(self, data: bytes) -> None:
        # asyncssh sends an empty packet before each real one. Held back, the two travel together.
        self._connection.hold(True)
        self._channel.write(data)
        self._connection.hold(False)

    def close(self, farewell: bytes, status: int = 0) -> None:
        with contextlib.suppress(OSError):
            self._channel.write(farewell)
            self._channel.exit(status)
        asyncio.get_running_loop().call_later(4 * _FAREWELL_SECONDS, self.abort)

    def abort(self) -> None:
        self._connection.abort()


def _text_of(environ: Mapping[bytes, bytes]) -> dict[str, str]:
    return {name.decode("latin-1"): value.decode("latin-1") for name, value in environ.items()}
