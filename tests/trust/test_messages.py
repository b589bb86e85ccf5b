"""What the console and the report say, and the flags that choose the work."""

import time

from quarry_ci import pipeline
from quarry_ci.report import findings
from quarry_ci.report.progress import Progress
from quarry_ci.results import Results, Status
from quarry_ci.settings import Settings
from tests.support.model_server import ModelServer
from tests.support.project import MODEST, PATIENCE, Project, by_name, statuses

EASY = "Lemma easy : 1 = 1. Admitted.\n"


def test_the_console_says_what_the_results_say(tmp_path, monkeypatch):
    with_search, said = findings.with_search, {}

    def overtaken(lemma, search, certificate):
        """The search ends just after its record is made."""
        record = with_search(lemma, search, certificate)
        assert search.done.wait(PATIENCE)
        return record

    monkeypatch.setattr(findings, "with_search", overtaken)
    monkeypatch.setattr(Progress, "finished", lambda _, lemma: said.update({lemma.name: lemma.status.value}))
    broken = {f"{name}.v": f"Check missing.\nLemma {name} : True. Admitted.\n" for name in ("A", "B")}
    results = pipeline.prove(Project(tmp_path / "repo", broken).root, Settings(**MODEST), progress=Progress())
    assert said == statuses(by_name(results)) == {"A": "error", "B": "error"}


def test_a_search_that_the_run_cuts_short_names_the_remedy(tmp_path, monkeypatch):
    clock, skipped = time.monotonic, []
    monkeypatch.setattr(time, "monotonic", lambda: clock() + sum(skipped))
    project = Project(tmp_path / "repo", {"A.v": "Lemma hard (P : Prop) : P \\/ ~ P. Admitted.\n"})
    with ModelServer(lambda _: skipped.append(PATIENCE) or (model.closing.wait() and "")) as model:
        endpoint = {"base_url": model.environment["OPENAI_BASE_URL"], "api_key": "key", "model": "model"}
        (lemma,) = project.search(timeout=10 * PATIENCE, total_timeout=PATIENCE, planner="llm", **endpoint).lemmas
    assert lemma.reason.startswith("The run ended before its budget did. Raise `total_timeout`")


def test_a_bare_admit_is_not_the_authors_script(tmp_path):
    text = """
        Lemma bare : forall b, negb (negb b) = b. Proof. admit. Admitted.
        Lemma begun : True /\\ 1 = 1. Proof. split. admit. admit. Admitted.
    """
    found = Project(tmp_path / "repo", {"A.v": text}).prove()
    assert statuses(found) == {"bare": "proved", "begun": "proved"}
    assert [lemma.tree.by == "the author's script" for lemma in found.values()] == [False, True]
    assert found["bare"].notes == ()


def test_include_exclude_and_merges_jobs(tmp_path):
    project = Project(tmp_path / "repo", dict.fromkeys(("in/A.v", "in/B.v", "out/C.v"), EASY))
    assert project.quarry("prove", "--include", "in", "--exclude", "B.v", "--json", "../out.json").returncode == 0
    assert [(x.file, x.status) for x in Results.load(tmp_path / "out.json").lemmas] == [("in/A.v", Status.PROVED)]
    refused = project.quarry("merge", "../out.json", "--jobs", "-1")
    assert (refused.returncode, b"The setting `jobs` from the flag" in refused.stderr) == (2, True)
