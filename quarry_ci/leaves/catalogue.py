"""The leaf solvers, by the names that the setting `leaves` uses."""

from collections.abc import Callable, Mapping

from quarry_ci.leaves import hammer, premises, stock, tactic_search
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.search.site import Site
from quarry_ci.search.tree import Tree
from quarry_ci.search.workbench import Workbench

# A proof of the site's goal, or None. It should give up at about the deadline.
Leaf = Callable[[Workbench, Site, Deadline], Tree | None]

LEAVES: Mapping[str, Leaf] = {
    "stock": stock.close,
    "simplify": tactic_search.close_simplifying,
    "nearest": tactic_search.close_without_premises,
    "listing": tactic_search.list_libraries,
    "search": tactic_search.close,
    "premises": premises.close,
    "hammer": hammer.close,
    "default_hammer": hammer.close_with_defaults,
}
