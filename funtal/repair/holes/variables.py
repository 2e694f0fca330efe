"""How each label is used, and the variables that `code [?]` therefore stands for."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, count
from typing import Literal, NamedTuple

from funtal.repair.holes.unknowns import Delta
from funtal.syntax import terms as t
from funtal.syntax.types import RA, Hole, Sort, Variable, sort_of

Role = Literal["jump", "call", "return address", "use"]
_LETTERS = {Sort.VALUE: "a", Sort.STACK: "z", Sort.MARKER: "e"}
_CALLED = [Sort.STACK, Sort.MARKER]


class Use(NamedTuple):
    role: Role
    label: t.Label
    arguments: tuple[t.Annotation, ...] | None  # None for `[?]`
    site: t.Node


def uses_in(program: t.Program) -> defaultdict[t.Binder, list[Use]]:
    uses: defaultdict[t.Binder, list[Use]] = defaultdict(list)
    for node in t.walk(program):
        for role, operand in _operands(node):
            u, lists = operand, list[t.Instantiation]()
            while isinstance(u, t.Instantiation | t.Pack | t.FoldWord):
                if not isinstance(u, t.Instantiation):
                    role, lists = "use", []
                elif not u.is_implied:
                    lists.insert(0, u)
                u = u.value
            if isinstance(u, t.Label):
                arguments = tuple(argument for each in lists for argument in each.arguments)
                is_open = any(each.is_open for each in lists)
                uses[u.binder].append(Use(role, u, None if is_open else arguments, node))
    return uses


def bare_mentions(program: t.Program) -> list[t.Label]:
    """Where a block with holes is a jump's target or the return address, with no `[...]`."""
    uses = uses_in(program)
    labels = [
        use.label
        for block in t.walk(program)
        if isinstance(block, t.Block) and (block.open_variables or (block.open_registers and block.variables))
        for use in uses[block.label]
        if use.role in ("jump", "return address") and use.arguments == ()
    ]
    return sorted(labels, key=lambda label: label.span)


def _operands(node: t.Node) -> Iterator[tuple[Role, t.Small]]:
    match node:
        case t.Jmp() | t.Bnz():
            yield "jump", node.u
        case t.Call():
            yield "call", node.u
        case t.Mv() | t.Unpack() | t.UnfoldWord():
            yield "return address" if node.rd == RA else "use", node.u
        case t.HeapTuple():
            yield from (("use", item) for item in node.items)


def has_free_choice(uses: Sequence[Use]) -> bool:
    """Whether no use says how many variables the block has."""
    return all(use.arguments is None for use in uses)


def may_be_function(uses: Sequence[Use]) -> bool:
    """Whether the uses leave it open that the block has a `[z, e]` after the variables that they give."""
    stated = [use for use in uses if use.arguments is not None]
    return bool(stated) and all(
        use.role not in ("jump", "call") and all(sort_of(x.type) is Sort.VALUE for x in use.arguments or ())
        for use in stated
    )


def variables_of(block: t.Block, uses: Sequence[Use], outer: Delta, spare: Collection[int]) -> Delta:
    """Those that the block mentions, and those that its uses need. `spare` has the places to leave out."""
    mentioned, variables = list(block.variables), list[Variable]()
    free = {variable for each in _annotations(block) for variable in each.type.free}
    borrowed = [variable for variable in reversed(outer) if variable in free]
    taken = {variable.name for variable in (*outer, *mentioned)}
    for place, (sort, name) in enumerate(_needed(uses)):
        fitting = [each for each in mentioned if each.sort is sort]
        # A name that the block seems to take from around it may well be meant as its own.
        shadowed = [
            each for each in borrowed if each.sort is sort and (sort is not Sort.VALUE or each.name == name)
        ]
        if fitting := fitting or shadowed:
            own = next((each for each in fitting if each.name == name), fitting[0])
            (mentioned if own in mentioned else borrowed).remove(own)
        else:
            names = chain([name, _LETTERS[sort]], (f"{_LETTERS[sort]}{n}" for n in count(1)))
            own = Variable(next(each for each in names if each not in taken))
            taken.add(own.name)
        if place not in spare or own in block.variables:
            variables.append(own)
    return (*mentioned, *variables)


def _annotations(block: t.Block) -> Iterator[t.Annotation]:
    yield from (block.stack, block.marker, *dict(block.registers).values())
    for instruction in t.unlink(block.body):
        if isinstance(instruction, t.Call | t.Import):
            yield instruction.protected
        elif isinstance(instruction, t.Halt):
            yield instruction.stack
        for _, u in _operands(instruction):
            yield from u.arguments if isinstance(u, t.Instantiation) else ()


def _needed(uses: Sequence[Use]) -> list[tuple[Sort, str]]:
    stated = [use for use in uses if use.arguments is not None]
    if not stated:
        return [(sort, _LETTERS[sort]) for sort in Sort]
    use = max(stated, key=lambda use: (use.role != "use", len(use.arguments or ())))
    needed, given = [], t.types_of(use.arguments or ())
    for place, argument in enumerate(given):
        sort = sort_of(argument)
        if isinstance(argument, Hole):
            from_end = len(given) - place + 2 * (use.role == "call")
            sort = {1: Sort.MARKER, 2: Sort.STACK}.get(from_end, Sort.VALUE)
        needed.append((sort, argument.name if isinstance(argument, Variable) else _LETTERS[sort]))
    if use.role == "call" or may_be_function(uses):
        needed += [(sort, _LETTERS[sort]) for sort in _CALLED]
    return needed
