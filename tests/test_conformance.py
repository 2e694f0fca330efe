"""Programs that state their own results in `# key: value` lines. The results are model-labelled."""

import re
from pathlib import Path

import pytest

import funtal

PROGRAMS = sorted((Path(__file__).parent / "programs").rglob("*.ft"))
HEADER = re.compile(r"^# (status|type|value|steps|max-steps|unchecked): (.*)$", re.MULTILINE)


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_program_has_its_stated_result(path):
    text = path.read_text(encoding="utf-8")
    expected = {"status": "ok", **dict(HEADER.findall(text))}
    unchecked, max_steps = expected.pop("unchecked", None), int(expected.pop("max-steps", 10**7))
    try:
        result = funtal.run(funtal.parse(text), max_steps=max_steps)
    except funtal.Rejected as rejection:
        result = funtal.Result(rejection.status, diagnostics=(rejection.diagnostic,))

    assert {key: str(getattr(result, key)) for key in expected} == expected
    for number, line in enumerate(text.splitlines(), 1):
        if line.endswith("# <- here"):
            assert [diagnostic.line for diagnostic in result.diagnostics] == [number]
    if unchecked:
        result = funtal.run(funtal.parse(text), unchecked=True)
        assert (result.value or result.status) == unchecked
