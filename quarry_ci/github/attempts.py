"""Runs the engine on the holes that memory cannot answer."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from quarry_ci.github.checkout import Checkout
from quarry_ci.github.memory import Entry, Memory
from quarry_ci.pipeline import certify_again, prove
from quarry_ci.report.progress import Progress
from quarry_ci.results import Lemma, Results, Status
from quarry_ci.settings import Settings

_WITH_PROOF = (Status.PROVED, Status.CONDITIONAL, Status.NEEDS_HAMMER)


@dataclass(frozen=True)
class Request:
    holes: Sequence[Lemma]  # in order of priority
    settings: Settings
    fingerprint: str  # of the workflow's settings, which a command's own budget does not change
    asked_by: str
    max_tries: int | None  # None: however often it has failed
    hint: str = ""


@dataclass(frozen=True)
class Attempt:
    results: Results  # for the holes of the request, and for all that memory knows
    memory: Memory


def attempt(
    checkout: Checkout, scanned: Results, request: Request, memory: Memory, save: Callable[[Results], None]
) -> Attempt:
    holes = {hole.id: hole for hole in checkout.own(scanned.lemmas)}
    known = {entry.lemma.id: entry for entry in memory.entries if _still_applies(entry, holes.get(entry.lemma.id))}
    shown = {hole.id: hole for hole in request.holes}
    shown |= {name: _moved(entry.lemma, holes[name]) for name, entry in known.items()}
    runs: list[Results] = []

    def results() -> Results:
        return scanned.model_copy(
            update={
                "lemmas": tuple(shown[name] for name in holes if name in shown),
                "prover": next((run.prover for run in runs if run.prover), ""),
                "notes": tuple(
                    dict.fromkeys([*checkout.notes, *(note for run in (scanned, *runs) for note in run.notes)])
                ),
                "seconds": sum(run.seconds for run in runs),
                "spent": max((scanned, *runs), key=lambda run: run.spent.requests).spent,
            }
        )

    def certify(lemmas: Sequence[Lemma]) -> None:
        runs.append(certify_again(checkout.project, request.settings, [Results(lemmas=tuple(lemmas))]))
        asked = {lemma.id for lemma in lemmas}
        shown.update({name: holes[name] for name in asked})
        shown.update({lemma.id: lemma for lemma in runs[-1].lemmas if lemma.id in asked})

    def take(found: Results) -> None:
        for lemma in found.lemmas:
            # A failure replaces no proof, and a lemma that was not reached keeps its last outcome.
            outranked = has_proof(shown.get(lemma.id, lemma)) and not has_proof(lemma)
            if lemma.id in due and not outranked and not (lemma.status is Status.SKIPPED and lemma.id in known):
                shown[lemma.id] = lemma
        save(results())

    if remembered := _proofs(entry.lemma for entry in known.values()):
        certify(remembered)
    kept = _proofs(shown.values())
    due = _due(request, known, shown, lost={lemma.id for lemma in remembered} - {lemma.id for lemma in kept})
    tried: list[Lemma] = []
    if due:
        progress = Progress()
        runs.append(
            prove(checkout.project, request.settings, only=due, hint=request.hint, progress=progress, on_results=take)
        )
        take(runs[-1])
        tried = [lemma for lemma in runs[-1].lemmas if lemma.id in due and lemma.status is not Status.SKIPPED]
        if kept and _proofs(tried):
            certify(_proofs(shown.values()))

    entries = [
        entry.model_copy(update={"lemma": shown[name]}) if shown[name].accepted else entry
        for name, entry in known.items()
    ]
    for lemma in tried:
        tries = _tries(request, known.get(lemma.id), lemma) + 1
        entries.append(
            Entry(
                lemma=shown[lemma.id],
                settings=request.fingerprint,
                tries=tries,
                asked_by=request.asked_by,
                was_fair=_was_fair(lemma, request.settings),
            )
        )
    return Attempt(results(), Memory.of(entries))


def has_proof(lemma: Lemma) -> bool:
    return lemma.status in _WITH_PROOF


def _proofs(lemmas: Iterable[Lemma]) -> list[Lemma]:
    return [lemma for lemma in lemmas if has_proof(lemma)]


def _still_applies(entry: Entry, hole: Lemma | None) -> bool:
    """A proof may survive a change of context, which certifying will tell. A failure says nothing after one."""
    if hole is None or hole.status is Status.SKIPPED or hole.digest != entry.lemma.digest:
        return False
    return has_proof(entry.lemma) or hole.context_digest == entry.lemma.context_digest


def _moved(lemma: Lemma, hole: Lemma) -> Lemma:
    """A remembered outcome at the hole's present place. Only `certify_again` gives edits back."""
    place = {name: getattr(hole, name) for name in ("file", "line", "end_line", "offset")}
    return hole if has_proof(lemma) else lemma.model_copy(update={**place, "edits": (), "accepted": False})


def _was_fair(lemma: Lemma, settings: Settings) -> bool:
    """A broken build, a cancelled job or a wrong key says nothing about the lemma, and must not bar another try."""
    wants_model = settings.has_model and settings.planner in ("auto", "llm") and settings.max_requests > 0
    went_unheard = lemma.status is Status.OPEN and wants_model and lemma.output_tokens == 0
    return not (lemma.status is Status.ERROR or went_unheard or "run ended" in lemma.reason)


def _tries(request: Request, entry: Entry | None, hole: Lemma) -> int:
    return entry.tries if entry and entry.is_current(hole, request.fingerprint) else 0


def _due(request: Request, known: dict[str, Entry], shown: dict[str, Lemma], lost: set[str]) -> list[str]:
    """The holes to search for: new and changed ones first, then the least tried."""

    def tries(hole: Lemma) -> int:
        return 0 if hole.id in lost else _tries(request, known.get(hole.id), hole)

    def is_due(hole: Lemma) -> bool:
        now = shown[hole.id]
        if now.accepted or now.status is Status.REFUTED or hole.status is Status.SKIPPED:
            return False
        if tries(hole) == 0 or not known[hole.id].was_fair:
            return True
        has_tries_left = request.max_tries is None or tries(hole) < request.max_tries
        return has_tries_left and known[hole.id].asked_by != request.asked_by

    return [hole.id for hole in sorted(filter(is_due, request.holes), key=tries)]
