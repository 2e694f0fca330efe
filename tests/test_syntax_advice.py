"""What people really type: it is accepted, or repaired to what they meant, or only advised on."""

import random
from itertools import pairwise

import pytest

import funtal
from funtal.history.timeline import complete
from funtal.repair.fixing import fix_all
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.edits import apply_edits
from funtal.syntax.lexer import tokens
from funtal.syntax.parser import parse
from funtal.syntax.source import Source

HALT = "halt int, * {r1}"


def first_error(text):
    try:
        return next(iter(parse(Source(text)).scope_errors), None)
    except Rejected as rejected:
        return rejected.diagnostic


def repaired(text):
    for _ in range(40):
        error = first_error(text)
        if not error or not error.repair:
            break
        text = apply_edits(text, error.repair)
    return text


def value(text):
    return funtal.run(funtal.parse(text)).value


ACCEPTED = [
    ("([mv r₁, 6; mv r₂, r₁; mul r₁, r₂, 7; halt int, ∗ {r₁}], ·)", 42),
    ("(𝜆(𝑥: int). x ∗ 2) 4", 8),
    ("let r₁ = 3 in r₁ + 1", 4),
    ("(lam (r₁: int). r₁) 5", 5),
    (f"([jmp r₁], [r₁ -> code []{{; *}} end{{int; *}}. [mv r1, 2; {HALT}]])", 2),
    ("let ϵ = 1 in let ε = 2 in let 𝑥 = 10 in let x = 20 in ϵ + 𝑥", 11),
    ("let 𝜇 = 7 in 𝜇", 7),
    ("let x′ = 7 in x'", 7),
    (
        f"([mv r1, 1; {HALT}], [f -> code [𝜁, ϵ]"
        "{r1: int, ra: box ∀[].{r1: int; ζ} ε; ζ} ra. [ret ra {r1}]])",
        1,
    ),
]
REPAIRED = [
    ("FT int (mv r1, 1; halt int, • {r1}, ·)", 1),
    ("TF int (mv r1, 1; halt int, • {r1}, ·)", 1),
    ("1 + int FT (mv r1, 1; halt int, • {r1})", 2),
    (f"(mv r1, 3; jmp l, l 7→ code{{r1: int; •}} end{{int; •}}. {HALT})", 3),
    (f"([import r1, * TF int (1 + 2); {HALT}])", 3),
    (f"([import r1, *, int TF (1 + 2); {HALT}])", 3),
    (f"li r1, 0x10 // sixteen\naddi r1, r1, -1 ; one less\n; the end\n{HALT}", 15),
    (f"([MOV R1, 2; li $t0, 5; add r1, $t0; inc r1; {HALT}])", 8),
    (f"([mv r1 2, add r1 r1 3;; sub r1, 9, r1; {HALT})", 4),
    (f"([mv r1, 1; mv r2, 2; salloc 1; sst 0, 5; pop r3; add r1, r1, r2; add r1, r1, r3; {HALT}])", 8),
    (f"([push 4; pop r1; nop; {HALT}", 4),
    (f"([st p[1], 9; ld r1, p[1]; {HALT}], [p -> ref <1, 2>])", 9),
    (f"type C = exists a. int in ([mv r1, 1; pack r2, <int, r1> as C; unpack <a, r1> r2; {HALT}])", 1),
    (f"type M = mu a. int in ([mv r1, 1; fold r2, M r1; unfold r1, r2; {HALT}])", 1),
    *[
        (
            f"([mv r1, 3; {branch}, yes; jmp no], [yes -> code []{{r1: int; *}} end{{int; *}}. [{HALT}]\n"
            f"no -> code []{{; *}} end{{int; *}}. [mv r1, 0; {HALT}]])",
            result,
        )
        for branch, result in [("beq r1, 3", 3), ("beq r1, 4", 0), ("bne r1, 3", 0), ("bne r1, $zero", 3)]
    ],
    (f"FT[int] [mv r2, 5; mv r1, R2; {HALT}]", 5),
    (f"([mv r1, #5; {HALT}])", 5),
    (f"([mv r2, p; mv r1, 4; st r1, r2[0]; ld r1, r2[0]; {HALT}], [p -> ref <1>])", 4),
    ("10 + if 1 = 0 then 1 else 2", 12),
    ("(fun x -> x + 1) 41", 42),
    ("(\\x y -> x * y) 6 7", 42),
    ("(lambda x: x * x)(7)", 49),
    ("(λx. x - 1) 1", 0),
    ("(fun (p: <int, int>) -> p[1]) <1, 2>", 2),
    ("let f x y = x - y in f(2, 10 + 1) * 2", -18),
    ("let add x y = x + y in add(2, 10)", 12),
    ("let p = (1, 2) in fst p + snd p * 10", 21),
    ("let x: int = 0x1F; x", 31),
    ("(* one *) let x = 1\nlet y = 2 in x + y;;", 3),
    ("let x = 0 in if x = 0 then 1 else 2", 1),
    ("let x = 0 in if x != 0 then 1 else 2 + 3", 5),
    ("let x = 3 in if x <> 0 then 1 else 2", 1),
    ("let x = 3 in if (x == 4 - 1) then if x = 0 then 7 else 8 else 9", 8),
    ("let x = 3 in if x = 1 then 1 else if x = 3 then 2 else 3", 2),
    ("let x = 3 in let y = if0 x then 1 else 2 in y", 2),
]
ADVISED = [
    ("let p = <1, 2> in pi1 p", "pi 1 (p)"),
    ("let rec f n = f n in f 1", "mu"),
    ("fun f -> f 1", "lam (f: ...)"),
    ("let x = 1 in if x < 2 then 1 else 0", "if0"),
    ("let x = 1 in if x <= 2 then 1 else 0", "if0"),
    ("let x = 1 in if x then 1 else 0", "if0"),
    ("let x = 1 in fold x", "fold (mu a. ...) x"),
    ("(lam (g: (int, int) -> int). g (1, 2))", "<1, 2>"),
    ("7 // 2", "division"),
    (f"([mv r1, fold r2; {HALT}])", "fold (mu a. ...) r2"),
    (f"([fold r3, r2; {HALT}])", "mv r3, fold"),
    (f"([blt r1, r2, l; {HALT}])", "bnz"),
    (f"([mov %eax, %ebx; {HALT}])", "mv r1, r2"),
    ("([mv r1, 1; mv r2, 2; halt])", "halt int, * {r2}"),
    ("([mv r4, 1; mv r2, 2; bnz r2, l; halt])", "halt int, * {r4}"),
    ("type A = mu a. int in type B = mu b. unit in fold 1", "fold (mu a. ...) 1"),
    ("([" + "".join(f"mv r{n}, 1; " for n in range(1, 8)) + f"salloc 1; sst 0, 5; {HALT}])", "spare"),
]
WITH_HOLES = [
    ("([mv r2, 1; halt])", "([mv r2, 1; halt ?, ? {r2}])"),
    ("([call f])", "([call f {?, ?}])"),
    ("([mv r1, 1; l: jmp l])", "([mv r1, 1; jmp l], [l -> code []{?} ?. [ jmp l]])"),
    (
        "([beqz r1, l; jmp l[]], [l -> box <>])",
        "([bnz r1, next1; jmp l], [next1 -> code []{?} ?. [ jmp l[]], l -> box <>])",
    ),
]


