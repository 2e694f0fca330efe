"""`funtal explain`: where an ill-typed program first goes wrong, and where the offending value came from."""

from argparse import Namespace

from funtal import api
from funtal.checker.program import Typing
from funtal.cli.output import EXIT_CODES, print_json, with_progress
from funtal.cli.running import load, report
from funtal.cli.suspecting import explain_rejection, print_suspects, suspects_json
from funtal.history.effects import CellPlace
from funtal.history.faults import Fault, first_fault
from funtal.history.origins import Chain, Link, trace
from funtal.history.story import comparison, failed_rule, premise_texts
from funtal.history.timeline import Timeline
from funtal.syntax.diagnostics import Rejected, underlined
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
        fault = with_progress(first_fault(typing, options.max_steps), "looking for the error")
    if fault and fault.step is not None and fault.offender:
        timeline = Timeline(typing.program, options.max_steps)
        with_progress(timeline.recording(fault.step), "recording")
        search = trace(timeline, fault.step, fault.offender, typing.notation, fault.surplus)
        chain = with_progress(search, "following the value back")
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
        "origin": [
            {"step": link.step, "line": source.line_of(link.node.span.start), "message": link.message}
            for link in chain.links
        ],
        "skipped_links": chain.skipped,
    }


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
    if chain.links:
        _print_chain(chain, "cell" if isinstance(fault.offender, CellPlace) else "value", source)


def _print_chain(chain: Chain, subject: str, source: Source) -> None:
    print(f"\nThe story of the {subject}, latest first:")
    for index, link in enumerate(chain.links):
        if chain.skipped and index == chain.skipped_after:
            print(f"  ... {chain.skipped:,} more copies ...")
        print(_link_line(link, source))


def _link_line(link: Link, source: Source) -> str:
    generated = " (generated code)" if wrapper_of(link.node) else ""
    return f"  step {link.step:<4} line {source.line_of(link.node.span.start):<4} {link.message}{generated}"
