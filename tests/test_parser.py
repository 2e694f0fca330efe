"""The grammar, the paper's symbols, spans, and the codes and places of syntax errors."""

import dataclasses
from itertools import pairwise
from pathlib import Path
from random import Random

import pytest
from lark.exceptions import GrammarError
from lark.parsers.lalr_analysis import LALR_Analyzer

import funtal
from funtal.syntax import terms
from funtal.syntax.lexer import KEYWORDS, REGISTERS, tokens
from funtal.syntax.names import Names
from funtal.syntax.parser import build_parser
from tests.marked_programs import assert_accepted, assert_rejected, diagnostics

PROGRAMS = [
    path for path in sorted((Path(__file__).parent / "programs").rglob("*.ft"))
    if "# status: syntax-error" not in path.read_text(encoding="utf-8")
]  # fmt: skip


def normal(text):
    return " ".join(funtal.unparse(funtal.parse(text), width=10_000).split())


def test_the_grammar_has_no_conflict():
    # Only in strict mode does lark refuse a shift/reduce conflict instead of choosing to shift.
    configuration = build_parser().parser.parser_conf
    try:
        LALR_Analyzer(configuration, strict=True).compute_lalr()
    except GrammarError as conflict:
        pytest.fail(str(conflict))


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("1 - 2 - 3", "(1 - 2) - 3"),
        ("1 + 2 * 3 * 4", "1 + ((2 * 3) * 4)"),
        ("f x * g y", "(f x) * (g y)"),
        ("f -1", "f - 1"),
        ("1 --1 * -2", "1 - ((-1) * (-2))"),
        ("f pi 0 (p) <1> ()", "f (pi 0 (p)) (<1>) (())"),
        ("lam (x: int). x + f x", "lam (x: int). (x + (f x))"),
        ("let x = let y = 1 in y in x + 1", "let x = (let y = 1 in y) in (x + 1)"),
        ("unfold f x + 1", "unfold ((f x) + 1)"),
        ("fold A f x", "fold A (f x)"),
        ("fold mu a. <a> <x>", "fold mu a. <a> (<x>)"),
        ("([jmp fold A l[z]])", "([jmp fold A (l[z])])"),
        ("([jmp pack <int, l[z]> as A])", "([jmp (pack <int, (l[z])> as A)])"),
        ("lam[::][::](x: int,). <x,>", "lam (x: int). <x>"),
        ("FT[int, ?]([jmp l;], [])", "FT[int]([jmp l])"),
        ("([unpack <a, r1>, r2; jmp l[a,]], [l -> box code [a,]{r1: a,; *} 0. [jmp l],])",
         "([unpack <a, r1> r2; jmp l[a]], [l -> code [a]{r1: a; *} 0. [jmp l]])"),
        ("λ(x: μa. ⟨a⟩, f: (int) → int). π0(⟨x⟩) × −1 − 2",
         "lam (x: mu a. <a>, f: (int) -> int). pi 0 (<x>) * -1 - 2"),
        ("λ[·][int :: ·](). 1", "lam[::][int ::](). 1"),
        ("([mult r1, r1, −1; protect ·, z; halt ∃a. a, • {r1}], ·)",
         "([mul r1, r1, -1; protect ::, z; halt exists a. a, * {r1}])"),
        ("([call l[^ra] {•, ^0}], [l ↦ code []{·; box ∀[].{·; •}^end{int; •} :: •}^0. [jmp l]])",
         "([call l[ra] {*, 0}], [l -> code []{; box forall[].{; *} end{int; *} :: *} 0. [jmp l]])"),
    ],
)  # fmt: skip
def test_two_spellings_are_one_program(text, meaning):
    assert normal(text) == normal(meaning)


def test_application_takes_all_its_arguments_at_once():
    assert len(funtal.parse("f x y").body.operands) == 3
    assert len(funtal.parse("(f x) y").body.operands) == 2


@pytest.mark.parametrize(
    ("written", "meaning"),
    [
        ("(int) -> (int) -> int", "(int) -> ((int) -> int)"),
        ("mu a. (a) -> a", "mu b. ((b) -> b)"),
        ("(int)[::] -> [::] int", "(int) -> int"),
        ("()[int^T :: unit^T ::] -> [<int>^T ::] int", "()[int :: unit ::] -> [box <int> ::] int"),
    ],
)
def test_two_spellings_are_one_type(written, meaning):
    assert_accepted(f"lam (x: {written}). (lam (y: {meaning}). 1) x")


@pytest.mark.parametrize(
    "name", ["x'", "_", "ℓ₁", "имя", "名前", "नाम", "aλ", "r8", "lambda", "if", "pi0", "T"]
)
def test_names(name):
    assert assert_accepted(f"let {name} = 1 in {name}").value == "1"


def test_a_name_is_the_same_however_its_accents_are_encoded():
    assert_accepted("let caf\u00e9 = 1 in cafe\u0301")


