"""Programs that show where their errors are: each «...» is the span of one diagnostic."""

import re

import funtal

BACK = "type Back[z, e] = box forall[].{r1: int; z} e in\n"


def diagnostics(text):
    try:
        return funtal.check(funtal.parse(text, "t.ft")).diagnostics
    except funtal.Rejected as rejection:
        return (rejection.diagnostic,)


def assert_rejected(marked, *codes):
    """The program has exactly these diagnostics, at the marked places. Gives them."""
    spans = [
        (found.start() - 2 * index, found.end() - 2 * index - 2)
        for index, found in enumerate(re.finditer("«[^»]*»", marked))
    ]
    found = diagnostics(re.sub("[«»]", "", marked))
    assert [(each.code, each.span) for each in found] == list(zip(codes, spans, strict=True)), found
    return found


def assert_accepted(text, type_=None):
    """The program is well typed, and so does not get stuck."""
    result = funtal.run(funtal.parse(text), max_steps=10_000)
    assert result.status == "ok", "\n".join(map(str, result.diagnostics))
    assert type_ in (None, result.type)
    return result
