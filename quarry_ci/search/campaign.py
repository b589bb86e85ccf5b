"""What all the holes of a run share."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from threading import RLock

from quarry_ci.finish.audit import Policy
from quarry_ci.finish.origins import Origins, Source
from quarry_ci.finish.propose import Names, words_of
from quarry_ci.knowledge.library import Library
from quarry_ci.knowledge.prefix import Prefix
from quarry_ci.leaves.repair import Repair
from quarry_ci.model.endpoint import Endpoint
from quarry_ci.model.spending import Account
from quarry_ci.planners.model import ModelPlanner
from quarry_ci.planners.prompts import Prompts
from quarry_ci.project.obstacles import Obstacles
from quarry_ci.project.workspace import Workspace
from quarry_ci.ranking.model import load_weights
from quarry_ci.ranking.traces import TraceWriter
from quarry_ci.rocq.deadline import Expired
from quarry_ci.rocq.questions import Unanswered
from quarry_ci.rocq.rig import Rig
from quarry_ci.rocq.session import Session
from quarry_ci.search.rounds import Means
from quarry_ci.search.tracing import Tracer
from quarry_ci.settings import Settings
from quarry_ci.source.document import Document, parse_document
from quarry_ci.source.hole import Hole, holes_of

_HAMMER_IMPORT = re.compile(r"(?:From\s+Hammer\b.*\bRequire|Require\b.*\bHammer\.[A-Z])", re.S)


class Campaign:
    def __init__(
        self,
        rig: Rig,
        settings: Settings,
        documents: Mapping[str, Document],
        holes: Sequence[Hole],
        endpoint: Endpoint | None,
        hint: str = "",
    ) -> None:
        """`documents` has the project's files as they were scanned; others, such as generated ones, are read later."""
        self.rig, self.settings, self.endpoint, self.hint = rig, settings, endpoint, hint
        self.weights = load_weights(settings.weights)
        self.tracer = Tracer(TraceWriter(settings.trace) if settings.trace else None)
        users = _hammer_users(rig.scratch.workspace, documents)
        self.policy = Policy(settings.accept_conditional, settings.accept_hammer, users)
        self._documents, self._holes = dict(documents), holes
        self._libraries: dict[str, Library] = {}
        self._origins: dict[str, Origins] = {}
        self._obstacles = Obstacles(rig.scratch)
        self._lock = RLock()

    @cached_property
    def names(self) -> Names:
        return Names(words_of([document.text for document in list(self._documents.values())]))

    def _document(self, file: str) -> Document:
        if file not in self._documents:
            self._documents[file] = parse_document(self.rig.scratch.read(file))
        return self._documents[file]

    def library(self, file: str) -> Library:
        with self._lock:
            if file not in self._libraries:
                scratch = self.rig.scratch
                cuts = [hole.start for hole in self._holes if hole.file == file]
                watch = "search" in self.settings.leaves or self.endpoint is not None
                prefix = Prefix(self.rig.loader, self._document(file), cuts, watch=watch)
                imported = {scratch.logical_name(need): self._document(need) for need in scratch.dependencies(file)}
                self._libraries[file] = Library(prefix, imported)
            return self._libraries[file]

    def reach(self, session: Session, hole: Hole) -> None:
        """Build what the hole needs, and run its file up to it. Raises `Unanswered` with the reason."""
        if not (obstacle := self._obstacles.before(hole, session.deadline.at)):
            try:
                self.library(hole.file).prefix.reach(session, hole.start)
                return
            except Unanswered:
                if not (obstacle := self._obstacles.after_refusal(hole, session.deadline.at)):
                    raise
        if session.deadline.passed:
            raise Expired
        raise Unanswered(obstacle)

    def origins(self, file: str) -> Origins:
        with self._lock:
            if file not in self._origins:
                scratch, sources = self.rig.scratch, {}
                for seen in (*scratch.dependencies(file), file):
                    document = self._document(seen)
                    holes = holes_of(seen, scratch.workspace.display(seen), document)
                    sources[scratch.logical_name(seen)] = Source(document, holes)
                self._origins[file] = Origins(sources)
            return self._origins[file]

    def means_for_a_lemma(self) -> tuple[Means, Account | None, list[ModelPlanner]]:
        settings, toolchain = self.settings, self.rig.toolchain
        account = self.endpoint.account() if self.endpoint else None

        def planner(style: str, *, wanted: bool) -> ModelPlanner | None:
            if not (wanted and self.endpoint and account):
                return None
            return ModelPlanner(self.endpoint, account, Prompts(settings, style), toolchain.name)

        model = planner(settings.prompt, wanted=settings.planner in ("auto", "llm"))
        writer = planner("whole", wanted="repair" in settings.leaves)
        means = Means(
            toolchain.hammer, toolchain.hammer and bool(toolchain.provers), model, Repair(writer) if writer else None
        )
        return means, account, [found for found in (model, writer) if found]


def _hammer_users(workspace: Workspace, documents: Mapping[str, Document]) -> frozenset[str]:
    """By project: another one in the same repository may be built where there is no CoqHammer."""
    using = {id(workspace.project_of(file)) for file, document in documents.items() if _imports_hammer(document)}
    return frozenset(file for file in documents if id(workspace.project_of(file)) in using)


def _imports_hammer(document: Document) -> bool:
    return "Hammer" in document.text and any(_HAMMER_IMPORT.match(sentence.code) for sentence in document.sentences)
