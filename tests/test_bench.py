import json
import re
import subprocess
from pathlib import Path

from quarry_ci.bench.scores import Scores
from tests.support.model_server import ModelServer
from tests.support.project import QUARRY, Project, environment

# No search finds this witness, so `needle` can be proved only from its own proof or from the copies below it.
SOURCE = """
Definition scramble (n : nat) := Nat.modulo (n * n + 7) 101.
Lemma easy : forall b, negb (negb b) = b.
Proof. destruct b; reflexivity. Qed.
Lemma needle : exists n, scramble n = 29.
Proof. exists 27. reflexivity. Qed.
Lemma copy_below : exists n, scramble n = 29.
Proof. exact needle. Qed.
"""
LATER = "From P Require Import A.\nLemma elsewhere : exists n, scramble n = 29.\nProof. exists 27. reflexivity. Qed.\n"


def bench(project, *arguments, **variables):
    done = project.quarry("bench", "--json", "scores.json", *arguments, **variables)
    assert done.returncode == 0, done.stderr.decode()
    scores = json.loads(project.text("scores.json"))["lemmas"]
    return done.stdout.decode(), {(score["method"], score["name"]): score for score in scores}


def test_nothing_at_or_after_the_hidden_proof_reaches_the_search(tmp_path):
    project = Project(tmp_path, {"A.v": SOURCE, "B.v": LATER, "list": "A.v needle\n"})
    _, scores = bench(project, "--list", "list", "--method", "keyless", "--timeout", "4", QUARRY_LEAVES="stock,search")
    assert scores["keyless", "needle"]["status"] == "open"


def test_what_stands_above_it_does(tmp_path):
    project = Project(tmp_path, {"A.v": SOURCE, "list": "A.v copy_below\n"})
    _, scores = bench(project, "--list", "list", "--method", "keyless", QUARRY_LEAVES="stock,search")
    assert scores["keyless", "copy_below"]["status"] == "proved"


def test_nor_does_it_reach_the_model(tmp_path):
    project = Project(tmp_path, {"A.v": SOURCE, "B.v": LATER, "list": "A.v easy\nA.v needle\n"})
    with ModelServer(lambda _: "no idea") as server:
        bench(project, "--list", "list", "--method", "default", "--max-requests", "2", **server.environment)
    prompts = [request.prompt for request in server.requests]
    assert "scramble" in prompts[-1]
    assert not any(word in prompt for prompt in prompts for word in ("27", "copy_below", "elsewhere"))


def test_it_compares_with_the_hammer_and_resumes(tmp_path):
    project = Project(tmp_path, {"A.v": SOURCE, "list": "A.v easy\n"})
    _, first = bench(project, "--list", "list", "--method", "keyless")
    table, both = bench(project, "--list", "list", "--plot", "plot.png")
    assert both["keyless", "easy"] == first["keyless", "easy"]
    assert [both[method, "easy"]["status"] for method in ("hammer", "keyless")] == ["needs_hammer", "proved"]
    assert "keyless proves 1.00 times as many as hammer" in table
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert project.text() == SOURCE.lstrip("\n")


def test_bad_usage_names_its_remedy(tmp_path):
    project = Project(tmp_path, {"A.v": SOURCE, "list": "A.v absent\n", "other.json": "[]"})
    for arguments, said in [
        (["--list", "list"], "has no finished lemma absent"),
        (["--method", "magic"], "Choose from hammer, keyless"),
        (["--method", "paper"], "needs a model"),
        (["--json", "other.json"], "Delete it"),
    ]:
        done = project.quarry("bench", *arguments)
        assert (done.returncode, said in done.stderr.decode()) == (2, True)


def test_the_stored_format_opens():
    scores = Scores.load(Path(__file__).parents[1] / "docs/samples/bench.json")
    assert [(s.method, s.name, s.solved) for s in scores.lemmas] == [
        ("hammer", "easy", True),
        ("keyless", "easy", True),
    ]


def test_examples_and_transparent_proofs_count_and_each_gets_a_line(tmp_path):
    source = """
    Module M. Example twin : 1 = 1. Proof. reflexivity. Qed. End M.
    Lemma twin : 2 = 2. Proof. reflexivity. Qed.
    Lemma clear : 3 = 3. Proof. reflexivity. Defined.
    """
    project = Project(tmp_path, {"A.v": source, "list": "A.v twin\n"})
    log = project.quarry("bench", "--method", "keyless").stderr.decode()
    assert re.findall(r"(?m)^proved +(\w+) by keyless \(A.v:(\d)", log) == [
        ("twin", "1"),
        ("twin", "2"),
        ("clear", "3"),
    ]
    assert bench(project, "--list", "list", "--method", "keyless")[1]["keyless", "twin"]["line"] == 2


def test_a_run_that_is_stopped_in_a_file_keeps_each_lemma_before(tmp_path):
    project = Project(tmp_path, {"A.v": SOURCE, "list": "A.v easy\nA.v needle\n"})
    command = [*QUARRY, "bench", "--json", "scores.json", "--list", "list", "--method", "keyless"]
    variables = environment(QUARRY_LEAVES="stock,search")
    with subprocess.Popen(command, cwd=tmp_path, env=variables, stderr=subprocess.PIPE, text=True) as running:
        next(line for line in running.stderr if "easy by keyless" in line)
        running.terminate()
    (easy,) = json.loads(project.text("scores.json"))["lemmas"]
    assert easy["status"] == "proved"

    # As if it had been stopped between finding that proof and certifying it.
    admitted = SOURCE.lstrip().index("Proof.") + len("Proof.\n")
    edit = {"start": admitted, "end": admitted + len("Admitted."), "text": "intros []; exact eq_refl. Qed."}
    scores = json.loads(project.text("scores.json")) | {"lemmas": [easy | {"status": "open", "edits": [edit]}]}
    (tmp_path / "scores.json").write_text(json.dumps(scores))
    (tmp_path / "list").write_text("A.v easy\n")
    resumed = bench(project, "--list", "list", "--method", "keyless")[1]["keyless", "easy"]
    assert (resumed["status"], resumed["proof"], resumed["edits"]) == ("proved", f"Proof.\n{edit['text']}", [])
