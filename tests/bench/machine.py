"""Steps a second, the cost of recording, memory, and how time grows with size."""

import os
import random
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import funtal
from funtal.machine.run import run_to_end, start
from tests.driving import PROGRAMS, debugger_for, settle

BENCH = Path(__file__).parent / "programs"
FACTORIAL = Path(__file__).parents[2] / "examples" / "factorial-f.ft"
RECORD_AND_WEIGH = """

from funtal_tui.widgets.app import DebuggerApp
from tests.driving import debugger_for, press
debugger = debugger_for("-", "--max-steps", 10**8)
press(debugger, "end")
print(debugger.seat.step, int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024)
"""
RUN_AND_WEIGH = """
import sys, funtal
result = funtal.run(funtal.parse(sys.stdin.read()))
print(result.steps, int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024)
"""


def best(*works, rounds=9):
    """The least time of each. They take turns, so that a machine whose speed drifts treats them alike."""
    times = [[] for _ in works]
    for _ in range(rounds):
        for work, own in zip(works, times, strict=True):
            began = perf_counter()
            work()
            own.append(perf_counter() - began)
    return [min(own) for own in times]


def bare_step(state):
    """The floor: the least that a step which returns a new state can cost."""
    return (state[0] + 1, state[1], state[2], state[3])


def bare_steps(count):
    state = (0, None, None, None)
    for _ in range(count):
        state = bare_step(state)


def output_of(script, text):
    # With a state folder of its own, the debugger has no one's unsaved edits to ask about.
    with TemporaryDirectory() as state:
        command, environment = [sys.executable, "-c", script], {**os.environ, "XDG_STATE_HOME": state}
        return subprocess.check_output(command, input=text, text=True, env=environment)


def weigh(text, script=RECORD_AND_WEIGH):
    steps, megabytes = output_of(script, text).split()
    return f"{float(megabytes):.0f} MB for {int(steps):,} steps"


def record_in_debugger(path):
    debugger = debugger_for(path)
    debugger.press("end")
    settle(debugger)
    return debugger


def slowest_jump(debugger):
    steps, slowest = random.Random(0), 0
    for _ in range(100):
        began = perf_counter()
        debugger.navigation.jump(steps.randrange(debugger.seat.run.timeline.last))
        debugger.screen()
        slowest = max(slowest, perf_counter() - began)
    return slowest


def speed(path):
    program = funtal.parse(path.read_text())
    steps = run_to_end(start(program), 10**7)[1]
    floor, plain, recording = best(
        lambda: bare_steps(steps), lambda: run_to_end(start(program), 10**7), lambda: record_in_debugger(path)
    )
    print(
        f"{path.stem:11} {steps / plain:9,.0f} steps/s, {plain / floor:4.1f} x floor; "
        f"recording {recording / plain:.2f} x a run, {weigh(path.read_text())}; "
        f"slowest jump {slowest_jump(record_in_debugger(path)) * 1000:.0f} ms"
    )


def growth(name, text_of, size):
    def whole(text):
        assert funtal.run(funtal.parse(text)).status == "ok"

    small, large = best(lambda: whole(text_of(size)), lambda: whole(text_of(10 * size)))
    print(f"ten times the {name}: {large / small:.1f} x the time")


def resized(path, old):
    return lambda size: path.read_text().replace(old, str(size))


def corner(name, text):
    """Unchecked, so that only the machine is timed."""
    first, began = start(funtal.parse(text)), perf_counter()
    _, steps, ending = run_to_end(first, 10**7)
    print(f"{name}: {ending.status} after {steps:,} steps, in {perf_counter() - began:.1f} s")


def forever(setup, body):
    return f"([{setup}; jmp l], [l -> code []{{; *}} 0. [{body}; jmp l]])"


def corners():
    runaway = FACTORIAL.read_text().replace("factF 5", "factF (0 - 1)")
    print(f"factorial of -1: a run takes {weigh(runaway, RUN_AND_WEIGH)}, and recording {weigh(runaway)}")
    for name, each in (("stores into", "sst {}, r1;"), ("loads from", "sld r1, {};")):
        accesses = "".join(each.format(slot) for slot in range(50_000))
        corner(f"{name} each of 50,000 cells", f"([mv r1, 1; salloc 50000; {accesses} halt int, * {{r1}}])")
    corner("a loop of huge sallocs", forever("mv r1, 1", "salloc 100000; sfree 100000"))
    huge = "mv r1, 3; " + "mul r1, r1, r1; " * 18 + "mv r2, r1"
    corner("a loop of huge products", forever(huge, "mul r2, r1, r1"))
    corner("a loop of huge sums", forever(huge, "add r2, r1, r1"))


def main():
    for path in sorted(BENCH.glob("*.ft")):
        speed(path)
    print("t-loop, ten times as long:", weigh(resized(BENCH / "t-loop.ft", "333333")(3_333_333)))
    growth("recursion in F", resized(PROGRAMS / "scale" / "deep-f-recursion.ft", "50000"), 20_000)
    growth("recursion in T", resized(PROGRAMS / "scale" / "deep-t-recursion.ft", "10000"), 10_000)
    growth("nested boundaries", resized(PROGRAMS / "scale" / "deep-crossings.ft", "2000"), 10_000)
    growth("heap", resized(BENCH / "heap-churn.ft", "140000"), 14_000)
    growth(
        "program",
        lambda size: "let x = 1 in " + "".join(f"let y{n} = x + {n} in " for n in range(size)) + "x",
        1000,
    )
    growth(
        "distance to a binder",
        lambda size: "".join(f"let y{n} = {f'y{n // 2}' if n else 1} in " for n in range(size)) + "y0",
        1000,
    )
    corners()
