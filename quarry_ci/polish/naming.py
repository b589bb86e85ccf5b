"""Spells out the names that a step introduces, so that later steps do not depend on Rocq's choice of them."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count

from quarry_ci.library.definitions import Definitions
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.terms import SYNTAX, Term, telescope
from quarry_ci.rocq.tokens import identifiers, short

NUMBERED = re.compile(r"H\d*")
MAX_NAME_LENGTH, MAX_CLAIM_LENGTH = 14, 60
_POSED = re.compile(r"pose proof (\(@?([\w'.]+) .*\)) as ([\w']+)\.")
_SPLIT = re.compile(r"(e?destruct|induction|inversion) ([\w']+|\(.*\))( eqn:\s*([\w']+))?\.")
_NAMING = re.compile(r"((?:inversion|induction) [\w']+) as (\[[^\[\]]*\])(.*)")
_SLOT = "quarry_slot_"
_RELATIONS = {"eq": "eq", "le": "le", "lt": "lt", "ge": "ge", "gt": "gt", "leq": "le", "False": "false"}


def named(prover: Prover, definitions: Definitions, at: Position, tree: Tree, after: Sequence[Goal]) -> Iterator[str]:
    """Spellings of the tree's one step to try; none if no later step mentions what it introduces."""
    step = tree.steps[0] if len(tree.steps) == 1 else ""
    split, old = _SPLIT.fullmatch(step), set(at.names)
    if split:
        old = old - ({split[2]} if split[1] != "inversion" else set()) | {split[4]}
    new = [[h.name for h in goal.hypotheses if h.name not in old] for goal in after]
    mentioned = [child.names().intersection(names) for child, names in zip(tree.children, new, strict=True)]
    goes_on = step == "intros." and "".join(tree.children[0].steps).startswith(("intros ", "intro "))
    if not goes_on and not any(mentioned):
        return
    if step in ("intros.", "repeat intro.", "intro."):
        yield f"intros {' '.join(new[0])}."
    elif step.startswith("remember ") and " as " not in step and len(new[0]) == 2:
        yield f"{step.removesuffix('.')} as {new[0][0]} eqn:{new[0][1]}."
    elif at.goal.target.is_product and step in ("split.", "constructor.", "left.", "right."):
        yield f"intros {' '.join(new[0])}; {step}"
    elif split:
        subject = next((h for h in at.goal.hypotheses if h.name == split[2]), None)
        is_derivation = subject is not None and definitions.is_fact(subject, at.goal)
        # Rocq names a derivation's variables and induction hypotheses after the rule's, and only numbers its premises.
        if is_derivation and not any(mentioned := [set(filter(NUMBERED.fullmatch, names)) for names in mentioned]):
            return
        # Induction also has a place for each hypothesis. Only inversion refuses a pattern that is too long.
        places = 1 if split[1] == "inversion" else 2
        sizes = [places * len(pattern[1:]) for pattern in definitions.patterns(subject.term.head)] if subject else []
        probed = _probed(prover, at, split, sizes, after, mentioned)
        guessed = [[_hypotheses_in_place(names, goal) for names, goal in zip(new, after, strict=True)], new]
        for cases in [*probed, *guessed] if is_derivation else [*guessed, *probed]:
            pattern = " ".join(" | ".join(" ".join(case) for case in cases).split())
            # Under some notations, `[|` is one token.
            for spelling in (f"[{pattern}]", *([f"[ {pattern} ]"] if "|" in pattern[:1] + pattern[-1:] else [])):
                yield f"{split[1]} {split[2]} as {spelling}{split[3] or ''}."


def _probed(
    prover: Prover,
    at: Position,
    split: re.Match[str],
    sizes: Sequence[int],
    after: Sequence[Goal],
    wanted: Sequence[set[str]],
) -> list[list[list[str]]]:
    """The pattern that gives the `wanted` names and leaves the others to Rocq. Numbered slots show where they go."""
    slots = " | ".join(" ".join(f"{_SLOT}{case}_{slot}" for slot in range(size)) for case, size in enumerate(sizes))
    left = prover.run(at, f"{split[1]} {split[2]} as [ {slots} ]{split[3] or ''}", 1.0) if sizes else None
    if left is None or len(left) != len(after):
        return []
    pattern: list[list[str]] = [[] for _ in sizes]
    for ours, theirs, names in zip(after, left, wanted, strict=True):
        for own, other in zip(ours.hypotheses, theirs.goal.hypotheses, strict=False):
            if own.name in names and other.name.startswith(_SLOT):
                case, slot = map(int, other.name.removeprefix(_SLOT).split("_")[:2])
                pattern[case] += ["?"] * (slot + 1 - len(pattern[case]))
                pattern[case][slot] = own.name
    return [pattern] if any(pattern) else []


