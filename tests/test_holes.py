"""Holes: how they are read and run, what they are filled with, and the skeletons of missing blocks."""

import re
from pathlib import Path

import pytest

import funtal
from funtal.checker.program import Typing
from funtal.repair.holes import hole_proposals, skeleton_proposals
from funtal.syntax.edits import apply_edits
from tests.erasing import WAYS, erased, filled, outcome
from tests.generate import program_from

EXAMPLES = Path(__file__).parent.parent / "examples"
BACK = "type Back[z, e] = box forall[].{r1: int; z} e in\n"

# Each «...» is a hole in the draft, and is what the hole is filled with.
FILLINGS = {
    "only live registers": """([mv r1, 1; mv r2, 2; salloc 1; sst 0, r1; jmp l],
        [l -> code []{«r1: int; int :: *»} «end{int; *}». [sfree 1; halt int, * {r1}]])""",
    "parts of a header": """([mv r1, 1; mv r2, (); mv r3, 3; salloc 2; sst 0, r1; jmp l],
        [l -> code []{r2: «unit»,  # kept
                      «r1: int, r3: int»; «int» :: «unit :: *»} end{«int»; «*»}.
           [add r1, r1, r3; sfree 2; halt «int», «*» {r1}]])""",
    "a register that is live only further on": """([mv r1, 3; mv r2, 0; mv r3, 9; jmp a],
        [a -> code []{«r1: int, r2: int, r3: int; *»} «end{int; *}». [sub r1, r1, 1; bnz r1, b; jmp c],
         b -> code []{«r1: int, r2: int, r3: int; *»} «end{int; *}». [add r2, r2, 1; jmp a],
         c -> code []{«r3: int; *»} «end{int; *}». [halt «int, *» {r3}]])""",
    "a function that is only called": BACK + """([mv r1, 4; salloc 2; sst 0, r1; mv ra, k;
          call f {«unit :: *, end{int; *}»}],
        [f -> code [«z, e»]{«ra: Back[z, e]; int :: z»} «ra».
           [sld r1, 0; sfree 1; mul r1, r1, 2; ret ra {r1}],
         k -> code [«»]{«r1: int; unit :: *»} «end{int; *}». [sfree 1; halt «int, *» {r1}]])""",
    "recursion": BACK + """([mv r1, 4; mv ra, k; call f {«*», «end{int; *}»}],
        [f -> code [z, e]{«r1: int, ra: Back[z, e]; z»} «ra». [bnz r1, g[«z, e»]; ret ra {r1}],
         g -> code [z, e]{«r1: int, ra: Back[z, e]; z»} «ra».
           [salloc 2; sst 0, r1; sst 1, ra; sub r1, r1, 1; mv ra, h[z, «e»];
            call f {«int :: Back[z, e] :: z, 1»}],
         h -> code [z, e]{«r1: int; int :: Back[z, e] :: z»} «1».
           [sld r2, 0; sld ra, 1; sfree 2; add r1, r1, r2; ret ra {r1}],
         k -> code []{«r1: int; *»} «end{int; *}». [halt int, * {r1}]])""",
    "a generic function": """type K[a, z, e] = box forall[].{r1: a; z} e in
        ([mv r1, (); mv ra, k; call id[«unit»] {«*, end{int; *}»}],
        [id -> code [«a, z, e»]{«r1: a, ra: K[a, z, e]; z»} «ra». [ret ra {r1}],
         k -> code []{«r1: unit; *»} «end{int; *}».
           [mv r1, 2; mv ra, done; call id[«int»] {«*, end{int; *}»}],
         done -> code []{«r1: int; *»} «end{int; *}». [halt «int, *» {r1}]])""",
    "a block in a tuple": """([mv r1, 1; mv r2, table; ld r2, r2[0]; jmp r2],
        [table -> box <l>, l -> code []{«r1: int; *»} «end{int; *}». [halt «int, *» {r1}]])""",
    "an unpacked type": """([unpack <b, r1> pack <«int», 1> as exists a. a; jmp l[«b»]],
        [l -> code [a]{«r1: a; *»} «end{int; *}». [mv r2, r1; mv r1, 0; halt «int, *» {r1}]])""",
    "inside a code type": """FT[(int) -> int]([mv r1, f; halt «((int) -> int)^T, *» {r1}],
        [f -> code [z, e]{ra: box forall[].{r1: «int»; «z»} «e»; «int» :: z} ra.
           [sld r1, 0; sfree 1; ret ra {r1}]]) 3""",
    "under a binder": """([mv r2, f; jmp l],
        [l -> code []{r2: box forall[z1, e1].{ra: box forall[].{r1: int; «z1»} «e1»; «z1»} ra; *} end{int; *}.
           [mv r1, 1; halt int, * {r1}],
         f -> code [z, e]{ra: box forall[].{r1: int; z} e; z} ra. [mv r1, 1; ret ra {r1}]])""",
    "an abbreviation's arguments": BACK + """FT[() -> int]([mv r1, f; halt (() -> int)^T, * {r1}],
        [f -> code [z, e]{ra: Back[«z», «e»]; z} ra. [mv r1, 1; ret ra {r1}]]) ()""",
    "import and protect": """(lam (x: int). FT[int]([protect ::, z; salloc 1;
        import r1, «unit :: z», «<int, unit>» TF{<x, ()>}; ld r1, r1[0]; sfree 1; halt «int, z» {r1}])) 2""",
    "an import that pops": """([mv r1, 2; salloc 2; sst 0, r1;
        import r1, «unit :: *» as z, «int» TF{FT[«int»]([sld r1, 0; sfree 1; halt «int», «z» {r1}])};
        halt «int, unit :: *» {r1}])""",
    "a lambda's parameter": "(lam (x: «int», y: «unit»). x + 1) 1 ()",
}  # fmt: skip


