"""FunTAL text with which a context that is written in F makes, keeps and uses T's words.

A word whose type translates an F type is kept as that F value. Any other is *held*: kept as an F function
that pushes it on the stack. So a word can be named by `let`, and the stack is empty between statements.
"""

from collections.abc import Sequence
from textwrap import indent

from funtal.equivalence.entries import CHOSEN, Entry
from funtal.equivalence.moves import Unsupported
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.show_types import show_type
from funtal.syntax.spelling import spell_prefix
from funtal.syntax.substitution import instantiate, substitute
from funtal.syntax.terms import Language
from funtal.syntax.translation import translate, untranslate
from funtal.syntax.types import INT, R1, RA, UNIT, Arrow, InSlot, Type, Variable

_LONGEST_TYPE = 100_000
_ZETA, _EPSILON = Variable("z"), Variable("e")

# A tuple in a fragment needs a first value, and there may be none of type `a`. So the cell holds a closure.
_BACK = "box forall[].{r1: unit; a :: z} e"
_CLOSURE = f"exists b. box <box forall[z, e].{{r1: b, ra: {_BACK}; z}} ra, b>"
_HELD = "(()[::] -> [a ::] unit)"
HOLDING = f"""hold -> code [a, z, e]{{ra: box forall[].{{r1: {_HELD}^T; z}} e; a :: z}} ra.
  [sld r1, 0; sst 0, ra; salloc 1; sst 0, r1;
   import r1, box forall[].{{r1: {_HELD}^T; z}} e :: z, {_HELD} TF{{FT[{_HELD}](
     [protect a ::, z; mv r1, same; salloc 1; sst 0, r1; balloc r1, 2;
      mv r1, pack <a, r1> as {_CLOSURE};
      mv r2, cell; st r2[0], r1; mv r1, give; halt {_HELD}^T, z {{r1}}],
     [cell -> ref <pack <unit, empty> as {_CLOSURE}>,
      empty -> box <spin, ()>,
      spin -> code [z, e]{{r1: unit, ra: {_BACK}; z}} ra. [jmp spin[z, e]],
      same -> code [z, e]{{r1: a, ra: {_BACK}; z}} ra. [salloc 1; sst 0, r1; mv r1, (); ret ra {{r1}}],
      give -> code [z, e]{{ra: {_BACK}; z}} ra.
        [mv r1, cell; ld r1, r1[0]; unpack <b, r2> r1; ld r1, r2[1]; ld r2, r2[0]; jmp r2[z, e]]])}};
   sld ra, 0; sfree 1; ret ra {{r1}}],
held -> code [a, z]{{r1: {_HELD}^T; z}} end{{{_HELD}^T; z}}. [halt {_HELD}^T, z {{r1}}]"""


def is_held(type_: Type) -> bool:
    return type_ is not CHOSEN and untranslate(type_) is None


def kept_as(type_: Type) -> Type:
    """The F type under which a word of this T type is kept."""
    return Arrow((), UNIT, (), (type_,)) if is_held(type_) else untranslate(type_) or INT


def on_the_stack(entry: Entry) -> Arrow:
    """The F function that code stands for, if its registers are pushed above its cells."""
    return Arrow((), UNIT, (*entry.parameters, *entry.takes), (entry.result, *entry.leaves))


