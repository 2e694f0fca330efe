"""Reading programs as people save them, and writing them back the same way."""

from __future__ import annotations

import codecs
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path

from funtal import limits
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
_LEGACY = "cp1252"
_ESCAPED_BYTES = {
    0xDC00 + byte: bytes([byte]).decode(_LEGACY, "ignore") or chr(byte) for byte in range(0x80, 0x100)
}


class UnreadableFile(Exception):
    """The message is one line that names the file and the cause."""


@dataclass(frozen=True)
class FileFormat:
    encoding: str = "utf-8"
    byte_order_mark: bytes = b""
    line_end: str = "\n"
    # The code page of bytes that are not UTF-8 is a guess, so their lines go back as they came.
    legacy_lines: dict[str, bytes] = field(default_factory=dict)

    def encode(self, text: str) -> bytes:
        """Raises UnicodeEncodeError if the file's encoding lacks a character."""
        lines = [self.legacy_lines.get(line) or line.encode(self.encoding) for line in text.split("\n")]
        return self.byte_order_mark + self.line_end.encode(self.encoding).join(lines)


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
        cause = "no such file"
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
    text = raw.translate(_ESCAPED_BYTES)
    legacy_lines = {}
    if text != raw:
        lines = zip(_LINE_END.split(text), _LINE_END.split(raw), strict=True)
        legacy_lines = {new: old.encode("utf-8", "surrogateescape") for new, old in lines if new != old}
        if not mark and data.decode("utf-8", "ignore").isascii():
            encoding = _LEGACY
    line_end = found.group() if (found := _LINE_END.search(text)) else "\n"
    # DOS editors end a file with Ctrl-Z.
    return Source(text.removesuffix("\x1a"), name), FileFormat(encoding, mark, line_end, legacy_lines)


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
