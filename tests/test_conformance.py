"""Programs that state their own results, as `funtal test` reads them. The results are model-labelled."""

from pathlib import Path

import pytest

import funtal
from funtal.marking.batch import mark_one
from funtal.marking.marks import Scheme, Submission

PROGRAMS = sorted((Path(__file__).parent / "programs").rglob("*.ft"))


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_program_has_its_stated_result(path):
    outcome, reason, _ = mark_one(Submission(str(path)), Scheme())
    assert outcome == "pass" and reason.startswith("as expected"), reason
    text = path.read_text(encoding="utf-8")
    if "# <- here" in text and "# status: type-error" in text:
        assert len(funtal.check(funtal.parse(text)).diagnostics) == 1, "one mistake is one error"
