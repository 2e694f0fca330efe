"""The conventions for passing control: which of `jmp`, `call`, `ret` and `halt`, and what a header lists."""

from collections.abc import Iterator

from funtal.repair import layout
from funtal.repair.clue import Clue
from funtal.repair.outline import labels_in, span_of
from funtal.repair.proposal import (
    CONVENTION,
    NO_HONEST_FIX,
    ONE_PHRASE,
    ONE_WORD,
    Proposal,
    Proposals,
    replacing,
)
from funtal.repair.proposers.operands import fresh_name, type_of
from funtal.syntax import terms as t
from funtal.syntax.edits import Edit
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.source import Span
from funtal.syntax.translation import untranslate
from funtal.syntax.types import INT, R1, RA, Code, End, InRegister, InSlot, Variable, split

_MOST_BLOCKS = 40
_MOST_SLOTS = 16
_LISTED = "a block has only the registers that its header lists"
_RETURNS = "a block that was called returns with `ret`"


def propose(clue: Clue) -> Proposals:
    if isinstance(clue.node, t.Block) and isinstance(marker := clue.node.marker.type, InRegister):
        yield from _unlisted_return_address(clue, clue.node, marker.register)
    if isinstance(clue.node, t.Block) and clue.code == "ill-formed-marker":
        yield from _misplaced_marker(clue, clue.node)
    if clue.node not in clue.outline.places:
        return
    yield from _other_exits(clue)
    yield from _unnamed_tail(clue)
    yield from _captured(clue)
    yield from _result_register(clue)
    owner = clue.outline.places[clue.node][0].owner
    if clue.unset is not None and isinstance(owner, t.Block) and clue.unset not in dict(owner.registers):
        yield from _unlisted(clue, owner, clue.unset)


def _other_exits(clue: Clue) -> Iterator[Proposal]:
    node, context, text = clue.node, clue.context, clue.outline.text
    marker, span = context.marker, node.span

    def ret(register: int, fact: str) -> Iterator[Proposal]:
        back = context.registers.get(register)
        result = next(iter(back.registers), R1) if isinstance(back, Code) else R1
        yield replacing(
            span, f"ret {REGISTERS[register]} {{{REGISTERS[result]}}}", fact, CONVENTION, _RETURNS
        )

    if isinstance(node, t.Call):
        target, stack, q = text(node.u.span), text(node.protected.span), text(node.marker.span)
        if isinstance(marker, InRegister):
            back = context.registers.get(marker.register)
            convention = "a tail call is a `jmp`, which hands the callee this block's own return address"
            fact = "this `call` has no continuation of its own"
            yield replacing(span, f"jmp {target}[{stack}, {q}]", fact, CONVENTION, convention)
            if isinstance(back, Code):
                own = f"{clue.written(back.stack.tail)}, {clue.written(back.marker)}"
                yield replacing(span, f"jmp {target}[{own}]", fact, CONVENTION + 0.2, convention)
        fact, convention = f"`{target}` takes no return address", "to pass control for good, use `jmp`"
        yield replacing(span, f"jmp {target}", fact, ONE_WORD, convention)
    elif isinstance(node, t.Jmp):
        if isinstance(node.u, t.Register):
            yield from ret(node.u.index, "this jumps to the return address")
        yield from _calls(clue, node)
    elif isinstance(node, t.Halt) and isinstance(marker, InRegister):
        yield from ret(marker.register, "this block has a caller, but it halts")
    elif isinstance(node, t.Ret) and not isinstance(marker, InRegister | InSlot):
        promised = marker.result if isinstance(marker, End) else marker
        result = context.registers.get(node.result, INT) if promised.has_holes else promised
        halt = f"halt {clue.written(result)}, {clue.written(context.stack)} {{{REGISTERS[node.result]}}}"
        fact, convention = (
            "there is no caller to return to",
            "code under an `end` marker finishes with `halt`",
        )
        yield replacing(span, halt, fact, CONVENTION, convention)
        yield replacing(
            span, f"jmp {REGISTERS[node.r]}", fact, ONE_PHRASE, "other code is entered with `jmp`"
        )


def _calls(clue: Clue, jump: t.Jmp) -> Iterator[Proposal]:
    u = jump.u.value if isinstance(jump.u, t.Instantiation) else jump.u
    for each in dict.fromkeys([jump.u, u]):
        callee = type_of(clue, clue.context, each)
        if (
            not isinstance(callee, Code)
            or len(callee.names) != 2
            or not isinstance(callee.marker, InRegister)
        ):
            continue
        back = clue.context.registers.get(callee.marker.register)
        if isinstance(back, Code):
            tail = clue.written(split(clue.context.stack, callee.stack.height)[1])
            text = f"call {clue.outline.text(each.span)} {{{tail}, {clue.written(back.marker)}}}"
            convention = "code that returns to a new continuation is entered with `call`"
            yield replacing(jump.span, text, "this jumps to a function", ONE_WORD - 0.3, convention)


def _result_register(clue: Clue) -> Iterator[Proposal]:
    node = clue.node
    if clue.code == "wrong-result-register" and isinstance(node, t.Ret):
        back, (code, index) = clue.context.registers[node.r], clue.outline.places[node]
        wanted, given = REGISTERS[back.tag[1][0]], REGISTERS[node.result]
        move = layout.insert_instructions(clue.outline, code, index, [f"mv {wanted}, {given}"])
        edits = move, Edit(span_of(clue.outline.tokens_in(node.span)[-2]), wanted)
        yield Proposal(node.span, f"the result is left in `{given}`, not `{wanted}`", edits, ONE_PHRASE)


