"""From the trees that the search found to an edit that is worth certifying."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from threading import Lock

from quarry_ci.certify.examine import Examiner, Verdict
from quarry_ci.library.scope import Library
from quarry_ci.polish.polisher import polished, unscoped
from quarry_ci.polish.readable import described
from quarry_ci.polish.writing import Draft, Manner, as_assertions, edits_for
from quarry_ci.proof.opened import OpenHole
from quarry_ci.proof.position import Position, admitting
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.tree import SECOND_CHOICE, Helper, Tree, used_helpers
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.imports import LOAD_TACTICS
from quarry_ci.rocq.obligations import Duty
from quarry_ci.rocq.parser import FOR_PEOPLE
from quarry_ci.rocq.terms import telescope
from quarry_ci.rocq.tokens import fresh, identifiers, short
from quarry_ci.source.edits import Edit
from quarry_ci.source.grammar import Statement
from quarry_ci.source.hole import Hole

POLISH_SECONDS, SECONDS_A_STEP, MAX_POLISH_SECONDS = 5.0, 0.05, 20.0
_WELL_FOUNDED = ("well_founded", "Acc")
# Some versions give these the section variables that their proof mentions, whatever `Proof using` says.
_IGNORE_USING = ("Obligation", "Obligations", "Let")


@dataclass(frozen=True, slots=True)
class Proposal:
    draft: Draft
    renamed: Draft  # its helper lemmas are called as in the edits
    edits: tuple[Edit, ...]
    verdict: Verdict  # from the search's own prover; `certify` does not rely on it
    twin: str = ""  # a lemma in scope that says the same already


@dataclass(eq=False)
class Names:
    """Keeps helper lemmas' names apart from every word in the project, and from each other."""

    words: frozenset[str]
    _owners: dict[str, str] = field(default_factory=dict)
    _lock: Lock = field(default_factory=Lock)

    def claim(self, hole: Hole, wanted: Sequence[str]) -> dict[str, str]:
        with self._lock:
            taken = set(self.words) | {name for name, owner in self._owners.items() if owner != hole.id}
            given = {}
            for name in wanted:
                stem = re.sub(rf"{SECOND_CHOICE}\d*$", "", name)
                given[name] = stem if stem not in taken else fresh(f"{stem}_aux", taken | set(wanted), first=2)
                taken.add(given[name])
                self._owners[given[name]] = hole.id
            return given


def propose(
    prover: Prover, library: Library, opened: OpenHole, examiner: Examiner, names: Names, draft: Draft
) -> Proposal:
    """The tidiest form that the kernel accepts; or else the last one tried, with what is wrong with it."""
    proposal = None
    tried = set()
    for version in _versions(prover, library, opened, draft):
        renamed = _renamed(version, names, opened.hole)
        for written, manner in _manners(opened, renamed):
            edits = edits_for(opened.hole, written, manner)
            if edits in tried:
                continue
            tried.add(edits)
            start = opened.base.then(FOR_PEOPLE, *written.imports) if written.imports else None
            proposal = Proposal(version, renamed, edits, examiner.verdict(edits, start))
            if not proposal.verdict.problem:
                return replace(
                    proposal, renamed=_described(prover, opened, renamed), twin=_twin(prover, library, version)
                )
    assert proposal
    return proposal


def unpolished(opened: OpenHole, names: Names, draft: Draft) -> tuple[Proposal, ...]:
    """The draft as it was found, in each manner. No prover is asked, so the verdicts are empty."""
    renamed = _renamed(draft, names, opened.hole)
    forms = (edits_for(opened.hole, written, manner) for written, manner in _manners(opened, renamed))
    return tuple(Proposal(draft, renamed, edits, Verdict()) for edits in dict.fromkeys(forms))


def _twin(prover: Prover, library: Library, draft: Draft) -> str:
    if len(draft.trees) != 1 or library.hole.script:
        return ""
    at = draft.skeleton.openings[0].at
    named = (library.premises.named(name) for name in sorted(draft.trees[0].names() - at.names))
    size = telescope(at.goal.target)[1].size
    alike = (lemma.name for lemma in named if lemma and telescope(lemma.statement)[1].size == size)
    return next((name for name in alike if prover.works(at, f"solve [ intros; apply {name}; assumption ]")), "")


def _versions(prover: Prover, library: Library, opened: OpenHole, draft: Draft) -> Iterator[Draft]:
    helpers = tuple(replace(helper, proof=unscoped(helper.proof)) for helper in draft.helpers)
    bare = Draft(draft.skeleton, tuple(map(unscoped, draft.trees)), helpers)
    for version in [bare, draft] if bare != draft else [draft]:
        yield _polished(prover, library, opened, version)
    yield draft


