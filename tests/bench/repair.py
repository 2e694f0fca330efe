"""How often the first suspect is the mistake and its edit mends the program, and the CPU time."""

from random import Random
from statistics import median
from time import process_time

from funtal.history.timeline import complete
from funtal.repair.fixing import fix_all
from funtal.repair.search import find_suspects
from funtal.syntax.edits import apply_edits
from funtal.syntax.source import Source
from tests import slips
from tests.generate import program_from

SEED = 2017
OF_EACH_KIND = {"the project's programs": 12, "generated programs": 4}
SIZES = (100, 1_000)
HEADER = "code [z, e]{r1: int, ra: Back[z, e]; int :: z} ra."


def timed(search):
    """Its result, its time, and the longest that it went without yielding."""
    began = last = process_time()
    longest = 0
    while True:
        try:
            next(search)
        except StopIteration as stop:
            return stop.value, process_time() - began, max(longest, process_time() - last)
        longest, last = max(longest, process_time() - last), process_time()


def judged(slip):
    """Whether the first suspect is right, whether one of the three is, whether the first mends; the time."""
    source = Source(slip.text)
    suspects, seconds, _ = timed(find_suspects(source))
    mends = [slips.outcome(apply_edits(slip.text, each.edits)).value == slip.value for each in suspects]
    right = [source.line_of(each.span.start) in slip.lines for each in suspects]
    return mends[0] or right[0], any(mends) or any(right), mends[0], seconds


def shares(rows, *titles):
    columns = zip(titles, zip(*rows, strict=True), strict=False)
    return f"{len(rows)} drafts: " + ", ".join(
        f"{title} {sum(each) / len(rows):.0%}" for title, each in columns
    )


def single_slips(name, programs):
    every = []
    for kind in slips.KINDS:
        rows = [judged(slip) for slip in slips.sample(programs, kind, OF_EACH_KIND[name], Random(SEED))]
        every += rows
        if any(not row[2] for row in rows):
            print(f"  {kind}, {shares(rows, 'first', 'among three', 'mended')}")
    times = [row[3] for row in every]
    print(f"{name}, {shares(every, 'first', 'among three', 'mended')};", end=" ")
    print(f"median {median(times):.2f} s, longest {max(times):.2f} s")


def several_slips(programs):
    for alike in (True, False):
        rng, rows = Random(SEED), []
        for text, value in programs:
            if slip := slips.with_several(text, value, 3, rng, alike):
                fixed = slips.outcome(complete(fix_all(Source(slip.text))).draft.source.text)
                rows.append((judged(slip)[0], fixed.status != "type-error", fixed.value == value))
        print(
            f"three slips of {'one kind' if alike else 'any kinds'},",
            shares(rows, "first", "well typed", "mended"),
        )


def chain_of_blocks(lines):
    """A function of about that many lines."""
    count = lines // 7
    body = "[sld r2, 0;\n add r1, r1, r2;\n salloc 1;\n sst 0, r1;\n sfree 1;\n jmp l{}[z, e]],\n"
    blocks = "".join(f"l{i} -> {HEADER}\n{body.format(i + 1)}" for i in range(count))
    return (
        "type Back[z, e] = box forall[].{r1: int; z} e in\n"
        "([mv r1, 1; salloc 1; sst 0, r1; mv ra, done; call l0 {*, end{int; *}}],\n"
        f"[{blocks}l{count} -> {HEADER} [sfree 1; ret ra {{r1}}],\n"
        "done -> code []{r1: int; *} end{int; *}. [halt int, * {r1}]])\n"
    )


def speed():
    for lines in SIZES:
        text = chain_of_blocks(lines)
        drafts = {
            "a slip": text.replace("add r1, r1, r2", "add r1, r1, r3", 1),
            "a slip in every block": text.replace(" sfree 1;\n", ""),
            "an error with no fix": text.replace(
                "add r1, r1, r2", "ld r1, r2[0]; unfold r1, r1; mv ra, r1", 1
            ),
        }
        for name, draft in drafts.items():
            _, seconds, longest = timed(find_suspects(Source(draft)))
            print(f"{lines:,} lines, {name}: {seconds:.2f} s, at most {longest * 1000:.0f} ms between yields")


def main():
    own = slips.correct(slips.project_texts())
    generated = slips.correct(program_from(8 + seed % 8, seed) for seed in range(100, 160))
    single_slips("the project's programs", own)
    single_slips("generated programs", [each for each in generated if len(each[0]) < 2_500])
    several_slips(own)
    speed()