@pytest.mark.parametrize(("text", "result"), ACCEPTED)
def test_look_alikes_are_accepted_and_bound_names_keep_their_meaning(text, result):
    assert value(text) == str(result)


@pytest.mark.parametrize(("text", "result"), REPAIRED)
def test_repairs_lead_to_the_program_that_was_meant(text, result):
    assert first_error(text)
    assert value(repaired(text)) == str(result), repaired(text)


@pytest.mark.parametrize(("text", "words"), ADVISED)
def test_a_guess_is_advice_and_no_repair(text, words):
    error = first_error(text)
    assert words in error.hint
    assert not error.repair


@pytest.mark.parametrize(("text", "result"), WITH_HOLES)
def test_a_missing_annotation_becomes_a_hole(text, result):
    assert apply_edits(text, first_error(text).repair) == result


@pytest.mark.parametrize(
    ("text", "result"),
    [
        *REPAIRED,
        (
            "li $t0, 5\nli $t1, 1\nloop:\n  beq $t0, $zero, done\n  mul $t1, $t1, $t0\n"
            "  addi $t0, $t0, -1\n  j loop\ndone:\n  halt $t1\n",
            120,
        ),
        ("([salloc 1\n sst 0, 5\n sld r1, 0\n halt r1])", 5),
    ],
)
def test_fix_takes_each_repair_and_fills_its_holes(text, result):
    search = fix_all(Source(text))
    with pytest.raises(StopIteration) as stopped:
        while True:
            next(search)
    assert value(stopped.value.value.draft.source.text) == str(result)


def test_repairs_keep_comments():
    text = repaired("let f x # a\n y = x + y in if f(1, # b\n 2) = 3 # c\n then 1 # d\n else # e\n 2")
    assert sorted(token.text for token in tokens(text) if token.kind == "COMMENT") == [
        f"# {c}" for c in "abcde"
    ]
    assert value(text) == "1"


def test_advice_never_raises_and_its_edits_never_overlap():
    chance = random.Random(1)
    samples = [
        [token.text for token in tokens(text)] for text, _ in ACCEPTED + REPAIRED + ADVISED + WITH_HOLES
    ]
    words = [word for sample in samples for word in sample] + ["\n"] * 40
    for _ in range(2000):
        sample = list(chance.choice(samples))
        for _ in range(chance.randint(1, 3)):
            place = chance.randint(0, len(sample))
            sample[place : place + chance.choice([0, 1, 1, 50])] = chance.choices(
                words, k=chance.randint(0, 1)
            )
        text = chance.choice([" ", " ", ""]).join(sample)
        if error := first_error(text):
            spans = sorted(edit.span for edit in error.repair)
            assert all(0 <= start <= end <= len(text) for start, end in spans), text
            assert all(a.end <= b.start and a.start < b.start for a, b in pairwise(spans)), text


