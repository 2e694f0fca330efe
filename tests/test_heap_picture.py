"""The heap as boxes and arrows, read back from the screen."""

import re
from random import Random

import pytest

from funtal.history.breakpoints import WholeTuple
from funtal_tui.share.viewer import Viewer, for_viewers
from tests.driving import EXAMPLES, debugger_for, pane, press, screen, text_in_role

LIST = EXAMPLES / "list.ft"
UP, DOWN, LEFT, RIGHT = (0, -1), (0, 1), (-1, 0), (1, 0)
JOINS = {
    "│": {UP, DOWN}, "─": {LEFT, RIGHT}, "┘": {UP, LEFT}, "┐": {DOWN, LEFT}, "└": {UP, RIGHT},
    "┌": {DOWN, RIGHT}, "┤": {UP, DOWN, LEFT}, "├": {UP, DOWN, RIGHT}, "┴": {UP, LEFT, RIGHT},
    "┬": {DOWN, LEFT, RIGHT}, "┼": {UP, DOWN, LEFT, RIGHT},
}  # fmt: skip


@pytest.fixture
def picture_of(tmp_path):
    def opened(text, step, keys="H z", size=(80, 24)):
        (path := tmp_path / "heap.ft").write_text(text)
        debugger = debugger_for(path, "--step", step, size=size)
        press(debugger, keys)
        return debugger

    return opened


def pointers_shown(debugger):
    """For each box, where its fields lead: by the name that they show, or along their arrows."""
    rows = [row.ljust(200) for row in pane(debugger, "code")[1:]] + [" " * 200]
    tops = {y: found for y, row in enumerate(rows) if (found := re.match(r" *(?:box |ref )?(\S+) [┌╔]", row))}
    names = {y + down: found[1] for y, found in tops.items() for down in range(3)}

    ends = {
        y + down: re.compile("[┐╗]").search(rows[y], found.end()).start()
        for y, found in tops.items()
        for down in range(3)
    }

    def is_edge(x, y):
        if x > ends.get(y, -1) or rows[y][x] in "▲▼":
            return False
        assert rows[y][x] in "┼╪╫"
        return True

    def heads(x, y, way, seen):
        x, y = x + way[0], y + way[1]
        if (x, y, way) in seen or is_edge(x, y):  # backwards along a shared line, to another source
            return set()
        seen.add((x, y, way))
        if rows[y][x] in "◀▲▼":
            return {names.get(y) or names[y + way[1]]}
        back, joins = (-way[0], -way[1]), JOINS[rows[y][x]]
        if back not in joins:
            assert rows[y][x] == "│"  # it passes under
            return heads(x, y, way, seen)
        return set().union(*[heads(x, y, on, seen) for on in joins - {back}])

    def followed(x, y):
        if rows[y][x + 1] == "─":
            return heads(re.compile("[┼╫]").search(rows[y], x).start(), y, RIGHT, set())
        [way] = [way for way in (UP, DOWN) if rows[y + way[1]][x] in "┼╪"]
        return heads(x, y + way[1], way, set())

    def leads(y, found):
        for word in re.compile(r"●|\b(?!fold)[a-z][\w']*").finditer(rows[y + 1], found.end(), ends[y]):
            yield word[0] if word[0] != "●" else "+".join(followed(word.start(), y + 1))

    return {found[1]: [*leads(y, found)] for y, found in tops.items()}


@pytest.mark.parametrize("size", [(80, 24), (120, 40)])
def test_a_list_is_a_chain_of_arrows(size):
    debugger = debugger_for(LIST, "--step", 33, size=size)
    press(debugger, "H")
    chain = {"nil": ["nil"], "box'4": ["nil"], "box'5": ["box'4"], "box'6": ["box'5"]}
    assert pointers_shown(debugger) == chain
    assert "".join(pane(debugger, "code")).count("fold ●") == 4
    assert "r2 r4 ─▶" in screen(debugger)


@pytest.mark.parametrize("size", [(80, 19), (120, 40)])
def test_every_arrow_leads_to_its_target_and_nowhere_else(picture_of, size):
    drawn = 0
    for seed in range(25):
        random, names = Random(seed), "abcd" if size[1] < 24 else "abcdefg"
        graph = {name: random.choices(names, k=random.randint(1, 4)) for name in names}
        heap = ", ".join(f"{a} -> {random.choice(['box', 'ref'])} <{', '.join(b)}>" for a, b in graph.items())
        debugger = picture_of(f"([mv r1, 0; halt int, * {{r1}}], [{heap}])", 1, size=size)
        assert pointers_shown(debugger) == graph, screen(debugger)
        drawn += screen(debugger).count("●")
    assert drawn > 100


