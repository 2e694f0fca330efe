"""`funtal equiv` with its default bounds, from start to exit, on every pair in the tests."""

import statistics
import subprocess
import sys
from time import perf_counter

from tests.driving import ROOT


def main():
    times = {}
    for pair in sorted((ROOT / "tests" / "pairs").iterdir()):
        began = perf_counter()
        done = subprocess.run(
            [sys.executable, "-m", "funtal", "equiv", pair / "left.ft", pair / "right.ft"],
            capture_output=True,
        )
        assert done.returncode in (0, 1, 4)
        times[pair.name] = perf_counter() - began
    slowest = max(times, key=times.get)
    print(f"median {statistics.median(times.values()):.1f} s, {slowest} {times[slowest]:.1f} s")
