"""Runs the engine on the holes that memory cannot answer."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from quarry_ci.github.checkout import Checkout
from quarry_ci.github.memory import Entry, Memory
from quarry_ci.pipeline import certify_again, prove, scan_with_broken
from quarry_ci.report.progress import Progress
from quarry_ci.results import Lemma, Results, Status
from quarry_ci.scanning import scan_workspace, suspects
from quarry_ci.settings import Settings

_WITH_PROOF = (Status.PROVED, Status.CONDITIONAL, Status.NEEDS_HAMMER)
NOT_TRIED = "It has not been tried as it is now."


@dataclass(frozen=True)
class Request:
    holes: Sequence[Lemma]  # to try, in order of priority
    listed: Sequence[Lemma]  # to report on, tried or not
    settings: Settings
    fingerprint: str  # of the workflow's settings, which a command's own budget does not change
    asked_by: str
    max_tries: int | None  # None: however often it has failed
    hint: str = ""
    suspects: Sequence[Lemma] = ()  # finished proofs, to mend if they are broken
    change: str = ""  # the pull request's diff

    def without_search(self) -> "Request":
        return replace(self, holes=(), suspects=(), listed=(*self.listed, *self.holes))


@dataclass(frozen=True)
class Attempt:
    results: Results  # for the holes of the request, and for all that memory knows
    memory: Memory


def attempt(
    checkout: Checkout, scanned: Results, request: Request, memory: Memory, save: Callable[[Results], None]
) -> Attempt:
    """`save` is called whenever the search has news."""
    if request.settings.fix_broken or any(entry.lemma.broken for entry in memory.entries):
        scanned, request = _with_broken(checkout, request)
    board = _Board(checkout, scanned, request, memory)
    board.certify([entry.lemma for entry in board.known.values() if _is_claim(entry.lemma)])
    kept = _proofs(board.shown.values())
    tried = board.search(save)
    if kept and _proofs(tried):
        board.certify(_proofs(board.shown.values()))
    return Attempt(board.results(), board.memory(tried))


def _with_broken(checkout: Checkout, request: Request) -> tuple[Results, Request]:
    """Only a build tells which proofs are broken. From here on they are holes like the others."""
    started, settings = time.monotonic(), request.settings
    scanned = scan_with_broken(checkout.project, settings)
    broken = [lemma for lemma in checkout.own(scanned.lemmas) if lemma.broken and settings.fix_broken]
    wanted = {lemma.id for lemma in request.suspects}
    holes = (*(lemma for lemma in broken if lemma.id in wanted), *request.holes)
    seconds = time.monotonic() - started
    if settings.total_timeout:
        settings = settings.model_copy(update={"total_timeout": max(1.0, settings.total_timeout - seconds)})
    request = replace(request, holes=holes, listed=(*request.listed, *broken), settings=settings)
    return scanned.model_copy(update={"seconds": round(seconds, 2)}), request


def suspects_in(checkout: Checkout, settings: Settings) -> list[Lemma]:
    return checkout.own(suspects(scan_workspace(checkout.project, settings))) if settings.fix_broken else []


def untried(hole: Lemma) -> Lemma:
    return hole.model_copy(update={"status": Status.SKIPPED, "reason": hole.reason or NOT_TRIED})


def leaves_holes(results: Results) -> bool:
    """The verdict of `fail_on_open`. A lemma that was left out on purpose does not count."""
    return any(
        not lemma.accepted and (lemma.status is not Status.SKIPPED or was_cut_short(lemma) or lemma.reason == NOT_TRIED)
        for lemma in results.lemmas
    )


def was_cut_short(lemma: Lemma) -> bool:
    """By a signal or by `total_timeout`."""
    return "run ended" in lemma.reason


class _Board:
    """Where each lemma stands, by id: `holes` as scanned, `known` from memory, and `shown` as it will be reported."""

    def __init__(self, checkout: Checkout, scanned: Results, request: Request, memory: Memory) -> None:
        self.checkout, self.scanned, self.request = checkout, scanned, request
        self.holes = {hole.id: hole for hole in checkout.own(scanned.lemmas)}
        self.known = {e.lemma.id: e for e in memory.entries if _still_applies(e, self.holes.get(e.lemma.id))}
        self.shown = {hole.id: untried(hole) for hole in request.listed} | {hole.id: hole for hole in request.holes}
        self.shown |= {name: _moved(entry.lemma, self.holes[name]) for name, entry in self.known.items()}
        self.runs: list[Results] = []

    def certify(self, lemmas: Sequence[Lemma]) -> None:
        if lemmas:
            found = certify_again(self.checkout.project, self.request.settings, [Results(lemmas=tuple(lemmas))])
            self.runs.append(found)
            self.shown |= {lemma.id: lemma for lemma in found.lemmas}

    def search(self, save: Callable[[Results], None]) -> list[Lemma]:
        """New and changed holes first, then the least tried. Returns those that got their turn."""
        due = [hole.id for hole in sorted(filter(self._is_due, self.request.holes), key=self._tries)]
        if not due:
            return []

        def take(found: Results) -> None:
            self.shown |= {lemma.id: lemma for lemma in found.lemmas if self._is_news(lemma)}
            save(self.results())

        project, settings, hint, change = (
            self.checkout.project,
            self.request.settings,
            self.request.hint,
            self.request.change,
        )
        found = prove(project, settings, only=due, hint=hint, change=change, progress=Progress(), on_results=take)
        self.runs.append(found)
        take(found)
        return [lemma for lemma in found.lemmas if lemma.status is not Status.SKIPPED]

    def results(self) -> Results:
        runs = (self.scanned, *self.runs)
        return self.scanned.model_copy(
            update={
                "lemmas": tuple(self.shown[name] for name in self.holes if name in self.shown),
                "prover": runs[-1].prover,
                "notes": tuple(dict.fromkeys([*self.checkout.notes, *(note for run in runs for note in run.notes)])),
                "seconds": sum(run.seconds for run in runs),
                "spent": max((run.spent for run in runs), key=lambda spent: spent.requests),  # only one asks a model
            }
        )

    def memory(self, tried: Sequence[Lemma]) -> Memory:
        entries = {
            name: entry.model_copy(update={"lemma": self.shown[name]}) if self.shown[name].accepted else entry
            for name, entry in self.known.items()
        }
        for lemma in tried:
            # A proof outlives a build that is broken for a day.
            if lemma.status is Status.ERROR and lemma.id in entries and _has_proof(entries[lemma.id].lemma):
                continue
            entries[lemma.id] = Entry(
                lemma=self.shown[lemma.id],
                settings=self.request.fingerprint,
                tries=self._tries(lemma) + 1,
                asked_by=self.request.asked_by,
                was_fair=_was_fair(lemma, self.request.settings),
            )
        return Memory.of(entries.values())

    def _tries(self, hole: Lemma) -> int:
        entry = self.known.get(hole.id)
        if entry is None or not entry.is_current(hole, self.request.fingerprint):
            return 0
        was_refused = _is_claim(entry.lemma) and not _is_claim(self.shown[hole.id])
        return 0 if was_refused else entry.tries

    def _is_due(self, hole: Lemma) -> bool:
        now, tries = self.shown[hole.id], self._tries(hole)
        if now.accepted or now.status is Status.REFUTED or hole.status is Status.SKIPPED:
            return False
        if tries == 0 or not self.known[hole.id].was_fair:
            return True
        has_tries_left = self.request.max_tries is None or tries < self.request.max_tries
        return has_tries_left and self.known[hole.id].asked_by != self.request.asked_by

    def _is_news(self, lemma: Lemma) -> bool:
        """A failure replaces no proof, and a lemma that was not reached keeps its last outcome."""
        if lemma.status is Status.SKIPPED:
            return lemma.id not in self.known
        return _has_proof(lemma) or not _has_proof(self.shown[lemma.id])


def _has_proof(lemma: Lemma) -> bool:
    return lemma.status in _WITH_PROOF


def _is_claim(lemma: Lemma) -> bool:
    """Whether its status is one that only the certifier may give."""
    return _has_proof(lemma) or lemma.status is Status.REFUTED


def _proofs(lemmas: Iterable[Lemma]) -> list[Lemma]:
    return [lemma for lemma in lemmas if _has_proof(lemma)]


def _still_applies(entry: Entry, hole: Lemma | None) -> bool:
    """A proof may survive a change of context, which certifying will tell. A failure says nothing after one."""
    if hole is None or hole.status is Status.SKIPPED or hole.digest != entry.lemma.digest:
        return False
    return _has_proof(entry.lemma) or hole.context_digest == entry.lemma.context_digest


def _moved(lemma: Lemma, hole: Lemma) -> Lemma:
    """A remembered outcome at the hole's present place. Only `certify_again` gives edits back."""
    place = {name: getattr(hole, name) for name in ("file", "line", "end_line", "offset")}
    return hole if _is_claim(lemma) else lemma.model_copy(update={**place, "edits": (), "accepted": False})


def _was_fair(lemma: Lemma, settings: Settings) -> bool:
    """A broken build, a cancelled job or a wrong key says nothing about the lemma, and must not bar another try."""
    wants_model = settings.has_model and settings.planner in ("auto", "llm") and settings.max_requests > 0
    went_unheard = lemma.status is Status.OPEN and wants_model and lemma.output_tokens == 0
    return not (lemma.status is Status.ERROR or went_unheard or was_cut_short(lemma))
