"""The instructions of other machines, and T's own with the wrong operands."""

import re
from difflib import get_close_matches
from typing import NamedTuple

from funtal.syntax.advice.blocks import split_code, unused_label
from funtal.syntax.advice.results import result_of
from funtal.syntax.advice.site import MNEMONICS, Advice, Site, quoted
from funtal.syntax.lexer import REGISTERS

_OTHER_NAMES = {
    "mv": "li la mov move movi", "add": "addi addiu addu", "sub": "subi subu", "mul": "muli imul",
    "jmp": "j jr b br goto jump", "bnz": "bnez cbnz", "ret": "return", "halt": "hlt",
}  # fmt: skip
_SPELLINGS = {other: ours for ours, others in _OTHER_NAMES.items() for other in others.split()}
_NOT_HERE = {
    "beq beqz bz bne blt ble bgt bge bltz blez bgtz bgez slt cmp test je jz jne jnz jl jle jg jge": (
        "the only test is `bnz r, label`, which jumps if `r` is not 0; `sub` first, to compare for equality"
    ),
    "lw load ldr": "`ld r1, r2[0]` loads an element of a tuple, and `sld r1, 0` a cell of the stack",
    "sw sd store str": "`st r1[0], r2` stores into a `ref` tuple, and `sst 0, r1` into a cell of the stack",
    "jal jalr bl": "put the label to return to in `ra`, then write `call label {stack, marker}`",
    "div idiv rem mod and or xor not sll srl shl shr": "the only arithmetic is `add`, `sub` and `mul`",
    "syscall ecall print exit": "there is no input or output: `halt int, * {r1}` ends with the value of `r1`",
    "push": "to push, write `salloc 1; sst 0, r1`",
    "pop": "to pop, write `sld r1, 0; sfree 1`",
    "inc dec neg": "write it with `add`, `sub` or `mul`, as in `add r1, r1, 1`",
    "nop": "leave it out",
}
_ABSENT = {word: hint for words, hint in _NOT_HERE.items() for word in words.split()}
_NEAR = 0.8  # as `mvv` is to `mv`
_ZERO = ("0", "$0", "$zero", "zero", "x0")
_OPERAND = r"(?:\$?\w+|-\d+)"


class _Written(NamedTuple):
    """An instruction as it was typed."""

    start: int
    end: int
    name: str
    operands: list[str]


def is_mnemonic(word: str) -> bool:
    return any(word.lower() in words for words in (MNEMONICS, _SPELLINGS, _ABSENT))


def instruction(site: Site) -> Advice | None:
    if not (written := _written(site)):
        return None
    start, end, name, operands = written
    if site.kind(start) in ("pack", "fold"):
        return _operand_as_instruction(site, written)
    if site.kind(start) in MNEMONICS:
        complete = ";" in site.expected and site.at == end
        if complete or (start == site.at and "mv" not in site.expected):
            return None
        return _last_instruction(site, written) or _operands(site, written)
    ours = _SPELLINGS.get(name, name)
    if ours == "mv" and any(operand[:1] in ("[", "%") or operand.endswith(")") for operand in operands):
        return Advice("`mv r1, r2` copies `r2` to `r1`; memory is reached with `ld`, `st`, `sld` and `sst`")
    if ours in MNEMONICS:
        hint = (
            f"`{site[start].text}` is `{ours}` here: write {quoted(f'{ours} {site.source(start + 1, end)}')}"
        )
        return Advice(hint, [site.replace(start, start + 1, ours)])
    if advice := _borrowed(site, written):
        return advice
    return Advice(_ABSENT[name]) if name in _ABSENT else _misspelt(site, written)


def _misspelt(site: Site, written: _Written) -> Advice | None:
    """A letter too many or too few, or the letters out of order, where only one instruction is that near."""
    start, _, name, operands = written
    near = set(get_close_matches(name[:40], MNEMONICS, 2, _NEAR))
    near |= {each for each in MNEMONICS if sorted(each) == sorted(name)}
    if len(near) != 1 or not operands or site.at != start or "mv" not in site.expected:
        return None
    [meant] = near
    return Advice(f"did you mean `{meant}`?", [site.replace(start, start + 1, meant)])


