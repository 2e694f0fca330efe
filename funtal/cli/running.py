"""`funtal check`, `run` and `trace`."""

import sys
from argparse import Namespace

from funtal import api
from funtal.checker.program import Typing
from funtal.cli.output import EXIT_CODES, print_diagnostics, print_json
from funtal.machine.run import advance, out_of_steps, start
from funtal.machine.state import Snapshot
from funtal.syntax.files import read_source
from funtal.syntax.parser import parse
from funtal.syntax.terms import Program


def load(path: str) -> Program:
    return parse(read_source(path))


def report(result: api.Result, as_json: bool, answer: str | None = None) -> int:
    if as_json:
        print_json(result.to_json())
    else:
        print_diagnostics(result.diagnostics)
        if answer is not None:
            print(answer)
    return EXIT_CODES[result.status]


def check(options: Namespace) -> int:
    if options.derivation or options.format or options.at is not None:
        from funtal.cli.deriving import derive  # the other commands need not load it

        return derive(Typing(load(options.file)), options)
    result = api.check(load(options.file))
    return report(result, options.json, result.type)


def run(options: Namespace) -> int:
    result = api.run(load(options.file), max_steps=options.max_steps, unchecked=options.unchecked)
    return report(result, options.json, result.value)


def trace(options: Namespace) -> int:
    typing = Typing(load(options.file))
    if typing.status != "ok" and not options.unchecked:
        return report(api.checked(typing), options.json)
    state, steps = Snapshot._make(start(typing.program)), 0
    while True:
        following, _, ending = advance(state, 1)
        if ending or steps == options.max_steps:
            break
        before, state, steps = state, Snapshot._make(following), steps + 1
        step = api.step_between(steps, before, state, typing.program.source, typing.notation)
        if options.json:
            print_json(vars(step))
        else:
            place = f"line {step.line}*" if step.generated else f"line {step.line}"
            print(f"{step.step:4}  {step.language}  {place:9} {step.message}")
    result = api.ended(typing, state, steps, ending or out_of_steps(options.max_steps))
    # Standard output has one line a step, so the outcome joins it only if there is no value.
    if options.json and result.status == "ok":
        return 0
    sys.stdout.flush()
    code = report(result, options.json)
    if result.value is not None:
        print(f"result: {result.value}", file=sys.stderr)
    return code
