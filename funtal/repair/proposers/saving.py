"""No register survives a `call` or an `import`, so what is needed afterwards goes on the stack."""

from collections.abc import Iterator, Sequence

from funtal.repair import layout
from funtal.repair.clue import Clue
from funtal.repair.outline import Code, Outline, labels_in, span_of
from funtal.repair.plausibility import reads, writes
from funtal.repair.proposal import CONVENTION, Proposal, Proposals, inserting
from funtal.syntax import terms as t
from funtal.syntax.edits import Edit
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.types import R1, InRegister, InSlot


def propose(clue: Clue) -> Proposals:
    outline = clue.outline
    if clue.node not in outline.places:
        return
    code, index = outline.places[clue.node]
    marker = clue.context.marker
    lost = marker.register if isinstance(marker, InRegister) and clue.code == "return-address-lost" else None
    if isinstance(clue.node, t.Import) and lost is not None:
        yield from _across_import(outline, code, index, lost)
    if clue.unset is not None:
        for earlier in range(index - 1, -1, -1):
            if (
                isinstance(code.instructions[earlier], t.Import)
                and clue.unset in code.rules[earlier].before.registers
            ):
                yield from _across_import(outline, code, earlier, clue.unset)
                break
        mentions = outline.mentions[code.owner.label] if isinstance(code.owner, t.Block) else []
        for mention in mentions[:3]:
            if isinstance(mention, t.Mv):
                yield from _across_call(outline, mention, [clue.unset])
    if lost is not None or isinstance(clue.node, t.Call):
        for move in [each for each in code.instructions if isinstance(each, t.Mv) and labels_in(each)][-3:]:
            yield from _across_call(outline, move, [] if lost is None else [lost])


def _across_import(outline: Outline, code: Code, index: int, register: int) -> Iterator[Proposal]:
    node, context, name = code.instructions[index], code.rules[index].before, REGISTERS[register]
    assert isinstance(node, t.Import)
    fact = f"`{name}` is still needed after this `import`"
    setter = next((i for i in range(index - 1, -1, -1) if writes(code.instructions[i]) == register), None)
    if setter is not None and _is_movable(code, setter, index):
        text = outline.text(code.instructions[setter].span)
        edits = (
            layout.delete_instruction(outline, code, setter),
            layout.insert_instructions(outline, code, index + 1, [text]),
        )
        convention = "`import` keeps only its target, so other registers are set after it"
        yield Proposal(node.span, fact, edits, CONVENTION - 0.1, convention)
    cell = outline.written(context.registers[register], context)
    push = layout.insert_instructions(outline, code, index, ["salloc 1", f"sst 0, {name}"])
    pop = layout.insert_instructions(outline, code, index + 1, [f"sld {name}, 0", "sfree 1"])
    stated = outline.text(node.protected.span)
    whole = (
        stated
        if node.protected.type.height == context.stack.height
        else outline.written(context.stack, context)
    )
    convention = "`import` keeps only its target, so other registers are saved on the stack"
    yield Proposal(
        node.span, fact, (push, Edit(node.protected.span, f"{cell} :: {whole}"), pop), CONVENTION, convention
    )
    yield Proposal(node.span, fact, (push, pop), CONVENTION + 0.1, convention)


def _is_movable(code: Code, setter: int, import_: int) -> bool:
    """Whether it gives the same value after the import, and nothing needs it sooner."""
    node, between = code.instructions[setter], code.instructions[setter + 1 : import_]
    if any(writes(node) in reads(each) or isinstance(each, t.Bnz) for each in between):
        return False
    if isinstance(node, t.Sld):
        rule = code.rules[import_]
        protected = rule.node.protected.type.height if isinstance(rule.node, t.Import) else 0
        undisturbed = all(isinstance(each, t.Mv | t.Aop | t.Ld | t.Sld) for each in between)
        return undisturbed and node.i >= rule.before.stack.height - protected
    return isinstance(node, t.Mv) and not reads(node)


def _across_call(outline: Outline, move: t.Mv, lost: Sequence[int]) -> Iterator[Proposal]:
    """`move` sets up the continuation. Saves the registers lost, and those that its header lists in vain."""
    code, at = outline.places[move]
    call, after = code.instructions[-1], outline.heap.get(labels_in(move)[0])
    if not isinstance(call, t.Call) or not isinstance(after, t.Block) or after.open_registers:
        return
    listed = [register for register, _ in after.registers]
    result = R1 if R1 in listed or not listed else listed[0]
    saved = sorted({*lost, *listed} - {result})
    # The cells go under the arguments, so they are pushed while the stack is just the protected tail.
    tail, heights = call.protected.type.height, [rule.before.sigma.height for rule in code.rules]
    last = at if move.rd in saved else len(heights) - 1
    start = next((i for i in range(last, -1, -1) if heights[i] == tail), None)
    if not saved or start is None or min(heights[start:]) < tail:
        return
    held = {r: code.rules[at if r == move.rd else -1].before.registers.get(r) for r in saved}
    types = [outline.written(type_, code.rules[-1].before) for type_ in held.values() if type_]
    if len(types) < len(saved):
        return
    cells, count = "".join(f"{text} :: " for text in types), len(saved)
    edits = [*_pushing(outline, code, start, saved, move), inserting(call.protected.span.start, cells)]
    edits += [inserting(after.stack.span.start, cells)]
    edits += _unlisting(outline, after, saved)
    pops = [*(f"sld {REGISTERS[r]}, {slot}" for slot, r in enumerate(saved)), f"sfree {count}"]
    edits.append(layout.insert_instructions(outline, outline.codes[after], 0, pops))
    marker = code.rules[start].before.marker
    for stated in (call.marker, after.marker):
        if isinstance(marker, InRegister) and marker.register in saved:
            edits.append(Edit(stated.span, str(saved.index(marker.register))))
        elif isinstance(stated.type, InSlot):
            edits.append(Edit(stated.span, str(stated.type.slot + count)))
    names = " and ".join(f"`{REGISTERS[register]}`" for register in saved)
    fact = f"`{after.label.name}` needs {names} after this `call`"
    convention = "only the result survives a call, so other registers are saved in the protected tail"
    yield Proposal(call.span, fact, tuple(edits), CONVENTION + 0.1, convention)


def _pushing(outline: Outline, code: Code, start: int, saved: Sequence[int], move: t.Mv) -> Iterator[Edit]:
    base, end = code.rules[start].before.sigma.height, len(code.instructions) - 1
    early, late = [f"salloc {len(saved)}"], []
    for slot, register in enumerate(saved):
        if any(writes(each) == register and each is not move for each in code.instructions[start:]):
            late.append(f"sst {slot + code.rules[end].before.sigma.height - base}, {REGISTERS[register]}")
        else:
            early.append(f"sst {slot}, {REGISTERS[register]}")
    yield layout.insert_instructions(outline, code, start, early)
    if late:
        yield layout.insert_instructions(outline, code, end, late)
    for rule in code.rules[start:]:
        if isinstance(node := rule.node, t.Sld | t.Sst) and node.i >= rule.before.sigma.height - base:
            number = next(word for word in outline.tokens_in(node.span) if word.kind == "NUMBER")
            yield Edit(span_of(number), str(node.i + len(saved)))


def _unlisting(outline: Outline, block: t.Block, saved: Sequence[int]) -> Iterator[Edit]:
    entries = layout.register_entries(outline, block)
    kept = [
        entry for entry, (register, _) in zip(entries, block.registers, strict=True) if register not in saved
    ]
    if len(kept) < len(entries):
        yield Edit(entries[0]._replace(end=entries[-1].end), ", ".join(map(outline.text, kept)))
