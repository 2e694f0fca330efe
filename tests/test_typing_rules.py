"""For every typing rule, programs that it accepts and programs that it rejects."""

import pytest

import funtal
from funtal.checker.program import Typing
from funtal.syntax.terms import walk
from tests.marked_programs import BACK, assert_accepted, assert_rejected

HALT = "halt int, * {r1}"
DONE = "done -> code []{r1: int; *} end{int; *}. [halt int, * {r1}]"
CALLEE = "g -> code [z, e]{ra: Back[z, e]; z} ra. [mv r1, 1; ret ra {r1}]"
RESUME = "k -> code [z, e]{r1: int; Back[z, e] :: z} 0. [sld ra, 0; sfree 1; ret ra {r1}]"
PUSH = "FT[int]([protect ::, z; mv r1, 7; salloc 1; sst 0, r1; halt int, int :: z {r1}])"
POP = "FT[int]([protect int ::, z; sld r1, 0; sfree 1; halt int, z {r1}])"
PACKAGE = "pack <int, 1> as exists a. a"
SAVE = "salloc 1; sst 0, ra"
RETURN = "mv r1, 1; ret ra {r1}"


def main(code, *heap):
    return f"{BACK}([{code}], [{', '.join(heap)}])"


def called(code, *heap):
    """`code` is called, so its marker starts as `ra`."""
    block = f"f -> code [z, e]{{ra: Back[z, e]; z}} ra. [{code}]"
    return main("mv ra, done; call f {*, end{int; *}}", block, DONE, *heap)


def beside(*heap):
    return main(f"mv r1, 0; {HALT}", *heap)


def halts(stack):
    return f"Back[{stack}, end{{int; {stack}}}]"


def calling(header):
    """A call of code of this type, which is in a register so that it needs no body."""
    return beside(
        f"l -> code []{{r5: box forall{header}; *}} end{{int; *}}. [«call r5 {{*, end{{int; *}}}}»]"
    )


