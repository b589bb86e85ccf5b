"""The definitions that a goal is about, and the lemmas that come with them."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import zip_longest

from quarry_ci.library.definitions import Kind
from quarry_ci.library.index import Origin, Premise
from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.rocq.tokens import short

MAX_DEFINITIONS, MAX_FOREIGN = 64, 20
BASIC_EACH, MAX_BASIC = 6, 48
_WELL_KNOWN = re.compile(r"\.(?:Init\.(?:Logic|Datatypes|Peano)|Z|N|Nat|Pos|BinNums)\.")
# What `Function`, `Functional Scheme` and Equations make for a function.
_PRINCIPLES = ("_equation", "_ind", "_elim")
# And what `Function` makes for its own use.
_INSIDES = re.compile(r"^R_|_(?:terminate|tcc|F|rec|rect)$")
_TEST_CASE = re.compile(r"(?:^|\.)(?:test\d*(?:$|_)|Unnamed_thm)|TestCases|Example")


class Subjects:
    def __init__(self, library: Library, at: Position) -> None:
        self.library, self._known, self._at = library, library.definitions, at

    @cached_property
    def _stated(self) -> list[str]:
        """Those of the lemma come first, so that the prompts for all its goals begin alike."""
        at, names = self._at, list[str]()
        for statement in (list(at.lineage())[-1].statement, at.statement):
            names += [part.head for part in self._known.visible(statement, under_binders=True)]
            names += sorted(statement.names)
        return [name for name in dict.fromkeys(names) if name not in at.names and self._known.get(name)]

    @cached_property
    def own(self) -> list[str]:
        """The project's definitions, nearest first: what the goal names, what those name, and the section's."""
        of_section = (name for h in self._at.goal.hypotheses for name in sorted(h.names))
        names = [name for name in self._stated if self._is_definition(name)]
        first = [behind for name in names for behind in self._behind(name)]
        names = [name for name in dict.fromkeys([*names, *first, *of_section]) if self._is_definition(name)]
        for name in names:
            if len(names) < MAX_DEFINITIONS:
                names += [other for other in self._behind(name) if other not in names and self._is_definition(other)]
        return names[:MAX_DEFINITIONS]

    @cached_property
    def foreign(self) -> list[str]:
        """What the goal names, or the project's definitions that it names do, but the best known."""
        behind = (other for name in self._stated if name in self.own for other in self._behind(name))
        found = ((name, self._known.get(name)) for name in dict.fromkeys([*self._stated, *behind]))
        return [name for name, d in found if d and not d.is_own and not _WELL_KNOWN.search(d.full_name)][:MAX_FOREIGN]

    def _is_definition(self, name: str) -> bool:
        found = self._known.get(name)
        if found is None or not found.is_own or name in self._at.section:
            return False
        return found.kind is not Kind.OPAQUE or not self.library.premises.named(name)

    def _is_by_measure(self, name: str) -> bool:
        """Then its body is a proof of termination, and its equation says what it does."""
        return bool(self._known.get(f"{name}_terminate") and self._known.get(f"{name}_equation"))

    def printing(self, name: str) -> str:
        return f"Check @{name}_equation." if self._is_by_measure(name) else f"Print {name}."

    def _behind(self, name: str) -> list[str]:
        known, is_by_measure = self._known, self._is_by_measure(name)
        typed = map(known.get, (f"{name}_equation" if is_by_measure else name, *known.constructors(name)))
        parts = (None if is_by_measure else known.body(name), *(found.type for found in typed if found))
        return list(dict.fromkeys(other for part in parts if part for other in sorted(part.names)))

    def principles(self) -> Iterator[str]:
        for name in (name for name in self.own if self._known.body(name) and not self._known.is_inductive(name)):
            suffixes = _PRINCIPLES[self._is_by_measure(name) :]
            yield from (name + suffix for suffix in suffixes if self._known.get(name + suffix))

    def basic_lemmas(self) -> list[str]:
        """For each definition in turn, the project's shortest lemmas that speak of no other of its definitions."""
        indexes = [index for index in map(self.library.premises.index, (Origin.FILE, Origin.PROJECT)) if index]
        subjects = [name for name in (*self.own, *self.foreign) if not self._known.is_constructor(name)]
        lists = []
        for name in subjects[:MAX_FOREIGN]:
            about = sorted((p for index in indexes for p in index.mentioning(short(name))), key=lambda p: len(p.text))
            lists.append([premise.name for premise in about[: 5 * BASIC_EACH] if self._is_basic(premise)][:BASIC_EACH])
        return list(dict.fromkeys(name for row in zip_longest(*lists) for name in row if name))[:MAX_BASIC]

    def is_test_case(self, premise: Premise) -> bool:
        """Of a library. Its functors copy theirs into the project's modules."""
        return bool(_TEST_CASE.search(premise.name)) and not self._known.is_own(premise.name)

    def _is_basic(self, premise: Premise) -> bool:
        if self.is_test_case(premise):
            return False
        if _INSIDES.search(short(premise.name)) or not self._known.is_proposition(premise.statement, self._at.goal):
            return False
        others = (name for name in premise.statement.names if name not in self.own and self._is_definition(name))
        return not self._known.is_constructor(premise.name) and all(map(self._known.is_constructor, others))
