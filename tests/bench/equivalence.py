"""`funtal equiv` with its default bounds, from start to exit, on every pair in the tests."""

import re
import statistics
import subprocess
import sys
from time import perf_counter

from tests.driving import ROOT

VERDICTS = {0: "equivalent", 1: "different", 4: "inconclusive"}


def timed(pair):
    began = perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "funtal", "equiv", pair / "left.ft", pair / "right.ft"], capture_output=True
    )
    return VERDICTS[done.returncode], perf_counter() - began


def main():
    times = {verdict: {} for verdict in VERDICTS.values()}
    for pair in sorted((ROOT / "tests" / "pairs").iterdir()):
        stated = re.search("# verdict: (.*)", (pair / "left.ft").read_text(encoding="utf-8"))[1]
        verdict, seconds = timed(pair)
        assert verdict in (stated.replace("not-different", "equivalent"), "inconclusive"), pair
        times[verdict][pair.name] = seconds
    for verdict, each in times.items():
        if each:
            slowest, median = max(each, key=each.get), statistics.median(each.values())
            print(f"{len(each)} {verdict}: median {median:.2f} s, {slowest} {each[slowest]:.2f} s")
    print("inconclusive:", *times["inconclusive"])
