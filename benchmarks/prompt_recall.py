"""How much of what the authors' proofs use is in the prompt.

python benchmarks/prompt_recall.py PROJECT COUNT [--seed N] [--missing]

It hides about COUNT finished proofs. A lemma counts if the prompt states it, a definition of the project if the prompt
prints it. No model is asked.
"""

import argparse
import re
from collections import Counter
from functools import partial
from pathlib import Path

from quarry_ci.library.definitions import Kind
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.skeletons import afresh
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.planning.context import gather
from quarry_ci.settings import Settings
from quarry_ci.training.hiding import Draw, Hidden, visit

# These are also the names of constants.
_TACTICS = {"absurd", "apply", "f_equal", "induction", "reflexivity", "repeat", "replace", "split", "symmetry"}
_DECLARED = re.compile(r"(?:^(?:Inductive |Variant |Record |Class |Notation )?|\| |with )([\w'.]+)(?= [:=({])")


def measure(counts: Counter[str], says_missing: bool, hidden: Hidden) -> None:
    library, prover = hidden.library, Prover()
    for gap in afresh(prover, hidden.opened).gaps[:1]:
        context = gather(prover, library, gap, "", Settings().context_tokens)
        texts = (*context.definitions, *context.lemmas)
        shown = {short(name) for text in texts for name in _DECLARED.findall(text)}
        words = hidden.used - prover.introduced(gap).names - _TACTICS
        kinds = {word: found.kind for word in words if (found := library.definitions.get(word))}
        listed = words.intersection(map(short, library.premises.names()))
        lemmas = {word for word in listed if kinds.get(word) is Kind.OPAQUE or (word not in kinds and "_" in word)}
        own = set(filter(library.definitions.is_own, words))
        defined = {word for word in own - lemmas if kinds[word] in (Kind.TRANSPARENT, Kind.INDUCTIVE)}
        for kind, used in (("own lemmas", lemmas & own), ("other lemmas", lemmas - own), ("definitions", defined)):
            counts.update({kind: len(used), f"{kind} shown": len(used & shown)})
        counts.update(prompts=1, characters=sum(map(len, (*texts, *context.proofs, *context.preamble))))
        if says_missing:
            print(hidden.opened.hole.id, *sorted((lemmas | defined) - shown))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("project", type=Path)
    parser.add_argument("count", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--missing", action="store_true", help="list what each prompt lacks")
    given, counts = parser.parse_args(), Counter[str]()
    visit(given.project, Draw(given.count, range(60, 100_000), given.seed), partial(measure, counts, given.missing))
    shares = (
        f"{kind} {counts[f'{kind} shown']}/{counts[kind]}" for kind in ("own lemmas", "other lemmas", "definitions")
    )
    print(f"{counts['prompts']} prompts of {counts['characters'] // counts['prompts']} characters:", ", ".join(shares))
