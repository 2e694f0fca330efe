"""`funtal check --derivation`."""

import sys
from argparse import Namespace
from collections.abc import Sequence

from funtal import api
from funtal.checker.program import Typing
from funtal.cli.output import EXIT_CODES, USAGE_ERROR, print_diagnostics, print_json, write_utf8
from funtal.derivations.latex import as_latex
from funtal.derivations.text import as_json, as_text
from funtal.derivations.tree import Tree
from funtal.syntax.source import printable, shorten

FORMATS = {"text": as_text, "latex": as_latex}
_MOST_DIGITS = 18
_MOST_NAMESAKES = 10


def with_format_flag(arguments: Sequence[str]) -> list[str]:
    """`--derivation latex` is short for `--derivation --format latex`. Any other word after it is FILE."""
    words: list[str] = []
    for word in arguments:
        if "--" not in words and word.startswith("--derivation="):
            words += ["--derivation", "--format", word.partition("=")[2]]
        elif "--" not in words and word in FORMATS and words[-1:] == ["--derivation"]:
            words += ["--format", word]
        else:
            words.append(word)
    return words


def derive(typing: Typing, options: Namespace) -> int:
    tree, result = Tree(typing), api.checked(typing)
    roots = [0] if options.at is None else _parts(tree, options.at)
    if not roots:
        reason = _nothing_at(tree, options.at)
        if options.json:
            print_json({**result.to_json(), "derivation": None, "reason": reason})
        else:
            print(reason, file=sys.stderr)
        return USAGE_ERROR
    text = FORMATS[options.format or "text"](tree, roots[0])
    if options.json:
        print_json({**result.to_json(), "derivation": {**as_json(tree, roots[0]), "text": text}})
        return EXIT_CODES[result.status]
    write_utf8(text)
    sys.stdout.flush()
    if roots[1:]:
        lines = ", ".join(str(tree.line(each)) for each in roots[1:_MOST_NAMESAKES])
        print(f"this is the first part of that name; --at LINE picks another: {lines}", file=sys.stderr)
    print_diagnostics(result.diagnostics)
    return EXIT_CODES[result.status]


def _is_line(place: str) -> bool:
    return place.isascii() and place.isdigit() and len(place) <= _MOST_DIGITS


def _parts(tree: Tree, place: str) -> list[int]:
    if not _is_line(place):
        return tree.named(place)
    number = tree.on_line(int(place))
    return [] if number is None else [number]


def _nothing_at(tree: Tree, place: str) -> str:
    source = tree.typing.program.source
    if not _is_line(place):
        return f"{source.name} has no label or `let` named `{printable(shorten(place, 60))}`"
    last = source.line_of(tree.nodes[0].span.end - 1)
    return f"{source.name} has no term on line {place}; its code is on lines {tree.line(0)} to {last}"
