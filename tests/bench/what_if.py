"""Making a branch, stepping in it and leaving it: processor time from the key to the screen's lines."""

import statistics
import tempfile
from pathlib import Path
from time import process_time

from tests.bench.machine import BENCH
from tests.driving import JIT, PROGRAMS, debugger_for, press

# Every one of its waiting frames has `k`.
DEEP = """type Self = mu a. (a, int) -> int in
let k = 1 in
let sum = lam (f: Self, n: int). if0 n 0 ((unfold f) f (n - 1) + k) in
sum (fold Self sum) 10000"""


def timed(debugger, key):
    began = process_time()
    debugger.press(key)
    debugger.screen()
    spent = process_time() - began
    while debugger.jobs.current:
        debugger.work()
    return spent * 1000


def measure(name, path, step, assignment):
    debugger = debugger_for(path, "--step", step)
    times = {"change": [], "step": [], "return": []}
    for _ in range(7):
        debugger.screen()
        press(debugger, "! ctrl+u")
        debugger.paste(assignment)
        times["change"].append(timed(debugger, "enter"))
        assert debugger.seat.run.changes, debugger.what_if.complaint
        times["step"] += [timed(debugger, key) for key in ["left"] * 3 + ["right"] * 8]
        times["return"].append(timed(debugger, "~"))
    figures = [f"{key} {statistics.median(each):.1f} (worst {max(each):.1f})" for key, each in times.items()]
    print(f"{name}, {assignment}: median ms to {', '.join(figures)}")


def main():
    measure("jit.ft", JIT, 32, "r1 = 21")
    deep = PROGRAMS / "scale" / "deep-t-recursion.ft"
    measure("10,000 frames in T", deep, 79_990, "r1 = 5")
    measure("10,000 frames in T", deep, 79_990, "slot 9000 = 5")
    measure("100,000 tuples", BENCH / "heap-churn.ft", 700_000, "ref'50000[0] = 5")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "deep.ft").write_text(DEEP)
        measure("10,000 frames in F", path, 39_990, "n = 3")
        measure("10,000 frames in F", path, 39_990, "k = 2")
        path.write_text(f"let k = 1 in\n{(BENCH / 'heap-churn.ft').read_text()}")
        measure("100,000 tuples", path, 700_000, "k = 2")