def draft_of(marked):
    return re.sub("«.*?»", "?", marked)


def codes(text):
    return [each.code for each in funtal.check(funtal.parse(text)).diagnostics]


@pytest.mark.parametrize("name", FILLINGS)
def test_holes_are_filled_and_nothing_else_changes(name):
    whole = re.sub("[«»]", "", FILLINGS[name])
    assert codes(whole) == []
    assert filled(draft_of(FILLINGS[name])) == whole


@pytest.mark.parametrize("name", FILLINGS)
def test_each_hole_is_one_error_and_causes_no_other(name):
    draft = draft_of(FILLINGS[name])
    found = [(each.code, each.span.start) for each in funtal.check(funtal.parse(draft)).diagnostics]
    assert found == [("hole", hole.start()) for hole in re.finditer(r"\?", draft)]


@pytest.mark.parametrize("name", FILLINGS)
def test_a_draft_prints_and_runs(name):
    draft, whole = draft_of(FILLINGS[name]), re.sub("[«»]", "", FILLINGS[name])
    again = funtal.unparse(funtal.parse(draft))
    assert set(codes(again)) == {"hole"}
    assert outcome(filled(again)) == outcome(whole)
    result, expected = funtal.run(funtal.parse(draft), unchecked=True), funtal.run(funtal.parse(whole))
    assert (result.value, result.steps) == (expected.value, expected.steps)


@pytest.mark.parametrize("way", WAYS)
def test_erased_programs_come_back(way):
    texts = [path.read_text(encoding="utf-8") for path in sorted(EXAMPLES.glob("*.ft"))]
    for text in [*texts, *(program_from(6, seed) for seed in range(8))]:
        if "halt" in text and "omega" not in text.lower():
            assert outcome(filled(erased(text, WAYS[way]))) == outcome(text), text


@pytest.mark.parametrize(
    "text",
    [
        "lam (x: ?). x",
        "type A = box <?> in ([mv r1, t; halt A, * {r1}], [t -> box <1>])",
        "lam (). FT[int]([mv r1, 1; halt int, ? {r1}])",  # the stack's tail has no name
    ],
)
def test_a_hole_that_nothing_decides_stays(text):
    assert codes(text) == ["hole"]
    assert filled(text) == text


