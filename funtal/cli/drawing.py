"""`funtal flow`: the control-flow diagram of a run."""

import sys
from argparse import Namespace
from pathlib import PurePath

from funtal import api
from funtal.checker.program import Typing
from funtal.cli.output import EXIT_CODES, print_diagnostics, print_json, with_progress, write_utf8
from funtal.cli.running import load, report
from funtal.flow import diagram, picture
from funtal.flow.svg import as_svg
from funtal.flow.text import as_json, as_text
from funtal.flow.tikz import as_tikz
from funtal.machine.run import out_of_steps
from funtal.machine.state import Snapshot

FORMATS = ("text", "json", "svg", "tikz")


def flow(options: Namespace) -> int:
    form = "json" if options.json else options.format
    options.json = form == "json"
    typing = Typing(load(options.file))
    if typing.status != "ok" and not options.unchecked:
        return report(api.checked(typing), options.json)
    most = picture.MOST_EDGES if form in ("svg", "tikz") else diagram.MOST_EDGES
    run = diagram.Flow(typing.program, typing.notation, most)
    with_progress(run.extending(options.max_steps), "running")
    ending = run.ending or out_of_steps(options.max_steps)
    result = api.ended(typing, Snapshot._make(run.state), run.steps, ending)
    if form == "json":
        print_json({**result.to_json(), **as_json(run)})
        return EXIT_CODES[result.status]
    if form == "text":
        write_utf8(as_text(run.rows()))
    elif form == "svg":
        write_utf8(as_svg(run.rows(), f"Control flow of {PurePath(typing.program.source.name).name}"))
    else:
        write_utf8(as_tikz(run.rows()))
    sys.stdout.flush()
    print_diagnostics(result.diagnostics)
    return EXIT_CODES[result.status]