@pytest.mark.parametrize("word", sorted({*KEYWORDS, *REGISTERS, "mult"}))
def test_reserved_words_are_not_names(word):
    assert_rejected(f"let «{word}» = 1 in 1", "unexpected-token")


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("empty-program", "«»  # nothing\n"),
        ("unexpected-token", "1 +«»  # more to come\n"),
        ("unexpected-token", "1 + «lam» (). 1"),
        ("unexpected-token", "1 + «if0» 0 1 2"),
        ("unexpected-token", "if0 0 1 2 «+» 3"),
        ("unexpected-token", "if0 «-»1 1 2"),
        ("unexpected-token", "pi 0 «p»"),
        ("unexpected-token", "<«,»>"),
        ("unexpected-token", "lam (f: int «->» int). 1"),
        ("unexpected-token", "lam (x: «(int, int)»). 1"),
        ("unexpected-token", "let x = 1 in «type» A = int in x"),
        ("unexpected-token", "([salloc «-»1; jmp l])"),
        ("unexpected-token", "([halt box <>«^T», * {r1}])"),
        ("unexpected-token", "([jmp l], [l -> ref «code» []{; *} 0. [jmp l]])"),
        ("unexpected-token", "([call l {*, «out»}])"),
        ("unknown-character", "1 «/» 2"),
        ("unknown-character", "1 + «٣»"),
        ("wrong-comment", "1 «//» one"),
        ("wrong-comment", "«(*» one *) 1"),
        ("wrong-comment", "«/*» one */ 1"),
        ("wrong-comment", "1 «--» one"),
        ("unknown-register", "([mv «r8», 1; jmp l])"),
        ("unknown-instruction", "([«mov» r1, 1; jmp l])"),
        ("missing-semicolon", "([mv r1, «1»\n jmp l])"),
        ("missing-last-instruction", "([mv r1, 1«]»)"),
        ("missing-last-instruction", "([mv r1, 1;«]»)"),
        ("code-after-last", "([jmp l; «jmp» l])"),
        ("wrong-language", "lam (x: «box <>»). 1"),
        ("wrong-language", "([halt «<>», * {r1}])"),
        ("wrong-language", "type A = ref <> in lam (x: «A»). 1"),
        ("wrong-sort", "([protect ::, «a»; jmp l])"),
        ("wrong-sort", "([halt exists «e». int, * {r1}])"),
        ("wrong-sort", "([call l {*, «z»}])"),
    ],
)
def test_syntax_error(code, text):
    assert_rejected(text, code)


def nodes_in(value):
    if isinstance(value, terms.Node):
        yield value
    elif isinstance(value, tuple):
        for item in value:
            yield from nodes_in(item)


def parts_of(node):
    """The terms, small values, annotations and binders that are written inside a node."""
    elsewhere = {"next", "move"} | ({"binder"} if isinstance(node, terms.Var | terms.Label) else set())
    fields = [getattr(node, field.name) for field in dataclasses.fields(node) if field.name not in elsewhere]
    return {*nodes_in(tuple(fields)), *terms.children(node)}


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.stem)
def test_every_node_has_a_full_span(path):
    program = funtal.parse(path.read_text(encoding="utf-8"))
    pending = [program]
    while pending:
        node = pending.pop()
        text = program.source.text[slice(*node.span)]
        kinds = [token.kind for token in tokens(text)]
        assert text == text.strip() != ""
        assert [kinds.count(each) for each in "([{<"] == [kinds.count(each) for each in ")]}>"], text
        if isinstance(node, terms.Expr):
            assert type(funtal.parse(text).body) is type(node)
        parts = sorted(parts_of(node), key=lambda part: part.span)
        assert all(node.span.contains(part.span) for part in parts)
        assert all(left.span.end <= right.span.start for left, right in pairwise(parts))
        pending += parts


@pytest.mark.parametrize("path", PROGRAMS[::8], ids=lambda path: path.stem)
def test_a_program_with_a_token_missing_gets_an_answer(path):
    text = path.read_text(encoding="utf-8")
    for token in tokens(text):
        for damaged in (text[: token.start] + text[token.end :], text[: token.start]):
            for diagnostic in diagnostics(damaged):
                assert 0 <= diagnostic.span.start <= diagnostic.span.end <= len(damaged)
                assert not any(name in diagnostic.message for name in ("NAME", "NUMBER", "__ANON", "$END"))


def test_a_projection_may_have_the_papers_subscript():
    assert funtal.run(funtal.parse("π₁(<1, 2>)")).value == "2"
    assert "`pi 1 (<1, 2>)`" in funtal.check(funtal.parse("pi1(<1, 2>)")).diagnostics[0].hint


def test_scopes_keep_their_names_in_whatever_order_they_are_read():
    random, scopes = Random(1), [(Names(), {})]
    for number in range(500):
        names, model = random.choice(scopes)
        assert dict(names) == model
        new = dict.fromkeys(random.sample("abcdefgh", random.randrange(3)), number)
        scopes.append((names.binding(new), model | new))