def test_boxes_stay_put_and_those_left_behind_are_marked():
    debugger, places = debugger_for(LIST), {}
    press(debugger, "H")
    for _ in range(57):
        press(debugger, "right")
        for y, row in enumerate(pane(debugger, "code")):
            if found := re.search(r"(\S+) ┌", row):
                assert places.setdefault(found[1], (found.end(), y)) == (found.end(), y)
    assert len(places) == 4
    assert screen(debugger).count("unreachable") == 3
    assert any("box'5" in text for text in text_in_role(debugger, "dim"))


def test_a_ref_has_double_walls_and_a_store_is_marked(picture_of):
    text = "([mv r2, a; mv r1, 7; st r2[1], r1; halt int, * {r1}], [a -> ref <1, 2>])"
    assert "r2 ─▶║ 1 │*7 ║" in screen(picture_of(text, 4))


def test_selecting_following_and_clicking():
    debugger = debugger_for(LIST, "--step", 33)
    press(debugger, "H down enter")
    assert debugger.window.selection() == WholeTuple(5)
    press(debugger, "up right")
    assert debugger.window.selection() == WholeTuple(4)
    assert "Watching box'4" in press(debugger, "b")
    debugger.click(20, debugger.window.boxes()["code"].y + 2)
    assert debugger.window.selection() == WholeTuple(0)
    press(debugger, "up")
    assert debugger.window.seat.picture.address is None


def test_a_change_by_hand_is_marked_and_can_make_garbage():
    debugger = debugger_for(LIST, "--step", 33)
    assert "│ 1 │*9 │" in press(debugger, "H down ! " + "backspace " * 5 + "1 ] = 9 enter")
    shown = press(debugger, "! ctrl+u r 4 = n i l enter ! ctrl+u r 2 = 0 enter")
    assert "*r4 ─▶│ 0" in shown
    assert shown.count("unreachable") == 3


def test_a_viewer_sees_the_selection_and_can_move_its_own():
    debugger = debugger_for(LIST, "--step", 33)
    press(debugger, "H down enter")
    viewer = Viewer(for_viewers(debugger.seat), (120, 40), {})
    assert viewer.window.selection() == WholeTuple(5)
    viewer.press("enter")
    assert (viewer.window.selection(), debugger.window.selection()) == (WholeTuple(4), WholeTuple(5))


def test_a_large_heap_shows_what_was_last_used_and_counts_the_rest(picture_of):
    heap = ", ".join(f"t{n} -> box <{n}, t{n // 2}>" for n in range(100))
    debugger = picture_of(f"([mv r2, t99; mv r3, t50; ld r1, r3[0]; halt int, * {{r1}}], [{heap}])", 4)
    shown = pointers_shown(debugger)
    assert shown["t50"] == ["t25"]
    above, below = re.search(r"(\d+) above, (\d+) below", screen(debugger)).groups()
    assert int(above) + len(shown) + int(below) == 100
    assert "r2 → t99 ▼" in screen(debugger)


def test_a_wide_tuple_shows_the_field_in_use(picture_of):
    fields = ", ".join(map(str, range(500)))
    debugger = picture_of(f"([mv r2, a; ld r1, r2[300]; halt int, * {{r1}}], [a -> box <{fields}>])", 3)
    assert "│ 300 more │ 300 │ 301 │" in screen(debugger)


def test_every_size_draws_and_ascii_is_ascii():
    debugger = debugger_for(LIST, "--step", 33)
    press(debugger, "H")
    debugger.window.room = debugger.window.room._replace(ascii=True)
    assert re.search(r"r2 r4 ->\| 1 \| 1 \| fold o", screen(debugger))
    for width in (1, 2, 3, 5, 9, 17, 26, 31, 40):
        for height in (1, 2, 3, 4, 6, 9, 13, 30):
            debugger.resize(width, height)
            shown = press(debugger, "down enter")
            assert shown.isascii()
            assert [len(row) for row in shown.split("\n")] == [width] * height
