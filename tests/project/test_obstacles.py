from collections.abc import Callable
from pathlib import Path

import pytest

from quarry_ci.project.obstacles import Obstacles
from quarry_ci.project.scratch import Scratch
from quarry_ci.results import Results
from quarry_ci.scanning import scan_workspace
from quarry_ci.settings import Settings
from tests.support.project import Project

Plant = Callable[[dict[str, str]], Path]
Open = Callable[..., Scratch]
HOLE = "Lemma hole : True. Admitted.\n"
FORGOTTEN = "Lemma forgotten : True.\nProof. exact I.\n"


def holes(count: int) -> str:
    return "".join(f"Lemma h{number} : True. Admitted.\n" for number in range(count))


def test_each_fault_is_told_once_and_costs_only_the_holes_behind_it(tmp_path: Path) -> None:
    files = {
        "A.v": "From Paco Require Import paco.\n" + holes(60),
        "B.v": "Lemma above : True. Admitted.\n" + FORGOTTEN + holes(24),
        "C.v": "Lemma elsewhere : True. Admitted.\n",
    }
    done = Project(tmp_path / "repo", files).quarry("prove", "--json", "../found.json", "--report", "../report.md")
    lemmas = Results.load(tmp_path / "found.json").lemmas
    assert [lemma.name for lemma in lemmas if lemma.status == "proved"] == ["above", "elsewhere"]
    reasons = [lemma.reason for lemma in lemmas if lemma.status == "error"]
    library = "A.v does not compile (line 1).\nThe library `Paco.paco` is missing. Install opam's `coq-paco`."
    assert reasons[:60] == [library] * 60
    assert reasons[60:] == [reasons[60]] * 24 and "`forgotten`, which starts on line 2, is not closed" in reasons[60]
    console, report = done.stderr.decode(), (tmp_path / "report.md").read_text()
    assert (console.count("coq-paco"), console.count("forgotten"), console.count("Nested")) == (1, 1, 0)
    assert report.count(": error\n") == 2 and report.count("As for h0") == 59 + 23


@pytest.mark.parametrize("fault", ["Check missing.\n", "Goal True. do 2000000000 do 2000000000 idtac. Abort.\n"])
def test_after_one_refusal_no_prover_is_needed(plant: Plant, open_scratch: Open, fault: str) -> None:
    top = plant({"A.v": HOLE + fault + holes(2)})
    above, first, second = scan_workspace(top, Settings()).holes.values()
    obstacles = Obstacles(open_scratch(top, build_timeout=120 if "Check" in fault else 1))
    assert obstacles.before(first, None) == ""
    reason = obstacles.after_refusal(first, None)
    assert reason.startswith("A.v does not compile")
    assert (obstacles.before(second, None), obstacles.before(above, None)) == (reason, "")


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("Require Import Paco.paco.", "`Paco.paco` is missing. Install opam's `coq-paco`."),
        ("From mathcomp.zify Require Gone.", "Install Debian's `libcoq-mathcomp-zify` or opam's `coq-mathcomp-zify`."),
        ("From Unheard.Of Require Import It.", "`Unheard.Of.It` is missing. Install the package"),
        ("From P Require Gone.", "`P` is on the project's own load path"),
        ('Declare ML Module "coq-gone.plugin".', "The plugin `coq-gone` is missing."),
        (f"Section S.\n{FORGOTTEN}End S.", "`forgotten`, which starts on line 2,"),
        (f"{HOLE}\n{FORGOTTEN}", "`forgotten`, which starts on line 3,"),
        ("Goal True. Abort. Definition d : nat. exact 0. Goal True. Abort.", "`d`, which starts on line 1,"),
    ],
)
def test_a_broken_dependency_is_explained(plant: Plant, open_scratch: Open, text: str, told: str) -> None:
    top = plant({"_CoqProject": "-R . P", "Z.v": text, "A.v": "Require Z.\n" + HOLE})
    hole = scan_workspace(top, Settings()).holes["A.v:hole"]
    assert told in Obstacles(open_scratch(top)).before(hole, None)
