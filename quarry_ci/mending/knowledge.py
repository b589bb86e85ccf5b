"""Where a repair looks for names and tactics."""

from collections.abc import Iterator, Set
from dataclasses import dataclass, field

from quarry_ci.library.scope import Library
from quarry_ci.mending.names import most_alike
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.tokens import short

_CLOSERS = ("assumption", "reflexivity", "auto", "eauto", "discriminate", "congruence", "lia", "done", "tauto", "easy")


@dataclass(frozen=True, eq=False)
class Knowledge:
    """Without a library it knows only the project's words."""

    words: Set[str]
    library: Library | None = None
    renamed: dict[str, str] = field(default_factory=dict)  # what mended other proofs of the run

    @property
    def closers(self) -> list[str]:
        return self.library.definitions.available(_CLOSERS) if self.library else list(_CLOSERS)

    def lemmas(self) -> Iterator[str]:
        """All in scope. The first time, this may take the prover seconds."""
        return self.library.premises.names() if self.library else iter(())

    def relevant(self, goal: Goal, count: int, *, installed: bool) -> list[str]:
        """The lemmas that the goal's proof is likeliest to use."""
        if self.library is None:
            return []
        premises = self.library.premises
        among = premises.of_all() if installed else premises.of_the_project()
        return [premise.name for premise in premises.relevant(goal, count, among)] if among else []

    def unused(self, count: int) -> list[str]:
        """The project's lemmas that no proof names, the latest first. One that was just renamed is among them."""
        if self.library is None:
            return []
        usage, indexes = self.library.proofs.usage, self.library.premises.of_the_project()
        stated = {proof.name for proof in self.library.hole.document.proofs}
        listed = (name for index in indexes for name in reversed(index.by_name) if short(name) in self.words)
        return sorted((name for name in listed if not usage[short(name)]), key=lambda name: name not in stated)[:count]

    def evident_name(self, gone: str) -> str:
        """The lemma that is called nearly the same, if there is one."""
        alike = (name for likeness, name in most_alike(gone, self.lemmas(), 1) if likeness > 0.85)
        return self.renamed.get(gone) or next(alike, "")

    def is_lemma(self, name: str) -> bool:
        return bool(self.library and len(name) > 2 and self.library.premises.named(name))

    def unfoldable(self, goal: Goal) -> list[str]:
        """The project's own definitions in the goal, those of its conclusion first."""
        if self.library is None:
            return []
        known = self.library.definitions
        names = dict.fromkeys(
            n for term in (goal.target, *(h.term for h in goal.hypotheses)) for n in sorted(term.names)
        )
        return [name for name in names if known.is_own(name) and known.body(name) and not known.is_recursive(name)]
