"""Signs that well-typed code is not what was meant: work thrown away, cells never filled, no end."""

from collections.abc import Sequence

from funtal.checker.derivation import Derivation
from funtal.checker.program import Typing
from funtal.machine.run import advance, start
from funtal.machine.state import Snapshot
from funtal.repair.outline import code_of, labels_in, smalls_in
from funtal.repair.trial import Budget
from funtal.syntax import terms as t
from funtal.syntax.types import Code

RUN_STEPS = 5_000
_RUN_WORK = 20_000  # see machine/work.py
_BATCH = 8
_GOES_ON, _MEETS_A_LIMIT = 1.4, 2.0
_UNREACHED = 1.8  # a label that nothing mentions
_TALLEST = 64  # cells that are followed
_EMPTY, _STORED, _GIVEN, _READ = range(4)
_WASTED = {_EMPTY: 0.8, _STORED: 1.0, _GIVEN: 0.6, _READ: 0.0}  # a cell that is popped or overwritten


def oddness(typing: Typing) -> float:
    total, bound, labels, used = 0.0, set[t.Binder](), set[t.Binder](), set[t.Binder]()
    for node in t.walk(typing.program):
        used.update(labels_in(node))
        match node:
            case t.Block() | t.Component():
                total += oddness_of_code(node, code_of(node, typing).rules)
            case t.Var():
                used.add(node.binder)
            case t.Lambda():
                bound.update(node.parameters)
            case t.Let():
                bound.add(node.binder)
        if isinstance(node, t.Block | t.HeapTuple):
            labels.add(node.label)
    return total + len(bound - used) + _UNREACHED * len(labels - used)


def oddness_of_run(program: t.Program, budget: Budget) -> float:
    """A short run of a well-typed program. It may be only long, so going on counts for little."""
    state = start(program)
    for _ in range(RUN_STEPS // _BATCH):
        state, steps, ending = advance(state, _BATCH)
        budget.spend(steps // 6)
        if ending:
            return 0 if ending.status == "ok" else _MEETS_A_LIMIT
        if (work := Snapshot._make(state).heap.work) > _RUN_WORK:
            budget.spend(work // 40)
            break
    return _GOES_ON


def oddness_of_code(owner: t.Block | t.Component, rules: Sequence[Derivation]) -> float:
    return _unread_registers(owner, rules) + _wasted_cells(rules)


def reads(node: t.Node) -> list[int]:
    """The registers that an instruction names as its sources."""
    operand = [small.index for small in smalls_in(node) if isinstance(small, t.Register)]
    match node:
        case t.Aop() | t.Ld() | t.Sst():
            return [node.rs, *operand]
        case t.St():
            return [node.rd, node.rs]
        case t.Bnz():
            return [node.r, *operand]
        case t.Ret():
            return [node.r, node.result]
        case t.Halt():
            return [node.result]
    return operand


def writes(node: t.Node) -> int | None:
    return None if isinstance(node, t.St) else getattr(node, "rd", None)


def passed_on(rule: Derivation) -> list[int] | None:
    """The registers that the target of a jump or call lists, if that is known."""
    for premise in rule.premises:
        if premise.schema.startswith("u : box") and isinstance(target := premise.filled[0], Code):
            return list(target.registers)
    return None


def _unread_registers(owner: t.Block | t.Component, rules: Sequence[Derivation]) -> float:
    total, live = 0.0, set[int]()
    for rule in reversed(rules):
        node = rule.node
        if (target := writes(node)) is not None:
            total += target not in live
            total += isinstance(node, t.Mv) and isinstance(node.u, t.Register) and node.u.index == target
            live.discard(target)
        if isinstance(node, t.Import):
            live.clear()
        if isinstance(node, t.Jmp | t.Bnz | t.Call):
            listed = passed_on(rule)
            live.update(rule.before.registers if listed is None else listed)
        sources = reads(node)
        total += 0.2 * (isinstance(node, t.Aop) and node.rd not in sources)  # most arithmetic is in place
        total += 0.4 * (len(sources) - len(set(sources)))
        live.update(sources)
    if isinstance(owner, t.Block):
        total += sum(register not in live for register, stated in owner.registers if stated.text)
    return total


def _wasted_cells(rules: Sequence[Derivation]) -> float:
    total, cells = 0.0, [_GIVEN] * min(rules[0].before.sigma.height, _TALLEST)
    for rule in rules:
        match node := rule.node:
            case t.Salloc():
                total += node.n == 0
                cells[:0] = [_EMPTY] * min(node.n, _TALLEST)
            case t.Sfree():
                total += (node.n == 0) + sum(_WASTED[cell] for cell in cells[: node.n])
                del cells[: node.n]
            case t.Alloc():
                total += (node.n == 0) + cells[: node.n].count(_EMPTY)
                del cells[: node.n]
            case t.Sld() if node.i < len(cells):
                total += cells[node.i] == _EMPTY
                cells[node.i] = _READ
            case t.Sst() if node.i < len(cells):
                total += 0 if cells[node.i] == _EMPTY else _WASTED[cells[node.i]]
                cells[node.i] = _STORED
            case t.Import() | t.Bnz():
                cells = [cell if cell == _EMPTY else _READ for cell in cells]
    return total + 0.8 * cells.count(_EMPTY)