@pytest.mark.parametrize(
    "text",
    [
        "([mv r1, pack <int, 1> as exists env. env; unpack <elem, r2> r1; mv r1, 7; halt int, * {r1}])",
        "FT[int]([protect ::, rest; mv r1, 7; halt int, rest {r1}])",
    ],
)
def test_a_binder_of_the_wrong_sort_is_renamed(text):
    assert funtal.run(funtal.parse(complete(fix_all(Source(text))).draft.source.text)).value == "7"


BACK = "ra: box forall[].{r1: int; z} e"
LOOP = f"""FT[(int) -> int](
  [mv r1, l; halt],
  [l -> code [z, e]{{{BACK}; int :: z}} ra.
     [sld r3, 0;
      sfree 1;
      mv r1, 1;
    loop:  # r3 counts down
      mul r1, r1, r3;
      sub r3, r3, 1;
      bnz r3, loop;
      ret]]) 5"""
SUM = f"""FT[(int) -> int]([mv r1, l; halt],
  [l -> code [z, e]{{{BACK}; int :: z}} ra. [sld r1, 0; bnz r1, deeper; sfree 1; ret],
   deeper -> code ?. [salloc 2; sst 1, ra; sub r1, r1, 1; sst 0, r1; mv ra, back; call l],
   back -> code ?. [sld r2, 1; add r1, r1, r2; sld ra, 0; sfree 2; ret]]) 5"""
HEADERS = ["code ?.", "code.", "code {?}.", "code [] ?.", "code [].", "code []{r1: int} end.", ""]


@pytest.mark.parametrize(
    ("text", "result"),
    [
        (LOOP, 120),
        (SUM, 15),
        (SUM.replace("code ?.", "code [z, e]{?} ?."), 15),
        ("let p = <1, 2> in pi0 p + 10 * pi1 (p)", 21),
        ("FT[int]([mv r2, 3; add r3, r2, 4; halt])", 7),
        ("([mv r1, 4; salloc 1; sst 0, r1; ralloc r2, 1; mv r1, 5; st r2, 0, r1; ld r3, r2, 0; halt])", 5),
        ("([mv r1, pack <int, 1> as exists a. int; unpack a, r2, r1; halt])", 1),
        ("type M = mu a. int in unfold (fold 3)", 3),
        ("(lam (m: mu a. <int>). pi 0 (unfold m)) (fold<3>)", 3),
        ("(lam (f: int -> int -> int). (f 1) 2) (lam (x: int). lam (y: int). x + y)", 3),
        ("(lam (f: <int> -> int). f <1>) (lam (x: <int>). 8)", 8),
        *((f"FT[int]([mv r1, 6; jmp l], [l -> {header} [{HALT}]])", 6) for header in HEADERS),
    ],
)
def test_what_is_left_out_is_worked_out(text, result):
    fixed = complete(fix_all(Source(text)))
    assert value(fixed.draft.source.text) == str(result)
    assert not any("but found" in fix.suspect.message for fix in fixed.fixes)


def test_a_label_gets_a_line_of_its_own_and_the_variables_of_its_block():
    assert repaired(LOOP).splitlines()[6:12] == [
        "      jmp loop[z, e]],  # r3 counts down",
        "   loop -> code [z, e]{?} ?.",
        "     [mul r1, r1, r3;",
        "      sub r3, r3, 1;",
        "      bnz r3, loop[z, e];",
        "      ret ra {r1}]]) 5",
    ]


@pytest.mark.parametrize("marker", ["r1", "1"])
def test_a_marker_is_moved_to_the_return_address_however_long_the_header(marker):
    tuple_ = f"box <{', '.join(['int'] * 40)}>"
    text = (
        f"([mv r1, 1; {HALT}], [l -> code [z, e]{{{BACK}; {tuple_} :: {tuple_} :: z}} MARKER. "
        "[sfree 2; mv r1, 1; ret ra {r1}]])"
    )
    fixed = complete(fix_all(Source(text.replace("MARKER", marker))))
    assert fixed.draft.source.text == text.replace("MARKER", "ra")


@pytest.mark.parametrize(("slip", "meant"), [("mull", "mul"), ("mlu", "mul"), ("ad", "add"), ("subb", "sub")])
def test_a_misspelt_instruction_is_mended(slip, meant):
    text = "([mv r1, 2; NAME r1, r1, 2; halt int, * {r1}], [])"
    with pytest.raises(Rejected) as rejection:
        parse(Source(text.replace("NAME", slip)))
    assert apply_edits(text.replace("NAME", slip), rejection.value.diagnostic.repair) == text.replace(
        "NAME", meant
    )
