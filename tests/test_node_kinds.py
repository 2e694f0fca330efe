"""One program has every form of the grammar and every kind of node and type. Each pass must know them."""

import dataclasses
import re
from importlib.resources import files

import funtal
from funtal.checker.program import Typing
from funtal.syntax import terms as t
from funtal.syntax import types
from funtal.syntax.parser import build_parser
from funtal.syntax.printer import Printer
from funtal.syntax.show_types import show_type
from funtal.syntax.translation import translate

EVERYTHING = """
type Back[z, e] = box forall[].{r1: int; z} e in
type R = mu a. <unit, (a) -> int, ()[int ::] -> [::] int> in
let f = lam (x: R). pi 0 (unfold x) in
let g = lam (h: (int) -> int). <(), fold (mu a. int) (h (-1))> in
if0 (1 + 2 - 3 * 4) 0 FT[int](
  [protect ::, z; import r1, z, int TF{1};
   add r1, r1, 1; sub r1, r1, r1; mul r1, r1, (-1);
   salloc 2; sst 0, r1; sld r2, 0; ralloc r2, 1; st r2[0], r1; ld r1, r2[0]; balloc r2, 1; salloc 1; sfree 1;
   unpack <a, r2> pack <ref <int>, cell> as exists b. b; unfold r2, fold (mu b. box <unit>) pair;
   bnz r1, done[z]; mv ra, done[z]; call seven {z, end{int; z}}],
  [cell -> ref <1>, pair -> box <()>,
   seven -> code [z, e]{ra: Back[z, e]; z} ra. [salloc 1; sst 0, ra; jmp leave[z, e]],
   leave -> code [z, e]{; Back[z, e] :: z} 0. [sld ra, 0; sfree 1; mv r1, 7; ret ra {r1}],
   done -> code [z]{r1: int; z} end{int; z}. [halt int, z {r1}],
   idle -> code []{r1: R^T; *} end{int; *}. [jmp idle]])
"""
PROGRAM = funtal.parse(EVERYTHING)


def kinds(module, base):
    """The classes that have instances of their own."""
    classes = [each for each in vars(module).values() if isinstance(each, type) and issubclass(each, base)]
    return set(classes) - {parent for each in classes for parent in each.__bases__}


def parts(value):
    """The nodes and types in a node's fields."""
    if isinstance(value, t.Node | types.Type):
        return [value]
    return [part for each in value for part in parts(each)] if type(value) is tuple else []


def reachable():
    found, pending = set(), [PROGRAM]
    while pending:
        if (each := pending.pop()) not in found:
            found.add(each)
            is_type = isinstance(each, types.Type)
            fields = [] if is_type else dataclasses.fields(each)
            pending += each.parts if is_type else parts(tuple(getattr(each, f.name, ()) for f in fields))
    return found


def test_the_program_has_every_form_of_the_grammar():
    grammar = files("funtal.syntax").joinpath("grammar.lark").read_text(encoding="utf-8")
    used = {str(tree.data) for tree in build_parser().parse(EVERYTHING).iter_subtrees()}
    assert set(re.findall(r" -> (\w+)$", grammar, re.MULTILINE)) <= used


def test_the_program_has_every_kind_of_node_and_type():
    expected = kinds(t, t.Node) | kinds(types, types.Type)
    assert expected - {type(each) for each in reachable()} == {types.Hole}


def test_walk_finds_and_the_checker_types_every_term():
    typing, walked = Typing(PROGRAM), set(t.walk(PROGRAM))
    assert typing.status == "ok"
    assert all(typing.derivation(each) for each in walked)
    operands = t.Small | t.Binder | t.Annotation | t.Abbreviation | t.ImportedMv | types.Type
    assert {each for each in reachable() if not isinstance(each, operands)} <= walked


def test_every_term_prints_as_it_was_read():
    again = funtal.parse(funtal.unparse(PROGRAM))
    assert [type(each) for each in t.walk(again)] == [type(each) for each in t.walk(PROGRAM)]
    assert funtal.run(again) == funtal.run(PROGRAM)
    assert all(Printer().small(each) for each in reachable() if isinstance(each, t.Small))


def test_every_type_prints():
    closed = [each for each in reachable() if isinstance(each, types.Type) and not each.reach]
    assert all("None" not in show_type(each) for each in closed)


def test_translation_leaves_no_kind_of_f_type_behind():
    t_kinds = {types.Box, types.Ref, types.Exists, types.Code, types.Cell, types.InRegister, types.InSlot}
    t_kinds |= {types.End, types.Constant, types.Variable, types.Bound, types.Mu}
    for each in reachable():
        if isinstance(each, types.Type):
            assert type(translate(each)) in t_kinds