# The rule, and a program that uses it, with the program's type.
ACCEPTED = [
    ("F-var", "let x = () in let x = 1 in x", "int"),
    ("F-unit", "()", "unit"),
    ("F-int", "-3", "int"),
    ("F-arithmetic", "1 + 2 * 3 - 4", "int"),
    ("F-if0", "if0 0 <1> <2>", "<int>"),
    ("F-if0", f"if0 {PUSH} {POP} {POP}", "int"),
    ("F-lambda", "lam (x: int, y: unit). y", "(int, unit) -> unit"),
    ("F-lambda", f"lam[int ::][::](). {POP}", "()[int ::] -> [::] int"),
    ("F-lambda", f"lam (). {PUSH} + {POP}", "() -> int"),
    ("F-application", "(lam (). 1) ()", "int"),
    ("F-application", "(lam (x: unit). 1) ()", "int"),
    ("F-application", f"(lam[int ::][::](x: int). {POP}) {PUSH}", "int"),
    ("F-application", "lam (x: mu b. <b>). (lam (y: mu a. <a>). 1) x", "(mu b. <b>) -> int"),
    ("F-let", f"let x = {PUSH} in {POP}", "int"),
    ("F-fold", "fold (mu a. <int>) <1>", "mu a. <int>"),
    ("F-unfold", "lam (x: mu a. <a>). unfold x", "(mu a. <a>) -> <mu a. <a>>"),
    ("F-tuple", f"<{PUSH}, {POP}, <>>", "<int, int, <>>"),
    ("F-projection", "pi 1 (<1, ()>)", "unit"),
    ("FT-boundary", "FT[int, unit :: *]([mv r1, 1; salloc 1; halt int, unit :: * {r1}])", "int"),
    ("FT-boundary", "FT[<int>]([mv r1, l; halt <int>^T, * {r1}], [l -> box <1>])", "<int>"),
    ("FT-boundary", f"FT[int]([mv r1, 1; jmp done], [{DONE}])", "int"),
    ("FT-boundary", f"FT[int]([mv r1, 1; bnz r1, done; protect ::, z; halt int, z {{r1}}], [{DONE}])", "int"),
    ("FT-protect", "FT[int, *]([protect ::, z; mv r1, 1; halt int, z {r1}])", "int"),
    ("FT-protect", "FT[int, unit :: *]([protect ::, z; salloc 1; mv r1, 1; halt int, unit :: z {r1}])",
     "int"),
    ("FT-protect", main("salloc 1; protect unit ::, z; protect ::, z1; mv r1, 1; halt int, z1 {r1}"), "int"),
    ("FT-import", main("import r1, *, <int> TF{<1>}; halt box <int>, * {r1}"), "box <int>"),
    ("FT-import", main("import r1, * as z, int TF{FT[int]([mv r1, 1; halt int, z {r1}])};" + HALT), "int"),
    ("FT-import", main(f"import r2, *, int TF{{{PUSH}}}; import r1, *, int TF{{{POP}}}; {HALT}"), "int"),
    ("T-component", main(f"import r1, *, int TF{{FT[int]([protect ::, z; mv r1, l; ld r1, r1[0];"
                         f"halt int, z {{r1}}])}}; {HALT}", "l -> ref <1>"), "int"),
    ("T-block", main("mv r1, 1; jmp l[int, *]", "l -> code [a, z]{r1: a; z} end{a; z}. [halt a, z {r1}]"),
     "int"),
    ("T-block", "let x = 1 in FT[int]([jmp l], [l -> code []{; *} end{int; *}. [import r1, *, int TF{x};"
                f"{HALT}]])", "int"),
    ("T-tuple", main("mv r1, l; halt ref <box <>>, * {r1}", "l -> ref <m>", "m -> box <>"), "ref <box <>>"),
    ("T-tuple", beside("l -> box <pack <box <exists a. a>, l> as exists a. a>"), "int"),
    ("T-aop", main(f"mv r2, 1; add r1, r2, r2; sub r1, r1, -1; mul r1, r1, 2; {HALT}"), "int"),
    ("T-bnz", main(f"mv r1, 0; mv r2, (); bnz r1, done; {HALT}", DONE), "int"),
    ("T-ld", main("mv r1, l; ld r1, r1[1]; halt unit, * {r1}", "l -> box <1, ()>"), "unit"),
    ("T-st", main(f"mv r2, l; mv r1, 2; st r2[0], r1; {HALT}", "l -> ref <1>"), "int"),
    ("T-alloc", main("salloc 2; mv r1, 1; sst 0, r1; ralloc r1, 2; halt ref <int, unit>, * {r1}"), None),
    ("T-alloc", main("balloc r1, 0; halt box <>, * {r1}"), "box <>"),
    ("T-mv", main(f"mv r1, (); mv r1, 1; {HALT}"), "int"),
    ("T-mv", called("mv r2, g[z]; mv r3, ra; jmp h[z][e]", CALLEE,
                    "h -> code [z, e]{r3: Back[z, e]; z} r3. [mv r1, 1; ret r3 {r1}]"), "int"),
    ("T-salloc", main("salloc 0; salloc 2; sld r1, 1; halt unit, unit :: unit :: * {r1}"), "unit"),
    ("T-sfree", main(f"salloc 2; sfree 0; sfree 2; mv r1, 1; {HALT}"), "int"),
    ("T-sld", main("salloc 1; sld r1, 0; halt unit, unit :: * {r1}"), "unit"),
    ("T-sst", main("salloc 2; mv r1, 1; sst 1, r1; halt int, unit :: int :: * {r1}"), "int"),
    ("T-unpack",
     main(f"unpack <b, r1> {PACKAGE}; mv r1, pack <b, r1> as exists a. a; halt exists c. c, * {{r1}}"),
     "exists c. c"),
    ("T-unfold", main(f"unfold r1, fold (mu a. int) 1; {HALT}"), "int"),
    ("T-jmp", main("mv r1, 1; mv r2, done; jmp r2", DONE), "int"),
    ("T-ret", called(RETURN), "int"),
    ("T-halt", main("mv r3, (); halt unit, * {r3}"), "unit"),
    ("T-call-end", main("salloc 1; mv ra, d; call g {unit :: *, end{int; *}}", CALLEE,
                        f"d -> code []{{r1: int; unit :: *}} end{{int; *}}. [sfree 1; {HALT}]"), "int"),
    ("T-call-end",
     main("mv r1, done; salloc 1; sst 0, r1; mv r1, 1; call k {*, end{int; *}}", RESUME, DONE), "int"),
    ("T-call-slot", called(f"{SAVE}; mv ra, m[z, e]; call g {{Back[z, e] :: z, 1}}",
     f"g -> code [z, e]{{ra: Back[{halts('z')} :: z, e]; z}} ra."
     f"[mv r2, h[z]; salloc 1; sst 0, r2; {RETURN}]",
     "h -> code [z]{r1: int; z} end{int; z}. [halt int, z {r1}]",
     f"m -> code [z, e]{{r1: int; {halts('Back[z, e] :: z')} :: Back[z, e] :: z}} 1."
     "[sld ra, 1; sfree 2; ret ra {r1}]"), "int"),
    ("T-call-slot", called(f"{SAVE}; mv ra, k[z, e]; call g {{Back[z, e] :: z, 0}}", CALLEE, RESUME), "int"),
]  # fmt: skip

