"""A type as the user wrote it, abbreviations and all, in the ASCII notation with even spacing."""

from typing import Any

_FORMATS = {
    "unit_type": "unit",
    "int_type": "int",
    "empty_stack": "*",
    "translated": "{0}^T",
    "mu": "mu {0}. {1}",
    "exists": "exists {0}. {1}",
    "ref": "ref <{all}>",
    "box": "box <{all}>",
    "product": "<{all}>",
    "group": "({all})",
    "code_type": "box forall{0}.{1}",
    "arrow": "{0} -> {1}",
    "stack_arrow": "{0}[{1}] -> [{2}] {3}",
    "named": "{0}{1}",
    "variables": "[{all}]",
    "arguments": "[{all}]",
    "signature": "{{{0}; {1}}} {2}",
    "register_type": "{0}: {1}",
    "end": "end{{{0}; {1}}}",
}


def spell(tree: Any) -> str:
    if tree is None or isinstance(tree, str):
        return str(tree or "")
    parts = [spell(child) for child in tree.children]
    if tree.data == "stack":
        return " :: ".join(parts)
    if tree.data == "prefix":
        return spell_prefix(parts)
    return _FORMATS.get(tree.data, "{all}").format(*parts, all=", ".join(parts))


def spell_prefix(cells: list[str]) -> str:
    return " ".join(f"{cell} ::" for cell in cells) or "::"
