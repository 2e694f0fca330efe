"""How many correct programs come back, well typed and with the same result, from each way of erasing.

`python -m tests.bench.holes FOLDER ...` measures the `.ft` files in other folders.
"""

import sys
from pathlib import Path
from time import process_time

import funtal
from funtal.host import room_for_nesting
from tests.erasing import WAYS, erased, filled, outcome
from tests.generate import program_from

ROOT = Path(__file__).parents[2]
GENERATED = 200


def correct_programs(folder):
    for path in sorted(folder.rglob("*.ft")):
        try:
            text = path.read_text(encoding="utf-8")
            if funtal.check(funtal.parse(text)).status == "ok":
                yield text
        except (funtal.Rejected, UnicodeError):
            continue


def measure(name, texts):
    expected = {text: outcome(text) for text in texts if "code" in text or "halt" in text}
    for way, parts in WAYS.items():
        tried = back = slowest = 0
        for text, result in expected.items():
            draft = erased(text, parts)
            if draft.count("?") > text.count("?"):
                began = process_time()
                mended = filled(draft)
                slowest = max(slowest, process_time() - began)
                tried, back = tried + 1, back + (outcome(mended) == result)
        print(f"{name}, {way}: {back} of {tried}; at most {slowest:.2f} s")


def chain(n):
    blocks = [f"l{i} -> code [?]{{?}} ?. [add r1, r1, 1; jmp l{i + 1}[?]]" for i in range(n)]
    return f"([mv r1, 0; jmp l0[?]], [{', '.join(blocks)}, l{n} -> code [?]{{?}} ?. [halt ? {{r1}}]])"


def main():
    measure("examples", correct_programs(ROOT / "examples"))
    measure("tests/programs", correct_programs(ROOT / "tests" / "programs"))
    measure("generated", [program_from(4 + seed % 20, 10_000 + seed) for seed in range(GENERATED)])
    for n in (250, 500, 1_000):
        began = process_time()
        status = outcome(filled(chain(n)))[0]
        print(f"a chain of {n:,} blocks, all holes: {process_time() - began:.2f} s, {status}")


if __name__ == "__main__":
    with room_for_nesting():
        for folder in sys.argv[1:]:
            measure(folder, correct_programs(Path(folder)))
