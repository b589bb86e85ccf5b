"""The command, as a user runs it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.model_server import ModelServer
from tests.support.project import PATIENCE, QUARRY, environment, run

EASY = "Lemma easy : 1 = 1. Admitted.\n"
PROVED = "Lemma easy : 1 = 1. Proof. reflexivity. Qed.\n"


@pytest.mark.parametrize(
    ("arguments", "variables", "words"),
    [
        (["prove", "nowhere"], {}, "nowhere"),
        (["prove", "--lemma", "esay"], {}, "Did you mean easy?"),
        (["prove", "--timeout", "-1"], {}, "timeout"),
        (["prove", "--shard", "3/2"], {}, "I/N"),
        (["prove", "--planner", "llm"], {}, "QUARRY_MODEL"),
        (["prove", "--json", "no/such/folder.json"], {}, "Cannot write to"),
        (["prove"], {"PATH": "/nowhere"}, "install"),
        (["prove"], {"QUARRY_WEIGHTS": "absent.json"}, "absent.json"),
        (["merge", "absent.json"], {}, "Cannot read absent.json"),
    ],
)
def test_bad_input_gives_cause_and_remedy(make, arguments, variables, words):
    done = make(EASY).quarry(*arguments, **variables)
    _, mark, said = done.stderr.decode().partition("error: ")
    assert (done.returncode, done.stdout, mark) == (2, b"", "error: ")
    assert words in said and len(said.splitlines()) >= 2 and b"Traceback" not in done.stderr


@pytest.mark.parametrize(("command", "status"), [("scan", "open"), ("prove", "proved")])
def test_json_on_standard_output_is_one_document(make, command, status):
    project = make(EASY)
    (lemma,) = json.loads(project.quarry(command, "--json", "/dev/stdout").stdout)["lemmas"]
    assert (lemma["file"], lemma["line"], lemma["name"], lemma["status"]) == ("A.v", 1, "easy", status)
    assert project.text() == EASY


def test_standard_output_on_a_full_disk(make):
    with Path("/dev/full").open("wb") as full:
        done = subprocess.run([*QUARRY, "scan", make(EASY).root], stdout=full, stderr=subprocess.PIPE, timeout=PATIENCE)
    assert (done.returncode, done.stderr.count(b"\n"), b"No space left" in done.stderr) == (2, 2, True)


def test_the_diff_applies_where_the_command_ran(make):
    project = make({"my proofs/A.v": EASY + "Lemma wrong : 1 = 2. Admitted."}, listed=False)
    run("git", "init", "-q", cwd=project.root)
    done = project.quarry("prove", "my proofs", "--fail-on-open")
    assert done.returncode == 1
    run("git", "apply", cwd=project.root, input=done.stdout.decode())
    assert project.text("my proofs/A.v") == PROVED + "Lemma wrong : 1 = 2. Admitted."


def test_shards_merge_into_a_file_that_has_moved_on(make, tmp_path):
    project = make("".join(f"Lemma l{n} : {n} = {n}. Admitted.\n" for n in range(6)))
    parts = [project.search(shard=f"{n}/2") for n in (1, 2)]
    assert all(part.lemmas for part in parts)
    assert sorted(lemma.name for part in parts for lemma in part.lemmas) == [f"l{n}" for n in range(6)]
    for number, part in enumerate(parts):
        part.save(tmp_path / f"{number}.json")
    (project.root / "A.v").write_text("(* new *)\n\n" + project.text().replace("5 = 5", "5 = 6"))
    assert project.quarry("merge", "../0.json", "../1.json", "--write").returncode == 0
    proofs = "".join(f"Lemma l{n} : {n} = {n}. Proof. reflexivity. Qed.\n" for n in range(5))
    assert project.text() == f"(* new *)\n\n{proofs}Lemma l5 : 5 = 6. Admitted.\n"


def test_the_wheel_has_its_prompts_weights_and_templates(make, tmp_path):
    project, site = make(EASY), tmp_path / "site"
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=Path(__file__).parents[2])
    (wheel,) = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "zipfile", "-e", wheel, site, cwd=tmp_path)
    with ModelServer(lambda _: "[TARGET] reflexivity. [END]") as model:
        variables = environment(PYTHONPATH=str(site), QUARRY_LEAVES="repair", **model.environment)
        place = run(sys.executable, "-c", "import quarry_ci; print(quarry_ci.__file__)", cwd=tmp_path, env=variables)
        run(*QUARRY, "prove", "--planner", "llm", "--write", "--report", "../r.md", cwd=project.root, env=variables)
    assert place.startswith(str(site))
    assert "1 = 1" in model.requests[0].prompt
    assert project.text() == PROVED
    assert "reflexivity" in (tmp_path / "r.md").read_text()