def _hypotheses_in_place(names: Sequence[str], goal: Goal) -> list[str]:
    """The goal lists induction hypotheses last; a pattern has each one behind the part that it is about."""
    types = {h.name: h.type for h in goal.hypotheses}
    ordered = [name for name in names if not name.startswith("IH")]
    for hypothesis in (name for name in names if name.startswith("IH")):
        mentioned = set(identifiers(types[hypothesis]))
        about = [name for name in ordered if name == hypothesis[2:]] or [
            name
            for name in ordered
            if not name.startswith("IH") and mentioned & set(identifiers(types[name])) & set(names)
        ]
        free = [name for name in about if not "".join(ordered[ordered.index(name) + 1 :][:1]).startswith("IH")]
        ordered.insert(ordered.index(free[0]) + 1 if free else len(ordered), hypothesis)
    return ordered


def telling_names(at: Position, tree: Tree, after: Sequence[Goal], given: Collection[str]) -> dict[str, str]:
    """For the numbered hypotheses that the step binds, names that say what they state.

    A name that was `given` further up, and is bound anew here, stands for something else.
    """
    bound = {name for step in tree.steps for name in identifiers(step)} - at.names
    taken, found = {*at.names, *tree.names(), *(h.name for goal in after for h in goal.hypotheses)}, dict[str, str]()
    for h, facts in ((h, goal.hypotheses) for goal in after for h in goal.hypotheses if h.name in bound):
        if h.name not in found and (NUMBERED.fullmatch(h.name) or h.name in given):
            alike = (o.term.names for o in facts if o.term.head == h.term.head and o != h)
            own = {other.name for other in facts}.difference(*alike)
            found[h.name] = next(name for name in _names_for(h.term, own) if name not in taken)
            taken.add(found[h.name])
    return found


def _names_for(fact: Term, variables: Collection[str]) -> Iterator[str]:
    """`variables` tell it from other facts of its kind."""
    claim, prefix = telescope(fact)[1], "H"
    while claim.args and short(claim.head) in ("not", "is_true", "and", "negb"):
        prefix, claim = "Hn" if short(claim.head) in ("not", "negb") else prefix, telescope(claim.args[0])[1]
    head, sides = short(claim.head), claim.args[-2:]
    if head == "eq" and sides and sides[0].args and sides[0].head not in SYNTAX and short(sides[0].head).islower():
        head = short(sides[0].head)
    word = "fact" if head in SYNTAX else _RELATIONS.get(head.removeprefix("R"), head)
    stem = prefix + word.lstrip("?").split("_")[-1 if len(word) > MAX_NAME_LENGTH else 0][:MAX_NAME_LENGTH]
    stem += "_" * bool(NUMBERED.fullmatch(stem))
    yield stem
    yield from (f"{stem}_{part.head}" for part in claim.args[-3:] if part.is_name and part.head in variables)
    yield from (stem + "'" * primes for primes in count(1))


def asserted(prover: Prover, at: Position, tree: Tree) -> Iterator[Tree]:
    """To state a consequence spares the name of the premise that inversion gave, and a pattern for every rule."""
    found = _POSED.fullmatch(tree.steps[0]) if len(tree.steps) == 1 else None
    spelled = {name for sentence in at.sentences for name in identifiers(sentence)}
    if found and any(NUMBERED.fullmatch(name) and name not in spelled for name in identifiers(found[1])):
        left = prover.run_script(at, tree.steps) or ()
        claims = (h.term for after in left for h in after.goal.hypotheses if h.name == found[3])
        for claim in filter(None, (prover.readable(at.state, claim) for claim in claims)):
            for closer in ("auto", "eauto", f"eauto using {found[2]}") if len(claim) <= MAX_CLAIM_LENGTH else ():
                yield replace(tree, steps=(f"assert ({found[3]} : {claim}) by {closer}.",))


def unbound(tree: Tree) -> Iterator[Tree]:
    """Without a name that nothing mentions, or a `clear` that only made room for one."""
    step = tree.steps[0] if len(tree.steps) == len(tree.children) == 1 else ""
    if re.fullmatch(r"clear [\w']+\.", step):
        yield tree.children[0]
    elif (found := re.fullmatch(r"(pose proof .*) as ([\w']+)\.", step)) and found[2] not in tree.children[0].names():
        yield replace(tree, steps=(f"{found[1]}.",))
    elif (found := re.fullmatch(r"assert \(([\w']+) : (.*)", step)) and found[1] not in tree.children[0].names():
        yield replace(tree, steps=(f"assert ({found[2]}",))
    elif (found := _NAMING.fullmatch("".join(tree.steps))) and not any(
        child.names().intersection(identifiers(found[2])) for child in tree.children
    ):
        yield replace(tree, steps=(found[1] + found[3],))
    elif len(tree.steps) == 1 and (bare := re.sub(r"; clear [\w']+(?=[;.])", "", tree.steps[0])) != tree.steps[0]:
        yield replace(tree, steps=(bare,))
