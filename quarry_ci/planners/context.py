"""What the model is told about a goal, within a budget of tokens."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from quarry_ci.knowledge.premises import Premise
from quarry_ci.knowledge.traits import goal_traits
from quarry_ci.rocq.goals import Goal, Hypothesis
from quarry_ci.rocq.tokens import bound_names, identifiers, short
from quarry_ci.search.site import Site
from quarry_ci.search.workbench import Workbench
from quarry_ci.source.files import printable

CHARACTERS_PER_TOKEN = 3
SHORT = 320  # characters; a longer lemma, or definition from a library, must earn its room
_UNIVERSES = re.compile(r"@\{[^{}]*\}|\(\*.*?\|=.*?\*\)", re.S)
# `Plus = fun A : Type => A -> A -> A : Type -> Type` and its like only give a notation its meaning.
_OPERATION_CLASS = re.compile(r"\S+ = .{,70} : (?:Type (?:->|→) )*Type")
_OF_NUMBERS = re.compile(r"(?:\w+\.)*(?:Z|N|Nat|Pos)\.")
_SETTING = re.compile(
    r"(?:#\[.*?\]\s*|Local\s+|Global\s+)*"
    r"(?:From|Require|Import|Export|Open\s+Scope|Notation|Infix|Set\s+(?:Implicit|Default)|Implicit\s+Types?)\b"
)


@dataclass(frozen=True, slots=True)
class Context:
    """The parts that are the same for all of a lemma's goals come first, for the endpoint's cache."""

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


def gather(bench: Workbench, site: Site, prover: str, tokens: int) -> Context:
    scene, hole = bench.scene, bench.scene.hole
    room = tokens * CHARACTERS_PER_TOKEN - len(str(site.goal))
    above = hole.document.sentences[: hole.proof.statement]
    preamble = _fitting((" ".join(s.code.split()) for s in reversed(above) if _SETTING.match(s.code)), room // 10)[::-1]
    definitions = _fitting(_definitions(bench, site), room // 4)
    proofs = _fitting(_similar_proofs(bench, site), room * 3 // 10)
    room -= sum(map(len, (*preamble, *definitions, *proofs)))
    lemmas = _lemmas(bench, site, definitions, proofs)
    script = hole.document.text[hole.script[0].start : hole.script[-1].end] if hole.script else ""
    wanted = ("lia", "nia", "lra", "ring", "field")
    return Context(
        prover=prover,
        tactics=tuple(tactic for tactic in wanted if bench.has(tactic)),
        missing_tactics=tuple(tactic for tactic in wanted if not bench.has(tactic)),
        preamble=preamble,
        statement=printable(hole.statement.text),
        script=printable(script[: max(0, room // 2)]),
        hints=tuple(map(printable, bench.knowledge.hints)),
        definitions=definitions,
        lemmas=_fitting((f"{premise.name} : {_plain(premise.statement)}" for premise in lemmas), room - len(script)),
        proofs=proofs,
        helpers=tuple(map(str, site.helpers)),
        section=tuple(_declared(h) for h in site.goal.hypotheses if h.name in scene.section),
        local=tuple(map(_declared, bench.local(site.goal))),
        goal=_plain(site.goal.conclusion),
    )


def _plain(printed: str) -> str:
    """On one line, and without the universes that some files have the prover print."""
    return " ".join(_UNIVERSES.sub("", printed).split())


def _declared(hypothesis: Hypothesis) -> str:
    body = f" := {hypothesis.body}" if hypothesis.body else ""
    return _plain(f"{hypothesis.name}{body} : {hypothesis.type}")


def _fitting(texts: Iterable[str], room: int) -> tuple[str, ...]:
    kept = []
    for text in texts:
        if len(text) <= room:
            kept.append(printable(text))
            room -= len(text)
    return tuple(kept)


def _definitions(bench: Workbench, site: Site) -> Iterator[str]:
    """The project's own that the goal names, and those that they name; then short ones from libraries."""
    raw = bench.raw_goal(site) or site.goal
    local = {h.name for h in raw.hypotheses} | bound_names(raw.conclusion)
    seen = set(local)
    texts = [site.goal.conclusion, raw.conclusion, *(h.type for h in reversed(bench.local(raw)))]
    yield from _behind(bench, texts, seen, levels=3)
    # A section's classes lead to a whole hierarchy, which the goal seldom needs.
    yield from _behind(bench, [f"{h.type} {h.body}" for h in site.goal.hypotheses], seen, levels=1)
    for name in list(dict.fromkeys(identifiers(site.goal.conclusion)))[:12]:
        is_foreign = short(name) not in bench.knowledge.defined and name not in local and not _OF_NUMBERS.match(name)
        if is_foreign and 0 < len(text := _plain(bench.knowledge.definition(bench.session, name))) < SHORT:
            yield text


def _behind(bench: Workbench, texts: list[str], seen: set[str], levels: int) -> Iterator[str]:
    for _ in range(levels):
        names = [name for name in dict.fromkeys(identifiers(" ".join(texts))) if name not in seen]
        seen.update(names)
        own = [name for name in names if short(name) in bench.knowledge.defined and not _OF_NUMBERS.match(name)]
        printed = (_plain(bench.knowledge.definition(bench.session, name)) for name in own[:24])
        texts = [text for text in printed if text and not _OPERATION_CLASS.fullmatch(text)]
        yield from texts


def _lemmas(bench: Workbench, site: Site, definitions: Sequence[str], proofs: Sequence[str]) -> list[Premise]:
    """The likeliest for the goal; those that the similar proofs use; and those about what the goal unfolds to."""
    relevant = [premise for premise, _ in bench.relevant_premises(bench.introduced(site).goal, 50)]
    local = {h.name for h in site.goal.hypotheses}
    words = [word for word in dict.fromkeys(identifiers(" ".join(proofs))) if len(word) > 3 and word not in local]
    used = [premise for premise in map(bench.premise, words[:80]) if premise and premise.is_fact]
    unfolded = bench.relevant_premises(Goal((), " ".join(definitions[:3])), 12, bench.knowledge.own)
    relevant = [premise for rank, premise in enumerate(relevant) if rank < 3 or len(premise.statement) < SHORT]
    found = [*relevant[:20], *used[:25], *(premise for premise, _ in unfolded), *relevant[20:]]
    return list(
        {premise.name: premise for premise in found if premise.name not in local and bench.may_use(premise)}.values()
    )


def _similar_proofs(bench: Workbench, site: Site) -> Iterator[str]:
    nearest = bench.knowledge.examples.nearest(goal_traits(site.goal, ()), 40)
    for proof in list(dict.fromkeys(example.proof for example, _ in nearest))[:6]:
        yield bench.knowledge.library.source_of(bench.scene.hole, proof)
