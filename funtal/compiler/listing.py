"""T as the compiler emits it, and its layout as text, in which each instruction's span is noted."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass, field
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size

from funtal.compiler.results import Correspondence
from funtal.syntax.source import Span

WIDTH = 80
_COMMENT_OFFSET = 20  # from the start of an instruction
_SHORTEST_COMMENT = 12
_CLOSERS = len("]])} in")  # room for what may follow an instruction
_GLUE = "\0"  # a space that no line is broken at


class Instruction(NamedTuple):
    text: str
    origin: Span
    comment: str = ""
    imported: tuple[Imported, ...] = ()  # the F in an `import`, whose text then ends in `TF{`


class Imported(NamedTuple):
    before: str
    boundary: Boundary | None = None
    after: str = ""


@dataclass
class Block:
    label: str
    variables: str
    signature: str
    comments: list[str]
    code: list[Instruction] = field(default_factory=list)


class Boundary(NamedTuple):
    type: str
    code: list[Instruction]
    blocks: list[Block]


class Writer:
    """If `terse`, there are no comments or indents, and a line is as long as its instruction."""

    def __init__(self, *, terse: bool) -> None:
        self._terse = terse
        self._pieces: list[str] = []
        self.length = self._column = 0
        self.origins: list[Correspondence] = []

    @property
    def text(self) -> str:
        return "".join(self._pieces)

    def write(self, text: str) -> None:
        self._pieces.append(text)
        self.length += len(text)
        _, newline, last = text.rpartition("\n")
        self._column = (0 if newline else self._column) + cell_len(last)

    def wrapped(self, text: str, indent: int, room: int = WIDTH - _CLOSERS) -> None:
        if self._terse or self._column + cell_len(text) <= room:
            self.write(text)
            return
        glued = text.replace(" ::", f"{_GLUE}::").replace(": ", f":{_GLUE}").replace(f"::{_GLUE}", ":: ")
        for index, word in enumerate(glued.replace(", e]", f",{_GLUE}e]").split(" ")):
            if index and self._column + 1 + cell_len(word) > room:
                self._line(indent)
            elif index:
                self.write(" ")
            self.write(word.replace(_GLUE, " "))

    def definition(self, text: str) -> None:
        if cell_len(text) > WIDTH:
            head, _, text = text.partition(" = ")
            self.write(f"{head} =\n  ")
        self.wrapped(text, 4, WIDTH)
        self.write("\n")

    def _line(self, indent: int) -> None:
        self.write("\n" if self._terse else "\n" + " " * indent)

    def boundary(self, boundary: Boundary, indent: int) -> None:
        self.write(f"FT[{boundary.type}](")
        self._line(indent + 2)
        self._code(boundary.code, indent + 2)
        if boundary.blocks:
            self.write(",")
            self._line(indent + 2)
            self.write("[")
            for index, block in enumerate(boundary.blocks):
                if index:
                    self.write(",")
                    self._line(indent + 3)
                self._block(block, indent + 3)
            self.write("]")
        self.write(")")

    def _block(self, block: Block, indent: int) -> None:
        for comment in () if self._terse else block.comments:
            room = WIDTH - indent - 2
            for line in _lines(comment, room):
                self.write(f"# {line}".rstrip())
                self._line(indent)
        self.write(f"{block.label} -> code [{block.variables}]")
        if self._column + cell_len(block.signature) >= WIDTH:
            self._line(indent + 4)
        self.wrapped(f"{block.signature}.", indent + 5, WIDTH)
        self._line(indent + 2)
        self._code(block.code, indent + 2)

    def _code(self, code: list[Instruction], indent: int) -> None:
        self.write("[")
        indent += 1
        for instruction in code[:-1]:
            self._instruction(instruction, indent)
            self.write(";")
            gap = max(indent + _COMMENT_OFFSET - self._column, 2)
            room = WIDTH - self._column - gap - 2
            if instruction.comment and room >= _SHORTEST_COMMENT and not self._terse:
                self.write(f"{' ' * gap}# {_cut(instruction.comment, room)}")
            self._line(indent)
        # A comment after the last would hide the brackets, so it goes above.
        if code[-1].comment and not self._terse:
            self.write(f"# {_cut(code[-1].comment, WIDTH - indent - 2)}")
            self._line(indent)
        self._instruction(code[-1], indent)
        self.write("]")

    def _instruction(self, instruction: Instruction, indent: int) -> None:
        start, index = self.length, len(self.origins)
        self.wrapped(instruction.text, indent + 4)
        for part in instruction.imported:
            self._line(indent + 2)
            self.write(part.before)
            if part.boundary:
                self.boundary(part.boundary, indent + 2)
            self.write(part.after)
        self.write("}" * bool(instruction.imported))
        self.origins.insert(index, Correspondence(instruction.origin, Span(start, self.length)))


def _lines(comment: str, room: int) -> list[str]:
    if cell_len(comment) <= room:
        return [comment]
    return textwrap.wrap(comment, room if cell_len(comment) == len(comment) else room // 2)


def _cut(text: str, room: int) -> str:
    return text if cell_len(text) <= room else set_cell_size(text, room - 3) + "..."
