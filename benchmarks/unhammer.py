"""How many of CoqHammer's reconstructions become stock tactics.

python benchmarks/unhammer.py PROJECT RESULTS [PROJECT RESULTS ...]

RESULTS is what `quarry bench PROJECT --method hammer --json` wrote. Only the conversion runs, not the search.
"""

import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from quarry_ci.leaves import hammer, unhammer
from quarry_ci.search.knowledge import Knowledge
from quarry_ci.search.memory import Memory
from quarry_ci.search.workbench import Workbench

from quarry_ci.bench import lemmas
from quarry_ci.bench.scores import Scores
from quarry_ci.configuration import load_settings
from quarry_ci.pipeline import open_environment
from quarry_ci.proof.opened import survey
from quarry_ci.proof.skeletons import afresh
from quarry_ci.proving.context import RunContext
from quarry_ci.results import Status
from quarry_ci.rocq.hammer import Reconstruction
from quarry_ci.rocq.toolchain import find_toolchain
from quarry_ci.scanning import scan_workspace


def conversions(project: Path, results: Path) -> Iterator[tuple[Reconstruction, bool]]:
    settings = load_settings(project, {})
    scan = scan_workspace(project, settings)
    found = {(s.file, s.line): s for s in Scores.load(results).lemmas if s.status is Status.NEEDS_HAMMER}
    tactics = {key: score.tree.tactic for key, score in found.items() if score.method == "hammer" and score.tree}
    chosen = [x for x in lemmas.finished_lemmas(scan) if (x.file, x.proof.line) in tactics]
    with open_environment(scan.workspace, settings, find_toolchain()) as environment:
        for file, own in groupby(chosen, key=lambda lemma: lemma.file):
            holes = [lemmas.hidden(scan, lemma) for lemma in own]
            context = RunContext(environment, settings, scan.documents, holes, None)
            with environment.session(file) as session:
                for hole in holes:
                    context.reach(session, hole)
                    library = context.library(file)
                    scene = survey(session, hole, library.prefix.reach(session, hole.start))
                    bench = Workbench(session, settings, scene, Knowledge(library, scene), Memory())
                    site = afresh(bench).gaps[0]
                    tactic = tactics[file, hole.proof.line].removesuffix(".").rpartition(". ")[2]
                    reconstruction = Reconstruction.parse(tactic)
                    tree = unhammer.with_stock_tactics(
                        bench, site, reconstruction, "hammer", hammer.loaded(bench, site)
                    )
                    holds = tree is not None and bench.replays(site, tree)
                    print(f"{hole.id}: {tactic} => {' '.join(tree.sentences()) if tree and holds else 'none'}")
                    yield reconstruction, holds


if __name__ == "__main__":
    paths = [Path(argument) for argument in sys.argv[1:]]
    outcomes = [found for pair in zip(paths[::2], paths[1::2], strict=True) for found in conversions(*pair)]
    with_premises = [holds for reconstruction, holds in outcomes if reconstruction.premises]
    print(f"{sum(holds for _, holds in outcomes)} of {len(outcomes)} are free of CoqHammer;", end=" ")
    print(f"of those that name premises, {sum(with_premises)} of {len(with_premises)}")
