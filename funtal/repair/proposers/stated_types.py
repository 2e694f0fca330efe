"""A type is written wrongly, on either side of the failed premise: in a header, say, or an abbreviation."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from funtal.repair import layout
from funtal.repair.clue import Clue, opened_registers
from funtal.repair.outline import span_of
from funtal.repair.proposal import (
    FAR_FETCHED,
    ONE_PHRASE,
    ONE_WORD,
    Proposal,
    Proposals,
    inserting,
    replacing,
)
from funtal.repair.proposers.regions import LONGEST_REGION, Region, regions_of
from funtal.syntax import terms as t
from funtal.syntax.edits import Edit
from funtal.syntax.lexer import BRACKETS, REGISTERS, Token, tokens
from funtal.syntax.source import Span, shorten
from funtal.syntax.translation import untranslate
from funtal.syntax.types import INT, Code, InSlot, Sort, Type, sort_of, split

_SOONER = 0.5
_OPPOSITES = {"int": "unit", "unit": "int", "ref": "box", "box": "ref"}
_ABOUT_MARKERS = ("ill-formed-marker", "marker-mismatch", "return-address-lost", "not-callable")
_ABOUT_REGISTERS = ("register-unset", "wrong-result-register")


def propose(clue: Clue) -> Proposals:
    replacements = _replacements(clue)
    for region in regions_of(clue):
        words = _without_binders(clue.outline.tokens_in(region.span)[:LONGEST_REGION])
        site = _Site(clue, region, words)
        # An abbreviation is short, and a slip in it causes errors everywhere.
        head_start = _SOONER if region.title.startswith("`type") else 0
        for proposal in (*site.types(replacements), *site.cells(), *site.items(), *site.words()):
            yield proposal._replace(cost=proposal.cost + region.cost, outlook=proposal.outlook - head_start)


def _without_binders(words: list[Token]) -> list[Token]:
    """The names in a `forall[...]` are not types."""
    kept, binding = [], False
    for index, word in enumerate(words):
        binding = word.kind != "]" and (binding or (index > 0 and words[index - 1].kind == "forall"))
        kept.append(word._replace(kind="BINDER") if binding and word.kind == "NAME" else word)
    return kept


def _replacements(clue: Clue) -> list[tuple[list[str], str, float]]:
    """For each part in which the sides differ: one side's words, and the other side's text."""
    found: dict[tuple[str, str], float] = {}
    pairs = [(each.one, each.other) for each in clue.differences if each.kind == "type" and each.other]
    for rank, (one, other) in enumerate(pairs):
        for language in ("T", "F"):
            texts = [_spelled(clue, each, language) for each in (one, other)]
            if texts[0] and texts[1] and texts[0] != texts[1]:
                cost = ONE_WORD if not one.parts and not other.parts else ONE_PHRASE + 0.1 * min(rank, 5)
                found.setdefault((texts[0], texts[1]), cost)
                found.setdefault((texts[1], texts[0]), cost)
    return [([_spelling(word) for word in tokens(old)], new, cost) for (old, new), cost in found.items()]


def _spelled(clue: Clue, type_: Type, language: t.Language) -> str | None:
    there = untranslate(type_) if language == "F" and clue.language == "T" else type_
    return clue.written(there, language) if there and not there.has_holes and not there.reach else None


def _spelling(word: Token) -> str:
    return word.text if word.kind in ("NAME", "BINDER", "NUMBER", "REGISTER") else word.kind.replace("•", "*")


class _Site:
    def __init__(self, clue: Clue, region: Region, words: list[Token]) -> None:
        self.clue, self.title, self._words = clue, region.title, words
        self.parameters = region.parameters
        pairs = {each[1:] for each in clue.differences}
        self.swap_cost = ONE_WORD - 0.1 if any((other, one) in pairs for one, other in pairs) else ONE_PHRASE
        sorts = {sort_of(each.one) for each in clue.differences}
        self.about_markers = clue.code in _ABOUT_MARKERS and (not sorts or Sort.MARKER in sorts)
        self.about_registers = (
            self.about_markers
            or clue.code in _ABOUT_REGISTERS
            or any(each.kind == "registers" for each in clue.differences)
        )
        self.kinds = {each.kind for each in clue.differences}
        is_own = region.span.start >= clue.node.span.start and region.span.end <= clue.node.span.end
        self.other_side = "the code" if is_own else clue.seen_from(region.span)

    def _instead(self, span: Span, new: str, cost: float) -> Proposal:
        old = self.clue.outline.source.excerpt(span)
        fact = f"{self.title} has `{old}`, where {self.other_side} needs `{shorten(new, 60)}`"
        return replacing(span, new, fact, cost)

    def types(self, replacements: Sequence[tuple[list[str], str, float]]) -> Iterator[Proposal]:
        spellings = [_spelling(word) for word in self._words]
        for old, new, cost in replacements:
            starts = [
                i
                for i, word in enumerate(self._words)
                if word.kind != "BINDER" and spellings[i : i + len(old)] == old
            ]
            spans = [Span(self._words[i].start, self._words[i + len(old) - 1].end) for i in starts]
            # Several words that match one side exactly are good evidence.
            outlook = -_SOONER if len(old) > 1 else 0
            yield from (self._instead(span, new, cost)._replace(outlook=outlook) for span in spans[:12])
            for parameter in self.parameters if len(old) == 1 else ():
                yield from (self._instead(span, parameter, cost + 0.1) for span in spans[:4])
            if len(spans) > 1 and len(old) == 1:
                yield self._instead(spans[0], new, cost + 0.8)._replace(
                    edits=tuple(Edit(it, new) for it in spans)
                )

    def cells(self) -> Iterator[Proposal]:
        clue, words = self.clue, self._words
        types = [each.one for each in clue.differences if each.kind == "cell" and not each.one.reach]
        if not types and (clue.code == "stack-too-short" or self.about_markers):
            types = [INT, *split(clue.context.stack, 2)[0], *_brought(clue)]
        cells = [(self._cell_start(i), i) for i, word in enumerate(words) if word.kind == "::"]
        tails = [word.start for word in words if _is_tail(word)]
        texts = dict.fromkeys([*map(clue.written, types), *(self.parameters if types else ())])
        for text in texts:
            fact = f"{self.title} lacks a cell of type `{shorten(text, 60)}`"
            edits = [
                inserting(at, f"{text} :: ") for at in (*(words[s].start for s, i in cells if s < i), *tails)
            ]
            for start, i in cells:
                if start == i:
                    edits.append(inserting(words[i].start, f"{text} "))
                elif i + 1 == len(words) or words[i + 1].kind == "]":
                    edits.append(inserting(words[i].end, f" {text} ::"))
            for rank, edit in enumerate(edits):
                span = Span(edit.span.start, edit.span.start + 1)
                yield Proposal(span, fact, (edit,), ONE_WORD, outlook=0.04 * rank)
        for number, (start, i) in enumerate(cells):
            if start == i or not (types or clue.differences):
                continue
            span, is_last = (
                Span(words[start].start, words[i - 1].end),
                i + 1 == len(words) or words[i + 1].kind == "]",
            )
            only = is_last and (start == 0 or words[start - 1].kind != "::")
            end = words[i].start if only else words[i].end if is_last else words[i + 1].start
            fact = f"{self.title} has a cell of type `{clue.outline.source.excerpt(span)}` too many"
            if types:
                outlook = -_SOONER if clue.outline.text(span) in texts else _SOONER
                edit = Edit(Span(span.start, end), "")
                yield Proposal(span, fact, (edit,), ONE_PHRASE + 0.1, outlook=outlook)
            if number and cells[number - 1][1] == start - 1 and cells[number - 1][0] < start - 1:
                above = Span(words[cells[number - 1][0]].start, words[start - 2].end)
                fact = f"{self.title} has two cells the wrong way round"
                yield Proposal(span, fact, layout.swap(clue.outline, above, span), self.swap_cost)

    def _cell_start(self, colons: int) -> int:
        depth = 0
        for index in range(colons - 1, -1, -1):
            kind = self._words[index].kind
            depth += (kind in layout.CLOSERS) - (kind in BRACKETS)
            if depth < 0 or (depth == 0 and kind in (";", ",", "::")):
                return index + 1
        return 0

    def items(self) -> Iterator[Proposal]:
        """The elements of a tuple, the parameters of a function (which are cells in T), and registers."""
        clue, words = self.clue, self._words
        types = [
            each.one for each in clue.differences if each.kind in ("item", "cell") and not each.one.reach
        ]
        if clue.code in ("index-out-of-range", "wrong-arity"):
            types = [INT]
        for opener, word in enumerate(words):
            if word.kind not in BRACKETS:
                continue
            items, closer = layout.items_from(words, opener)
            is_parameters = (
                word.kind == "(" and closer + 1 < len(words) and words[closer + 1].kind in ("->", "[")
            )
            if word.kind == "{" and self.about_registers:
                yield from self._registers(opener)
            if "type" in self.kinds and (is_parameters or word.kind == "<"):
                for one, other in pairwise(items[:6]):
                    fact = f"{self.title} has two types the wrong way round"
                    in_t = is_parameters and clue.language == "T"
                    convention = "the last argument is on top of the stack" if in_t else None
                    yield Proposal(
                        one, fact, layout.swap(clue.outline, one, other), self.swap_cost, convention
                    )
            if not types or not (is_parameters or (word.kind == "<" and "cell" not in self.kinds)):
                continue
            what = "a parameter" if is_parameters else "an element"
            texts = {
                text: None
                for each in types
                for side in "FT"
                if (text := _spelled(clue, each, "F" if side == "F" else "T"))
            }
            for index in range(min(len(items), 6) + 1):
                for text in texts:
                    edit = layout.insert_item(items, index, text, words[closer].start)
                    yield Proposal(
                        span_of(word), f"{self.title} lacks {what} of type `{text}`", (edit,), ONE_PHRASE
                    )
                if index < len(items):
                    edit = layout.delete_item(items, index)
                    yield Proposal(
                        items[index], f"{self.title} has {what} too many", (edit,), ONE_PHRASE + 0.3
                    )

    def _registers(self, brace: int) -> Iterator[Proposal]:
        """The list of registers that opens there has one too many, or lacks one that the other side has."""
        clue, words = self.clue, self._words
        if (brace and words[brace - 1].kind == "end") or brace + 1 == len(words):
            return
        entries = layout.items_from(words, brace)[0] if words[brace + 1].kind == "REGISTER" else []
        listed = [clue.outline.tokens_in(entry)[0].text for entry in entries]
        for index, name in enumerate(listed):
            fact = f"{self.title} lists `{name}`, which {self.other_side} does not have"
            yield Proposal(entries[index], fact, (layout.delete_item(entries, index),), ONE_PHRASE + 0.8)
        codes = [side for each in clue.differences if each.kind == "registers" for side in each[1:]]
        for code in [each for each in codes if isinstance(each, Code)]:
            for register, type_ in opened_registers(code).items():
                if (name := REGISTERS[register]) not in listed:
                    index = sum(each < name for each in listed)
                    for text in (clue.written(type_), *self.parameters):
                        edit = layout.insert_item(entries, index, f"{name}: {text}", words[brace].end)
                        yield Proposal(edit.span, f"{self.title} leaves out `{name}`", (edit,), ONE_WORD)

    def words(self) -> Iterator[Proposal]:
        """One word for another of its kind, for the premises that have no two sides to compare."""
        clue = self.clue
        unpointed = FAR_FETCHED if clue.differences else 0.3
        registers = self._registers_near() if self.about_registers else []
        names = [
            each.name for each in islice(clue.context.type_variables, 8) if not each.name.startswith("z_")
        ]
        for index, word in enumerate(self._words):
            others: list[tuple[str, float]] = []
            following = self._words[index + 1].kind if index + 1 < len(self._words) else ""
            if word.kind in ("REGISTER", "NUMBER") and following != ":" and self.about_markers:
                slots = range(min(clue.context.stack.height, 4) + 1)
                others += [(str(slot), 0.1) for slot in slots] + [(each, 0.1) for each in registers]
                marker = clue.context.marker
                if not isinstance(marker, InSlot) and not marker.has_holes:
                    others.append((clue.written(marker), 0.5))
            elif word.kind == "REGISTER":
                others += [(each, 0.0) for each in registers]
            elif word.kind == "NUMBER":
                others += [(str(abs(int(word.text[:9]) + step)), unpointed) for step in (-1, 1)]
            elif word.kind in _OPPOSITES and following != "forall":
                others.append((_OPPOSITES[word.kind], 0 if clue.code == "immutable-tuple" else FAR_FETCHED))
            elif word.kind == "NAME" and (sort := Sort.of_name(word.text)) is not Sort.VALUE:
                others += [(each, unpointed) for each in names if Sort.of_name(each) is sort]
                if sort is Sort.MARKER and self.about_markers:
                    others += [("ra", 0.2), ("0", 0.3)]
                if sort is Sort.STACK and clue.code == "not-callable":
                    others.append(("*", FAR_FETCHED))
            elif word.kind == "NAME" and not clue.differences:
                abbreviations = clue.outline.typing.program.abbreviations[:8]
                others += [(each.name, 0.3) for each in abbreviations]
            elif _is_tail(word) and clue.code == "not-callable":
                others.append(("z", 0.3))
            for other, cost in others:
                if other != word.text:
                    yield self._instead(span_of(word), other, ONE_WORD + cost)

    def _registers_near(self) -> list[str]:
        outline = self.clue.outline
        block = next(
            (it for it in outline.ancestors(self.clue.node) if isinstance(it, t.Block | t.Component)), None
        )
        words = [*self._words, *(outline.tokens_in(block.span)[:LONGEST_REGION] if block else [])]
        return sorted({"r1", "ra", *(word.text for word in words if word.kind == "REGISTER")})


def _is_tail(word: Token) -> bool:
    return word.kind in ("*", "•") or (word.kind == "NAME" and Sort.of_name(word.text) is Sort.STACK)


def _brought(clue: Clue) -> list[Type]:
    """The top cells at the places that lead to the block with the error."""
    outline = clue.outline
    block = next((each for each in outline.ancestors(clue.node) if isinstance(each, t.Block)), None)
    places = (
        [outline.places[it] for it in outline.mentions[block.label][:3] if it in outline.places]
        if block
        else []
    )
    stacks = [rule.before.stack for code, index in places for rule in (code.rules[index], code.rules[-1])]
    return [cell for stack in stacks for cell in split(stack, 3)[0] if not cell.has_holes]