# The rule that objects, its code, and a program with the span marked.
REJECTED = [
    ("scope", "unbound-variable", "<let x = 1 in x, «x»>"),
    ("scope", "unbound-variable", "let x = «x» in x"),
    ("scope", "unbound-label", f"<FT[int]([mv r1, 1; jmp done], [{DONE}]), FT[int]([mv r1, 1; jmp «done»])>"),
    ("scope", "unbound-type", "lam (x: <mu a. a, «a»>). 1"),
    ("scope", "unbound-type", "lam (f: mu a. ()[«a» ::] -> [::] int). 1"),
    ("scope", "unbound-type", "lam (f: mu a. ()[::] -> [«a»^T ::] int). 1"),
    ("scope", "unbound-type", "type P[b] = ()[b ::] -> [::] int in lam (f: mu a. P[<«a»>^T]). 1"),
    ("scope", "unbound-type", "type A = box <«a»> in ([unpack <a, r1> " + PACKAGE + "; halt A, * {r1}])"),
    ("scope", "unbound-type", main("protect ::, z; jmp l", "l -> code []{; «z»} end{int; z}. [jmp l]")),
    ("scope", "unbound-type", main("import r1, * as z, int TF{1}; halt int, «z» {r1}")),
    ("scope", "abbreviation-arguments", main("mv r1, 1; halt «Back[*]», * {r1}")),
    ("scope", "abbreviation-arguments", main("mv r1, 1; halt «Back[int, 0]», * {r1}")),
    ("scope", "duplicate-parameter", "lam (x: int, «x»: int). x"),
    ("scope", "duplicate-label", beside("l -> box <>", "«l» -> box <>")),
    ("scope", "duplicate-register", beside(f"l -> code []{{r1: int, «r1»: int; *}} end{{int; *}}. [{HALT}]")),
    ("scope", "duplicate-variable", beside(f"l -> code [a, «a»]{{r1: int; *}} end{{int; *}}. [{HALT}]")),
    ("scope", "register-in-heap", beside("l -> box <fold (mu a. int) «r1»>")),
    ("F-arithmetic", "type-mismatch", "«()» * 2"),
    ("F-arithmetic", "type-mismatch", "1 - «<>»"),
    ("F-if0", "type-mismatch", "if0 «()» 1 2"),
    ("F-if0", "type-mismatch", "if0 0 1 «()»"),
    ("F-if0", "stack-mismatch", f"if0 0 {PUSH} «2»"),
    ("F-lambda", "stack-mismatch", f"«lam (). {PUSH}»"),
    ("F-lambda", "stack-mismatch", "«lam[int ::][unit ::](). 1»"),
    ("F-lambda", "ill-formed-marker", "lam[«box forall[].{; *} ra» ::][int ::](). 1"),
    ("F-application", "not-a-function", "«1» 2"),
    ("F-application", "wrong-arity", "«(lam (x: int). lam (y: int). x) 1 2»"),
    ("F-application", "wrong-arity", "let u = () in «(lam (). 1) u»"),
    ("F-application", "type-mismatch", "(lam (x: int, y: int). x) 1 «()»"),
    ("F-application", "type-mismatch", "(lam (f: () -> int). 1) («lam[int ::][int ::](). 1»)"),
    ("F-application", "stack-mismatch", "«(lam[int ::][int ::](). 1) ()»"),
    ("F-application", "stack-mismatch", f"let x = {PUSH} in lam (). «(lam[int ::][int ::](). 1) ()»"),
    ("F-fold", "not-recursive", "fold «int» 1"),
    ("F-fold", "type-mismatch", "fold (mu a. <a>) «<1>»"),
    ("F-unfold", "not-recursive", "unfold «1»"),
    ("F-projection", "not-a-tuple", "pi 0 («1»)"),
    ("F-projection", "index-out-of-range", "«pi 1 (<1>)»"),
    ("FT-boundary", "ill-formed-marker", f"FT[int, «box forall[].{{; *}} 0 :: *»]([mv r1, 1; {HALT}])"),
    ("FT-protect", "stack-mismatch",
     "lam (). FT[int]([«protect int ::, z»; mv r1, 1; halt int, int :: z {r1}])"),
    ("FT-import", "type-mismatch", main(f"import r1, *, int TF{{«()»}}; {HALT}")),
    ("FT-import", "stack-mismatch", main(f"«import r1, int :: *, int TF{{1}}»; {HALT}")),
    ("FT-import", "stack-mismatch", main("import r1, *, int TF{«FT[int]([protect ::, z; mv r1, 1; jmp l[z]], "
                                         "[l -> code [z]{; z} end{int; *}. [jmp l[z]]])»};" + HALT)),
    ("T-block", "ill-formed-marker", beside("l -> code [e]{; *} «e». [jmp l[e]]")),
    ("T-block", "ill-formed-marker", beside("l -> code []{; *} «ra». [jmp l]")),
    ("T-block", "ill-formed-marker", beside("l -> code []{ra: int; *} «ra». [jmp l]")),
    ("T-block", "ill-formed-marker", beside("l -> code [z]{; int :: z} «1». [jmp l[z]]")),
    ("T-block", "ill-formed-marker",
     beside("l -> code []{ra: box forall[].{; *} end{int; *}; *} «ra». [jmp l]")),
    ("T-block", "ill-formed-marker",
     beside("l -> code []{r1: «box forall[e].{; *} e»; *} end{int; *}. [jmp l]")),
    ("T-tuple", "infinite-type", beside("«l -> box <m>»", "m -> ref <l>")),
    ("T-tuple", "type-mismatch", beside("l -> box <«fold (mu a. int) ()»>")),
    ("T-aop", "register-unset", main(f"«add r1, r2, 1»; {HALT}")),
    ("T-aop", "register-unset", main(f"mv r2, 1; import r1, *, int TF{{1}}; «add r1, r1, r2»; {HALT}")),
    ("T-aop", "type-mismatch", main(f"mv r2, (); «add r1, r2, 1»; {HALT}")),
    ("T-aop", "type-mismatch", main(f"mv r2, 1; «mul r1, r2, ()»; {HALT}")),
    ("T-bnz", "type-mismatch", main(f"mv r1, 1; mv r2, (); «bnz r2, done»; {HALT}", DONE)),
    ("T-bnz", "stack-mismatch", main(f"mv r1, 0; salloc 1; «bnz r1, done»; sfree 1; {HALT}", DONE)),
    ("T-bnz", "not-instantiated", called("mv r1, 0; «bnz r1, f[z]»; ret ra {r1}")),
    ("T-ld", "not-a-tuple", main(f"mv r1, 1; «ld r1, r1[0]»; {HALT}")),
    ("T-ld", "index-out-of-range", main(f"mv r1, l; «ld r1, r1[1]»; {HALT}", "l -> box <1>")),
    ("T-st", "immutable-tuple", main(f"mv r2, l; mv r1, 2; «st r2[0], r1»; {HALT}", "l -> box <1>")),
    ("T-st", "type-mismatch", main(f"mv r2, l; mv r1, 2; «st r2[0], r1»; {HALT}", "l -> ref <()>")),
    ("T-st", "index-out-of-range", main(f"mv r2, l; mv r1, 2; «st r2[1], r1»; {HALT}", "l -> ref <1>")),
    ("T-alloc", "stack-too-short", main(f"salloc 1; «balloc r2, 2»; mv r1, 1; {HALT}")),
    ("T-mv", "register-unset", main(f"«mv r1, r2»; {HALT}")),
    ("T-mv", "type-mismatch", main(f"mv r2, «pack <unit, 1> as exists a. a»; mv r1, 1; {HALT}")),
    ("T-mv", "not-existential", main(f"mv r1, pack <int, 1> as «int»; {HALT}")),
    ("T-mv", "not-recursive", main(f"mv r1, fold «int» 1; {HALT}")),
    ("T-mv", "not-code", main(f"mv r1, «1[int]»; {HALT}")),
    ("T-mv", "bad-instantiation", main(f"mv r1, «g[int]»; {HALT}", CALLEE)),
    ("T-mv", "bad-instantiation", main(f"mv r1, «done[int]»; {HALT}", DONE)),
    ("T-mv", "ill-formed-marker", main(f"mv r1, «g[*, 0]»; {HALT}", CALLEE)),
    ("T-sfree", "stack-too-short", called(f"«sfree 1»; {RETURN}")),
    ("T-sld", "stack-too-short", main(f"salloc 1; «sld r1, 1»; sfree 1; {HALT}")),
    ("T-sst", "stack-too-short", main(f"mv r1, 1; «sst 0, r1»; {HALT}")),
    ("T-unpack", "not-existential", main(f"«unpack <a, r1> 1»; {HALT}")),
    ("T-unfold", "not-recursive", main(f"«unfold r1, 1»; {HALT}")),
    ("T-jmp", "not-code", main("«jmp 1»")),
    ("T-jmp", "not-instantiated", called("«jmp f»")),
    ("T-jmp", "register-unset", main("«jmp done»", DONE)),
    ("T-jmp", "type-mismatch", main("mv r1, (); «jmp done»", DONE)),
    ("T-jmp", "stack-mismatch", main("mv r1, 1; salloc 1; «jmp done»", DONE)),
    ("T-jmp", "marker-mismatch", called("mv r2, ra; «jmp f[z, e]»")),
    ("T-jmp", "marker-mismatch", f"FT[unit]([mv r1, 1; «jmp done»], [{DONE}])"),
    ("T-ret", "marker-mismatch", main("mv ra, done; mv r1, 1; «ret ra {r1}»", DONE)),
    ("T-ret", "wrong-result-register", called("mv r2, 1; «ret ra {r2}»")),
    ("T-ret", "type-mismatch", called("mv r1, (); «ret ra {r1}»")),
    ("T-ret", "stack-mismatch", called("salloc 1; mv r1, 1; «ret ra {r1}»")),
    ("T-ret", "stack-mismatch", called("protect ::, z; mv r1, 1; «ret ra {r1}»")),
    ("T-halt", "register-unset", main(f"«{HALT}»")),
    ("T-halt", "type-mismatch", main(f"mv r1, (); «{HALT}»")),
    ("T-halt", "stack-mismatch", main(f"mv r1, 1; salloc 1; «{HALT}»")),
    ("T-halt", "stack-mismatch", f"lam (). FT[int]([mv r1, 1; «{HALT}»])"),
    ("T-halt", "marker-mismatch", called("mv r1, 1; «halt int, z {r1}»")),
    ("T-halt", "marker-mismatch", f"FT[unit]([mv r1, 1; «{HALT}»])"),
    ("T-halt", "marker-mismatch", f"FT[int, int :: *]([mv r1, 1; «{HALT}»])"),
    ("T-halt", "marker-mismatch", main("mv r1, 1; bnz r1, done; salloc 1; «halt int, unit :: * {r1}»", DONE)),
    ("T-halt", "type-escapes", main(f"unpack <a, r1> {PACKAGE}; «halt a, * {{r1}}»")),
    ("T-halt", "type-escapes", f"FT[int]([unpack <a, r1> {PACKAGE}; salloc 1; sst 0, r1; protect ::, z;"
                               "mv r1, 1; «halt int, z {r1}»])"),
    ("T-call", "return-address-lost", called("«call f {z, e}»")),
    ("T-call-end", "not-code", main("«call 1 {*, end{int; *}}»")),
    ("T-call-end", "marker-mismatch",
     BACK + f"FT[unit]([mv ra, done; «call g {{*, end{{int; *}}}}»], [{CALLEE}, {DONE}])"),
    ("T-call-end", "register-unset", main("«call g {*, end{int; *}}»", CALLEE)),
    ("T-call-end", "type-mismatch", main("mv ra, done; «call g {*, end{unit; *}}»", CALLEE, DONE)),
    ("T-call-end", "stack-mismatch", main("salloc 1; mv ra, done; «call g {*, end{int; *}}»", CALLEE, DONE)),
    ("T-call-end", "stack-mismatch", main("mv ra, done; «call g {int :: *, end{int; *}}»", CALLEE, DONE)),
    ("T-call-end", "not-callable", calling("[e, z].{ra: Back[z, e]; z} ra")),
    ("T-call-end", "not-callable", calling("[a, z, e].{ra: Back[z, e]; z} ra")),
    ("T-call-end", "not-callable", calling("[z, e].{; z} end{int; z}")),
    ("T-call-end", "not-callable", calling("[z, e].{ra: Back[z, end{int; *}]; z} ra")),
    ("T-call-end", "not-callable", calling("[z, e].{ra: Back[*, e]; z} ra")),
    ("T-call-end", "not-callable", calling("[z, e].{ra: Back[z, e]; *} ra")),
    ("T-call-end", "not-callable", calling("[z, e].{ra: Back[z, e], r1: Back[z, e]; z} ra")),
    ("T-call-end", "not-callable", calling("[z, e].{ra: Back[z, e]; Back[z, e] :: z} ra")),
    ("T-call-end", "not-callable", calling("[z, e].{ra: Back[Back[z, e] :: z, e]; z} ra")),
    ("T-call-end", "not-callable", calling("[z, e].{ra: box forall[].{r1: Back[z, e]; z} e; z} ra")),
    ("T-call-end", "not-callable", calling("[z, e].{ra: Back[Back[*, e] :: z, e]; z} ra")),
    ("T-call-end", "not-callable", calling(f"[z, e].{{ra: Back[z, e]; {halts('z')} :: z}} ra")),
    ("T-call-end", "not-callable", calling(f"[z, e].{{ra: Back[z, e], r1: {halts('z')}; z}} ra")),
    ("T-call-end", "not-callable", calling(f"[z, e].{{ra: box forall[].{{r1: {halts('z')}; z}} e; z}} ra")),
    ("T-call-slot", "marker-mismatch",
     called(f"{SAVE}; mv ra, k[z, e]; «call f {{Back[z, e] :: z, 1}}»", RESUME)),
]  # fmt: skip


