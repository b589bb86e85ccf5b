"""Steps that use a lemma: apply it, rewrite with it, or reason forwards from a hypothesis."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from quarry_ci.library.definitions import Definitions
from quarry_ci.library.fitting import Fitter
from quarry_ci.library.index import Index, Origin, Premise
from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.rocq.terms import Binder
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.forwards import consequences
from quarry_ci.rules.listed import once_listed
from quarry_ci.rules.uses import MAX_FACTS, Use, Uses
from quarry_ci.search.rule import Step

STEPS = 60
# Tried whether or not they seem to fit: definitions hide many a match.
UNSEEN = 10


@dataclass(frozen=True)
class Lemmas:
    """All that are in scope."""

    library: Library
    banned: frozenset[str] = frozenset()
    name = "lemmas"

    def promise(self, at: Position) -> float:
        return 0.5

    def steps(self, at: Position) -> Iterator[Step]:
        eagerness = 0.4 if at.goal.target.is_product else 1.0
        yield from once_listed(self.library, Origin.FILE, at, 0.25 * eagerness, self._of_the_project)
        yield from once_listed(self.library, Origin.INSTALLED, at, 0.15 * eagerness, self._installed)

    def _of_the_project(self, at: Position) -> Iterator[Step]:
        indexes = self.library.premises.of_the_project()
        yield from self._fitting(at, indexes, 0.5)
        yield Step("ask what follows", 0.05, action=lambda at, _: list(self._following(at, indexes)))
        yield Step("ask the likeliest", 0.06, action=lambda at, _: list(self._likeliest(at, indexes)))

    def _installed(self, at: Position) -> Iterator[Step]:
        return self._fitting(at, [self.library.premises.indexes[Origin.INSTALLED]], 0.4)

    def _fitting(self, at: Position, indexes: Sequence[Index], best_chance: float) -> Iterator[Step]:
        premises, library = self.library.premises, self.library
        votes = premises.votes(at.goal)
        uses = Uses(at, self.library.fitter, library.definitions, ssreflect=library.uses_ssreflect)
        scored = [
            (use.score + premises.standing(use.premise)["prior"] + 2.5 * votes.get(short(use.premise.name), 0.0), use)
            for index in indexes
            for use in uses.of(index)
            if short(use.premise.name) not in self.banned
        ]
        best: dict[str, tuple[float, Use]] = {}
        for score, use in sorted(scored, key=lambda entry: -entry[0]):
            best.setdefault(use.tactic, (score, use))
        top = max((score for score, _ in best.values()), default=0.0)
        for rank, (score, use) in enumerate(islice(best.values(), STEPS)):
            chance = best_chance * (1 + rank) ** -0.35 * min(1.0, math.exp(0.3 * (score - 3)))
            place = {
                "rank": rank,
                "score": score,
                "behind": top - score,
                "vote": votes.get(short(use.premise.name), 0.0),
            }
            yield Step(use.tactic, chance, evidence={**uses.evidence(use), **premises.standing(use.premise), **place})
        # Rocq's own indexing tries many lemmas in the time of one round trip.
        if names := list(dict.fromkeys(use.premise.name for _, use in best.values() if use.concludes))[:20]:
            yield Step(f"auto 3 using {', '.join(names)}", best_chance, closes=True)

    def _following(self, at: Position, indexes: Sequence[Index]) -> Iterator[Step]:
        premises, is_fact = self.library.premises, self.library.definitions.is_fact
        facts = [Binder(h.name, h.term) for h in reversed(at.local) if is_fact(h, at.goal)]
        known = {fact.type for fact in facts}
        found = [c for index in indexes for c in consequences(self.library.fitter, index, facts[:MAX_FACTS], facts)]
        found = [c for c in found if c.claim not in known and short(c.premise.name) not in self.banned]
        found.sort(key=lambda c: -c.met - premises.standing(c.premise)["prior"])
        for rank, consequence in enumerate(found[:UNSEEN]):
            verb = "destruct" if consequence.claim.head in ("and", "or", "ex") else "pose proof"
            yield Step(
                f"{verb} ({consequence.proof})", 0.04 * min(2, consequence.met) / (1 + rank) ** 0.5, is_sure=True
            )

    def _likeliest(self, at: Position, indexes: Sequence[Index]) -> Iterator[Step]:
        found = self.library.premises.relevant(at.goal, UNSEEN, indexes)
        found = [premise for premise in found if short(premise.name) not in self.banned]
        names, apply = [premise.name for premise in found], "apply:" if self.library.uses_ssreflect else "apply"
        for rank, premise in enumerate(found):
            evidence = {"rank": rank, "unseen": 1.0, **self.library.premises.standing(premise)}
            yield Step(f"{apply} {premise.name}", 0.25 * (1 + rank) ** -0.35, evidence=evidence)
            yield Step(f"rewrite {premise.name}", 0.15 * (1 + rank) ** -0.35, evidence=evidence)
            # One about `l ++ m` also speaks of `m`.
            calls = (part for part in premise.statement.subterms(under_binders=True) if part.head == "app")
            for prefix in dict.fromkeys(call.args[1] for call in calls if call.args[2:] and call.args[1].is_name):
                yield Step(f"eapply {premise.name} with ({prefix} := nil); eauto", 0.05, closes=True, is_sure=True)
        if names:
            yield Step(f"eauto 4 using {', '.join(names)}", 0.2, closes=True)


@dataclass(frozen=True)
class Given:
    """The few lemmas that are known to matter: helper lemmas, hinted ones, and those that an external prover used."""

    definitions: Definitions
    lemmas: Sequence[Premise] = ()
    name = "given lemmas"

    @cached_property
    def _fitting(self) -> tuple[Index, Fitter]:
        return Index(self.lemmas), Fitter(self.definitions)

    def promise(self, at: Position) -> float:
        return 0.95 if self.lemmas or at.helpers else 0.0

    def steps(self, at: Position) -> Iterator[Step]:
        return (replace(step, is_sure=True) for step in self._guesses(at) if self.promise(at))

    def _guesses(self, at: Position) -> Iterator[Step]:
        names = [*(lemma.name for lemma in self.lemmas), *(helper.name for helper in at.helpers)]
        for name in names:
            yield Step(f"apply {name}", 0.7)
            yield Step(f"eapply {name}; eassumption", 0.8, closes=True)
            yield Step(f"eapply {name}; eauto", 0.4)
            yield Step(f"exfalso; eapply {name}; eauto", 0.3, closes=True)
            yield Step(f"rewrite !{name}", 0.7)
            yield Step(f"rewrite {name}", 0.55)
            yield Step(f"rewrite <- {name}", 0.3)
        index, fitter = self._fitting
        yield from (Step(use.tactic, 0.35) for use in Uses(at, fitter, self.definitions, ssreflect=False).of(index))
        yield Step(f"eauto using {', '.join(names)}", 0.6, closes=True)
