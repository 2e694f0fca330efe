"""One instruction is wrong, missing, surplus or out of place, at the error or on the way to it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from funtal.checker.derivation import Derivation
from funtal.repair import layout
from funtal.repair.clue import Clue
from funtal.repair.outline import span_of
from funtal.repair.plausibility import passed_on, reads, writes
from funtal.repair.proposal import CERTAIN, DELETED, ONE_PHRASE, ONE_WORD, Proposal, Proposals
from funtal.repair.proposers import operands
from funtal.repair.rehearsal import NOWHERE, Rehearsal
from funtal.repair.trial import Budget
from funtal.syntax import terms as t
from funtal.syntax.edits import Edit
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.source import Span
from funtal.syntax.types import Box, Exists, InRegister, InSlot, Mu, Ref, Variable, agree, split

_LOOK_BACK = 30  # instructions
_FARTHER = 0.02  # the cost of each instruction between a change and the error
_MOST_SLOTS = 8

# The fields that an instruction's first registers and numbers are written in.
_FIELDS: dict[type, tuple[str, ...]] = {
    t.Aop: ("rd", "rs"), t.Bnz: ("r",), t.Ld: ("rd", "rs", "i"), t.St: ("rd", "i", "rs"),
    t.Alloc: ("rd", "n"), t.Mv: ("rd",), t.Salloc: ("n",), t.Sfree: ("n",), t.Sld: ("rd", "i"),
    t.Sst: ("i", "rs"), t.Unpack: ("rd",), t.UnfoldWord: ("rd",), t.Import: ("rd",),
    t.Ret: ("r", "result"),
}  # fmt: skip


class Change(NamedTuple):
    """`nodes` stand for `replaced` instructions, as the proposal's edits have it in the text."""

    replaced: int
    nodes: Sequence[t.Instruction]
    proposal: Proposal


def propose(clue: Clue, budget: Budget) -> Proposals:
    if clue.node not in clue.outline.places or clue.error.node is None:
        return
    rehearsal = Rehearsal(clue, budget)
    for index in range(rehearsal.failing, max(rehearsal.failing - _LOOK_BACK, -1), -1):
        place = _Place(clue, index)
        for count, nodes, proposal in place.changes():
            if budget.left <= 0:
                return
            outlook = rehearsal.outlook(index, index + count, nodes)
            cost = proposal.cost + _FARTHER * (rehearsal.failing - index)
            yield None if outlook is None else proposal._replace(cost=cost, outlook=outlook)