@pytest.mark.parametrize(("rule", "text", "type_"), ACCEPTED, ids=[case[0] for case in ACCEPTED])
def test_rule_accepts(rule, text, type_):
    assert_accepted(text, type_)
    typing = Typing(funtal.parse(text))
    used = [typing.derivation(node) for node in walk(typing.program)]
    assert rule in {each.name for each in used}
    assert all(premise.holds for each in used for premise in each.premises)


@pytest.mark.parametrize(("rule", "code", "text"), REJECTED, ids=[" ".join(case[:2]) for case in REJECTED])
def test_rule_rejects(rule, code, text):
    [diagnostic] = assert_rejected(text, code)
    assert diagnostic.rule == rule


WRITES = [
    "add ra, r1, 1", "sub ra, r1, 1", "mul ra, r1, 1", "mv ra, r1", "mv ra, 1", "ld ra, r2[0]", "sld ra, 0",
    "ralloc ra, 0", "balloc ra, 0", f"unpack <a, ra> {PACKAGE}", "unfold ra, fold (mu a. int) 1",
]  # fmt: skip


@pytest.mark.parametrize("write", WRITES)
def test_a_write_to_the_marker_register_is_an_error_only_while_the_marker_is_there(write):
    prepare = "mv r1, 1; balloc r2, 0; salloc 1; balloc r2, 1; salloc 1"
    assert_rejected(called(f"{prepare}; «{write}»; sfree 1; {RETURN}"), "return-address-lost")
    assert_accepted(called(f"{prepare}; mv r7, ra; {write}; sfree 1; ret r7 {{r1}}"))
    assert_accepted(called(f"{SAVE}; {prepare}; {write}; sld ra, 1; sfree 2; {RETURN}"))


