"""From the trees that the search found to an edit that is worth certifying."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from threading import Lock

from quarry_ci.finish.examine import Examiner, Verdict
from quarry_ci.finish.polish import polished, unscoped
from quarry_ci.finish.writing import Draft, Manner, as_assertions, edits_for
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.hammer import LOAD_TACTICS
from quarry_ci.rocq.obligations import Duty
from quarry_ci.rocq.tokens import fresh, identifiers
from quarry_ci.search.scene import Scene
from quarry_ci.search.site import Site, admitting
from quarry_ci.search.tree import SECOND_CHOICE, Helper, Tree, used_helpers
from quarry_ci.search.workbench import Workbench
from quarry_ci.source.edits import Edit
from quarry_ci.source.grammar import Statement
from quarry_ci.source.hole import Hole

POLISH_SECONDS = 6.0
_WELL_FOUNDED = re.compile(r"(?:^|, |-> )(?:well_founded|Acc) ")
# Some versions give these the section variables that their proof mentions, whatever `Proof using` says.
_IGNORE_USING = ("Obligation", "Obligations", "Let")


@dataclass(frozen=True, slots=True)
class Proposal:
    draft: Draft
    renamed: Draft  # its helper lemmas are called as in the edits
    edits: tuple[Edit, ...]
    verdict: Verdict  # from the search's own prover; `certify` does not rely on it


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


def words_of(texts: Sequence[str]) -> frozenset[str]:
    return frozenset(part for text in texts for name in set(identifiers(text)) for part in name.split("."))


def propose(bench: Workbench, examiner: Examiner, names: Names, draft: Draft) -> Proposal:
    """The tidiest form that the kernel accepts; or else the last one tried, with what is wrong with it."""
    scene = bench.scene
    proposal = None
    tried = set()
    for version in _versions(bench, draft):
        renamed = _renamed(version, names, scene.hole)
        for written, manner in _manners(scene, renamed):
            edits = edits_for(scene.hole, written, manner)
            if edits in tried:
                continue
            tried.add(edits)
            start = scene.base.then(LOAD_TACTICS) if written.needs_hammer else None
            proposal = Proposal(version, renamed, edits, examiner.verdict(edits, start))
            if not proposal.verdict.problem:
                return proposal
    assert proposal
    return proposal


def unpolished(scene: Scene, names: Names, draft: Draft) -> tuple[Proposal, ...]:
    """The draft as it was found, in each manner. No prover is asked, so the verdicts are empty."""
    renamed = _renamed(draft, names, scene.hole)
    forms = (edits_for(scene.hole, written, manner) for written, manner in _manners(scene, renamed))
    return tuple(Proposal(draft, renamed, edits, Verdict()) for edits in dict.fromkeys(forms))


def _versions(bench: Workbench, draft: Draft) -> Iterator[Draft]:
    helpers = tuple(replace(helper, proof=unscoped(helper.proof)) for helper in draft.helpers)
    bare = Draft(draft.outline, tuple(map(unscoped, draft.trees)), helpers)
    for version in [bare, draft] if bare != draft else [draft]:
        yield _polished(bench, version)
    yield draft


def _polished(bench: Workbench, draft: Draft) -> Draft:
    until = Deadline().within(POLISH_SECONDS)
    base = bench.scene.base.then(*([LOAD_TACTICS] if draft.needs_hammer else []))
    statements = [helper.statement for helper in draft.helpers]

    def polish(visible: Sequence[Statement], steps: Sequence[str], tree: Tree) -> Tree:
        goals = bench.session.run(admitting(base, visible).then(*steps), 5.0).goals
        if not goals or len(goals.focused) != 1:
            return tree
        return polished(bench, Site.at(base, visible, steps, goals.focused[0]), tree, until)

    openings = draft.outline.openings
    trees = tuple(
        polish(statements, opening.site.steps, tree) for opening, tree in zip(openings, draft.trees, strict=True)
    )
    needed = used_helpers(trees, draft.helpers)
    helpers = [
        Helper(helper.statement, polish([h.statement for h in needed[:number]], [str(helper.statement)], helper.proof))
        for number, helper in enumerate(needed)
    ]
    return Draft(draft.outline, trees, used_helpers(trees, helpers))


def _renamed(draft: Draft, names: Names, hole: Hole) -> Draft:
    given = names.claim(hole, [helper.name for helper in draft.helpers])
    helpers = tuple(Helper(replace(h.statement, name=given[h.name]), h.proof.renamed(given)) for h in draft.helpers)
    return Draft(draft.outline, tuple(tree.renamed(given) for tree in draft.trees), helpers)


def _must_compute(scene: Scene) -> bool:
    """Data, and the proofs that a recursive function unfolds as it runs."""
    terminates = any(_WELL_FOUNDED.search(goal.conclusion) for goal in scene.goals)
    return terminates or not scene.is_proposition or scene.hole.proof.keyword == "Function"


def _unstated(scene: Scene, duty: Duty) -> tuple[str, ...] | None:
    """What the type loses if the proof does not mention it: section variables, and an obligation's own arguments."""
    if not duty.goals:
        return None
    goal = duty.goals[0]
    stated = set(identifiers(goal.conclusion))
    passed = [h.name for h in goal.hypotheses if h.name in scene.allowed or h.name not in scene.section]
    return tuple(name for name in passed if name not in stated)


def _manners(scene: Scene, draft: Draft) -> Iterator[tuple[Draft, Manner]]:
    """`Proof using` is added only where the lemma's type, or a helper lemma, cannot do without it."""
    hole = scene.hole
    # Behind `Qed`, `Print Assumptions` takes a nested proof for an axiom, unless the one around it is finished.
    is_nested = bool(hole.proof.depth)
    plain = Manner("Defined." if is_nested or _must_compute(scene) else "Qed.")
    variables = (
        " All" if scene.section and scene.section == set(scene.allowed) else "".join(f" {v}" for v in scene.allowed)
    )
    has_using = hole.header is not None and "using" in identifiers(hole.header.code)
    manners = [plain, replace(plain, using=variables)] if hole.proof.sections and not has_using else [plain]
    if hole.admits_obligations:
        manners = [plain]
    if hole.proof.keyword in _IGNORE_USING:
        manners.append(replace(plain, mentioning=tuple(_unstated(scene, duty) for duty in scene.duties)))
    # In a signature, a new lemma would be a new field that every implementation lacks.
    in_signature = hole.document.sentences[hole.proof.outer_start].code.split()[:2] == ["Module", "Type"]
    stand_alone = not (in_signature or is_nested)
    if stand_alone or not draft.helpers:
        yield from ((draft, manner) for manner in manners)
    if draft.helpers:
        if hole.proof.sections and stand_alone:
            listed = "".join(f" {variable}" for variable in scene.allowed)
            yield from ((draft, replace(manner, helpers_using=listed)) for manner in manners)
        yield from ((as_assertions(draft, scene.allowed), manner) for manner in manners)
