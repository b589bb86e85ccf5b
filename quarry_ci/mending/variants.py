"""A sentence with one small thing changed: the order or the number of its arguments, names, patterns or branches.

A tactic is read only as words in brackets, so most variants are nonsense. The prover refuses those at once.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, groupby, pairwise

from quarry_ci.source.edits import Edit

Variant = tuple[float, tuple[Edit, ...]]  # with its cost

_TOKEN = re.compile(r"""[@?!]?[^\W\d][\w']*(?:\.[^\W\d][\w']*)*|"[^"]*"|\d+|<->|<-|->|=>|:=|\|-|\|\||//=?|/=|\S""")
_ARGUMENT = re.compile(r"[@?!]?\w.*|\?|<-|->|//=?|/=|[(\[{]", re.S)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_KEYWORDS = frozenset({"as", "at", "by", "eqn", "in", "into", "using", "with", "try", "now", "repeat", "fun", "forall"})
# What follows these binds names.
_BINDING = frozenset({"intros", "intro", "as", "=>"})
_SEPARATORS = (";", "|", "&", ",")
_EXCHANGES = {
    "apply": ("eapply",),
    "auto": ("eauto", "auto with *", "intuition eauto"),
    "assumption": ("eassumption", "auto"),
    "eassumption": ("eauto",),
    "exact": ("apply", "eapply"),
    "constructor": ("econstructor",),
    "intro": ("intros",),
    "intuition": ("intuition auto with *", "intuition eauto"),
    "left": ("right",),
    "right": ("left", "right; left", "right; right"),
    "proj1": ("proj2",),
    "proj2": ("proj1",),
    "reflexivity": ("auto",),
    "rewrite": ("rewrite <-", "erewrite"),
    "split": ("repeat split",),
    "trivial": ("auto",),
}
MAX_DISTANCE = 3  # between two arguments that change places


@dataclass(slots=True)
class _Item:
    """A token, or a bracket with all that it holds."""

    word: str
    start: int
    end: int
    inside: list["_Item"] = field(default_factory=list)

    @property
    def is_argument(self) -> bool:
        return bool(_ARGUMENT.fullmatch(self.word)) and self.word not in _KEYWORDS


def variants(code: str, new_name: str, closers: Sequence[str]) -> Iterator[Variant]:
    """`new_name` is free for a new hypothesis, and the `closers` are tactics for a new branch."""
    end = len(code.rstrip(". "))
    whole = _Item("", -1, end + 1, _items(code[:end]))
    return _Variants(code, new_name, closers).of_group(whole, is_pattern=False, is_tactic=True)


def binds_names(code: str) -> bool:
    return not _BINDING.isdisjoint(_TOKEN.findall(code))


def _exchanges(word: str) -> Sequence[str]:
    """A small number mostly counts premises or occurrences."""
    if re.fullmatch(r"[1-9]", word):
        return [str(number) for number in (int(word) + 1, int(word) - 1) if number]
    return _EXCHANGES.get(word, ())


def _items(code: str) -> list[_Item]:
    stack = [_Item("", 0, 0)]
    for token in _TOKEN.finditer(code):
        if token[0] == _CLOSERS.get(stack[-1].word):
            stack.pop().end = token.end()
            continue
        stack[-1].inside.append(item := _Item(token[0], token.start(), token.end()))
        if token[0] in _CLOSERS:
            stack.append(item)
    return stack[0].inside if len(stack) == 1 else []


