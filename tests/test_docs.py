"""The docs say what the code does."""

import re

import pytest

from funtal_tui.controls.actions import ACTIONS
from funtal_tui.state.keymap import Keymap
from funtal_tui.widgets.app import DebuggerApp
from tests.driving import JIT, ROOT, debugger_for, shown

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_key_table_is_current():
    assert Keymap(ACTIONS).markdown_table() in (ROOT / "docs" / "keys.md").read_text(encoding="utf-8"), (
        "run make pictures"
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", prose):
        path = page.parent / name if name else page
        assert path.exists()
        target = path.read_text(encoding="utf-8") if anchor else ""
        headings = [
            re.sub(r"[^\w -]", "", each).lower().replace(" ", "-")
            for each in re.findall(r"^#+ (.*)", target, re.M)
        ]
        assert not anchor or anchor in headings


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_python_example_runs():
    [example] = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "commands.md").read_text(encoding="utf-8"), re.DOTALL
    )
    assert "assert" in example
    exec(example, {})


async def test_the_tour_can_be_followed():
    app = DebuggerApp(debugger_for(JIT))
    stations = [
        (["g", "3", "1", "enter"], "F > T > F > T"),
        (["6"], "T lh"),
        (["1", "right", "X"], "F → T   1 : int  becomes  1 : int"),
        (["g", "3", "2", "enter", "i", "ctrl+k", "escape"], "1 type error"),
        (["e"], "one stack cell"),
        (["w"], "`lh` has no `sfree`"),
        (["u", "A"], "Checked"),
        (["enter", "end"], "Result: 2"),
        ([*"g32", "enter", *"!r1 = 21", "enter", "end"], "Result: 42"),
        (["~"], "Back in the true run"),
        (["O"], "Steps: 45 → "),
        (["end"], "Result: 2"),
        (["U"], "of 45"),
        (["o", *["down"] * 7, "enter", "n", "H", "end"], "box nil"),
    ]
    async with app.run_test(size=(80, 24)) as pilot:
        for keys, expected in stations:
            await pilot.press(*keys)
            while app.debugger.jobs.current or app.debugger.jobs.has_aside("compiling"):
                await pilot.pause()
            await pilot.pause()
            assert expected in shown(app)
