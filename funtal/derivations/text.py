"""A derivation as indented text and as JSON. A conclusion stands above its premises."""

from textwrap import wrap

from funtal.derivations.judgments import conditions, judgment
from funtal.derivations.tree import Tree

MOST_RULES = 2_000
TYPE_BUDGET = 120
_TERM_WIDTH = 48
_WIDTH = 100
_DEEPEST_INDENT = 20
_NEAREST_ANCESTORS = 20  # of a failure that is past the last rule shown


def as_text(tree: Tree, root: int) -> str:
    lines: list[str] = []
    expected, everything = root, tree.under(root)
    for number in [*_shown(tree, root), everything.stop]:
        if number > expected:
            lines.append(
                f"  ... {number - expected:,} left out, from line {tree.line(expected)}; --at picks a part"
            )
        if number in everything:
            lines += _lines(tree, number, root)
        expected = number + 1
    return "\n".join(lines)


def as_json(tree: Tree, root: int) -> dict[str, object]:
    rules = []
    for number in _shown(tree, root):
        said = judgment(tree, number, TYPE_BUDGET, _TERM_WIDTH, alone=True)
        rules.append({
            "depth": tree.depth[number] - tree.depth[root], "rule": said.rule, "line": tree.line(number),
            "judgment": said.in_full, "holds": number not in tree.failed,
            "premises": [each._asdict() for each in conditions(tree, number, TYPE_BUDGET)],
        })  # fmt: skip
    return {"rules": rules, "omitted": len(tree.under(root)) - len(rules)}


def _shown(tree: Tree, root: int) -> list[int]:
    everything = tree.under(root)
    shown = set(everything[:MOST_RULES])
    for failure in tree.failures_in(everything):
        shown.update(each for each in list(tree.path(failure))[:_NEAREST_ANCESTORS] if each in everything)
    return sorted(shown)


def _lines(tree: Tree, number: int, root: int) -> list[str]:
    depth = tree.depth[number] - tree.depth[root]
    indent = "  " * min(depth, _DEEPEST_INDENT) + f"[{depth}] " * (depth > _DEEPEST_INDENT)
    said = judgment(tree, number, TYPE_BUDGET, _TERM_WIDTH, alone=number == root)

    def wrapped(fails: bool, start: str, text: str) -> list[str]:
        first = f"{'!' if fails else ' '} {start}"
        return wrap(
            text, _WIDTH, initial_indent=first, subsequent_indent=" " * len(first), break_on_hyphens=False
        )

    lines = wrapped(
        number in tree.failed, f"{indent}{said.rule}  ", said.in_full if number == root else said.in_brief
    )
    for each in conditions(tree, number, TYPE_BUDGET):
        lines += wrapped(
            not each.holds, f"{' ' * len(indent)}    {'if' if each.holds else 'FAILS'} ", each.text
        )
    return lines
