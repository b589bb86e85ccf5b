"""`eauto`, with all that the project has taught it, and with the likeliest lemmas."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from quarry_ci.library.index import Origin
from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.listed import once_listed
from quarry_ci.rules.simplifying.simplifier import is_settled
from quarry_ci.rules.simplifying.view import View
from quarry_ci.search.rule import Step


@dataclass(frozen=True)
class Automation:
    library: Library
    banned: frozenset[str] = frozenset()
    name = "automation"

    def promise(self, at: Position) -> float:
        return self._fondness * (0.6 if is_settled(at) else 0.2)

    @cached_property
    def _fondness(self) -> float:
        """Where the project's own proofs do without it, its lemmas are not made for it."""
        examples = self.library.recent_examples(300)
        uses = sum("auto" in example.tactic for example in examples)
        return min(1.0, 0.1 + 8 * (uses + 1) / (len(examples) + 8))

    def steps(self, at: Position) -> Iterator[Step]:
        view, chance = View(at, self.library.definitions), self.promise(at)
        if hints := self.library.hints_for([*view.predicates, *(helper.name for helper in at.helpers)]):
            yield Step(f"eauto 6{hints}", 0.6 * chance, closes=True, is_sure=True)
            yield Step(f"intuition (subst; eauto{hints})", 0.3 * chance, closes=True, is_sure=True)
        for database in self.library.declared.rewrite_databases[:2]:
            yield Step(f"autorewrite with {database} in *", 0.3)
        yield from once_listed(self.library, Origin.FILE, at, 0.5 * chance, self._with_lemmas)

    def _with_lemmas(self, at: Position) -> Iterator[Step]:
        premises, view = self.library.premises, View(at, self.library.definitions)
        indexes = premises.of_the_project()
        names = [p.name for p in premises.relevant(at.goal, 16, indexes) if short(p.name) not in self.banned]
        start = "repeat intro; " if view.hides_premises else ""

        def step(tactic: str, lemmas: Sequence[str], share: float) -> Step:
            hints = self.library.hints_for([*lemmas, *view.predicates])
            return Step(start + tactic.format(hints), share * self.promise(at), closes=True, is_sure=True)

        if names:
            yield step("eauto{}", names[:4], 0.5)
            yield step("eauto 4{}", names, 0.4)
            yield step("eauto 6{}", names[:8], 0.25)
            yield step("intuition (subst; eauto 4{})", names[:8], 0.15)
