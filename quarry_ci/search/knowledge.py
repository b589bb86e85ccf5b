"""What the project and its libraries have to say about one hole."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from threading import Lock

from quarry_ci.knowledge.affinity import affinities
from quarry_ci.knowledge.examples import Examples
from quarry_ci.knowledge.library import Library
from quarry_ci.knowledge.premises import Premise, Premises
from quarry_ci.knowledge.traits import goal_traits
from quarry_ci.rocq.questions import RAW
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.tokens import identifiers, short, symbols
from quarry_ci.search.scene import Scene

MAX_CONSTANTS = 60
# Nearly every lemma mentions one of these.
_LOGIC = frozenset(
    {"eq", "and", "or", "iff", "not", "ex", "True", "False", "bool", "true", "false", "is_true", "O", "S"}
)


class Knowledge:
    """Each part is gathered when it is first needed: most easy lemmas need none."""

    def __init__(self, library: Library, scene: Scene, hint: str = "") -> None:
        self.hints = tuple(text for text in (*scene.hole.proof.hints, hint) if text)
        self.hinted_words = list(dict.fromkeys(identifiers(" ".join(self.hints))))[:MAX_CONSTANTS]
        self.library, self._scene = library, scene
        self.types: frozenset[str] = frozenset()  # of all that is listed so far
        self.own: Sequence[Premises] = ()  # of the file and of the project
        self.outside: Sequence[Premises] = ()
        self.affinity: Mapping[Premise, float] = {}  # of the project's own lemmas
        self._definitions: dict[str, str] = {}
        self._listing_own, self._listing_outside = Lock(), Lock()

    @cached_property
    def examples(self) -> Examples:
        return self.library.examples(self._scene.hole)

    @cached_property
    def defined(self) -> frozenset[str]:
        return self.library.defined(self._scene.hole)

    @cached_property
    def habits(self) -> list[str]:
        return self.examples.habits(12)

    def definition(self, session: Session, name: str) -> str:
        """What `Print` says of a name, without the remarks after it; empty if it names nothing."""
        if name not in self._definitions:
            outcome = session.query(self._scene.base, f"Print {name}.", 0.5)
            self._definitions[name] = outcome.messages[-1].split("\n\n")[0] if outcome.ok and outcome.messages else ""
        return self._definitions[name]

    def unfolds(self, session: Session, name: str) -> bool:
        """Whether it is a definition that reads well unfolded. Recursive ones are for `simpl`."""
        body = self.definition(session, name)
        return body.startswith(f"{name} =") and len(body) < 1500 and not re.search(r"\bfix\b", body)

    def is_worth_unfolding(self, session: Session, name: str, *, is_applied: bool) -> bool:
        """Not a function that is only passed on, and not another name for a type."""
        body = " ".join(self.definition(session, name).split())
        is_function = body.startswith(f"{name} = fun ")
        return self.unfolds(session, name) and (is_applied or not is_function) and not body.endswith((" Set", " Type"))

    def list_own(self, session: Session) -> None:
        hole, base = self._scene.hole, self._scene.base
        with self._listing_own:
            if not self.own:
                own = self.library.own_premises(session, base), self.library.project_premises(session, hole, base)
                models = [m for goal in self._scene.goals for m in self.examples.nearest(goal_traits(goal, ()), 6)]
                self.affinity = affinities(hole, [p for listing in own for p in listing.by_name.values()], models)
                self.own = self._noted(*own)

    def list_outside(self, session: Session) -> None:
        with self._listing_outside:
            if not self.outside:
                found = self.library.outside_premises(
                    session, self._scene.hole, self._scene.base, self._constants(session)
                )
                self.outside = self._noted(found)

    def premises(self, session: Session) -> Sequence[Premises]:
        self.list_own(session)
        self.list_outside(session)
        return [*self.own, *self.outside]

    def _noted(self, *listings: Premises) -> Sequence[Premises]:
        self.types = self.types.union({"nat", "bool", "list", "option", "Z"}, *(listing.types for listing in listings))
        return listings

    def _constants(self, session: Session) -> frozenset[str]:
        """Those of the statement, and of the project's definitions that it names, two levels down."""
        scene, raw = self._scene, self._scene.base.then(RAW)
        opened = [session.run(raw.then(*duty.steps)).goals for duty in scene.duties]
        texts = [
            text
            for goals in opened
            for goal in (goals.focused if goals else ())
            for text in (goal.conclusion, *(h.type for h in goal.hypotheses if h.name not in scene.section))
        ]
        found: dict[str, None] = {}
        for _ in range(3):
            names = [n for text in texts for n in identifiers(text) if n not in found and n in symbols(text)]
            found |= dict.fromkeys(names)
            own = [name for name in dict.fromkeys(names) if short(name) in self.defined][:12]
            texts = [session.query(raw, f"Print {name}.").text.split("\n\n")[0][:3000] for name in own]
        wanted = [n for n in found if short(n) not in self.defined and n not in _LOGIC and n not in scene.section]
        known = (name for name in wanted[: 2 * MAX_CONSTANTS] if session.query(scene.base, f"Check @{name}.").ok)
        return frozenset(list(known)[:MAX_CONSTANTS])
