"""What the model is told about a goal, within a budget of tokens."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.rocq.goals import Hypothesis
from quarry_ci.rocq.parser import FOR_PEOPLE
from quarry_ci.rocq.tokens import identifiers, short
from quarry_ci.source.files import printable

CHARACTERS_PER_TOKEN = 3
SHORT = 320  # characters; a longer lemma, or definition from a library, must earn its room
# `Plus = fun A : Type => A -> A -> A : Type -> Type` and its like only give a notation its meaning.
_OPERATION_CLASS = re.compile(r"\S+ = .{,70} : (?:Type (?:->|→) )*Type")
_WELL_KNOWN = re.compile(r"\.(?:Init\.(?:Logic|Datatypes|Peano)|Z|N|Nat|Pos|BinNums)\.")
_SETTING = re.compile(
    r"(?:#\[.*?\]\s*|Local\s+|Global\s+)*"
    r"(?:From|Require|Import|Export|Open\s+Scope|Notation|Infix|Set\s+(?:Implicit|Default)|Implicit\s+Types?)\b"
)


@dataclass(frozen=True, slots=True)
class Context:
    """The prompts read these names. What all of a lemma's goals share comes first, for the endpoint's cache."""

    prover: str
    tactics: tuple[str, ...]  # the optional ones that the file has
    missing_tactics: tuple[str, ...]
    preamble: tuple[str, ...]  # imports, scopes and notations
    statement: str
    script: str
    hints: tuple[str, ...]
    definitions: tuple[str, ...]
    lemmas: tuple[str, ...]
    proofs: tuple[str, ...]
    helpers: tuple[str, ...]
    section: tuple[str, ...]
    local: tuple[str, ...]
    goal: str


def gather(prover: Prover, library: Library, at: Position, prover_name: str, tokens: int) -> Context:
    hole, goal = library.hole, prover.readable_goal(at)
    room = tokens * CHARACTERS_PER_TOKEN - len(str(goal))
    above = hole.document.sentences[: hole.proof.statement]
    preamble = _fitting((" ".join(s.code.split()) for s in reversed(above) if _SETTING.match(s.code)), room // 10)[::-1]
    definitions = _fitting(_definitions(prover, library, at), room // 4)
    proofs = _fitting(library.proofs.similar_sources(at.goal, 6), room * 3 // 10)
    room -= sum(map(len, (*preamble, *definitions, *proofs)))
    script = hole.document.text[hole.script[0].start : hole.script[-1].end] if hole.script else ""
    wanted = ("lia", "nia", "lra", "ring", "field")
    return Context(
        prover=prover_name,
        tactics=tuple(tactic for tactic in wanted if library.definitions.tactic(tactic)),
        missing_tactics=tuple(tactic for tactic in wanted if not library.definitions.tactic(tactic)),
        preamble=preamble,
        statement=printable(hole.statement.text),
        script=printable(script[: max(0, room // 2)]),
        hints=tuple(map(printable, library.hints)),
        definitions=definitions,
        lemmas=_fitting(_lemmas(prover, library, at, proofs), room - len(script)),
        proofs=proofs,
        helpers=tuple(map(str, at.helpers)),
        section=tuple(_declared(h) for h in goal.hypotheses if h.name in at.section),
        local=tuple(_declared(h) for h in goal.hypotheses if h.name not in at.section),
        goal=goal.conclusion,
    )


def _declared(hypothesis: Hypothesis) -> str:
    return f"{hypothesis.name}{f' := {hypothesis.body}' if hypothesis.body else ''} : {hypothesis.type}"


def _fitting(texts: Iterable[str], room: int) -> tuple[str, ...]:
    kept = []
    for text in texts:
        if len(text) <= room:
            kept.append(printable(text))
            room -= len(text)
    return tuple(kept)


def _shown(prover: Prover, at: Position, command: str) -> str:
    """On one line, and without the remarks that follow."""
    outcome = prover.session.query(at.base.then(FOR_PEOPLE), command, 1.0)
    return " ".join(outcome.messages[-1].split("\n\n")[0].split()) if outcome.ok and outcome.messages else ""


def _definitions(prover: Prover, library: Library, at: Position) -> Iterator[str]:
    """The project's own that the goal names, and those that they name; then short ones from libraries."""
    known = library.definitions
    stated = [
        *dict.fromkeys(p.head for p in known.visible(at.statement, under_binders=True)),
        *sorted(at.statement.names),
    ]
    names = [name for name in dict.fromkeys(stated) if name not in at.names and known.is_own(name)][:24]
    for name in names:
        behind = [
            part
            for part in (known.body(name), *(c.type for c in map(known.get, known.constructors(name)) if c))
            if part
        ]
        more = (other for part in behind for other in sorted(part.names) if known.is_own(other) and len(names) < 48)
        names += [other for other in dict.fromkeys(more) if other not in names and other not in at.section]
    texts = dict.fromkeys(_shown(prover, at, f"Print {name}.") for name in names)
    yield from (text for text in texts if text and not _OPERATION_CLASS.fullmatch(text))
    for name in list(dict.fromkeys(stated))[:20]:
        if (
            name not in at.names
            and (found := known.get(name))
            and not found.is_own
            and not _WELL_KNOWN.search(found.full_name)
        ):
            yield from (text for text in [_shown(prover, at, f"Print {name}.")] if 0 < len(text) < SHORT)


def _lemmas(prover: Prover, library: Library, at: Position, proofs: Sequence[str]) -> Iterator[str]:
    """The likeliest for the goal, and those that the similar proofs use."""
    relevant = [premise.name for premise in library.premises.relevant(prover.introduced(at).goal, 60)]
    words = [word for word in dict.fromkeys(identifiers(" ".join(proofs))) if len(word) > 3 and word not in at.names]
    used = [word for word in words[:80] if library.premises.named(word)]
    for rank, name in enumerate(dict.fromkeys([*relevant[:20], *used[:25], *relevant[20:]])):
        text = "" if short(name) in prover.banned else _shown(prover, at, f"Check @{name}.").removeprefix("@")
        yield from [text] if text and (rank < 3 or name in used or len(text) < SHORT) else ()
