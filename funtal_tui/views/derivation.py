"""The typing derivation, as a tree that folds."""

from bisect import bisect_left
from functools import lru_cache
from typing import NamedTuple

from funtal.derivations.judgments import conditions, judgment
from funtal.derivations.tree import Tree
from funtal.syntax import terms as t
from funtal.syntax.source import shorten
from funtal_tui.state.derivation import DerivationState
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Room, Row, Rows, styled

HINTS = {"step": "step", "choose": "fold", "zoom": "zoom", "close": "close"}  # for the footer, by action
_GUTTER = 2
_ROOMY = 70  # columns from which a level is indented by two
_LEAST_TERM = 14


class Outline(NamedTuple):
    """Rules are known by their numbers in the tree."""

    tree: Tree
    visible: list[int]
    current: int
    selected: int
    closed: frozenset[t.Node]  # the folds that hold at this step

    def is_open(self, number: int) -> bool:
        place = bisect_left(self.visible, number + 1)
        return number in self.tree.children and self.visible[place : place + 1] == [number + 1]


def outline_of(scene: Scene) -> Outline:
    """While generated code runs, its derivation takes the program's place, as its text does in Code."""
    run, state = scene.run, scene.seat.derivation
    node = scene.seat.pointed_at or scene.state.node
    node = node.origin if isinstance(node, t.ImportedMv) else node
    wrapper = t.wrapper_of(node)
    tree = run.remembered(("derivation", wrapper), lambda: Tree(run.typing, wrapper)) if wrapper else run.tree
    return _outline(tree, tree.number.get(node, 0), state, state.step == scene.seat.step)


@lru_cache(2)
def _outline(tree: Tree, current: int, state: DerivationState, is_of_this_step: bool) -> Outline:
    def numbers(nodes: frozenset[t.Node]) -> set[int]:
        return {tree.number[node] for node in nodes if node in tree.number}

    path = set(tree.path(tree.parent[current]))
    closed = numbers(state.closed) if is_of_this_step else numbers(state.closed) - path
    unfolded = path | tree.above_failures | tree.with_ancestors(numbers(state.opened)) | {0}
    visible, children = list(tree.children[-1]), tree.children
    for number in unfolded:
        visible += children.get(number, ())
    visible.sort()
    for number in closed:
        del visible[bisect_left(visible, number + 1) : bisect_left(visible, tree.under(number).stop)]
    wanted = tree.number.get(state.selected, current) if is_of_this_step and state.selected else current
    selected = visible[bisect_left(visible, wanted + 1) - 1]
    return Outline(tree, visible, current, selected, frozenset(tree.nodes[each] for each in closed))


def derivation_rows(scene: Scene, room: Room) -> Rows:
    """A row for each rule. The selected rule, and those that fail, have more rows under them."""
    outline = outline_of(scene)
    tree, visible, selected = outline.tree, outline.visible, outline.selected
    stride, levels = (2 if room.width >= _ROOMY else 1), max(room.width // 8, 2)
    # A deep tree slides to the left, several levels at a time.
    hidden_levels = _round_up(max(tree.depth[selected] - levels, 0), levels // 2)

    def indent(number: int) -> int:
        return stride * min(max(tree.depth[number] - hidden_levels, 0), levels + 2)

    details: dict[int, tuple[Line, ...]] = {}  # by place in `visible`
    for number in sorted({selected, *tree.first_failures}):
        place = bisect_left(visible, number)
        if visible[place : place + 1] == [number]:
            details[place] = _details(tree, number, number == selected, indent(number), room)

    def at(index: int) -> Row:
        for place, lines in details.items():
            if index <= place:
                break
            if index <= place + len(lines):
                return Row(lines[index - place - 1], visible[place])
            index -= len(lines)
        number = visible[index]
        sign = " " if number not in tree.children else "-" if outline.is_open(number) else "+"
        line: Line = [
            ("▶" if number == outline.current else " ", "changed"),
            ("!" if number in tree.failed else " ", "error"),
            (" " * indent(number) + sign, "dim"),
            *_summary(tree, number, room._replace(width=room.width - _GUTTER - indent(number) - 1)),
        ]
        is_lit = number == selected and scene.seat.focus == "code"
        return Row(styled(room.fit(line), "reverse") if is_lit else line, number)

    place = bisect_left(visible, selected)
    anchor = place + sum(len(lines) for each, lines in details.items() if each < place)
    overflow = max(anchor + len(details[place]) + 2 - room.height, 0)
    top = min(_round_up(overflow, max(room.height // 3, 1)), anchor)
    length = len(visible) + sum(map(len, details.values()))
    return Rows(length, at, anchor, _note(tree, selected, hidden_levels), top=top)


def _round_up(count: int, unit: int) -> int:
    return -(-count // unit) * unit


def _note(tree: Tree, selected: int, hidden_levels: int) -> str:
    notes = [f"{'wrapper from ' if tree.wrapper else ''}line {tree.line(selected)}"]
    if hidden_levels:
        notes.append(f"depth {tree.depth[selected]:,}")
    if errors := tree.typing.diagnostics:
        notes.append(f"fails on line {errors[0].source.line_of(errors[0].span.start)}")
    return ", ".join(notes)


@lru_cache(128)
def _summary(tree: Tree, number: int, room: Room) -> Line:
    """Where room is short the context goes first, and then the end of the term."""
    said = judgment(tree, number, max(room.width, 20), max(room.width, 20))
    spare = room.width - room.measure([(f"{said.rule} ⊢  ", "")])
    context = f"{said.changes} " if said.changes else ""
    if room.measure([(context + said.term + said.news, "")]) > spare:
        context = "… " * bool(context)
    left = spare - room.measure([(context + said.news, "")])
    term = shorten(said.term, max(left, _LEAST_TERM, spare // 2))
    return (
        (said.rule, "error" if number in tree.failed else "strong"),
        (f" {context}⊢ ", "dim"),
        (term, said.language),
        (f" {said.news}", "text"),
    )


@lru_cache(64)
def _details(tree: Tree, number: int, is_selected: bool, indent: int, room: Room) -> tuple[Line, ...]:
    margin = " " * (_GUTTER + indent + 1) + "│ "
    inner = room._replace(width=max(room.width - len(margin), 10))
    budget, lines = inner.width, []
    if is_selected:
        said = judgment(tree, number, budget, budget, alone=True)
        lines += inner.wrap([(said.in_full, said.language)], 1)
    for each in sorted(conditions(tree, number, 2 * budget), key=lambda each: each.holds):
        if not each.holds:
            lines += inner.wrap([(f"FAILS {each.text}", "error")], 1)
        elif is_selected:
            lines += inner.wrap([(f"if {each.text}", "dim")], 1)
    return tuple([(margin, "dim"), *line] for line in lines)
