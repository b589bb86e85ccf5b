"""Rocq's own tactics, one at a time."""

from quarry_ci.rocq.deadline import Deadline
from quarry_ci.search.site import Site
from quarry_ci.search.tree import Tree
from quarry_ci.search.workbench import Workbench

NAME = "stock"
INSTANT_SECONDS = 0.015
# Plainest first: the first that works is the one written.
_INSTANT = ("reflexivity", "assumption", "discriminate", "auto", "congruence", "contradiction", "done", "easy", "lia")
_THOROUGH = ("tauto", "ring", "lra", "eauto", "constructor; auto", "intuition auto", "intuition congruence")
_LAST_RESORT = ("intuition lia", "firstorder", "nia", "nra", "field", "intuition eauto", "auto with *", "btauto")
_OPTIONAL = ("lia", "nia", "lra", "nra", "ring", "field", "done", "btauto")


def available(bench: Workbench, tactics: tuple[str, ...]) -> list[str]:
    return [t for t in tactics if (word := t.split()[-1]) not in _OPTIONAL or bench.has(word)]


def instant(bench: Workbench, site: Site) -> Tree | None:
    """One question to the prover says whether any works. If that is slow, they are timed one by one."""
    if site.goal.conclusion == "True" and (tree := bench.closing(site, "trivial", NAME, 0.1)):
        return tree
    tactics = [tactic for tactic in available(bench, _INSTANT) if tactic not in demoted(bench)]
    together = bench.session.query(site.state, f"solve [ {' | '.join(tactics)} ].", 4 * INSTANT_SECONDS)
    if not together.ok and bench.session.last_seconds < 2 * INSTANT_SECONDS:
        return None
    return next(filter(None, (bench.closing(site, tactic, NAME, 0.1) for tactic in tactics)), None)


def demoted(bench: Workbench) -> list[str]:
    """The instant tactics that are not instant on this hole's goals."""
    return [tactic for tactic in _INSTANT[2:] if bench.memory.times.get(tactic, 0) > INSTANT_SECONDS]


def thorough(bench: Workbench) -> list[str]:
    return available(bench, _THOROUGH)


def last_resort(bench: Workbench) -> list[str]:
    return available(bench, _LAST_RESORT)


def close(bench: Workbench, site: Site, until: Deadline) -> Tree | None:
    if tree := instant(bench, site):
        return tree
    tactics = demoted(bench) + thorough(bench)
    tactics += [f"simpl in *; {tactic}" for tactic in available(bench, ("congruence", "lia", "auto"))]
    inside = bench.introduced(site)
    for tactic in tactics:
        if until.passed:
            break
        if tree := bench.closing(inside, tactic, NAME, 0.06):
            return tree if inside is site else Tree(("intros.",), (tree,), NAME, site.goal.conclusion)
    return None
