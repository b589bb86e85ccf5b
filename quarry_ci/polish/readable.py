"""The search writes terms so that no notation can disturb them. People write them with notations."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from quarry_ci.proof.prover import Prover
from quarry_ci.proof.tree import RENAMING, Tree
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.rocq.tokens import IDENTIFIER

_RAW = re.compile(r"\((?:@|forall \S+ : |fun \S+ : |match .* with \| )|(?<![\w'.@])(?:O|Z0)(?![\w'])")
_INSIDE_BRACKETS = re.compile(r"(?<=\[) | (?=\])")


def readable(prover: Prover, state: State, sentence: str, serves: Callable[[str], bool]) -> str:
    """`serves` says whether another sentence does the same."""
    place = 0
    while found := _RAW.search(sentence, place):
        start, place = found.start(), found.start() + 1
        term = sentence[start : start + _closing(sentence[start:]) + 1] if found[0][0] == "(" else found[0]
        for spelling in _spellings(prover, state, term):
            if spelling != term and serves(other := sentence[:start] + spelling + sentence[start + len(term) :]):
                sentence = other
                break
    tight = _INSIDE_BRACKETS.sub("", sentence)
    return tight if tight != sentence and serves(tight) else sentence


def _closing(text: str) -> int:
    depth = 0
    for place, character in enumerate(text):
        if not (depth := depth + (character == "(") - (character == ")")):
            return place
    return len(text)


def _spellings(prover: Prover, state: State, term: str) -> Iterator[str]:
    if printed := prover.readable(state, term):
        printed = re.sub(r"\?[\w']+", "_", printed) if " _" in term else printed
        yield from [printed] if IDENTIFIER.fullmatch(printed) or printed.isdigit() or printed[0] in "([" else ()
        yield f"({printed})"
    yield term.replace("(@", "(", 1)


def unrenamed(tree: Tree) -> Tree | None:
    """The proof of a twin goal with this goal's names, in place of a step that renames the hypotheses."""
    if tree.by != RENAMING or not tree.steps[0].startswith("rename "):
        return None
    ours = {theirs: own for own, theirs in re.findall(r"([\w']+) into ([\w']+)", tree.steps[0])}
    # A name that the proof introduces must not meet one of ours.
    freed = dict(zip(sorted(set(ours.values()) - set(ours)), sorted(set(ours) - set(ours.values())), strict=True))
    return tree.children[0].renamed(ours | freed)


def described(session: Session, state: State, tree: Tree) -> Tree:
    """With the goal of each step, as the prover prints it at `state`, where the tree's goal is in focus."""
    goals = session.run(state, 10.0).goals
    children, state = [], state.then(*tree.steps)
    for child in tree.children:
        children.append(described(session, state if len(tree.children) == 1 else state.then("1: {"), child))
        state = state.then("1: {", *_given_up(child).sentences(), "}")
    return replace(tree, children=tuple(children), goal=goals.focused[0].conclusion if goals and goals.focused else "")


def _given_up(tree: Tree) -> Tree:
    return Tree(("give_up.",)) if tree.is_gap else replace(tree, children=tuple(map(_given_up, tree.children)))
