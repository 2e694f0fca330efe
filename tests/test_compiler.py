"""The compiler: what it makes of each form, what it leaves alone, and how its output reads."""

import json
import pickle

import pytest
from rich.cells import cell_len

import funtal
from funtal.cli import compiling
from funtal.cli.main import main
from funtal.compiler import api
from funtal.compiler.api import NotCompiled, compile_text
from funtal.equivalence.bounded import decide
from funtal.equivalence.verdicts import Progress, Verdict
from funtal.machine.run import run_to_end, start
from funtal.machine.state import Snapshot, words_of
from funtal.syntax import terms as t
from funtal.syntax.source import Span
from tests.bench.compiler import PROGRAMS as GROWING
from tests.driving import EXAMPLES


def example(name):
    return (EXAMPLES / f"{name}.ft").read_text(encoding="utf-8")


def value(text):
    result = funtal.run(funtal.parse(text))
    assert result.status == "ok"
    return result.value


def nodes(text, kind):
    return [node for node in t.walk(funtal.parse(text)) if isinstance(node, kind)]


def is_pure_t(text):
    return isinstance(funtal.parse(text).body, t.Boundary) and not nodes(text, t.Import)


def refusal(text, only=None):
    with pytest.raises(NotCompiled) as caught:
        compile_text(text, only=only)
    return pickle.loads(pickle.dumps(caught.value))


SOURCE, FACTORIAL = example("jit-source"), example("factorial-f")
LOOP = "type L = mu a. (a, int, int) -> int in\n"
TWELVE = [f"x{n}" for n in range(12)]
CLOSED = {
    "42": "42",
    "<>": "<>",
    "0 - 5 * -2": "10",
    f"let big = {10**30} in big * big": str(10**60),
    "let plus = lam (x: int). lam (y: int). x + y in <(plus 1) 2, (plus 3) 4, ()>": "<3, 7, ()>",
    "let k = 1 + 1 in (if0 k (lam (). 0) (lam (). k)) ()": "2",
    "(lam (u: unit). 3) ()": "3",
    "let k = 2 * 2 in pi 1 (<lam (x: int). x, lam (x: int). x * k>) 5": "20",
    "let x = 1 + 1 in let x = x * x in let f = lam (x: int). x + 1 in f x + x": "9",
    "let r = lam (z: int). z in let r = lam (e: int). r e in let r₁ = lam (). r 7 in r₁ ()": "7",
    "type z = int in type e = <z> in type Back = e in type b = unit in (lam (x: Back). pi 0 (x)) <4>": "4",
    "type A = <int> in type B = <A> in type A = int in (lam (x: B, y: A). pi 0 (pi 0 (x)) + y) <<1>> 2": "3",
    "let 二倍 = lam (数: int). 数 * 2 in let ζ = 二倍 in ζ 21": "42",
    "1 + (if0 0 (if0 1 2 3) 4) * (if0 1 5 6)": "19",
    f"(lam ({', '.join(f'{x}: int' for x in TWELVE)}). {' - '.join(TWELVE)}) 100 {'1 ' * 11}": "89",
    "let f = lam (a: int, b: int, c: int). <a, b, c> in (lam (a: int, b: int). f b a b) 1 2": "<2, 1, 2>",
    FACTORIAL.replace("factF 5", "factF 20"): "2432902008176640000",
}


@pytest.mark.parametrize(("text", "expected"), CLOSED.items(), ids=range(len(CLOSED)))
def test_a_closed_program_becomes_pure_t(text, expected):
    output = compile_text(text).text
    assert is_pure_t(output)
    assert value(output) == expected


def test_a_folded_result_comes_back_folded():
    text = (
        "type B = mu a. <int, unit> in let k = 1 + 2 in (lam (f: () -> B). <f ()>) (lam (). fold B <k, ()>)"
    )
    assert is_pure_t(output := compile_text(text).text)
    assert value(output) == value(text)


def test_a_function_that_captures_and_crosses_keeps_its_own_environment():
    text = (
        "let plus = lam (x: int, y: int). lam (n: int). x * n + y in\nlet f = plus 2 3 in <(plus 4 5) 1, f 1>"
    )
    output = compile_text(text, only="plus").text
    assert len(nodes(output, t.Lambda)) == 0
    assert value(output) == "<9, 5>"


def test_closures_inside_a_function_that_is_handed_out_are_still_pure_t():
    assert is_pure_t(compile_text(FACTORIAL.replace("factF 5", "factF")).text)


