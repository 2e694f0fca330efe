"""Correct programs with a mistake put in, for the tests and the benchmark of suspects."""

import re
from pathlib import Path
from typing import NamedTuple

import funtal
from funtal.syntax.edits import Edit, apply_edits
from funtal.syntax.lexer import INSTRUCTIONS, LAST_INSTRUCTIONS, tokens
from funtal.syntax.source import Span

ROOT = Path(__file__).parent.parent
STEPS = 5_000
_SIMPLE = r"\b(?:mv|add|sub|mul|bnz|ld|st|sld|sst|salloc|sfree|ralloc|balloc) [^;{\n]*;"
_OPPOSITE = {"int": "unit", "unit": "int", "salloc": "sfree", "sfree": "salloc", "ralloc": "balloc"}
_OPPOSITE |= {"balloc": "ralloc", "ref": "box"}


def _others(pattern):
    return lambda found: sorted(set(re.findall(pattern, found.string)))


# Each kind has a pattern, and what a match may turn into.
KINDS = {
    "register": (r"\br[1-7a]\b", lambda found: ["r1", "r2", "r3", "r4", "ra"]),
    "number": (r"(?<![\w'-])\d\b", lambda found: [str(int(found[0]) + 1), str(abs(int(found[0]) - 1))]),
    "keyword": (rf"\b(?:{'|'.join(_OPPOSITE)})\b", lambda found: [_OPPOSITE[found[0]]]),
    "instruction lost": (_SIMPLE, lambda found: [""]),
    "instruction twice": (_SIMPLE, lambda found: [found[0] + " " + found[0]]),
    "cell lost": (r"(?<=[;{,:] )(?:int|unit) :: ", lambda found: [""]),
    "header entry lost": (r"\br[1-7]: \w+, |, r[1-7]: \w+(?=[;,])", lambda found: [""]),
    "instantiation lost": (r"(?<=\w)\[z\d?(?:, e\d?)?\](?=[;\]\[])", lambda found: [""]),
    "cell added": (r"(?<=[;{,] )(?=[z*]\d?[ }])", lambda found: ["int :: "]),
    "operands swapped": (r"\b(r[1-7a]), (r[1-7a])\b", lambda found: [f"{found[2]}, {found[1]}"]),
    "instructions swapped": (rf"({_SIMPLE})(\s*)({_SIMPLE})", lambda found: [found[3] + found[2] + found[1]]),
    "label": (r"(?:(?<=jmp )|(?<=call )|(?<=r\w, ))(?!r\w\b|fold|pack)[a-y]\w*", _others(r"(\w+) -> code")),
    "marker": (r"(?<=\} )(?:ra|\d)(?=\.)", lambda found: ["ra", "r1", "0", "1", "e"]),
    "load for store": (
        r"sld (r\w), (\d)|sst (\d), (r\w)",
        lambda found: [f"sst {found[2]}, {found[1]}" if found[1] else f"sld {found[4]}, {found[3]}"],
    ),
    "exit": (
        r"ret (r\w) \{(r\w)\}|call (\w+) \{.*\}|halt .*\{(r\w)\}",
        lambda found: (
            [f"jmp {found[1]}", f"halt int, z {{{found[2]}}}"]
            if found[1]
            else [f"jmp {found[3]}" if found[3] else f"ret ra {{{found[4]}}}"]
        ),
    ),
    "fold or protect lost": (
        r"\bfold \w+ |\bunfold (?!r\w,)|\b(?:protect|unpack|unfold r\w,) [^;]*;",
        lambda _: [""],
    ),
    "misspelling": (r"\b[A-Za-z]\w{3,}\b", lambda found: [found[0][:-1], found[0][0] + found[0][2:]]),
    "argument": (r"(?<=[\w)]) (?:\d+|[a-z]|\(\))(?=\)| in\b|\n?$)", lambda found: ["", found[0] * 2]),
    "abbreviation": (r"(?<!type )\b[A-Z][a-z]*\b", _others(r"type (\w+)")),
}


class Slip(NamedTuple):
    kind: str
    text: str
    lines: frozenset[int]  # where a suspect counts as right
    value: str  # of the correct program


def one_instruction_a_line(text):
    """And no comments, which would give the mistake away to a reader."""
    words = list(tokens(text))
    edits = [Edit(Span(word.start, word.end), "") for word in words if word.kind == "COMMENT"]
    for before, word, after in zip(words, words[1:], words[2:], strict=False):
        starts_code = (
            before.kind == "." and word.kind == "[" and after.kind in INSTRUCTIONS | LAST_INSTRUCTIONS
        )
        if starts_code or (before.kind == ";" and word.kind in INSTRUCTIONS | LAST_INSTRUCTIONS):
            edits.append(Edit(Span(before.end, word.start), "\n  "))
    return "".join(line.rstrip() + "\n" for line in apply_edits(text, edits).split("\n") if line.strip())


def outcome(text):
    try:
        return funtal.run(funtal.parse(text), max_steps=STEPS)
    except funtal.Rejected as rejection:
        return funtal.Result(rejection.status)


def correct(texts, least_lines=10):
    """Those that run to a value, with that value."""
    laid_out = dict.fromkeys(one_instruction_a_line(text) for text in texts)
    runs = [
        (text, outcome(text)) for text in laid_out if text.count("\n") >= least_lines and len(text) < 6_000
    ]
    return [(text, run.value) for text, run in runs if run.status == "ok"]


def project_texts():
    files = [*sorted((ROOT / "examples").rglob("*.ft")), *sorted((ROOT / "tests/programs").rglob("*.ft"))]
    return [file.read_text(encoding="utf-8") for file in files]


def possible(text, value, kind):
    pattern, replacements = KINDS[kind]
    for found in re.finditer(pattern, text):
        first = text.count("\n", 0, found.start()) + 1
        for new in replacements(found):
            margin = new == "" and found[0].endswith(";")
            lines = frozenset(range(first - margin, first + found[0].count("\n") + 1 + margin))
            if new != found[0]:
                yield Slip(kind, text[: found.start()] + new + text[found.end() :], lines, value)


def sample(programs, kind, count, rng):
    """Slips of one kind that are type errors."""
    slips = [slip for text, value in programs for slip in possible(text, value, kind)]
    rng.shuffle(slips)
    for slip in slips:
        if count and outcome(slip.text).status == "type-error":
            count -= 1
            yield slip


def with_several(text, value, count, rng, alike):
    """That many slips on different lines, each an error by itself, and of one kind if `alike`. Or None."""
    kinds = rng.sample(sorted(KINDS), len(KINDS))
    lines, changed = text.split("\n"), {}
    for kind in kinds:
        changed = {} if alike else changed
        for slip in sample([(text, value)], kind, 2 * count if alike else 1, rng):
            new = slip.text.split("\n")
            differing = [i for i, line in enumerate(lines) if len(new) == len(lines) and new[i] != line]
            if len(differing) == 1 and len(changed) < count:
                changed.setdefault(differing[0], (new[differing[0]], slip.lines))
        if len(changed) == count:
            draft = "\n".join(changed.get(i, [line])[0] for i, line in enumerate(lines))
            right = frozenset().union(*(where for _, where in changed.values()))
            return Slip("several", draft, right, value) if outcome(draft).status == "type-error" else None
    return None