# Instructions that start with the marker in `ra`, and where they leave it. Then how to return from there.
MARKER_MOVES = [
    ("mv r2, 1", "ra", ""),
    ("mv ra, ra", "ra", ""),
    ("mv r2, ra", "r2", "mv ra, r2;"),
    ("mv r2, pack <Back[z, e], ra> as exists a. a", "ra", ""),
    ("salloc 2", "ra", "sfree 2;"),
    ("salloc 2; sfree 1; balloc r2, 1", "ra", ""),
    ("salloc 1; mv r2, 1; sst 0, r2; sld r3, 0", "ra", "sfree 1;"),
    ("salloc 2; sst 1, ra", "1", "sld ra, 1; sfree 2;"),
    (f"{SAVE}; mv r2, ra", "0", "sld ra, 0; sfree 1;"),
    (f"{SAVE}; salloc 3", "3", "sld ra, 3; sfree 4;"),
    (f"{SAVE}; salloc 1; sst 0, ra", "1", "sld ra, 1; sfree 2;"),
    (f"{SAVE}; sld r4, 0", "r4", "mv ra, r4; sfree 1;"),
    (f"{SAVE}; salloc 1; sld r4, 0", "1", "sld ra, 1; sfree 2;"),
    (f"{SAVE}; salloc 3; sfree 2", "1", "sld ra, 1; sfree 2;"),
    (f"{SAVE}; salloc 3; ralloc r2, 3", "0", "sld ra, 0; sfree 1;"),
    (f"{SAVE}; salloc 3; balloc r2, 1", "2", "sld ra, 2; sfree 3;"),
    (f"{SAVE}; import r1, Back[z, e] :: z, int TF{{1}}", "0", "sld ra, 0; sfree 1;"),
    (f"{SAVE}; import r1, Back[z, e] :: z, int TF{{{PUSH}}}", "1", "sld ra, 1; sfree 2;"),
    (f"{SAVE}; mv r1, 1; salloc 1; sst 0, r1; import r1, Back[z, e] :: z, int TF{{{POP}}}", "0",
     "sld ra, 0; sfree 1;"),
]  # fmt: skip


