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
from quarry_ci.rules.planning.subjects import Subjects
from quarry_ci.source.files import printable
from quarry_ci.source.tactics import tactic_of

CHARACTERS_PER_TOKEN = 3
RELEVANT = 90
SHORT = 320  # characters; a longer lemma, or definition from a library, must earn its room
# `Plus = fun A : Type => A -> A -> A : Type -> Type` and its like only give a notation its meaning.
_OPERATION_CLASS = re.compile(r"\S+ = .{,70} : (?:Type (?:->|→) )*Type")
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
    error: str  # why the script fails, if the proof is a broken one
    change: str  # and the diff that broke it, if that is known
    hints: tuple[str, ...]
    definitions: tuple[str, ...]
    lemmas: tuple[str, ...]
    admitted: tuple[str, ...]  # the names of those lemmas that have no proof yet
    forbidden: tuple[str, ...]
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
    subjects = Subjects(library, at)
    definitions = _fitting(_definitions(prover, subjects, at), room * 2 // 5)
    proofs = _fitting(library.proofs.similar_sources(at.goal, 6), room // 5)
    room -= sum(map(len, (*preamble, *definitions, *proofs)))
    script = hole.document.text[hole.script[0].start : hole.script[-1].end] if hole.script else ""
    error = hole.proof.fault.message[-max(SHORT, room // 8) :] if hole.proof.fault else ""
    change = "".join(_fitting(_hunks(library.change, f"{hole.statement.text} {script} {error}"), room // 4))
    lemmas = _fitting(_lemmas(prover, subjects, at, proofs), room - len(script) - len(error) - len(change))
    names = (text.partition(" ")[0] for text in lemmas)
    wanted = ("lia", "nia", "lra", "ring", "field")
    return Context(
        prover=prover_name,
        tactics=tuple(tactic for tactic in wanted if library.definitions.tactic(tactic)),
        missing_tactics=tuple(tactic for tactic in wanted if not library.definitions.tactic(tactic)),
        preamble=preamble,
        statement=printable(hole.statement.text),
        script=printable(script[: max(0, room // 2)]),
        error=printable(error),
        change=change,
        hints=tuple(map(printable, library.hints)),
        definitions=definitions,
        lemmas=lemmas,
        admitted=tuple(name for name in names if short(name) in library.declared.admitted),
        forbidden=tuple(sorted(prover.banned)),
        proofs=proofs,
        helpers=tuple(map(str, at.helpers)),
        section=tuple(_declared(h) for h in goal.hypotheses if h.name in at.section),
        local=tuple(_declared(h) for h in goal.hypotheses if h.name not in at.section),
        goal=goal.conclusion,
    )


def _hunks(diff: str, proof: str) -> list[str]:
    """Those first that share the most names with the proof."""
    names = set(identifiers(proof))
    return sorted(re.findall(r"^@@ .*\n(?:[-+ \\].*\n)*", diff, re.M), key=lambda h: -len(names & set(identifiers(h))))


def _declared(hypothesis: Hypothesis) -> str:
    return f"{hypothesis.name}{f' := {hypothesis.body}' if hypothesis.body else ''} : {hypothesis.type}"


def _fitting(texts: Iterable[str], room: int) -> tuple[str, ...]:
    kept = []
    for text in texts:
        if len(text) <= room:
            kept.append(printable(text))
            room -= len(text)
    return tuple(kept)


def project_tactics(prover: Prover, library: Library) -> set[str]:
    """The words that the file's own proofs begin their tactics with, some of which have capitals."""
    document = library.hole.document
    tactics = (tactic_of(document.sentences[index]) for proof in document.proofs for index in proof.body)
    defined = prover.session.query(library.base, "Print Ltac Signatures.").text.splitlines()
    return {name for text in (*defined, *tactics) if text for name in identifiers(text)[:1]}


def shown(prover: Prover, at: Position, command: str) -> str:
    """On one line, and without the remarks that follow."""
    outcome = prover.session.query(at.base.then(FOR_PEOPLE), command, 2.0)
    return " ".join(outcome.messages[-1].split("\n\n")[0].split()) if outcome.ok and outcome.messages else ""


def _definitions(prover: Prover, subjects: Subjects, at: Position) -> Iterator[str]:
    """The project's own; then short ones from libraries."""
    texts = dict.fromkeys(shown(prover, at, command) for command in map(subjects.printing, subjects.own))
    yield from (text.removeprefix("@") for text in texts if text and not _OPERATION_CLASS.fullmatch(text))
    yield from (text for name in subjects.foreign if 0 < len(text := shown(prover, at, f"Print {name}.")) < SHORT)


def _lemmas(prover: Prover, subjects: Subjects, at: Position, proofs: Sequence[str]) -> Iterator[str]:
    """The likeliest for the goal, those that the similar proofs use, and the basic ones about its definitions."""
    premises = subjects.library.premises
    likely = premises.relevant(prover.introduced(at).goal, RELEVANT)
    relevant = [premise.name for premise in likely if not subjects.is_test_case(premise)]
    words = [word for word in dict.fromkeys(identifiers(" ".join(proofs))) if len(word) > 3 and word not in at.names]
    used = [word for word in words[:120] if premises.named(word)]
    needed = [*subjects.principles(), *relevant[:3], *used[:30]]
    for name in dict.fromkeys([*needed, *relevant[:25], *subjects.basic_lemmas(), *relevant[25:]]):
        text = "" if short(name) in prover.banned else shown(prover, at, f"Check @{name}.").removeprefix("@")
        is_own = len(text) < 3 * SHORT and subjects.library.definitions.is_own(name)
        yield from [text] if text and (name in needed or len(text) < SHORT or is_own) else ()
