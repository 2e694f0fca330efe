"""`make bench`, or `make bench ONLY="machine screen"`. docs/performance.md has the method and the figures."""

import importlib
import os
import sys
import tempfile

from funtal.host import room_for_nesting

SECTIONS = (
    "machine", "checking", "explaining", "repair", "holes", "screen", "picture", "derivation", "what_if",
    "sharing", "equivalence", "compiler", "compiled", "marking",
)  # fmt: skip

for section in sys.argv[1:] or SECTIONS:
    if section not in SECTIONS:
        sys.exit(f"the sections are {', '.join(SECTIONS)}")
    print(f"\n== {section}")
    with room_for_nesting(), tempfile.TemporaryDirectory() as state:
        os.environ["XDG_STATE_HOME"] = state  # never the user's own unsaved edits or host key
        importlib.import_module(f"tests.bench.{section}").main()
