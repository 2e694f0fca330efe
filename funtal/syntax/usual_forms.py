"""An example of each construct, for the hint of a syntax error inside one."""

from collections.abc import Sequence

from funtal.syntax.lexer import BRACKETS, Token

_INSTRUCTIONS = [
    "add r1, r2, 1", "sub r1, r2, 1", "mul r1, r2, 2", "bnz r1, label", "mv r1, 1", "ld r1, r2[0]",
    "st r1[0], r2", "ralloc r1, 2", "balloc r1, 2", "salloc 1", "sfree 1", "sld r1, 0", "sst 0, r1",
    "unpack <a, r1> r2", "unfold r1, r2", "protect int ::, z` or `protect ::, z", "jmp label[z, e]",
    "call label {stack, marker}", "ret ra {r1}", "halt int, int :: * {r1}` or `halt int, * {r1}",
]  # fmt: skip
# A keyword, its example, and the tokens after which a slip is no longer in that construct.
_FORMS: dict[str, tuple[str, set[str]]] = {
    **{example.split()[0]: (example, {";"}) for example in _INSTRUCTIONS},
    "import": ("import r1, stack, int TF{1 + 1}", {";", "TF"}),
    "pack": ("pack <int, r1> as exists a. a", {"as"}),
    "code": ("code [z, e]{r1: int; stack} marker. [instructions]", {"."}),
    "forall": ("box forall[z, e].{r1: int; stack} marker", {"}"}),
    "end": ("end{int; stack}", {"}"}),
    "lam": ("lam (x: int). x` or `lam[int ::][::](x: int). x", {"."}),
    "let": ("let x = 1 in x", {"="}),
    "if0": ("if0 (x - 1) 1 (f x)", {"(", "<", ",", "in"}),
    "pi": ("pi 0 (pair)", {"(", ")"}),
    "FT": ("FT[int]([instructions], [heap])", {"(", ")"}),
    "type": ("type Name = int in ...", {"in"}),
}


def usual_form(before: Sequence[Token]) -> str | None:
    """How to write the innermost construct that these tokens leave unfinished."""
    passed: set[str] = set()  # going backward, within the present brackets
    depth = 0
    for index in reversed(range(len(before))):
        kind = before[index].kind
        if depth:
            depth += (kind in BRACKETS.values()) - (kind in BRACKETS)
            continue
        if kind in _FORMS and not _is_f_unfold(before, index):
            example, finishers = _FORMS[kind]
            if not passed & finishers:
                return f"`{kind}` is written like `{example}`"
        passed = {kind} if kind in BRACKETS else passed | {kind}
        depth = int(kind in BRACKETS.values())
    return None


def _is_f_unfold(tokens: Sequence[Token], index: int) -> bool:
    return tokens[index].kind == "unfold" and (index == 0 or tokens[index - 1].kind not in ("[", ";"))
