"""Suspects name the mistake, and an edit is offered only if it is a fix."""

from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from funtal.history.timeline import complete
from funtal.repair import search
from funtal.repair.fixing import fix_all
from funtal.repair.search import find_suspects
from funtal.repair.trial import Draft, judge
from funtal.syntax.edits import Edit, apply_edits, composed, moved
from funtal.syntax.source import Source, Span
from tests import slips
from tests.bench.repair import chain_of_blocks
from tests.generate import mutations

BACK = "type Back[z, e] = box forall[].{r1: int; z} e in\n"
END, HALT = "end{int; *}", "halt int, * {r1}"
ONE = "f -> code [z, e]{ra: Back[z, e]; z} ra. [mv r1, 1; ret ra {r1}]"
ID = "f -> code [z, e]{ra: Back[z, e]; int :: z} ra. [sld r1, 0; sfree 1; ret ra {r1}]"
DONE = f"k -> code []{{r1: int; *}} {END}. [{HALT}]"
ADD_R2 = f"k -> code []{{r1: int; *}} {END}. [add r1, r1, r2; {HALT}]"


def suspects(text, error=None):
    return complete(find_suspects(Source(text), error))


def fixed(text):
    return complete(fix_all(Source(text))).draft.source.text


def program(main, *blocks):
    return f"{BACK}([{main}],\n [" + ",\n  ".join(blocks) + "])"


def calling(callee, before="", tail="*"):
    return f"{before}mv ra, k; call {callee} {{{tail}, {END}}}"


# A draft, what its fix must contain, and the result that it then has.
CONVENTIONS = {
    "a register across a call": (program(calling("f", "mv r2, 5; "), ONE, ADD_R2), "sst 0, r2", "6"),
    "a continuation with two registers": (
        program(calling("f", "mv r2, 5; "), ONE, ADD_R2.replace("r1: int", "r1: int, r2: int")),
        "{r1: int; int :: *}",
        "6",
    ),
    "a register across a call with an argument": (
        program(calling("f", "mv r1, 2; salloc 1; sst 0, r1; mv r2, 5; "), ID, ADD_R2),
        "sst 1, r2",
        "7",
    ),
    "two registers across a call": (
        program(calling("f", "mv r2, 5; mv r3, 7; "), ONE, ADD_R2.replace("r2;", "r2; mul r1, r1, r3;")),
        "int :: int :: *",
        "42",
    ),
    "a register across a call, read two blocks on": (
        program(calling("f", "mv r2, 5; "), ONE, DONE.replace(HALT, "jmp l"), ADD_R2.replace("k ->", "l ->")),
        "sld r2, 0; sfree 1; jmp l",
        "6",
    ),
    "the return address across a call": (
        program(
            calling("g"),
            "g -> code [z, e]{ra: Back[z, e]; z} ra. [mv ra, g2[z, e]; call f {z, e}]",
            "g2 -> code [z, e]{r1: int, ra: Back[z, e]; z} ra. [add r1, r1, 1; ret ra {r1}]",
            ONE,
            DONE,
        ),
        "call f {Back[z, e] :: z, 0}",
        "2",
    ),
    "the return address across an import": (
        program(calling("f"), ONE.replace("mv r1, 1", "import r1, z, int TF{2 + 2}"), DONE),
        "import r1, Back[z, e] :: z",
        "4",
    ),
    "a computed register across an import": (
        f"FT[int]([mv r2, 5; mul r2, r2, r2; import r1, *, int TF{{1}}; add r1, r1, r2; {HALT}])",
        "sld r2, 0",
        "26",
    ),
    "a tail call": (
        program(calling("g"), "g -> code [z, e]{ra: Back[z, e]; z} ra. [call f {z, e}]", ONE, DONE),
        "[jmp f[z, e]]",
        "1",
    ),
    "a register through two headers": (
        program("mv r1, 1; mv r2, 5; jmp l", f"l -> code []{{r1: int; *}} {END}. [jmp k]", ADD_R2),
        "l -> code []{r1: int, r2: int; *}",
        "6",
    ),
    "a missing fold": (
        "type L = mu a. box <int, a> in ([mv r1, nil; jmp k], [nil -> box <0, fold L nil>,"
        f" k -> code []{{r1: L; *}} {END}. [mv r1, 0; {HALT}]])",
        "mv r1, fold L nil",
        "0",
    ),
    "a missing pack": (
        "type C = exists a. box <a> in ([mv r1, p; jmp k], [p -> box <3>,"
        f" k -> code []{{r1: C; *}} {END}. [unpack <b, r2> r1; mv r1, 0; {HALT}]])",
        "mv r1, pack <int, p> as C",
        "0",
    ),
    "a box that is changed": (
        f"([mv r2, p; mv r1, 4; st r2[0], r1; {HALT}], [p -> box <3>])",
        "p -> ref <3>",
        "4",
    ),
    "a hidden tail": (f"(lam (x: int). FT[int]([mv r1, 4; {HALT}])) 0", "protect ::, z", "4"),
    "an F variable in T": (f"let x = 3 in FT[int]([mv r1, x; {HALT}])", "import r1, *, int TF{x}", "3"),
    "an untranslated type": (
        "pi 0 (FT[<int>]([mv r1, p; halt <int>, * {r1}], [p -> box <3>]))",
        "box <int>",
        "3",
    ),
    "curried arguments": ("let f = lam (x: int). lam (y: int). x - y in f 5 3", "(f 5) 3", "2"),
    "a call as an argument": ("let f = lam (x: int). x + 1 in f f 1", "f (f 1)", "3"),
    "swapped arguments": ("let f = lam (x: int, u: unit). x in f () 7", "f 7 ()", "7"),
    "a missing unfold": ("let x = fold (mu a. int) 2 in x + 1", "(unfold x) + 1", "3"),
    "a misspelt name": ("let total = 2 in let t = 3 in totl * t", "total * t", "6"),
    "a hole": (program("mv r1, 1; jmp k", f"k -> code []{{?}} ?. [{HALT}]"), "{r1: int; *}", "1"),
    "holes that hide a mistake": (
        program(
            calling("f", "mv r1, 2; salloc 1; sst 0, r1; "),
            ID.replace("sfree 1; ret ra {r1}", "jmp g[z, e]"),
            "g -> code [z, e]{?} ?. [ret ra {r1}]",
            DONE,
        ),
        "sfree 1",
        "2",
    ),
    "slips of syntax": (f"([li r1, 1; li r2, 2; add r1, r1, r2; {HALT}])", "mv r2, 2", "3"),
}


