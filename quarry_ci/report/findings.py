"""A hole's record, from what the search and the certifier say of it."""

import re
from collections.abc import Sequence
from textwrap import dedent

from quarry_ci.certify.audit import Policy
from quarry_ci.certify.certifier import Certificate
from quarry_ci.certify.disproof import Refutation
from quarry_ci.certify.text import helper_text, proof_text
from quarry_ci.polish import layout
from quarry_ci.proof.tree import RENAMING, SCOPE, Tree
from quarry_ci.proving.hole_search import HoleSearch
from quarry_ci.results import Branch, Lemma, Status
from quarry_ci.source.files import printable
from quarry_ci.source.hole import Hole

NOT_REACHED = "The run ended before its turn."
_WAITS_FOR_LIA = "This proof is checked, but needs an import of `Lia`. To write both, set `accept_lia = true`."
_AFRESH = "The unfinished script could not be completed, so this proof starts afresh."
_REWRITTEN = "The old script could not be mended, so this proof starts afresh."
_NO_WORK = re.compile(r"[-+*{}]+|(?:all\s*:\s*)?(?:admit|give_up)\s*\.")


def with_certificate(lemma: Lemma, certificate: Certificate, policy: Policy) -> Lemma:
    claim, verdict = certificate.claim, certificate.verdict
    if verdict.problem:
        reason = f"A proof was found, but not certified. {printable(verdict.problem)}"
        return lemma.model_copy(update={"status": Status.OPEN, "reason": reason})
    hole = claim.hole
    margin = layout.line_margin(hole.document.text, hole.statement.start)
    helpers = re.findall(r"\S.*?\n[ \t]*Qed\.", helper_text(hole, claim.edits), re.S)
    return lemma.model_copy(
        update={
            "status": certificate.status(policy),
            "reason": _WAITS_FOR_LIA if certificate.waits_for_lia(policy) else "",
            "notes": (*lemma.notes, *certificate.notes),
            "proof": _shown(margin, proof_text(hole, claim.edits)),
            "helpers": tuple(_shown(margin, helper) for helper in helpers),
            "edits": claim.edits,
            "accepted": certificate.accepted,
            "axioms": tuple(axiom.name for axiom in verdict.axioms),
            "rests_on": tuple(assumption.name for assumption in verdict.rests_on),
            "remaining_goals": (),
            "check_seconds": round(verdict.seconds, 3),
        }
    )


def with_refutation(lemma: Lemma, refutation: Refutation, problem: str) -> Lemma:
    """`problem` is what the certifier says of it."""
    if problem:
        reason = f"A refutation was found, but not certified. {printable(problem)}"
        return lemma.model_copy(update={"status": Status.OPEN, "reason": reason})
    found = {"counterexample": refutation.values, "refutation": refutation.text}
    return lemma.model_copy(update={"status": Status.REFUTED, "reason": "", **found})


def _has_script(hole: Hole) -> bool:
    return not all(_NO_WORK.fullmatch(sentence.code) for sentence in hole.script)


def _shown(margin: str, text: str) -> str:
    return dedent(margin + printable(text).replace("\r\n", "\n").strip())


def with_search(lemma: Lemma, search: HoleSearch, certificate: Certificate | None) -> Lemma:
    """`lemma` has been through `with_refutation` if the search's refutation has been checked."""
    update: dict[str, object] = {"seconds": round(search.seconds, 2)}
    if search.model:
        update |= search.model.account.spent.model_dump()
    # The scan only guesses the names that Rocq makes up. Beside an alias, it has the one that the author gave.
    if search.opened and search.opened.names[0] not in search.hole.proof.aliases:
        update["name"] = search.opened.names[0]
    notes = [printable(problem) for problem in search.problems]
    proposals = (*search.proposals, *search.unpolished)
    if search.refutation:
        # It outranks a certificate, which can only be for an earlier proof from a false lemma that is admitted.
        certificate = None
        if lemma.status is Status.OPEN and not lemma.reason:
            update["reason"] = "A refutation was found, but the run ended before it was certified."
    elif search.error and not search.best:
        update |= {"status": Status.ERROR, "reason": printable(search.error)}
    elif search.skipped or search.opened is None:
        update |= {"status": Status.SKIPPED, "reason": search.skipped or NOT_REACHED}
    elif proposal := next((p for p in proposals if certificate and p.edits == certificate.claim.edits), None):
        draft = proposal.renamed
        helpers = [
            _branch(helper.proof).model_copy(update={"helper": helper.name, "goal": helper.statement.type})
            for helper in draft.helpers
        ]
        keeps_script = draft.skeleton.keeps_script and _has_script(search.hole)
        update["tree"] = _root(search, [*map(_branch, draft.trees)], helpers, keeps_script=keeps_script)
        update["uses"] = tuple(assumption.hole for assumption in proposal.verdict.rests_on if assumption.hole)
        afresh = _REWRITTEN if lemma.broken else _AFRESH
        notes = [*map(printable, search.faults), *([afresh] if _has_script(search.hole) and not keeps_script else [])]
        notes += [f"`{printable(proposal.twin)}` says the same already."] if proposal.twin else []
    else:
        update |= {"reason": _why_open(search), **_how_far(search)}
    lemma = lemma.model_copy(update={**update, "notes": tuple(notes)})
    return with_certificate(lemma, certificate, search.context.policy) if certificate else lemma


