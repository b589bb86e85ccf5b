"""Rocq's own tactics, one at a time."""

from quarry_ci.rocq.deadline import Deadline
from quarry_ci.search.site import Site
from quarry_ci.search.tree import Tree
from quarry_ci.search.workbench import Workbench

NAME = "stock"
# Plainest first: the first that works is the one written.
_INSTANT = ("reflexivity", "assumption", "discriminate", "auto", "congruence", "contradiction", "done", "easy", "lia")
_THOROUGH = ("tauto", "ring", "lra", "eauto", "constructor; auto", "intuition auto", "intuition congruence")
_LAST_RESORT = ("intuition lia", "firstorder", "nia", "nra", "field", "intuition eauto", "auto with *", "btauto")
_OPTIONAL = ("lia", "nia", "lra", "nra", "ring", "field", "done", "btauto")


def available(bench: Workbench, tactics: tuple[str, ...]) -> list[str]:
    return [t for t in tactics if (word := t.split()[-1]) not in _OPTIONAL or bench.has(word)]


def instant(bench: Workbench, site: Site) -> Tree | None:
    """One question to the prover says whether any of the instant tactics works."""
    tactics = [tactic for tactic in available(bench, _INSTANT) if bench.memory.slow[f"{tactic}."] < 3]
    together = bench.session.query(site.state, f"solve [ {' | '.join(tactics)} ].", 0.3)
    if not together.ok and not together.timed_out:
        return None
    return next(filter(None, (bench.close(site, tactic, NAME, 0.2) for tactic in tactics)), None)


def thorough(bench: Workbench) -> list[str]:
    return available(bench, _THOROUGH)


def last_resort(bench: Workbench) -> list[str]:
    return available(bench, _LAST_RESORT)


def close(bench: Workbench, site: Site, until: Deadline) -> Tree | None:
    if tree := instant(bench, site):
        return tree
    tactics = thorough(bench)
    tactics += [f"simpl in *; {tactic}" for tactic in available(bench, ("congruence", "lia", "auto"))]
    inside = bench.introduced(site)
    for tactic in tactics:
        if until.passed:
            break
        if tree := bench.close(inside, tactic, NAME, 0.1):
            return tree if inside is site else Tree(("intros.",), (tree,), NAME, site.goal.conclusion)
    return None
