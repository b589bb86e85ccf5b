"""The Python API, as its page states it."""

import re
import sys
from pathlib import Path

import quarry_ci
from tests.support.project import Project, run

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/python-api.md").read_text()


def test_the_page_lists_what_is_exported_and_where_it_lives():
    rows = re.findall(r"^\| (`.*?) \| `(\w+)` \|", PAGE, re.MULTILINE)
    homes = {name: module for names, module in rows for name in re.findall(r"`(\w+)", names)}
    assert homes == {name: getattr(quarry_ci, name).__module__.removeprefix("quarry_ci.") for name in quarry_ci.__all__}


def test_the_pages_example_runs(tmp_path, monkeypatch):
    project = Project(tmp_path / "project", {"A.v": "Lemma easy : 1 = 1. Admitted.\n"})
    monkeypatch.chdir(tmp_path)
    exec(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)[0], {})
    assert project.text().endswith("Qed.\n")


def test_scanning_does_not_import_the_search():
    code = "import sys; from quarry_ci import main, scan; print('quarry_ci.pipeline' in sys.modules)"
    assert run(sys.executable, "-c", code, cwd=ROOT) == "False\n"
