"""CoqHammer, with its external provers. Only the reconstruction is kept, and in stock tactics if possible."""

from dataclasses import replace

from quarry_ci.leaves import unhammer
from quarry_ci.rocq import hammer
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.hammer import Reconstruction
from quarry_ci.search.site import Site
from quarry_ci.search.tree import Tree
from quarry_ci.search.workbench import Workbench

NAME = "hammer"
RECONSTRUCTION_SECONDS = 10.0
SECOND_CALL_SECONDS = 10.0


def close(bench: Workbench, site: Site, until: Deadline) -> Tree | None:
    """CoqHammer starts eight provers whatever the machine; fewer, each with more time, suit a runner better."""
    until = _warm_up(bench, site, until)
    seconds = min(until.left, bench.settings.hammer_timeout)
    options = (
        f"Set Hammer GSMode {bench.settings.hammer_provers}.",
        f"Set Hammer ATPLimit {max(1, int(seconds * 0.6))}.",
        f"Set Hammer ReconstrLimit {max(2, int(seconds * 0.2))}.",
    )
    # Its forks now and then spoil a call, and the other provers may know better: if time is left, it gets another.
    tree = _close(bench, site, seconds, options)
    return tree if tree or until.left < SECOND_CALL_SECONDS else close_with_defaults(bench, site, until)


def _warm_up(bench: Workbench, site: Site, until: Deadline) -> Deadline:
    """A prover's first call reads every lemma in scope, which can outlast a round. The round ends that much later."""
    session, seconds = bench.session, until.left
    if NAME in session.warmed:
        return until
    session.run_forking(loaded(bench, site).state.then("predict 1."), bench.settings.hammer_timeout)
    if session.pid is not None:
        session.warmed.add(NAME)
    return session.deadline.within(seconds)


def close_with_defaults(bench: Workbench, site: Site, until: Deadline) -> Tree | None:
    return _close(bench, site, min(until.left, bench.settings.hammer_timeout), ())


def loaded(bench: Workbench, site: Site) -> Site:
    return site if bench.has("hammer") else site.after_loading(hammer.LOAD_PLUGIN)


def _close(bench: Workbench, site: Site, seconds: float, options: tuple[str, ...]) -> Tree | None:
    there = loaded(bench, site)
    outcome = bench.session.run_forking(there.state.then(*options, "hammer."), seconds)
    if found := hammer.reconstruction(outcome.messages):
        for spelling in found.spellings():
            if tree := bench.close(there, spelling, NAME, RECONSTRUCTION_SECONDS):
                return without_hammer(bench, site, replace(found, tactic=spelling), tree)
    premises = found.premises if found else hammer.prover_premises(outcome.messages)
    return unhammer.with_stock_tactics(bench, site, Reconstruction("", premises), NAME) if premises else None


def without_hammer(bench: Workbench, site: Site, found: Reconstruction, tree: Tree) -> Tree | None:
    """`tree` closes the goal with `found`, where CoqHammer is loaded."""
    if bench.has("hauto"):
        return tree if bench.replays(site, tree, RECONSTRUCTION_SECONDS) else None
    needing = replace(tree, needs_hammer=True)
    if not bench.settings.unhammer:
        return needing
    stock = unhammer.with_stock_tactics(bench, site, found, tree.by, loaded(bench, site))
    return stock or (needing if bench.memory.hammer_tactics else None)