def final_marker(text):
    """The marker at the instruction `mv r6, 6`."""
    typing = Typing(funtal.parse(text))
    [node] = [each for each in walk(typing.program) if text[slice(*each.span)] == "mv r6, 6"]
    rule = typing.derivation(node)
    return rule.show(rule.before.marker).strip("`"), typing.diagnostics


@pytest.mark.parametrize(("code", "marker", "restore"), MARKER_MOVES)
def test_the_marker_follows_the_return_address(code, marker, restore):
    text = called(f"{code}; mv r6, 6; {restore} {RETURN}")
    assert_accepted(text)
    assert final_marker(text)[0] == marker


@pytest.mark.parametrize(
    ("code", "marker"), [("protect ::, z1", "ra"), (f"{SAVE}; protect Back[z, e] ::, z1", "0")]
)
def test_protect_leaves_a_visible_marker_alone(code, marker):
    # The continuation wants `z` back, so such a block can only loop.
    stack = "z1" if marker == "ra" else "Back[z, e] :: z1"
    spin = f"s -> code [z, e, z1]{{ra: Back[z, e]; {stack}}} {marker}. [jmp s[z, e, z1]]"
    assert final_marker(called(f"{code}; mv r6, 6; jmp s[z, e, z1]", spin)) == (marker, [])


