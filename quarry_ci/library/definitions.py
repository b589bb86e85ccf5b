"""What the names in a goal stand for. The prover is asked once for each, and again if it gave no answer."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from quarry_ci.rocq.goals import Goal, Hypothesis
from quarry_ci.rocq.parser import parse_term
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.rocq.terms import CASE, FIX, FUN, LET, MATCH, SORTS, SYNTAX, Term, telescope

PATIENCE = 2.0
MAX_BODY_LENGTH = 30_000
_EXPANSION = re.compile(r"Expands to:\s+(Constant|Inductive|Constructor|Variable)\s+(\S+)")
_PATTERN = re.compile(r"\| (.+?)=>", re.S)
_ARGUMENTS = re.compile(r"^Arguments \S+(.*?)(?:^\S|[,:]|\Z)", re.M | re.S)
_ARGUMENT = re.compile(r"%\w+|[{}\[\]]|[\w']+")
_LTAC = re.compile(r"Ltac\s+(\S+)")
# Where the tactics that we call come from, if they are not part of the prover itself.
_TACTIC_LIBRARIES = ("Coq.", "Stdlib.", "Corelib.", "Hammer.", "stdpp.", "mathcomp.")
# A file has these only if it loads them, and a proof may not add an import.
_OPTIONAL = frozenset({"lia", "nia", "lra", "nra", "ring", "field", "done", "btauto"})


class Kind(Enum):
    INDUCTIVE = auto()
    CONSTRUCTOR = auto()
    TRANSPARENT = auto()
    OPAQUE = auto()  # a lemma, an axiom, or a section's variable


@dataclass(frozen=True, slots=True)
class Definition:
    full_name: str
    kind: Kind
    type: Term
    is_installed: bool
    is_own: bool  # written in the project: neither installed, nor made by an installed functor
    implicit: frozenset[int] = frozenset()  # the places of the arguments that people leave out


class Definitions:
    def __init__(
        self, session: Callable[[], Session], state: State, project: Collection[str], borrowed: Collection[str] = ()
    ) -> None:
        """`state` is under `PRINTING`. `project` has the logical names of the hole's file and its dependencies."""
        self._session, self._state, self._borrowed = session, state, frozenset(borrowed)
        self._project = tuple(f"{library}." for library in project)
        self._answers: dict[str, str] = {}
        self._definitions: dict[str, Definition | None] = {}
        self._tactics: dict[str, str | None] = {}

    def _ask(self, command: str) -> str | None:
        if command not in self._answers:
            outcome = self._session().query(self._state, command, PATIENCE)
            if outcome.reply is None or outcome.timed_out:
                return None
            self._answers[command] = outcome.text if outcome.ok else ""
        return self._answers[command]

    def get(self, name: str) -> Definition | None:
        """None for what is not defined above the hole. Mind that a hypothesis may hide a name."""
        if name not in self._definitions:
            if (answer := "" if name in SYNTAX or name in SORTS else self._ask(f"About {name}.")) is None:
                return None
            self._definitions[name] = self._read(name, answer)
        return self._definitions[name]

    def _read(self, name: str, about: str) -> Definition | None:
        if not (found := _EXPANSION.search(about)):
            return None
        kind = {"Inductive": Kind.INDUCTIVE, "Constructor": Kind.CONSTRUCTOR}.get(found[1], Kind.OPAQUE)
        kind = Kind.TRANSPARENT if re.search(r"\sis\s+(?:basically\s+)?transparent", about) else kind
        if about.startswith("Notation"):
            _, _, type_ = (self._ask(f"Check @{name}.") or "").rpartition("\n     : ")
        else:
            type_ = re.split(r"\s:\s", about.partition("\n\n")[0], maxsplit=1)[-1]
        type_ = " ".join(type_.partition("(*")[0].split())
        is_installed = not found[2].startswith(self._project)
        is_own = not is_installed and self._borrowed.isdisjoint(found[2].split(".")[:-1])
        return Definition(found[2], kind, parse_term(type_), is_installed, is_own, _implicit(about))

    def _is(self, name: str, kind: Kind) -> bool:
        return (found := self.get(name)) is not None and found.kind is kind

    def is_constructor(self, name: str) -> bool:
        return self._is(name, Kind.CONSTRUCTOR)

    def is_inductive(self, name: str) -> bool:
        return self._is(name, Kind.INDUCTIVE)

    def is_own(self, name: str) -> bool:
        return (found := self.get(name)) is not None and found.is_own

    def is_abstract(self, type_: Term, depth: int = 3) -> bool:
        """Whether it is made by a library's functor, and so is known by its lemmas."""
        found = self.get(type_.head)
        if found is None or found.is_installed or not found.is_own:
            return found is not None and not found.is_installed
        return depth > 0 and (body := self.body(type_.head)) is not None and self.is_abstract(body, depth - 1)

    def implicit(self, name: str) -> frozenset[int]:
        return found.implicit if (found := self.get(name)) else frozenset()

    def visible(self, term: Term, *, under_binders: bool = False) -> list[Term]:
        """Its subterms as a person sees them: none from an implicit argument or the type of a variable."""
        found: dict[Term, None] = {}
        waiting: list[tuple[Term, tuple[str, ...]]] = [(term, ())]
        while waiting:
            part, bound = waiting.pop()
            if part in found:
                continue
            if part.head != CASE and (under_binders or not bound or part.names.isdisjoint(bound)):
                found[part] = None
            if part.args:
                is_typed = part.head == FUN or (part.is_product and part.binds != ("_",))
                hidden = {0} if is_typed else self.implicit(part.head)
                waiting += [(a, bound + more) for n, (a, more) in enumerate(part.scopes()) if n not in hidden][::-1]
        return list(found)

    def has_name(self, name: str, full_name: str) -> bool:
        """Whether it is that constant, under whatever name the file sees it. The library's root is left out."""
        return (found := self.get(name)) is not None and f".{found.full_name}".endswith(f".{full_name}")

    def body(self, name: str) -> Term | None:
        """Of what can be unfolded."""
        printed = self._ask(f"Print {name}.") if self._is(name, Kind.TRANSPARENT) else None
        if not printed or len(printed) > MAX_BODY_LENGTH:
            return None
        definition = printed.partition("\n\n")[0].rpartition("\n     : ")[0]
        return parse_term(" ".join(re.split(r"\s:?=\s", definition, maxsplit=1)[-1].split())) if definition else None

    def synonym(self, name: str) -> Term | None:
        """The inductive type for which the project has this name."""
        found = self.get(name)
        if not (found and found.is_own and telescope(found.type)[1].head in ("Type", "Set")):
            return None
        return body if (body := self.body(name)) and self.is_inductive(telescope(body, FUN)[1].head) else None

    def is_projection(self, name: str) -> bool:
        inside = telescope(self.body(name) or Term(name), FUN)[1]
        return inside.head == MATCH and len(inside.args) == 2 and inside.args[1].args[0].head in inside.args[1].binds

    def is_recursive(self, name: str) -> bool:
        """Then it is for `simpl`, and not for `unfold`."""
        return (body := self.body(name)) is not None and telescope(body, FUN)[1].head == FIX

    def constructors(self, name: str) -> list[str]:
        """Of an inductive type."""
        return [pattern[0] for pattern in self.patterns(name)]

    def patterns(self, name: str) -> list[list[str]]:
        """Each constructor of an inductive type, and a variable for each argument that is no parameter."""
        shown = self._ask(f"Show Match {name}.") if self.is_inductive(name) else None
        return [pattern.split() for pattern in _PATTERN.findall(shown or "")]

    def is_proposition(self, type_: Term, goal: Goal) -> bool:
        """Judged by its head, so it is a guess where that is a `match` or a projection."""
        binders, end = telescope(type_)
        while end.head == LET:
            end = telescope(end.args[1])[1]
        if end.head in SORTS:
            return False
        declared = next((b.type for b in reversed(binders) if b.name == end.head), None)
        declared = declared or next((h.term for h in goal.hypotheses if h.name == end.head), None)
        if declared is None and (found := self.get(end.head)):
            declared = found.type
        return declared is None or telescope(declared)[1].head not in ("Type", "Set", "predArgType")

    def is_fact(self, hypothesis: Hypothesis, goal: Goal) -> bool:
        """As opposed to a variable."""
        return self.is_proposition(hypothesis.term, goal)

    def tactic(self, name: str) -> str | None:
        """How to call a library's tactic, such as `lia`, if the file has loaded it, whatever that name means there."""
        if name not in self._tactics:
            if (located := self._ask(f"Locate Ltac {name}.")) is None:
                return None
            found = _LTAC.findall(located)
            theirs = [full for full in found if full.startswith(_TACTIC_LIBRARIES)]
            # One that is loaded but not imported has only its qualified name.
            spellings = [
                *([name] if theirs[:1] == found[:1] else []),
                *(".".join(t.split(".")[-2:]) for t in theirs[:1]),
            ]
            self._tactics[name] = next(filter(self._parses, spellings), None)
        return self._tactics[name]

    def available(self, tactics: Sequence[str]) -> list[str]:
        """Those whose last word the file has, spelled so that it means the library's tactic."""
        parts = (tactic.rpartition(" ") for tactic in tactics)
        spelled = ((start + space, self.tactic(word) if word in _OPTIONAL else word) for start, space, word in parts)
        return [start + word for start, word in spelled if word]

    def has_database(self, name: str) -> bool:
        return bool(self._ask(f"Check (ltac:(auto 0 with {name}; exact I) : True)."))

    def _parses(self, tactic: str) -> bool:
        return bool(self._ask(f"Check ltac:(first [ exact Prop | {tactic} ])."))


def _implicit(about: str) -> frozenset[int]:
    places, count, is_inside = set(), 0, False
    for word in _ARGUMENT.findall(found[1]) if (found := _ARGUMENTS.search(about)) else ():
        if word in "{}[]":
            is_inside = word in "{["
        elif word[0] != "%":
            places |= {count} if is_inside else set()
            count += 1
    return frozenset(places)
