"""The only place that calls a lemma proved, or refuted."""

import math
from collections import ChainMap, Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from threading import Event
from typing import Self

from quarry_ci.certify import disproof
from quarry_ci.certify.audit import Claim, Policy, audit
from quarry_ci.certify.examine import Verdict
from quarry_ci.certify.origins import Origins
from quarry_ci.project.environment import Environment
from quarry_ci.project.scratch import BuildFailure
from quarry_ci.results import Status
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.rocq.imports import LOAD_LIA, LOAD_TACTICS
from quarry_ci.rocq.session import TIMED_OUT, Session
from quarry_ci.source.document import Document
from quarry_ci.source.edits import Edit
from quarry_ci.source.hole import Hole

Written = Mapping[str, tuple[Edit, ...]]  # the accepted edits, by file
# A check that ends by a kill or a time limit says little about the proof. It is made this often in all.
TRIES = 3


@dataclass(frozen=True, slots=True)
class Certificate:
    claim: Claim
    verdict: Verdict
    accepted: bool = False  # the project builds with it, so it may be written
    notes: tuple[str, ...] = ()

    def status(self, policy: Policy) -> Status:
        if self.verdict.problem or self.waits_for_lia(policy):
            return Status.OPEN
        if self.verdict.rests_on:
            return Status.CONDITIONAL
        is_new_dependency = LOAD_TACTICS in self.claim.imports and self.claim.hole.file not in policy.hammer_users
        return Status.NEEDS_HAMMER if is_new_dependency else Status.PROVED

    def waits_for_lia(self, policy: Policy) -> bool:
        return not policy.lia and any(sentence in LOAD_LIA for sentence in self.claim.imports)


@dataclass(frozen=True, slots=True)
class _Breakage:
    message: str
    may_pass: bool


@dataclass(frozen=True, slots=True)
class _Trial:
    certificates: Mapping[str, Certificate]
    breakage: _Breakage | None = None


