"""Starting the machine and stepping it. `funtal run`, the debugger and the game all step here."""

from collections.abc import Callable
from typing import NamedTuple

from funtal.host import collector_paused
from funtal.limits import LimitExceeded
from funtal.machine import boundary_steps, f_steps, t_steps
from funtal.machine.contexts import enter, evaluate, proceed
from funtal.machine.heap import EMPTY_HEAP
from funtal.machine.packing import packed
from funtal.machine.state import (
    EMPTY_STACK,
    NO_FRAMES,
    NODE,
    UNSET,
    Finished,
    Frames,
    Registers,
    State,
    Stuck,
)
from funtal.machine.values import EMPTY_ENV, Value
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Status
from funtal.syntax.lexer import REGISTERS

RULES: dict[type, Callable[..., State]] = {
    t.Arithmetic: f_steps.arithmetic,
    t.If0: f_steps.if0,
    t.Application: f_steps.apply,
    t.Let: f_steps.let,
    t.Unfold: f_steps.unfold,
    t.Projection: f_steps.project,
    t.Var: f_steps.unbound,
    t.Program: f_steps.finish,
    t.Component: t_steps.load,
    t.Aop: t_steps.aop,
    t.Bnz: t_steps.bnz,
    t.Ld: t_steps.ld,
    t.St: t_steps.st,
    t.Alloc: t_steps.alloc,
    t.Mv: t_steps.mv,
    t.Salloc: t_steps.salloc,
    t.Sfree: t_steps.sfree,
    t.Sld: t_steps.sld,
    t.Sst: t_steps.sst,
    t.Unpack: t_steps.unpack,
    t.UnfoldWord: t_steps.unfold,
    t.Protect: t_steps.protect,
    t.Jmp: t_steps.jmp,
    t.Call: t_steps.call,
    t.Ret: t_steps.ret,
    t.Halt: boundary_steps.halt,
    t.Import: boundary_steps.import_value,
    t.ImportedMv: boundary_steps.imported_mv,
}
_RULE_NAMES = {t.Projection: "pi", t.Import: "import", t.ImportedMv: "mv"}
_STEPS_BETWEEN_PACKINGS = 4096


class Ending(NamedTuple):
    """Why there is no next state."""

    status: Status
    value: Value = None
    reason: str = ""
    stuck: Stuck | None = None


def start(program: t.Program) -> State:
    registers: Registers = [UNSET] * len(REGISTERS)
    memory = registers, EMPTY_STACK, EMPTY_HEAP
    frames: Frames = (program, (), EMPTY_ENV, NO_FRAMES, 1, 0)
    if isinstance(program.body, t.Component):
        return enter(program.body, EMPTY_ENV, *memory, frames)
    return evaluate(program.body, EMPTY_ENV, *memory, frames)


def step(state: State) -> State:
    """One reduction. Raises `Finished`, `Stuck` or `LimitExceeded` where there is none."""
    node, values, env, R, S, H, K = state = RULES[type(state[NODE])](*state)
    return proceed(node, env, R, S, H, K) if type(node) is t.Import and not values else state


def advance(state: State, most: int) -> tuple[State, int, Ending | None]:
    """Take up to `most` steps. Gives the state reached, the steps taken and, if fewer, why."""
    # This is `step`, written out: a call for each step would add a tenth to a run.
    rules, taken, Import = RULES, 0, t.Import
    node, values, env, R, S, H, K = state
    kind = type(node)
    try:
        for taken in range(most):  # noqa: B007
            node, values, env, R, S, H, K = state = rules[kind](node, values, env, R, S, H, K)
            kind = type(node)
            if kind is Import and not values:
                node, values, env, R, S, H, K = state = proceed(node, env, R, S, H, K)
                kind = type(node)
    except Finished as finished:
        return state, taken, Ending("ok", finished.value)
    except Stuck as stuck:
        return state, taken, Ending("stuck", None, stuck.reason, stuck.with_traceback(None))
    except LimitExceeded as limit:
        return state, taken, Ending("limit", None, str(limit))
    return state, most, None


def run_to_end(state: State, most: int) -> tuple[State, int, Ending]:
    taken, ending = 0, None
    with collector_paused():
        while taken < most and not ending:
            later, count, ending = advance(state, min(most - taken, _STEPS_BETWEEN_PACKINGS))
            state, taken = packed(state, later), taken + count
    return state, taken, ending or advance(state, 1)[2] or out_of_steps(most)


def out_of_steps(most: int) -> Ending:
    return Ending("out-of-steps", None, f"still running after {most:,} steps")


def rule_name(node: t.Node) -> str:
    """The name of the reduction whose redex is `node`."""
    if isinstance(node, t.Aop):
        return node.operator
    if isinstance(node, t.Alloc):
        return "ralloc" if node.mutable else "balloc"
    return _RULE_NAMES.get(type(node)) or RULES[type(node)].__name__


def step_language(node: t.Node) -> t.Language:
    """The language whose reduction this is. A `halt` that leaves its boundary is one of F's."""
    return "F" if isinstance(node, t.Halt) else t.language_of(node)
