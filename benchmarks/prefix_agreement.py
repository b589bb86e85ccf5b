"""Does the fast way to a hole, by `Load`, end where running each sentence does?

python benchmarks/prefix_agreement.py PROJECT...

Every proof of every file is taken for a hole, and reached both ways. At each, the goals must be printed alike, with and
without notations. At the last, so must all that the file has declared, and its hints. Exit status 1 on a difference.
With `--every N` only each Nth proof is a hole, so that one `Load` holds several proofs.
"""

import argparse
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from quarry_ci.configuration import load_settings
from quarry_ci.library.prefix import Prefix
from quarry_ci.opening import open_environment
from quarry_ci.project.environment import Environment
from quarry_ci.rocq.parser import FOR_PEOPLE, PRINTING
from quarry_ci.rocq.questions import PATIENCE, RAW, Unanswered, must
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import START, State
from quarry_ci.rocq.toolchain import find_toolchain
from quarry_ci.scanning import scan_workspace
from quarry_ci.source.document import Document, Proof
from quarry_ci.source.hole import sentences_between


def seen(session: Session, state: State, document: Document, proof: Proof, *, is_last: bool) -> list[object]:
    # The numbers of universes, and of the variables in hints, count all that a process has ever tried.
    state = state.then("Unset Printing Universes.")
    statement = document.sentences[proof.statement].code
    found: list[object] = [must(session.run(state.then(raw, statement))).goals for raw in (FOR_PEOPLE, RAW)]
    if is_last:
        libraries = " ".join(word for word in session.query(state, "Print Libraries.").text.split() if "." in word)
        for question in (f"Search _ outside {libraries}.", "Print HintDb core.", "Print Options."):
            messages = must(session.query(state, question, PATIENCE)).messages
            found.append(sorted(" ".join(re.sub(r"\?(?:META|M)\d+", "?", text).split()) for text in messages))
    return found


def is_loaded(state: State) -> bool:
    while state.parent and not state.sentence.startswith("Load "):
        state = state.parent
    return state.parent is not None


def compare(
    environment: Environment, file: str, document: Document, proofs: list[Proof]
) -> Iterator[tuple[Proof, bool, bool]]:
    """For each proof: whether the two agree, and whether the fast way was taken at all."""
    prefix = Prefix(environment.loader, document, [proof.anchor for proof in proofs], watch=True)
    stepped, done = START.then(*PRINTING), 0
    with environment.session(file) as fast, environment.session(file) as slow:
        for proof in proofs:
            stepped, done = stepped.then(*sentences_between(document, done, proof.anchor)), proof.anchor
            loaded = prefix.reach(fast, proof.anchor)
            one, other = (
                seen(session, state, document, proof, is_last=proof is proofs[-1])
                for session, state in ((fast, loaded), (slow, stepped))
            )
            yield proof, one == other, is_loaded(loaded)


def check(path: Path, every: int) -> bool:
    settings = load_settings(path, {})
    scan = scan_workspace(path, settings)
    files = lemmas = loaded = faults = 0
    with open_environment(scan.workspace, settings, find_toolchain()) as environment:
        for file, document in scan.documents.items():
            if not (proofs := list(document.proofs[::-every][::-1])):
                continue
            files += 1
            environment.scratch.build(environment.scratch.dependencies(file))
            try:
                for proof, agrees, by_load in compare(environment, file, document, proofs):
                    lemmas, loaded, faults = lemmas + 1, loaded + by_load, faults + (not agrees)
                    if not agrees:
                        print(f"{file}:{proof.line}: the two differ at {proof.name}", flush=True)
            except Unanswered as refusal:
                faults += 1
                print(f"{file}: {refusal}", flush=True)
    print(f"{path.name}: {files} files, {lemmas} lemmas, {loaded} reached by Load, {faults} differences", flush=True)
    return not faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("projects", nargs="+", type=Path)
    parser.add_argument("--every", type=int, default=1, metavar="N")
    arguments = parser.parse_args()
    agreed = [check(path, arguments.every) for path in arguments.projects]
    sys.exit(0 if all(agreed) else 1)


if __name__ == "__main__":
    main()