class _Place:
    """The changes at one instruction, or just before it."""

    def __init__(self, clue: Clue, index: int) -> None:
        self.clue, self.outline, self.index = clue, clue.outline, index
        self.code, self.failing = clue.outline.places[clue.node]
        self.node, self.context = self.code.instructions[index], self.code.rules[index].before
        self.quoted = self.outline.quoted(self.node)
        self.cells = split(self.context.stack, _MOST_SLOTS)[0]
        self.where = "it" if index == self.failing else clue.seen_from(self.node.span)
        self.needed, self.stack_matters = self._needs()

    def _needs(self) -> tuple[list[int], bool]:
        """The registers whose types here can reach the error, and whether the stack's can."""
        rules, clue = self.code.rules, self.clue
        node, about_marker = clue.node, "marker" in clue.code or clue.code == "return-address-lost"
        needed = {*reads(node), *(passed_on(rules[self.failing]) or ())}
        if clue.unset is not None:
            needed = {clue.unset}
        elif clue.code.startswith("stack") and not clue.expected:
            needed = set()
        stack = about_marker or clue.code.startswith("stack")
        for rule in reversed(rules[self.index : self.failing]):
            if (target := writes(rule.node)) in needed:
                needed = needed - {target} | set(reads(rule.node))
                stack = stack or isinstance(rule.node, t.Sld | t.Alloc)
            elif stack and isinstance(rule.node, t.Sst):
                needed.add(rule.node.rs)
        return sorted(needed), stack

    def changes(self) -> Iterator[Change]:
        yield from self._words()
        yield from self._operand()
        yield from self._mix_ups()
        yield from self._surplus_or_misplaced()
        if self.stack_matters:
            yield from self._missing_on_the_stack()
        for register in self.needed:
            yield from self._missing_in(register)

    def _words(self) -> Iterator[Change]:
        """A register or a number."""
        node, words = self.node, self.outline.tokens_in(self.node.span)
        words = [word for word in words if word.kind in ("REGISTER", "NUMBER")]
        fields = dict(zip(_FIELDS.get(type(node), ()), words, strict=False))
        if isinstance(node, t.Halt):
            fields = {"result": words[-1]}
        for field, word in fields.items():
            old = getattr(node, field)
            for new, text, fact, cost in (
                self._numbers(old) if word.kind == "NUMBER" else self._registers(field)
            ):
                if new != old:
                    yield self._edit(_with(node, field, new), span_of(word), text, fact, cost)
        named = [(field, span_of(word)) for field, word in fields.items() if word.kind == "REGISTER"]
        if len(named) == 2:
            (one, here), (other, there) = named
            swapped = _with(_with(node, one, getattr(node, other)), other, getattr(node, one))
            yield self._swapping(swapped, here, there)
        elif isinstance(node, t.Mv | t.UnfoldWord) and isinstance(node.u, t.Register):
            swapped = replace(node, rd=node.u.index, u=t.Register(node.u.span, node.rd))
            yield self._swapping(swapped, named[0][1], node.u.span)
        if isinstance(node, t.Aop) and isinstance(node.u, t.Register):
            swapped = replace(node, rd=node.u.index, u=t.Register(node.u.span, node.rd))
            yield self._swapping(swapped, named[0][1], node.u.span)

    def _swapping(self, new: t.Instruction, one: Span, other: Span) -> Change:
        fact = f"{self.quoted} has its registers the wrong way round"
        convention = "an instruction names its destination first"
        if isinstance(new, t.Ret):
            convention = "`ret` names the return address first, and then the result"
        edits = layout.swap(self.outline, one, other)
        return Change(1, [new], Proposal(self.node.span, fact, edits, ONE_WORD + 0.2, convention))

    def _numbers(self, old: int) -> Iterator[tuple[int, str, str, float]]:
        is_element = isinstance(self.node, t.Ld | t.St)
        what = "element" if is_element else "slot" if isinstance(self.node, t.Sld | t.Sst) else "a count of"
        most = _MOST_SLOTS // 2 if is_element else len(self.cells) + 2
        for new in sorted({old - 1, old + 1, *range(most + 1)} - {-1}):
            fact = f"{self.quoted} uses {what} {old}, where {self.where} needs {what} {new}"
            yield new, str(new), fact, ONE_WORD + 0.3 * min(abs(new - old) - 1, 2)

    def _registers(self, field: str) -> Iterator[tuple[int, str, str, float]]:
        old = REGISTERS[getattr(self.node, field)]
        if field != "rd" or isinstance(self.node, t.St):
            for new in self.context.registers:
                fact = f"{self.quoted} reads `{old}`, but what {self.where} needs is in `{REGISTERS[new]}`"
                yield new, REGISTERS[new], fact, ONE_WORD
            return
        later = {r for rule in self.code.rules[self.index + 1 :][:_LOOK_BACK] for r in _uses(rule)}
        for new in sorted(later):
            fact = f"{self.quoted} writes `{old}`, but it is `{REGISTERS[new]}` that is used later"
            yield new, REGISTERS[new], fact, ONE_WORD - 0.05

    def _operand(self) -> Iterator[Change]:
        for u, proposal in operands.for_instruction(self.clue, self.code.rules[self.index]):
            yield Change(1, [_with(self.node, "u", u)], proposal)

    def _mix_ups(self) -> Iterator[Change]:
        """Instructions that are each other's opposites, or look alike."""
        node, span, r = self.node, self.node.span, REGISTERS
        others: list[tuple[t.Instruction, str]] = []
        match node:
            case t.Salloc():
                others = [(t.Sfree(span, node.n), "sfree")]
            case t.Sfree():
                others = [(t.Salloc(span, node.n), "salloc")]
            case t.Alloc():
                others = [(replace(node, mutable=not node.mutable), "balloc" if node.mutable else "ralloc")]
            case t.Mv():
                others = [(t.UnfoldWord(span, node.rd, node.u), "unfold")]
            case t.UnfoldWord():
                others = [(t.Mv(span, node.rd, node.u), "mv")]
            case t.Sld():
                others = [(t.Sst(span, node.i, node.rd), f"sst {node.i}, {r[node.rd]}")]
            case t.Sst():
                others = [(t.Sld(span, node.rs, node.i), f"sld {r[node.rs]}, {node.i}")]
            case t.Ld():
                others = [(t.St(span, node.rs, node.i, node.rd), f"st {r[node.rs]}[{node.i}], {r[node.rd]}")]
            case t.St():
                others = [(t.Ld(span, node.rs, node.rd, node.i), f"ld {r[node.rs]}, {r[node.rd]}[{node.i}]")]
        for other, text in others:
            first = self.outline.tokens_in(span)[0]
            fact = f"this is `{first.text}`, where `{text.split()[0]}` is needed"
            yield self._edit(other, span if " " in text else span_of(first), text, fact, ONE_WORD)

    def _surplus_or_misplaced(self) -> Iterator[Change]:
        node, instructions = self.node, self.code.instructions
        if not isinstance(node, t.Sequenced):
            return
        deletion = (layout.delete_instruction(self.outline, self.code, self.index),)
        if self.outline.text(node.span) == self.outline.text(node.next.span):
            fact, second = f"{self.quoted} is there twice", self.index + 1
            deletion = (layout.delete_instruction(self.outline, self.code, second),)
            yield Change(1, [], Proposal(node.next.span, fact, deletion, CERTAIN + 1))
            return
        if self.index and self.outline.text(node.span) == self.outline.text(
            instructions[self.index - 1].span
        ):
            yield Change(1, [], Proposal(node.span, f"{self.quoted} is there twice", deletion, CERTAIN + 1))
        elif not isinstance(node, t.Protect | t.Unpack):
            fact = f"{self.quoted} is one instruction too many"
            yield Change(
                1,
                [],
                Proposal(node.span, fact, deletion, DELETED + isinstance(node, t.Bnz | t.Import | t.St)),
            )
        if isinstance(node.next, t.Sequenced):
            fact = f"{self.quoted} comes too early, before {self.outline.quoted(node.next)}"
            edits = layout.swap(self.outline, node.span, node.next.span)
            yield Change(2, [node.next, node], Proposal(node.span, fact, edits, ONE_WORD + 0.1))

    def _missing_on_the_stack(self) -> Iterator[Change]:
        marker = self.context.marker
        for n in range(1, 4):
            cost = ONE_PHRASE + 0.05 * n
            yield self._insert(
                [(t.Salloc(NOWHERE, n), f"salloc {n}")], f"the stack is {_cells(n)} short here", cost
            )
        for n in range(1, len(self.cells) + 1):
            fact = f"the stack has {_cells(n)} too many here"
            yield self._insert([(t.Sfree(NOWHERE, n), f"sfree {n}")], fact, ONE_PHRASE - 0.2)
        for register, type_ in self.context.registers.items():
            name = REGISTERS[register]
            for slot, cell in enumerate(self.cells):
                if not agree(cell, type_) or marker is InRegister(register):
                    store = t.Sst(NOWHERE, slot, register), f"sst {slot}, {name}"
                    yield self._insert([store], f"`{name}` is not stored in slot {slot}", ONE_PHRASE)
            push = [(t.Salloc(NOWHERE, 1), "salloc 1"), (t.Sst(NOWHERE, 0, register), f"sst 0, {name}")]
            yield self._insert(push, f"`{name}` is not pushed on the stack", ONE_PHRASE + 0.6)
        if isinstance(marker, InSlot) and (ra := len(REGISTERS) - 1) not in self.needed:
            load = t.Sld(NOWHERE, ra, marker.slot), f"sld ra, {marker.slot}"
            yield self._insert(
                [load], f"the return address is not loaded from slot {marker.slot}", ONE_PHRASE
            )

    def _missing_in(self, rd: int) -> Iterator[Change]:
        name, held = REGISTERS[rd], self.context.registers.get(rd)
        for slot in range(len(self.cells)):
            load = t.Sld(NOWHERE, rd, slot), f"sld {name}, {slot}"
            yield self._insert([load], f"`{name}` is not loaded from slot {slot}", ONE_PHRASE)
        for n in range(1, min(len(self.cells), 4) + 1):
            for word in ("balloc", "ralloc"):
                alloc = t.Alloc(NOWHERE, word == "ralloc", rd, n), f"{word} {name}, {n}"
                yield self._insert(
                    [alloc], f"no tuple is made in `{name}` of the top {_cells(n)}", ONE_PHRASE
                )
        for rs, type_ in self.context.registers.items():
            source, u = REGISTERS[rs], t.Register(NOWHERE, rs)
            if isinstance(type_, Box | Ref):
                for i in range(min(len(type_.parts), _MOST_SLOTS)):
                    field = t.Ld(NOWHERE, rd, rs, i), f"ld {name}, {source}[{i}]"
                    yield self._insert([field], f"`{name}` is not loaded from `{source}[{i}]`", ONE_PHRASE)
            elif isinstance(type_, Mu):
                unfold = t.UnfoldWord(NOWHERE, rd, u), f"unfold {name}, {source}"
                convention = "a value of a `mu` type is opened with `unfold` before it is used"
                yield self._insert([unfold], f"`{source}` is still folded", ONE_WORD - 0.1, convention)
            elif isinstance(type_, Exists):
                variable = operands.fresh_name(self.outline, type_.names[0] or "a")
                unpack = t.Unpack(NOWHERE, Variable(variable), rd, u), f"unpack <{variable}, {name}> {source}"
                convention = "a package is opened with `unpack` before it is used"
                yield self._insert([unpack], f"`{source}` is still packed", ONE_WORD - 0.1, convention)
        if self.index < self.failing and rd not in reads(self.node) and not self._sets_or_uses_next(rd):
            return  # a later place would do as well
        for value, text, cost in operands.values(self.clue, self.context, rd):
            fact = f"`{name}` {'is not set to' if held is None else 'does not hold'} `{text}`"
            if isinstance(value, t.Int):
                fact = f"no integer is put in `{name}` (the 0 only stands in for yours)"
            yield self._insert([(t.Mv(NOWHERE, rd, value), f"mv {name}, {text}")], fact, cost)

    def _sets_or_uses_next(self, register: int) -> bool:
        """Whether a `mv` would mean something else after this instruction."""
        return writes(self.node) in self.context.registers or register in _uses(self.code.rules[self.index])

    def _edit(self, new: t.Instruction, span: Span, text: str, fact: str, cost: float) -> Change:
        return Change(1, [new], Proposal(span, fact, (Edit(span, text),), cost))

    def _insert(
        self, new: Sequence[tuple[t.Instruction, str]], fact: str, cost: float, convention: str | None = None
    ) -> Change:
        edit = layout.insert_instructions(self.outline, self.code, self.index, [text for _, text in new])
        return Change(0, [node for node, _ in new], Proposal(self.node.span, fact, (edit,), cost, convention))


def _uses(rule: Derivation) -> list[int]:
    return [*reads(rule.node), *(passed_on(rule) or ())]


def _with(node: t.Instruction, field: str, value: object) -> t.Instruction:
    changes: dict[str, Any] = {field: value}
    return replace(node, **changes)


def _cells(count: int) -> str:
    return "one cell" if count == 1 else f"{count} cells"
