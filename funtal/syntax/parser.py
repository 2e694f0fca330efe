"""Text to `Program`: lark builds a tree, and `read_terms` resolves its names."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib.util import cache_from_source
from pathlib import Path
from threading import Lock
from typing import Any

import lark
from lark.common import LexerConf
from lark.lexer import Lexer

from funtal import host, limits
from funtal.syntax import lexer
from funtal.syntax.advice import with_advice_on_names
from funtal.syntax.advice.chaining import carried_further
from funtal.syntax.diagnostics import Diagnostic, Rejected
from funtal.syntax.read_terms import TermReader
from funtal.syntax.read_types import Tree, span_of
from funtal.syntax.source import Source, Span
from funtal.syntax.substitution import limited_in_all
from funtal.syntax.syntax_errors import explain_syntax_error
from funtal.syntax.terms import Program

_TOO_DEEP = f"the program is over the nesting limit of {limits.NESTING:,} levels"
_building = Lock()  # so that one thread writes the table


class _Tokens(Lexer):
    """Our own lexer, which the syntax colouring shares, under lark's names for the tokens."""

    def __init__(self, configuration: LexerConf) -> None:
        self.names = {terminal.pattern.value: terminal.name for terminal in configuration.terminals}

    def lex(self, text: str) -> Iterator[lark.Token]:  # type: ignore[override]
        for kind, word, start, end in lexer.tokens(text):
            if kind != "COMMENT":
                name = self.names.get(kind, kind if kind.isupper() else "UNKNOWN")
                yield lark.Token(name, word, start, 1, 1, 1, 1, end)


def build_parser(**options: Any) -> lark.Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    options |= {"start": "program", "parser": "lalr", "lexer": _Tokens, "propagate_positions": True}
    return lark.Lark(grammar, **options)


@cache
def _parser() -> lark.Lark:
    # The table is a pickle. It is kept with the compiled modules, which are trusted already, and never
    # in lark's default place, the shared temporary folder. Where it cannot be written, it is built anew.
    table = Path(cache_from_source(__file__)).with_suffix(".lark")
    return build_parser(cache=str(table))


@host.room_for_nesting()
@host.collector_paused()
@limited_in_all()
def parse(source: Source) -> Program:
    """Raises `Rejected`. Errors of scope do not stop it: they are in the program's `scope_errors`."""
    tree = _tree(source)
    if isinstance(tree, Diagnostic):
        raise Rejected(carried_further(tree, _syntax_error))
    if too_deep := _too_deep(tree):
        raise Rejected(Diagnostic("limit", _TOO_DEEP, source, Span(too_deep.start, too_deep.start + 1)))
    reader = TermReader(source)
    try:
        program = reader.program(tree)
    except limits.LimitExceeded as limit:
        raise Rejected(Diagnostic("limit", str(limit), source, reader.place)) from None
    if program.scope_errors:
        return replace(program, scope_errors=with_advice_on_names(source, program.scope_errors))
    return program


def _tree(source: Source) -> Tree | Diagnostic:
    with _building:
        parser = _parser()
    try:
        return parser.parse(source.text)
    except lark.UnexpectedToken as error:
        spellings = {terminal.name: terminal.pattern.value for terminal in parser.terminals}
        expected = {spellings.get(name, name) for name in error.accepts or error.expected}
        offset = None if error.token.type == "$END" else error.token.start_pos
        return explain_syntax_error(source, offset, expected)


def _syntax_error(source: Source) -> Diagnostic | None:
    tree = _tree(source)
    return tree if isinstance(tree, Diagnostic) else None


def _too_deep(root: Tree) -> Span | None:
    level = [root]
    for _ in range(limits.NESTING):
        level = [child for tree in level for child in tree.children if isinstance(child, lark.Tree)]
        if not level:
            return None
    return span_of(level[0])
