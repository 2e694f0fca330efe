"""The real `funtal-tui` on a pseudo-terminal: time to repaint, bytes sent, and the first frame."""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from time import perf_counter

from tests.bench.machine import BENCH
from tests.driving import JIT, PROGRAMS, debugger_for, pane
from tests.terminals import TUI, Terminal

RIGHT = "\x1b[C"
_LARGE = (
    ("10,000 frames", PROGRAMS / "scale" / "deep-t-recursion.ft", 79_990),
    ("50,000 frames in F", PROGRAMS / "scale" / "deep-f-recursion.ft", 199_990),
    ("100,000 tuples", BENCH / "heap-churn.ft", 700_000),
)
EMPTY_APP = """
from textual.app import App
from textual.widgets import Static
class Empty(App):
    def compose(self):
        yield Static("step 0")
Empty().run()
"""


def reply(terminal, keys, quiet=0.04):
    """Seconds from the key to the last byte of the repaint, and those bytes."""
    began = last = perf_counter()
    terminal.send(keys)
    received = b""
    while data := terminal.read_raw(quiet if received else 5):
        last, received = perf_counter(), received + data
    terminal.show(received)
    return last - began, received


def settled(terminal, text):
    terminal.wait_for(text)
    time.sleep(4)  # the look-ahead, which records and draws in the background
    while terminal.read(0.2):
        pass


def latency(name, path, step, size=(80, 24), keys="", key=RIGHT):
    """`keys` open the view in which `key` is timed."""
    with Terminal([*TUI, path, "--step", step], size, COLORTERM="truecolor") as terminal:
        settled(terminal, f"step {step} ")
        if keys:
            reply(terminal, keys, quiet=1)
        passes = []
        for _ in range(3):
            passes.append([reply(terminal, key)[0] * 1000 for _ in range(44)])
            reply(terminal, f"g{step}\r", quiet=0.3)
    every = sorted(time for each in passes for time in each)
    print(
        f"key to repaint, {name}: median {statistics.median(every):.1f} ms, "
        f"95th percentile {every[len(every) * 95 // 100]:.1f}, worst {every[-1]:.1f}; "
        f"dearest step at its best of three {max(map(min, *passes)):.1f}"
    )


def after_jumps(name, path, step):
    """With Calls focused, to steps that are far enough apart for each to be replayed."""
    with Terminal([*TUI, path, "--step", step], (120, 40), COLORTERM="truecolor") as terminal:
        settled(terminal, f"step {step} ")
        reply(terminal, "6", quiet=1)
        every = []
        for back in range(2500, 40_000, 2500):
            reply(terminal, f"g{step - back}", quiet=0.1)
            every.append(reply(terminal, "\r")[0] * 1000)
    print(f"a jump, {name}, in Calls: median {statistics.median(every):.1f} ms, worst {max(every):.1f}")


def typing(size=(80, 24)):
    """At a typist's pace, near the top of a program of 1,000 lines."""
    lines = [f"let x{n} = FT[int]([mv r1, {n}; halt int, * {{r1}}]) in  # line {n}" for n in range(999)]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "long.ft").write_text("\n".join([*lines, "x1"]))
        with Terminal([*TUI, path], size, COLORTERM="truecolor", XDG_STATE_HOME=folder) as terminal:
            settled(terminal, "step 0 ")
            terminal.send("i\x05")
            settled(terminal, "Problems")
            every = []
            for _ in range(6):
                every += [reply(terminal, key)[0] * 1000 for key in "a word or two \r#"]
                while terminal.read(0.2):  # long enough for the check to start
                    pass
            every.sort()
    print(
        f"typing in 1,000 lines at {size[0]}x{size[1]}: median {statistics.median(every):.1f} ms, "
        f"95th percentile {every[len(every) * 95 // 100]:.1f}, worst {every[-1]:.1f}"
    )


def scrolls(step):
    """Whether the Code pane shows other lines after this step."""
    before, after = (
        [row[5:].strip("▶ ") for row in pane(debugger_for(JIT, "--step", n), "code")[1:]]
        for n in (step - 1, step)
    )
    return before != after


def traffic():
    with Terminal([*TUI, JIT], COLORTERM="truecolor") as terminal:
        settled(terminal, "step 0 ")
        sizes = [len(reply(terminal, RIGHT)[1]) for _ in range(45)]
        print(f"idle for 3 s: {len(terminal.read(3))} bytes")
        still = [size for step, size in enumerate(sizes, 1) if not scrolls(step)]
        print(f"a step that does not scroll: median {statistics.median(still):.0f} bytes, most {max(still)}")
        print(f"any step: most {max(sizes)} bytes")


def held_key():
    with Terminal([*TUI, BENCH / "t-loop.ft"]) as terminal:
        settled(terminal, "step 0 ")
        received = b""
        for _ in range(999):
            terminal.send(RIGHT)
            time.sleep(0.002)
            received += terminal.read_raw(0)
        terminal.show(received)
        lag = reply(terminal, RIGHT)[0]
        assert "step 1000 " in terminal.text
    print(f"after 1,000 keys at 2 ms apart, the screen is {lag * 1000:.0f} ms behind")


def first_frame(command):
    began, received = perf_counter(), b""
    with Terminal(command) as terminal:
        while b"step 0" not in received:
            received += terminal.read_raw(1)
        return perf_counter() - began


def main():
    latency("jit.ft", JIT, 0)
    latency("jit.ft at 120x40", JIT, 0, (120, 40))
    for name, path, step in _LARGE:
        latency(name, path, step)
    for name, path, step in _LARGE:
        latency(f"{name}, in Calls", path, step, (120, 40), keys="6")
        after_jumps(name, path, step)
    typing()
    typing((120, 40))
    traffic()
    held_key()
    ours, empty = (
        min(first_frame(command) for _ in range(7))
        for command in ([*TUI, JIT], [sys.executable, "-c", EMPTY_APP])
    )
    print(f"first frame: {ours * 1000:.0f} ms, {ours / empty:.2f} x an empty app's {empty * 1000:.0f} ms")
