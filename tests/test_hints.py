"""Doing as a hint says mends the program."""

import pytest

from tests.driving import ROOT
from tests.marked_programs import BACK, assert_accepted, diagnostics

END = "end{int; *}"
DONE = f"k -> code []{{r1: int; *}} {END}. [halt int, * {{r1}}]"


def draft(name):
    return (ROOT / "tests" / "drafts" / f"{name}.ft").read_text().split("\n", 1)[1]


def called(body, enter=f"call f {{*, {END}}}"):
    return f"{BACK}([mv ra, k; {enter}], [f -> code [z, e]{{ra: Back[z, e]; z}} ra. [{body}], {DONE}])"


SAVED = [
    ("mv ra, k; call f {*,", "salloc 1; sst 0, r2; mv ra, k; call f {int :: *,"),
    ("; *} end{int; *}. [add", "; int :: *} end{int; *}. [sld r2, 0; sfree 1; add"),
]
RETURN = "mv r1, 1; ret ra {r1}"


@pytest.mark.parametrize(
    ("text", "advice", "edits"),
    [
        (draft("tail-call"), "`jmp g[z, e]`", [("call g {z, e}", "jmp g[z, e]")]),
        (draft("register-across-a-call"), "on the stack", SAVED),
        (draft("continuation-with-two-registers"), "on the stack", [(", r2: int", ""), *SAVED]),
        (draft("dropped-by-a-jump"), "list `r2: int`", [("{r1: int;", "{r1: int, r2: int;")]),
        (draft("dropped-by-an-import"), "move `mv r2, 5`", [("mv r2, 5;", ""), ("{1};", "{1}; mv r2, 5;")]),
        (draft("captured-register"), "`ref` of the heap fragment",
         [("r2: ref <int>, ", ""), ("[next ->", "[n -> ref <0>, next ->"), ("[ld r1", "[mv r2, n; ld r1")]),
        (called(RETURN, "jmp f"), "`call`", [("jmp f", f"call f {{*, {END}}}")]),
        (called(RETURN, f"call f[*] {{*, {END}}}"), "itself fills in", [("f[*]", "f")]),
        (called(RETURN, f"mv r1, 1; call k {{*, {END}}}"), "`jmp`", [(f"call k {{*, {END}}}", "jmp k")]),
        (called("mv r1, 1; ret ra {r2}"), "with the result in `r1`", [("{r2}", "{r1}")]),
        (called("mv r2, 1; ret ra {r2}"), "add `mv r1, r2`", [("ret ra {r2}", "mv r1, r2; ret ra {r1}")]),
        (called(RETURN).replace("mv ra, k;", ""), "put a continuation", [("call f", "mv ra, k; call f")]),
        ("FT[int, int :: *]([mv r1, 1; salloc 1; sst 0, r1; halt int, * {r1}])", "as it is: `int :: *`",
         [("halt int, *", "halt int, int :: *")]),
        ("FT[int, *]([mv r1, 1; salloc 1; halt int, unit :: * {r1}])", "`sfree 1`; then state `*`",
         [("halt int, unit :: *", "sfree 1; halt int, *")]),
        ("(lam[::][int ::](). 1) ()", "`[::]`", [("[int ::]", "[::]")]),
        ("([mv r1, 1; jmp l], [l -> code [z]{r1: int; z} end{int; z}. [halt int, z {r1}]])",
         "a stack for `z`", [("jmp l", "jmp l[*]")]),
    ],
)  # fmt: skip
def test_following_the_hint_mends_the_program(text, advice, edits):
    [diagnostic] = diagnostics(text)
    assert advice in diagnostic.hint
    for old, new in edits:
        text = text.replace(old, new)
    assert_accepted(text)


@pytest.mark.parametrize(
    ("text", "false_advice"),
    [
        (draft("register-across-a-call"), "header"),
        (draft("captured-register").replace("r2: ref <int>, ", ""), "header"),
        (draft("dropped-by-a-jump").replace("mv r2, 5;", ""), "header"),
        (draft("dropped-by-a-jump").replace("[add", "[import r1, *, int TF{1}; add"), "header"),
        ("lam (x: mu a. int). x 1", "unfold"),
        ("lam (f: (int) -> int). 1 - f", "negative"),
    ],
)
def test_advice_that_would_lead_in_a_circle_is_not_given(text, false_advice):
    [diagnostic] = diagnostics(text)
    assert false_advice not in (diagnostic.hint or "")
