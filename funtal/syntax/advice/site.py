"""The tokens around the place where reading stopped. Places are indices of tokens, and any is safe."""

import re
from bisect import bisect_left
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from funtal.syntax import lexer
from funtal.syntax.edits import Edit
from funtal.syntax.lexer import BRACKETS, Token
from funtal.syntax.source import Span, shorten

MNEMONICS = lexer.INSTRUCTIONS | lexer.LAST_INSTRUCTIONS
ATOM_STARTS = frozenset({"NAME", "NUMBER", "(", "<", "pi", "FT"})
ATOM_ENDS = frozenset({"NAME", "NUMBER", ")", ">"})
_CLOSERS = frozenset(BRACKETS.values())


class Advice(NamedTuple):
    hint: str | None  # None keeps the general hint
    repair: Sequence[Edit] = ()


def quoted(text: str) -> str:
    return f"`{shorten(' '.join(re.sub('#.*', '', text).split()), 90)}`"


class Site:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [token for token in lexer.tokens(text) if token.kind != "COMMENT"]
        self.at = len(self.tokens)
        self.expected: set[str] = set()
        self.closers: dict[int, int] = {}
        self._openers: list[int] = []
        opened = [-1]
        for index, token in enumerate(self.tokens):
            self._openers.append(opened[-1])
            if token.kind in BRACKETS:
                opened.append(index)
            elif token.kind in _CLOSERS:
                while token.kind != ">" and self.kind(opened[-1]) == "<":  # that was a comparison
                    opened.pop()
                if BRACKETS.get(self.kind(opened[-1])) == token.kind:
                    self.closers[opened.pop()] = index
        self._openers.append(opened[-1])

    def move_to(self, offset: int | None, expected: set[str]) -> "Site":
        if offset is not None:
            self.at = bisect_left(self.tokens, offset, key=lambda token: token.start)
        self.expected = expected
        return self

    def __getitem__(self, index: int) -> Token:
        if 0 <= index < len(self.tokens):
            return self.tokens[index]
        edge = 0 if index < 0 else len(self.text)
        return Token("$END", "", edge, edge)

    def kind(self, index: int) -> str:
        return self[index].kind

    def kinds(self, start: int, count: int) -> list[str]:
        return [self.kind(index) for index in range(start, start + count)]

    def opener(self, index: int) -> int:
        """The innermost bracket that is open before this token, or -1."""
        return self._openers[index] if 0 <= index < len(self._openers) else -1

    def touches(self, index: int) -> bool:
        return index > 0 and self[index - 1].end == self[index].start

    def starts_line(self, index: int) -> bool:
        return index <= 0 or "\n" in self.text[self[index - 1].end : self[index].start]

    def column(self, index: int) -> int:
        """From 0."""
        return self[index].start - self.text.rfind("\n", 0, self[index].start) - 1

    def declares_type(self, name: str) -> bool:
        return any(token.text == name and self.kind(i - 1) == "type" for i, token in enumerate(self.tokens))

    def after(self, index: int) -> int:
        """Just past this token, or past the brackets that it opens."""
        return self.closers.get(index, index) + 1

    def onward(self, index: int) -> Iterator[int]:
        """The tokens from here to the closing bracket, without what inner brackets hold."""
        while self.kind(index) not in (")", "]", "}", "$END"):
            if self.closers.get(self.opener(index)) == index:
                return
            yield index
            index = self.after(index)

    def until(self, index: int, kinds: Container[str] = ()) -> int:
        """The first token onward of one of these kinds, or else the closing bracket."""
        end = index
        for each in self.onward(index):
            if self.kind(each) in kinds:
                break
            end = self.after(each)
        return end

    def code_bracket(self) -> int | None:
        """The `[` of the instructions that reading stopped in, unless it stopped in F code inside them."""
        index = self.opener(self.at)
        while index >= 0 and self.kind(index - 1) != "TF":
            if self.kind(index) == "[" and self.kind(index - 1) in ("(", "."):
                return index
            index = self.opener(index)
        return None

    def source(self, start: int, end: int) -> str:
        return self.text[self[start].start : self[end - 1].end] if start < end else ""

    def replace(self, start: int, end: int, text: str) -> Edit:
        """Comments among the replaced tokens move in front of them."""
        comments = [each for each in re.findall("#.*\n", self.source(start, end)) if each not in text]
        return Edit(Span(self[start].start, self[end - 1].end), "".join(comments) + text)

    def prepend(self, index: int, text: str) -> Edit:
        return Edit(Span(self[index].start, self[index].start), text)

    def append(self, index: int, text: str) -> Edit:
        return Edit(Span(self[index].end, self[index].end), text)

    def rewrite(self, start: int, end: int, text: str, reason: str) -> Advice:
        return Advice(f"{reason}: write {quoted(text)}", [self.replace(start, end, text)])

    def atom(self, start: int, end: int) -> str:
        """These tokens, in parentheses unless they can be an argument as they are."""
        whole = self.after(start) == end and self.kind(start) in ATOM_STARTS
        return self.source(start, end) if whole else f"({self.source(start, end)})"

    def unused_register(self) -> str | None:
        used = {token.text.lower() for token in self.tokens}
        return next((each for each in lexer.REGISTERS if each not in used and each != "ra"), None)
