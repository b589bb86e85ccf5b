"""CoqHammer's own tactics, given the likeliest premises. No external prover starts."""

from quarry_ci.leaves import hammer
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.hammer import Reconstruction
from quarry_ci.search.site import Site
from quarry_ci.search.tree import Tree
from quarry_ci.search.workbench import Workbench

NAME = "premises"
LIMIT = 0.7


def close(bench: Workbench, site: Site, until: Deadline) -> Tree | None:
    names = [premise.name for premise, _ in bench.relevant_premises(bench.introduced(site).goal, 8)]
    names[:0] = [helper.name for helper in site.helpers]
    there = hammer.loaded(bench, site)
    tries = (
        ("sauto", 0),
        ("hauto lq: on", 3),
        ("sfirstorder", 4),
        ("hauto l: on", 0),
        ("qauto l: on", 6),
        ("hauto", 2),
    )
    for tactic, count in tries:
        if until.passed:
            break
        if tree := bench.close(there, _using(tactic, names[:count]), NAME, LIMIT):
            used = names[:count]
            for name in reversed(used[:]):
                fewer = [other for other in used if other != name]
                if shorter := bench.close(there, _using(tactic, fewer), NAME, LIMIT / 2):
                    tree, used = shorter, fewer
            return hammer.without_hammer(bench, site, Reconstruction(_using(tactic, used), tuple(used)), tree)
    return None


def _using(tactic: str, names: list[str]) -> str:
    return f"{tactic} use: {', '.join('@' + name for name in names)}" if names else tactic
