"""Where to listen, and what to tell the class."""

import errno
import ipaddress
import os
import re
import socket
from typing import NamedTuple

from funtal.syntax.source import printable

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 2222
_BACKLOG = 512


class ShareError(Exception):
    """The message is one line for the presenter."""


class Address(NamedTuple):
    host: str
    port: int


def parse_address(text: str) -> Address:
    """`PORT`, `:PORT`, `HOST:PORT` or `[IPV6]:PORT`. With no host, it is loopback."""
    found = re.fullmatch(r"(?:(?:\[(.+)\]|([^:]*)):)?([0-9]{1,5})", text)
    if not found or int(found[3]) > 65535:
        raise ShareError(f"--share takes PORT or HOST:PORT, such as 0.0.0.0:2222, not `{printable(text)}`")
    return Address(found[1] or found[2] or LOOPBACK, int(found[3]))


def listen(address: Address) -> socket.socket:
    try:
        family, _, _, _, place = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(place, family=family, backlog=_BACKLOG)
    except (OSError, UnicodeError) as error:
        code = getattr(error, "errno", None)
        causes = {
            errno.EADDRINUSE: f"port {address.port} is already in use; choose another",
            errno.EACCES: f"port {address.port} needs privileges; choose one above 1023",
            errno.EADDRNOTAVAIL: "that is not an address of this machine",
        }
        cause = causes.get(code) if code else None
        raise ShareError(f"cannot share on {address.host}:{address.port}: {cause or error}") from None
    listener.setblocking(False)
    return listener


def is_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def public_host(address: Address, listener: socket.socket) -> str:
    """For "every address": the one that the presenter logged in to, or else this machine's name."""
    if not ipaddress.ip_address(listener.getsockname()[0]).is_unspecified:
        return address.host
    connection = os.environ.get("SSH_CONNECTION", "").split()
    if len(connection) == 4 and (":" in connection[2]) == (listener.family == socket.AF_INET6):
        return connection[2]
    return socket.gethostname()