@dataclass(frozen=True, slots=True)
class _Variants:
    code: str
    new_name: str
    closers: Sequence[str]

    def of_group(self, group: _Item, *, is_pattern: bool, is_tactic: bool) -> Iterator[Variant]:
        for separator in _SEPARATORS:
            yield from self._of_list(group, separator, is_pattern=is_pattern)
        binds, last = is_pattern, None
        for is_argument, items in groupby(group.inside, lambda item: item.is_argument):
            run = list(items)
            if not is_argument:
                last = run[-1].word
                binds = is_pattern or last in _BINDING
                continue
            has_head = not binds and last not in ("with", "using", "in", ":")
            binds = binds or run[0].word in _BINDING
            yield from self._of_run(run, has_head=has_head, binds=binds)
            for item in run:
                yield from ((1.0, (Edit(item.start, item.end, new),)) for new in _exchanges(item.word))
                if item.word == "[" and binds:
                    yield 1.1, (Edit(item.start, item.start + 1, ""), Edit(item.end - 1, item.end, ""))
                if item.word in _CLOSERS:
                    begins = item is run[0] and (is_tactic or last == ";") and not binds
                    yield from self.of_group(item, is_pattern=binds, is_tactic=begins)

    def _of_run(self, run: Sequence[_Item], *, has_head: bool, binds: bool) -> Iterator[Variant]:
        """Arguments side by side."""
        spans = [(item.start, item.end) for item in run[has_head:]]
        for (n, one), (m, other) in combinations(enumerate(spans), 2):
            if m - n <= MAX_DISTANCE:
                yield 0.7 + 0.1 * (m - n), self._swapped(one, other)
        yield from ((1.1, (Edit(left.end, right.end, ""),)) for left, right in pairwise(run))
        if not has_head and len(run) > 1:
            yield 1.1, (Edit(run[0].start, run[1].start, ""),)
        filler = self.new_name if binds else "_"
        yield from ((1.0, (Edit(item.end, item.end, f" {filler}"),)) for item in reversed(run))
        if not has_head:
            yield 1.0, (Edit(run[0].start, run[0].start, f"{filler} "),)
        if run[0].word == "intros":
            # A premise has moved ahead of those that the script introduces.
            back = Edit(run[-1].end, run[-1].end, f"; revert {filler}")
            yield from ((1.05, (Edit(item.end, item.end, f" {filler}"), back)) for item in run[:-1])
        if binds:
            # Two premises have become a conjunction, or a conjunction has gained a part.
            yield from ((1.1, (Edit(a, a, "["), Edit(b, b, "]"))) for (a, _), (_, b) in pairwise(spans))
            names = (item for item in run[has_head:] if item.word not in _CLOSERS)
            for item in names:
                for pattern in (f"[{item.word} {filler}]", f"[{filler} {item.word}]"):
                    yield 1.3, (Edit(item.start, item.end, pattern),)

    def _of_list(self, group: _Item, separator: str, *, is_pattern: bool) -> Iterator[Variant]:
        """Parts with a separator between them."""
        marks = [item for item in group.inside if item.word == separator]
        if not marks:
            return
        bounds = zip(
            [group.start + 1, *(m.end for m in marks)], [*(m.start for m in marks), group.end - 1], strict=True
        )
        parts = [self._trimmed(start, end) for start, end in bounds]
        if separator != ";":
            yield from ((0.8, self._swapped(one, other)) for one, other in pairwise(parts))
        for start, end in [(parts[0][0], parts[1][0]), *((left[1], right[1]) for left, right in pairwise(parts))]:
            yield 1.1 + 0.01 * (end - start), (Edit(start, end, ""),)
        if separator == ";":
            yield from ((1.25, (Edit(start, start, "try "),)) for start, _ in parts[1:])
            return
        if is_pattern:
            fillers = [""] if separator == "|" else [self.new_name]
        else:
            fillers = ["", *self.closers] if separator == "|" else []
        for rank, filler in enumerate(fillers):
            cost = 1.0 + 0.05 * rank
            yield from ((cost, (Edit(end, end, f" {separator} {filler}".rstrip()),)) for _, end in reversed(parts))
            yield cost, (Edit(parts[0][0], parts[0][0], f"{filler} {separator} ".lstrip()),)

    def _trimmed(self, start: int, end: int) -> tuple[int, int]:
        text = self.code[start:end]
        return (end - len(text.lstrip()), start + len(text.rstrip())) if text.strip() else (start, start)

    def _swapped(self, one: tuple[int, int], other: tuple[int, int]) -> tuple[Edit, ...]:
        return Edit(*one, self.code[slice(*other)]), Edit(*other, self.code[slice(*one)])
