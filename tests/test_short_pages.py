"""A page with few lines leaves its spare rows to Code."""

import pytest

from tests.driving import EXAMPLES, debugger_for, pane, press


@pytest.mark.parametrize("keys", ["e w", "e A"])
def test_a_short_page_is_as_tall_as_its_lines_wherever_one_is_in_it(keys):
    debugger = debugger_for(EXAMPLES / "exercises" / "forgotten-sfree.ft")
    press(debugger, "e")
    under_the_error = len(pane(debugger, "code"))
    press(debugger, keys)
    boxes = debugger.window.boxes()
    assert len(pane(debugger, "code")) > under_the_error
    assert pane(debugger, "page")[-1]
    for key in ["up", "up", "down", "down", "down"]:
        press(debugger, key)
        assert debugger.window.boxes() == boxes
