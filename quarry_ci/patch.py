"""The accepted proofs of a run, as new files or as a patch."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.results import Lemma, Results
from quarry_ci.source.edits import Edit, apply_edits, unified_diff
from quarry_ci.source.files import digest, read_source, write_atomically


def changed_files(path: Path, lemmas: Iterable[Lemma]) -> dict[str, str]:
    """The new text of each file. `path` is the one that was proved, and its files must not have changed since."""
    return {file: apply_edits(read_source(_locate(path, file)), edits) for file, edits in _edits(lemmas).items()}


def make_patch(path: Path, lemmas: Iterable[Lemma], prefix: str = "") -> str:
    changed = changed_files(path, lemmas)
    return "".join(unified_diff(prefix + file, read_source(_locate(path, file)), new) for file, new in changed.items())


def check_unchanged(path: Path, results: Results) -> None:
    stale = [f for f in _edits(results.lemmas) if digest(read_source(_locate(path, f))) != results.file_digests.get(f)]
    if stale:
        raise QuarryError(
            f"{', '.join(stale)} changed during the run, so no file was written.",
            "Run again; or, if you saved the results with --json, give them to `quarry merge`.",
        )


def write_proofs(path: Path, results: Results) -> list[str]:
    """All or none: the proofs were certified together."""
    check_unchanged(path, results)
    changed = changed_files(path, results.lemmas)
    with ExitStack() as undo:
        for file, text in changed.items():
            place = _locate(path, file)
            old = read_source(place)
            write_atomically(place, text, expected_digest=results.file_digests[file])
            undo.callback(write_atomically, place, old, expected_digest=digest(text))
        undo.pop_all()
    return list(changed)


def _edits(lemmas: Iterable[Lemma]) -> dict[str, list[Edit]]:
    edits: dict[str, list[Edit]] = defaultdict(list)
    for lemma in lemmas:
        if lemma.accepted:
            edits[lemma.file] += lemma.edits
    return edits


def _locate(path: Path, file: str) -> Path:
    return (path.parent if path.is_file() else path) / file