def _written(site: Site) -> _Written | None:
    bracket = site.code_bracket()
    if bracket is None:
        return None
    start = bracket + 1
    for index in site.onward(start):
        if index >= site.at:
            break
        if site.kind(index) == ";":
            start = index + 1
    operands, first, end = [], start + 1, start + 1
    for index in site.onward(first):
        kind = site.kind(index)
        continued = site.kind(index - 1) in (",", "as", "::") or kind in ("{", "as", "::")
        if kind == ";" or kind in MNEMONICS or (site.starts_line(index) and not continued):
            break
        end = site.after(index)
        if kind == ",":
            operands.append(site.source(first, index))
            first = end
    if site.kind(start) in ("]", ";", "$END") or site.at > end + 1 or "#" in site.source(start, end):
        return None
    operands += [site.source(first, end)] if first < end else []
    return _Written(start, end, site[start].text.lower().replace("mult", "mul"), operands)


def _borrowed(site: Site, written: _Written) -> Advice | None:
    start, end, name, operands = written
    reason = f"T has no `{name}`"
    match name, operands:
        case "push", [r] if r in REGISTERS:
            return site.rewrite(start, end, f"salloc 1; sst 0, {r}", reason)
        case "push", [u] if re.fullmatch(r"-?\d+", u):
            return _through_register(site, written, u, "salloc 1; sst 0, {}", reason)
        case "pop", [r]:
            return site.rewrite(start, end, f"sld {r}, 0; sfree 1", reason)
        case "inc" | "dec" | "neg", [r]:
            ours, operand = {"inc": ("add", 1), "dec": ("sub", 1), "neg": ("mul", -1)}[name]
            return site.rewrite(start, end, f"{ours} {r}, {r}, {operand}", reason)
        case "nop", []:
            return Advice(_ABSENT[name], [site.replace(start, end + (site.kind(end) == ";"), "")])
        case "beqz" | "bz", [r, target]:
            return _branch(site, written, r, "0", target)
        case "beq" | "bne", [left, right, target]:
            return _branch(site, written, *((right, left) if left in _ZERO else (left, right)), target)
    return None


def _branch(site: Site, written: _Written, left: str, right: str, target: str) -> Advice | None:
    start, end, name, _ = written
    tested = left if right in _ZERO else site.unused_register()
    if not tested or left in _ZERO:
        return None
    test = ("" if right in _ZERO else f"sub {tested}, {left}, {right}; ") + f"bnz {tested}"
    reason = "the only branch is `bnz`, which jumps on anything but 0"
    if name == "bne":
        return site.rewrite(start, end, f"{test}, {target}", reason)
    following = end + (site.kind(end) == ";")
    if site.kinds(following, 3) == ["jmp", "NAME", "]"]:
        return site.rewrite(start, following + 2, f"{test}, {site[following + 1].text}; jmp {target}", reason)
    rest = unused_label(site)
    last = f"{test}, {rest}; jmp {target}"
    hint = f"{reason}: write {quoted(last)}, and make what follows the block `{rest}`"
    return Advice(hint, split_code(site, start, following, last, rest))


def _operand_as_instruction(site: Site, written: _Written) -> Advice:
    start, end, name, operands = written
    reason = f"`{name}` makes an operand, and is no instruction"
    if site.kinds(start + 1, 2) == ["REGISTER", ","]:
        target, rest = operands[0], site.source(start + 3, end)
        whole = rest.startswith(("<", "⟨")) if name == "pack" else site.after(start + 3) < end
        if whole and len(operands) == 2:
            return site.rewrite(start, end, f"mv {target}, {name} {rest}", reason)
        value = operands[-1]
        form = f"pack <type, {value}> as exists a. ..." if name == "pack" else f"fold (mu a. ...) {value}"
        return Advice(f"{reason}: write {quoted(f'mv {target}, {form}')}")
    return Advice(f"{reason}: put it in a register, as in {quoted(f'mv r1, {site.source(start, end)}')}")


def _through_register(site: Site, written: _Written, value: str, use: str, reason: str) -> Advice:
    if free := site.unused_register():
        return site.rewrite(
            written.start, written.end, f"mv {free}, {value}; {use.replace('{}', free)}", reason
        )
    return Advice(f"{reason}: first `mv` {quoted(value)} to a register that you can spare")


