"""`funtal explain`: where an ill-typed program first goes wrong, and where the offending value came from."""

from argparse import Namespace

from funtal import api
from funtal.checker.program import Typing
from funtal.cli.output import EXIT_CODES, print_json, with_progress
from funtal.cli.running import load, report
from funtal.cli.suspecting import explain_rejection, print_suspects, suspects_json
from funtal.history.effects import CellPlace, RegisterPlace
from funtal.history.faults import Fault, first_fault
from funtal.history.origins import Chain, Link
from funtal.history.story import comparison, failed_rule, premise_texts
from funtal.history.survey import Survey
from funtal.history.why import story_of_fault
from funtal.syntax.diagnostics import Rejected, underlined
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.source import Source
from funtal.syntax.terms import wrapper_of

# How many characters a type may take.
_IN_JSON = 200
_IN_A_PREMISE = 100
_IN_A_COLUMN = 50


def explain(options: Namespace) -> int:
    try:
        typing = Typing(load(options.file))
    except Rejected as rejection:
        if rejection.status == "limit":
            raise
        return explain_rejection(rejection, options.json)
    result, source = api.checked(typing), typing.program.source
    if typing.status == "limit":
        return report(result, options.json)
    fault, chain = None, Chain()
    if typing.diagnostics:
        timeline = Survey(typing.program, options.max_steps)
        fault = with_progress(first_fault(typing, options.max_steps, timeline), "looking for the error")
        if fault and fault.step is not None:
            chain = with_progress(story_of_fault(typing, timeline, fault, fault.step), "following it back")
    if options.json:
        found = {"diagnostics": result.to_json()["diagnostics"], "suspects": suspects_json(source)}
        print_json({**_to_json(fault, chain, typing), **found})
    elif fault:
        report(result, as_json=False)
        if result.diagnostics:
            print(flush=True)
        _print_story(fault, chain, typing)
        print_suspects(source)
    else:
        print(f"{source.name} is well typed, so nothing goes wrong. Its type is {result.type}")
    return EXIT_CODES[typing.status]


def _line(fault: Fault, source: Source) -> int | None:
    if fault.node:
        return source.line_of(fault.node.span.start)
    return fault.diagnostic.line if fault.diagnostic else None


def _to_json(fault: Fault | None, chain: Chain, typing: Typing) -> dict[str, object]:
    source = typing.program.source
    return {
        "status": typing.status,
        "kind": fault.kind if fault else None,
        "step": fault.step if fault else None,
        "line": _line(fault, source) if fault else None,
        "message": fault.message if fault else "the program is well typed",
        "comparison": [row._asdict() for row in comparison(fault, typing, _IN_JSON)] if fault else [],
        "origin": [_link_json(link, source) for link in _origin(chain) or _expectation(chain)],
        "expectation": [_link_json(link, source) for link in _expectation(chain)],
        "skipped_links": chain.skipped,
    }


def _origin(chain: Chain) -> list[Link]:
    return [link for link in chain.links if not link.is_expectation]


def _expectation(chain: Chain) -> list[Link]:
    return [link for link in chain.links if link.is_expectation]


def _link_json(link: Link, source: Source) -> dict[str, object]:
    return {"step": link.step, "line": source.line_of(link.node.span.start), "message": link.message}


def _print_story(fault: Fault, chain: Chain, typing: Typing) -> None:
    source = typing.program.source
    if fault.node is None:
        print(f"Line {_line(fault, source)}: {fault.message}.")
        return
    print(f"Step {fault.step}, line {_line(fault, source)}: {fault.message}.")
    for line in underlined(source, fault.node.span):
        print("".join(text for text, _ in line))
    if rule := failed_rule(fault, typing):
        print(f"\nThe premises of {rule.name}:")
        for holds, schema, filled in premise_texts(rule, _IN_A_PREMISE):
            print(f"  {'ok    ' if holds else 'FAILS '} {schema}:  {filled}")
    if rows := comparison(fault, typing, _IN_A_COLUMN):
        width = max(len("expected"), *(len(row.expected) for row in rows))
        print(f"\n  {'':10} {'expected':{width}}   actual")
        for row in rows:
            print(f"{' ' if row.fits else '!'} {row.place:10} {row.expected:{width}}   {row.actual}")
    if expectation := _expectation(chain):
        print("\nWhy that is expected:")
        for link in expectation:
            print(f"  line {source.line_of(link.node.span.start):<4} {link.message}")
    if origin := _origin(chain):
        print(f"\nThe story of {_subject(fault)}, latest first:")
        for index, link in enumerate(origin, len(expectation)):
            if chain.skipped and index == chain.skipped_after:
                print(f"  ... {chain.skipped:,} more copies ...")
            print(_link_line(link, source))


def _subject(fault: Fault) -> str:
    if isinstance(fault.offender, RegisterPlace):
        return f"`{REGISTERS[fault.offender.index]}`"
    if fault.offender is None:
        return "the type"
    return "the cell" if isinstance(fault.offender, CellPlace) else "the value"


def _link_line(link: Link, source: Source) -> str:
    generated = " (generated code)" if wrapper_of(link.node) else ""
    return f"  step {link.step:<4} line {source.line_of(link.node.span.start):<4} {link.message}{generated}"