def test_tail_calls_take_no_stack():
    loop = "let k = 1 + 0 in let go = lam (s: L, n: int, a: int). if0 n a ((unfold s) s (n - k) (a + n)) in "
    program = funtal.parse(compile_text(f"{LOOP}{loop} go (fold L go) 1000 0").text)
    states = [Snapshot._make(run_to_end(start(program), steps)[0]) for steps in range(3000, 3030)]
    assert 3 <= max(len(list(words_of(state.stack))) for state in states) <= 5


def test_f_and_h_are_no_longer_than_in_figure_11():
    output = compile_text(compile_text(SOURCE, only="h").text, only="f").text
    assert len(nodes(output, t.Instruction)) <= len(nodes(example("jit"), t.Instruction)) == 16
    assert [block.label.name for block in nodes(output, t.Block)] == ["h", "f"]
    assert output.count("type Back") == 1
    assert value(output) == "2"


@pytest.mark.parametrize("only", ["h", 9, nodes(SOURCE, t.Lambda)[1].span])
def test_only_one_function_changes(only):
    compiled = compile_text(SOURCE, only=only)
    old, new = compiled.replaced
    added = "type Back[z, e] = box forall[].{r1: int; z} e in\n"
    assert SOURCE[old.start : old.end] == "lam (x: int). x * 2"
    assert compiled.text[: new.start].replace(added, "") == SOURCE[: old.start]
    assert compiled.text[new.end :] == SOURCE[old.end :]
    assert pickle.loads(pickle.dumps(compiled)) == compiled


@pytest.mark.parametrize("order", [(0, 0), (1, 0, 0), (2, 1, 0)])
def test_functions_are_compiled_one_after_another(order):
    text = FACTORIAL
    for index in order:
        text = compile_text(text, only=nodes(text, t.Lambda)[index].span).text
    assert not nodes(text, t.Lambda)
    assert value(text) == "120"


def test_a_boundary_inside_a_lambda_still_sees_its_variables():
    inner = "FT[int]([protect ::, z; import r1, z, int TF{g x - y}; halt int, z {r1}])"
    text = f"let f = lam (x: int, y: int). let g = lam (n: int). n * y in 1 + {inner} in f 5 3"
    compiled = compile_text(text, only="f")
    assert [text[span.start : span.end] for span, _ in compiled.notes] == [inner]
    assert inner in compiled.text
    assert value(compiled.text) == "13"


def test_what_touches_the_stack_stays_in_f():
    push = "lam[::][int ::](). FT[unit]([protect ::, z; salloc 1; mv r1, 7; sst 0, r1; mv r1, ();"
    push += " halt unit, int :: z {r1}])"
    pop = "FT[int]([sld r1, 0; sfree 1; halt int, * {r1}])"
    text = f"let push = {push} in let twice = lam (x: int). x * 2 in let u = push () in twice (1 + 2) + {pop}"
    compiled = compile_text(text)
    assert [text[span.start : span.end] for span, _ in compiled.notes] == [push, "push ()", pop]
    assert len(nodes(compiled.text, t.Lambda)) == 1
    assert value(compiled.text) == "13"
    assert refusal(text, "push").status == "nothing-to-compile"


def test_each_instruction_knows_its_expression():
    text = "let f = lam (x: int). (x + 1) * pi 0 (<x>) in f 2"
    compiled = compile_text(text)
    assert [output for _, output in compiled.origins] == [
        each.span for each in nodes(compiled.text, t.Instruction)
    ]
    pairs = [(compiled.text[slice(*new)].split()[0], text[slice(*old)]) for old, new in compiled.origins]
    assert [pair for pair in pairs if pair[0] in ("call", "add", "balloc", "ld", "mul")] == [
        ("call", "f 2"), ("add", "x + 1"), ("balloc", "<x>"), ("ld", "pi 0 (<x>)"),
        ("mul", "(x + 1) * pi 0 (<x>)"),
    ]  # fmt: skip


def test_comments_follow_their_functions_and_stay_comments():
    text = "# top\nlet a = 1 in\n# above\nlet f = lam (x: int). # in \x1b[31m\u2028 side\n x in f a"
    lines = [line.strip(" [") for line in compile_text(text).text.split("\n")]
    assert lines[0] == "# top"
    assert lines[lines.index("# above") :][1:3] == ["# in \ufffd[31m\ufffd side", "# f = lam (x: int). x"]


@pytest.mark.parametrize("name", ["jit-source", "factorial-f", "omega", "pairs/once-or-twice/right"])
def test_the_output_fits_80_columns(name):
    text = example(name)
    for only in [None, *[each.span for each in nodes(text, t.Lambda)]]:
        new = set(compile_text(text, only=only).text.split("\n")) - set(text.split("\n"))
        assert max(map(cell_len, new)) <= 80


