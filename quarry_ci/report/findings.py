"""A hole's record, from what the search and the certifier say of it."""

import re
from collections.abc import Sequence
from textwrap import dedent

from quarry_ci.finish import layout, rules
from quarry_ci.finish.audit import Policy
from quarry_ci.finish.certify import Certificate
from quarry_ci.finish.disproof import Refutation
from quarry_ci.results import Branch, Lemma, Status
from quarry_ci.search.attempt import Attempt
from quarry_ci.search.tree import Tree
from quarry_ci.source.files import printable
from quarry_ci.source.hole import Hole

NOT_REACHED = "The run ended before its turn."
_AFRESH = "The unfinished script could not be completed, so this proof starts afresh."
_NO_WORK = re.compile(r"[-+*{}]+|(?:all\s*:\s*)?(?:admit|give_up)\s*\.")


def with_certificate(lemma: Lemma, certificate: Certificate, policy: Policy) -> Lemma:
    claim, verdict = certificate.claim, certificate.verdict
    if verdict.problem:
        reason = f"A proof was found, but not certified. {printable(verdict.problem)}"
        return lemma.model_copy(update={"status": Status.OPEN, "reason": reason})
    hole = claim.hole
    margin = layout.line_margin(hole.document.text, hole.statement.start)
    helpers = re.findall(r"\S.*?\n[ \t]*Qed\.", rules.helper_text(hole, claim.edits), re.S)
    return lemma.model_copy(
        update={
            "status": certificate.status(policy),
            "reason": "",
            "notes": (*lemma.notes, *certificate.notes),
            "proof": _shown(margin, rules.proof_text(hole, claim.edits)),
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


def with_attempt(lemma: Lemma, attempt: Attempt, certificate: Certificate | None) -> Lemma:
    """`lemma` has been through `with_refutation` if the attempt's refutation has been checked."""
    update: dict[str, object] = {"seconds": round(attempt.seconds, 2)}
    if attempt.account:
        update |= attempt.account.spent.model_dump()
    # The scan only guesses the names that Rocq makes up. Beside an alias, it has the one that the author gave.
    if attempt.scene and attempt.scene.names[0] not in attempt.hole.proof.aliases:
        update["name"] = attempt.scene.names[0]
    notes = list(dict.fromkeys(problem for planner in attempt.planners for problem in planner.problems))[:3]
    proposals = (*attempt.proposals, *attempt.unpolished)
    if attempt.refutation:
        # It outranks a certificate, which can only be for an earlier proof from a false lemma that is admitted.
        certificate = None
        if lemma.status is Status.OPEN and not lemma.reason:
            update["reason"] = "A refutation was found, but the run ended before it was certified."
    elif attempt.error and not attempt.best:
        update |= {"status": Status.ERROR, "reason": printable(attempt.error)}
    elif attempt.skipped or attempt.scene is None:
        update |= {"status": Status.SKIPPED, "reason": attempt.skipped or NOT_REACHED}
    elif proposal := next((p for p in proposals if certificate and p.edits == certificate.claim.edits), None):
        draft = proposal.renamed
        helpers = [
            _branch(helper.proof).model_copy(update={"helper": helper.name, "goal": helper.statement.type})
            for helper in draft.helpers
        ]
        keeps_script = draft.outline.keeps_script and _has_script(attempt.hole)
        update["tree"] = _root(attempt, [*map(_branch, draft.trees)], helpers, keeps_script=keeps_script)
        update["uses"] = tuple(assumption.hole for assumption in proposal.verdict.rests_on if assumption.hole)
        notes = [_AFRESH] if _has_script(attempt.hole) and not keeps_script else []
    else:
        update |= {"reason": _why_open(attempt), **_how_far(attempt)}
    lemma = lemma.model_copy(update={**update, "notes": tuple(notes)})
    return with_certificate(lemma, certificate, attempt.campaign.policy) if certificate else lemma


def _why_open(attempt: Attempt) -> str:
    settings = attempt.campaign.settings
    if attempt.best or attempt.unpolished:
        return "A proof was found, but the run ended before it was certified."
    if not attempt.done.is_set():
        remedy = "Raise `total_timeout`" if settings.total_timeout else "Let the run finish"
        return f"The run ended before its budget did. {remedy}, or try this lemma alone with `--lemma`."
    out_of_time = attempt.seconds >= 0.98 * settings.timeout
    reasons = [f"Its time ran out (`timeout` = {settings.timeout:g} s)." if out_of_time else "Every means was tried."]
    if attempt.account and attempt.account.exhausted:
        reasons.append(f"The model's cap was reached: {attempt.account.exhausted}.")
    if attempt.hit_depth:
        reasons.append(f"Some plans went as deep as they may (`depth` = {settings.depth}).")
    if attempt.refusal:
        reasons.append(f"A script closed every goal, but was refused: {printable(attempt.refusal)}")
    return " ".join(reasons)


def _how_far(attempt: Attempt) -> dict[str, object]:
    memory = attempt.memory
    if shortfall := memory.shortfall:
        helpers = [
            (_branch(memory.proved[s.name].proof) if s.name in memory.proved else Branch(goal="")).model_copy(
                update={"helper": s.name, "goal": s.type}
            )
            for s in shortfall.helpers
        ]
        return {"tree": _root(attempt, [_branch(shortfall.tree)], helpers), "remaining_goals": shortfall.remaining}
    return {"remaining_goals": tuple(str(gap.goal) for gap in attempt.gaps if gap.key not in memory.solved)}


def _root(
    attempt: Attempt, parts: Sequence[Branch], helpers: Sequence[Branch], *, keeps_script: bool = False
) -> Branch:
    if len(parts) == 1 and not keeps_script:
        return parts[0].model_copy(update={"children": (*parts[0].children, *helpers)})
    goal = " and ".join(goal.conclusion for goal in attempt.scene.goals) if attempt.scene else ""
    return Branch(goal=goal, by="the author's script" if keeps_script else "cases", children=(*parts, *helpers))


def _branch(tree: Tree) -> Branch:
    """A run of steps without a fork is one branch, credited to what found its telling part."""
    goal, steps, solvers = tree.goal, list(tree.steps), [tree.by]
    while len(tree.children) == 1 and not tree.children[0].is_gap:
        tree = tree.children[0]
        steps += tree.steps
        solvers.append(tree.by)
    by = next((solver for solver in solvers if solver not in ("stock", "scope")), solvers[-1])
    return Branch(goal=goal, by=by, tactic=" ".join(steps), children=tuple(map(_branch, tree.children)))
