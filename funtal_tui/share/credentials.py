"""The join code, by which the server knows the class, and the host key, by which the class knows it."""

import contextlib
import os
import secrets
import tempfile
from pathlib import Path

import asyncssh

from funtal_tui.share.address import ShareError
from funtal_tui.state.document import state_folder

# Without 0, 1, i, l and o, which the back row would confuse. Ten of these make 49 bits.
ALPHABET = "23456789abcdefghjkmnpqrstuvwxyz"
CODE_LENGTH = 10


def new_join_code() -> str:
    code = "".join(secrets.choice(ALPHABET) for _ in range(CODE_LENGTH))
    return f"{code[:5]}-{code[5:]}"


def is_join_code(typed: str, code: str) -> bool:
    """Case and the hyphen do not matter."""
    one, other = (each.lower().replace("-", "").encode("utf-8", "replace") for each in (typed, code))
    return secrets.compare_digest(one, other)


def host_key_path() -> Path:
    return state_folder() / "ssh_host_ed25519_key"


def host_key() -> asyncssh.SSHKey:
    """Made once and kept, in OpenSSH's format. A key that cannot be read is never replaced."""
    try:
        path = host_key_path()
        if not path.exists():
            _create(path)
        if path.stat().st_mode & 0o077:
            path.chmod(0o600)
        return asyncssh.read_private_key(path)
    except (OSError, RuntimeError) as error:
        raise ShareError(f"cannot keep the host key: {error}. XDG_STATE_HOME names another folder.") from None
    except ValueError:
        raise ShareError(f"{path} is not a host key. Remove it, and a new one will be made.") from None


def _create(path: Path) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent) as file:
        file.write(asyncssh.generate_private_key("ssh-ed25519").export_private_key())
        file.flush()
        os.fsync(file.fileno())
        # A link appears whole, and loses to another debugger that got there first.
        with contextlib.suppress(FileExistsError):
            os.link(file.name, path)