@pytest.mark.parametrize(
    "code",
    [
        f"{SAVE}; «sst 0, ra»; sld ra, 0; sfree 1; {RETURN}",
        f"{SAVE}; «sfree 1»; {RETURN}",
        f"{SAVE}; salloc 1; «ralloc r2, 2»; {RETURN}",
        f"{SAVE}; «balloc r2, 1»; {RETURN}",
        f"{SAVE}; «protect ::, z1»; sld ra, 0; sfree 1; {RETURN}",
        f"{SAVE}; salloc 1; «protect unit ::, z1»; sld ra, 1; sfree 2; {RETURN}",
        f"«import r1, z, int TF{{1}}»; {RETURN}",
        f"{SAVE}; «import r1, z, int TF{{1}}»; sld ra, 0; sfree 1; {RETURN}",
        "«call f {z, e}»",
        f"{SAVE}; «call f {{z, 0}}»",
    ],
)
def test_the_error_is_at_the_instruction_that_loses_the_return_address(code):
    assert_rejected(called(code), "return-address-lost")


def test_independent_errors_all_appear_in_source_order():
    text = f"""let a = «y» + «()» in
        FT[int]([«add r1, r2, 1»; import r1, *, int TF{{«pi 1 (<a>)»}}; jmp l],
          [l -> code []{{; *}} end{{int; *}}. [«sfree 1»; «{HALT}»], m -> box <«nowhere»>])"""
    codes = "unbound-variable type-mismatch register-unset index-out-of-range stack-too-short"
    assert_rejected(text, *codes.split(), "register-unset", "unbound-label")


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("unbound-variable", "let f = «g» in let p = f 1 2 in pi 3 (unfold p) + p"),
        ("unbound-type", "let f = lam (x: «nat»). x + pi 0 (x) in f 1 + f ()"),
        ("unbound-type", "type A = <«nat»> in lam (x: A, y: A). if0 x y 1"),
        ("register-unset", main(f"«add r1, r2, 1»; add r1, r2, r2; ld r3, r2[0]; {HALT}")),
        ("stack-too-short", main(f"«sld r1, 0»; add r1, r1, 1; {HALT}")),
        ("unbound-type", "lam (). FT[int]([import r1, «z», int TF{1}; halt int, z {r1}])"),
    ],
)
def test_one_slip_gives_one_diagnostic(code, text):
    assert_rejected(text, code)


