"""From key to repaint with a program beside its compiled form, and while `O` is at work."""

import statistics
import tempfile
from pathlib import Path

from tests.bench.machine import BENCH
from tests.bench.screen import RIGHT, reply, settled
from tests.driving import EXAMPLES, PROGRAMS
from tests.terminals import TUI, Terminal

LEFT = "\x1b[D"
_LONG = (
    ("Fibonacci", BENCH / "f-fib.ft", 100_000),
    ("25,000 frames", PROGRAMS / "scale" / "deep-f-recursion.ft", 100_000),
)


def report(name, every):
    every = sorted(each * 1000 for each in every)
    print(
        f"key to repaint, {name}: median {statistics.median(every):.1f} ms, "
        f"95th percentile {every[len(every) * 95 // 100]:.1f}, worst {every[-1]:.1f}"
    )


def main():
    for name, path, step in _LONG:
        with Terminal([*TUI, path, "--compiled", "--step", step], COLORTERM="truecolor") as terminal:
            settled(terminal, f"step {step} ")
            while terminal.read(5):  # the other side's look-ahead, and the verdict
                pass
            report(f"--compiled, {name}", [reply(terminal, key)[0] for key in [RIGHT] * 66 + [LEFT] * 66])
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "factorial.ft").write_text((EXAMPLES / "factorial-f.ft").read_text())
        with Terminal([*TUI, path], COLORTERM="truecolor", XDG_STATE_HOME=folder) as terminal:
            settled(terminal, "step 0 ")
            report(
                "while O compiles and proves", [reply(terminal, key, 0.02)[0] for key in ["O", *[RIGHT] * 40]]
            )