def test_later_proposals_fill_one_header_each_and_say_why():
    draft = draft_of(FILLINGS["a register that is live only further on"])
    whole, first, *others = hole_proposals(Typing(funtal.parse(draft)))
    assert whole.edits == tuple(edit for each in (first, *others) for edit in each.edits)
    assert "`[]{r1: int, r2: int, r3: int; *} end{int; *}`" in first.message
    assert "jump on line 1" in first.message


def test_a_mistake_elsewhere_does_not_stop_the_filling():
    draft = "([mv r1, 1; mv r2, (); add r2, r2, 1; jmp l], [l -> code []{?} ?. [halt ? {r1}]])"
    assert codes(filled(draft)) == ["type-mismatch"]


@pytest.mark.parametrize(
    "body",
    ["salloc 1; jmp l", "salloc 1; sst 0, r1; balloc r1, 1; jmp l", "mv r1, l; jmp r1", "salloc 99999; jmp l",
     "ld r1, r1[99999999999]; jmp l", "sld r1, 99999999999; jmp l[?]", "call r1[?] {?}"],
)  # fmt: skip
def test_a_header_that_cannot_exist_is_given_up(body):
    draft = f"([mv r1, 1; jmp l], [l -> code []{{?}} ?. [bnz r1, l; {body}]])"
    assert codes(filled(draft))


SKELETONS = {
    "([mv r1, 1; mv r2, (); jmp l])": "l -> code []{r1: int, r2: unit; *} end{int; *}.",
    "FT[unit, *]([salloc 1; jmp l], [])": "l -> code []{; unit :: *} end{unit; *}.",
    "FT[<int>, *]([jmp l], ·)": "l -> code []{; *} end{box <int>; *}.",
    "FT[int]([protect ::, z; mv r1, 1; bnz r1, l[z]; halt int, z {r1}] # why\n)": (
        "l -> code [z]{r1: int; z} end{int; z}."
    ),
    BACK + """([mv r1, 1; salloc 1; sst 0, r1; mv ra, k; call l {*, end{int; *}}],
        [k -> code []{r1: int; *} end{int; *}. [halt int, * {r1}]  # why
        ])""": "l -> code [z, e]{r1: int, ra: Back[z, e]; int :: z} ra.",
    BACK + """FT[() -> int]([mv r1, f; halt (() -> int)^T, * {r1}],
        [f -> code [z, e]{ra: Back[z, e]; z} ra.
           [salloc 1; sst 0, ra; mv ra, l[z, e]; call f {Back[z, e] :: z, 0}],])""": (
        "l -> code [z, e]{r1: int; Back[z, e] :: z} 0."
    ),
    BACK + "FT[(int) -> int]([mv r1, l; halt ((int) -> int)^T, * {r1}])": (
        "l -> code [z, e]{ra: Back[z, e]; int :: z} ra."
    ),
}  # fmt: skip


@pytest.mark.parametrize("text", SKELETONS)
def test_a_missing_block_gets_a_skeleton_that_checks(text):
    typing = Typing(funtal.parse(text))
    [proposal] = skeleton_proposals(typing, typing.diagnostics[0])
    mended = apply_edits(text, proposal.edits)
    assert SKELETONS[text] in mended
    assert "still to be written" in mended
    assert mended.count("# why") == text.count("# why")
    assert codes(mended) == []


def test_a_label_that_is_not_used_as_code_gets_no_skeleton():
    typing = Typing(funtal.parse("([mv r1, t; ld r1, r1[0]; halt int, * {r1}])"))
    assert list(skeleton_proposals(typing, typing.diagnostics[0])) == []


def test_an_import_under_a_hole_is_no_second_error():
    text = "([jmp l], [l -> code []{?} ?. [salloc 1; import r1, int :: *, int TF{1}; halt ?, ? {r1}]])"
    assert {each.code for each in funtal.check(funtal.parse(text)).diagnostics} == {"hole"}
