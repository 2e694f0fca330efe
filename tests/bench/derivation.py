"""Key to repaint with the derivation open."""

import tempfile
from pathlib import Path

from tests.bench.machine import BENCH
from tests.bench.screen import latency
from tests.driving import PROGRAMS

LONG = "".join(f"let x{n} = {n} + 1 in\n" for n in range(9_999)) + "x1"
DEEP = "1 + (" * 9_990 + "1" + ")" * 9_990


def main():
    latency("derivation, 10,000 frames", PROGRAMS / "scale" / "deep-t-recursion.ft", 79_990, keys="R")
    latency("derivation, 100,000 tuples", BENCH / "heap-churn.ft", 700_000, keys="R")
    with tempfile.TemporaryDirectory() as folder:
        for name, text, step in ("10,000 lines", LONG, 10_000), ("nested 10,000 deep", DEEP, 0):
            (path := Path(folder) / "program.ft").write_text(text)
            latency(f"derivation, {name}", path, step, keys="R")
