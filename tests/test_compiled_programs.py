"""Generated programs mean the same once compiled. `compile_text` itself checks each output's type."""

from itertools import count, islice

import pytest

import funtal
from funtal.compiler.api import NotCompiled, compile_text
from funtal.equivalence.bounded import decide
from funtal.equivalence.verdicts import Bounds
from funtal.syntax import terms as t
from tests.generate import program_from
from tests.plain_programs import program

STEPS = 5_000  # no generated program that ends takes so many
T_STEPS_PER_STEP = 200


def sample(how_many, longest, **options):
    texts = (program(seed, **options) for seed in count())
    return list(islice((text for text in texts if 300 < len(text) < longest), how_many))


def outcome(text, steps=STEPS):
    result = funtal.run(funtal.parse(text), max_steps=steps)
    return result.status, result.value


def lambdas(text):
    return [node.span for node in t.walk(funtal.parse(text)) if isinstance(node, t.Lambda)]


def assert_same_outcome(text, outputs):
    expected = outcome(text)
    assert expected[0] in ("ok", "out-of-steps")
    for output in outputs:
        assert outcome(output, STEPS * (T_STEPS_PER_STEP if expected[0] == "ok" else 4)) == expected
    return expected[0]


@pytest.mark.parametrize("text", sample(30, 3000), ids=range(30))
def test_a_closed_program_is_pure_t_with_the_same_result(text):
    output = compile_text(text).text
    assert assert_same_outcome(text, [output]) == "ok"
    assert not any(isinstance(node, t.Import | t.Lambda) for node in t.walk(funtal.parse(output)))


def test_the_output_diverges_where_the_source_does():
    texts = [text for text in sample(120, 1500, diverging=True, depth=3) if "let w" in text]
    assert {assert_same_outcome(text, [compile_text(text).text]) for text in texts} == {"ok", "out-of-steps"}


@pytest.mark.parametrize("text", sample(20, 900, diverging=True, depth=3), ids=range(20))
def test_each_lambda_can_be_compiled_alone(text):
    assert_same_outcome(text, [compile_text(text, only=span).text for span in lambdas(text)])


@pytest.mark.parametrize("text", sample(8, 600, functions=True, depth=3), ids=range(8))
def test_a_compiled_function_is_never_different(text):
    for only in (None, lambdas(text)[-1]):
        assert decide(text, compile_text(text, only=only).text, Bounds(seconds=1)).verdict != "different"


@pytest.mark.parametrize("seed", range(25))
def test_programs_that_mix_f_and_t_keep_their_result(seed):
    text = program_from(5, seed)
    status, value = outcome(text, 100_000)
    shows_places = any(
        each in funtal.check(funtal.parse(text)).type for each in ("->", "ref", "box", "exists")
    )
    for only in (None, *lambdas(text)[:2]):
        try:
            output = compile_text(text, only=only).text
        except NotCompiled as refusal:
            assert refusal.status == "nothing-to-compile"
        else:
            found = outcome(output, 1_000_000)
            assert found[0] == status
            assert shows_places or found[1] == value
