"""The way through: scan, build a scratch copy, search each hole, certify."""

import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from quarry_ci.certify.certifier import Certifier
from quarry_ci.certify.replacing import replaced_claims
from quarry_ci.opening import files_of, open_environment, past_broken
from quarry_ci.proving.context import RunContext
from quarry_ci.report import findings
from quarry_ci.report.progress import Progress
from quarry_ci.results import Results, Spent, Status
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.toolchain import find_toolchain
from quarry_ci.run import Run
from quarry_ci.scanning import scan_workspace
from quarry_ci.settings import Settings
from quarry_ci.signals import unwinding


def prove(
    path: Path,
    settings: Settings,
    *,
    only: Sequence[str] | None = None,
    hint: str = "",
    change: str = "",
    progress: Progress | None = None,
    on_results: Callable[[Results], None] | None = None,
) -> Results:
    """Nothing under `path` changes. `only` has the ids of the holes to try, the most wanted first.

    With `fix_broken` it may name finished proofs too, and `change`, the diff that broke them, is shown to the model.
    A signal, or the end of `total_timeout`, makes it return early with all that is certified.
    """
    end = Deadline().within(settings.total_timeout or math.inf)
    settings.require_model()
    scan = scan_workspace(path, settings)
    toolchain = find_toolchain(settings.run_as)
    run = Run(scan, only, settings, toolchain, end, progress, on_results)
    if run.suspected or any(lemma.status is Status.OPEN for lemma in run.lemmas.values()):
        run.search(hint, change, in_order=only is not None and settings.total_timeout is not None)
    return run.publish(final=True)


def scan_with_broken(path: Path, settings: Settings) -> Results:
    """Like `scan`, with the broken proofs among the holes. It builds the project."""
    scan = scan_workspace(path, settings)
    end = Deadline().within(settings.total_timeout or math.inf)
    with (
        open_environment(scan.workspace, settings, find_toolchain(settings.run_as)) as environment,
        unwinding(environment.launcher.kill_all),
    ):
        scan, breakage = past_broken(environment, scan, scan.workspace.targets, end)
    notes = (*scan.results.notes, *breakage.notes(scan.results.lemmas, can_mend=True))
    return scan.results.model_copy(update={"notes": notes})


def certify_again(path: Path, settings: Settings, results: Sequence[Results]) -> Results:
    """Put the proofs of earlier runs into the files as they are now, and certify them together; refutations too."""
    started = time.monotonic()
    scan = scan_workspace(path, settings.model_copy(update={"shard": None}))
    toolchain = find_toolchain(settings.run_as)
    lemmas, claims, refutations = replaced_claims(scan, results)
    were_broken = files_of(scan, {lemma.id for earlier in results for lemma in earlier.lemmas if lemma.broken})
    if claims or refutations or were_broken:
        with (
            open_environment(scan.workspace, settings, toolchain) as environment,
            unwinding(environment.launcher.kill_all),
        ):
            files = {*were_broken, *(hole.file for hole in (*refutations, *(claim.hole for claim in claims)))}
            scan, breakage = past_broken(environment, scan, files, Deadline(), whole=True)
            lemmas, claims, refutations = replaced_claims(scan, results)
            context = RunContext(environment, settings.model_copy(update={"trace": None}), scan.documents, [], None)
            with Certifier(environment, context.origins, context.policy) as certifier:
                texts = {hole: refutation.text for hole, refutation in refutations.items()}
                for hole, problem in certifier.refutations(texts, Deadline()):
                    lemmas[hole.id] = findings.with_refutation(lemmas[hole.id], refutations[hole], problem)
                certificates = certifier.certify(claims, Deadline())
                while certifier.is_unsure:
                    certificates = certifier.certify(claims, Deadline())
                for key, certificate in certificates.items():
                    lemmas[key] = findings.with_certificate(lemmas[key], certificate, context.policy)
            lemmas = {lemma.id: lemma for lemma in breakage.noted(list(lemmas.values()))}
    return Results(
        lemmas=tuple(lemmas.values()),
        file_digests=scan.results.file_digests,
        prover=toolchain.name,
        notes=tuple(dict.fromkeys(note for earlier in results for note in earlier.notes)),
        seconds=round(time.monotonic() - started + max((earlier.seconds for earlier in results), default=0), 2),
        spent=Spent.total([earlier.spent for earlier in results]),
    )
