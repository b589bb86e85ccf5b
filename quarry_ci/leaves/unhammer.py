"""Turns what CoqHammer found into a proof that does not need it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from quarry_ci.knowledge.premises import Premise
from quarry_ci.leaves import stock, tactic_search
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.hammer import Reconstruction
from quarry_ci.rocq.tokens import bound_names, identifiers, short, split_outside
from quarry_ci.search.site import Site
from quarry_ci.search.tree import Tree
from quarry_ci.search.workbench import Workbench

SEARCH_SECONDS = 2.5
MAX_TERM_LENGTH = 160
MAX_INSTANCES = 6
_WITH_FACTS = (
    *("congruence", "lia", "tauto", "eauto", "intuition congruence", "intuition lia", "intuition eauto"),
    *("firstorder", "firstorder congruence", "firstorder eauto", "firstorder lia", "nia", "lra", "nra"),
)
_MATCH_PATTERN = re.compile(r"\|(.*?)=>|\blet (.*?):=")


def with_stock_tactics(
    bench: Workbench, site: Site, found: Reconstruction, by: str, with_hammer: Site | None = None
) -> Tree | None:
    """`with_hammer` is the same site where the reconstruction runs, if it does."""
    inside = bench.introduced(site)
    introducing = ("intros.",) if inside is not site else ()
    # The term is read first: going back to where CoqHammer is loaded takes half a second.
    term = _proof_term(bench, with_hammer.then(inside.goal, *introducing), found) if with_hammer else ""
    premises = [premise for name in found.premises if (premise := _visible(bench, site, name))]
    unfolding = [name for name in found.definitions if bench.works(inside, f"unfold {name} in *")]
    tree = None
    for script in _scripts(bench, [premise.name for premise in premises], unfolding, term):
        if bench.steps(inside, script, 0.25) == ():
            tree = _chain(script, by, inside)
            break
    tree = tree or tactic_search.close_with(bench, inside, Deadline().within(SEARCH_SECONDS), premises)
    if tree is None and 0 < len(term) <= MAX_TERM_LENGTH:
        tree = bench.close(inside, f"exact ({term})", by)
    if tree is None:
        return None
    tree = replace(tree, by=by)
    return Tree(introducing, (tree,), by, site.goal.conclusion) if introducing else tree


def _visible(bench: Workbench, site: Site, name: str) -> Premise | None:
    """CoqHammer loads much of the standard library, so it may name lemmas that the file cannot."""
    helper = next((helper for helper in site.helpers if helper.name == short(name)), None)
    if helper:
        return Premise(helper.name, helper.type)
    spellings = (name, name.partition(".")[2], f"PeanoNat.{name}")
    return next(filter(None, (bench.premise(spelling) for spelling in spellings if spelling)), None)


def _scripts(bench: Workbench, names: Sequence[str], unfolding: Sequence[str], term: str) -> Iterator[list[str]]:
    closers = stock.available(bench, _WITH_FACTS)
    instances = _instances(term, names)
    for start in ([], ["simpl in *."], *([[f"unfold {', '.join(unfolding)} in *."]] if unfolding else [])):
        if names:
            listed = ", ".join(names)
            for tactic in ("auto using", "eauto using", "intuition eauto using", "firstorder using"):
                yield [*start, f"{tactic} {listed}."]
        if instances:
            for closer in closers:
                yield [*start, *(f"pose proof ({instance})." for instance in instances), f"{closer}."]
        for closer in closers:
            yield [*start, *(f"pose proof @{name}." for name in names), f"{closer}."]


def _chain(script: Sequence[str], by: str, site: Site) -> Tree:
    below = (_chain(script[1:], by, site),) if len(script) > 1 else ()
    return Tree((script[0],), below, by, site.goal.conclusion)


def _proof_term(bench: Workbench, site: Site, found: Reconstruction) -> str:
    proving = f"let t := constr:(ltac:({found.tactic}) : G) in let t := eval cbv beta iota zeta in t in idtac t"
    outcome = bench.session.query(site.state, f"match goal with |- ?G => {proving} end.", 3.0)
    return " ".join(outcome.messages[-1].split()) if outcome.ok and outcome.messages else ""


def _instances(term: str, names: Sequence[str]) -> list[str]:
    """The premises as the proof term applies them. Decision procedures need those: they instantiate nothing."""
    bound = bound_names(term) | {n for a, b in _MATCH_PATTERN.findall(term) for n in identifiers(a or b)[bool(a) :]}
    found = []
    for name in names:
        for use in re.finditer(rf"(?<![\w'.@])@?(?:[\w']+\.)*{re.escape(short(name))}(?![\w'.])", term):
            arguments = []
            for argument in _arguments(term[use.end() : use.end() + 600]):
                if "..." in argument or len(argument) > 80 or not bound.isdisjoint(identifiers(argument)):
                    break
                arguments.append(argument)
            found.append(" ".join([use[0], *arguments]))
    return list(dict.fromkeys(found))[:MAX_INSTANCES]


def _arguments(rest: str) -> Iterator[str]:
    for word in split_outside(rest, " ")[1:] if rest.startswith(" ") else ():
        depth = 0
        for place, character in enumerate(word):
            depth += (character in "([") - (character in ")]")
            if depth < 0:
                yield from [word[:place]] if place else []
                return
        if depth or not re.match(r"[\w(\[]", word) or word in ("in", "with", "end", "as", "then", "else"):
            return
        yield word