def _why_open(search: HoleSearch) -> str:
    settings = search.context.settings
    if search.best or search.unpolished:
        return "A proof was found, but the run ended before it was certified."
    if not search.done.is_set():
        remedy = "Raise `total_timeout`" if settings.total_timeout else "Let the run finish"
        return f"The run ended before its budget did. {remedy}, or try this lemma alone with `--lemma`."
    if search.undefined:
        names = ", ".join(search.undefined)
        return f"It is about {names}, which is itself admitted, so nothing is known of it. Define {names} first."
    is_capped = search.model is not None and bool(search.model.account.exhausted)
    is_late = search.model is not None and search.budget.left_to_ask <= 0
    if not search.is_exhausted:
        reasons = [f"Its time ran out (`timeout` = {search.budget.timeout:g} s)."]
    elif is_capped or search.hit_depth or search.problems or search.gave_up or is_late:
        reasons = ["The search had no step left."]
    else:
        reasons = ["Every means was tried."]
    if search.model and is_capped:
        reasons.append(f"The model's cap was reached: {search.model.account.exhausted}.")
    elif search.model and search.model.is_silent and search.model.problems:
        reasons.append(f"The model was not asked again: {printable(search.model.problems[-1]).rstrip('.')}.")
    elif is_late and search.is_exhausted:
        reasons.append(f"The time for asking the model ran out (`timeout` = {search.budget.timeout:g} s).")
    if search.hit_depth:
        reasons.append(f"Some plans went as deep as they may (`depth` = {settings.depth}).")
    if search.refusal:
        reasons.append(f"A script closed every goal, but was refused: {printable(search.refusal)}")
    return " ".join(reasons)


def _how_far(search: HoleSearch) -> dict[str, object]:
    if (shortfall := search.shortfall) is None:
        return {"remaining_goals": tuple(map(str, search.goals))}
    helpers = [
        _branch(proof).model_copy(update={"helper": statement.name, "goal": statement.type})
        for statement, proof in shortfall.helpers.items()
    ]
    tree = _root(search, [*map(_branch, shortfall.trees)], helpers)
    return {"tree": tree if tree.children else None, "remaining_goals": shortfall.remaining}


def _root(
    search: HoleSearch, parts: Sequence[Branch], helpers: Sequence[Branch], *, keeps_script: bool = False
) -> Branch:
    if len(parts) == 1 and not keeps_script:
        return parts[0].model_copy(update={"children": (*parts[0].children, *helpers)})
    goal = " and ".join(goal.conclusion for goal in search.goals)
    script = "the mended script" if search.hole.proof.fault else "the author's script"
    return Branch(goal=goal, by=script if keeps_script else "cases", children=(*parts, *helpers))


def _branch(tree: Tree) -> Branch:
    """A run of steps without a fork is one branch, credited to what found its telling part."""
    goal, steps, solvers = tree.goal, list(tree.steps), [tree.by]
    while len(tree.children) == 1 and not tree.children[0].is_gap:
        tree = tree.children[0]
        steps += tree.steps
        solvers.append(tree.by)
    by = next((solver for solver in solvers if solver not in ("stock", SCOPE, RENAMING)), solvers[-1])
    return Branch(goal=goal, by=by, tactic=" ".join(steps), children=tuple(map(_branch, tree.children)))
