"""The SSH server: who is let in, how fast, and how the demo ends."""

from __future__ import annotations

import asyncio
import contextlib
import gc
from collections import Counter

import asyncssh

from funtal_tui.share import limits
from funtal_tui.share.address import Address, ShareError, is_loopback, listen, public_host
from funtal_tui.share.audience import Audience
from funtal_tui.share.connection import Connection
from funtal_tui.share.credentials import host_key, new_join_code
from funtal_tui.share.pacing import Turns
from funtal_tui.share.session import LINGER_SECONDS
from funtal_tui.state.seat import Seat
from funtal_tui.terminal.open_files import allow_open_files

# Only those that are cheap for the server: they are computed between the presenter's keys.
# Each pattern must match something, so the first is both curve25519 and, where asyncssh has it, ML-KEM.
_KEY_EXCHANGES = "*25519-sha256*,ecdh-sha2-nistp256"
_CIPHERS = "aes128-gcm*,aes256-gcm*,aes128-ctr,aes256-ctr"
_LEAVES_PER_COLLECTION = 50
_FAREWELL_SECONDS = 0.5
_PRESENTERS_OWN_FILES = 200


class Share:
    """Listens at once, so that a port in use is reported before the screen is taken. Raises `ShareError`."""

    def __init__(self, address: Address, seat: Seat) -> None:
        self.key, self.code = host_key(), new_join_code()
        self._options = _options_for(self.key)
        self._listener = listen(address)
        self.host, self.port = public_host(address, self._listener), self._listener.getsockname()[1]
        self.is_local = is_loopback(self._listener)
        self.audience = Audience(seat)
        self.connections: dict[Connection, None] = {}  # oldest first
        self.unread = Turns(Connection.decode_a_piece)
        self._leaves = 0
        allow_open_files(limits.VIEWERS + limits.LOGGING_IN + _PRESENTERS_OWN_FILES)

    @property
    def command(self) -> str:
        return f"ssh -p {self.port} {self.code}@{self.host}"

    async def serve(self) -> None:
        """Until it is cancelled. Raises `ShareError`."""
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self.audience.serve())
                tasks.create_task(self.unread.serve())
                await self._accept(tasks)
        except Exception as error:
            raise ShareError(_cause_of(error)) from error
        finally:
            self._listener.close()
            self.say_farewell()
            if self.connections:
                await asyncio.sleep(_FAREWELL_SECONDS)
            for connection in list(self.connections):
                connection.abort()

    def say_farewell(self) -> None:
        """Gives the viewers their terminals back. It does not wait, so it can be a process's last act."""
        for member in list(self.audience.members):
            self.audience.dismiss(member, "The presenter has ended the demo.")

    async def _accept(self, tasks: asyncio.TaskGroup) -> None:
        while True:
            with contextlib.suppress(OSError):  # out of file descriptors, or it has gone already
                sock, peer = await asyncio.get_running_loop().sock_accept(self._listener)
                self._make_room()
                self.connections[connection := Connection(self, sock, peer[0])] = None
                tasks.create_task(connection.run(self._options))
            # One guess at the code for each connection, so this is also the most guesses there can be.
            await asyncio.sleep(1 / limits.NEW_CONNECTIONS_A_SECOND)

    def forget(self, connection: Connection) -> None:
        if connection in self.connections:
            del self.connections[connection]
            self._leaves += 1
            # A closed connection is full of cycles, for which the collector is slow to come by itself.
            if self._leaves % _LEAVES_PER_COLLECTION == 0:
                asyncio.get_running_loop().call_later(LINGER_SECONDS + _FAREWELL_SECONDS, gc.collect)

    def _make_room(self) -> None:
        """A newcomer is never turned away for others who hang about: the least deserving of those goes."""
        waiting = [connection for connection in self.connections if not connection.has_joined]
        if len(waiting) >= limits.LOGGING_IN:
            crowd = Counter(connection.peer for connection in waiting)
            max(waiting, key=lambda each: (each.refused, crowd[each.peer], not each.bytes_heard)).abort()


def _options_for(key: asyncssh.SSHKey) -> asyncssh.SSHServerConnectionOptions:
    try:
        return asyncssh.SSHServerConnectionOptions(
            server_host_keys=[key],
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
    except ValueError as error:
        raise ShareError(f"cannot share with asyncssh {asyncssh.__version__}: {error}") from None


def _cause_of(error: BaseException) -> str:
    """A task group's own message says only that something failed."""
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    return f"{type(error).__name__}: {error}".removesuffix(": ")