def _polished(prover: Prover, library: Library, opened: OpenHole, draft: Draft) -> Draft:
    steps = sum(tree.size for tree in (*draft.trees, *(helper.proof for helper in draft.helpers)))
    until = Deadline().within(min(MAX_POLISH_SECONDS, POLISH_SECONDS + SECONDS_A_STEP * steps))
    base = opened.base.then(*draft.imports)
    statements = [helper.statement for helper in draft.helpers]

    def polish(visible: Sequence[Statement], steps: Sequence[str], tree: Tree) -> Tree:
        goals = prover.session.run(admitting(base, visible).then(*steps), 5.0).goals
        if not goals or len(goals.focused) != 1:
            return tree
        at = Position.at(base, opened.section, visible, steps, goals.focused[0])
        shorter = polished(prover, library, at, tree, until)
        # It was replayed with the imports, whichever step had asked for them.
        return replace(shorter, needs=tree.imports() - {LOAD_TACTICS} | shorter.needs)

    openings = draft.skeleton.openings
    trees = tuple(
        polish(statements, opening.at.sentences, tree) for opening, tree in zip(openings, draft.trees, strict=True)
    )
    needed = used_helpers(trees, draft.helpers)
    helpers = [
        Helper(helper.statement, polish([h.statement for h in needed[:number]], [str(helper.statement)], helper.proof))
        for number, helper in enumerate(needed)
    ]
    return Draft(draft.skeleton, trees, used_helpers(trees, helpers))


def _described(prover: Prover, opened: OpenHole, draft: Draft) -> Draft:
    base = opened.base.then(FOR_PEOPLE, *draft.imports)
    statements, session = [helper.statement for helper in draft.helpers], prover.session
    helpers = tuple(
        replace(
            helper, proof=described(session, admitting(base, statements[:n]).then(str(helper.statement)), helper.proof)
        )
        for n, helper in enumerate(draft.helpers)
    )
    starts = (admitting(base, statements).then(*opening.at.sentences) for opening in draft.skeleton.openings)
    return Draft(draft.skeleton, tuple(map(partial(described, session), starts, draft.trees)), helpers)


def _renamed(draft: Draft, names: Names, hole: Hole) -> Draft:
    given = names.claim(hole, [helper.name for helper in draft.helpers])
    helpers = tuple(Helper(replace(h.statement, name=given[h.name]), h.proof.renamed(given)) for h in draft.helpers)
    return Draft(draft.skeleton, tuple(tree.renamed(given) for tree in draft.trees), helpers)


def _must_compute(opened: OpenHole) -> bool:
    """Data, and the proofs that a recursive function unfolds as it runs."""
    terminates = any(short(telescope(goal.target)[1].head) in _WELL_FOUNDED for goal in opened.goals)
    return terminates or not opened.is_proposition or opened.hole.proof.keyword == "Function"


def _unstated(opened: OpenHole, duty: Duty) -> tuple[str, ...] | None:
    """What the type loses if the proof does not mention it: section variables, and an obligation's own arguments."""
    if not duty.goals:
        return None
    goal = duty.goals[0]
    stated = set(identifiers(goal.conclusion))
    passed = [h.name for h in goal.hypotheses if h.name in opened.allowed or h.name not in opened.section]
    return tuple(name for name in passed if name not in stated)


def _manners(opened: OpenHole, draft: Draft) -> Iterator[tuple[Draft, Manner]]:
    """`Proof using` is added only where the lemma's type, or a helper lemma, cannot do without it."""
    hole = opened.hole
    # Behind `Qed`, `Print Assumptions` takes a nested proof for an axiom, unless the one around it is finished.
    is_nested = bool(hole.proof.depth)
    plain = Manner("Defined." if is_nested or (_must_compute(opened) and not hole.proof.fault) else "Qed.")
    variables = (
        " All" if opened.section and opened.section == set(opened.allowed) else "".join(f" {v}" for v in opened.allowed)
    )
    has_using = hole.header is not None and "using" in identifiers(hole.header.code)
    manners = [plain, replace(plain, using=variables)] if hole.proof.sections and not has_using else [plain]
    if hole.admits_obligations:
        manners = [plain]
    if hole.proof.keyword in _IGNORE_USING:
        manners.append(replace(plain, mentioning=tuple(_unstated(opened, duty) for duty in opened.duties)))
    # In a signature, a new lemma would be a new field that every implementation lacks.
    in_signature = hole.document.sentences[hole.proof.outer_start].code.split()[:2] == ["Module", "Type"]
    stand_alone = not (in_signature or is_nested)
    if stand_alone or not draft.helpers:
        yield from ((draft, manner) for manner in manners)
    if draft.helpers:
        if hole.proof.sections and stand_alone:
            listed = "".join(f" {variable}" for variable in opened.allowed)
            yield from ((draft, replace(manner, helpers_using=listed)) for manner in manners)
        yield from ((as_assertions(draft, opened.allowed), manner) for manner in manners)