class Certifier:
    """Keeps a copy of the project with the accepted proofs in it. The search's copy stays as the user has it."""

    def __init__(self, environment: Environment, origins: Callable[[str], Origins], policy: Policy) -> None:
        self._original, self._origins, self._policy = environment, origins, policy
        self._copy: Environment | None = None
        self._documents: dict[str, Document] = {}  # of the files that were ever edited, as they were
        self._audits: dict[object, Mapping[str, Verdict]] = {}
        self._breaking: dict[Claim, str] = {}
        self._deadline = Deadline()
        self._mishaps: Counter[object] = Counter()
        self._unsure: set[object] = set()  # the keys of `_audits` and `_breaking` that hold only until the next call
        self._slow: set[Claim] = set()  # those that ran out of time on their own
        self._certificates: Mapping[str, Certificate] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._copy:
            self._copy.scratch.close()

    @property
    def is_unsure(self) -> bool:
        """Whether the last call met a failure that may pass, so that another is worth making."""
        return bool(self._unsure)

    def certify(self, claims: Sequence[Claim], deadline: Deadline) -> Mapping[str, Certificate]:
        """By hole, as many of them as the time allows; those that are returned were certified together.

        What was checked before is not checked again. A hole keeps its earlier certificate until its new claim has one.
        """
        self._forget_mishaps()
        holes = {claim.hole.id for claim in claims}
        done = {key: found.claim for key, found in self._certificates.items() if key in holes}
        new = [claim for claim in claims if done.get(claim.hole.id) != claim]
        quick, slow = [c for c in new if c not in self._slow], [c for c in new if c in self._slow]
        batches = [quick] if quick or not slow else []
        while (batches or slow) and not deadline.passed:
            # Half of the time stays for the others, so that what is slow to check cannot cost them their turn.
            is_shared = bool(batches) and (len(batches) > 1 or len(batches[0]) > 1 or bool(slow))
            batch = batches.pop(0) if batches else [slow.pop(0)]
            wanted = done | {claim.hole.id: claim for claim in batch}
            try:
                until = deadline.within(deadline.left / 2) if is_shared else deadline
                self._certificates, done = self._together(list(wanted.values()), until), wanted
            except Expired:
                if len(batch) > 1:
                    batches += self._split(batch)
                else:
                    self._slow.update(batch)
                    slow += batch
        return self._certificates

    def refutations(self, texts: Mapping[Hole, str], deadline: Deadline) -> Iterator[tuple[Hole, str]]:
        """Each hole that the time allows, with why its refutation fails, or with nothing if it holds."""
        self._deadline = deadline
        for file in dict.fromkeys(hole.file for hole in texts):
            with self._original.session(file) as session:
                session.deadline = deadline
                for hole in sorted((hole for hole in texts if hole.file == file), key=lambda hole: hole.start):
                    try:
                        yield hole, self._refutation(session, hole, texts[hole])
                    except Expired:
                        return

    def _refutation(self, session: Session, hole: Hole, text: str) -> str:
        for _ in range(TRIES):
            if failures := self._build(self._original, self._original.scratch.dependencies(hole.file)):
                failure = next(iter(failures.values()))
                problem = f"{self._original.scratch.workspace.display(failure.file)}: {failure.message}"
                may_pass = failure.killed
            else:
                starts = session.starts + (session.pid is None)
                problem = self._original.scratch.scrub(disproof.afresh(session, hole, text))
                may_pass = _was_disturbed(session, starts, [problem])
            if not (problem and may_pass):
                break
        return problem

    def _split(self, batch: list[Claim]) -> list[list[Claim]]:
        """By file, with the fewest files to build again first; within a file, in halves."""
        files = dict.fromkeys(claim.hole.file for claim in batch)
        if len(files) == 1:
            return [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
        cheap_first = sorted(files, key=lambda file: len(self._original.scratch.dependents(file)))
        return [[claim for claim in batch if claim.hole.file == file] for file in cheap_first]

    def _note_mishap(self, key: object) -> None:
        self._mishaps[key] += 1
        if self._mishaps[key] < TRIES:
            self._unsure.add(key)

    def _forget_mishaps(self) -> None:
        for key in self._unsure:
            self._audits.pop(key, None)
            if isinstance(key, Claim) and self._copy:
                del self._breaking[key]
                # The builder remembers a timeout until a source changes.
                self._copy.scratch.write(key.hole.file, self._documents[key.hole.file].runnable())
        self._unsure.clear()

    def _together(self, claims: Sequence[Claim], deadline: Deadline) -> Mapping[str, Certificate]:
        """Raises `Expired`."""
        self._deadline = deadline
        if self._copy is None and claims:
            self._build(self._original, self._needed_by(claims))
            self._copy = replace(self._original, scratch=self._original.scratch.fork())
        place = {file: n for n, file in enumerate(self._original.scratch.order({c.hole.file for c in claims}))}
        hopeful = sorted(
            (c for c in claims if c not in self._breaking), key=lambda c: (place[c.hole.file], c.hole.start)
        )
        _, trial = self._grow([], hopeful, _Trial({}))
        refused = {c.hole.id: Certificate(c, Verdict(self._breaking[c])) for c in claims if c in self._breaking}
        return {**trial.certificates, **refused}

    def _needed_by(self, claims: Iterable[Claim]) -> set[str]:
        return {need for claim in claims for need in self._original.scratch.dependencies(claim.hole.file)}

    def _grow(self, sound: list[Claim], more: list[Claim], last: _Trial) -> tuple[list[Claim], _Trial]:
        """Halve until the proofs that break the build are found, so that they cost no others."""
        if not more:
            return sound, last
        trial = self._try(sound + more)
        if not trial.breakage:
            return sound + more, trial
        if len(more) == 1:
            self._breaking[more[0]] = f"The proof that was found would break the build. {trial.breakage.message}"
            if trial.breakage.may_pass:
                self._note_mishap(more[0])
            return sound, last
        sound, last = self._grow(sound, more[: len(more) // 2], last)
        return self._grow(sound, more[len(more) // 2 :], last)

    def _try(self, claims: Sequence[Claim]) -> _Trial:
        assert self._copy
        scratch = self._copy.scratch
        self._documents.update({claim.hole.file: claim.hole.document for claim in claims})
        written: dict[str, tuple[Edit, ...]] = {}
        certificates: dict[str, Certificate] = {}
        for layer in self._layers():
            here = [claim for claim in claims if claim.hole.file in layer]
            if breakage := self._breakage(self._needed_by(here), written)[0]:
                return _Trial({}, breakage)
            certificates |= self._audit_side_by_side(here, written)
            refused = [claim for claim in here if not certificates[claim.hole.id].accepted]
            if misleading := [c for c in refused if c.imports and self._policy.allows(c.hole.file, c.imports)]:
                # The others were examined with an import that may now not be written.
                rest = self._try([claim for claim in claims if claim not in misleading])
                left_out = {claim.hole.id: certificates[claim.hole.id] for claim in misleading}
                return replace(rest, certificates={**left_out, **rest.certificates})
            for file in layer:
                if edits := tuple(e for c in here if c.hole.file == file and c not in refused for e in c.edits):
                    written[file] = edits
                scratch.write(file, self._documents[file].runnable(edits))
        affected = {file: [file, *scratch.dependents(file)] for file in written}
        breakage, old_faults = self._breakage({f for files in affected.values() for f in files}, written)
        for key, certificate in certificates.items():
            faults = [old_faults[f] for f in affected.get(certificate.claim.hole.file, ()) if f in old_faults]
            certificates[key] = replace(
                certificate, notes=tuple(dict.fromkeys(faults))[:3] if certificate.accepted else ()
            )
        return _Trial(certificates, breakage)

    def _layers(self) -> list[list[str]]:
        """The files that were ever edited. Each needs only those of earlier layers."""
        scratch, depths = self._original.scratch, dict[str, int]()
        for file in scratch.order(self._documents):
            depths[file] = 1 + max((depths.get(need, 0) for need in scratch.dependencies(file)), default=0)
        return [[file for file in depths if depths[file] == depth] for depth in sorted(set(depths.values()))]

    def _audit_side_by_side(self, claims: Sequence[Claim], written: Written) -> dict[str, Certificate]:
        abandoned = Event()
        deadline = self._deadline.within(math.inf, abandoned)

        def in_file(file: str) -> dict[str, Verdict]:
            return self._audit(file, [claim for claim in claims if claim.hole.file == file], written, deadline)

        with ThreadPoolExecutor(self._original.scratch.settings.jobs) as pool:
            try:
                verdicts = ChainMap(*pool.map(in_file, dict.fromkeys(claim.hole.file for claim in claims)))
            finally:
                abandoned.set()
        judged = ((claim, verdicts[claim.hole.id]) for claim in claims)
        return {c.hole.id: Certificate(c, verdict, self._policy.accepts(c, verdict)) for c, verdict in judged}

    def _audit(self, file: str, claims: Sequence[Claim], written: Written, deadline: Deadline) -> dict[str, Verdict]:
        """Proofs that only a setting could let in get a prover of their own: their imports must not reach others."""
        assert self._copy
        staying = [claim for claim in claims if self._policy.allows(file, claim.imports)]
        below = tuple((need, written[need]) for need in self._copy.scratch.dependencies(file) if need in written)
        verdicts: dict[str, Verdict] = {}
        for group in dict.fromkeys((tuple(claims), tuple(staying))):
            if group and (group, below) not in self._audits:
                with self._copy.session(file) as session:
                    session.deadline = deadline
                    origins = self._origins(file)
                    self._audits[group, below] = audit(session, origins, group, self._policy)
                    if _was_disturbed(session, 1, [found.problem for found in self._audits[group, below].values()]):
                        self._note_mishap((group, below))
            verdicts.update(self._audits.get((group, below), {}))
        return verdicts

    def _breakage(self, files: Iterable[str], written: Written) -> tuple[_Breakage | None, dict[str, str]]:
        """What built before and no longer does; and a note for each file that fails just as it did before."""
        assert self._copy
        now = self._build(self._copy, files)
        before = self._build(self._original, now)
        notes = {}
        for file, failure in now.items():
            old = before.get(file)
            shown = self._copy.scratch.workspace.display(failure.file)
            if old is None or not self._is_same_fault(old, failure, written.get(failure.file, ())):
                may_pass = failure.killed or failure.timed_out or (old is not None and old.killed)
                return _Breakage(f"{shown}: {failure.message}", may_pass), {}
            where = f"{shown}, line {old.line}," if old.line else shown
            notes[file] = f"{where} did not compile before either; all that built before still builds."
        return None, notes

    def _build(self, environment: Environment, files: Iterable[str]) -> dict[str, BuildFailure]:
        failures = environment.scratch.build(files, self._deadline.at)
        if self._deadline.passed:
            raise Expired
        return failures

    def _is_same_fault(self, old: BuildFailure, new: BuildFailure, edits: Sequence[Edit]) -> bool:
        if old.file != new.file or old.timed_out or new.timed_out or old.killed or new.killed:
            return False
        if old.line is None or new.line is None:
            return old.line == new.line
        text = self._documents[old.file].text if edits else ""
        above = [edit for edit in set(edits) if text.count("\n", 0, edit.end) < old.line]
        return new.line >= old.line + sum(e.text.count("\n") - text.count("\n", e.start, e.end) for e in above)


def _was_disturbed(session: Session, starts: int, problems: Sequence[str]) -> bool:
    """Whether the prover died or a step ran out of time. `starts` is what its count would be otherwise."""
    return session.starts > starts or (session.starts > 0 and session.pid is None) or TIMED_OUT in problems
