"""Shorter ways to say the same, for the polisher to try."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from quarry_ci.proof.tree import Tree

# A case that cannot happen needs no bullet of its own.
_IMPOSSIBLE = ("discriminate.", "congruence.", "contradiction.", "lia.")
_ROUTINE = ("assumption.", "auto.", "eauto.", "reflexivity.")
_NAME = r"([\w']+)"
_PATTERN = r"(\[.*\]|\(.*\))"
_RULES = r"((?:(?:<- )?!?[\w'.]+, )*(?:<- )?!?[\w'.]+)"
_OPENING = rf"destruct {_NAME} as \[{_NAME} {_NAME}\]\."
_IN_A_ROW = re.compile(r"\b(destruct (?:[\w']+, )*[\w']+); destruct ([\w']+)(?=[;.])")
_PAIR = re.compile(rf"destruct {_NAME} as (\[[\w' ]+\])\.")
# Two sentences, and the one that may do the same.
_FUSIONS = tuple(
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (rf"apply (\S+) in {_NAME}\. destruct \2 as {_PATTERN}\.", r"apply \1 in \2 as \3."),
        (rf"intros (.*?){_NAME}\. destruct \2 as {_PATTERN}\.", r"intros \1\3."),
        (rf"intros (.*?){_NAME}\. destruct \2 as {_PATTERN}; (.*)", r"intros \1\3; \4"),
        (r"(inversion [^;]*)\. subst\.", r"\1; subst."),
        (r"(inversion [^;]*; subst)\. (clear [\w']+)\.", r"\1; \2."),
        (r"destruct ([\w', ]+?)\. destruct ([\w']+)\.", r"destruct \1, \2."),
        (r"intros ([\w' ]+)\. intros? (.*)\.", r"intros \1 \2."),
        (rf"pose proof \((.*)\) as {_NAME}\. specialize \(\2 (.*)\)\.", r"pose proof (\1 \3) as \2."),
        (rf"pose proof \((.*)\) as {_NAME}\. destruct \2 as {_PATTERN}\.", r"destruct (\1) as \3."),
        (rf"pose proof \((.*)\) as {_NAME}\. assumption\.", r"exact (\1)."),
        (rf"specialize \({_NAME} (.*)\)\. specialize \(\1 (.*)\)\.", r"specialize (\1 \2 \3)."),
        (rf"{_OPENING} destruct \3 as \[{_NAME} {_NAME}\]\.", r"destruct \1 as (\2 & \4 & \5)."),
        (rf"{_OPENING} destruct \3 as \((.*)\)\.", r"destruct \1 as (\2 & \4)."),
        (rf"injection {_NAME} as [\w']+\. subst\.", r"injection \1 as <-."),
        (rf"injection {_NAME} as [\w']+ [\w']+\. subst\.", r"injection \1 as <- <-."),
        (rf"injection {_NAME} as [\w' ]+\. subst([;.].*)", r"inversion \1; subst\2"),
        (r"rewrite ((?:<- )?)(\S+)( in \*)?\. rewrite \1!?\2(?(3) in \*)\.", r"rewrite \1!\2\3."),
        (rf"rewrite {_RULES}( in \*)?\. rewrite {_RULES}(?(2) in \*)\.", r"rewrite \1, \3\2."),
        (r"unfold ([\w', ]*?)( in \*)?\. unfold ([\w', ]*?)(?(2) in \*)\.", r"unfold \1, \3\2."),
    )
)


def fused(tree: Tree) -> Iterator[Tree]:
    """Its step and the next one in a single sentence."""
    if len(tree.steps) == 1 and (listed := _IN_A_ROW.sub(r"\1, \2", tree.steps[0], count=1)) != tree.steps[0]:
        yield replace(tree, steps=(listed,))
    if len(tree.children) == 1 and len(tree.steps) == len(tree.children[0].steps) == 1:
        both = f"{tree.steps[0]} {tree.children[0].steps[0]}"
        if both.startswith("intros") and tree.children[0].steps[0].startswith("revert "):
            yield from tree.children[0].children
        for pattern, replacement in _FUSIONS:
            if found := pattern.fullmatch(both):
                yield replace(tree.children[0], steps=(found.expand(replacement),))


def nested(tree: Tree) -> Iterator[Tree]:
    """With the pattern of a pair in the place of its name."""
    for place, child in enumerate(tree.children if len(tree.steps) == 1 else ()):
        if len(child.children) == 1 and (found := _PAIR.fullmatch("".join(child.steps))):
            step, count = re.subn(rf"(?<=[\[ ]){re.escape(found[1])}(?=[ \]][^()]*$)", found[2], tree.steps[0])
            if count == 1 and " as [" in step:
                children = (*tree.children[:place], *child.children, *tree.children[place + 1 :])
                yield replace(tree, steps=(step,), children=children)


def swept(tree: Tree) -> Iterator[Tree]:
    """With `try` for the cases that are impossible, or that close in the same way as others."""
    closers = Counter(child.steps[0] for child in tree.children if len(child.steps) == 1 and not child.children)
    for closer, count in closers.most_common():
        # Where one case is left, it needs no bullet.
        is_routine = closer in _IMPOSSIBLE or (closer in _ROUTINE and len(tree.children) == 2)
        if (count > 1 or is_routine) and " " not in closer and not tree.steps[0].startswith("induction"):
            rest = tuple(child for child in tree.children if child.children or child.steps != (closer,))
            ending = closer if closer in ("auto.", "eauto.") else f"try {closer}"
            step = f"{tree.steps[0].removesuffix('.')}; {ending}"
            if closer in ("assumption.", "reflexivity."):
                yield replace(tree, steps=(step.replace(ending, "auto."),), children=rest, needs=tree.imports())
            yield replace(tree, steps=(step,), children=rest, needs=tree.imports())
