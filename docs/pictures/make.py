"""Makes the pictures in the docs from the real app, and the key table: `make pictures`."""

import asyncio
import os
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

import funtal
from funtal.flow.diagram import Flow
from funtal.flow.svg import as_svg
from funtal.history.timeline import complete
from funtal.syntax.show_types import Notation
from funtal_tui.controls.actions import ACTIONS
from funtal_tui.main import build_arguments, open_debugger
from funtal_tui.state.keymap import Keymap
from funtal_tui.terminal.capabilities import TRUE_COLOR, Terminal
from funtal_tui.widgets.app import DebuggerApp

HERE = Path(__file__).parent
EXAMPLES = HERE.parent.parent / "examples"
JIT = str(EXAMPLES / "jit.ft")
BREAK_IT = ["i", "ctrl+k"]


async def photograph(
    name: str, arguments: Sequence[str], keys: Sequence[str] = (), size: tuple[int, int] = (80, 24)
) -> None:
    app = DebuggerApp(
        open_debugger(build_arguments().parse_args(arguments), Terminal(TRUE_COLOR, ascii=False))
    )
    async with app.run_test(size=size) as pilot:
        # Unsaved edits are kept for recovery, but these are not the user's.
        with tempfile.TemporaryDirectory() as os.environ["XDG_STATE_HOME"]:
            await pilot.press(*keys)
            await pilot.pause(0.5)
        svg = app.export_screenshot(title="funtal-tui", simplify=True)
    # The picture should need nothing from the network, and be the same each time.
    svg = re.sub(r"\s*@font-face \{.*?\}", "", svg, flags=re.DOTALL)
    svg = re.sub(r"terminal-\d+", "terminal", svg).replace("Fira Code", "DejaVu Sans Mono, Menlo, Consolas")
    svg = svg.replace("<svg ", '<svg xml:space="preserve" ', 1)
    (HERE / f"{name}.svg").write_text(svg, encoding="utf-8")


async def main() -> None:
    await photograph("debugger", [JIT, "--step", "32"], size=(100, 28))
    await photograph("crossing", [JIT, "--step", "26"])
    await photograph("editing", [JIT, "--step", "32"], BREAK_IT)
    await photograph("error", [JIT, "--step", "32"], [*BREAK_IT, "escape", "e"])
    await photograph("why", [JIT, "--step", "32"], [*BREAK_IT, "escape", "e", "w"])
    await photograph("fix", [JIT, "--step", "32"], [*BREAK_IT, "escape", "e", "A"])
    await photograph("heap", [str(EXAMPLES / "list.ft"), "--step", "36"], ["H"], size=(80, 30))

    program = funtal.parse(Path(JIT).read_text(encoding="utf-8"))
    flow = Flow(program, Notation(program.abbreviations))
    complete(flow.extending(1000))
    (HERE / "flow.svg").write_text(as_svg(flow.rows(), "Control flow of jit.ft") + "\n", encoding="utf-8")

    page = HERE.parent / "keys.md"
    table = re.compile(r"(?:^\|.*\n)+", re.MULTILINE)
    page.write_text(
        table.sub(lambda _: Keymap(ACTIONS).markdown_table(), page.read_text(encoding="utf-8"), 1),
        encoding="utf-8",
    )


if __name__ == "__main__":
    asyncio.run(main())
