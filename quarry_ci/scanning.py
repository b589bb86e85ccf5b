"""Finds a workspace's holes. No prover is needed."""

import hashlib
import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.project.discover import discover
from quarry_ci.project.workspace import Workspace
from quarry_ci.results import Lemma, Results, Status
from quarry_ci.settings import Settings
from quarry_ci.source.document import Document, parse_document
from quarry_ci.source.files import SourceError, digest, encode, printable, read_source
from quarry_ci.source.hole import Hole, holes_of, suspects_of


@dataclass(frozen=True, slots=True)
class Scan:
    workspace: Workspace
    documents: Mapping[str, Document]  # all of the project's files that could be read
    holes: Mapping[str, Hole]  # by id
    results: Results


def scan(path: Path, settings: Settings) -> Results:
    """Every hole, as `open`, or as `skipped` where a comment asks for that."""
    return scan_workspace(path, settings).results


def scan_workspace(path: Path, settings: Settings) -> Scan:
    workspace = discover(path, settings)
    documents, notes = _read(workspace)
    return scan_documents(workspace, documents, settings, (*workspace.notes, *notes))


def scan_documents(
    workspace: Workspace, documents: Mapping[str, Document], settings: Settings, notes: Sequence[str]
) -> Scan:
    contexts = _Contexts(documents)
    holes: list[Hole] = []
    lemmas: list[Lemma] = []
    for file in sorted(documents.keys() & set(workspace.targets), key=workspace.display):
        found = [h for h in holes_of(file, workspace.display(file), documents[file]) if _in_shard(h, settings)]
        holes += found
        lemmas += map(lemma_of, found, [workspace.display(file)] * len(found), contexts.of(file, found))
    digests = {workspace.display(file): digest(documents[file].text) for file in dict.fromkeys(h.file for h in holes)}
    results = Results(lemmas=tuple(lemmas), file_digests=digests, notes=tuple(notes))
    return Scan(workspace, documents, {hole.id: hole for hole in holes}, results)


def suspects(scan: Scan) -> list[Lemma]:
    """The finished proofs that `fix_broken` mends if they are broken, which only a prover can tell."""
    files = {file: scan.workspace.display(file) for file in scan.workspace.targets if file in scan.documents}
    return [
        lemma_of(hole, shown, "")
        for file, shown in files.items()
        for hole in suspects_of(file, shown, scan.documents[file])
    ]


def select(lemmas: Sequence[Lemma], names: Sequence[str]) -> list[str]:
    """The ids of the holes that go by these names: `name`, `Module.name` or `file:name`."""
    ids = []
    for name in names:
        file, _, wanted = name.rpartition(":")
        found = [
            lemma.id
            for lemma in lemmas
            if name == lemma.id
            or (
                f".{lemma.qualified_name}".endswith(f".{wanted}") and f"/{lemma.file}".endswith(f"/{file}" * bool(file))
            )
        ]
        if not found:
            near = get_close_matches(wanted, dict.fromkeys(lemma.name for lemma in lemmas), 3, 0.5)
            remedy = f"Did you mean {', '.join(near)}?" if near else "`quarry scan` lists the holes."
            raise QuarryError(f"No admitted lemma is called {name}.", remedy)
        ids += found
    return list(dict.fromkeys(ids))


def _read(workspace: Workspace) -> tuple[dict[str, Document], list[str]]:
    documents, notes = {}, []
    for file in workspace.files:
        try:
            documents[file] = parse_document(read_source(workspace.root / file))
        except SourceError as error:
            if workspace.targets == (file,):
                raise
            if file in workspace.targets:
                notes.append(f"{workspace.display(file)} was left out. {error}")
    # A notation such as `x .+ y .` changes where the sentences of other files end.
    dotted = frozenset().union(*(document.dotted_tokens for document in documents.values()))
    for file, document in documents.items():
        if any(token in document.text for token in dotted - document.dotted_tokens):
            documents[file] = parse_document(document.text, dotted)
    return documents, notes


def _in_shard(hole: Hole, settings: Settings) -> bool:
    """By the id alone, so that a hole keeps its shard as others come and go."""
    return settings.shard_of is None or zlib.crc32(encode(hole.id)) % settings.shard_of[1] == settings.shard_of[0] - 1


def lemma_of(hole: Hole, shown_as: str, context: str) -> Lemma:
    proof = hole.proof
    return Lemma(
        id=printable(hole.id),
        file=printable(shown_as),
        line=proof.line,
        end_line=proof.end_line,
        name=printable(proof.name),
        qualified_name=printable(proof.qualified_name),
        statement=printable(hole.statement.text),
        digest=digest(hole.document.text[hole.statement.start : hole.end]),
        context_digest=context,
        offset=hole.statement.start,
        broken=printable(proof.fault.message) if proof.fault else "",
        status=Status.SKIPPED if proof.skip else Status.OPEN,
        reason="A `quarry: skip` comment asks for that." if proof.skip else "",
    )


class _Contexts:
    """Digests of what a hole can see: the text above it, and the project's files that its file may import."""

    def __init__(self, documents: Mapping[str, Document]) -> None:
        self._documents = documents
        self._by_name: dict[str, list[str]] = {}
        for file in documents:
            self._by_name.setdefault(Path(file).stem, []).append(file)
        self._imports: dict[str, list[str]] = {}
        self._digests: dict[str, bytes] = {}

    def of(self, file: str, holes: Sequence[Hole]) -> list[str]:
        running = hashlib.sha256()
        for need in sorted(self._needs(file)) if holes else ():
            if need not in self._digests:
                self._digests[need] = digest(self._documents[need].text).encode()
            running.update(self._digests[need])
        found, done = [], 0
        for hole in holes:
            running.update(encode(hole.document.text[done : hole.statement.start]))
            found.append(running.hexdigest())
            done = hole.statement.start
        return found

    def _needs(self, file: str) -> set[str]:
        seen, waiting = {file}, [file]
        while waiting:
            current = waiting.pop()
            if current not in self._imports:
                names = _imported_names(self._documents[current])
                self._imports[current] = [other for name in names for other in self._by_name.get(name, ())]
            waiting += [other for other in self._imports[current] if other not in seen]
            seen.update(self._imports[current])
        return seen - {file}


def _imported_names(document: Document) -> set[str]:
    requiring = (s.code for s in document.sentences if s.code.startswith(("From", "Require")))
    return {word for code in requiring for word in re.findall(r"[\w']+", code)}
