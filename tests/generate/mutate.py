"""Small slips in a program's text. Most leave it parsable, and some leave it well typed."""

import re
from random import Random

from funtal.syntax.lexer import Token, tokens

_REGISTERS = ["r1", "r2", "r3", "r4", "r5", "r6", "r7", "ra"]
_ALIKE = [
    ["add", "sub", "mul"], ["+", "-", "*"], ["ralloc", "balloc"], ["salloc", "sfree"], ["ref", "box"],
    ["int", "unit"], ["mv", "unfold", "bnz"], ["mu", "exists"],
]  # fmt: skip
_STRAYS = [
    *"()[]{}<>,;:.*?·•λ$\t\0",
    "::",
    "->",
    "^T",
    "in",
    "as",
    "fold",
    "unfold",
    "out",
    "100001",
    "9" * 120,
]
_INSTRUCTION = re.compile(r"\b(?:add|sub|mul|bnz|mv|ld|st|[rbs]alloc|sfree|sld|sst|un\w+|protect) [^;{}\n]*;")


def mutate(text: str, random: Random) -> str:
    for _ in range(random.choice([1, 1, 1, 2, 3])):
        change = random.choice([_similar_token] * 6 + [_instruction] * 4 + [_other_value, _any_token])
        text = change(text, random)
    return text


def _replaced(text: str, token: Token, new: str) -> str:
    return f"{text[: token.start]} {new} {text[token.end :]}"


def _similar_token(text: str, random: Random) -> str:
    found = list(tokens(text))
    names = sorted({token.text for token in found if token.kind == "NAME"})
    for token in random.sample(found, len(found)):
        if token.kind == "REGISTER":
            choices = _REGISTERS
        elif token.kind == "NUMBER":
            choices = ["0", "1", str(int(token.text) + 1), str(abs(int(token.text) - 1))]
        elif token.kind == "NAME":
            choices = [name for name in names if name[0] == token.text[0] or random.random() < 0.1]
        else:
            choices = next((group for group in _ALIKE if token.text in group), [])
        if others := [choice for choice in choices if choice != token.text]:
            return _replaced(text, token, random.choice(others))
    return _any_token(text, random)


def _other_value(text: str, random: Random) -> str:
    found = list(tokens(text))
    numbers = [token for token in found if token.kind == "NUMBER"]
    if not numbers:
        return _any_token(text, random)
    names = [token.text for token in found if token.kind in ("NAME", "REGISTER")]
    return _replaced(text, random.choice(numbers), random.choice(["()", "<>", "(lam (). 0)", *names[-3:]]))


def _any_token(text: str, random: Random) -> str:
    if not (found := list(tokens(text))):
        return random.choice(_STRAYS)
    token, other = random.choice(found), random.choice([random.choice(found).text, random.choice(_STRAYS)])
    return _replaced(text, token, random.choice(["", other, f"{other} {token.text}"]))


def _instruction(text: str, random: Random) -> str:
    """Drop one, double it, or put another before it or in its place."""
    if not (found := list(_INSTRUCTION.finditer(text))):
        return _similar_token(text, random)
    place, number = random.choice(found), random.randrange(3)
    one, two = random.choice(_REGISTERS), random.choice(_REGISTERS)
    invented = [
        f"mv {one}, {two};", f"mv {one}, ();", f"sld {one}, {number};", f"sst {number}, {one};",
        f"salloc {number};", f"sfree {number};", f"balloc {one}, {number};", f"st {one}[0], {two};",
        f"ld {one}, {two}[{number}];", f"unpack <a, {one}> {two};", "protect ::, z;",
    ]  # fmt: skip
    own, other = place.group(), random.choice([random.choice(found).group(), random.choice(invented)])
    return text[: place.start()] + random.choice(["", own + own, other, other + own]) + text[place.end() :]
