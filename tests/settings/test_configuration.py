import re
import traceback
from pathlib import Path

import pytest

from quarry_ci.configuration import load_settings
from quarry_ci.errors import QuarryError
from quarry_ci.settings import Settings

DOCS = Path(__file__).parents[2] / "docs"
LOOPBACK = "http://127.0.0.1:1/v1"


def load(repository, toml="", **flags):
    (repository / "quarry.toml").write_bytes(toml if isinstance(toml, bytes) else toml.encode())
    return load_settings(repository, flags)


def refusal(repository, toml="", **flags):
    with pytest.raises(QuarryError) as caught:
        load(repository, toml, **flags)
    return str(caught.value)


def test_flags_beat_variables_which_beat_the_file(repository, monkeypatch):
    monkeypatch.setenv("QUARRY_TIMEOUT", "2")
    monkeypatch.setenv("QUARRY_DEPTH", "2")
    settings = load(repository, "timeout = 1\ndepth = 1\nsamples = 1", timeout="3")
    assert (settings.timeout, settings.depth, settings.samples, settings.top_plans) == (3, 2, 1, 4)


@pytest.mark.parametrize("unset", [None, "", " ", [], ()])
def test_empty_is_unset_but_zero_and_false_are_not(repository, monkeypatch, unset):
    monkeypatch.setenv("QUARRY_INCLUDE", "")
    monkeypatch.setenv("OPENAI_API_KEY", "")
    monkeypatch.setenv("QUARRY_NO_SUCH_THING", "1")
    settings = load(repository, 'include = ["a"]\nleaves = []', include=unset, max_requests=0, refute=False)
    assert (settings.include, settings.leaves, settings.api_key) == (("a",), (), None)
    assert (settings.max_requests, settings.refute) == (0, False)


def test_text_is_read_as_the_type_of_its_setting(repository, monkeypatch):
    monkeypatch.setenv("QUARRY_LEAVES", "stock, hammer")
    settings = load(repository, exclude="old/**\r\nmy file.v,\n", shard="2/4", **{"accept-hammer": "true "})
    assert (settings.leaves, settings.exclude) == (("stock", "hammer"), ("old/**", "my file.v"))
    assert (settings.accept_hammer, settings.shard_of) == (True, (2, 4))


def test_the_model_comes_from_the_usual_variables(repository, monkeypatch):
    with pytest.raises(QuarryError, match="QUARRY_MODEL and OPENAI_API_KEY"):
        load(repository, planner="llm").require_model()
    monkeypatch.setenv("OPENAI_API_KEY", "sk-secret\n")
    monkeypatch.setenv("OPENAI_BASE_URL", LOOPBACK)
    assert not load(repository).has_model
    monkeypatch.setenv("QUARRY_MODEL", "4")
    settings = load(repository, planner="llm")
    settings.require_model()
    assert (settings.model, settings.base_url, settings.api_key.get_secret_value()) == ("4", LOOPBACK, "sk-secret")
    assert "sk-secret" not in repr(settings)


def test_the_paper_preset(repository):
    settings = load(repository, preset="paper")
    assert settings == Settings(
        **{"planner": "llm", "prompt": "paper", "leaves": ["hammer"], "refute": False, "feedback": False},
        **{"salvage": False, "samples": 8, "first_samples": 8, "top_plans": 1, "depth": 5, "max_requests": 60},
        **{"timeout": 600, "hammer_timeout": 30, "request_timeout": 90, "max_output_tokens": 4096, "temperature": 1},
        **{"tools": False, "context_tokens": 6000},
    ).model_copy(update={"preset": "paper"})
    changed = load(repository, "timeout = 5", preset="paper", samples="3")
    assert (changed.timeout, changed.samples, changed.first_samples, changed.max_requests) == (5, 3, 3, 60)


