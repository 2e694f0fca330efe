"""The answers to "why?": a value's way through the run, joined to a type's way through the text."""

from functools import partial
from typing import NamedTuple

from funtal.checker.derivation import Part
from funtal.checker.program import Typing
from funtal.checker.sides import trail_of, trails_of
from funtal.checker.trail import Stop, head_of
from funtal.history.effects import Place, RegisterPlace, jump_target, value_at
from funtal.history.faults import Fault
from funtal.history.navigation import latest_step
from funtal.history.origins import LOOKED_BACK, Chain, Link, trace
from funtal.history.story import failed_rule
from funtal.history.timeline import Search, Timeline
from funtal.machine.state import NODE, UNSET, Snapshot, State
from funtal.syntax import terms as t


class TypeOf(NamedTuple):
    """A register's entry in χ, or σ, or q."""

    subject: int | Part


def story_of_value(typing: Typing, timeline: Timeline, step: int, place: Place) -> Search[Chain]:
    """Of a register that is not set, it tells where the checker loses sight of it."""
    if isinstance(place, RegisterPlace) and value_at(timeline.at(step), place) is UNSET:
        return (yield from story_of_type(typing, timeline, step, TypeOf(place.index)))
    return _ending_at_home((yield from trace(timeline, step, place, typing.notation)), typing)


def story_of_type(typing: Typing, timeline: Timeline, step: int, asked: TypeOf) -> Search[Chain]:
    rule = typing.derivation(timeline.at(step).node)
    stops = trail_of(rule, asked.subject) if rule else []
    return _ending_at_home(Chain((yield from _dated(stops, timeline, step))), typing)


def story_of_fault(typing: Typing, timeline: Timeline, fault: Fault, step: int) -> Search[Chain]:
    """Who expects this, and then where the offender came from. `step` is the fault's, if it has one."""
    rule, diagnostic = failed_rule(fault, typing), fault.diagnostic
    premise = typing.failed_premise(diagnostic) if diagnostic else None
    expected, found = trails_of(rule, premise) if rule and premise else ([], [])
    chain, place = Chain(), fault.offender
    if isinstance(place, RegisterPlace) and lacks_register(fault, typing, timeline.at(step)):
        if fault.node and (at := typing.derivation(fault.node)) and not isinstance(at.node, t.Import):
            found = trail_of(at, place.index)
    elif place:
        chain = yield from trace(timeline, step, place, typing.notation, fault.surplus)
    if not chain.links:
        chain.links = yield from _dated(found, timeline, step)
    elif fault.surplus and found and t.wrapper_of(chain.links[-1].node):
        yield from _blame_the_callee(chain, found[-1].node, timeline, step)
    else:
        chain.links += _beyond(chain.links[-1], found)
    if diagnostic and not chain.links and not expected:
        chain.links = [Link(step, t.Node(diagnostic.span), _sentence(diagnostic.message))]
    chain.links[:0] = [Link(step, _pointer(stop), f"{stop.message}.", True) for stop in expected]
    chain.skipped_after += len(expected)
    return _ending_at_home(chain, typing)


def lacks_register(fault: Fault, typing: Typing, state: Snapshot) -> bool:
    """The offender is not set, or its only fault is that the checker does not know that it is."""
    if not isinstance(fault.offender, RegisterPlace):
        return False
    unknown = fault.diagnostic is not None and fault.diagnostic.code == "register-unset"
    return (unknown and fault.kind == "rejected") or value_at(state, fault.offender) is UNSET


def _dated(stops: list[Stop], timeline: Timeline, step: int) -> Search[list[Link]]:
    """Each at the step at which its code last ran, if that was lately."""
    links, looked_for = [], None
    for stop in stops:
        if isinstance(stop.node, t.Instruction | t.Block) and stop.node is not looked_for:
            ran = yield from latest_step(timeline, step, partial(_runs, stop.node), LOOKED_BACK)
            step, looked_for = ran or step, stop.node
        links.append(Link(step, _pointer(stop), _sentence(stop.message)))
    return links


def _runs(node: t.Node, before: State, after: State) -> bool:
    if isinstance(node, t.Block):
        target = jump_target(before)
        return target is not None and target.block is node
    return before[NODE] is (node.move if isinstance(node, t.Import) else node)


def _beyond(last: Link, found: list[Stop]) -> list[Link]:
    """A value made from a label has the type that is written at that label."""
    for index, stop in enumerate(found):
        if stop.node is last.node and isinstance(stop.node, t.Mv):
            rest = [each for each in found[index + 1 :] if isinstance(each.node, t.Block | t.HeapTuple)]
            return [Link(last.step, _pointer(each), _sentence(each.message)) for each in rest[:1]]
    return []


def _blame_the_callee(chain: Chain, block: t.Node, timeline: Timeline, step: int) -> Search[None]:
    """A wrapper rightly pushes the arguments: it is for the code that it calls to free them."""
    if not isinstance(block, t.Block):
        return
    pushed = chain.links[-1].step
    while chain.links and t.wrapper_of(chain.links[-1].node):
        chain.links.pop()
    step = chain.links[-1].step if chain.links else step
    entered = yield from latest_step(timeline, step, partial(_runs, block), LOOKED_BACK)
    message = f"`{block.label.name}` has no `sfree` for this cell, pushed at step {pushed}."
    chain.links.append(Link(entered or step, t.Node(head_of(block)), message))


def _ending_at_home(chain: Chain, typing: Typing) -> Chain:
    """Nobody can mend generated code, so a story that ends there goes on to the boundary that made it."""
    if chain.links and t.wrapper_of((last := chain.links[-1]).node):
        sites = (node for node in t.walk(typing.program) if isinstance(node, t.Boundary | t.Import))
        if site := next((node for node in sites if node.span == last.node.span), None):
            message = "That code is the wrapper for the function type here."
            chain.links.append(Link(last.step, t.Node(head_of(site)), message, last.is_expectation))
    return chain


def _pointer(stop: Stop) -> t.Node:
    return stop.node if t.wrapper_of(stop.node) else t.Node(stop.span)


def _sentence(message: str) -> str:
    return f"{message[0].upper()}{message[1:]}."