def _unnamed_tail(clue: Clue) -> Iterator[Proposal]:
    """`*` is written for a tail that a lambda or an `import` has hidden."""
    outline, (code, _) = clue.outline, clue.outline.places[clue.node]
    start = code.rules[0].before
    tail = clue.context.stack.tail
    if not (
        isinstance(tail, Variable) and tail.name.startswith("z_") and isinstance(code.owner, t.Component)
    ):
        return
    name = "z" if all(each.name != "z" for each in start.names()) else fresh_name(outline, "z")
    stated = [
        getattr(each, field, None) for each in code.instructions for field in ("stack", "protected", "marker")
    ]
    words = [word for each in stated if each for word in outline.tokens_in(each.span)[-2:]]
    prefix = " ".join(f"{outline.written(cell, start)} ::" for cell in split(start.stack)[0]) or "::"
    protect = layout.insert_instructions(outline, code, 0, [f"protect {prefix}, {name}"])
    edits = protect, *(Edit(span_of(word), name) for word in words if word.kind in ("*", "•"))
    convention = "a component there names that tail with `protect`"
    fact = "the stack is not empty here, but ends in a tail that F hides"
    yield Proposal(code.owner.body.span, fact, edits, CONVENTION, convention)


def _unlisted(clue: Clue, block: t.Block, register: int) -> Iterator[Proposal]:
    """List it here, and in each block on the way from where it is set."""
    outline, blocks = clue.outline, [block]
    types: dict[str, None] = {}
    for each in blocks:
        for mention in outline.mentions[each.label][:_MOST_BLOCKS]:
            if mention not in outline.places:
                continue
            code, index = outline.places[mention]
            context = code.rules[index if isinstance(mention, t.Bnz) else -1].before
            if (type_ := context.registers.get(register)) and not type_.has_holes:
                types[outline.written(type_, context)] = None
            elif isinstance(owner := code.owner, t.Block) and not isinstance(mention, t.Mv):
                is_new = owner not in blocks and len(blocks) < _MOST_BLOCKS
                if is_new and register not in dict(owner.registers):
                    blocks.append(owner)
    fact = f"the header of `{block.label.name}` leaves out `{REGISTERS[register]}`"
    # A function mostly takes its arguments on the stack.
    is_called = any(isinstance(each, t.Call) for each in outline.mentions[block.label])
    cost = ONE_PHRASE + 0.1 if is_called and block.stack.type.height else ONE_WORD - 0.1
    for text in [*types][:3] or ["int"]:
        edits = tuple(layout.list_register(outline, each, register, text) for each in blocks)
        span = Span(edits[0].span.start - 1, edits[0].span.start)
        yield Proposal(span, fact, edits, cost, _LISTED)
        yield Proposal(span, fact, edits[:1], cost + 0.1, _LISTED)


def _unlisted_return_address(clue: Clue, block: t.Block, register: int) -> Iterator[Proposal]:
    if register not in dict(block.registers):
        yield from _unlisted(clue, block, register)
        others = [each for each in clue.outline.heap.values() if isinstance(each, t.Block)]
        texts = [clue.outline.text(it.span) for each in others for r, it in each.registers if r == register]
        for text in [*dict.fromkeys(texts)][:3]:
            fact = f"the header of `{block.label.name}` leaves out `{REGISTERS[register]}`"
            edit = layout.list_register(clue.outline, block, register, text)
            yield Proposal(block.label.span, fact, (edit,), ONE_WORD)


def _misplaced_marker(clue: Clue, block: t.Block) -> Iterator[Proposal]:
    """The header itself shows where the return address is."""
    places = [(REGISTERS[register], stated.type) for register, stated in block.registers]
    places += [(str(slot), cell) for slot, cell in enumerate(split(block.stack.type, _MOST_SLOTS)[0])]
    for place, type_ in places:
        if isinstance(type_, Code) and not type_.names and len(type_.registers) == 1:
            where = f"slot {place}" if place.isdecimal() else f"`{place}`"
            marker = clue.outline.source.excerpt(block.marker.span)
            fact = f"the marker of `{block.label.name}` is `{marker}`, but its return address is in {where}"
            yield replacing(block.marker.span, place, fact, ONE_WORD - 0.3)


def _blocks_near(clue: Clue) -> list[t.Block]:
    code, index = clue.outline.places[clue.node]
    values = [
        clue.outline.heap.get(label) for each in code.instructions[: index + 1] for label in labels_in(each)
    ]
    return [each for each in dict.fromkeys(reversed(values)) if isinstance(each, t.Block)][:4]


def _captured(clue: Clue) -> Iterator[Proposal]:
    """A function for F lists a register, as if it could keep the one that was set where it was made."""
    expected, found = clue.expected, clue.found
    if not (isinstance(expected, Code) and isinstance(found, Code) and untranslate(expected)):
        return
    for block in _blocks_near(clue):
        if clue.outline.typing.types[block.label] is found and not found.has_holes and RA in found.registers:
            for register, annotation in block.registers:
                if register != RA:
                    span = Span(layout.register_token(clue.outline, annotation).start, annotation.span.end)
                    fact = f"`{block.label.name}` expects `{REGISTERS[register]}` to be set when F calls it"
                    convention = (
                        "code cannot capture a register, so state that outlives a call"
                        " goes in a `ref` of the heap fragment"
                    )
                    yield Proposal(span, fact, (), NO_HONEST_FIX, convention)
