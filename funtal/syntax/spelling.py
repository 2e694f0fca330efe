"""A type as the user wrote it, abbreviations and all, in the ASCII notation with even spacing."""

import re
from typing import Any

# A digit stands for that child of the tree, and `@` for all of them.
_FORMATS = {
    "unit_type": "unit",
    "int_type": "int",
    "empty_stack": "*",
    "hole": "?",
    "translated": "0^T",
    "mu": "mu 0. 1",
    "exists": "exists 0. 1",
    "ref": "ref <@>",
    "box": "box <@>",
    "product": "<@>",
    "group": "(@)",
    "code_type": "box forall0.1",
    "arrow": "0 -> 1",
    "stack_arrow": "0[1] -> [2] 3",
    "named": "01",
    "variables": "[@]",
    "arguments": "[@]",
    "signature": "{0; 1} 2",
    "register_type": "0: 1",
    "end": "end{0; 1}",
}
_PIECES = {form: re.findall(r"[\d@]|[^\d@]+", text) for form, text in _FORMATS.items()}


def spell(root: Any) -> str:
    words, pending = [], [root]
    while pending:
        tree = pending.pop()
        if isinstance(tree, str):
            words.append(tree)
        elif tree is not None:
            pending += reversed(_pieces(tree))
    return "".join(words)


def _pieces(tree: Any) -> list[Any]:
    if tree.data == "prefix":
        return [*_separated(tree.children, " :: "), " ::" if tree.children else "::"]
    if tree.data == "signature" and len(tree.children) == 2:
        return ["{?} ", tree.children[1]]
    if tree.data == "code_type" and tree.children[0].data == "hole":
        return ["box forall[?].", tree.children[1]]
    pieces = []
    for piece in _PIECES.get(tree.data, "@"):
        if piece == "@":
            pieces += _separated(tree.children, " :: " if tree.data == "stack" else ", ")
        else:
            pieces.append(tree.children[int(piece)] if piece.isdigit() else piece)
    return pieces


def _separated(trees: list[Any], separator: str) -> list[Any]:
    return [piece for tree in trees for piece in (separator, tree)][1:]


def spell_prefix(cells: list[str]) -> str:
    return " ".join(f"{cell} ::" for cell in cells) or "::"
