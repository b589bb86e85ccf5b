"""Turns what CoqHammer found into a proof that does not need it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

from quarry_ci.library.index import Premise
from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.hammer import Reconstruction
from quarry_ci.rocq.parser import parse_term
from quarry_ci.rocq.terms import UNREAD, Term
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.lemmas import Given
from quarry_ci.rules.stock import Stock
from quarry_ci.rules.structural import Structural
from quarry_ci.search.engine import proof_within
from quarry_ci.search.rule import Rule

SEARCH_SECONDS = 2.5
MAX_TERM_SIZE, MAX_INSTANCES = 40, 6
_WITH_FACTS = (
    *("congruence", "lia", "tauto", "eauto", "intuition congruence", "intuition lia", "intuition eauto"),
    *("firstorder", "firstorder congruence", "firstorder eauto", "firstorder lia", "nia", "lra", "nra"),
)


def with_stock_tactics(
    prover: Prover, library: Library, at: Position, found: Reconstruction, by: str, with_hammer: Position | None = None
) -> Tree | None:
    """`with_hammer` is the same position where the reconstruction runs, if it does."""
    inside, definitions = prover.introduced(at), library.definitions
    introducing = inside.sentences[len(at.sentences) :]
    # The term is read first: going back to where CoqHammer is loaded takes half a second.
    term = _proof_term(prover, with_hammer.then(inside.goal, *introducing), found) if with_hammer else Term(UNREAD)
    premises = [premise for name in found.premises if (premise := _visible(library, name))]
    helpers = [helper.name for helper in at.helpers if helper.name in map(short, found.premises)]
    names = [*helpers, *(premise.name for premise in premises)]
    unfolding = [name for name in found.definitions if prover.works(inside, f"unfold {name} in *")]
    scripts = _scripts(definitions.available(_WITH_FACTS), names, unfolding, _instances(term, names, inside))
    tree = next((_chain(script, by) for script in scripts if prover.run_script(inside, script, 0.25) == ()), None)
    rules: list[Rule] = [Stock(definitions), Structural(library), Given(definitions, premises)]
    tree = tree or proof_within(prover, rules, inside, Deadline().within(SEARCH_SECONDS))
    if tree is None and term.head != UNREAD and term.size <= MAX_TERM_SIZE:
        tree = prover.close(inside, f"exact {term}", by)
    if tree is None:
        return None
    return Tree(introducing, (tree,), by) if introducing else replace(tree, by=by)


def _visible(library: Library, name: str) -> Premise | None:
    """CoqHammer loads much of the standard library, so it may name lemmas that the file cannot."""
    spellings = (name, name.partition(".")[2], f"PeanoNat.{name}")
    return next(filter(None, (library.premises.named(spelling) for spelling in spellings if spelling)), None)


def _scripts(
    closers: Sequence[str], names: Sequence[str], unfolding: Sequence[str], instances: Sequence[Term]
) -> Iterator[list[str]]:
    for start in ([], ["simpl in *."], *([[f"unfold {', '.join(unfolding)} in *."]] if unfolding else [])):
        for tactic in ("auto", "eauto", "intuition eauto", "firstorder") if names else ():
            yield [*start, f"{tactic} using {', '.join(names)}."]
        for facts in dict.fromkeys([tuple(map(str, instances)), tuple(f"@{name}" for name in names)]):
            yield from ([*start, *(f"pose proof {fact}." for fact in facts), f"{closer}."] for closer in closers)


def _chain(script: Sequence[str], by: str) -> Tree:
    return Tree((script[0],), (_chain(script[1:], by),) if len(script) > 1 else (), by)


def _proof_term(prover: Prover, at: Position, found: Reconstruction) -> Term:
    proving = f"let t := constr:(ltac:({found.tactic}) : G) in let t := eval cbv beta iota zeta in t in idtac t"
    outcome = prover.session.query(at.state, f"match goal with |- ?G => {proving} end.", 3.0)
    return parse_term(" ".join(outcome.messages[-1].split()) if outcome.ok and outcome.messages else "")


def _instances(term: Term, names: Sequence[str], at: Position) -> list[Term]:
    """The premises as the proof term applies them. Decision procedures need those: they instantiate nothing."""
    spellings, free = {short(name): name for name in names}, term.names | at.names
    uses = (part for part in term.subterms(under_binders=True) if short(part.head) in spellings)
    closed = (
        Term(spellings[short(use.head)], tuple(takewhile(lambda a: a.names <= free and a.size < 30, use.args)))
        for use in uses
    )
    return list(dict.fromkeys(closed))[:MAX_INSTANCES]