class Words:
    """Its methods raise `Unsupported`: a few abbreviations can stand for a type that no file could hold."""

    def __init__(self) -> None:
        self.meanings: dict[Variable, Type] = {CHOSEN: INT}  # of the game's variables, in the text
        self.holds = False  # whether the text needs `HOLDING` in a fragment around it

    def f(self, type_: Type) -> str:
        return self._in_full(type_, "F")

    def t(self, type_: Type) -> str:
        return self._in_full(type_, "T")

    def _in_full(self, type_: Type, language: Language) -> str:
        text = show_type(substitute(type_, self.meanings), language, budget=_LONGEST_TYPE)
        if "..." in text:
            raise Unsupported(f"the type `{show_type(type_, language, budget=60)}` is too long to write out")
        return text

    def prefix(self, cells: Sequence[Type]) -> str:
        return spell_prefix([f"({self.t(cell)})" for cell in cells])

    def stack(self, cells: Sequence[Type]) -> str:
        return "".join(f"({self.t(cell)}) :: " for cell in cells) + "z"

    def pushes(self, prefix: Sequence[Type], values: Sequence[str]) -> list[str]:
        return [self._push(cell, value) for cell, value in reversed(list(zip(prefix, values, strict=True)))]

    def _push(self, cell: Type, value: str) -> str:
        if is_held(cell):
            return f"let _ = {value} () in"
        return (
            f"let _ = FT[unit]([protect ::, z;\n  import r1, z, {self.f(kept_as(cell))} TF{{{value}}};\n"
            f"  {self._pushing(R1, [cell])}]) in"
        )

    def _pushing(self, register: int, left: Sequence[Type]) -> str:
        return f"salloc 1; sst 0, {REGISTERS[register]}; mv r1, ();\n  halt unit, {self.stack(left)} {{r1}}"

    def pops(self, prefix: Sequence[Type], names: Sequence[str]) -> list[str]:
        return [f"let {name} = {self._pop(cell)} in" for cell, name in zip(prefix, names, strict=True)]

    def _pop(self, cell: Type) -> str:
        type_, written = kept_as(cell), self.t(cell)
        code = f"sld r1, 0; sfree 1; halt {written}, z {{r1}}"
        if is_held(cell):
            self.holds = True
            code = f"mv ra, held[{written}, z];\n  call hold[{written}] {{z, end{{({self.f(type_)})^T; z}}}}"
        return f"FT[{self.f(type_)}]([protect ({written}) ::, z;\n  {code}])"

    def computed(
        self, types: Sequence[Type], values: Sequence[str], code: str, result: Type, fragment: str = ""
    ) -> str:
        """An atom: `code` pops the values, and leaves a word of type `result` in r1."""
        blocks = f",\n  [{indent(fragment, '   ').lstrip()}]" if fragment else ""
        lines = [
            *self.pushes(types, values),
            f"let _ = FT[unit]([protect {self.prefix(types)}, z;\n"
            f"  {code}; {self._pushing(R1, [result])}]{blocks}) in",
            self._pop(result),
        ]
        return nested("\n".join(lines))

    def field(self, type_: Type, tuple_: str, index: int) -> str:
        return self.computed([type_], [tuple_], f"sld r1, 0; sfree 1; ld r1, r1[{index}]", type_.parts[index])

    def store(self, type_: Type, ref: str, index: int, value: str) -> str:
        types = [type_, type_.parts[index]]
        code = f"sld r1, 0; sld r2, 1; sfree 2; st r1[{index}], r2; mv r1, ()"
        return f"let _ = {self.computed(types, [ref, value], code, UNIT)} in"

    def around(self, body: str, type_: Arrow, before: str = "", fragment: str = "") -> str:
        """A component that runs `before` and then `body`, which has the effect and result of `type_`."""
        blocks = f",\n [{indent(fragment, '  ').lstrip()}]" if fragment else ""
        result = self.f(type_.result)
        return (
            f"FT[{result}]([protect {self.prefix(type_.takes)}, z; {before}import r1, z, {result} TF{{\n"
            f"{indent(body, '  ')}}};\n"
            f"  halt {self.t(translate(type_.result))}, {self.stack(type_.leaves)} {{r1}}]{blocks})"
        )

    def call(self, entry: Entry, code: str, values: Sequence[str]) -> list[str]:
        """Call the programs' code with `values`, and leave its result on the stack, above its cells."""
        moved, marker = on_the_stack(entry), entry.code.marker
        types, loaded = [entry.code, *moved.takes], 1 + len(entry.registers)
        free = [name for r, name in enumerate(REGISTERS) if r not in entry.code.registers]
        if not free:
            raise Unsupported(f"no register is left to hold a `{show_type(entry.code, budget=60)}`")
        steps = []
        if isinstance(marker, InSlot):
            slot = loaded + marker.slot
            steps += ["salloc 1", *[f"sld r1, {i + 1}; sst {i}, r1" for i in range(slot)]]
            steps.append(f"mv r1, done[z]; sst {slot}, r1")
        else:
            steps.append(f"mv {REGISTERS[marker.tag]}, done[z]")
        steps += [f"sld {REGISTERS[r]}, {i}" for i, r in enumerate(entry.registers, 1)]
        chosen = f"[{', '.join(['int'] * len(entry.arguments))}]" if entry.arguments else ""
        end = f"end{{unit; {self.stack(moved.leaves)}}}"
        result = f"{REGISTERS[entry.result_register]}: {self.t(entry.result)}"
        return [
            *self.pushes(types, [code, *values]),
            f"let _ = FT[unit]([protect {self.prefix(types)}, z;\n"
            f"  {'; '.join(steps)}; sld {free[0]}, 0; sfree {loaded};\n"
            f"  call {free[0]}{chosen} {{z, {end}}}],\n"
            f"  [done -> code [z]{{{result}; {self.stack(entry.leaves)}}} {end}.\n"
            f"  [{self._pushing(entry.result_register, moved.leaves)}]]) in",
        ]

    def code(self, entry: Entry, body: str) -> str:
        """An atom for the context's code. `body` has the effect of `on_the_stack(entry)`."""
        opened, moved = instantiate(entry.code, [*entry.arguments, _ZETA, _EPSILON]), on_the_stack(entry)
        saved, marker = entry.registers, opened.marker
        if isinstance(marker, InSlot):
            slot = len(saved) + marker.slot
        else:
            slot, saved = len(saved), [*saved, marker.tag]
        steps = [f"salloc 1; sst 0, {REGISTERS[r]}" for r in reversed(saved)]
        # The return address sinks below the other cells, where `import` can protect it, and rises afterwards.
        steps += [
            f"sld ra, {slot}",
            *[f"sld r1, {i + 1}; sst {i}, r1" for i in range(slot, len(moved.takes))],
        ]
        steps.append(f"sst {len(moved.takes)}, ra")
        result, address = REGISTERS[entry.result_register], "r7" if entry.result_register == RA else "ra"
        after = [f"sld {address}, {len(moved.leaves)}"]
        after += [f"sld r1, {i}; sst {i + 1}, r1" for i in reversed(range(len(moved.leaves)))]
        back = f"box forall[].{{{result}: {self.t(entry.result)}; {self.stack(entry.leaves)}}} e"
        variables = ", ".join([*map(self.t, entry.arguments), "z", "e"])
        block = (
            f"own -> code [{variables}]{self.t(opened).removeprefix('box forall[].')}.\n"
            f"  [{'; '.join(steps)};\n   import r1, {back} :: z, unit TF{{\n{indent(body, '     ')}}};\n"
            f"   {'; '.join(after)}; sld {result}, 1; sfree 2; ret {address} {{{result}}}]"
        )
        return self.computed([], [], "mv r1, own", entry.code, block)


def nested(text: str) -> str:
    return f"({text})" if "\n" not in text else f"(\n{indent(text, '  ')})"