def _operands(site: Site, written: _Written) -> Advice | None:
    start, end, name, operands = written
    words = site.source(start + 1, end).replace(",", " ").split()
    count = {"add": 3, "sub": 3, "mul": 3, "salloc": 1, "sfree": 1, "jmp": 1}.get(name, 2)
    simple = all(re.fullmatch(_OPERAND + r"(\[[^\[\]]*\])?", word) for word in words)
    if simple and len(operands) < len(words) <= count and name not in ("halt", "call", "ret", "import"):
        return site.rewrite(start, end, f"{name} {', '.join(words)}", "commas separate the operands")
    if not simple:
        return None
    match name, operands:
        case "ld", [rd, rs, n] if rd in REGISTERS and rs in REGISTERS and n.isdecimal():
            return site.rewrite(start, end, f"ld {rd}, {rs}[{n}]", "the index goes in brackets")
        case "st", [rd, n, rs] if rd in REGISTERS and rs in REGISTERS and n.isdecimal():
            return site.rewrite(start, end, f"st {rd}[{n}], {rs}", "the index goes in brackets")
        case "unpack", [a, rd, u] if rd in REGISTERS and a.isidentifier() and a not in REGISTERS:
            return site.rewrite(start, end, f"unpack <{a}, {rd}> {u}", "what `unpack` binds goes in `< >`")
        case "add" | "sub" | "mul", [rd, u] if rd in REGISTERS:
            return site.rewrite(start, end, f"{name} {rd}, {rd}, {u}", f"`{name}` has three operands")
        case "add" | "sub" | "mul", [rd, n, u] if rd in REGISTERS and re.fullmatch(r"-?\d+", n):
            reason = "only the last operand can be a number"
            if name != "sub" and u in REGISTERS:
                return site.rewrite(start, end, f"{name} {rd}, {u}, {n}", reason)
            return _through_register(site, written, n, f"{name} {rd}, {{}}, {u}", reason)
        case "sst", [r, n] if r in REGISTERS and n.isdecimal():
            return site.rewrite(start, end, f"sst {n}, {r}", "the destination comes first")
        case "st", [r, place] if r in REGISTERS and re.fullmatch(r"\w+\[\d+\]", place):
            return site.rewrite(start, end, f"st {place}, {r}", "the destination comes first")
        case "sld", [n, r] if r in REGISTERS and n.isdecimal():
            return site.rewrite(start, end, f"sld {r}, {n}", "the destination comes first")
        case "sst" | "st", [place, u] if (
            site.at > start + 2 and site.kind(site.at - 1) == "," and _is_value(u)
        ):
            return _through_register(site, written, u, f"{name} {place}, {{}}", f"`{name}` stores a register")
        case "ld", [rd, place] if rd in REGISTERS and (found := _labelled(place)):
            text = f"mv {rd}, {found[1]}; ld {rd}, {rd}{found[2]}"
            return site.rewrite(start, end, text, "`ld` reaches a tuple through a register")
        case "st", [place, u] if found := _labelled(place):
            reason = "`st` reaches a tuple through a register"
            return _through_register(site, written, found[1], f"st {{}}{found[2]}, {u}", reason)
        case "ld", [rd, u] if rd in REGISTERS and re.fullmatch(r"-?\d+", u):
            return Advice(f"`ld` reads from a tuple: for the number, write {quoted(f'mv {rd}, {u}')}")
    return None


def _is_value(operand: str) -> bool:
    return not re.fullmatch(r"[rR]\w{1,2}", operand)


def _labelled(place: str) -> re.Match[str] | None:
    found = re.fullmatch(r"([^\W\d]\w*)(\[\d+\])", place)
    return found if found and _is_value(found[1]) else None


def _last_instruction(site: Site, written: _Written) -> Advice | None:
    start, end, name, operands = written
    rest = site.source(start + 1, end)
    if name == "call" and len(operands) == 1 and "{" not in rest:
        hint = "`call` states the stack that it protects and the marker on return; `?` has them worked out"
        return site.rewrite(start, end, f"call {rest} {{?, ?}}", hint)
    if name not in ("halt", "ret") or not (
        found := re.fullmatch(r"([^{}]*?)(?:\{? ?(r[1-7]) ?\}?)?", rest[:200])
    ):
        return None
    stated = found[1].strip(" ,")
    result, is_known = (found[2], True) if found[2] else result_of(site, start)
    if name == "ret":
        reason = "`ret` names the register with the return address, then the one with the result"
        text = f"ret ra {{{result}}}"
        certain = stated in ("", "ra") and any(token.text == "ra" for token in site.tokens)
    else:
        reason = "`halt` states the result's type, the stack and the result's register"
        certain = bool(re.fullmatch(r"(int|unit)?(, ?[*•∗])?", stated))
        stated = stated if "," in stated else f"{stated or '?'}, ?"
        text = f"halt {stated} {{{result}}}"
        if not certain:
            return None
    if certain and is_known:
        return site.rewrite(start, end, text, reason)
    return Advice(f"{reason}, as in {quoted(text.replace('?, ?', 'int, *'))}")
