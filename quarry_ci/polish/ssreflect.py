"""The same steps in ssreflect's words, for a file that is written in them."""

import re
from collections.abc import Iterator
from dataclasses import replace

from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.tokens import split_outside

_NAME = r"([\w'.]+)"
_PLACE = r"( in [\w' *]+)?"
_ATOMS = tuple(
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"intros? ([\w' \[\]|?]+)", r"move=> \1"),
        (r"intros|repeat intro", "move=> *"),
        (r"intro", "move=> ?"),
        (r"e?apply (\(.*\)|[\w'.@]+)", r"apply: \1"),
        (rf"e?apply {_NAME} in {_NAME}", r"move/\1 in \2"),
        (r"exact (\(.*\)|[\w'.@]+)", r"exact: \1"),
        (r"revert ([\w' ]+)", r"move: \1"),
        (rf"simpl{_PLACE}", r"rewrite /=\1"),
        (r"simpl in \*|cbn", "rewrite /="),
        (rf"destruct {_NAME} as (\[.*\])", r"case: \1 => \2"),
        (r"destruct (\(.*\)|[\w'.]+)", r"case: \1"),
        (r"destruct (\(.*\)|[\w'.]+) eqn:\s*([\w']+)", r"case \2: \1"),
        (rf"induction {_NAME} as (\[.*\])", r"elim: \1 => \2"),
        (r"reflexivity|assumption|easy|auto|trivial|discriminate|contradiction", "done"),
    )
)
_LISTED = re.compile(r"(rewrite|unfold) ((?:(?:<- )?!?[\w'.]+, )*(?:<- )?!?[\w'.]+)( in [\w' *]+)?")
_CHAIN = r"rewrite ((?:(?! in |;|=>| by ).)+)"
_SIMPLE = r"((?!by |now |try |repeat )(?:(?! by |\b(?:first|last)\b).)+)"
# Two sentences, and the one that may do the same.
_FUSIONS = tuple(
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (rf"{_CHAIN}\. (by )?{_CHAIN}(;.*)?\.", r"\2rewrite \1 \3\4."),
        (r"((?:move|case|elim|apply)[^;]*=> ?[^;]*)\. (by )?move ?=> ?(.*)\.", r"\2\1 \3."),
        (r"((?:apply|case|elim)[:/][^;=]*)\. (by )?move ?=> ?(.*)\.", r"\2\1 => \3."),
        (r"apply: ([^;=]*)\. (?:done|by \[\])\.", r"exact: \1."),
        (rf"{_SIMPLE}\. (?:done|by \[\])\.", r"by \1."),
        (rf"{_SIMPLE}\. by ((?!\[).*)\.", r"by \1; \2."),
    )
)
_REPEATED = re.compile(r" (-?)!?([\w'.]+)(?: \1!?\2)+(?![\w'])")
_IN_A_ROW = re.compile(rf"\b({_CHAIN}); rewrite ")
MAX_LENGTH = 76


def translated(tree: Tree) -> Iterator[Tree]:
    """With one more part of its step translated."""
    atoms = split_outside(tree.steps[0].removesuffix("."), ";") if len(tree.steps) == 1 else []
    for place, atom in enumerate(atoms):
        for other in _spellings(atom):
            if other != atom:
                yield replace(tree, steps=("; ".join([*atoms[:place], other, *atoms[place + 1 :]]) + ".",))


def _spellings(atom: str) -> Iterator[str]:
    if listed := _LISTED.fullmatch(atom):
        rules = " ".join(("/" if listed[1] == "unfold" else "") + r.replace("<- ", "-") for r in listed[2].split(", "))
        yield from (f"rewrite {rules}{place}" for place in ("", listed[3] or "")[listed[3] != " in *" :])
    yield from (found.expand(other) for pattern, other in _ATOMS if (found := pattern.fullmatch(atom)))


def chained(tree: Tree) -> Iterator[Tree]:
    """Its step and the next one in a single sentence; or a last step behind `by`."""
    if len(tree.steps) != 1:
        return
    step = tree.steps[0]
    if (shorter := _REPEATED.sub(r" \1!\2", step)) != step and "rewrite" in step:
        yield replace(tree, steps=(shorter,))
    if (shorter := _IN_A_ROW.sub(r"\1 ", step, count=1)) != step:
        yield replace(tree, steps=(shorter,))
    if not tree.children and not step.startswith(("by ", "exact", "now ")):
        yield replace(
            tree, steps=("by []." if step == "done." else f"by {step.removesuffix('.').removesuffix('; done')}.",)
        )
    elif len(tree.children) == 1 and len(tree.children[0].steps) == 1:
        both = f"{step} {tree.children[0].steps[0]}"
        fused = (found.expand(other) for pattern, other in _FUSIONS if (found := pattern.fullmatch(both)))
        yield from (replace(tree.children[0], steps=(s,), needs=tree.imports()) for s in fused if len(s) <= MAX_LENGTH)
    elif (rest := tuple(c for c in tree.children if c.steps != ("by [].",))) != tree.children and ";" not in step:
        ending = " //." if "=>" in step or step.startswith("rewrite ") else " => //."
        yield replace(tree, steps=(step.removesuffix(".") + ending,), children=rest)
