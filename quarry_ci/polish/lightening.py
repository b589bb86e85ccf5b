"""The same proof with something left out, for the polisher to try."""

import re
from collections.abc import Iterator
from dataclasses import replace

from quarry_ci.proof.tree import SCOPE, Tree
from quarry_ci.rocq.tokens import split_outside

_LIGHTER = (
    (r" in \*", ""),
    (r"^(?!remember )(.*) eqn:\s*[\w']+", r"\1"),
    (r"(?<=auto) \d+", ""),
    (r"^intuition \(subst; (.*)\)$", r"intuition \1"),
    (r" with [a-z][\w' ]*(?=\)?$)", ""),
    (r" by \((\w+); [\w.]+\)$", r" by \1"),
    (r" by \(\w+; ([\w.]+)\)$", r" by \1"),
    (r"\beauto\b", "auto"),
    (r"\beapply\b", "apply"),
    (r"\beconstructor\b", "constructor"),
    (r"^repeat intro$", "intros"),
    (r"^intros [\w' ]+$", "intros"),
    (r"^try ", ""),
    (r"^intuition (?=lia$|congruence$)", ""),
    (r"^rewrite !", "rewrite "),
    (r"(?<=[ (])@", ""),
    (r"; try eassumption", ""),
    (r"try eassumption", "eassumption"),
    (r"^(assert \([\w']+ : )\((.*)\)\)$", r"\1\2)"),
    (r"^(apply [\w'.]+) with .*", r"\1"),
)
_LIST = re.compile(r"(.*\busing|unfold|revert) ([\w'.@, ]+?)( in \*|(?: with [\w' ]+)?[)\]]?)")
_POSED = re.compile(r"pose proof \(@?([\w'.]+) .*\) as ([\w']+)\.")


def lighter(tree: Tree) -> Iterator[Tree]:
    """Without its first steps, or without a part of its first step."""
    near = [below for child in tree.children for below in (child, *child.children)]
    yield from sorted((t for t in dict.fromkeys(near) if t.by != SCOPE), key=lambda t: t.size)[:8]
    # What keeps `fix` well-founded is not missed before `Qed`.
    if len(tree.steps) != 1 or tree.steps[0].startswith("fix "):
        return
    if (posed := _POSED.fullmatch(tree.steps[0])) and tree.children:
        yield tree.children[0].renamed({posed[2]: posed[1]})
    atoms = split_outside(tree.steps[0].removesuffix("."), ";")
    for place, atom in enumerate(atoms):
        for other in (*_lighter_atoms(atom), *([""] if len(atoms) > 1 else [])):
            yield replace(tree, steps=("; ".join(filter(None, [*atoms[:place], other, *atoms[place + 1 :]])) + ".",))


def _lighter_atoms(atom: str) -> Iterator[str]:
    if listed := _LIST.fullmatch(atom):
        start, rest = listed[1], listed[3] or ""
        separator = " " if start == "revert" else ", "
        names = listed[2].split(separator)
        if start.endswith(" using"):
            yield start.removesuffix(" using") + rest
        if len(names) > 3:
            for half in (names[: len(names) // 2], names[len(names) // 2 :]):
                yield f"{start} {separator.join(half)}{rest}"
        for name in reversed(names) if len(names) > 1 else ():
            yield f"{start} {separator.join(other for other in names if other != name)}{rest}"
    if atom.startswith("induction ") and " using " not in atom:
        yield re.sub(r" IH[\w']*", "", atom.replace("induction", "destruct", 1))
    for pattern, replacement in _LIGHTER:
        if (other := re.sub(pattern, replacement, atom)) != atom:
            yield other
