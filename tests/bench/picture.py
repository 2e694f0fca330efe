"""From key to repaint in the heap picture."""

import tempfile
from pathlib import Path

from tests.bench.machine import BENCH
from tests.bench.screen import latency
from tests.driving import EXAMPLES

LONG_LIST = """
type List = mu a. box <int, a> in
([mv r2, fold List nil; mv r1, 140000; jmp loop],
 [nil -> box <0, fold List nil>,
  loop -> code []{r1: int, r2: List; *} end{int; *}.
    [salloc 2; sst 0, r1; sst 1, r2; balloc r3, 2; mv r2, fold List r3; sub r1, r1, 1;
     bnz r1, loop; halt int, * {r1}]])
"""
DEEP = """
type Self = mu a. (a, int) -> int in
let down = lam(self: Self, n: int).
  if0 n 0 (FT[int]([import r1, *, <int> TF{<n>}; ld r1, r1[0]; halt int, * {r1}])
           + (unfold self) self (n - 1)) in
down (fold Self down) 20000
"""
WIDE = """
([salloc 100000; ralloc r2, 100000; mv r1, 1000; mv r3, (); jmp loop],
 [loop -> code []{r1: int, r2: ?, r3: unit; *} end{int; *}.
    [st r2[50000], r3; sub r1, r1, 1; bnz r1, loop; halt int, * {r1}]])
"""
LARGE = {
    "a list of 100,000": (LONG_LIST, 700_000),
    "10,000 frames": (DEEP, 100_000),
    "a tuple of 100,000 fields": (WIDE, 10),
}


def main():
    latency("picture of list.ft", EXAMPLES / "list.ft", 10, keys="H")
    latency("picture of 100,000 tuples", BENCH / "heap-churn.ft", 700_000, keys="H")
    with tempfile.TemporaryDirectory() as folder:
        for name, (text, step) in LARGE.items():
            (path := Path(folder) / "large.ft").write_text(text)
            latency(f"picture of {name}", path, step, (120, 40), keys="H")
