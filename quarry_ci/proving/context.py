"""What all the holes of a run share."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from threading import RLock

from quarry_ci.cache import Cache
from quarry_ci.certify.audit import Policy
from quarry_ci.certify.origins import Origins, Source
from quarry_ci.library.listing import Listings
from quarry_ci.library.prefix import Prefix
from quarry_ci.library.scope import FileScope
from quarry_ci.model.endpoint import Endpoint
from quarry_ci.polish.propose import Names
from quarry_ci.project.environment import Environment
from quarry_ci.project.obstacles import Obstacles
from quarry_ci.project.workspace import Workspace
from quarry_ci.ranking.model import load_weights
from quarry_ci.ranking.traces import TraceWriter
from quarry_ci.ranking.trees import load_policy
from quarry_ci.rocq.deadline import Expired
from quarry_ci.rocq.parser import PRINTING
from quarry_ci.rocq.questions import Unanswered
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.rocq.tokens import words_of
from quarry_ci.search.policy import Policy as StepPolicy
from quarry_ci.settings import Settings
from quarry_ci.source.document import Document, parse_document
from quarry_ci.source.hole import Hole, holes_of

_HAMMER_IMPORT = re.compile(r"(?:From\s+Hammer\b.*\bRequire|Require\b.*\bHammer\.[A-Z])", re.S)


class RunContext:
    def __init__(
        self,
        environment: Environment,
        settings: Settings,
        documents: Mapping[str, Document],
        holes: Sequence[Hole],
        endpoint: Endpoint | None,
        hint: str = "",
        change: str = "",
    ) -> None:
        """`documents` has the project's files as they were scanned; others, such as generated ones, are read later."""
        self.environment, self.settings, self.endpoint, self.hint = environment, settings, endpoint, hint
        self.change = change  # the diff that may have broken proofs
        self.renamed: dict[str, str] = {}  # the names that mends have replaced so far
        self.weights = load_weights(settings.weights)
        self.step_policy = StepPolicy(load_policy(settings.policy))
        self.traces = TraceWriter(settings.trace) if settings.trace else None
        users = _hammer_users(environment.scratch.workspace, documents)
        self.policy = Policy(settings.accept_conditional, settings.accept_hammer, users, settings.accept_lia)
        self._lock = RLock()
        self.read(documents, holes)

    def read(self, documents: Mapping[str, Document], holes: Sequence[Hole]) -> None:
        """Again once broken proofs have been admitted, while no worker runs."""
        self._documents, self._holes = dict(documents), holes
        self._scopes: dict[str, FileScope] = {}
        self._origins: dict[str, Origins] = {}
        self._obstacles = Obstacles(self.environment.scratch)

    @cached_property
    def names(self) -> Names:
        return Names(words_of([document.text for document in list(self._documents.values())]))

    def _document(self, file: str) -> Document:
        if file not in self._documents:
            self._documents[file] = parse_document(self.environment.scratch.read(file))
        return self._documents[file]

    def scope(self, file: str) -> FileScope:
        with self._lock:
            if file not in self._scopes:
                scratch = self.environment.scratch
                cuts = [hole.start for hole in self._holes if hole.file == file]
                watch = "search" in self.settings.leaves or self.endpoint is not None
                prefix = Prefix(self.environment.loader, self._document(file), cuts, watch=watch)
                imported = {scratch.logical_name(need): self._document(need) for need in scratch.dependencies(file)}
                listings = Listings(Cache.of(self.settings), scratch.imports_digest(file), imported)
                self._scopes[file] = FileScope(scratch.logical_name(file), prefix, imported, listings)
            return self._scopes[file]

    def reach(self, session: Session, hole: Hole) -> State:
        """Build what the hole needs, and run its file up to it. Raises `Unanswered` with the reason."""
        if not (obstacle := self._obstacles.before(hole, session.deadline.at)):
            try:
                return self.scope(hole.file).reach(session, hole).then(*PRINTING)
            except Unanswered:
                if not (obstacle := self._obstacles.after_refusal(hole, session.deadline.at)):
                    raise
        if session.deadline.passed:
            raise Expired
        raise Unanswered(obstacle)

    def origins(self, file: str) -> Origins:
        with self._lock:
            if file not in self._origins:
                scratch, sources = self.environment.scratch, {}
                for seen in (*scratch.dependencies(file), file):
                    document = self._document(seen)
                    holes = holes_of(seen, scratch.workspace.display(seen), document)
                    sources[scratch.logical_name(seen)] = Source(document, holes)
                self._origins[file] = Origins(sources)
            return self._origins[file]


def _hammer_users(workspace: Workspace, documents: Mapping[str, Document]) -> frozenset[str]:
    """By project: another one in the same repository may be built where there is no CoqHammer."""
    using = {id(workspace.project_of(file)) for file, document in documents.items() if _imports_hammer(document)}
    return frozenset(file for file in documents if id(workspace.project_of(file)) in using)


def _imports_hammer(document: Document) -> bool:
    return "Hammer" in document.text and any(_HAMMER_IMPORT.match(sentence.code) for sentence in document.sentences)