@pytest.mark.parametrize(
    ("toml", "expected"),
    [
        ("timout = 3", r"'timout' in .*quarry.toml is unknown. Did you mean `timeout`"),
        ("timeout = -1", r"`timeout` in .*quarry.toml cannot be -1: it should be greater than 0"),
        ("timeout = nan", "finite"),
        ("jobs = true", "no switch"),
        ('planner = "gpt"', "'auto', 'builtin', 'llm' or 'none'"),
        ("include = 3", "should be a list"),
        ('shard = "0/2"', "I/N"),
        ('shard = "3/2"', "I/N"),
        ("max_cost = 1", "input_price and output_price"),
        ('weights = "gone.json"', "no such file"),
        ('templates = "gone"', "no such folder"),
        ('weights = "a\\u0000b"', "outside"),
        ("format = 2\nnew_thing = 1", "Upgrade"),
        ("[quarry]\ntimeout = 3", "top level"),
        ("timeout = 3\nplanner = llm", "not valid TOML.*line 2"),
        ("a = " + "[" * 5000, "not valid TOML"),
        (b"\n# caf\xe9", "Line 2 .* not UTF-8"),
        ("#" * 300_000, "larger than"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_a_bad_file_is_explained(repository, toml, expected):
    assert re.search(expected, refusal(repository, toml))


def test_an_error_names_its_source(repository, monkeypatch):
    monkeypatch.setenv("QUARRY_JOBS", "many")
    assert "variable QUARRY_JOBS cannot be 'many'" in refusal(repository)
    assert "flag or input `max-requests`" in refusal(repository, jobs=1, max_requests="-1")


@pytest.mark.parametrize(("name", "value"), [("OPENAI_API_KEY", "sk secret"), ("OPENAI_BASE_URL", "me:secret@x")])
def test_a_bad_secret_is_not_quoted(repository, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(QuarryError, match=name) as caught:
        load(repository)
    assert value not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_saved_on_windows(repository, encoding):
    assert load(repository, 'format = 1\r\ninclude = ["é"]\r\n'.encode(encoding)).include == ("é",)


def test_the_file_is_sought_upwards_but_not_above_the_repository(repository):
    source = repository / "a" / "b" / "File.v"
    source.parent.mkdir(parents=True)
    source.touch()
    (repository.parent / "quarry.toml").write_text("depth = 1")
    assert load_settings(source, {}).depth == 5
    (repository / "w.json").touch()
    (repository / "quarry.toml").write_text('weights = "w.json"')
    assert load_settings(source, {}).weights == repository / "w.json"


def test_without_git_the_project_is_the_top(tmp_path):
    (tmp_path / "theories").mkdir()
    (tmp_path / "quarry.toml").write_text("depth = 1")
    assert load_settings(tmp_path / "theories", {}).depth == 5
    (tmp_path / "_CoqProject").touch()
    assert load_settings(tmp_path / "theories", {}).depth == 1


@pytest.mark.parametrize("name", ["api_key", "base_url", "base-url", "model", "run_as", "trace"])
def test_the_file_may_not_set_what_a_pull_request_could_abuse(repository, name):
    assert "may not set" in refusal(repository, f'{name} = "{LOOPBACK}"')


@pytest.mark.parametrize("name", ["weights", "prompts", "templates"])
@pytest.mark.parametrize("path", ["../outside", "{outside}", "link", "has_link", "has_folder_link", ".git", "."])
def test_paths_in_the_file_stay_in_the_repository(repository, name, path):
    outside = repository.parent / "outside"
    for folder in (outside, repository / "has_link", repository / "has_folder_link"):
        folder.mkdir()
    (repository / "link").symlink_to(outside)
    (repository / "has_link" / "report.md.j2").symlink_to(outside / "secret")
    (repository / "has_folder_link" / "up").symlink_to(repository)
    assert "leads outside" in refusal(repository, f'{name} = "{path.format(outside=outside)}"')
    assert load(repository, templates=outside).templates == outside


def test_the_file_may_not_be_a_link_out(repository):
    (repository.parent / "other.toml").write_text("depth = 1")
    (repository / "quarry.toml").symlink_to(repository.parent / "other.toml")
    with pytest.raises(QuarryError, match="link out"):
        load_settings(repository, {})


def test_the_sample_opens(repository):
    assert load(repository, (DOCS / "samples" / "quarry.toml").read_bytes()).timeout == 120


def test_the_docs_list_exactly_the_settings():
    documented = re.findall(r"^\| `(\w+)`(?: †)? \|", (DOCS / "settings.md").read_text(), re.MULTILINE)
    assert sorted(documented) == sorted(Settings.model_fields)


def test_the_docs_show_the_preset_as_it_is(repository):
    shown = re.search(r"```toml\n(.*?)```", (DOCS / "settings.md").read_text(), re.DOTALL)[1]
    assert load(repository, shown).model_copy(update={"preset": "paper"}) == Settings(preset="paper")
