"""Text to text: compile a program, or one function in it."""

from funtal.compiler.results import Compiled, Correspondence, NotCompiled, Note
from funtal.syntax.source import Span

__all__ = ["Compiled", "Correspondence", "NotCompiled", "Note", "compile_text"]


def compile_text(text: str, name: str = "<program>", only: str | int | Span | None = None) -> Compiled:
    """`only` is a function's name, a line, or the span of a lambda. Raises `NotCompiled`."""
    raise NotCompiled("nothing-to-compile", "there is no code generator yet")