@pytest.mark.parametrize(
    ("text", "type_"),
    [
        ("type a = unit in lam (x: mu a. <a>, y: a). 1", "(mu a. <a>, unit) -> int"),
        ("type A = int in type A = <A> in lam (x: A). 1", "(<int>) -> int"),
        ("type N = int in (lam (x: N). FT[N]([protect ::, z; mv r1, 1; halt N, z {r1}])) 1", "int"),
        ("type env = box <> in ([balloc r1, 0; halt env, * {r1}])", "box <>"),
        ("lam (z: mu e. <e>). z", "(mu e. <e>) -> mu e. <e>"),
        (f"type a = unit in ([unpack <a, r1> {PACKAGE}; mv r2, pack <a, r1> as exists b. b;"
         f"mv r1, 1; {HALT}])", "int"),
        ("type P[a] = ()[::] -> [a ::] int in lam (f: P[ref <>]). 1", "(()[::] -> [ref <> ::] int) -> int"),
    ],
)  # fmt: skip
def test_abbreviations_and_shadowing(text, type_):
    assert_accepted(text, type_)


def test_a_prefix_sees_the_t_variable_behind_an_f_variable_of_the_same_name():
    function = "mu a. (a)[a ::] -> [a ::] int"
    expected = "mu b. box forall[z, e].{ra: box forall[].{r1: int; a :: z} e; b :: a :: z} ra"
    block = f"l -> code [a]{{r1: ({function})^T; *}} end{{{expected}; *}}. [halt {expected}, * {{r1}}]"
    assert_accepted(beside(block))
