"""A project's finished lemmas as holes, each with the words of its author's proof."""

import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from quarry_ci.bench import lemmas
from quarry_ci.configuration import load_settings
from quarry_ci.library.scope import Library
from quarry_ci.opening import open_environment
from quarry_ci.proof.opened import OpenHole, open_hole
from quarry_ci.proof.prover import own_session, work_with
from quarry_ci.proving.context import RunContext
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.rocq.questions import Unanswered
from quarry_ci.rocq.tokens import identifiers, short
from quarry_ci.rocq.toolchain import find_toolchain
from quarry_ci.scanning import scan_workspace
from quarry_ci.signals import unwinding

RUN = 16  # lemmas in a row, which share the way to them
SECONDS = 120.0  # for one lemma, with the way to it


@dataclass(frozen=True)
class Hidden:
    opened: OpenHole
    library: Library
    used: frozenset[str]


@dataclass(frozen=True)
class Draw:
    count: int  # of lemmas, about
    lengths: range  # of their proofs, in characters
    seed: int = 0
    excepted: Path | None = None  # a list of lemmas, as `quarry bench` takes it
    only: Path | None = None


def visit(project: Path, draw: Draw, action: Callable[[Hidden], None]) -> None:
    settings = load_settings(project, {})
    scan = scan_workspace(project, settings)
    finished = lemmas.finished_lemmas(scan, definitions=draw.only is not None)
    held_out = set(lemmas.listed(scan, finished, draw.excepted)) if draw.excepted else set()
    finished = lemmas.listed(scan, finished, draw.only) if draw.only else finished
    scripts = {x: " ".join(scan.documents[x.file].sentences[n].code for n in x.proof.body) for x in finished}
    usable = [x for x in finished if x not in held_out and len(scripts[x]) in draw.lengths]
    runs = [usable[start : start + 2 * RUN : 2] for start in range(0, len(usable), 2 * RUN)]
    runs = random.Random(draw.seed).sample(runs, min(len(runs), -(-draw.count // RUN)))
    drawn = set(usable) if len(usable) <= draw.count else {x for run in runs for x in run}
    with (
        open_environment(scan.workspace, settings, find_toolchain(settings.run_as)) as environment,
        unwinding(environment.launcher.kill_all),
    ):
        for file, group in groupby((x for x in usable if x in drawn), key=lambda x: x.file):
            holes = {x: lemmas.hidden(scan, x) for x in group}
            context = RunContext(environment, settings, scan.documents, list(holes.values()), None)
            with environment.session(file) as session:
                work_with(session)
                for lemma, hole in holes.items():
                    with suppress(Unanswered, Expired):
                        session.deadline = Deadline().within(SECONDS)
                        opened = open_hole(session, hole, context.reach(session, hole))
                        library = Library(context.scope(file), hole, own_session, opened.base, opened.section)
                        action(Hidden(opened, library, frozenset(map(short, identifiers(scripts[lemma])))))