@pytest.mark.parametrize("name", CONVENTIONS)
def test_a_broken_convention_is_mended(name):
    draft, part, value = CONVENTIONS[name]
    text = fixed(draft)
    assert part in text
    assert slips.outcome(text).value == value


@pytest.fixture(scope="module")
def examples():
    names = ("jit", "list", "closure", "references", "call-to-call")
    return slips.correct((slips.ROOT / "examples" / f"{name}.ft").read_text("utf-8") for name in names)


@pytest.mark.parametrize("kind", slips.KINDS)
def test_each_kind_of_slip_is_found(examples, kind):
    sampled = list(slips.sample(examples, kind, 2, Random(0)))
    assert sampled
    for slip in sampled:
        first = suspects(slip.text)[0]
        mends = slips.outcome(apply_edits(slip.text, first.edits)).value == slip.value
        assert mends or Source(slip.text).line_of(first.span.start) in slip.lines, slip.text


def test_one_mistake_made_three_times_has_three_suspects():
    right = chain_of_blocks(21)
    draft = right.replace(" sfree 1;\n", "")
    assert len({each.span for each in suspects(draft) if each.edits}) == 3
    assert sorted(fixed(draft).split("\n")) == sorted(right.split("\n"))


def test_the_suspects_of_one_error():
    draft = "let a = 1 in let total = 2 in <totl, aa>"
    assert apply_edits(draft, suspects(draft, 1)[0].edits).endswith("<totl, a>")


def test_a_well_typed_program_has_none():
    assert suspects("1 + 1") == []


def test_where_no_fix_is_honest_there_is_only_a_sentence():
    draft = (
        f"{BACK}FT[() -> int]([mv r2, 0; mv r1, f; halt (() -> int)^T, * {{r1}}],\n"
        "[f -> code [z, e]{r2: int, ra: Back[z, e]; z} ra. [add r1, r2, 1; ret ra {r1}]])"
    )
    [only] = suspects(draft)
    assert (draft[only.span.start : only.span.end], only.edits) == ("r2: int", ())
    assert fixed(draft) == draft


