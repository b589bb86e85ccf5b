"""What a search tried and how it ended: `nodes.jsonl` and `candidates.jsonl`."""

import gzip
import math
import os
import threading
import uuid
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, FiniteFloat, ValidationError, field_validator

from quarry_ci.errors import QuarryError

NODES = "nodes.jsonl"
CANDIDATES = "candidates.jsonl"
_READ_REMEDY = "Give a folder that `quarry prove --trace` or `quarry train --export` wrote."


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)

    format: Literal[1] = 1
    run: str = ""  # filled in by the writer; ids are unique only within a run


class NodeRecord(_Record):
    """One goal that the search worked on."""

    id: str
    lemma: str
    root: bool = False
    depth: int = 0
    statement: str = ""
    state: str = ""
    closed_by: str = ""  # the leaf solver that closed it, if one did
    solved: bool = False
    seconds: float = 0.0  # of the leaf solvers
    requests: int = 0  # for its own plans, not those of its subgoals


class CandidateRecord(_Record):
    """One plan for a node."""

    node: str
    index: int  # in the order of generation
    round: int = 0  # plans of one round were ranked against each other
    planner: str = ""
    text: str = ""
    error: str = ""  # why the verifier refused it
    features: tuple[dict[str, FiniteFloat], ...] = ()  # of each subgoal
    score: float | None = None  # None if it was refused or has no subgoal
    children: tuple[str, ...] = ()  # the subgoals that were attempted, in order
    outcome: bool | None = None  # None if it was not tried, or was cut off
    seconds: float = 0.0  # for verifying it, without the time of its subgoals

    @field_validator("score")
    @classmethod
    def _finite(cls, score: float | None) -> float | None:
        return score if score is not None and math.isfinite(score) else None  # JSON has no infinity


R = TypeVar("R", bound=_Record)


class TraceWriter:
    """Appends to the two files. Each record is on disk at once, so there is nothing to close."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._run = uuid.uuid4().hex[:12]
        self._lock = threading.Lock()
        for name in (NODES, CANDIDATES):
            self._append(name, b"")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def node(self, record: NodeRecord) -> None:
        self._append(NODES, _line(record.model_copy(update={"run": self._run})))

    def candidate(self, record: CandidateRecord) -> None:
        self._append(CANDIDATES, _line(record.model_copy(update={"run": self._run})))

    def _append(self, name: str, line: bytes) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with self._lock, (self._folder / name).open("a+b") as file:
                size = file.seek(0, os.SEEK_END)
                # A run that was killed may have left half a line.
                torn = size > 0 and os.pread(file.fileno(), 1, size - 1) != b"\n"
                file.write(b"\n" + line if torn else line)
        except OSError as error:
            raise QuarryError(
                f"Cannot write the trace in {self._folder}: {error.strerror}.",
                "Give `--trace` a folder that you can write to, on a disk with room.",
            ) from error


def _line(record: _Record) -> bytes:
    # Source that is not UTF-8 is held with lone surrogates, which JSON readers refuse.
    texts = {name: value.encode(errors="replace").decode() for name, value in record if isinstance(value, str)}
    return record.model_copy(update=texts).model_dump_json().encode() + b"\n"


@dataclass(frozen=True, slots=True)
class Traces:
    """The records of any number of runs, with ids that are unique among them all."""

    nodes: Mapping[str, NodeRecord]
    candidates: Mapping[str, list[CandidateRecord]]  # by node, in the order of generation

    @property
    def roots(self) -> list[NodeRecord]:
        return [node for node in self.nodes.values() if node.root]


def read_traces(folders: Iterable[Path]) -> Traces:
    nodes: dict[str, NodeRecord] = {}
    candidates: dict[str, list[CandidateRecord]] = defaultdict(list)
    for number, folder in enumerate(folders):
        for node in _read(folder, NODES, NodeRecord):
            prefix = f"{number}/{node.run}/"
            nodes[prefix + node.id] = node.model_copy(
                update={"id": prefix + node.id, "lemma": f"{number}/{node.lemma}"}
            )
        for candidate in _read(folder, CANDIDATES, CandidateRecord):
            prefix = f"{number}/{candidate.run}/"
            ids = {"node": prefix + candidate.node, "children": tuple(prefix + child for child in candidate.children)}
            candidates[prefix + candidate.node].append(candidate.model_copy(update=ids))
    # Plans whose node was never written belong to a search that was killed.
    return Traces(nodes, {id: sorted(candidates[id], key=lambda c: (c.round, c.index)) for id in nodes})


def _read(folder: Path, name: str, kind: type[R]) -> Iterator[R]:
    paths = [path for path in (folder / name, folder / f"{name}.gz") if path.is_file()]
    if not paths:
        raise QuarryError(f"There is no {name} in {folder}.", _READ_REMEDY)
    for path in paths:
        try:
            with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
                for number, line in enumerate(file, 1):
                    if record := _parse(line, kind, f"Line {number} of {path}"):
                        yield record
        except (OSError, EOFError, zlib.error) as error:
            raise QuarryError(f"Cannot read {path}: {error}.", _READ_REMEDY) from error


def _parse(line: bytes, kind: type[R], where: str) -> R | None:
    if not line.strip():
        return None
    try:
        return kind.model_validate_json(line.strip())
    except ValidationError as error:
        first = error.errors()[0]
        if first["type"] == "json_invalid" and "EOF" in first["msg"] and line.startswith(b"{"):
            return None  # torn; another run may have been appended since
        field = ".".join(map(str, first["loc"])) or "the text"
        raise QuarryError(f"{where} is no trace record of format 1 ({field}: {first['msg']}).", _READ_REMEDY) from error


def export_traces(traces: Traces, folder: Path) -> None:
    """Write features and outcomes alone, compressed: no name, statement, plan or message of the project."""
    numbers: dict[str, str] = {}

    def number(id: str) -> str:
        return numbers.setdefault(id, str(len(numbers)))

    nodes = [
        node.model_copy(
            update={
                "run": number(f"run {node.run}"),
                "id": number(node.id),
                "lemma": number(f"lemma {node.lemma}"),
                "statement": "",
                "state": "",
            }
        )
        for node in traces.nodes.values()
    ]
    candidates = [
        candidate.model_copy(
            update={
                "run": number(f"run {candidate.run}"),
                "text": "",
                "error": "refused" if candidate.error else "",
                "node": number(candidate.node),
                "children": tuple(map(number, candidate.children)),
            }
        )
        for plans in traces.candidates.values()
        for candidate in plans
    ]
    if (folder / NODES).exists():
        raise QuarryError(f"{folder} holds full traces.", "Export to a folder of its own.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, records in ((NODES, nodes), (CANDIDATES, candidates)):
            # No time stamp, so that the same traces give the same bytes.
            (folder / f"{name}.gz").write_bytes(gzip.compress(b"".join(map(_line, records)), mtime=0))
    except OSError as error:
        raise QuarryError(f"Cannot write to {folder}: {error.strerror}.", "Export to another folder.") from error
