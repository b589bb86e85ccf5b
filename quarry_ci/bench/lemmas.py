"""Chooses finished proofs, and hides them."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.rocq.tokens import identifiers
from quarry_ci.scanning import Scan
from quarry_ci.source.document import Proof, parse_document
from quarry_ci.source.files import read_source
from quarry_ci.source.hole import Hole

_LEMMAS = ("Lemma", "Theorem", "Corollary", "Fact", "Remark", "Proposition")
_KEYWORDS = (*_LEMMAS, "Example")


@dataclass(frozen=True, slots=True)
class Finished:
    file: str
    proof: Proof


def finished_lemmas(scan: Scan, *, definitions: bool = False) -> list[Finished]:
    """Most definitions are data, which no search may choose. So they are only for a list to name."""
    keywords = (*_KEYWORDS, "Definition") if definitions else _KEYWORDS
    return [
        Finished(file, proof)
        for file in scan.workspace.targets
        if file in scan.documents
        for proof in scan.documents[file].proofs
        if proof.ending in ("Qed", "Defined") and proof.keyword in keywords
    ]


def sampled(lemmas: Sequence[Finished], count: int | None, seed: int) -> list[Finished]:
    """In the order of the source. With the same seed, a smaller sample is part of a larger one."""
    places = list(range(len(lemmas)))
    random.Random(seed).shuffle(places)
    return [lemmas[place] for place in sorted(places[:count])]


def listed(scan: Scan, lemmas: Sequence[Finished], path: Path) -> list[Finished]:
    """Each line is `file name`."""
    known: dict[tuple[str, str], Finished] = {}
    # Where a name is taken twice, it means a lemma that ends in `Qed` before it means anything else.
    for lemma in sorted(lemmas, key=lambda lemma: lemma.proof.ending != "Qed" or lemma.proof.keyword not in _LEMMAS):
        for name in (lemma.proof.qualified_name, lemma.proof.name):
            known.setdefault((scan.workspace.display(lemma.file), name), lemma)
    chosen = set()
    for number, line in enumerate(read_source(path).removeprefix("\ufeff").splitlines(), 1):
        if line.strip() and not line.startswith("#"):
            file, _, name = " ".join(line.split()).rpartition(" ")
            if (file, name) not in known:
                raise QuarryError(
                    f"{path}, line {number}: {file or 'the project'} has no finished lemma {name}.",
                    "Each line should be `file name`, for a lemma or an example that ends in Qed or Defined.",
                )
            chosen.add(known[file, name])
    return [lemma for lemma in lemmas if lemma in chosen]


def hidden(scan: Scan, lemma: Finished) -> Hole:
    """The lemma as a hole in a file that ends with it, so that neither its proof nor anything later can be seen."""
    document, proof = scan.documents[lemma.file], lemma.proof
    header = "" if proof.header is None else document.sentences[proof.header].code
    using = header.split(" with ")[0].removesuffix(".") if "using" in identifiers(header) else "Proof"
    text = f"{document.text[: document.sentences[proof.statement].end]}\n{using}.\nAdmitted.\n"
    shortened = parse_document(text, document.dotted_tokens)
    name = f"{scan.workspace.display(lemma.file)}:{proof.qualified_name}"
    return Hole(name, lemma.file, shortened, shortened.proofs[-1])