def test_a_block_that_is_not_written_is_not_taken_for_its_sibling():
    draft = program("mv r1, 1; bnz r1, k1; jmp k2", DONE.replace("k ->", "k1 ->"))
    assert f"k2 -> code []{{r1: int; *}} {END}" in fixed(draft)


@pytest.mark.parametrize(
    ("body", "mended"),
    [
        ("[sld r1, 0; ret ra {r1}]", "[sld r1, 0; sfree 1; ret ra {r1}]"),
        ("\n\t[sld r1, 0;  # x\n\t ret ra {r1}]", "\n\t[sld r1, 0;  # x\n\t sfree 1;\n\t ret ra {r1}]"),
        (
            "\n [sld r1, 0;\n  sfree 1;\n  sfree 1;\n  ret ra {r1}]",
            "\n [sld r1, 0;\n  sfree 1;\n  ret ra {r1}]",
        ),
        (
            "\n [sld r1, 0;\n  sfree 1; sfree 1;  # pop\n  ret ra {r1}]",
            "\n [sld r1, 0;\n  sfree 1;  # pop\n  ret ra {r1}]",
        ),
    ],
)
def test_layout_and_comments_are_kept(body, mended):
    def with_body(text):
        callee = f"f ↦ code [ζ, ε]{{ra: Back[ζ, ε]; int :: ζ}} ra. {text}"
        return program(calling("f", "mv r1, 2; salloc 1; sst 0, r1; "), callee, DONE)

    assert fixed(with_body(body)) == with_body(mended)


def verdict(text, old, new):
    start = text.index(old)
    before, edits = Draft(Source(text)), [Edit(Span(start, start + len(old)), new)]
    return judge(before, edits, before.edited(edits)).mends(before.diagnostics[-1])


def test_an_error_that_is_only_hidden_or_moved_is_not_mended():
    draft = f"([mv r1, 1; mv r4, (); sld r2, 0; add r1, r1, r3; {HALT}])"
    assert verdict(draft, "r3", "r1")
    assert not verdict(draft, "r3", "r2")  # whose type the first error has left unknown
    assert not verdict(draft, "r3", "r4")
    assert not verdict(draft, "add r1, r1, r3", "mv r1, r4")
    assert not verdict(draft, "r3", "]")


@settings(max_examples=15)
@given(mutations().filter(lambda text: len(text) < 700))
def test_every_edit_removes_an_error_and_causes_none(text):
    before = Draft(Source(text))
    for suspect in suspects(text):
        assert suspect.message
        if suspect.edits and before.typing:
            after = before.edited(suspect.edits)
            old = {(each.code, moved(each.span.start, suspect.edits)) for each in before.diagnostics}
            assert len(after.diagnostics) < len(before.diagnostics)
            assert {(each.code, each.span.start) for each in after.diagnostics} <= old


def test_the_work_is_bounded(monkeypatch):
    draft = chain_of_blocks(30).replace("add r1, r1, r2", "ld r1, r2[0]; unfold r1, r1; mv ra, r1")
    parsed, edited = [], Draft.edited

    def counted(self, edits):
        parsed.append(len(apply_edits(self.source.text, edits)))
        return edited(self, edits)

    monkeypatch.setattr(Draft, "edited", counted)
    monkeypatch.setattr(search, "WORK", 15_000)
    assert suspects(draft)
    assert 0 < sum(parsed) < 15_000 + 4 * len(draft)


def test_tall_stacks_count_as_work():
    tall = f"([mv r1, 1; mv r2, 1; salloc 20000; sst 5, r1; {HALT}])"
    assert max(find_suspects(Source(tall))) < 20


@st.composite
def edits_of(draw, text):
    cuts = sorted(draw(st.sets(st.integers(0, len(text)), max_size=5)))
    spans = [Span(a, draw(st.integers(a, b))) for a, b in zip(cuts, [*cuts[1:], len(text)], strict=False)]
    return [Edit(span, draw(st.text("XY", max_size=3))) for span in spans]


@given(st.data())
def test_composed_edits_do_what_both_do(data):
    text = "abcdefghij"
    first = data.draw(edits_of(text))
    second = data.draw(edits_of(between := apply_edits(text, first)))
    both = composed(text, first, second)
    assert apply_edits(text, both) == apply_edits(between, second)
    assert len({edit.span.start for edit in both}) == len(both)
