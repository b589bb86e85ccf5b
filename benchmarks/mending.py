"""Breaks proofs by the changes in lists/mending.toml, and mends them with no model.

    benchmarks/libraries.sh LIBRARIES                       # with Coq 8.16
    python benchmarks/mending.py LIBRARIES reporting        # the seeded changes, with Coq 8.16
    python benchmarks/mending.py LIBRARIES reporting --kind upgrade     # the same sources, with Rocq 9.2

With `--afresh` the broken proofs are searched for from nothing instead. With `--list` they are only counted.
"""

import argparse
import statistics
import tempfile
import tomllib
from difflib import SequenceMatcher
from pathlib import Path

from quarry_ci import opening, pipeline
from quarry_ci.mending.finding import admit_broken
from quarry_ci.patch import make_patch
from quarry_ci.proving.context import RunContext
from quarry_ci.proving.hole_search import HoleSearch
from quarry_ci.proving.scheduler import Scheduler, Worker
from quarry_ci.results import Lemma, Status
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.tokens import split_outside
from quarry_ci.rocq.toolchain import find_toolchain
from quarry_ci.scanning import scan_workspace, suspects
from quarry_ci.settings import Settings
from quarry_ci.source.document import parse_document
from quarry_ci.source.edits import Edit, apply_edits
from quarry_ci.source.files import read_source
from quarry_ci.source.hole import holes_of

HERE = Path(__file__).parent


def restated(statement: str, name: str, change: dict) -> str:
    if name in change.get("rename", {}):
        return statement.replace(name, change["rename"][name], 1)
    head = split_outside(statement, ":")[0]
    type_ = statement[len(head) :].strip().removeprefix(":").strip()
    binders, *body = split_outside(type_, ",") if type_.startswith("forall") else ("", type_)
    parts = split_outside(", ".join(body), "->")
    parts = [parts[1], parts[0], *parts[2:]] if name in change.get("swap", ()) else [change["premise"][name], *parts]
    return f"{head} : {binders + ', ' if binders else ''}{' -> '.join(parts)}"


def plant(change: dict, libraries: Path, root: Path) -> None:
    source = next(filter(Path.is_dir, (HERE / "developments" / change["project"], libraries / change["project"])))
    names = {*change.get("rename", ()), *change.get("swap", ()), *change.get("premise", ())}
    for file in change["files"].split():
        document = parse_document(read_source(source / file))
        stated = [(document.sentences[p.statement], p.name) for p in document.proofs if p.name in names]
        text = apply_edits(document.text, [Edit(s.start, s.end, restated(s.code, name, change)) for s, name in stated])
        names -= {name for _, name in stated}
        for old, new in (edit[1:] for edit in change.get("edits", ()) if edit[0] == file):
            assert text.count(old) == 1, f"{file} does not have `{old}` once"
            text = text.replace(old, new)
        (root / file).parent.mkdir(parents=True, exist_ok=True)
        (root / file).write_text(text)
    assert not names, f"no lemma is called {names}"
    (root / "_CoqProject").write_text((source / "_CoqProject").read_text().partition("\n")[0])


def changed_lines(root: Path, lemma: Lemma) -> int:
    """A line that is rewritten counts once. Helper lemmas count too."""
    old = read_source(root / lemma.file)
    changes = SequenceMatcher(None, old.split("\n"), apply_edits(old, lemma.edits).split("\n"), autojunk=False)
    return sum(max(j - i, m - k) for tag, i, j, k, m in changes.get_opcodes() if tag != "equal")


def afresh(root: Path, settings: Settings) -> list[bool]:
    """Whether each is proved from nothing. It may use the other broken lemmas, and is not certified: both favour it."""
    scan, found = scan_workspace(root, settings), []
    with opening.open_environment(scan.workspace, settings, find_toolchain()) as environment:
        damaged = admit_broken(environment, scan.documents, scan.workspace.targets, Deadline()).documents
        documents = {file: parse_document(d.runnable(), d.dotted_tokens) for file, d in damaged.items()}
        holes = [hole for file, document in documents.items() for hole in holes_of(file, file, document)]
        context, worker = RunContext(environment, settings, documents, holes, None), Worker(environment)
        for hole in holes:
            search = HoleSearch(hole, context, lambda _: True)
            scheduler = Scheduler([search], [worker], Deadline(), lambda *_: None)
            scheduler.start()
            while not scheduler.wait(1.0):
                pass
            found.append(search.settled)
        worker.close()
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("libraries", type=Path)
    parser.add_argument("half", choices=("tuning", "reporting"))
    parser.add_argument("--kind", action="append", help="only such changes; by default all but `upgrade`")
    parser.add_argument("--project", help="only its changes")
    parser.add_argument("--timeout", type=float, default=30)
    parser.add_argument("--afresh", action="store_true")
    parser.add_argument("--list", action="store_true")
    given = parser.parse_args()
    settings = Settings(fix_broken=True, timeout=given.timeout, jobs=1, planner="builtin")
    mended, lines, seconds = [], [], []
    for change in tomllib.loads((HERE / "lists/mending.toml").read_text())["change"]:
        is_wanted = change["kind"] in given.kind if given.kind else change["kind"] != "upgrade"
        if change["half"] != given.half or not is_wanted or given.project not in (None, change["project"]):
            continue
        title, false = f"{change['kind']} in {change['project']}", change.get("false")
        with tempfile.TemporaryDirectory() as folder:
            plant(change, given.libraries, root := Path(folder))
            if given.list:
                results = pipeline.scan_with_broken(root, settings)
                print(f"{title}: {len(results.lemmas)} broken", *results.notes, flush=True)
                continue
            if given.afresh:
                mended += (found := [] if false else afresh(root, settings))
                print(f"{title}: {sum(found)} of {len(found)}", flush=True)
                continue
            only = [x.id for x in suspects(scan_workspace(root, settings)) if x.name in false] if false else None
            results = pipeline.prove(root, settings, only=only)
            counts = ", ".join(f"{results.count(status)} {status}" for status in Status if results.count(status))
            print(f"{title}: {counts}", flush=True)
            if given.half == "tuning":  # the other half's misses are not for looking at
                print(*(f"  {x.name}: {x.status}, {x.seconds} s {x.reason}" for x in results.lemmas), sep="\n")
                print(make_patch(root, [x.model_copy(update={"accepted": True}) for x in results.lemmas]), flush=True)
            if not false:
                mended += [lemma.status is Status.PROVED for lemma in results.lemmas]
                lines += [changed_lines(root, lemma) for lemma in results.lemmas if lemma.status is Status.PROVED]
                seconds += [lemma.seconds for lemma in results.lemmas if lemma.status is Status.PROVED]
    if mended:
        print(f"{'Proved afresh' if given.afresh else 'Mended'}: {sum(mended)} of {len(mended)}")
    if lines:
        print(f"Lines changed: median {statistics.median(lines):g}, of {sorted(lines)}")
        print(f"Seconds for a mend: median {statistics.median(seconds):.1f}")


if __name__ == "__main__":
    main()
