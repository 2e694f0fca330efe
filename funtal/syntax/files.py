"""Reading programs as people save them."""

from __future__ import annotations

import codecs
import re
import sys
from pathlib import Path

from funtal import limits
from funtal.syntax.file_format import FileFormat, as_shown
from funtal.syntax.source import Source, printable

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_LINE_END = re.compile("\r\n|\r|\n")


class UnreadableFile(Exception):
    """The message is one line that names the file and the cause."""


class MissingFile(UnreadableFile):
    """There is no file of that name, so one could be created."""


def read_source(path: str) -> Source:
    """Read a file, or standard input for `-`."""
    name = "<stdin>" if path == "-" else path
    return decode(read_bytes(path), name)[0]


def read_bytes(path: str) -> bytes:
    try:
        if path == "-":
            return sys.stdin.buffer.read(limits.FILE_BYTES + 1) if sys.stdin else b""
        with Path(path).open("rb") as file:
            return file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise MissingFile(f"{printable(path)}: no such file") from None
    except IsADirectoryError:
        cause = "this is a folder, not a program"
    except OSError as error:
        cause = f"cannot be read: {(error.strerror or str(error)).lower()}"
    raise UnreadableFile(f"{printable(path)}: {cause}")


def decode(data: bytes, name: str) -> tuple[Source, FileFormat]:
    if len(data) > limits.FILE_BYTES:
        raise limits.LimitExceeded(
            f"{printable(name)}: the file is over the size limit of {limits.FILE_BYTES:,} bytes"
        )
    mark = next((mark for mark in _BYTE_ORDER_MARKS if data.startswith(mark)), b"")
    encoding = _BYTE_ORDER_MARKS.get(mark) or _unmarked_encoding(data)
    try:
        raw = data[len(mark) :].decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raw = "\0"
    if _is_binary(raw):
        raise UnreadableFile(f"{printable(name)}: this is a binary file, not a program")
    is_legacy = not mark and encoding == "utf-8" and _has_only_legacy_bytes(data)
    line_end = found.group() if (found := _LINE_END.search(raw)) else "\n"
    body = raw.lstrip("\ufeff")
    head = mark + raw[: len(raw) - len(body)].encode(encoding)
    text = body.rstrip("\x1a")
    tail = body[len(text) :].encode(encoding)
    return Source(as_shown(text), name), FileFormat(text, encoding, head, tail, line_end, is_legacy)


def _has_only_legacy_bytes(data: bytes) -> bool:
    return not data.isascii() and data.decode("utf-8", "ignore").isascii()


def _unmarked_encoding(data: bytes) -> str:
    """Programs are mostly ASCII, so in UTF-16 most second bytes are zero."""
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) * 4 <= len(data):
        return "utf-8"
    return "utf-16-le" if odd > even else "utf-16-be"


def _is_binary(text: str) -> bool:
    """A stray control character in a comment does not make a file binary."""
    code = re.sub("#[^\r\n]*", "", text)
    return "\0" in code or len(re.findall("[\x01-\x08\x0e-\x19\x1c-\x1f]", code)) > max(2, len(code) // 20)
