"""Finds the broken proofs, and admits them in the scratch copy, so that what lies behind them can be built."""

from collections.abc import Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

from quarry_ci.mending.knowledge import Knowledge
from quarry_ci.mending.stand_ins import stand_in
from quarry_ci.project.compiler import MAX_MESSAGE, BuildFailure
from quarry_ci.project.environment import Environment
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import START
from quarry_ci.rocq.tokens import words_of
from quarry_ci.source.document import Document, Fault
from quarry_ci.source.hole import sentences_between, suspects_of


@dataclass(frozen=True, slots=True)
class Damage:
    documents: Mapping[str, Document]  # all of them, with their broken proofs as holes
    failures: tuple[BuildFailure, ...]  # what still does not compile


def is_in_proof(failure: BuildFailure | None, documents: Mapping[str, Document]) -> bool:
    """Whether admitting a proof may get the compiler further."""
    if failure is None or failure.line is None or failure.file not in documents:
        return False
    return any(proof.line <= failure.line <= proof.end_line for proof in documents[failure.file].opaque_proofs)


def admit_broken(
    environment: Environment, documents: Mapping[str, Document], files: Collection[str], deadline: Deadline
) -> Damage:
    """In these files and all that they need. At the deadline it ends with what it has found."""
    scratch, found, read = environment.scratch, dict(documents), set[str]()
    knowledge = Knowledge(words_of(document.text for document in documents.values()))

    def with_faults(file: str) -> Document:
        with environment.session(file) as session:
            session.deadline = deadline.within(scratch.settings.build_timeout)
            return found[file].with_faults(_faults(session, environment, file, found[file], knowledge))

    while True:
        failures = tuple(dict.fromkeys(scratch.build(files, deadline.at).values()))
        stuck = [failure.file for failure in failures if failure.file not in read and is_in_proof(failure, found)]
        if not stuck or deadline.passed:
            return Damage(found, failures)
        read.update(stuck)
        with ThreadPoolExecutor(scratch.settings.jobs) as pool:
            found |= dict(zip(stuck, pool.map(with_faults, stuck), strict=True))
        for file in stuck:
            scratch.write(file, found[file].runnable())


def _faults(
    session: Session, environment: Environment, file: str, document: Document, knowledge: Knowledge
) -> dict[int, Fault]:
    """One prover runs the file once, up to the first error that is in no opaque proof."""
    faults: dict[int, Fault] = {}
    state, done = START, 0
    with suppress(Expired):
        for hole in suspects_of(file, file, document):
            before = state.then(*sentences_between(document, done, hole.statement.start))
            if not session.run(stated := before.then(hole.statement.code)).ok:
                break
            state, done = stated.then(*sentences_between(document, hole.statement.end, hole.end)), hole.end
            if (outcome := session.run(state)).ok:
                continue
            if outcome.reply is None:  # the prover died, which says nothing about the proof
                break
            fault = Fault(
                environment.scratch.scrub(outcome.error)[:MAX_MESSAGE], stand_in(session, hole, before, knowledge)
            )
            admitted = document.with_faults({hole.proof.statement: fault})
            if not session.run(state := stated.then(*sentences_between(admitted, hole.statement.end, hole.end))).ok:
                break
            faults[hole.proof.statement] = fault
    return faults
