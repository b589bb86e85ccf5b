from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from quarry_ci.report.markdown import render_report
from quarry_ci.results import Branch, Results, Status
from quarry_ci.settings import Settings

PARSER = MarkdownIt("commonmark").enable(["table", "strikethrough"])
SAMPLE = Results.load(Path(__file__).parents[2] / "docs/samples/results.json")


def with_lemmas(lemmas, **more):
    return SAMPLE.model_copy(update={"lemmas": tuple(lemmas), **more})


def test_the_report_says_what_was_found():
    report = render_report(SAMPLE, Settings(), link=lambda lemma: f"/blob/{lemma.file}#L{lemma.line}", mermaid=True)
    for expected in (
        "**Proved 1 of 3 admitted lemmas** (refuted: 1, open: 1).",
        "| `sum_rev` | [`Sums.v:12`](/blob/Sums.v#L12) | ✅ proved | 1 helper lemma | 4.2 s |",
        SAMPLE.lemmas[0].helpers[0] + "\n\n" + SAMPLE.lemmas[0].statement + "\n" + SAMPLE.lemmas[0].proof,
        "  - helper `sum_app : ",
        "closed by search: `induction a; simpl; lia.`",
        "no axioms · checks in 12 ms · searched for 4.2 s · 2 model requests, 3,100 tokens in and 420 out, cost 0.0104",
        "```mermaid\nflowchart TD",
        "Counterexample:\n\n```coq\nl = [0]\n```",
        "**Why it stayed open:** The time ran out (`timeout` is 60 s).",
        "— **open**",
        SAMPLE.lemmas[2].remaining_goals[0],
        "- Vampire is not installed",
        "The run took 1 min 8 s on Coq 8.16.1, with 6 model requests",
    ):
        assert expected in report
    assert "mermaid" not in render_report(SAMPLE, Settings())


@pytest.mark.parametrize(
    ("status", "setting"),
    [(Status.CONDITIONAL, "accept_conditional = true"), (Status.NEEDS_HAMMER, "accept_hammer = true")],
)
def test_the_setting_that_accepts_a_proof_is_named_until_it_is_set(status, setting):
    for accepted in (False, True):
        lemma = SAMPLE.lemmas[0].model_copy(update={"status": status, "accepted": accepted, "rests_on": ("other",)})
        report = render_report(with_lemmas([lemma]), Settings())
        assert (setting in report) is not accepted
        assert "rests on `other`" in report


def test_no_lemma():
    assert "No admitted lemma found" in render_report(Results(), Settings())


def everywhere(text):
    tree = Branch(goal=text, by=text, tactic=text, children=(Branch(goal=text, helper=text),))
    texts = ["file", "name", "qualified_name", "statement", "reason", "counterexample", "refutation"]
    lists = ["notes", "helpers", "axioms", "rests_on", "remaining_goals"]
    fields = dict.fromkeys(texts, text) | dict.fromkeys(lists, (text,)) | {"tree": tree}
    lemmas = [
        SAMPLE.lemmas[0].model_copy(update={**fields, "status": status, "proof": proof})
        for status in Status
        for proof in ("", text)
    ]
    return PARSER.parse(render_report(with_lemmas(lemmas, notes=(text,), prover=text), Settings(), mermaid=True))


@pytest.mark.parametrize("gap", [" ", "\n\n"])
def test_hostile_text_in_every_field_changes_nothing_in_the_structure(gap):
    hostile = everywhere(gap.join(["```", "| @me |", "</details><img src=x>", "# [a](b) \\", "~~~", "<!-- \udce9"]))
    assert [token.type for token in hostile] == [token.type for token in everywhere(f"plain{gap}text")]
    inline = [child for token in hostile for child in token.children or ()]
    assert {child.type for child in inline} == {"text", "softbreak", "code_inline", "strong_open", "strong_close"}
    assert not any("@me" in child.content for child in inline if child.type == "text")


@pytest.mark.parametrize("limit", [0, 30, 400, 3000, 8000, 20_000])
def test_a_limit_leaves_whole_blocks_and_keeps_the_proofs_longest(limit):
    proved = SAMPLE.lemmas[0].model_copy(update={"proof": "∀```\n" * 9000})
    report = render_report(with_lemmas([SAMPLE.lemmas[2]] * 100 + [proved]), Settings(), mermaid=True, limit=limit)
    assert 0.6 * limit <= len(report.encode()) <= limit
    if limit >= 3000:
        assert PARSER.parse(report)[-2].content.startswith("The run took")
        assert "leaves out" in report
        assert "| `sum_rev` |" in report
    assert ("more characters" in report) == (limit == 20_000)


def test_an_override_replaces_one_file_and_is_escaped_too(tmp_path):
    (tmp_path / "lemma.md.j2").write_text("Mine: {{ lemma.name }}")
    report = render_report(SAMPLE, Settings(templates=tmp_path))
    assert "Mine: sum\\_rev" in report
    assert "| Lemma |" in report


@pytest.mark.parametrize(
    "template",
    [
        "{% if %}",
        "{{ settings.api_key }}",
        "{{ lemma.__class__.__mro__ }}",
        "{% include '../secret' %}",
        "{{ 1 / 0 }}",
        "{{ results.parse_file('{secret}') }}",
        "{{ results.model_dump() }}",
    ],
)
def test_a_bad_override_is_reported_and_the_shipped_one_used(tmp_path, template):
    (tmp_path / "secret").write_text("classified")
    (tmp_path / "templates").mkdir()
    (tmp_path / "templates" / "report.md.j2").write_text(template.replace("{secret}", str(tmp_path / "secret")))
    report = render_report(SAMPLE, Settings(templates=tmp_path / "templates"))
    assert "The template report.md.j2" in report
    assert "| Lemma |" in report
    assert "classified" not in report