def test_output_that_would_not_fit_a_file_drops_its_comments(monkeypatch):
    full = compile_text(FACTORIAL)
    monkeypatch.setattr("funtal.limits.FILE_BYTES", len(full.text) - 1)
    terse = compile_text(FACTORIAL)
    assert "#" not in terse.text[terse.text.index("FT[") :]
    assert [new for _, new in terse.origins] == [each.span for each in nodes(terse.text, t.Instruction)]
    assert funtal.unparse(funtal.parse(terse.text)) == funtal.unparse(funtal.parse(full.text))


@pytest.mark.parametrize("name", GROWING)
def test_the_output_grows_in_step_with_the_program(name):
    small, large = (len(compile_text(GROWING[name](n)).text) for n in (50, 150))
    assert large < 4.5 * small


@pytest.mark.parametrize(
    "text",
    [
        FACTORIAL.replace("factF 5", "factF"),
        FACTORIAL.replace("factF 5", "F (fold Self F)"),
        *[example(f"pairs/{name}") for name in ("jit/left", "needle/right", "once-or-twice/right")],
    ],
    ids=range(5),
)
def test_the_examples_are_proved(text):
    for only in [None, *[each.span for each in nodes(text, t.Lambda)]]:
        assert decide(text, compile_text(text, only=only).text).verdict == "equivalent"


@pytest.mark.parametrize(
    ("text", "only", "status"),
    [
        ("1 +", None, "syntax-error"),
        ("1 + ()", None, "type-error"),
        (SOURCE, "k", "no-such-function"),
        (SOURCE, 1, "no-such-function"),
        (SOURCE, Span(0, 3), "no-such-function"),
        ("let x = 1 in x", "x", "no-such-function"),
        (example("closure"), None, "nothing-to-compile"),
        (example("push-seven"), None, "nothing-to-compile"),
        ("([salloc 100001; halt int, * {r1}])", None, "limit"),
    ],
    ids=range(9),
)
def test_refusals(text, only, status):
    refused = refusal(text, only)
    assert refused.status == status
    assert bool(refused.diagnostics) == (status in ("syntax-error", "type-error", "limit"))


@pytest.mark.parametrize(
    "wrong", ["1 +", "1 + ()", "()", "FT[int]([salloc 1; mv r1, 1; halt int, unit :: * {r1}])"]
)
def test_a_wrong_output_is_never_shown(monkeypatch, wrong):
    monkeypatch.setattr(api, "_compiled", lambda *_, **__: api.Compiled(wrong, (), None, ()))
    assert refusal("1 + 1").status == "fault"


@pytest.fixture
def command(capsysbinary, tmp_path):
    def run(text, *flags):
        (path := tmp_path / "program.ft").write_bytes(text.encode())
        code = main(["compile", str(path), *flags])
        return code, *[stream.decode() for stream in capsysbinary.readouterr()]

    return run


def test_the_command_prints_the_program_and_tells_the_verdict(command):
    code, out, err = command(SOURCE, "--only", "9", "--verify")
    assert (code, out) == (0, compile_text(SOURCE, only="h").text)
    assert err.startswith("equivalent")


def test_the_command_keeps_line_ends(command):
    out = command(SOURCE.replace("\n", "\r\n"), "--only", "h")[1]
    assert out == compile_text(SOURCE, only="h").text.replace("\n", "\r\n")


def test_with_nothing_to_compile_the_command_prints_the_program_and_a_note(command):
    text = example("push-seven")
    code, out, err = command(text)
    assert (code, out) == (0, text)
    assert ": note: " in err
    answer = json.loads(command(text, "--json", "--verify")[1])
    assert (answer["status"], answer["text"], answer["verdict"]) == ("ok", text, "equivalent")
    assert {"line", "column", "message"} <= set(answer["notes"][0])


@pytest.mark.parametrize(
    ("text", "flags", "code", "status"),
    [
        ("1 + ()", [], 1, "type-error"),
        ("1 +", [], 1, "syntax-error"),
        ("1", ["--only", "f"], 2, "no-such-function"),
    ],
)
def test_the_command_refuses(command, text, flags, code, status):
    assert command(text, *flags)[:2] == (code, "")
    answer = json.loads(command(text, *flags, "--json")[1])
    assert (answer["status"], answer["text"]) == (status, None)


@pytest.mark.parametrize(("verdict", "code", "shown"), [("inconclusive", 4, True), ("different", 70, False)])
def test_the_verdict_decides_the_exit_code(command, monkeypatch, verdict, code, shown):
    monkeypatch.setattr(compiling, "decide", lambda *_: Verdict(verdict, "why", Progress()))
    found, out, err = command("1 + 1", "--verify")
    assert (found, bool(out)) == (code, shown)
    assert verdict in err
