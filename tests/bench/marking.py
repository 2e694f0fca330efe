"""`funtal test --against --only-t` on a class's worth of answers to the bundled assignment, with two jobs."""

import json
import os
import subprocess
import sys
from collections import Counter
from itertools import permutations
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import monotonic

SPECIFICATION = Path(__file__).parents[2] / "examples" / "assignment" / "spec.ft"
FRAME = """type Back[z, e] = box forall[].{r1: int; z} e in
FT[(int) -> int]([mv r1, sum; halt ((int) -> int)^T, * {r1}],
 [sum -> code [z, e]{ra: Back[z, e]; int :: z} ra.
    [sld N, 0; sfree 1; mv r1, 0; mv I, 0; START],
  loop -> code [z, e]{r1: int, N: int, I: int, ra: Back[z, e]; z} ra.
    [BODY; ret ra {r1}]])
"""
TEST = "bnz N, loop[z][e]; ret ra {r1}"
DOWN = "add r1, r1, N; sub N, N, 1; bnz N, loop[z][e]"
UP = "add I, I, 1; add r1, r1, I; sub X, N, I; bnz X, loop[z][e]"

# How many, whether they are right, and their code.
KINDS = {
    "counts down": (50, True, TEST, DOWN),
    "counts up": (35, True, TEST, UP),
    "two counters": (15, True, TEST, "add I, I, 1; add r1, r1, I; sub N, N, 1; bnz N, loop[z][e]"),
    "adds last": (15, True, TEST, "mv X, N; add N, N, -1; add r1, X, r1; bnz N, loop[z][e]"),
    "off by one": (20, False, TEST, "sub N, N, 1; add r1, r1, N; bnz N, loop[z][e]"),
    "multiplies": (10, False, TEST, DOWN.replace("add", "mul")),
    "misses zero": (10, False, "jmp loop[z][e]", DOWN),
    "never counts": (5, False, TEST, "add r1, r1, N; bnz N, loop[z][e]"),
    "counts away": (5, False, TEST, DOWN.replace("sub", "add")),
    "leaves a cell": (15, False, f"salloc 1; {TEST}", DOWN),
    "unset register": (10, False, TEST, DOWN.replace("r1, N", "r1, X")),
    "syntax error": (10, False, TEST, DOWN.replace(";", "", 1)),
}


def submissions():
    """Those of one kind differ in their registers."""
    random = Random(0)
    for kind, (count, _, start, body) in KINDS.items():
        for number, registers in enumerate(random.sample(list(permutations("234567", 3)), count)):
            text = FRAME.replace("START", start).replace("BODY", body)
            for name, register in zip("NIX", registers, strict=True):
                text = text.replace(name, f"r{register}")
            yield f"{number:02}-{kind}.ft", text


def main():
    with TemporaryDirectory() as folder:
        for name, text in submissions():
            Path(folder, name).write_text(text, encoding="utf-8")
        flags = ["--against", str(SPECIFICATION), "--only-t", "--jobs", "2", "--json"]
        began, before = monotonic(), os.times()
        done = subprocess.run([sys.executable, "-m", "funtal", "test", folder, *flags], capture_output=True)
        seconds, processor = monotonic() - began, sum(os.times()[2:4]) - sum(before[2:4])
    rows = json.loads(done.stdout)["results"]
    outcomes = Counter((Path(row["file"]).stem[3:], row["outcome"]) for row in rows)
    for (kind, outcome), count in outcomes.items():
        assert outcome != ("fail" if KINDS[kind][1] else "pass"), kind
        print(f"{kind:16} {count:3} {outcome}")
    print(f"{len(rows)} submissions: {seconds:.1f} s, and {processor:.1f} s of processor time")
